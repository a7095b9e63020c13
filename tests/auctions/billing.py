"""Decimal: second price in whole cents. Wrong: rounding down lets a loser outbid and still profit."""

from decimal import ROUND_DOWN, Decimal

CENT = Decimal("0.01")


def mechanism(bids, ctrs):
    offers = [Decimal(bid) for bid in bids]
    winner = offers.index(max(offers))
    cpc = max(offers[:winner] + offers[winner + 1 :]).quantize(CENT, rounding=ROUND_DOWN)
    slots = [0 if i == winner else None for i in range(len(bids))]
    return slots, [float(cpc) * ctrs[0] if slot == 0 else 0.0 for slot in slots]
