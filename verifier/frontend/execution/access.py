"""Reading and writing items and attributes, where the container or the key is symbolic."""

import logging
import operator
from collections import defaultdict
from collections.abc import Sequence
from decimal import Context
from types import FunctionType, ModuleType
from typing import Any, cast

from verifier.frontend.execution import calls, foreign, keys, numbers, policy, reach, session, unknowns
from verifier.frontend.execution.histories import History
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.journal import inherits, is_array
from verifier.frontend.execution.models import find_method, models
from verifier.frontend.execution.numbers import Sym, term_of
from verifier.frontend.execution.session import LOG_SETTINGS, current, explorer
from verifier.frontend.execution.tables import Table, View
from verifier.frontend.execution.text import Text, as_key, render
from verifier.frontend.execution.values import Choice, Lazy, choose, either, force, has_field, is_rewritten
from verifier.frontend.numerics.exact import Exact
from verifier.frontend.numerics.number_types import StandIn
from verifier.kernel import terms
from verifier.kernel.terms import Term

# Attributes that a stand-in has of its own, and so would not pass on to the value that it stands for.
HIDDEN = frozenset({"dtype", "flat", "flags", *Table.__annotations__}).union(
    *map(dir, (Table, View, Choice, Text))
)
_OF_NUMBERS = frozenset(name for name in dir(Exact) if not name.startswith("_") and name != "item")
_OF_PYDANTIC = ("__pydantic_extra__", "__pydantic_private__")  # attributes that are kept apart
_OF_MODELLED = frozenset({"state", "entropy", "buffer"})  # of generators, seeds and handlers
_OF_LOGGERS = frozenset({"handlers", "level"})
# Fields of a symbolic number or an unknown value, which what it stands for does not have.
_OF_THE_ENGINE = frozenset(name for name in dir(Sym) + dir(unknowns.Opaque) if not name.startswith("_"))
HIDDEN |= _OF_THE_ENGINE | _OF_NUMBERS | _OF_LOGGERS | _OF_MODELLED | {"model_fields_set"}


def position(index: Sym, length: int) -> Term:
    """A symbolic index as a term in range(length). It raises what CPython would."""
    index.check_index()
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


def store(entries: Any, index: Term, value: Any, places: Sequence[object]) -> None:
    """`entries[places[index]] = value`, as a write to each place under a condition."""
    known = explorer().known
    for i, place in enumerate(places):
        chosen = known.simplify(terms.equal(index, i))
        if chosen is not terms.FALSE:
            entries[place] = either(chosen, value, entries[place])


@models(operator.getitem)
def get_item(x: Any, key: Any) -> Any:
    if type(key) is int and type(x) is list:
        return x[key]
    if current.explorer is None:
        model = type(x).__module__.startswith("numpy") and find_method(x, "__getitem__")
        return model(key) if model else x[key]
    key = as_key(key)
    if type(x) is Choice and type(key) in (int, str):
        return x.map_alternatives(lambda option: get_item(option, key), lambda option: _has_item(option, key))
    if type(x) in (Table, History) and (found := x.read_item(key)):
        return found[0]
    if type(x) is Text and type(key) is slice:
        return render(lambda whole: whole[key], x)
    x = force(x)
    if type(x) is unknowns.Opaque:
        return x[key]
    if inherits(x, dict, "__getitem__"):
        index, present = _keys_present(x, key)
        if present:
            return choose(index, [x[option] for option in present])
        key = keys.probe(x, key)
        if hasattr(x, "__missing__") and key not in x:
            explorer().touch(x)
        return x[key]
    if is_rewritten(getattr(type(x), "__getitem__", None)):
        return x[key]
    key = force(key)
    if any(inherits(x, kind, "__getitem__") for kind in (list, tuple, range, str)):
        return choose(position(key, len(x)), x) if type(key) is Sym else x[key]
    model = find_method(x, "__getitem__")
    return model(key) if model else calls.native(operator.getitem, x, key)


def _keys_present(x: Any, key: object) -> tuple[Term, Sequence[Any]]:
    """An index and the constants that it chooses the key from, or none unless the dictionary has all."""
    few = keys.alternatives(key)
    return few if few and all(option in x for option in few[1]) else (terms.ZERO, ())


def _has_item(x: Any, key: int | str) -> bool:
    if inherits(x, dict, "__getitem__"):
        return not explorer().hashed_a_real and key in x
    is_sequence = type(x) is list or inherits(x, tuple, "__getitem__")
    return is_sequence and type(key) is int and -len(x) <= key < len(x)


