"""A generator's items, worked out before they are asked for.

They are the items that it gives in its own time, because:
1. Working them out raises nothing. Whenever it gives an item or ends, all that others can see is as it was:
   what is older, and what it has given. It may only use up iterators, which nobody can then use again.
2. Whenever one is taken, all that the generator can read is checked to be as it was then. The columns that it
   reads are noted as it does. Of other objects, all in its reach count, and all that it has given.
"""

import sys
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from types import FunctionType, MethodType
from typing import Any

from verifier.frontend.columns.calling import FINDERS
from verifier.frontend.columns.containers import Column, Source, Stream, Watch, plain
from verifier.frontend.columns.dialect import TWIN
from verifier.frontend.columns.entries import Member
from verifier.frontend.columns.loops import Body, for_each
from verifier.frontend.columns.sequences import is_bounded, samples
from verifier.frontend.columns.streams import append
from verifier.frontend.columns.surveyor import Changes, beyond, site_here, surveyor
from verifier.frontend.execution import reach
from verifier.frontend.execution.session import current
from verifier.frontend.execution.snapshots import Snapshot
from verifier.frontend.execution.values import Choice, Lazy, options_of

Give = Callable[[object], None]
_WHAT = "a generator beside another sequence, or with `yield`,"


def foreseen(source: Source) -> Source:
    if source.stage is None:
        return source
    site = site_here("foreseen")
    return ahead_of_time(lambda give: for_each(source, Body(give, site)), [], [source])


def ahead_of_time(work: Callable[[Give], object], roots: list[object], sources: list[Source]) -> Source:
    """`roots` and `sources` lead to all that the work can read."""
    explorer, found = surveyor(), Column(tuple, ())
    start = len(explorer.reads)
    with explorer.noting_changes() as changes:
        explorer.adopt(found)

        def give(item: object) -> None:
            _used_up(changes)
            for x in _in_reach([item]):
                if id(x) in changes.new and not isinstance(x, tuple):
                    changes.keep(x)
            append(found, item)

        try:
            work(give)
        except Exception:
            beyond(f"{_WHAT} that may raise an error")
    sources, given = [*sources, *_used_up(changes)], samples(parts := found._peek())
    made = [x for x in _in_reach(list(given)) if isinstance(x, Column) and id(x) in changes.new]
    if not all(column._is_as_made() for column in made):
        beyond(f"{_WHAT} that changes the objects that it makes")
    columns = {id(x): x for x, _ in explorer.reads[start:] if isinstance(x, Column)}.values()
    entries = [entry for column in columns for entry in samples(column._peek())]
    entries += [x for source in sources for x in (source.stage, *samples(source.parts))]
    snapshots = [Snapshot("", x) for x in _in_reach([*roots, *entries, *given])]
    if any(_may_advance_unseen(snapshot.of) for snapshot in snapshots):
        beyond(f"{_WHAT} that can reach an iterator of the code around it")
    others = Watch(lambda: any(snapshot.differs() for snapshot in snapshots))
    inherited = (watch for source in sources for watch in source.out_of_step().watched)
    return Source(parts, None, (*map(Watch.over, (*columns, *made)), others, *inherited))


def _used_up(changes: Changes) -> list[Source]:
    """What the iterators that have been used up ran over. Nothing else may have changed."""
    return [
        x._taken
        if isinstance(x, Stream) and x._source is None and isinstance(x._taken, Source)
        else beyond(f"{_WHAT} that changes something, or draws")
        for x in changes.changed()
    ]


def _may_advance_unseen(x: object) -> bool:
    """To advance a real iterator stops all merging, unless the innermost scope made it."""
    return not isinstance(x, Lazy) and isinstance(x, Iterator) and id(x) in surveyor().scopes[-1].born


def _in_reach(roots: list[object]) -> Iterator[object]:
    seen: dict[int, object] = {}
    while roots:
        if id(x := roots.pop()) not in seen:
            seen[id(x)] = x
            yield x
            roots += _held_by(x) if isinstance(x, Lazy) else [part for _, part in reach.parts(x)]


def _held_by(x: Any) -> list[object]:
    if type(x) is Choice:
        return list(x._options)
    if type(x) is Member:
        return [x._family.kind, *x._family.fields.values()]
    if isinstance(x, Column):
        return [x._real, *(entry for parts in options_of(x._parts) for entry in samples(parts))]
    return [vars(x)] if type(x).__dictoffset__ and not isinstance(x, Stream) else []


_asking: list[bool] = []


def wants_twin() -> bool:
    """Asked by a generator function as it starts. See `dialect._Generators`."""
    return bool(_asking and _asking.pop())


def in_a_generator(items: object) -> object:
    """What a generator function loops over. If that may be all bidders, its twin must take over."""
    if current.explorer and _is_long(plain(items)):
        frames = (frame.f_code for frame, _ in traceback.walk_stack(sys._getframe()))
        code = next((code for code in frames if TWIN in code.co_varnames), None)
        surveyor().learn(surveyor().lessons.generators, code)
    return items


def _is_long(x: object) -> bool:
    return isinstance(x, Stream) or isinstance(x, Column) and not is_bounded(x._peek())


def _by_its_twin(function: Callable[..., Iterator[Any]], /, *args: object, **options: object) -> Stream:
    generator = function(*args, **options)
    _asking.append(True)
    twin, *given = next(generator)
    return Stream(lambda: ahead_of_time(lambda give: twin(give, *given), [twin, given], []))


def _find(function: Any) -> Callable[..., object] | None:
    code = function.__code__ if type(function) in (FunctionType, MethodType) else None
    return partial(_by_its_twin, function) if code and code in surveyor().lessons.generators else None


FINDERS.append(_find)
