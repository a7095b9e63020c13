"""What a result means for the process that asked for it."""

from collections.abc import Iterable
from typing import assert_never

from verifier.common.result import Result, Verdict

PASSED, FAILED, BAD_INPUT, UNKNOWN, VACUOUS = range(5)

_GRAVEST_FIRST = (BAD_INPUT, FAILED, UNKNOWN, VACUOUS, PASSED)


def of(result: Result) -> int:
    if result.passed:
        return PASSED
    match verdict := Verdict(result.verdict):
        case Verdict.PROVED | Verdict.REFUTED | Verdict.SAMPLED | Verdict.POSSIBLE | Verdict.IMPOSSIBLE:
            return FAILED
        case Verdict.ERROR:
            return BAD_INPUT
        case Verdict.UNKNOWN:
            return UNKNOWN
        case Verdict.VACUOUS:
            return VACUOUS
    assert_never(verdict)


def gravest(codes: Iterable[int]) -> int:
    return min(codes, key=_GRAVEST_FIRST.index)
