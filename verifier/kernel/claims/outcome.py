"""What a mechanism returns."""

from collections.abc import Sequence
from typing import Any, NamedTuple


class Outcome(NamedTuple):
    """Each bidder's slot (or None) and her total payment."""

    slots: Sequence[Any]  # with `--outcome shares`, her clicks
    payments: Sequence[Any]

    @classmethod
    def from_winners(
        cls,
        winners: Sequence[int | None],
        prices: Sequence[Any],
        *,
        ctrs: Sequence[Any],
        bidders: int,
        qualities: Sequence[Any] | None = None,
    ) -> "Outcome":
        """`winners[j]` takes slot j (None leaves it empty) and pays `prices[j]` for each click."""
        if len(winners) != len(prices):
            raise ValueError(f"{len(winners)} winners need as many prices, not {len(prices)}")
        slots: list[int | None] = [None] * bidders
        payments: list[Any] = [0] * bidders
        for slot, winner in enumerate(winners):
            if winner is not None:
                if slots[winner] is not None:
                    raise ValueError("a bidder wins two slots")
                slots[winner] = slot
                payments[winner] = prices[slot] * ctrs[slot] * (1 if qualities is None else qualities[winner])
        return cls(slots, payments)
