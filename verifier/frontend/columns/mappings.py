"""Dictionaries and sets whose keys are bidders: her index, a name made of it, or her object."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, MappingView
from enum import Enum
from functools import partial
from typing import Any

from verifier.frontend.columns import sequences
from verifier.frontend.columns.calling import call, models
from verifier.frontend.columns.containers import EVERYTHING, Column, Effect, Source, Watch
from verifier.frontend.columns.explorer import explorer, holds, site_here, unsupported
from verifier.frontend.columns.lists import may_be_real
from verifier.frontend.columns.loops import Body, GenericPass, for_each
from verifier.frontend.columns.proxies import IterableModel, Model, decided, is_iterable, model_of
from verifier.frontend.columns.records import DictRecord, Record, is_default
from verifier.frontend.columns.sequences import Few, Part, Parts, Run
from verifier.frontend.columns.streams import NOT_GIVEN, field, parts_of
from verifier.frontend.execution import calls
from verifier.frontend.execution.numbers import Sym, kind_of, term_of, wrap
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.values import Choice, either, equality, options_of
from verifier.frontend.numerics.number_types import INT, types_of
from verifier.kernel.symbols.rules import anyone
from verifier.kernel.symbols.table import same
from verifier.kernel.terms import FALSE, Term, any_of, equal


def bidder_in(key: Any) -> tuple[Hashable, Term] | None:
    """A key as a pattern and a whole number. Keys of one pattern are equal exactly if their numbers are."""
    if kind_of(key) == "int":
        return int, term_of(key)
    if record := model_of(key, Record):
        return (record.family, record.index) if is_default(record.kind, "__eq__", "__hash__") else None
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
        return
    parts = text.text_parts
    if text.make_text is str and len(parts) == 1 and kind_of(parts[0]) and types_of(parts[0]) == INT:
        yield term_of(parts[0])
    elif all(type(part) in (str, Text) for part in parts) and _only_joins(text):
        yield from (piece for part in parts for piece in _pieces(part))
    else:
        yield None


def _only_joins(text: Text) -> bool:
    marks = [f" {i}Aa{i} " for i in range(len(text.text_parts))]
    try:
        return len(marks) > 1 and text.make_text(*marks) == "".join(marks)
    except (TypeError, ValueError, IndexError):
        return False


def equal_keys(a: object, b: object) -> Term | None:
    """The condition that two values are equal. None if that takes more than their terms."""
    one, other = bidder_in(a), bidder_in(b)
    if one and other and one[0] == other[0]:
        return same(one[1], other[1])
    if a is None or b is None:
        return FALSE if one or other else None
    return None if any(type(x) is Text or model_of(x) for x in (a, b)) else equality(a, b)


def _equal(a: object, b: object) -> Term:
    if type(a) is Choice:
        return any_of(equal(a.selector, i) & _equal(option, b) for i, option in enumerate(a.alternatives))
    test = equal_keys(a, b)
    return unsupported("a dictionary with keys of this kind") if test is None else test


def names_a_bidder(key: object) -> bool:
    """Whether a real dictionary could not hash this key."""
    for option in options_of(key):
        found = bidder_in(option)
        if found and (model_of(option) or found[1].free and not Sym(found[1], INT).finite):
            return True
    return False


def _pattern(run: Run) -> Hashable:
    """That of the keys of a run. No two are equal, as each is made of its bidder's index."""
    with anyone() as j:
        found = bidder_in(field(0, run.entry(j)))
        if found is None or found[1] is not j:
            unsupported("a dictionary with a key for each bidder that is not her index")
        return found[0]


