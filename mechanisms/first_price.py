"""The generalized first-price auction."""

from collections.abc import Sequence

from verifier import Outcome


def mechanism(bids: Sequence[float], ctrs: Sequence[float]) -> Outcome:
    """The highest bids take the slots in order, and each winner pays her own bid per click."""
    winners = sorted(range(len(bids)), key=lambda i: bids[i], reverse=True)[: len(ctrs)]
    return Outcome.from_winners(winners, [bids[i] for i in winners], ctrs=ctrs, bidders=len(bids))
