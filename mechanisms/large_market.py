"""Algorithm 3 of Xu, Peng, Xu and Yang: a sample of the bidders sets a price for each slot."""

from collections.abc import Sequence
from fractions import Fraction
from random import Random

from posted_prices import sample, sell

from verifier import Outcome


def mechanism(
    bids: Sequence[float], ctrs: Sequence[float], allowances: Sequence[float], rng: Random
) -> Outcome:
    """Slot j costs half the sample's j-th bid per click, and nothing if the sample is too small."""
    sampled, benchmark = sample(bids, rng)
    prices = [Fraction(1, 2) * benchmark[j] if j < len(bids) else 0 for j in range(len(ctrs))]
    return sell(bids, ctrs, allowances, sampled, prices)


def blind(bids: Sequence[float], ctrs: Sequence[float], rng: Random) -> Outcome:
    """The same, choosing for each bidder as if she had no allowance. It is not truthful."""
    return mechanism(bids, ctrs, [0] * len(bids), rng)
