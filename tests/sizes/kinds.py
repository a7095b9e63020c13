"""Second-price auctions by way of own containers, batches of one, small heaps and draws among the tied."""

import heapq
import math
import random
from dataclasses import dataclass, field

import numpy as np
from idioms import billed, sold

# A class with its own __len__ or __iter__.


class _Book:
    def __init__(self, bids, floor=0):
        self._rows = sorted(((i, bid) for i, bid in enumerate(bids) if bid >= floor), key=lambda row: -row[1])

    def __len__(self):
        return len(self._rows)

    def __getitem__(self, key):
        return self._rows[key]


class _Queue(_Book):
    def __iter__(self):
        return iter(self._rows)


class _Feed:
    def __init__(self, bids):
        self.bids = bids

    def __len__(self):
        return len(self.bids)

    def __iter__(self):
        yield from enumerate(self.bids)


def book_billed(bids, ctrs):
    return billed(len(bids), ctrs, _Book(bids, 0.5), 0.5)


def book_tested_for_truth(bids, ctrs):
    book = _Book(bids, 0.5)
    if not book:
        return [None] * len(bids), [0] * len(bids)
    price = book[1][1] if book and len(book) > 1 else 0.5
    return sold(len(bids), book[0][0], price * ctrs[0])


def queue_looped_over(bids, ctrs):
    queue, rows = _Queue(bids), []
    for row in queue:
        rows.append(row)
    return billed(len(queue), ctrs, rows, 0)


def feed_sorted(bids, ctrs):
    feed = _Feed(bids)
    return billed(len(feed), ctrs, sorted(feed, key=lambda row: -row[1]), 0)


# An axis of length 1.


def row_of_a_batch(bids, ctrs):
    table = np.array([bids])
    order = np.argsort(-table, axis=-1, kind="stable")
    prices = np.take_along_axis(table, order[:, 1:2], axis=1)
    return sold(table.shape[1], order[0, 0], prices.sum() * ctrs[0])


def column_of_a_batch(bids, ctrs):
    table = np.asarray(bids).reshape(-1, 1)
    winner = table.argmax(axis=0)[0]
    rest = table.copy()
    rest[winner, 0] = 0
    return sold(len(table), winner, rest.max(axis=0, keepdims=True)[0, 0] * ctrs[0])


def batch_paid_by_rows(bids, ctrs):
    table = np.stack([np.array(bids)])
    winners, rows = np.argmax(table, axis=1), np.arange(table.shape[0])
    payments = np.zeros((1, len(bids)))
    if table.shape[1] > 1:
        payments[rows, winners] = np.sort(table, axis=1)[:, -2] * ctrs[0]
    return [0 if i == winners[0] else None for i in range(len(bids))], payments[0].tolist()


def batch_masked(bids, ctrs):
    table = np.expand_dims(np.array(bids), 0)
    winner = int(table.argmax())
    rivals = np.where(np.arange(len(bids))[None, :] == winner, 0, table)
    return sold(len(bids), winner, rivals.squeeze(0).max() * ctrs[0])


# A heap that keeps the best few.


def _from_the_best(bids, ctrs, heap, floor=0):
    return billed(len(bids), ctrs, [(-i, bid) for bid, i in sorted(heap, reverse=True)], floor)


def heap_trimmed(bids, ctrs):
    heap = []
    for i, bid in enumerate(bids):
        heapq.heappush(heap, (bid, -i))
        if len(heap) > len(ctrs) + 1:
            heapq.heappop(heap)
    return _from_the_best(bids, ctrs, heap)


def heap_pushed_and_popped(bids, ctrs):
    heap = []
    for i, bid in enumerate(bids):
        if bid < 0.5:
            continue
        if len(heap) <= len(ctrs):
            heapq.heappush(heap, (bid, -i))
        else:
            heapq.heappushpop(heap, (bid, -i))
    return _from_the_best(bids, ctrs, heap, 0.5)


def heap_replaced_and_emptied(bids, ctrs):
    heap = []
    for i, bid in enumerate(bids):
        if len(heap) < len(ctrs) + 1:
            heapq.heappush(heap, (bid, -i, i))
        elif bid > heap[0][0]:
            heapq.heapreplace(heap, (bid, -i, i))
    ranked = []
    while heap:
        bid, _, i = heapq.heappop(heap)
        ranked.append((i, bid))
    return billed(len(bids), ctrs, ranked[::-1], 0)


def heap_of_zeros(bids, ctrs):
    top = [0.0] * 2
    for bid in bids:
        heapq.heappushpop(top, bid)
    return sold(len(bids), bids.index(max(bids)), top[0] * ctrs[0])


def heap_of_the_first(bids, ctrs):
    top = bids[:2]
    heapq.heapify(top)
    for bid in bids[2:]:
        if bid > top[0]:
            heapq.heapreplace(top, bid)
    return sold(len(bids), bids.index(max(top)), (top[0] if len(top) > 1 else 0) * ctrs[0])


@dataclass(order=True)
class _Entry:
    bid: float
    priority: int
    index: int = field(compare=False)


def heap_of_records(bids, ctrs):
    heap = []
    for i, bid in enumerate(bids):
        heapq.heappush(heap, _Entry(bid, -i, i))
        while len(heap) > len(ctrs) + 1:
            heapq.heappop(heap)
    heap.sort(reverse=True)
    return billed(len(bids), ctrs, [(entry.index, entry.bid) for entry in heap], 0)


# A draw among the tied leaders.


def _among_the_tied(bids, ctrs, choose):
    best = max(bids)
    winner = choose([i for i, bid in enumerate(bids) if bid == best])
    price = max((bid for i, bid in enumerate(bids) if i != winner), default=0)
    return sold(len(bids), winner, price * ctrs[0])


def tied_by_randrange(bids, ctrs, rng):
    return _among_the_tied(bids, ctrs, lambda tied: tied[rng.randrange(len(tied))])


def tied_by_randint(bids, ctrs):
    return _among_the_tied(bids, ctrs, lambda tied: tied[random.randint(0, len(tied) - 1)])


def tied_by_a_scaled_draw(bids, ctrs, rng):
    return _among_the_tied(bids, ctrs, lambda tied: tied[math.floor(rng.random() * len(tied))])


def tied_only_if_several(bids, ctrs, rng):
    return _among_the_tied(
        bids, ctrs, lambda tied: tied[rng.randrange(0, len(tied))] if len(tied) > 1 else tied[0]
    )


def tied_in_an_array(bids, ctrs):
    amounts = np.array(bids)
    tied = np.flatnonzero(amounts == amounts.max())
    winner = tied[np.random.default_rng().integers(len(tied))]
    return sold(len(bids), winner, (np.sort(amounts)[-2] if len(bids) > 1 else 0) * ctrs[0])


def tied_by_numpys_choice(bids, ctrs):
    return _among_the_tied(bids, ctrs, np.random.choice)


def tied_at_the_top_of_a_ranking(bids, ctrs, rng):
    order = sorted(range(len(bids)), key=lambda i: -bids[i])
    winner = order[rng.randrange(sum(bid == bids[order[0]] for bid in bids))]
    return sold(len(bids), winner, (bids[order[1]] if len(bids) > 1 else 0) * ctrs[0])
