"""Items, slices and methods of a list of unknown length."""

import copy
import operator
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from verifier.frontend.columns import sequences
from verifier.frontend.columns.calling import call, on_columns
from verifier.frontend.columns.containers import LENGTH, METHODS, Column, Stream, View, sequence
from verifier.frontend.columns.loops import Body, for_each
from verifier.frontend.columns.rankings import ONE, as_one_run, indices_in, is_reversed, sorted_parts
from verifier.frontend.columns.sequences import Few, Parts, Run
from verifier.frontend.columns.streams import (
    any_true,
    append,
    each,
    few_up_to,
    is_column,
    mapped,
    parts_of,
    source_of,
    staged,
    up_to,
)
from verifier.frontend.columns.surveyor import beyond, holds, is_known, site_here, surveyor
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.numbers import condition_of, kind_of, term_of, wrap
from verifier.frontend.execution.values import Choice
from verifier.frontend.numerics.number_types import INT
from verifier.kernel.symbols.counting import tidy
from verifier.kernel.symbols.orders import has_place, place, position
from verifier.kernel.symbols.table import same
from verifier.kernel.terms import ZERO, Term, ite

SEQUENCES = (list, tuple, range, deque)


def whole_number(x: Any) -> Term:
    x = x._chosen() if type(x) is Choice else x
    return term_of(x if kind_of(x) == "int" else x.__index__() if hasattr(x, "__index__") else range(x).stop)


@on_columns(len)
def _len(x: object) -> object:
    if isinstance(x, View):
        x = Column(tuple, x._take().parts)
    if not isinstance(x, Column):
        return NotImplemented
    if run := sequences.only_run(parts := x._read(LENGTH)):
        surveyor().note_length(run.order)
    return wrap(sequences.length(parts), INT)


def _own_bidder(column: Column, index: Term) -> tuple[Run, Term] | None:
    """The run and the bidder at this index, if it is plain who that is. Then only her entry is read."""
    run = sequences.only_run(column._peek())
    someone = None if run is None else sequences.undone(run.order, index)
    if run is None or someone is None or not is_known(run.order.holds(someone)):
        return None
    column._read(someone)
    return run, someone


def _in_range(parts: Parts, index: Term) -> tuple[bool, Term]:
    """Whether the index counts from the end, and how many items it passes."""
    from_the_end = holds(index < 0, check=True)
    index = -1 - index if from_the_end else index
    if holds(index >= sequences.length(parts), check=True):
        raise IndexError("list index out of range")
    return from_the_end, index


def get(column: Column, key: object) -> object:
    if type(key) is slice:
        return sequence(column._kind, sliced(column._read(), key))
    if own := _own_bidder(column, index := whole_number(key)):
        return own[0].entry(own[1])
    from_the_end, index = _in_range(parts := column._read(), index)
    return sequences.item_at(sequences.backwards(parts) if from_the_end else parts, index)


def _located(column: Column, key: object) -> tuple[Run, Term]:
    if own := _own_bidder(column, index := whole_number(key)):
        return own
    run = as_one_run(column._read()) or beyond("a change to a list that was put together")
    from_the_end, index = _in_range((run,), index)
    return run, sequences.bidder_at(run.order.backwards if from_the_end else run.order, index)


def put(column: Column, key: object, value: object) -> None:
    if type(key) is slice:
        return _put_slice(column, key, value)
    run, someone = _located(column, key)
    column._write((run.written(lambda j: same(j, someone), lambda _: value),))
    return None


def _put_slice(column: Column, key: slice, items: object) -> None:
    if key.step is not None or key.start is not None and key.stop is not None:
        beyond("a change to a slice in the middle of a list with an item for each bidder")
    before = column._read()
    new = parts_of(items)
    if column._peek() is not before:
        beyond("a change to a list while a slice of it is replaced")
    head = () if key.start is None else sliced(before, slice(key.start))
    tail = () if key.stop is None else sliced(before, slice(key.stop, None))
    column._write(tuple(part for part in (*head, *new, *tail) if part.length is not ZERO))


