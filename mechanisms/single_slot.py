"""Algorithm 2 of Xu, Peng, Xu and Yang: a second-price auction of slot 0, on rounded bids."""

from collections.abc import Sequence
from fractions import Fraction

from rounded_bids import rank, threshold

from verifier import Outcome


def mechanism(bids: Sequence[float], ctrs: Sequence[float], epsilon: Fraction = Fraction(1, 10)) -> Outcome:
    """Repaired: the price per click is the least rounded bid with which the winner still wins."""
    rounded, order = rank(bids, 1 + epsilon)
    price = threshold(order[0], 0, rounded, order, 1 + epsilon)
    return Outcome.from_winners([order[0]], [price], ctrs=ctrs, bidders=len(bids))


def printed(bids: Sequence[float], ctrs: Sequence[float], epsilon: Fraction = Fraction(1, 10)) -> Outcome:
    """As printed: a tie is cheaper than a clear win, so the price depends on the winner's own bid."""
    rounded, order = rank(bids, 1 + epsilon)
    price: float
    if len(bids) == 1:
        price = 0
    elif rounded[order[0]] == rounded[order[1]]:
        price = rounded[order[0]]
    else:
        price = (1 + epsilon) * rounded[order[1]]
    return Outcome.from_winners([order[0]], [price], ctrs=ctrs, bidders=len(bids))
