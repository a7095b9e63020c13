"""Averages from seeded runs: which runs to make, and how much of a margin chance can explain."""

import math
import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

from verifier.kernel.arithmetic import Number
from verifier.kernel.averages.means import chances_of
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import Interval

# The chance that one test takes noise for a violation. A search makes some hundreds of tests.
RISK = 1e-8
ROUNDING = 1e-6  # the share of an auction's largest amount that floats of any width may get wrong
LEAST_RUNS = 100  # fewer only screen a candidate
DICTATED_DRAWS = 4
# The kinds of violation of an incentive that are a mean above 0.
ESTIMABLE = ("misreport", "collusion", "shill", "overcharge", "non-monotone")
_FINEST = 10**9


class Margins(NamedTuple):
    """By how much each of some runs breaks a claim. Their true mean is above 0 exactly if it is broken."""

    each: Sequence[float] = ()
    width: float = 0  # of a range that is taken to hold the margin of any run

    @classmethod
    def of(cls, more: Sequence[float], less: Sequence[float], runs: int, stake: float) -> "Margins":
        """The differences of two amounts, whose entries past `runs` only count for the width.

        Two close bids part only on rare draws, which the runs may all miss. So the width allows for any of
        one amount against any of the other, and is at least the `stake` of winning or not.
        """
        if not all(map(math.isfinite, [*more, *less])):
            return cls()
        width = max(more) - min(more) + max(less) - min(less)
        return cls([a - b for a, b in zip(more[:runs], less[:runs])], max(width, stake))

    @property
    def mean(self) -> float:
        return math.fsum(self.each) / len(self.each)

    @property
    def variance(self) -> float:
        mean = self.mean
        return math.fsum((margin - mean) ** 2 for margin in self.each) / (len(self.each) - 1)

    def noise(self, runs: int) -> float:
        """How far the mean of so many runs may lie above the true one, but for a chance of RISK.

        This is the empirical Bernstein bound of Maurer and Pontil (2009). It cannot allow for an effect
        beyond the width, which no run met.
        """
        surprise = math.log(2 / RISK)
        return math.sqrt(2 * self.variance * surprise / runs) + 7 * self.width * surprise / (3 * (runs - 1))


class Sample(NamedTuple):
    """One run. Its first draws are given, and the seed decides the rest."""

    draws: tuple[Fraction, ...]
    bids: tuple[Fraction, ...]
    seed: int


def samples(claim: Claim, bids: int, runs: int, seed: int) -> Iterator[Sample]:
    """Runs with that many bids from the prior. They are a Latin hypercube, so each variable is spread evenly.

    That has about the variance of independent runs at worst, and meets each event of one draw whose chance is
    at least 2 / runs.
    """
    generator = random.Random(f"{seed} {runs}")

    def spread() -> list[Fraction]:
        # Only `random()` is promised to stay the same across versions of Python.
        strata = sorted(range(runs), key=lambda _: generator.random())
        shares = (int((stratum + generator.random()) / runs * _FINEST) for stratum in strata)
        return [Fraction(min(max(share, 1), _FINEST - 1), _FINEST) for share in shares]

    draws = [spread() for _ in range(DICTATED_DRAWS)]
    values = [_quantiles(claim, spread()) for _ in range(bids)]
    for i in range(runs):
        own_seed = int(generator.random() * 2**31)
        yield Sample(tuple(row[i] for row in draws), tuple(row[i] for row in values), own_seed)


def extremes(claim: Claim, bids: int) -> list[Sample]:
    """Runs at the ends of the draws' range, where code tends to put its rare events."""
    ends = Fraction(1, _FINEST), 1 - Fraction(1, _FINEST)
    first = [
        tuple(end if t == which or which is None else Fraction(1, 2) for t in range(DICTATED_DRAWS))
        for end in ends
        for which in (None, *range(DICTATED_DRAWS))
    ]
    values = _quantiles(claim, ends) if bids else ends
    return [Sample(draws, (value,) * bids, 0) for draws in first for value in values[: 1 + bool(bids)]]


def _quantiles(claim: Claim, shares: Sequence[Fraction]) -> list[Fraction]:
    """For each share, the value below which the prior has that much."""
    if isinstance(claim.values, Interval):
        assert claim.values.high is not None
        return [claim.values.low + share * (claim.values.high - claim.values.low) for share in shares]
    chances = chances_of(claim)
    totals = list(zip(accumulate(chances.values()), chances))
    return [next(value for total, value in totals if share < total) for share in shares]


def rounded(estimate: Number) -> Number:
    """Without the digits that mean nothing."""
    return Fraction(f"{float(estimate):.4g}") if math.isfinite(estimate) else estimate
