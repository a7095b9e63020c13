"""The check that no unknown value reaches a result."""

from collections.abc import Iterator
from dataclasses import is_dataclass
from itertools import pairwise
from typing import NoReturn

from verifier.frontend.execution.joining import Ending
from verifier.frontend.execution.numbers import Sym
from verifier.frontend.execution.paths import Origin, Unknowns
from verifier.frontend.execution.unknowns import Opaque, Stale
from verifier.frontend.execution.values import Choice
from verifier.kernel.errors import Location, Unsupported
from verifier.kernel.terms import Term


def without_unknowns(paths: list[Ending], unknowns: Unknowns) -> list[Ending]:
    """The paths with their decisions on unknown values left out. It raises if those matter.

    The result is then the same for all values of the unknowns, because:
    1. Each real run takes one of the paths, so the rest of that path's guard holds of its input.
    2. Paths whose other decisions are the same are checked to end alike, and in no unknown value.
    3. Any two others are checked to part at one decision, so their guards are still disjoint.
    """
    if not unknowns.mask:
        return paths
    kept: dict[tuple[tuple[int, bool], ...], Ending] = {}
    forks = 0
    for path in paths:
        for part in _parts(path.value):
            if isinstance(part, Opaque | Stale):
                _refuse(part.origin, None)
            if isinstance(part, Term) and part.free & unknowns.mask:
                _refuse(*unknowns.behind(part.free))
        choices = []
        for condition, taken in path.choices:
            if condition.free & unknowns.mask:
                forks |= condition.free
            else:
                choices.append((condition, taken))
        key = tuple((id(condition), taken) for condition, taken in choices)
        if not _alike(path, kept.setdefault(key, Ending(choices, path.value, path.error))):
            _refuse(*unknowns.behind(forks))
    for first, second in pairwise(sorted(kept) if forks else ()):
        parting = next(((a, b) for a, b in zip(first, second) if a != b), None)
        if parting is None or parting[0][0] != parting[1][0]:
            _refuse(*unknowns.behind(forks))
    return list(kept.values())


def _parts(x: object) -> Iterator[object]:
    if type(x) is Sym:
        yield x.term
    elif type(x) is Choice:
        yield from _parts((x.selector, x.alternatives))
    elif isinstance(x, list | tuple):
        yield len(x)
        for item in x:
            yield from _parts(item)
    elif isinstance(x, dict):
        yield from _parts(list(x.items()))
    elif is_dataclass(x) and hasattr(x, "__dict__"):
        yield from _parts(vars(x))
    else:
        yield x


def _alike(a: Ending, b: Ending) -> bool:
    if a.value is b.value and a.error is b.error:
        return True
    ours, theirs = list(_parts(a.value)), list(_parts(b.value))
    same = (
        x is y or type(x) is type(y) and isinstance(x, int | str) and x == y for x, y in zip(ours, theirs)
    )
    return type(a.error) is type(b.error) and len(ours) == len(theirs) and all(same)


def _refuse(origin: Origin, location: Location | None) -> NoReturn:
    raise Unsupported(origin.refusal("can change the outcome"), origin.location or location)
