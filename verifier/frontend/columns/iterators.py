"""The iterators of `builtins` and `itertools`, over columns."""

import functools
import itertools
from collections.abc import Callable
from functools import cache, partial
from types import GeneratorType
from typing import Any

from verifier.frontend.columns import lists, sequences
from verifier.frontend.columns.calling import call, on_columns
from verifier.frontend.columns.containers import Column, Exhausted, Source, Stream
from verifier.frontend.columns.foresight import foreseen
from verifier.frontend.columns.sequences import Few, Part, Parts, Run
from verifier.frontend.columns.streams import (
    as_a_whole,
    each,
    first_that,
    is_column,
    source_of,
    staged,
)
from verifier.frontend.columns.surveyor import beyond, holds, surveyor
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.numbers import kind_of, term_of, wrap
from verifier.frontend.execution.values import options_of, unpacked
from verifier.frontend.numerics.number_types import INT
from verifier.kernel.symbols.orders import position
from verifier.kernel.terms import Term, all_of

# What a stream may stand for.
KINDS: tuple[type, ...] = (
    *(GeneratorType, map, filter, zip, enumerate, reversed, type(iter([]))),
    *(kind for kind in vars(itertools).values() if hasattr(kind, "__next__")),
)


def _known(x: object) -> Source:
    """The items themselves, for what must know which comes where."""
    return foreseen(source_of(x))


@on_columns(iter)
def _iter(x: object, *sentinel: object) -> object:
    if sentinel or not is_column(x):
        return NotImplemented
    return x if type(x) is Stream else Stream(source_of(x))


@on_columns(next)
def _next(stream: object, *default: object) -> object:
    if type(stream) is not Stream or len(default) > 1:
        return NotImplemented
    source = _known(stream) if stream._origin in surveyor().lessons.reused else stream._take()

    def first(site: int) -> object:
        jump = first_that(source, lambda _: True, site)
        if not jump and not default:
            raise StopIteration
        return jump.value if jump else default[0]

    if source.stage is None:
        stream._source = source._replace(parts=sequences.rest(source.parts, 1))
    return as_a_whole("next", first)


@on_columns(reversed)
def _reversed(x: object) -> object:
    if not isinstance(x, Column):
        return NotImplemented
    source = source_of(x)
    return Stream(source._replace(parts=sequences.backwards(source.parts)))


def _entry_by_entry(*functions: object) -> Callable[[Callable[[Any, Any], list[object]]], None]:
    """Marks what each of these makes of one item, given the function that comes first among its arguments."""

    def register(stage: Callable[[Any, Any], list[object]]) -> None:
        @on_columns(*functions)
        def model(function: object, iterable: object, /) -> object:
            if not is_column(iterable):
                return NotImplemented
            return Stream(staged(source_of(iterable), partial(stage, function)))

    return register


def _passes(test: object, x: object) -> bool:
    return bool(x if test is None else call(test)(x))


def _while(test: object, x: object) -> list[object]:
    if call(test)(x):
        return [x]
    raise Exhausted


_entry_by_entry(filter)(lambda test, x: [x] if _passes(test, x) else [])
_entry_by_entry(itertools.filterfalse)(lambda test, x: [] if _passes(test, x) else [x])
_entry_by_entry(itertools.starmap)(lambda function, row: [call(function)(*consumed(row))])
_entry_by_entry(itertools.takewhile)(_while)


@on_columns(map)
def _map(function: object, *iterables: object) -> object:
    if not any(map(is_column, iterables)):
        return NotImplemented
    if len(iterables) > 1:
        return call(itertools.starmap)(function, _zip(*iterables))
    return Stream(staged(source_of(iterables[0]), lambda x: [call(function)(x)]))


@on_columns(itertools.compress)
def _compress(data: object, selectors: object) -> object:
    if (rows := _zip(data, selectors)) is NotImplemented:
        return NotImplemented
    return Stream(staged(source_of(rows), lambda row: [x for x, kept in [consumed(row)] if kept]))


