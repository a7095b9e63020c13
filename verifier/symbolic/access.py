"""Reading and writing items and attributes, where the container or the key is symbolic."""

import operator
from collections.abc import Iterator, Sequence
from inspect import isgeneratorfunction
from types import FunctionType, ModuleType
from typing import Any

from verifier.symbolic import journal, keys, lasting, terms
from verifier.symbolic.numbers import Sym, kind_of, known_kind, term_of
from verifier.symbolic.session import current, explorer
from verifier.symbolic.terms import Term
from verifier.symbolic.values import Choice, choose, either, force, has_field, is_rewritten


def position(index: Sym, length: int) -> Term:
    """A symbolic index as a term in range(length). It raises what CPython would."""
    if known_kind(index) == "real":
        raise TypeError("list indices must be integers or slices, not float")
    term = term_of(index)
    values = terms.possible_values(term)
    if values is not None and all(0 <= value < length for value in values):
        return term
    if explorer().decide((term < -length) | (term >= length), check=True):
        raise IndexError("list index out of range")
    normal = terms.ZERO
    for i in range(1, length):
        normal = terms.ite(terms.equal(term, i) | terms.equal(term, i - length), i, normal)
    return normal


def store(entries: Any, index: Term, value: Any, places: Sequence[Any]) -> None:
    """`entries[places[index]] = value`, as a write to each place under a condition."""
    for i, place in enumerate(places):
        if (chosen := terms.equal(index, i)) is not terms.FALSE:
            entries[place] = either(chosen, value, entries[place])


def alternatives(key: Any) -> tuple[Term, Sequence[Any]] | None:
    """A key that is one of a few constants, as an index into them."""
    if type(key) is Choice and all(map(journal.is_plain_key, key._options)):
        return key._index, key._options
    if type(key) is Sym and key.kind == "int" and (values := terms.possible_values(key.term)):
        options = range(int(min(values)), int(max(values)) + 1)
        return (key.term - options[0], options) if len(options) <= 4 * len(values) else None
    return None


def _is_plain(x: Any, kind: type, method: str) -> bool:
    return isinstance(x, kind) and getattr(type(x), method) is getattr(kind, method)


def get_item(x: Any, key: Any) -> Any:
    if type(x) is Choice:
        if type(key) not in (int, str):
            return get_item(force(x), key)
        return x._map(lambda option: get_item(option, key), lambda option: _has_item(option, key))
    if _is_plain(x, dict, "__getitem__"):
        if (few := alternatives(key)) and all(_has_item(x, option) for option in few[1]):
            return choose(few[0], [x[option] for option in few[1]])
        key = _dictionary_key(x, key)
        if hasattr(x, "__missing__") and key not in x:
            explorer().touch(x)
        return x[key]
    if is_rewritten(getattr(type(x), "__getitem__", None)):
        return x[key]
    key = force(key)
    if any(_is_plain(x, kind, "__getitem__") for kind in (list, tuple, range, str)):
        return choose(position(key, len(x)), x) if type(key) is Sym else x[key]
    return _elsewhere(operator.getitem, x, key)


def _has_item(x: Any, key: Any) -> bool:
    if _is_plain(x, dict, "__getitem__"):
        return not explorer().hashed_a_real and key in x
    return isinstance(x, tuple) | (type(x) is list) and type(key) is int and -len(x) <= key < len(x)


def _dictionary_key(x: dict[Any, Any], key: Any) -> Any:
    key = keys.settled(key)
    keys.meet([x], [key])
    return key


def set_item(x: Any, key: Any, value: Any) -> None:
    if type(x) is Choice and type(key) in (int, str):
        if all(type(option) in (list, dict) and _has_item(option, key) for option in x._options):
            for i, option in enumerate(x._options):
                set_item(option, key, either(terms.equal(x._index, i), value, option[key]))
            return
    x = force(x)
    if is_rewritten(getattr(type(x), "__setitem__", None)):
        x[key] = value
    elif isinstance(x, dict):
        explorer().touch(x)
        if (few := alternatives(key)) and all(_has_item(x, option) for option in few[1]):
            store(x, few[0], value, few[1])
        else:
            x[_dictionary_key(x, key)] = value
    elif isinstance(x, list):
        explorer().touch(x)
        if type(key := force(key)) is Sym:
            store(x, position(key, len(x)), value, range(len(x)))
        else:
            x[key] = consumed(value) if type(key) is slice else value
    else:
        _elsewhere(operator.setitem, x, force(key), value)


def _elsewhere(operation: Any, x: Any, *args: Any) -> Any:
    from verifier.symbolic import calls

    if journal.is_array(x):
        from verifier.symbolic.models import array_access

        return (array_access.get if operation is operator.getitem else array_access.put)(x, *args)
    return calls.call(operation)(x, *args)


def set_attribute(x: Any, name: str, value: Any) -> None:
    if type(x) is Choice:
        if all(
            has_field(o, name) and type(o).__setattr__ is object.__setattr__ for o in x._options
        ) and not any(isinstance(option, tuple) for option in x._options):
            for i, option in enumerate(x._options):
                set_attribute(option, name, either(terms.equal(x._index, i), value, getattr(option, name)))
            return
    setattr(changed(x), name, value)


def changed(x: Any) -> Any:
    """The object whose attributes are about to change."""
    x = force(x)
    is_shared = isinstance(x, ModuleType | type | FunctionType)
    if is_shared and not (
        x.__name__ in current.modules if isinstance(x, ModuleType) else lasting.is_users(x)
    ):
        lasting.refuse_state(x.__name__)
    explorer().touch(x)
    return x


def consumed(x: Any, ordered: bool = True) -> Any:
    """Something that is about to be iterated. An iterator cannot be wound back for another path."""
    if type(x) in (list, tuple, range) or current.explorer is None:
        return x
    if type(x) is Choice and all(isinstance(option, tuple) for option in x._options):
        return x
    x = force(x)
    if isinstance(x, set | frozenset) and ordered:
        keys.check_order(x)
    elif isinstance(x, Iterator) and not is_rewritten(type(x).__next__):
        if current.lasting and current.lasting.holds(x):
            lasting.refuse_state(type(x).__name__)
        if id(x) not in explorer().scopes[-1].born:
            explorer().stop_merging()
    elif is_rewritten(start := getattr(type(x), "__iter__", None)) and not isgeneratorfunction(start):
        explorer().stop_merging()
    elif kind_of(x):
        raise TypeError("'float' object is not iterable")
    return x
