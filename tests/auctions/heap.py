"""heapq: VCG that keeps only the best k + 1 bids as they stream in. Truthful."""

import heapq


def mechanism(bids, ctrs):
    best = []
    for bidder, bid in enumerate(bids):
        if len(best) <= len(ctrs):
            heapq.heappush(best, (bid, -bidder))
        else:
            heapq.heappushpop(best, (bid, -bidder))
    slots, payments = [None] * len(bids), [0.0] * len(bids)
    displaced = heapq.heappop(best)[0] if len(best) > len(ctrs) else 0.0
    bill = clicks = 0.0
    while best:
        bid, negated = heapq.heappop(best)
        slot = len(best)
        bill += displaced * (ctrs[slot] - clicks)
        slots[-negated], payments[-negated] = slot, bill
        displaced, clicks = bid, ctrs[slot]
    return slots, payments
