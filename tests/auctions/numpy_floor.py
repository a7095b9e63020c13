"""NumPy: VCG with a floor. Wrong: the floor is applied to the final bill, not to each step of it."""

import numpy as np


def mechanism(bids, ctrs, floor=1.0):
    bids, ctrs = np.array(bids, dtype=float), np.array(ctrs, dtype=float)
    live = np.where(bids >= floor, bids, 0.0)
    order = np.argsort(-live, kind="stable")
    drops = ctrs - np.concatenate([ctrs[1:], np.zeros(1)])
    below = live[order][1 : len(ctrs) + 1]
    slots, payments = [None] * len(bids), np.zeros_like(bids)
    for slot in np.arange(min(len(ctrs), np.sum(live > 0))):
        slots[order[slot]] = int(slot)
        payments[order[slot]] = np.maximum(np.dot(below[slot:], drops[slot:]), floor * ctrs[slot])
    return slots, payments.tolist()
