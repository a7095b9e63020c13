"""The most that any lie gains, by bisection. A bound is always proved; its status says how tight it is."""

import math
from collections.abc import Iterable
from fractions import Fraction

from verifier.common.result import LargestGain
from verifier.kernel.reductions.goals import Goal
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.terms import Op, Term, equal, variable
from verifier.kernel.terms.walk import subterms
from verifier.search.solutions import solve

# A bound that no lie reaches counts as a supremum once some lie comes this close to it, as a share of it.
CLOSE = Fraction(1, 10**12)
MAX_STEPS = 120
EFFORT = 4
_GAIN = variable("gain")


class _Unsettled(Exception):
    pass


def largest_gain(oracle: Oracle, goals: Iterable[Goal], known: Fraction) -> LargestGain | None:
    """`known` is the gain of a lie that has been replayed."""
    best = LargestGain(known, "reached")
    try:
        for goal in goals:
            bound = Fraction(best.bound)  # type: ignore[arg-type]
            more = _gain_where(oracle, goal, bound < _GAIN)
            if more is not None:
                best = _supremum(oracle, goal, more)
            elif best.status != "reached" and not _rounds(goal) and _gain_where(oracle, goal, bound <= _GAIN):
                best = LargestGain(bound, "reached")
    except _Unsettled:
        return None
    return best


def _gain_where(oracle: Oracle, goal: Goal, condition: Term) -> Fraction | None:
    """The gain of some lie that meets the goal and the condition, or None. Raises _Unsettled."""
    assert goal.gain is not None
    answer = solve(
        oracle, goal.exactly() & equal(_GAIN, goal.gain) & condition, goal.assumptions, effort=EFFORT
    )
    if answer.status == "unknown":
        raise _Unsettled
    return answer.model[_GAIN] if answer.status == "sat" else None


def _rounds(goal: Goal) -> bool:
    """Whether it rounds to a grid of powers. The solver does not know that grid, so a model may be false."""
    return any(term.op is Op.GRID for term in subterms([goal.formula]))


def _supremum(oracle: Oracle, goal: Goal, low: Fraction) -> LargestGain:
    """Of the goal's gains, given that one is `low`. It doubles a bound until that holds, then narrows it."""
    high: Fraction | None = None
    for step in range(MAX_STEPS):
        probe = Fraction(math.ceil(2 * low)) if high is None else _simplest(low, high)
        if high is not None and step % 2:
            probe = _simplest((2 * low + high) / 3, (low + 2 * high) / 3)
        more = _gain_where(oracle, goal, probe < _GAIN)
        if more is not None:
            low = more
            continue
        close = _gain_where(oracle, goal, probe * (1 - CLOSE) < _GAIN)
        if close is not None:
            reached = _gain_where(oracle, goal, probe <= _GAIN) is not None
            # An irrational supremum is only ever hemmed in, by fractions that are no longer simple.
            tight = not _rounds(goal) and (reached or min(probe.numerator, probe.denominator) < 10**5)
            return LargestGain(probe, "bound" if not tight else "reached" if reached else "supremum")
        high = probe * (1 - CLOSE)
    if high is None:
        raise _Unsettled
    return LargestGain(high, "bound")


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator from low to high."""
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    whole = math.floor(low)
    return whole + 1 / _simplest(1 / (high - whole), 1 / (low - whole))
