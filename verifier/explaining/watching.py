"""Watching CPython run an auction of a counterexample, line by line."""

import sys
from collections.abc import Callable
from types import FrameType
from typing import Any, TypeAlias

from verifier.common.result import Counterexample, Report
from verifier.search import replay
from verifier.search.auctioneer import Auctioneer

# As `sys.settrace` takes it. It returns the tracer for the frame, or None.
Tracer: TypeAlias = Callable[[FrameType, str, object], Any]


def watched_run(auctioneer: Auctioneer, case: Counterexample, report: Report | None, tracer: Tracer) -> bool:
    """Whether the auction came to a proper outcome."""
    before = sys.gettrace()
    sys.settrace(tracer)
    try:
        replay.run(auctioneer, case, report)
    except replay.Malfunctioning:
        return False
    finally:
        sys.settrace(before)
    return True


def parts_of(x: object) -> list[object]:
    """What a value holds, read without running any of its own code."""
    if isinstance(x, list | tuple):
        return list(x)
    if isinstance(x, dict):
        return list(x.values())
    if (numpy := sys.modules.get("numpy")) and isinstance(x, numpy.ndarray | numpy.generic):
        return list(x.ravel().tolist())
    # The engine's own objects, such as the source of draws, are no part of the mechanism.
    return [] if type(x).__module__.startswith("verifier.") else list(getattr(x, "__dict__", {}).values())