def sliced(parts: Parts, key: slice) -> Parts:
    if key.step is not None and (step := whole_number(key.step)) is not ZERO + 1:
        if step is not ZERO - 1 or key.start is not None or key.stop is not None:
            beyond("a slice with a step")
        return sequences.backwards(parts)
    start = ZERO if key.start is None else whole_number(key.start)
    stop = None if key.stop is None else whole_number(key.stop)
    if holds(start < 0, check=True):
        if stop is not None:
            beyond("a slice that starts from the end, and stops before it")
        return sequences.backwards(_head(sequences.backwards(parts), -start))
    if stop is not None and holds(stop < 0, check=True):
        parts = sequences.backwards(_tail(sequences.backwards(parts), -stop))
    elif stop is not None:
        parts = _head(parts, stop)
    return _tail(parts, start)


def _head(parts: Parts, size: Term) -> Parts:
    most = (
        sum(len(part.items) for part in parts if isinstance(part, Few))
        if sequences.is_bounded(parts)
        else few_up_to(size)
    )
    if most is not None:
        few = sequences.front(parts, min(most, size.data) if not size.free else most)
        return (Few(few.items, sequences.smaller(few.length, size)),)
    run = as_one_run(parts) or beyond("a computed slice of a list that was put together")
    return (run.within(run.order.where(lambda j: position(run.order, j) < size)),)


def _tail(parts: Parts, skipped: Term) -> Parts:
    if not skipped.free and (skipped.data <= surveyor().horizon or not as_one_run(parts)):
        return sequences.rest(parts, skipped.data)
    if len(parts) == 1 and isinstance(few := parts[0], Few):
        return tuple(Few.one(x, present & tidy(skipped <= i)) for i, (present, x) in enumerate(few.guarded()))
    run = as_one_run(parts) or beyond("a computed slice of a list that was put together")
    return (run.within(run.order.where(lambda j: position(run.order, j) >= skipped)),)


def repeated(items: list[object] | tuple[object, ...], times: Term) -> object:
    """`[x] * times`."""
    if len(items) != 1:
        return NotImplemented
    if parts := up_to(times):
        return Column(type(items), each(parts, partial(_always, items[0])))
    if (most := few_up_to(times)) is None:
        beyond("a list whose length is computed, and may be anything")
    return sequence(type(items), (Few(tuple(items) * most, ite(tidy(times > 0), times, 0)),))


def _always(item: object, _: object) -> object:
    return item


def _equal_to(x: object) -> Callable[[object], object]:
    return lambda item: item is x or call(operator.eq)(item, x)


def contains(x: object, container: object) -> object:
    return any_true(Stream(staged(source_of(container), lambda item: [_equal_to(x)(item)])))


def _first_equal(run: Run, x: object) -> Term:
    """The first bidder whose entry equals x. Mostly x came from her, and the solver confirms that."""
    tests = mapped(run, lambda item: wrap(condition_of(_equal_to(x)(item))), "search")
    equal = run.order.where(lambda j: condition_of(tests.entry(j)))
    for someone in indices_in(x):
        earlier = equal.present(ONE) & equal.precedes(ONE, someone)
        if not surveyor().can_be(~equal.holds(someone) | earlier):
            return someone
    if not holds(has_place(equal, 0), check=True):
        raise ValueError("the value is not in the list")
    return place(equal, 0)


