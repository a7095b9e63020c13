"""VCG with money handed back. A quasi-linear bidder values a rebate, even one that exceeds her bill."""

from textbook_vcg import mechanism as vcg


def by_own_bid(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    return slots, [p - b / 50 if s is None else p for b, s, p in zip(bids, slots, payments)]


def flat(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    return slots, [p - 1 for p in payments]
