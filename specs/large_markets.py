"""Claims that need ρ ≥ 36, and so more than 36 slots. They are sampled, not proved."""

import math
import random
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import verifier
from verifier.engine.experiments import Experiment, size
from verifier.kernel.arithmetic import roots

MARKETS = 24
DRAWS = 60


class _Market(NamedTuple):
    values: list[int]
    ctrs: list[int]  # clicks in a thousand views: both claims are free of scale
    optimum: int


def _optimum(values: Iterable[int], ctrs: list[int]) -> int:
    return sum(value * ctr for value, ctr in zip(sorted(values, reverse=True), ctrs))


def _markets(slots: int, rho: Fraction, rng: random.Random) -> Iterator[_Market]:
    """Markets from flat to spread out, less those in which somebody holds 1/ρ of the optimum."""
    for _ in range(MARKETS):
        least_value, least_ctr = rng.choice([1, 500, 900, 1000]), rng.choice([500, 900, 1000])
        values = [rng.randint(least_value, 1000) for _ in range(rng.randint(slots, 3 * slots))]
        ctrs = sorted((rng.randint(least_ctr, 1000) for _ in range(slots)), reverse=True)
        if max(values) * ctrs[0] * rho < (optimum := _optimum(values, ctrs)):
            yield _Market(values, ctrs, optimum)


def _scope(slots: Fraction, rho: Fraction) -> str:
    return f"Seeded markets: {slots} slots, {slots} to {3 * slots} bidders, ρ = {rho}, {DRAWS} draws each."


def both_halves(
    slots: Fraction = Fraction(48), rho: Fraction = Fraction(36), share: Fraction = Fraction(1, 3)
) -> Experiment:
    """Lemma 5: the chance that each half alone reaches `share` of the optimum."""
    rng = random.Random(5)

    def observe(market: _Market) -> Fraction:
        halves: tuple[list[int], list[int]] = ([], [])
        for value in market.values:
            rng.choice(halves).append(value)
        return Fraction(min(_optimum(half, market.ctrs) for half in halves) >= share * market.optimum)

    cases = (
        [observe(market) for _ in range(DRAWS)] for market in _markets(size("slots", slots, 1000), rho, rng)
    )
    return Experiment(_scope(slots, rho), 3 / 4, cases)


def uniform_price_welfare(
    slots: Fraction = Fraction(48), rho: Fraction = Fraction(36), constant: Fraction = Fraction(3, 8)
) -> Experiment:
    """Theorem 5: the share of the optimum that the catalogue's Algorithm 5 gets, at the paper's β."""
    rng = random.Random(5)
    auction = verifier.load("uniform-price")
    beta = 1 - roots.sqrt(1 - rho / (3 * slots))

    def observe(market: _Market) -> Fraction:
        allowances = [rng.choice([0, rng.randint(0, 10**6), math.inf]) for _ in market.values]
        won, _ = auction(bids=market.values, ctrs=market.ctrs, allowances=allowances, rng=rng, beta=beta)
        welfare = sum(
            value * market.ctrs[slot] for value, slot in zip(market.values, won) if slot is not None
        )
        return Fraction(welfare, market.optimum)

    cases = (
        [observe(market) for _ in range(DRAWS)] for market in _markets(size("slots", slots, 1000), rho, rng)
    )
    return Experiment(_scope(slots, rho), float(constant * beta**2), cases)
