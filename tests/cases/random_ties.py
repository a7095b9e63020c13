"""Second price with ties drawn by lot from the module-level generator."""

import random


def mechanism(bids, ctrs):
    winner = random.choice([i for i, bid in enumerate(bids) if bid == max(bids)])
    slots, payments = [None] * len(bids), [0] * len(bids)
    slots[winner], payments[winner] = 0, sorted(bids)[-2] * ctrs[0]
    return slots, payments
