"""What consumes an iterable over all bidders. All of it comes down to `loops.for_each`."""

import functools
import math
import operator
import statistics
import sys
from collections.abc import Callable
from typing import Any

from verifier.frontend.columns import sequences
from verifier.frontend.columns.calling import Function, call, models
from verifier.frontend.columns.containers import Column, Source, Stream, Watch
from verifier.frontend.columns.explorer import explorer, holds, site_here, unsupported
from verifier.frontend.columns.loops import Body, for_each
from verifier.frontend.columns.proxies import IterableModel, decided, is_iterable, model_of, plain
from verifier.frontend.columns.sequences import Few, Parts, Run
from verifier.frontend.execution import hooks
from verifier.frontend.execution.joining import Jump
from verifier.frontend.execution.numbers import condition_of, kind_of, term_of, wrap
from verifier.frontend.execution.snapshots import Snapshot
from verifier.frontend.numerics.number_types import INT
from verifier.kernel.terms import Term

NOT_GIVEN = object()  # a default that no argument can be


def without_effects(work: Callable[[], Any], what: str) -> Any:
    """The result of code that Python runs an unknown number of times. It must not raise or change a thing."""
    with explorer().out_of_turn(what) as changes:
        result = work()
    return unsupported(f"{what} that changes something") if list(changes.changed()) else result


def source_of(x: Any) -> Source:
    """What a loop over any iterable runs over."""
    x = plain(x)
    if is_iterable(x) and not model_of(x):
        if hasattr(type(x), "__len__"):  # `list`, `sorted` and others ask for it, as a hint
            without_effects(lambda: call(len)(x), "a __len__")
        x = model_of(plain(call(x.__iter__)()), Stream) or unsupported("this __iter__")
        return x.source()  # type: ignore[no-any-return]
    if model := model_of(x, IterableModel):
        return model.source()  # type: ignore[no-any-return]
    x = hooks.consumed(x)
    if type(x) not in (list, tuple, range):
        unsupported(f"a {type(x).__name__} beside a sequence with an item for each bidder")
    return Source((Few.of(x),), None, (Watch(Snapshot("", x).differs),) if type(x) is list else ())


def collected(source: Source, site: int | None = None) -> Parts:
    """Runs over the source, and gives all its items."""
    if source.stage is None:
        source.check_unchanged()
        return source.parts
    found = Column(())
    for_each(source, Body(found.append, site or site_here("collecting")))
    return found.read()


def parts_of(x: object) -> Parts:
    return collected(source_of(x))


def mapped(run: Run, function: Callable[[Any], object], purpose: str) -> Run:
    """The run with any function applied to each entry, the user's too."""
    found = sequences.only_run(collected(Source((run,), lambda x: [function(x)]), site_here(purpose)))
    if found is None and not holds(run.length > 0):
        return Run(run.order, lambda _: 0)
    return found if found and found.order == run.order else unsupported("this function of each entry")


def field(i: int, row: object) -> Any:
    """An item of a tuple, or of a choice of tuples."""
    return hooks.Items(row)[i]


def whole_number(x: Any) -> Term:
    """An index or a count as a term. It raises TypeError where Python would."""
    x = decided(x)
    return term_of(x if kind_of(x) == "int" else operator.index(x))


def checked_length(x: object) -> object:
    """What `len` makes of the result of a `__len__`."""
    size = whole_number(x)
    if holds((size < 0) | (size > explorer().everyone.size * sys.maxsize), check=True):
        unsupported("a __len__ that may be negative, or too large for Python")
    return wrap(size, INT)


def first_that(source: Source, test: Function, purpose: str, then: Function) -> Any:
    """`then(item)` for the first item that passes the test, or else `then()`, with the paths merged."""
    site = site_here(purpose)

    def search() -> object:
        jump = for_each(source, Body(lambda x: Jump("return", x) if test(x) else None, site))
        return then(jump.value) if jump else then()

    return explorer().merge(hash((site, "as a whole")), search, ())


@models(any)
def _any(iterable: object, /) -> object:
    return first_that(source_of(iterable), bool, "any", lambda *found: bool(found))


@models(all)
def _all(iterable: object, /) -> object:
    return first_that(source_of(iterable), operator.not_, "all", lambda *found: not found)


def is_equal(x: object, item: object) -> object:
    """As a search of a list compares: an object equals itself, whatever its `__eq__` says."""
    return item is x or call(operator.eq)(item, x)


def contains(x: object, iterable: object) -> object:
    return first_that(source_of(iterable), functools.partial(is_equal, x), "in", lambda *found: bool(found))


def _folded(iterable: object, start: object, step: Callable[[Any, Any], object], purpose: str) -> Any:
    """`state` is a real list, so the loop carries what it holds as it does any state."""
    source, state = source_of(iterable), [start]
    explorer().adopt(state)

    def body(item: object) -> None:
        explorer().touch(state)
        state[0] = step(state[0], item)

    for_each(source, Body(body, site_here(purpose)))
    return state[0]


@models(sum)
def _sum(iterable: object, /, start: object = 0) -> object:
    return _folded(iterable, call(sum)([], start), lambda total, x: call(sum)([x], total), "sum")


@models(math.fsum)
def _sum_of_floats(iterable: object, /) -> object:
    return _folded(iterable, call(float)(0), lambda total, x: call(math.fsum)([total, x]), "sum")


@models(statistics.fmean)
def _mean(data: object) -> object:
    if not model_of(data, Column) or not data:
        return NotImplemented
    return hooks.binary("truediv", _sum_of_floats(data), call(len)(data))


@models(functools.reduce)
def _reduce(function: object, iterable: object, initial: object = NOT_GIVEN, /) -> object:
    if initial is not NOT_GIVEN:
        return _folded(iterable, initial, call(function), "reduce")

    def step(so_far: object, item: object) -> object:
        """The state is None at first, and then a tuple of one value."""
        return (item,) if hooks.identical(so_far, None) else (call(function)(field(0, so_far), item),)

    found = _folded(iterable, None, lambda *pair: explorer().merge(site_here("step"), step, pair), "reduce")
    if holds(condition_of(hooks.identical(found, None)), check=True):
        raise TypeError("reduce() of empty iterable with no initial value")
    return field(0, found)
