"""Runs the real mechanism many times in a row. What a proof is about must not change with its history."""

import random
import sys
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import cycle
from typing import Any, NamedTuple

from verifier.common.result import Counterexample
from verifier.kernel.claims.outcome import Outcome
from verifier.search.real import differences
from verifier.search.real.program import RealProgram
from verifier.search.real.real_runner import RealRunner
from verifier.search.runner import Malfunction

AUCTIONS = 7  # that take turns. A prime, so that a counter's period meets each of them
# Work is counted in lines of Python that run. The second budget is for passing a count that the source names.
USUAL_LINES, MOST_LINES = 100_000, 6_000_000
USUAL_LENGTH = 1100


class History(NamedTuple):
    length: int
    change: str | None  # a sentence, if an auction came out otherwise than at first


def run(program: RealProgram, cases: Sequence[Counterexample]) -> History:
    """Repeats these truthful auctions, which must be in scope. Of a lottery, only a failure counts."""
    real = program.runner
    firsts = [(case, real.recall(case.auction(None), case.draws, case.seed).result) for case in cases]
    usable = [(case, first) for case, first in firsts if isinstance(first, Outcome)]
    if not usable:
        return History(0, None)
    plays = [real.prepared(case.auction(None), random.Random(0)) for case, _ in usable]
    accepted: list[object] = [None] * len(plays)
    with real.program.running():
        length = _length(_lines_in(plays) / len(plays), program.constants)
        for count, turn in zip(range(length), cycle(range(len(plays)))):
            if not count % 64:
                program.check_time()
            case, first = usable[turn]
            try:
                returned = plays[turn]()
                if _is_same(returned, accepted[turn]):
                    continue
                result: Outcome | Malfunction = real.outcome_of(returned, case.auction(None))
            except Malfunction as fault:
                result = fault
            is_lottery = real.has_drawn and isinstance(result, Outcome)
            if not is_lottery and not differences.alike(case.auction(None), first, result):
                return History(count, _account(real, case, first, result, count))
            accepted[turn] = _snapshot(returned)
    return History(length, None)


def _lines_in(plays: Iterable[Callable[[], object]]) -> int:
    """The cost of one run of each, which unlike their time is the same on a busy machine."""
    events, before = 0, sys.gettrace()

    def count(*_: object) -> Any:
        nonlocal events
        events += 1
        return count

    sys.settrace(count)
    try:
        for play in plays:
            try:
                play()
            except Malfunction:
                continue
    finally:
        sys.settrace(before)
    return events


def _length(lines_per_run: float, constants: Iterable[Fraction]) -> int:
    """Long enough to pass the largest whole number in the source that is within reach."""
    counts = [int(x) + AUCTIONS for x in constants if x.denominator == 1 and x * lines_per_run <= MOST_LINES]
    return max([min(USUAL_LENGTH, int(USUAL_LINES / lines_per_run)), *counts])


def _snapshot(returned: Any) -> object:
    """A copy of a plain result, which is quick to compare. The mechanism may reuse its lists."""
    is_plain = isinstance(returned, tuple | list) and all(type(part) in (list, tuple) for part in returned)
    return [part[:] for part in returned] if is_plain else None


def _is_same(returned: Any, snapshot: object) -> bool:
    try:
        return snapshot is not None and list(returned) == snapshot
    except (ValueError, TypeError):  # an array has no single truth value
        return False


def _account(
    real: RealRunner, case: Counterexample, first: Outcome, later: Outcome | Malfunction, count: int
) -> str:
    where = f" at {later.location}" if isinstance(later, Malfunction) and later.location else ""
    outcomes = {
        "At first": differences.by_bidder(first),
        "Later": later if isinstance(later, Malfunction) else differences.by_bidder(later),
    }
    lines = differences.account(case.auction(None), real.unread(case.auction(None)), outcomes)
    return (
        f"this code acts otherwise{where} after some {real.runs + count:,} auctions in one process: look for "
        f"a counter, a cache or a global. So a proof would not be about your program.{lines}"
    )
