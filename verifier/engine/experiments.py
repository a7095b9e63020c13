"""The kind of lemma that is only sampled, and a check that lemmas of every kind share."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from verifier.common.result import Result, Verdict
from verifier.kernel.claims.claim import Lemma
from verifier.kernel.errors import InputError
from verifier.kernel.smt.oracle import Oracle

# Sampling refutes a bound only by a shortfall that luck would give less often than this.
BAD_LUCK = 1e-9


class Experiment(NamedTuple):
    """In every case, a random quantity between 0 and 1 has a mean of at least `bound`."""

    scope: str  # in words, what it covers
    bound: float
    cases: Iterable[Sequence[Fraction]]  # independent, seeded observations of each


def size(name: str, value: Fraction, most: int) -> int:
    """A parameter that counts something, checked before any work depends on it."""
    if value.denominator != 1 or not 1 <= value <= most:
        raise InputError(f"'{name}' must be a whole number from 1 to {most}, not {value}")
    return int(value)


def sample(lemma: Lemma, statement: Experiment, oracle: Oracle) -> Result:
    means = []
    for observations in statement.cases:
        oracle.check_time()
        means.append((float(sum(observations)) / len(observations), len(observations)))
    if not means:
        return Result(
            claim=lemma, verdict=Verdict.VACUOUS, message="No sampled case meets the lemma's hypotheses."
        )
    lowest, count = min(means)
    found = f"Lowest mean of {len(means)} cases: {lowest:.4f}, against a bound of {statement.bound:.4f}."
    if lowest >= statement.bound:
        return Result(claim=lemma, verdict=Verdict.SAMPLED, message=f"{statement.scope} {found}")
    # Hoeffding's inequality, over all the cases.
    if len(means) * math.exp(-2 * count * (statement.bound - lowest) ** 2) < BAD_LUCK:
        luck = f"Were the bound true, the chance of this would be under {BAD_LUCK}."
        return Result(claim=lemma, verdict=Verdict.REFUTED, message=f"{found} {luck}")
    return Result(claim=lemma, verdict=Verdict.UNKNOWN, message=f"{found} The shortfall may be bad luck.")
