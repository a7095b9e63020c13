"""The Vickrey-Clarke-Groves auction."""

from collections.abc import Sequence

from verifier import Outcome


def mechanism(bids: Sequence[float], ctrs: Sequence[float]) -> Outcome:
    """Each winner pays for the clicks that the bidders below her would gain if she left."""
    order = sorted(range(len(bids)), key=lambda i: bids[i], reverse=True)
    next_bids = [bids[i] for i in order[1:]] + [0]
    next_ctrs = [*ctrs[1:], 0]
    slots: list[int | None] = [None] * len(bids)
    payments: list[float] = [0] * len(bids)
    harm: float = 0
    for slot in reversed(range(min(len(bids), len(ctrs)))):
        harm += next_bids[slot] * (ctrs[slot] - next_ctrs[slot])
        slots[order[slot]], payments[order[slot]] = slot, harm
    return Outcome(slots, payments)