@on_columns(itertools.dropwhile)
def _drop_while(test: object, iterable: object, /) -> object:
    if not is_column(iterable):
        return NotImplemented
    surveyor().adopt(has_begun := [False])

    def stage(x: object) -> list[object]:
        if not has_begun[0] and call(test)(x):
            return []
        surveyor().touch(has_begun)
        has_begun[0] = True
        return [x]

    return Stream(staged(source_of(iterable), stage))


def _numbered(parts: Parts, start: Term) -> Parts:
    found: list[Part] = []
    for part in parts:
        if isinstance(part, Few):
            found.append(Few(tuple((wrap(start + i, INT), x) for i, x in enumerate(part.items)), part.length))
        else:
            found.append(Run(part.order, cache(partial(_with_position, part, start))))
        start += part.length
    return tuple(found)


def _with_position(run: Run, start: Term, j: Term) -> object:
    return wrap(start + position(run.order, j), INT), run.entry(j)


@on_columns(enumerate)
def _enumerate(iterable: object, start: object = 0) -> object:
    if not is_column(iterable) or kind_of(start) != "int":
        return NotImplemented
    source = _known(iterable)
    return Stream(source._replace(parts=_numbered(source.parts, term_of(start))))


@on_columns(zip)
def _zip(*iterables: object, strict: object = False) -> object:
    if not any(map(is_column, iterables)):
        return NotImplemented
    sources = list(map(_known, iterables))
    lengths = [sequences.length(source.parts) for source in sources]
    if strict and any(holds((size < lengths[0]) | (size > lengths[0]), check=True) for size in lengths):
        beyond("zip(strict=True) of sequences whose lengths may differ")
    bounded = [source.parts for source in sources if sequences.is_bounded(source.parts)]
    if bounded:
        most = min(sum(len(part.items) for part in parts if isinstance(part, Few)) for parts in bounded)
        fronts = [sequences.front(source.parts, most) for source in sources]
        size = functools.reduce(sequences.smaller, (few.length for few in fronts))
        return _joined((Few(tuple(zip(*(few.items for few in fronts))), size),), sources)
    lead = sequences.only_run(sources[0].parts) or beyond("zip() of lists that were put together")
    shorter = [size for size in lengths if size is not lead.length]
    order = lead.order.where(lambda j: all_of(position(lead.order, j) < size for size in shorter))

    def row(j: Term) -> object:
        return tuple(sequences.beside(source.parts, lead.order, j) for source in sources)

    def is_in_step(source: Source) -> bool:
        return (run := sequences.only_run(source.parts)) is not None and run.order == lead.order

    return _joined((Run(order, row),), [x if is_in_step(x) else x.out_of_step() for x in sources])


def _joined(parts: Parts, sources: list[Source]) -> Stream:
    return Stream(Source(parts, None, tuple(watch for source in sources for watch in source.watched)))


@on_columns(itertools.chain)
def _chain(*iterables: object) -> object:
    if not any(map(is_column, iterables)):
        return NotImplemented
    sources = [_known(x).out_of_step() for x in iterables]
    return _joined(sum((source.parts for source in sources), ()), sources)


@on_columns(itertools.islice)
def _islice(iterable: object, /, *bounds: object) -> object:
    if not is_column(iterable) or not 0 < len(bounds) < 3:
        return NotImplemented
    if any(x is not None and (kind_of(x) != "int" or holds(term_of(x) < 0, check=True)) for x in bounds):
        beyond("islice() with these bounds")
    source = _known(iterable)
    return Stream(source._replace(parts=lists.sliced(source.parts, slice(*bounds))))


def _field(i: int, row: Any) -> object:
    return (unpacked(row) or row)[i]


def transposed(parts: Parts) -> object:
    """`zip(*rows)`, for rows that are tuples of one length."""
    if not holds(sequences.length(parts) > 0, check=True):
        return iter(())
    rows = [x for row in sequences.samples(parts) for x in options_of(row)]
    if not all(type(row) is tuple for row in rows) or len(widths := set(map(len, rows))) != 1:
        beyond("zip(*rows) of anything but tuples of one length")
    fields = [Column(tuple, each(parts, partial(_field, i))) for i in range(*widths)]
    return Stream(Source((Few.of(fields),)))
