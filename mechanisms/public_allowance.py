"""Algorithm 1 of Xu, Peng, Xu and Yang: slots by rounded bid, and payments that use known allowances."""

from collections.abc import Sequence
from fractions import Fraction

from rounded_bids import rank, threshold

from verifier import Outcome, round_down


def mechanism(
    bids: Sequence[float],
    ctrs: Sequence[float],
    allowances: Sequence[float],
    epsilon: Fraction = Fraction(1, 10),
) -> Outcome:
    """Repaired: each step up uses what is left of her allowance, then costs its threshold per click."""
    rounded, order = rank(bids, 1 + epsilon)
    clicks = [*ctrs[: len(bids)], 0]
    slots: list[int | None] = [None] * len(bids)
    payments: list[float] = [0] * len(bids)
    for slot, winner in enumerate(order[: len(ctrs)]):
        payment: float = 0
        for step in reversed(range(slot, len(clicks) - 1)):
            least = threshold(winner, step, rounded, order, 1 + epsilon)
            extra_clicks = clicks[step] - clicks[step + 1]
            payment = min(least * clicks[step], max(allowances[winner], payment) + least * extra_clicks)
        slots[winner], payments[winner] = slot, payment
    return Outcome(slots, payments)


def printed(
    bids: Sequence[float],
    ctrs: Sequence[float],
    allowances: Sequence[float],
    epsilon: Fraction = Fraction(1, 10),
) -> Outcome:
    """As printed: first price up to z_m, the last rounded bid that her allowance covers; thresholds above."""
    ratio = 1 + epsilon
    rounded, order = rank(bids, ratio)
    clicks = [*ctrs[: len(bids)], 0]
    slots: list[int | None] = [None] * len(bids)
    payments: list[float] = [0] * len(bids)
    for slot, winner in enumerate(order[: len(ctrs)]):
        payment: float = 0
        ceiling = ratio * rounded[winner]
        # The paper's sum over z changes only where the slot does, so walk down the slots to z_m.
        for step in range(slot, len(clicks) - 1):
            least = threshold(winner, step, rounded, order, ratio)
            if least < ceiling and least * clicks[step] <= allowances[winner]:
                payment += first_price(ceiling / ratio, clicks[step], allowances[winner], ratio)
                break
            payment += least * (clicks[step] - clicks[step + 1])
            ceiling = least
        slots[winner], payments[winner] = slot, payment
    return Outcome(slots, payments)


def first_price(highest: float, clicks: float, allowance: float, ratio: Fraction) -> float:
    """The cost of `clicks` at the largest rounded bid, up to `highest`, that the allowance covers."""
    if highest * clicks <= allowance:
        return highest * clicks
    return round_down(allowance / clicks, ratio) * clicks if allowance > 0 else 0
