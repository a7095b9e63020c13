"""VCG on NumPy arrays."""

import numpy as np


def mechanism(bids, ctrs):
    bids, ctrs = np.asarray(bids), np.asarray(ctrs)
    order = np.argsort(-bids)
    k = len(ctrs)
    harm = bids[order[1 : k + 1]] * (ctrs - np.append(ctrs[1:], 0))
    payments = np.zeros(len(bids))
    payments[order[:k]] = np.cumsum(harm[::-1])[::-1]
    slots = [None] * len(bids)
    for j, i in enumerate(order[:k]):
        slots[i] = j
    return slots, payments
