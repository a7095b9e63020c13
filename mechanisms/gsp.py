"""The generalized second-price auction."""

from collections.abc import Sequence

from verifier import Outcome


def mechanism(bids: Sequence[float], ctrs: Sequence[float]) -> Outcome:
    """The highest bids take the slots in order, and each winner pays the next bid per click."""
    order = sorted(range(len(bids)), key=lambda i: bids[i], reverse=True)
    next_bids = [bids[i] for i in order[1:]] + [0]
    return Outcome.from_winners(order[: len(ctrs)], next_bids[: len(ctrs)], ctrs=ctrs, bidders=len(bids))