class Keyed(Column):
    """A container whose items are pairs of a key and a value."""

    def _matches(self, key: object) -> Iterator[tuple[Term, object]]:
        """For each place where the key can be: the condition that it is, and the value there."""
        found = bidder_in(key)
        if not (found or kind_of(key) or isinstance(key, str | Text | Enum | None)):
            unsupported("a dictionary with keys of this kind")
        for part in self.read(found[1] if found else EVERYTHING):
            if isinstance(part, Few):
                yield from ((there & _equal(field(0, x), key), field(1, x)) for there, x in part.guarded())
            elif found and found[0] == _pattern(part):
                yield part.order.holds(found[1]), field(1, part.entry(found[1]))
            elif key is not None:
                unsupported("a key of another kind than those of the dictionary")

    def _has(self, key: object) -> Term:
        return any_of(there for there, _ in self._matches(key))

    def contains(self, x: object) -> object:
        return wrap(self._has(decided(x)))

    def look_up(self, key: object, default: object = NOT_GIVEN) -> object:
        matches = [match for match in self._matches(decided(key)) if match[0] is not FALSE]
        there = any_of(there for there, _ in matches)
        if default is NOT_GIVEN and not holds(there, check=True):
            raise KeyError("a key that is not in the dictionary")
        is_there = default is NOT_GIVEN or explorer().known.simplify(there) is not there and holds(there)
        found = matches.pop()[1] if is_there else default
        for here, value in matches:
            found = either(here, value, found)
        return found

    def put(self, key: object, value: object) -> None:
        key = decided(key)
        there = self._has(key)
        updated = tuple(_updated(part, key, value) for part in self.peek())
        self.write(updated if holds(there) else (*self.peek(), Few.of([(key, value)])))

    def take_out(self, key: object, default: object = NOT_GIVEN, /) -> object:
        value, found = self.look_up(key, default), bidder_in(decided(key))
        run = sequences.only_run(self.read())
        if run is None or found is None:
            unsupported("taking a key out of this dictionary")
        self.write((run.within(run.order.without([found[1]])),))
        return value

    def copy(self) -> object:
        return type(self)(self.read()).proxy

    def effect(self, before: Parts, seen: set[Term | str], loop: GenericPass) -> Effect:
        """To look its own bidder up is no read that stops a pass from appending: no other adds that key."""
        return super().effect(before, seen - {loop.someone}, loop)


def _updated(part: Part, key: object, value: object) -> Part:
    """The part with this value wherever it has this key. The keys stay, so that their pattern can be seen."""

    def with_value(hit: Term, new: object, pair: object) -> object:
        return field(0, pair), either(hit, new, field(1, pair))

    if isinstance(part, Few):
        return Few(tuple(with_value(_equal(field(0, x), key), value, x) for x in part.items), part.length)
    found = bidder_in(key)
    return part.written(lambda j: same(j, found[1]), lambda _: value, with_value) if found else part


class Set(Keyed):
    kind = set
    methods = ("add", "remove", "discard")

    def source(self) -> Source:
        unsupported("the order of a set that depends on the bids")

    def add(self, key: object, /) -> None:
        self.put(key, None)

    def remove(self, key: object, /) -> None:
        self.take_out(key)

    def discard(self, key: object, /) -> None:
        self.take_out(key, None)


class Dict(Keyed):
    kind = dict
    methods = ("get", "pop", "update", "copy", "keys", "values", "items")
    get_item, set_item, pop = Keyed.look_up, Keyed.put, Keyed.take_out

    def delete_item(self, key: object) -> None:
        self.take_out(key)

    def get(self, key: object, default: object = None, /) -> object:
        return self.look_up(key, default)

    def update(self, other: object, /) -> None:
        mapping = as_column(other) if type(other) is dict else model_of(other, Dict)
        if mapping is None:
            unsupported("update() with anything but a dictionary")
        put = Body(lambda pair: self.put(field(0, pair), field(1, pair)), site_here("update"))
        for_each(Source(mapping.read()), put)

    def _view(self, select: Callable[[Any], object]) -> Source:
        return Source(sequences.each(self.read(), select), None, (Watch.over(self, in_step=True),))

    def source(self) -> Source:
        return self._view(partial(field, 0))

    def keys(self) -> object:
        return DictView(self.source()).proxy

    def values(self) -> object:
        return DictView(self._view(partial(field, 1))).proxy

    def items(self) -> object:
        return DictView(self._view(lambda pair: pair)).proxy