def _method(*names: str, kinds: tuple[type, ...] = (list, deque)) -> Callable[[Callable[..., object]], None]:
    """A model for a list that has a run. One with few items becomes a real list, which has the method."""

    def register(model: Callable[..., object]) -> None:
        for name in names:

            def method(column: Column, /, *args: object, name: str = name, **options: object) -> object:
                if column._kind in (list, tuple) and sequences.is_bounded(column._peek()):
                    only_reads = name in ("index", "count")  # so a loop may ask, and leave it as it is
                    real = column._kind(sequences.decided(column._read())) if only_reads else column._force()
                    return call(getattr(real, name))(*args, **options)
                return model(column, *args, **options)

            METHODS.update({(kind, name): method for kind in kinds})

    return register


def _one_run(column: Column) -> Run:
    return as_one_run(column._read()) or beyond("a search in a list that was put together")


@_method("index", kinds=(list, tuple, deque))
def _index(column: Column, x: object) -> object:
    run = _one_run(column)
    return wrap(position(run.order, _first_equal(run, x)), INT)


@_method("count", kinds=(list, tuple, deque))
def _count(column: Column, x: object) -> object:
    return call(sum)(Stream(staged(source_of(column), lambda item: [1] if _equal_to(x)(item) else [])))


@_method("remove")
def _remove(column: Column, x: object) -> None:
    run = _one_run(column)
    column._write((run.within(run.order.without([_first_equal(run, x)])),))


def pop(column: Column, key: object = -1) -> object:
    run, someone = _located(column, key)
    column._read()
    column._write((run.within(run.order.without([someone])),))
    return run.entry(someone)


_method("pop", kinds=(list,))(pop)
_method("pop", kinds=(deque,))(lambda column: pop(column))
_method("popleft", kinds=(deque,))(lambda column: pop(column, 0))


@_method("sort", kinds=(list,))
def _sort(column: Column, *, key: object = None, reverse: object = False) -> None:
    parts, descends = column._read(), is_reversed(reverse)
    column._write(())  # as CPython's is, while the keys are worked out
    try:
        parts = sorted_parts(parts, key, descends)
        if column._peek() or column._real is not None:
            beyond("a change to a list while it is being sorted")
    finally:
        column._write(parts)


def extend(column: Column, items: object) -> None:
    """An iterator may look at the list, which has the earlier items by then."""
    if isinstance(items, Stream):
        for_each(source_of(items), Body(lambda item: call(column.append)(item), site_here("extend")))
    elif not is_column(items) and not isinstance(items, list | tuple | range):
        for item in consumed(items):
            call(column.append)(item)
    else:
        column._write((*column._peek(), *parts_of(items)))


def _insert(column: Column, key: object, item: object) -> None:
    if whole_number(key) is not ZERO:
        call(column._force().insert)(key, item)  # type: ignore[attr-defined]
    else:
        column._write((Few.of([item]), *column._read()))


def copied(column: Column) -> object:
    """A subclass has more to it than its parts."""
    return Column(column._kind, column._read()) if type(column) is Column else beyond("this copy")


@on_columns(copy.deepcopy)
def _deep_copy(x: Any) -> object:
    is_a_list = isinstance(x, Column) and x._kind is list
    return copied(x) if is_a_list and all(map(kind_of, sequences.samples(x._read()))) else NotImplemented


for _kind in (list, deque):
    METHODS[_kind, "append"], METHODS[_kind, "extend"], METHODS[_kind, "copy"] = append, extend, copied
    METHODS[_kind, "reverse"] = lambda column: column._write(sequences.backwards(column._read()))
METHODS[list, "insert"], METHODS[dict, "copy"] = _insert, copied


@on_columns(deque)
def _deque(items: object, *maxlen: object, **options: object) -> object:
    return (
        Column(deque, parts_of(items)) if is_column(items) and not maxlen and not options else NotImplemented
    )


@on_columns(list.extend)
def _extend_real(items: list[object], more: object) -> object:
    """A real list cannot take in a run."""
    if not is_column(more):
        return NotImplemented
    if not sequences.is_bounded((source := source_of(more)).parts):
        surveyor().needs_column(items)
    return for_each(source, Body(lambda item: call(items.append)(item), site_here("extend")))
