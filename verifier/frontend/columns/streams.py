"""What loops over a column, or consumes an iterator over one. All of it comes down to `loops.for_each`."""

import functools
import math
import statistics
from collections.abc import Callable
from functools import partial
from typing import Any

from verifier.frontend.columns import sequences
from verifier.frontend.columns.calling import call, on_columns
from verifier.frontend.columns.containers import (
    Column,
    Heap,
    Source,
    Stage,
    Stream,
    Watch,
    plain,
    sequence,
)
from verifier.frontend.columns.loops import Body, for_each
from verifier.frontend.columns.sequences import Few, Parts, Run
from verifier.frontend.columns.surveyor import beyond, holds, site_here, surveyor
from verifier.frontend.execution import hooks
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.joining import Jump
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, term_of, wrap
from verifier.frontend.execution.snapshots import Snapshot
from verifier.frontend.numerics.number_types import INT
from verifier.kernel.symbols.counting import only_count, tidy
from verifier.kernel.symbols.orders import count, position
from verifier.kernel.terms import TRUE, ZERO, Term, ite


def is_column(x: object) -> bool:
    return isinstance(x, Column | Stream)


def source_of(x: object) -> Source:
    """What a loop over any iterable runs over."""
    if isinstance(x := plain(x), Stream):
        return x._take()
    if isinstance(x, Column):
        if x._kind in (set, Heap):
            beyond(f"the order of a {x._kind.__name__.lower()} that depends on the bids")
        parts = x._read()
        return Source(each(parts, _key) if x._kind is dict else parts, None, (Watch.over(x, in_step=True),))
    x = consumed(x)
    if type(x) not in (list, tuple, range):
        beyond(f"a {type(x).__name__} beside a sequence with an item for each bidder")
    return Source((Few.of(x),), None, (Watch(Snapshot("", x).differs),) if type(x) is list else ())


def _key(pair: Any) -> object:
    return hooks.Items(pair)[0]


def each(parts: Parts, function: Callable[[Any], object]) -> Parts:
    """For a function of ours that decides nothing."""
    return tuple(
        part.mapped(function) if isinstance(part, Run) else Few(tuple(map(function, part.items)), part.length)
        for part in parts
    )


def staged(source: Source, stage: Stage) -> Source:
    """A generator, so that a stage's StopIteration becomes an error of ours, which `escaping` refuses."""
    first = source.stage or (lambda x: [x])
    return source._replace(stage=lambda x: (z for y in first(x) for z in stage(y)))


def collected(source: Source, site: int | None = None) -> Parts:
    if source.stage is None:
        source.check_unchanged()
        return source.parts
    found = Column(tuple, ())
    for_each(source, Body(partial(append, found), site or site_here("collecting")))
    return found._read()


def parts_of(x: object) -> Parts:
    return collected(source_of(x))


def append(column: Column, item: object) -> None:
    column._write((*column._peek(), Few.of([item])))


def mapped(run: Run, function: Callable[[object], object], purpose: str) -> Run:
    """For any function, the user's too."""
    found = sequences.only_run(collected(Source((run,), lambda x: [function(x)]), site_here(purpose)))
    if found is None and not holds(run.length > 0):
        return Run(run.order, lambda _: 0)
    return found if found and found.order == run.order else beyond("this function of each bidder's entry")


@on_columns(list)
def _list(x: object) -> object:
    return sequence(list, parts_of(x)) if is_column(x) else NotImplemented


@on_columns(tuple)
def _tuple(x: object) -> object:
    return sequence(tuple, parts_of(x)) if is_column(x) else NotImplemented


def up_to(size: Term) -> Parts | None:
    """The numbers of `range(size)`, if the size is the length of a run, or a few more."""
    lengths, variable = surveyor().lengths, only_count(size.free)
    whole = size if size in lengths or variable is None else variable
    if whole not in lengths or (more := size - whole).free:
        return None
    order = lengths[whole]
    assert count(order) is whole
    kept = order if more.data >= 0 else order.where(lambda j: position(order, j) < size)
    run = Run(kept, lambda j: wrap(position(order, j), INT))
    return (run, Few.of([wrap(whole + i, INT) for i in range(more.data)])) if more.data > 0 else (run,)


