"""Dictionaries and sets whose keys are bidders: her index, a name made of it, or her object."""

from collections.abc import Callable, Hashable, Iterator
from enum import Enum
from functools import cache, partial
from types import BuiltinMethodType
from typing import Any, NoReturn

from verifier.frontend.columns import sequences
from verifier.frontend.columns.calling import FINDERS, call, on_columns
from verifier.frontend.columns.containers import EVERYTHING, METHODS, Column, Source, View, Watch
from verifier.frontend.columns.entries import Member, is_default
from verifier.frontend.columns.loops import Body, for_each
from verifier.frontend.columns.sequences import Few, Part, Run
from verifier.frontend.columns.streams import each, is_column, parts_of
from verifier.frontend.columns.surveyor import beyond, holds, site_here, surveyor
from verifier.frontend.execution import hooks
from verifier.frontend.execution.numbers import Sym, kind_of, term_of, wrap
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.values import Choice, Lazy, either, equality
from verifier.frontend.numerics.number_types import INT
from verifier.kernel.symbols.rules import anyone
from verifier.kernel.symbols.table import same
from verifier.kernel.terms import FALSE, Term, any_of, equal

_NO_DEFAULT = object()


def bidder_in(key: Any) -> tuple[Hashable, Term] | None:
    """A key as a pattern and a whole number. Keys of one pattern are equal exactly if their numbers are."""
    if kind_of(key) == "int":
        return int, term_of(key)
    if type(key) is Member:
        return (key._family, key._whose) if is_default(key._family.kind, "__eq__", "__hash__") else None
    pieces = list(_pieces(key)) if type(key) is Text else []
    numbers = [piece for piece in pieces if isinstance(piece, Term)]
    if len(numbers) != 1 or None in pieces:
        return None
    at = pieces.index(numbers[0])
    return ("".join(map(str, pieces[:at])), "".join(map(str, pieces[at + 1 :]))), numbers[0]


def _pieces(text: Any) -> Iterator[str | Term | None]:
    """Strings and whole numbers whose digits, joined, are the text. None stands for anything else."""
    if type(text) is not Text:
        yield text if type(text) is str else None
    elif text._make is str and len(text._parts) == 1 and _is_python_int(text._parts[0]):
        yield term_of(text._parts[0])
    elif all(type(part) in (str, Text) for part in text._parts) and _only_joins(text):
        yield from (piece for part in text._parts for piece in _pieces(part))
    else:
        yield None


def _is_python_int(x: object) -> bool:
    return type(x) is int or type(x) is Sym and x.types == INT


def _only_joins(text: Text) -> bool:
    marks = [f" {i}Aa{i} " for i in range(len(text._parts))]
    try:
        return len(marks) > 1 and text._make(*marks) == "".join(marks)
    except (TypeError, ValueError, IndexError):
        return False


def equal_keys(a: object, b: object) -> Term | None:
    one, other = bidder_in(a), bidder_in(b)
    if one and other and one[0] == other[0]:
        return same(one[1], other[1])
    if a is None or b is None:
        return FALSE if one or other else None
    return None if {Member, Text} & {type(a), type(b)} else equality(a, b)


def names_a_bidder(key: object) -> bool:
    """Whether a real dictionary could not hash this key."""
    if type(key) is Choice:
        return any(map(names_a_bidder, key._options))
    found = bidder_in(key)
    return found is not None and (type(key) is Member or found[1].free != 0 and not Sym(found[1], INT).finite)


def _pattern(run: Run) -> Hashable:
    """That of the keys of a run. No two are equal, as each is made of its bidder's index."""
    with anyone() as j:
        found = bidder_in(hooks.Items(run.entry(j))[0])
        return (
            found[0]
            if found and found[1] is j
            else beyond("a dictionary with a key for each bidder that is not her index")
        )


def _matches(mapping: Column, key: object) -> Iterator[tuple[Term, object]]:
    """For each place where the key can be: the condition that it is, and the value there."""
    found = bidder_in(key)
    if not (found or kind_of(key) or isinstance(key, str | Text | Enum | None)):
        beyond("a dictionary with keys of this kind")
    for part in mapping._read(found[1] if found else EVERYTHING):
        if isinstance(part, Run):
            if found and found[0] == _pattern(part):
                yield part.order.holds(found[1]), hooks.Items(part.entry(found[1]))[1]
            elif key is not None:
                beyond("a key of another kind than those of the dictionary")
            continue
        for present, pair in part.guarded():
            yield present & _equal(hooks.Items(pair)[0], key), hooks.Items(pair)[1]


def _equal(a: object, b: object) -> Term:
    if type(a) is Choice:
        return any_of(equal(a._index, i) & _equal(option, b) for i, option in enumerate(a._options))
    test = equal_keys(a, b)
    return beyond("a dictionary with keys of this kind") if test is None else test


def _settled(key: object) -> object:
    return key._chosen() if type(key) is Choice else key


def has(mapping: Column, key: object) -> object:
    return wrap(any_of(there for there, _ in _matches(mapping, _settled(key))))


def get(mapping: Column, key: object, default: object = _NO_DEFAULT) -> object:
    matches = [match for match in _matches(mapping, _settled(key)) if match[0] is not FALSE]
    there = any_of(there for there, _ in matches)
    if default is _NO_DEFAULT and not holds(there, check=True):
        raise KeyError("a key that is not in the dictionary")
    is_there = default is _NO_DEFAULT or surveyor().known.simplify(there) is not there and holds(there)
    found = matches.pop()[1] if is_there else default
    for here, value in matches:
        found = either(here, value, found)
    return found


