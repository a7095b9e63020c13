"""Watching CPython run an auction of a counterexample, line by line."""

import sys
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeAlias

from verifier.common.result import Counterexample, Report, Run
from verifier.search import replay
from verifier.search.runner import Runner

# As `sys.settrace` takes it. It returns the tracer for the frame, or None.
Tracer: TypeAlias = Callable[[FrameType, str, object], Any]
Line: TypeAlias = tuple[str, int]  # a file and a number

# How deep a watcher looks into a value, and at how many values in one run.
MAX_DEPTH, MAX_LOOKS = 4, 300_000


def watched_run(runner: Runner, case: Counterexample, report: Report | None, tracer: Tracer) -> Run | None:
    """Runs the auction with this report under the tracer. None if it crashes or its outcome is ill formed."""
    before = sys.gettrace()
    sys.settrace(tracer)
    try:
        return replay.run(runner, case, report)
    except replay.Malfunctioning:
        return None
    finally:
        sys.settrace(before)


def parts_of(x: object) -> list[object]:
    return [part for _, part in named_parts(x)]


def named_parts(x: object) -> list[tuple[int | str, object]]:
    """What a value holds, each part with its index or its name, read without running any of its own code."""
    if isinstance(x, list | tuple):
        return list(zip(getattr(type(x), "_fields", None) or range(len(x)), x))
    if isinstance(x, dict):
        return [(key if type(key) is str else i, part) for i, (key, part) in enumerate(x.items())]
    numpy = sys.modules.get("numpy")
    if numpy and isinstance(x, numpy.ndarray | numpy.generic):
        return list(enumerate(x.ravel().tolist()))
    # The engine's own objects, such as the source of draws, are no part of the mechanism.
    return [] if type(x).__module__.startswith("verifier.") else list(getattr(x, "__dict__", {}).items())