def few_up_to(size: Term) -> int | None:
    """A bound on a whole number, if it has a small one on this path."""
    horizon = surveyor().horizon
    if not size.free:
        return int(size.data)
    if surveyor().can_be(size > horizon):
        return None
    return next(most for most in range(horizon + 1) if most == horizon or tidy(size <= most) is TRUE)


@on_columns(range)
def _range(*args: object) -> object:
    if not 0 < len(args) < 4 or any(kind_of(x) != "int" for x in args) or type((*args, 1, 1)[2]) is Sym:
        return NotImplemented
    start, stop = (ZERO, term_of(args[0])) if len(args) == 1 else map(term_of, args[:2])
    step = (*args, 1, 1)[2]
    if step not in (1, -1):
        return NotImplemented
    parts = _between(start, stop) if step == 1 else sequences.backwards(_between(stop + 1, start + 1))
    return Column(range, parts)


def _between(start: Term, stop: Term) -> Parts:
    if holds(start < 0, check=True):
        beyond("a range that starts below 0")
    if not start.free and (parts := up_to(stop)):
        return sequences.rest(parts, start.data)
    if (most := few_up_to(stop)) is not None:
        if start.free:
            return tuple(Few.one(i, tidy((start <= i) & (stop > i))) for i in range(most))
        return (Few(tuple(range(start.data, most)), ite(tidy(stop > start), stop - start, 0)),)
    everyone = surveyor().everyone
    if holds(stop > everyone.size, check=True):
        beyond("a range whose end is computed, and may lie anywhere")
    return (Run(everyone.where(lambda j: (j >= start) & (j < stop)), lambda j: wrap(j, INT)),)


def as_a_whole(purpose: str, run: Callable[[int], object]) -> Any:
    site = site_here(purpose)
    return surveyor().merge(hash((site, "as a whole")), run, (site,))


def first_that(source: Source, test: Callable[[object], bool], site: int) -> Jump | None:
    return for_each(source, Body(lambda x: Jump("return", x) if test(x) else None, site))


@on_columns(any)
def any_true(iterable: object, /) -> object:
    if not is_column(iterable):
        return NotImplemented
    source = source_of(iterable)
    return as_a_whole("any", lambda site: first_that(source, bool, site) is not None)


@on_columns(all)
def _all(iterable: object, /) -> object:
    if not is_column(iterable):
        return NotImplemented
    source = source_of(iterable)
    return as_a_whole("all", lambda site: first_that(source, lambda x: not x, site) is None)


def _folded(iterable: object, start: object, step: Callable[[Any, Any], object], purpose: str) -> Any:
    """`state` is a real list, so the loop carries what it holds as it does any state."""
    source, state = source_of(iterable), [start]
    surveyor().adopt(state)

    def body(item: object) -> None:
        surveyor().touch(state)
        state[0] = step(state[0], item)

    for_each(source, Body(body, site_here(purpose)))
    return state[0]


@on_columns(sum)
def _sum(iterable: object, /, start: object = 0) -> object:
    if not is_column(iterable):
        return NotImplemented
    return _folded(iterable, start, lambda total, x: call(sum)([x], total), "sum")


@on_columns(math.fsum)
def _sum_of_floats(iterable: object, /) -> object:
    if not is_column(iterable):
        return NotImplemented
    return _folded(iterable, call(float)(0), lambda total, x: call(math.fsum)([total, x]), "sum")


@on_columns(statistics.fmean)
def _mean(data: object) -> object:
    if not isinstance(data, Column) or not data:
        return NotImplemented
    return hooks.binary("truediv", _sum_of_floats(data), call(len)(data))


@on_columns(functools.reduce)
def _reduce(function: object, iterable: object, /, *initial: object) -> object:
    if not is_column(iterable) or len(initial) > 1:
        return NotImplemented
    if initial:
        return _folded(iterable, initial[0], call(function), "reduce")

    def step(so_far: Any, item: object) -> object:
        return (item,) if hooks.identical(so_far, None) else (call(function)(_key(so_far), item),)

    found = _folded(iterable, None, lambda *pair: surveyor().merge(site_here("step"), step, pair), "reduce")
    if holds(condition_of(hooks.identical(found, None)), check=True):
        raise TypeError("reduce() of empty iterable with no initial value")
    return _key(found)
