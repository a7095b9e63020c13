"""Random ties: shuffle, then sort stably, and charge the others' loss of welfare. Truthful."""

import random


def welfare(queue, bids, ctrs):
    return sum(bids[i] * ctr for i, ctr in zip(queue, ctrs))


def mechanism(bids, ctrs):
    queue = list(range(len(bids)))
    random.shuffle(queue)
    queue.sort(key=lambda i: bids[i], reverse=True)
    slots, payments = [None] * len(bids), [0.0] * len(bids)
    for slot, (winner, ctr) in enumerate(zip(queue, ctrs)):
        without_her = welfare(queue[:slot] + queue[slot + 1 :], bids, ctrs)
        slots[winner] = slot
        payments[winner] = without_her - (welfare(queue, bids, ctrs) - bids[winner] * ctr)
    return slots, payments