class DictView(IterableModel):
    """The keys, values or items of a dictionary, for as long as that does not change."""

    kind = MappingView

    def __init__(self, source: Source) -> None:
        super().__init__()
        self._source = source
        explorer().adopt(self)

    def source(self) -> Source:
        self._source.check_unchanged()
        return self._source

    def length(self) -> object:
        return Column(self.source().parts).length()

    def truth(self) -> object:
        return Column(self.source().parts).truth()


class DefaultDict(Model):
    """A `defaultdict` of numbers. Its keys cannot be listed, so a read need not add one."""

    kind = defaultdict

    def __init__(self, zero: object) -> None:
        super().__init__()
        self._zero, self._written = zero, Dict(())
        explorer().adopt(self)

    def get_item(self, key: object) -> object:
        return self._written.look_up(key, self._zero)

    def set_item(self, key: object, value: object) -> None:
        self._written.put(key, value)

    def held(self) -> list[object]:
        return [self._written]


def as_column(real: Any) -> Dict:
    """A real dictionary or set, for one look with a key that it could not hash."""
    return Dict((Few.of(list(real.items() if isinstance(real, dict) else dict.fromkeys(real).items())),))


def _filled(kind: type[Keyed], pairs: Parts) -> object:
    if run := sequences.only_run(pairs):
        _pattern(run)
        return kind((run,)).proxy
    mapping = kind(())
    for key, value in sequences.items_of(pairs):
        mapping.put(key, value)
    return mapping.proxy


def dict_of(pairs: object) -> object:
    parts = parts_of(pairs)
    if not all(isinstance(x, tuple) and len(x) == 2 for x in sequences.samples(parts)):
        unsupported("a dictionary made of anything but pairs")
    return _filled(Dict, parts)


def set_of(keys: object) -> object:
    return _filled(Set, sequences.each(parts_of(keys), lambda key: (key, None)))


def new_keyed(real: Any) -> object:
    """A new dictionary or set, as a column if this line's grow with the bidders."""
    if may_be_real(real):
        return real
    return dict_of(list(real.items())) if type(real) is dict else set_of(list(real))


@models(dict, when=None)
def _dict(items: object = NOT_GIVEN, /, **named: object) -> object:
    if record := model_of(items, DictRecord):
        return call(dict)(record.copy(), **named)
    if items is NOT_GIVEN and not named:
        return new_keyed({})
    if named or not model_of(items, IterableModel):
        return NotImplemented
    mapping = model_of(items, Dict)
    return mapping.copy() if mapping else dict_of(items)


@models(set, when=None)
def _set(items: object = NOT_GIVEN, /) -> object:
    if items is NOT_GIVEN:
        return new_keyed(set())
    return set_of(items) if is_iterable(items) else NotImplemented


@models(defaultdict, when=lambda factory: factory is int or factory is float)
def _default_dict(factory: object, /) -> object:
    real = calls.call(defaultdict)(factory)
    return real if may_be_real(real) else DefaultDict(call(factory)()).proxy


@models(vars(dict)["fromkeys"])
def _from_keys(kind: type, keys: object, value: object = None, /) -> object:
    return _filled(Dict, sequences.each(parts_of(keys), lambda key: (key, value)))


@models(dict.get, when=names_a_bidder)
def _get_from_real(real: object, key: object, default: object = None, /) -> object:
    return as_column(real).get(key, default) if type(real) is dict and names_a_bidder(key) else NotImplemented


@models(set.add, when=names_a_bidder)
def _add_to_real(real: object, key: object, /) -> object:
    return explorer().needs_column(real)