def put(mapping: Column, key: object, value: object) -> None:
    key = _settled(key)
    there = any_of(there for there, _ in _matches(mapping, key))
    updated = tuple(_updated(part, key, value) for part in mapping._peek())
    mapping._write(updated if holds(there) else (*mapping._peek(), Few.of([(key, value)])))


def _updated(part: Part, key: object, value: object) -> Part:
    if isinstance(part, Run):
        return _with_value(part, found[1], value) if (found := bidder_in(key)) else part
    keys = [hooks.Items(pair)[0] for pair in part.items]
    pairs = ((k, either(_equal(k, key), value, hooks.Items(pair)[1])) for k, pair in zip(keys, part.items))
    return Few(tuple(pairs), part.length)


def _with_value(run: Run, someone: Term, value: object) -> Run:
    """Each key stays as it is, so that its pattern can still be seen."""

    def pair(j: Term) -> object:
        old = hooks.Items(run.entry(j))
        return run.entry(j) if (hit := same(j, someone)) is FALSE else (old[0], either(hit, value, old[1]))

    return Run(run.order, cache(pair))


def pop(mapping: Column, key: object, *default: object) -> object:
    value, found = get(mapping, key := _settled(key), *default), bidder_in(key)
    run = sequences.only_run(mapping._read())
    if run is None or found is None:
        beyond("taking a key out of this dictionary")
    mapping._write((run.within(run.order.without([found[1]])),))
    return value


class Tally(Lazy):
    """A `defaultdict` of numbers. Its keys cannot be listed, so a read need not add one."""

    def __init__(self, zero: object) -> None:
        self._zero, self._written = zero, Column(dict, ())
        surveyor().adopt(self)

    def _force(self) -> NoReturn:
        beyond("this use of a defaultdict with an entry for each bidder")


def _update(mapping: Column, other: object) -> None:
    other = as_column(other) if type(other) is dict else other
    if not isinstance(other, Column) or other._kind is not dict:
        beyond("update() with anything but a dictionary")

    def put_pair(pair: object) -> None:
        put(mapping, hooks.Items(pair)[0], hooks.Items(pair)[1])

    for_each(Source(other._read()), Body(put_pair, site_here("update")))


def _from_keys(keys: object, value: object = None, /) -> object:
    if not is_column(keys):
        return NotImplemented
    return of_pairs(Column(tuple, each(parts_of(keys), lambda key: (key, value))))


FINDERS.append(lambda f: _from_keys if type(f) is BuiltinMethodType and f == dict.fromkeys else None)


def of_pairs(pairs: object, kind: type = dict) -> Column:
    parts = parts_of(pairs)
    parts = each(parts, lambda key: (key, None)) if kind is set else each(parts, _pair)
    if run := sequences.only_run(parts):
        _pattern(run)
        return Column(kind, (run,))
    mapping = Column(kind, ())
    for pair in sequences.decided(parts):
        put(mapping, hooks.Items(pair)[0], hooks.Items(pair)[1])
    return mapping


def _pair(x: object) -> object:
    return x if isinstance(x, tuple) and len(x) == 2 else beyond("a dictionary made of anything but pairs")


@on_columns(dict)
def _dict(*args: object, **named: object) -> object:
    if len(args) == 1 and type(args[0]) is Member and args[0]._family.kind is dict:
        return call(dict)(args[0]._copied(), **named)
    if named or len(args) != 1 or not is_column(args[0]):
        return NotImplemented
    is_mapping = isinstance(args[0], Column) and args[0]._kind is dict
    return Column(dict, args[0]._read()) if is_mapping else of_pairs(args[0])  # type: ignore[attr-defined]


@on_columns(set)
def _set(items: object) -> object:
    return of_pairs(items, set) if is_column(items) else NotImplemented


def _view(select: Callable[[Any], object], mapping: Column) -> object:
    return View(Source(each(mapping._read(), select), None, (Watch.over(mapping, in_step=True),)))


METHODS[dict, "keys"] = partial(_view, lambda pair: hooks.Items(pair)[0])
METHODS[dict, "values"] = partial(_view, lambda pair: hooks.Items(pair)[1])
METHODS[dict, "items"] = partial(_view, lambda pair: pair)
METHODS[dict, "get"] = lambda mapping, key, default=None: get(mapping, key, default)
METHODS[dict, "pop"], METHODS[dict, "update"] = pop, _update
METHODS[set, "add"] = lambda members, key: put(members, key, None)
METHODS[set, "remove"] = lambda members, key: pop(members, key) and None
METHODS[set, "discard"] = lambda members, key: pop(members, key, None) and None


def as_column(real: dict[object, object] | set[object] | frozenset[object]) -> Column:
    """A real dictionary or set, for one look with a key that it could not hash."""
    pairs = real.items() if isinstance(real, dict) else ((key, None) for key in real)
    return Column(dict, (Few.of(list(pairs)),))


@on_columns(dict.get)
def _get_from_real(real: dict[object, object], key: object, default: object = None) -> object:
    return get(as_column(real), key, default) if names_a_bidder(key) else NotImplemented


@on_columns(set.add)
def _add_to_real(real: set[object], key: object) -> object:
    return surveyor().needs_column(real) if names_a_bidder(key) else NotImplemented
