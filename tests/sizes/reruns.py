"""VCG as it is defined: the allocation runs again without each winner."""

import heapq

import numpy as np


def _greedy(bids, ctrs):
    order = sorted(range(len(bids)), key=lambda i: -bids[i])
    return order[: len(ctrs)]


def _welfare(bids, ctrs):
    return sum(bid * ctr for bid, ctr in zip(sorted(bids, reverse=True), ctrs))


def _charged(bids, ctrs, without):
    slots, payments = [None] * len(bids), [0] * len(bids)
    for slot, i in enumerate(_greedy(bids, ctrs)):
        slots[i] = slot
        payments[i] = without(i, slot) - (_welfare(bids, ctrs) - bids[i] * ctrs[slot])
    return slots, payments


def ranking_cut_at_her_slot(bids, ctrs):
    ranked = sorted(bids, reverse=True)

    def without(_, slot):
        rest, total = ranked[:slot] + ranked[slot + 1 :], 0
        for k in range(len(rest)):
            total += rest[k] * ctrs[k] if k < len(ctrs) else 0
        return total

    return _charged(bids, ctrs, without)


def ranking_enumerated(bids, ctrs):
    ranked = sorted(bids, reverse=True)

    def without(_, slot):
        rest = ranked[:slot] + ranked[slot + 1 :]
        return sum(bid * ctrs[k] for k, bid in enumerate(rest) if k < len(ctrs))

    return _charged(bids, ctrs, without)


def bids_cut_at_her_index(bids, ctrs):
    return _charged(bids, ctrs, lambda i, _: _welfare(bids[:i] + bids[i + 1 :], ctrs))


def bids_filtered(bids, ctrs):
    return _charged(bids, ctrs, lambda i, _: _welfare([b for j, b in enumerate(bids) if j != i], ctrs))


def bid_deleted_from_a_copy(bids, ctrs):
    def without(i, _):
        rest = list(bids)
        del rest[i]
        return _welfare(rest, ctrs)

    return _charged(bids, ctrs, without)


def bid_set_to_zero(bids, ctrs):
    def without(i, _):
        rest = list(bids)
        rest[i] = 0
        return _welfare(rest, ctrs)

    return _charged(bids, ctrs, without)


def allocated_again_by_index(bids, ctrs):
    def without(i, _):
        rest = bids[:i] + bids[i + 1 :]
        return sum(rest[j] * ctrs[slot] for slot, j in enumerate(_greedy(rest, ctrs)))

    return _charged(bids, ctrs, without)


def allocated_again_by_name(bids, ctrs):
    def allocate(offers):
        best = heapq.nlargest(len(ctrs), offers, key=offers.get)
        return {name: slot for slot, name in enumerate(best)}

    offers = dict(enumerate(bids))
    won = allocate(offers)
    slots, payments = [None] * len(bids), [0] * len(bids)
    for name, slot in won.items():
        rest = {other: bid for other, bid in offers.items() if other != name}
        alone = sum(rest[other] * ctrs[k] for other, k in allocate(rest).items())
        beside = sum(offers[other] * ctrs[k] for other, k in won.items() if other != name)
        slots[name], payments[name] = slot, alone - beside
    return slots, payments


def for_every_bidder(bids, ctrs):
    slots, payments = [None] * len(bids), []
    for slot, i in enumerate(_greedy(bids, ctrs)):
        slots[i] = slot
    for i, bid in enumerate(bids):
        hers = 0 if slots[i] is None else bid * ctrs[slots[i]]
        payments.append(_welfare(bids[:i] + bids[i + 1 :], ctrs) - (_welfare(bids, ctrs) - hers))
    return slots, payments


def with_a_break(bids, ctrs):
    order = sorted(range(len(bids)), key=lambda i: -bids[i])

    def without(i, _):
        total, slot = 0, 0
        for j in order:
            if slot == len(ctrs):
                break
            if j != i:
                total += bids[j] * ctrs[slot]
                slot += 1
        return total

    return _charged(bids, ctrs, without)


def deleted_from_an_array(bids, ctrs):
    def without(i, _):
        best = np.sort(np.delete(np.array(bids), i))[::-1][: len(ctrs)]
        return np.dot(best, np.array(ctrs)[: len(best)])

    return _charged(bids, ctrs, without)
