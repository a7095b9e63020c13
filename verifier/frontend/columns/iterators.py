"""The iterators of `builtins` and `itertools`, over columns."""

import functools
import itertools
from collections.abc import Callable
from functools import cache, partial

from verifier.frontend.columns import lists, sequences
from verifier.frontend.columns.calling import call, models
from verifier.frontend.columns.containers import Column, Exhausted, Source, Stage, Stream
from verifier.frontend.columns.explorer import Widening, explorer, holds, unsupported
from verifier.frontend.columns.generators import eager
from verifier.frontend.columns.proxies import model_of
from verifier.frontend.columns.sequences import Few, Part, Parts, Run
from verifier.frontend.columns.streams import NOT_GIVEN, field, first_that, source_of, whole_number
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.numbers import kind_of, term_of, wrap
from verifier.frontend.execution.values import options_of
from verifier.frontend.numerics.number_types import INT
from verifier.kernel.symbols.orders import position
from verifier.kernel.terms import Term, all_of, equal


def _staged(iterable: object, stage: Stage) -> object:
    return Stream(source_of(iterable).then(stage)).proxy


def _rearranged(iterable: object, change: Callable[[Parts], Parts]) -> object:
    source = eager(source_of(iterable))
    return Stream(source.over(change(source.parts))).proxy


def _joined(parts: Parts, sources: list[Source]) -> object:
    return Stream(Source(parts, None, tuple(watch for source in sources for watch in source.watched))).proxy


@models(iter)
def _iter(x: object, /) -> object:
    return x if model_of(x, Stream) else Stream(source_of(x)).proxy


@models(next)
def _next(iterator: object, default: object = NOT_GIVEN, /) -> object:
    stream = model_of(iterator, Stream)
    if stream is None:
        return NotImplemented
    source = stream.source()
    if stream.origin in explorer().widened[Widening.REUSED]:
        source = eager(source)
    if source.stage is None:
        stream.unused = source.over(sequences.rest(source.parts, 1))

    def first(item: object = default) -> object:
        if item is NOT_GIVEN:
            raise StopIteration
        return item

    return first_that(source, lambda _: True, "next", first)


@models(reversed)
def _reversed(x: object, /) -> object:
    return _rearranged(x, sequences.backwards) if model_of(x, Column) else NotImplemented


@models(filter)
def _filter(test: object, iterable: object, /) -> object:
    return _staged(iterable, lambda x: [x] if (x if test is None else call(test)(x)) else [])


@models(itertools.filterfalse)
def _filter_false(test: object, iterable: object, /) -> object:
    return _staged(iterable, lambda x: [] if (x if test is None else call(test)(x)) else [x])


@models(itertools.starmap)
def _starmap(function: object, iterable: object, /) -> object:
    return _staged(iterable, lambda row: [call(function)(*consumed(row))])


@models(map)
def _map(function: object, iterable: object, /, *others: object) -> object:
    if others:
        return _starmap(function, _zip(iterable, *others))
    return _staged(iterable, lambda x: [call(function)(x)])


@models(itertools.compress)
def _compress(data: object, selectors: object) -> object:
    return _staged(_zip(data, selectors), lambda row: [field(0, row)] if field(1, row) else [])


@models(itertools.takewhile)
def _take_while(test: object, iterable: object, /) -> object:
    def stage(x: object) -> list[object]:
        if call(test)(x):
            return [x]
        raise Exhausted

    return _staged(iterable, stage)


@models(itertools.dropwhile)
def _drop_while(test: object, iterable: object, /) -> object:
    has_begun = [False]
    explorer().adopt(has_begun)

    def stage(x: object) -> list[object]:
        if not has_begun[0] and call(test)(x):
            return []
        explorer().touch(has_begun)
        has_begun[0] = True
        return [x]

    return _staged(iterable, stage)


def _numbered(start: Term, parts: Parts) -> Parts:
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


@models(enumerate)
def _enumerate(iterable: object, start: object = 0) -> object:
    return _rearranged(iterable, partial(_numbered, whole_number(start)))


@models(zip)
def _zip(*iterables: object, strict: object = False) -> object:
    sources = [eager(source_of(x)) for x in iterables]
    lengths = [sequences.length(source.parts) for source in sources]
    if strict and any(holds(~equal(size, lengths[0]), check=True) for size in lengths):
        unsupported("zip(strict=True) of sequences whose lengths may differ")
    bounds = [sequences.capacity(source.parts) for source in sources if sequences.is_bounded(source.parts)]
    if bounds:
        fronts = [sequences.front(source.parts, min(bounds)) for source in sources]
        size = functools.reduce(sequences.smaller, (few.length for few in fronts))
        return _joined((Few(tuple(zip(*(few.items for few in fronts), strict=False)), size),), sources)
    lead = sequences.only_run(sources[0].parts) or unsupported("zip() of lists that were put together")
    shorter = [size for size in lengths if size is not lead.length]
    order = lead.order.where(lambda j: all_of(position(lead.order, j) < size for size in shorter))

    def row(j: Term) -> object:
        return tuple(sequences.beside(source.parts, lead.order, j) for source in sources)

    def is_in_step(source: Source) -> bool:
        run = sequences.only_run(source.parts)
        return run is not None and run.order == lead.order

    return _joined((Run(order, row),), [x if is_in_step(x) else x.out_of_step() for x in sources])


@models(itertools.chain)
def _chain(*iterables: object) -> object:
    sources = [eager(source_of(x)).out_of_step() for x in iterables]
    return _joined(sum((source.parts for source in sources), ()), sources)


@models(itertools.islice)
def _islice(iterable: object, first: object, second: object = NOT_GIVEN, /) -> object:
    bounds = [first] if second is NOT_GIVEN else [first, second]
    if any(x is not None and (kind_of(x) != "int" or holds(term_of(x) < 0, check=True)) for x in bounds):
        unsupported("islice() with these bounds")
    return _rearranged(iterable, partial(lists.sliced, key=slice(*bounds)))


def transposed(parts: Parts) -> object:
    """`zip(*rows)`, for rows that are tuples of one length."""
    if not holds(sequences.length(parts) > 0, check=True):
        return iter(())
    rows = [x for row in sequences.samples(parts) for x in options_of(row)]
    if not all(type(row) is tuple and len(row) == len(rows[0]) for row in rows):
        unsupported("zip(*rows) of anything but tuples of one length")
    fields = [lists.Tuple(sequences.each(parts, partial(field, i))).proxy for i in range(len(rows[0]))]
    return Stream(Source((Few.of(fields),))).proxy
