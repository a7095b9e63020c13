"""Algorithm 5 of Xu, Peng, Xu and Yang: a sample of the bidders sets one price for all slots."""

from collections.abc import Sequence
from fractions import Fraction
from random import Random

from posted_prices import sample, sell

from verifier import Outcome


def mechanism(
    bids: Sequence[float],
    ctrs: Sequence[float],
    allowances: Sequence[float],
    rng: Random,
    beta: Fraction = Fraction(1, 2),
) -> Outcome:
    """Every slot is offered at the same price per click."""
    sampled, benchmark = sample(bids, rng)
    price = market_price(benchmark, ctrs, beta)
    return sell(bids, ctrs, allowances, sampled, [price] * len(ctrs))


def market_price(benchmark: Sequence[float], ctrs: Sequence[float], beta: Fraction) -> float:
    """The sample's t-th bid, where t slots are the fewest that hold a share `beta` of the clicks."""
    share = beta * sum(ctrs)
    clicks: float = 0
    for ctr, bid in zip(ctrs, benchmark):
        clicks += ctr
        if clicks >= share:
            return bid
    return 0
