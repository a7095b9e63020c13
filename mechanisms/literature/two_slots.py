"""A deterministic auction of two slots for private allowances, with a ratio below 5/4: see docs/paper.md.

It needs at least two bidders. The two highest rounded bids are the finalists. Each has a score, which is the
most that she would pay per click for the top slot, and the higher score wins it. The other finalist may buy
the lower slot. Its reserve is a share of her price for the top one, so that stepping down is never too cheap.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from verifier import round_down


def mechanism(
    bids: Sequence[Any], ctrs: Sequence[Any], allowances: Sequence[Any], epsilon: Any = 0.01, delta: Any = 0.2
) -> tuple[list[int | None], list[Any]]:
    """Bids are rounded down to powers of 1 + `epsilon`, and `delta` is the reserve's share."""
    step = 1 + Fraction(str(epsilon))
    top_ctr, low_ctr = ctrs
    share = min(delta, low_ctr / top_ctr)
    rounded = [round_down(bid, step) for bid in bids]
    ranking = sorted(range(len(bids)), key=lambda i: -rounded[i])

    def to_beat(amount: Any, bidder: int, rival: int) -> Any:
        """The least rounded amount with which she beats the rival's. The lower index wins a tie."""
        return amount * (1 if bidder < rival else step)

    def entry_price(bidder: int) -> Any:
        """Per click, for a place in the final."""
        return to_beat(rounded[ranking[2]], bidder, ranking[2]) if len(bids) > 2 else 0

    def score(bidder: int) -> Any:
        gain = bids[bidder] * (top_ctr - low_ctr)  # what the top slot is worth to her beyond the lower
        willing = max(gain + allowances[bidder], gain + entry_price(bidder) * low_ctr, gain / (1 - share))
        return round_down(min(bids[bidder] * top_ctr, willing) / top_ctr, step)

    slots: list[int | None] = [None] * len(bids)
    payments: list[Any] = [0] * len(bids)
    first, second = ranking[0], ranking[1]
    first_score, second_score = score(first), score(second)
    finalists = ((first, first_score, second, second_score), (second, second_score, first, first_score))
    for bidder, hers, rival, his in finalists:
        top_price = to_beat(his, bidder, rival)
        low_payment = max(entry_price(bidder) * low_ctr, share * top_price * top_ctr)
        if hers >= top_price:
            slots[bidder], payments[bidder] = 0, top_price * top_ctr
        elif bids[bidder] * low_ctr >= low_payment:
            slots[bidder], payments[bidder] = 1, low_payment
    return slots, payments
