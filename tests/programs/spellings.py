"""VCG and the repaired Algorithm 1 as different people would spell them. Each is truthful."""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from verifier import Outcome, round_down


def _order(bids):
    return sorted(range(len(bids)), key=lambda i: -bids[i])


def _bill(ranked, ctrs, slot):
    clicks = [*ctrs, 0]
    return sum(ranked[m + 1] * (clicks[m] - clicks[m + 1]) for m in range(slot, len(ctrs)))


def dictionaries(bids, ctrs):
    order, ranked = _order(bids), sorted(bids, reverse=True)
    slot_of = {i: j for j, i in enumerate(order[: len(ctrs)])}
    bills = {}
    for i, j in slot_of.items():
        bills[i] = _bill(ranked, ctrs, j)
    return [slot_of.get(i) for i in range(len(bids))], [bills.get(i, 0) for i in range(len(bids))]


def membership(bids, ctrs):
    slot_of, ranked = dict(zip(_order(bids), range(len(ctrs)))), sorted(bids, reverse=True)
    slots, payments = [None] * len(bids), [0] * len(bids)
    for i in range(len(bids)):
        if i in slot_of:
            slots[i], payments[i] = slot_of[i], _bill(ranked, ctrs, slot_of[i])
    return slots, payments


@dataclass
class Ad:
    name: str
    bid: float


@dataclass
class Award:
    slot: int
    bill: float


def records(bids, ctrs):
    ads = [Ad(f"ad{i}", bid) for i, bid in enumerate(bids)]
    ranking, awards = sorted(ads, key=lambda ad: ad.bid, reverse=True), {}
    for slot, ad in enumerate(ranking[: len(ctrs)]):
        awards[ad.name] = Award(slot, _bill([other.bid for other in ranking], ctrs, slot))
    found = [awards.get(ad.name) for ad in ads]
    return [award.slot if award else None for award in found], [award.bill if award else 0 for award in found]


@dataclass(order=True)
class Entry:
    bid: float
    seniority: int


def ordered_records(bids, ctrs):
    ranking = sorted((Entry(bid, -i) for i, bid in enumerate(bids)), reverse=True)
    slots, payments = [None] * len(bids), [0] * len(bids)
    for slot, entry in enumerate(ranking[: len(ctrs)]):
        slots[-entry.seniority] = slot
        payments[-entry.seniority] = _bill([other.bid for other in ranking], ctrs, slot)
    return slots, payments


class Offer(NamedTuple):
    bidder: int
    bid: float


def winners_and_prices(bids, ctrs):
    ranking = sorted(map(Offer, range(len(bids)), bids), key=lambda offer: -offer.bid)
    prices = [_bill([bid for _, bid in ranking], ctrs, j) / ctr for j, ctr in enumerate(ctrs)]
    winners = [offer.bidder for offer in ranking[: len(ctrs)]]
    return Outcome.from_winners(winners, prices, ctrs=ctrs, bidders=len(bids))


def whole_number_array(bids, ctrs):
    bids, ctrs, k = np.array(bids), np.array(ctrs), len(ctrs)
    order = np.argsort(-bids, kind="stable")
    slots, payments = np.full(len(bids), -1), np.zeros(len(bids))
    slots[order[:k]] = np.arange(k)
    payments[order[:k]] = np.cumsum((bids[order[1 : k + 1]] * -np.diff(np.append(ctrs, 0)))[::-1])[::-1]
    return [None if slot < 0 else int(slot) for slot in slots], payments


def welfare_without_each_winner(bids, ctrs):
    order = _order(bids)
    slots, payments = [None] * len(bids), [0] * len(bids)
    for slot, i in enumerate(order[: len(ctrs)]):
        others = [j for j in order if j != i]
        without = sum(bids[j] * ctr for j, ctr in zip(others, ctrs))
        slots[i], payments[i] = slot, without - sum(bids[j] * ctr for j, ctr in zip(order, ctrs) if j != i)
    return slots, payments


