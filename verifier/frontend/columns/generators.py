"""A generator's items, worked out eagerly.

They are the items that it gives in its own time, because:
1. Working them out raises nothing. Whenever it gives an item or ends, all that others can see is as it was:
   what is older, and what it has given. It may only use up iterators, which nobody can then use again.
2. Whenever one is taken, all that the generator can read is checked to be as it was then. The columns that it
   reads are noted as it does. Of other objects, all in its reach count, and all that it has given.
"""

import inspect
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from types import FunctionType, MethodType
from typing import Any

from verifier.frontend.columns.calling import FINDERS, Function
from verifier.frontend.columns.containers import Column, Source, Stream, Watch
from verifier.frontend.columns.dialect import TWIN
from verifier.frontend.columns.explorer import Changes, Widening, explorer, is_active, site_here, unsupported
from verifier.frontend.columns.loops import Body, for_each
from verifier.frontend.columns.proxies import Model, is_iterable, model_of, plain
from verifier.frontend.columns.sequences import samples
from verifier.frontend.execution import reach
from verifier.frontend.execution.snapshots import Snapshot
from verifier.frontend.execution.values import Choice, Lazy

_WHAT = "a generator beside another sequence, or with `yield`,"


def eager(source: Source) -> Source:
    """The source without a stage, for what must know which item comes where."""
    if source.stage is None:
        return source
    site = site_here("eager")
    return _eagerly(lambda give: for_each(source, Body(give, site)), [], [source])


def _eagerly(work: Callable[[Function], object], roots: list[object], sources: list[Source]) -> Source:
    """The items that `work` hands to its argument. `roots` and `sources` lead to all that it can read."""
    start = len(explorer().reads)
    with explorer().out_of_turn(_WHAT) as changes:
        found = Column(())

        def give(item: object) -> None:
            _used_up(changes)
            for x in _in_reach([item]):
                if id(x) in changes.new and not isinstance(x, tuple):
                    changes.save(x)
            found.append(item)

        work(give)
    sources, given = [*sources, *_used_up(changes)], samples(found.peek())
    made = [x for x in _in_reach(given) if isinstance(x, Column) and id(x) in changes.new]
    if not all(column.is_as_made() for column in made):
        unsupported(f"{_WHAT} that changes the objects that it makes")
    columns = dict.fromkeys(x for x, _ in explorer().reads[start:] if isinstance(x, Column))
    entries = [entry for column in columns for entry in samples(column.peek())]
    entries += [x for source in sources for x in (source.stage, *samples(source.parts))]
    snapshots = [Snapshot("", x) for x in _in_reach([*roots, *entries, *given]) if not isinstance(x, Model)]
    # To advance a real iterator stops all merging, unless the innermost scope made it.
    if any(isinstance(x.of, Iterator) and id(x.of) in explorer().scopes[-1].born for x in snapshots):
        unsupported(f"{_WHAT} that can reach an iterator of the code around it")
    others = Watch(lambda: any(snapshot.differs() for snapshot in snapshots))
    inherited = (watch for source in sources for watch in source.out_of_step().watched)
    return Source(found.peek(), None, (*map(Watch.over, (*columns, *made)), others, *inherited))


def _used_up(changes: Changes) -> list[Source]:
    """What the iterators that have been used up ran over. Nothing else may have changed."""
    sources = []
    for x in changes.changed():
        if not isinstance(x, Stream) or x.unused is not None or not isinstance(x.used, Source):
            unsupported(f"{_WHAT} that changes something, or draws")
        sources.append(x.used)
    return sources


def _in_reach(roots: list[object]) -> Iterator[object]:
    """These objects and all that they hold, with each proxy's model in its place."""
    seen: dict[int, object] = {}
    stack = list(roots)
    while stack:
        x = stack.pop()
        x = model_of(x) or x
        if id(x) in seen:
            continue
        seen[id(x)] = x
        yield x
        if isinstance(x, Model):
            stack += x.held()
        elif type(x) is Choice:
            stack += x.alternatives
        elif isinstance(x, Lazy):
            stack += [vars(x)] if type(x).__dictoffset__ else []
        else:
            stack += [part for _, part in reach.parts(x)]


_asking: list[bool] = []


def wants_twin() -> bool:
    """Asked by a generator function as it starts. See `dialect._Generators`."""
    return bool(_asking and _asking.pop())


def in_a_generator(items: object) -> object:
    """What a generator function loops over. If that may be all bidders, its twin must take over."""
    if is_active() and is_iterable(plain(items)):
        column = model_of(plain(items), Column)
        if column is None or not column.is_bounded():
            frames = (frame.f_code for frame, _ in traceback.walk_stack(inspect.currentframe()))
            for code in islice((code for code in frames if TWIN in code.co_varnames), 1):
                explorer().widen(Widening.ITERATES, code)
    return items


def _by_its_twin(function: Function, /, *args: object, **options: object) -> object:
    generator = function(*args, **options)
    _asking.append(True)
    twin, *given = next(generator)
    return Stream(lambda: _eagerly(lambda give: twin(give, *given), [twin, given], [])).proxy


def _find(function: Any) -> Function | None:
    code = getattr(function, "__code__", None) if type(function) in (FunctionType, MethodType) else None
    has_a_twin = code and code in explorer().widened[Widening.ITERATES] and TWIN in code.co_varnames
    return partial(_by_its_twin, function) if has_a_twin else None


FINDERS.append(_find)
