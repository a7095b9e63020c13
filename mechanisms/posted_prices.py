"""What Algorithms 3 and 5 share: a random half of the bidders sets the prices, and the others buy."""

from collections.abc import Sequence
from random import Random

from verifier import Outcome


def sample(bids: Sequence[float], rng: Random) -> tuple[list[bool], list[float]]:
    """Who is sampled, and their bids from the highest down, followed by a 0 for each of the others."""
    sampled = [rng.random() < 0.5 for _ in bids]
    return sampled, sorted([bid if chosen else 0 for bid, chosen in zip(bids, sampled)], reverse=True)


def sell(
    bids: Sequence[float],
    ctrs: Sequence[float],
    allowances: Sequence[float],
    sampled: Sequence[bool],
    prices: Sequence[float],
) -> Outcome:
    """In index order, each unsampled bidder takes her best free slot, the higher of two equally good."""
    free = [True] * len(ctrs)
    slots: list[int | None] = [None] * len(bids)
    payments: list[float] = [0] * len(bids)
    for bidder, bid in enumerate(bids):
        if sampled[bidder]:
            continue
        choice: int | None = None
        best: float = 0
        for slot, ctr in enumerate(ctrs):
            if free[slot] and prices[slot] <= bid:
                payment = prices[slot] * ctr
                utility = bid * ctr - max(0, payment - allowances[bidder])
                if choice is None or utility > best:
                    choice, best, payments[bidder] = slot, utility, payment
        if choice is not None:
            slots[bidder], free[choice] = choice, False
    return Outcome(slots, payments)
