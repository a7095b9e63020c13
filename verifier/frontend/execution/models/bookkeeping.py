"""The clock, identifiers, serial numbers and libraries of metrics, as unknown values."""

import itertools
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from verifier.frontend.execution import calls, foreign, policy, reach, unknowns
from verifier.frontend.execution.models import LIBRARIES, methods_of, models
from verifier.frontend.execution.numbers import Sym, is_so, kind_of
from verifier.frontend.execution.session import CLOCK, STATE_ADVICE, Method, Origin, current, explorer, here
from verifier.frontend.execution.unknowns import Opaque, Stale
from verifier.frontend.execution.values import force
from verifier.frontend.numerics.number_types import sample, types_of

_ACCIDENT = Origin(
    "an identifier that differs from run to run", "Use the bidder's index, or a draw from `rng`"
)
_METRIC = Origin("what a library of metrics or logs returns", "Keep it out of the outcome")
_TIMERS = [
    name + unit
    for name in "time monotonic perf_counter process_time thread_time".split()
    for unit in ("", "_ns")
]
_SOURCES = {
    **{("time", name): CLOCK for name in _TIMERS},
    **{("datetime", name): CLOCK for name in ("now", "utcnow", "today")},
    **{("secrets", f"token_{name}"): _ACCIDENT for name in ("hex", "bytes", "urlsafe")},
    **{(package, name): _ACCIDENT for package in ("posix", "nt") for name in ("getpid", "urandom")},
    **{("uuid", f"uuid{version}"): _ACCIDENT for version in (1, 4, 6, 7)},
    **{("thread", name): _ACCIDENT for name in ("get_ident", "get_native_id")},
    **dict.fromkeys(
        [("threading", "current_thread"), ("socket", "gethostname"), ("platform", "node")], _ACCIDENT
    ),
}
# These read the clock unless they get this many arguments, and raise on no everyday time.
_CONVERSIONS = {
    **{("time", name): 1 for name in ("gmtime", "localtime", "ctime", "asctime")},
    **{("datetime", name): 0 for name in ("fromtimestamp", "utcfromtimestamp", "timedelta")},
    ("time", "strftime"): 2,
}


def _read(function: Callable[..., Any], origin: Origin, *args: object, **kwargs: object) -> Any:
    example = foreign.run(function, *args, **kwargs)
    if current.lasting or current.draw is None:
        # Two random identifiers are taken to differ.
        return unknowns.like(example, origin, object() if function.__name__.startswith("uuid") else None)
    return example


def _convert(function: Callable[..., Any], needed: int, *args: object, **kwargs: object) -> Any:
    if any(type(x) in (Sym, Opaque) for x in (*args, *kwargs.values())):
        return unknowns.computed(function, CLOCK, *args, **kwargs)
    reads_clock = sum(x is not None for x in args) < needed
    return _read(function, CLOCK, *args) if reads_clock else foreign.run(function, *args, **kwargs)


def _find(function: Any) -> Any:
    key = (policy.package_of(function), getattr(function, "__name__", ""))
    if key in _SOURCES:
        return partial(_read, function, _SOURCES[key])
    if key in _CONVERSIONS:
        return partial(_convert, function, _CONVERSIONS[key])
    return _sleep if key == ("time", "sleep") else None


def _sleep(seconds: Any) -> None:
    if type(seconds := force(seconds)) is Opaque:
        seconds = unknowns.like(seconds.example, seconds.origin) if current.explorer else seconds.look()
    for cls in types_of(seconds):
        time.sleep(sample(cls, 0) if kind_of(seconds) else seconds)  # it raises on a Decimal
    if is_so(seconds < 0):
        raise ValueError("sleep length must be non-negative")


class _Meter(Stale):
    """What a library of metrics returns. It can be called on, and entered."""

    __slots__ = ("_only_grows",)

    def __init__(self, only_grows: bool) -> None:
        super().__init__(_METRIC)
        self._only_grows = only_grows

    def __getattr__(self, name: str) -> Any:
        return Method(partial(_measure, name, self._only_grows))

    def __enter__(self) -> "_Meter":
        return self

    def __exit__(self, *_: object) -> None:
        return None


def _measure(name: str, only_grows: bool, /, *args: Any, **kwargs: Any) -> _Meter:
    if only_grows and name == "inc" and is_so((*args, kwargs.get("amount", 1))[0] < 0):
        raise ValueError("Counters can only be incremented by non-negative amounts.")
    return _Meter(only_grows)


def _find_telemetry(function: object) -> Any:
    is_counter = type(getattr(function, "__self__", None)).__name__ == "Counter"
    return None if current.draw is None else partial(_measure, getattr(function, "__name__", ""), is_counter)


LIBRARIES.update({package: lambda: _find for package, _ in _SOURCES})
LIBRARIES.update({package: lambda: _find_telemetry for package in reach.TELEMETRY})


class _Serials:
    """An `itertools.count` that outlives a run. It goes on from an unknown number."""

    def __init__(self, counter: Any) -> None:
        first = next(counter)
        self._step, self._types = next(counter) - first, types_of(next(counter))
        self._origin = Origin("a counter that survives between runs", STATE_ADVICE, here())
        self.begin()

    def begin(self) -> None:
        self._last: list[Any] = [0]
        # One variable for every path, so that serial numbers keep their order.
        self._start = Sym(explorer().unknowns.named(self, self._origin, None), self._types)

    def end(self) -> None:
        """It is unknown anyway."""

    def take(self) -> Any:
        explorer().touch(self._last)
        self._last[0] += self._step
        return self._start + self._last[0]


def _next_serial(counter: object) -> Any:
    if current.explorer and current.lasting and current.lasting.holds(counter) and not current.unrewritten:
        return current.lasting.companion(counter, lambda: _Serials(counter)).take()
    if current.imports.statement and id(counter) in current.imports.effects.escaped:
        current.accidents.append(Origin("a counter that an earlier line may have advanced", STATE_ADVICE))
    return calls.native(next, counter)


@models(next)
def advance(iterator: object, /, *default: object) -> object:
    return (
        _next_serial(iterator)
        if type(iterator) is itertools.count
        else calls.native(next, iterator, *default)
    )


@methods_of(itertools.count)
def _counter_method(counter: object, name: str) -> object:
    return partial(_next_serial, counter) if name == "__next__" else None