@models(operator.setitem)
def set_item(x: Any, key: Any, value: Any) -> None:
    key = as_key(key)
    if type(x) in (Table, History) and x.write_item(key, value):
        return
    is_open = type(x) is Choice and type(key) in (int, str)
    if is_open and all(type(option) in (list, dict) and _has_item(option, key) for option in x.alternatives):
        for i, option in enumerate(x.alternatives):
            set_item(option, key, either(terms.equal(x.selector, i), value, option[key]))
        return
    x = force(x)
    if not isinstance(x, list | dict) and (model := find_method(x, "__setitem__")):
        model(force(key), value)
    elif current.explorer is None or is_rewritten(getattr(type(x), "__setitem__", None)):
        x[key] = consumed(value) if type(x) is list and type(key) is slice else value
    elif isinstance(x, dict):
        explorer().touch(x)
        index, present = _keys_present(x, key)
        if present:
            store(x, index, value, present)
        else:
            x[keys.probe(x, key)] = value
    elif isinstance(x, list):
        explorer().touch(x)
        key = force(key)
        if type(key) is Sym:
            store(x, position(key, len(x)), value, range(len(x)))
        else:
            x[key] = consumed(value) if type(key) is slice else value
    else:
        calls.native(operator.setitem, x, key, value)


@models(getattr)
def get_attribute(x: object, name: object, *default: object) -> Any:
    """`x.name`, for the names in HIDDEN and for the variables of modules."""
    name = force(name)
    if name == "__class__":
        return calls.call(type)(x)
    if type(x) is ModuleType and name != "__dict__":
        return foreign.from_library(x, name, getattr(x, name, *default))
    if name == "__dict__" and current.explorer and current.explorer.merging:
        # The object could then change in two ways, and the journal would take them for two objects.
        session.interrupt(session.MergingHides())
    if name == "__dict__" and current.draw is not None:
        for value in filter(unknowns.may_be_absent, getattr(force(x), name, {}).values()):
            force(value)  # it refuses: a branch of the import may or may not have set it
    if name in ("dtype", "flat") and is_array(force(x)) and (read := find_method(force(x), name)):
        return read()
    if name == "flags" and isinstance(force(x), Context) and current.explorer:
        session.refuse("the flags of Decimal's context are not modelled. Test the number instead")
    if name == "model_fields_set" and current.explorer and current.explorer.merging:
        session.merging_hides("which fields are set")
    if current.explorer and name in _OF_MODELLED and _hides_state(force(x)):
        session.refuse(
            f"the {name} of a {type(force(x)).__name__} is not modelled. Keep it out of the auction"
        )
    if name == "handlers" and isinstance(x, logging.Logger) and current.explorer and current.lasting:
        current.lasting.watch((x.handlers,))
        if not all(map(policy.is_stateless, x.handlers)):
            session.refuse("what a handler of this logger keeps is not modelled. Keep it out of the auction")
    is_setting = name in _OF_LOGGERS and isinstance(x, logging.Logger | logging.Handler)
    if is_setting and current.explorer and current.lasting and current.lasting.log_levels_vary:
        return unknowns.like(getattr(x, name), LOG_SETTINGS)
    if name in _OF_THE_ENGINE:
        if type(x) in (Sym, unknowns.Opaque):
            return default[0] if default else cast(Any, x).__getattr__(name)
        return getattr(x, name, *default)
    if name in _OF_NUMBERS and isinstance(x, StandIn):
        has = not default or calls.call(hasattr)(x, name)
        return numbers.attribute(x, name) if has else default[0]
    if type(x) is Choice and all(has_field(option, name) for option in x.alternatives):
        return x.__getattr__(name)
    return getattr(force(x) if name in HIDDEN else x, name, *default)


def _hides_state(x: object) -> bool:
    """The engine's models of these leave the real object as it is."""
    return type(x).__module__.startswith(("numpy.random", "logging"))


@models(setattr)
def set_attribute(x: object, name: str, value: object) -> None:
    if type(x) is Choice and all(_stores_plainly(option, name) for option in x.alternatives):
        for i, option in enumerate(x.alternatives):
            set_attribute(option, name, either(terms.equal(x.selector, i), value, getattr(option, name)))
    else:
        x = changed(x)
        if name == "default_factory" and isinstance(x, defaultdict):
            value = calls.hooked(value)
        # A library's `__setattr__` may test the value, and would not see through a choice.
        is_tested = type(value) is Choice and not (
            inherits(x, object, "__setattr__") or is_rewritten(type(x).__setattr__)
        )
        setattr(x, name, force(value) if is_tested else value)


def _stores_plainly(x: object, name: str) -> bool:
    return has_field(x, name) and inherits(x, object, "__setattr__") and not isinstance(x, tuple | Lazy)


@models(delattr)
def delete_attribute(x: object, name: str) -> None:
    delattr(changed(x), name)


def changed(x: object) -> Any:
    """The object whose attributes are about to change."""
    if current.explorer is None:
        return x
    x = force(x)
    is_watched = x.__name__ in current.modules if isinstance(x, ModuleType) else reach.is_users(x)
    if isinstance(x, ModuleType | type | FunctionType | logging.Logger) and not is_watched:
        session.refuse_state(getattr(x, "__name__", "logger"))
    explorer().touch(x)
    for name in _OF_PYDANTIC if hasattr(type(x), _OF_PYDANTIC[0]) else ():
        if getattr(x, name, None) is not None:
            explorer().touch(getattr(x, name))
    return x