def welfare_without_each_bidder(bids, ctrs):
    order, slots, payments = _order(bids), [], []
    for i in range(len(bids)):
        others = [j for j in order if j != i]
        without = sum(bids[j] * ctr for j, ctr in zip(others, ctrs))
        payments.append(without - sum(bids[j] * ctr for j, ctr in zip(order, ctrs) if j != i))
        slots.append(order.index(i) if i in order[: len(ctrs)] else None)
    return slots, payments


def positions(bids, ctrs):
    order, slots, payments = _order(bids), [], []
    for i in range(len(bids)):
        position = order.index(i)
        if position < len(ctrs):
            slots.append(position)
            payments.append(_bill([bids[j] for j in order], ctrs, position))
        else:
            slots.append(None)
            payments.append(0)
    return slots, payments


def ranks_by_bidder(bids, ctrs):
    order, ranks, clicks = _order(bids), [None] * len(bids), [*ctrs, 0]
    for rank, i in enumerate(order):
        ranks[i] = rank
    harms = [bids[order[j + 1]] * (clicks[j] - clicks[j + 1]) for j in range(len(ctrs))]
    payments = [sum(harm for j, harm in enumerate(harms) if j >= rank) for rank in ranks]
    return [rank if rank < len(ctrs) else None for rank in ranks], payments


def ranks_by_a_second_argsort(bids, ctrs):
    order, k = np.argsort(-np.array(bids), kind="stable"), len(ctrs)
    ranks, bills = np.argsort(order), np.array([_bill(np.array(bids)[order], ctrs, j) for j in range(k + 1)])
    return [int(rank) if rank < k else None for rank in ranks], bills[np.minimum(ranks, k)]


def _welfare(bids, ctrs):
    return sum(bid * ctr for bid, ctr in zip(sorted(bids, reverse=True), ctrs))


def _externalities(bids, ctrs, welfare_without):
    slots, payments = [None] * len(bids), [0] * len(bids)
    for slot, i in enumerate(_order(bids)[: len(ctrs)]):
        slots[i], payments[i] = slot, welfare_without(i) - _welfare(bids, ctrs) + bids[i] * ctrs[slot]
    return slots, payments


def sorted_again_from_slices(bids, ctrs):
    return _externalities(bids, ctrs, lambda i: _welfare(bids[:i] + bids[i + 1 :], ctrs))


def sorted_again_from_a_filter(bids, ctrs):
    return _externalities(bids, ctrs, lambda i: _welfare([b for j, b in enumerate(bids) if j != i], ctrs))


def sorted_again_by_index(bids, ctrs):
    def welfare_without(i):
        others = sorted([j for j in range(len(bids)) if j != i], key=lambda j: -bids[j])
        return sum(bids[j] * ctr for j, ctr in zip(others, ctrs))

    return _externalities(bids, ctrs, welfare_without)


def heap_and_tally(bids, ctrs):
    heap, slot_of, bills = [], {}, defaultdict(float)
    for i, bid in enumerate(bids):
        heapq.heappush(heap, (-bid, i))
    top = [heapq.heappop(heap) for _ in range(len(ctrs) + 1)]
    for slot, (_, i) in enumerate(top[:-1]):
        slot_of[i] = slot
        bills[i] += _bill([-negated for negated, _ in top], ctrs, slot)
    return [slot_of.get(i) for i in range(len(bids))], [bills[i] for i in range(len(bids))]


def allowances_in_dictionaries(bids, ctrs, allowances, ratio=1.1):
    rounded = {i: round_down(bid, ratio) for i, bid in enumerate(bids)}
    order, clicks = sorted(rounded, key=rounded.get, reverse=True), [*ctrs, 0]
    slot_of, bills = {}, {}
    for slot, winner in enumerate(order[: len(ctrs)]):
        bill = 0
        for step in range(len(ctrs) - 1, slot - 1, -1):
            rival = order[step + 1]
            least = rounded[rival] if winner < rival else ratio * rounded[rival]
            bill = min(
                least * clicks[step],
                max(allowances[winner], bill) + least * (clicks[step] - clicks[step + 1]),
            )
        slot_of[winner], bills[winner] = slot, bill
    return [slot_of.get(i) for i in rounded], [bills.get(i, 0) for i in rounded]
