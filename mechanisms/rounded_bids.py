"""What Algorithms 1 and 2 share: a ranking by bids rounded down to powers of `ratio`."""

from collections.abc import Sequence
from fractions import Fraction

from verifier import round_down


def rank(bids: Sequence[float], ratio: Fraction) -> tuple[list[float], list[int]]:
    """The rounded bids, and the bidders from first to last. The lower index wins a tie."""
    rounded = [round_down(bid, ratio) for bid in bids]
    return rounded, sorted(range(len(bids)), key=lambda i: rounded[i], reverse=True)


def threshold(bidder: int, slot: int, rounded: list[float], order: list[int], ratio: Fraction) -> float:
    """The least rounded bid with which a winner gets `slot`, which is her own or a lower one."""
    if slot + 1 == len(order):
        return 0
    rival = order[slot + 1]
    return rounded[rival] if bidder < rival else ratio * rounded[rival]
