"""match: second price with a floor. Wrong: no case takes a lone bid that is exactly at the floor."""

from typing import NamedTuple


class Offer(NamedTuple):
    bidder: int
    cpc: float


def mechanism(bids, ctrs, floor=0.5):
    offers = [Offer(i, bid) for i, bid in enumerate(bids) if bid >= floor]
    slots, payments = [None] * len(bids), [0.0] * len(bids)
    match sorted(offers, key=lambda offer: offer.cpc, reverse=True):
        case []:
            return slots, payments
        case [Offer(winner, cpc)] if cpc > floor:
            price = floor
        case [Offer(bidder=winner), Offer(cpc=price), *_]:
            pass
    slots[winner], payments[winner] = 0, price * ctrs[0]
    return slots, payments
