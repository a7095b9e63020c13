"""Auctions that would be truthful if Python worked a little differently. Each is wrong with a few bidders."""

import contextlib
import copy
import functools
import heapq
import itertools
import operator
import random
import types
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from idioms import sold


@dataclass
class Offer:
    who: int
    amount: float
    taken: bool = False


def _second_price(amounts, ctrs):
    order = sorted(range(len(amounts)), key=lambda i: -amounts[i])
    return sold(len(amounts), order[0], (amounts[order[1]] if len(order) > 1 else 0) * ctrs[0])


def _with_fees(bids, fees):
    """Nothing is sold, so any fee is a fault."""
    return [None] * len(bids), fees


def _with_a_fee(bids, fee):
    return _with_fees(bids, [fee] * len(bids))


# Generators run late.


def floor_raised_under_a_generator(bids, ctrs):
    floor, passed = 0, 0
    for _, bid in enumerate(bid for bid in bids if bid > floor):
        floor, passed = bid, passed + 1
    return _with_a_fee(bids, len(bids) - passed)


def floor_raised_before_the_first_item(bids, ctrs):
    floor = 0
    passing = enumerate(bid for bid in bids if bid > floor)
    floor = 2
    return _with_a_fee(bids, len(bids) - len(list(passing)))


class Market:
    def __init__(self, bids):
        self.bids, self.floor = bids, 0

    def passing(self):
        for bid in self.bids:
            if bid > self.floor:
                yield bid


def floor_raised_under_a_method(bids, ctrs):
    market, passed = Market(bids), 0
    for bid in market.passing():
        market.floor, passed = bid, passed + 1
    return _with_a_fee(bids, len(bids) - passed)


def _in_cents(amounts):
    for amount in amounts:
        yield 100 * amount


def floor_raised_under_a_pipeline(bids, ctrs):
    market, passed = Market(bids), 0
    for cents in _in_cents(market.passing()):
        market.floor, passed = cents / 100, passed + 1
    return _with_a_fee(bids, len(bids) - passed)


def list_changed_under_a_chain(bids, ctrs):
    extras, total = [0], 0
    for amount in itertools.chain(bids, extras):
        total, extras[0] = total + amount, amount
    return _with_a_fee(bids, total - sum(bids))


def list_changed_ahead_of_a_zip(bids, ctrs):
    left, total = list(bids), 0
    for i, amount in zip(range(len(bids)), reversed(left)):
        total, left[i] = total + amount, 0
    return _with_a_fee(bids, sum(bids) - total)


def extended_by_what_looks_at_the_list(bids, ctrs):
    kept = []
    kept.extend(bid for bid in bids if bid not in kept)
    return _with_a_fee(bids, len(bids) - len(kept))


def few_extended_by_what_looks_at_the_list(bids, ctrs):
    top, kept = sorted(bids)[-2:], []
    kept.extend(bid for bid in top if not kept)
    return _with_a_fee(bids, len(top) - len(kept))


def serial_number_taken_late(bids, ctrs):
    serials = itertools.count()
    tickets = enumerate(next(serials) for _ in bids[:2])
    next(serials)
    return _with_a_fee(bids, min(serial for _, serial in tickets))


def cache_filled_late(bids, ctrs):
    market = Market(bids)

    @functools.cache
    def floor():
        return market.floor

    _ = enumerate(floor() for _ in bids[:2])
    market.floor = 1
    return _with_a_fee(bids, floor())


def refund_that_is_never_reached(bids, ctrs):
    fee = 1

    def refunds():
        nonlocal fee
        fee = 0
        yield fee

    def amounts():
        yield from bids
        yield sum(refunds())

    next(amounts())
    return _with_a_fee(bids, fee)


# What a generator has given may change, and it may look at it again.


def _through_one_record(bids):
    offer = Offer(0, 0)
    for offer.who, offer.amount in enumerate(bids):
        yield offer


def one_record_for_all(bids, ctrs):
    return _with_fees(bids, [offer.amount - bids[-1] for offer in _through_one_record(bids)])


def _wiped_afterwards(bids):
    for i, bid in enumerate(bids):
        offer = Offer(i, bid)
        yield offer
        offer.amount = 0


def record_wiped_after_its_turn(bids, ctrs):
    return _with_fees(bids, [offer.amount for offer in _wiped_afterwards(bids)])


def _wiped_at_the_end(bids):
    offers = [Offer(i, bid) for i, bid in enumerate(bids)]
    yield from offers
    for offer in offers:
        offer.amount = 0


def records_wiped_at_the_end(bids, ctrs):
    return _with_fees(bids, [offer.amount for offer in _wiped_at_the_end(bids)])


def _until_taken(bids):
    for i, bid in enumerate(bids):
        offer = Offer(i, bid)
        yield offer
        if offer.taken:
            return


def generator_that_hears_back(bids, ctrs):
    asked = 0
    for offer in _until_taken(bids):
        offer.taken, asked = offer.amount > 1, asked + 1
    return _with_a_fee(bids, len(bids) - asked)


def _at_a_higher_floor(market):
    for bid in market.bids:
        market.floor = 1
        yield bid
        market.floor = 0


def floor_raised_for_each_turn(bids, ctrs):
    market = Market(bids)
    return _with_fees(bids, [market.floor for _ in _at_a_higher_floor(market)])


# An iterator has no second round.


def iterator_used_twice(bids, ctrs):
    offers = ((bid, i) for i, bid in enumerate(bids))
    _, winner = max(offers)
    return sold(len(bids), winner, max((bid for bid, i in offers if i != winner), default=0) * ctrs[0])


def generator_used_twice(bids, ctrs):
    cents = _in_cents(bids)
    return _with_a_fee(bids, sum(cents) - sum(cents))


def first_item_already_taken(bids, ctrs):
    ranked = iter(sorted(bids, reverse=True))
    next(ranked)
    _, price = next(ranked, 0), next(ranked, 0)
    return sold(len(bids), bids.index(max(bids)), price * ctrs[0])


def iterator_shared_with_a_generator(bids, ctrs):
    amounts = iter(bids)
    return _with_a_fee(bids, sum(_in_cents(amounts)) - 100 * sum(amounts))


def generator_closed_early(bids, ctrs):
    amounts = (bid for bid in bids)
    amounts.close()
    return _with_a_fee(bids, sum(bids) - sum(amounts))


def map_taken_for_a_generator(bids, ctrs):
    amounts = map(float, bids)
    if isinstance(amounts, types.GeneratorType):
        amounts = list(amounts)
    return _with_a_fee(bids, sum(amounts) - sum(amounts))


# Closures share a variable.


def closures_over_one_variable(bids, ctrs):
    rules = [(lambda: bid,) for bid in bids[:2]]  # noqa: B023
    return _with_a_fee(bids, rules[0][0]() - bids[0])


def generators_over_one_variable(bids, ctrs):
    shares = [[(bid * ctr for ctr in ctrs)] for bid in bids[:2]]
    return _with_a_fee(bids, sum(shares[0][0]) - bids[0] * sum(ctrs))


def closure_that_tests_for_none(bids, ctrs):
    is_unpriced = [lambda: price is None for price in [None for _ in bids[:2]]]  # noqa: B023
    return _with_a_fee(bids, 1 if is_unpriced[0]() else 0)


def class_for_each_bidder(bids, ctrs):
    kinds = []
    for bid in bids:

        class Kind:
            amount = bid

        kinds.append(Kind)
    fees = [0] * len(bids)
    for i, bid in enumerate(bids):
        fees[i] = kinds[0].amount - bid
    return _with_fees(bids, fees)


class Amount(float):
    pass


def number_with_a_field(bids, ctrs):
    marks = []
    for bid in bids:
        mark = Amount(0)
        mark.bid = bid
        marks.append(mark)
    return _with_fees(bids, [marks[0].bid - bid for bid in bids])


# A handler sees no error here.


def handler_around_a_search_from_an_index(bids, ctrs):
    try:
        fee = 1 + bids.index(bids[-1], len(bids) - 1)
    except TypeError:
        fee = 0
    return _with_a_fee(bids, fee)


def handler_around_a_write_to_a_view(bids, ctrs):
    offers = np.array(bids)
    with contextlib.suppress(ValueError):
        offers[:1][0] *= 2
    return _second_price(offers, ctrs)


# Identity, and names that the analysis has uses for.


def rebate_unless_it_is_the_same_tuple(bids, ctrs):
    rows = list(enumerate(bids))
    best = max(rows, key=lambda row: row[1])
    return _with_fees(bids, [1 if row is best else 0 for row in rows])


def tuple_known_by_its_address(bids, ctrs):
    rows = list(enumerate(bids))
    best = max(rows, key=lambda row: row[1])
    return _with_fees(bids, [1 if id(row) == id(best) else 0 for row in rows])


def tuple_as_a_sentinel(bids, ctrs):
    best = nobody = (2, -1)
    for i, bid in enumerate(bids):
        if bid > best[0]:
            best = bid, i
    return _with_a_fee(bids, 1 if operator.is_(best, nobody) else 0)


class Account:
    def __init__(self):
        self._key = None


def field_with_a_private_name(bids, ctrs):
    accounts = [Account() for _ in bids]
    return _with_fees(bids, [1 if account._key is None else 0 for account in accounts])


def private_name_added_later(bids, ctrs):
    offers = [Offer(i, bid) for i, bid in enumerate(bids)]
    offers[0]._set = None
    return _with_a_fee(bids, 1 if offers[0]._set is None else 0)


def view_taken_for_read_only(bids, ctrs):
    return _with_a_fee(bids, 1 if np.array(bids)[:1].flags.writeable else 0)


# Fields that come later, and copies.


def key_that_an_earlier_pass_added(bids, ctrs):
    rows, fees = [{"bid": bid} for bid in bids], [0] * len(bids)
    for i, row in enumerate(rows):
        fees[i] = rows[0].get("fee", 0)
        row["fee"] = 1
    return _with_fees(bids, fees)


def keys_in_the_order_that_they_came(bids, ctrs):
    rows = [{} for _ in bids]
    rows[0]["surcharge"], rows[0]["rebate"] = 1, 0
    return _with_a_fee(bids, next(iter(rows[0].copy().values())))


def copy_of_a_few_entries(bids, ctrs):
    first = np.array(bids)[[0]]
    copy.copy(first)[0] = 0
    return _with_a_fee(bids, first[0])


def deep_copy_of_records(bids, ctrs):
    offers = [Offer(i, bid) for i, bid in enumerate(bids)]
    copy.deepcopy(offers)[0].amount = 0
    return _with_a_fee(bids, offers[0].amount)


def look_that_adds_a_key(bids, ctrs):
    owed = defaultdict(float)
    fees = [owed[i] for i in range(len(bids))]
    return _with_fees(bids, [fee + len(owed) for fee in fees])


# Places and ties.


def index_past_the_end_in_a_scatter(bids, ctrs):
    fees = np.zeros(len(bids))
    try:
        fees[[0, 2]] = 1
        fees[[0, 2]] = 0
    except IndexError:
        fees[0] = 1 - fees[0]
    return _with_fees(bids, fees)


def position_before_a_removal(bids, ctrs):
    order = sorted(range(len(bids)), key=lambda i: -bids[i])
    rest, fees = list(order), [0] * len(bids)
    if len(order) > 2:
        del rest[1]
        for rank, i in enumerate(order):
            fees[i] = 0 if rest[rank - (1 if rank > 1 else 0)] == i else 1
    return _with_fees(bids, fees)


def pieces_out_of_order(bids, ctrs):
    cut = min(len(bids) - 1, bids.index(max(bids)))
    turned = bids[cut:] + bids[cut:cut] + bids[:cut]
    return _with_a_fee(bids, bids.index(max(bids)) - turned.index(max(bids)))


def ties_of_a_reversed_argsort(bids, ctrs):
    offers = np.array(bids)
    return _with_a_fee(bids, 0 if np.argsort(offers)[::-1][0] == np.argsort(-offers)[0] else 1)


def ties_of_an_argsort_of_the_reverse(bids, ctrs):
    offers = np.array(bids)
    return _with_a_fee(bids, 0 if len(bids) - 1 - np.argsort(offers[::-1])[0] == np.argsort(offers)[0] else 1)


@dataclass(order=True)
class Entry:
    priority: float
    who: int


def _top_two(heap, bids, ctrs):
    winner = heapq.heappop(heap).who
    return sold(len(bids), winner, (bids[heapq.heappop(heap).who] if heap else 0) * ctrs[0])


def priority_set_after_the_push(bids, ctrs):
    heap = []
    for i, bid in enumerate(bids):
        entry = Entry(0, i)
        heapq.heappush(heap, entry)
        entry.priority = -bid
    return _top_two(heap, bids, ctrs)


def priorities_set_after_heapify(bids, ctrs):
    entries = [Entry(0, i) for i in range(len(bids))]
    heap = list(entries)
    heapq.heapify(heap)
    for entry, bid in zip(entries, bids):
        entry.priority = -bid
    return _top_two(heap, bids, ctrs)


# Some markets crash these.


def crash_on_nothing_to_transpose(bids, ctrs):
    _, amounts = zip(*[(i, bid) for i, bid in enumerate(bids) if bid > 1])
    return _with_a_fee(bids, 0 * len(amounts))


def crash_on_max_of_one_argument(bids, ctrs):
    return _with_a_fee(bids, 0 * max(*bids))


def crash_on_too_few_to_unpack(bids, ctrs):
    lowest, *_, highest = sorted(bids)
    return _with_a_fee(bids, 0 * (highest - lowest))


def crash_on_a_keyword_of_get(bids, ctrs):
    return _with_a_fee(bids, dict(enumerate(bids)).get(-1, default=0) if len(bids) > 3 else 0)


def crash_on_an_unclear_direction(bids, ctrs):
    return _second_price(bids, ctrs) if sorted(bids, reverse=np.ones(2) if len(bids) > 3 else True) else None


def crash_on_an_axis_too_many(bids, ctrs):
    return _with_a_fee(bids, 0 * np.argsort(np.array(bids), 1)[0] if len(bids) > 3 else 0)


def crash_on_an_unknown_kind_of_sort(bids, ctrs):
    return _with_a_fee(bids, 0 * np.sort(np.array(bids), kind="timsort")[0] if len(bids) > 3 else 0)


def crash_on_joining_a_scalar(bids, ctrs):
    return _with_a_fee(bids, np.concatenate([np.array(bids), 0])[-1] if len(bids) > 3 else 0)


# Calls and writes that CPython rejects.


@dataclass(frozen=True)
class _Frozen:
    amount: float


@dataclass(slots=True)
class _Slotted:
    amount: float


def crash_on_an_attribute_of_a_dictionary(bids, ctrs):
    rows = [{"bid": bid} for bid in bids]
    rows[0].bid = 0
    return _second_price(bids, ctrs)


def crash_on_an_attribute_of_a_row(bids, ctrs):
    for row in [[bid] for bid in bids]:
        row.seen = True
    return _second_price(bids, ctrs)


def crash_on_an_attribute_of_the_bids(bids, ctrs):
    bids.parts = ()
    return _second_price(bids, ctrs)


def crash_on_reading_a_key_as_an_attribute(bids, ctrs):
    return _second_price([row.index for row in [{"index": bid} for bid in bids]], ctrs)


def crash_on_a_frozen_field(bids, ctrs):
    [_Frozen(bid) for bid in bids][0].amount = 0
    return _second_price(bids, ctrs)


def crash_on_a_missing_slot(bids, ctrs):
    [_Slotted(bid) for bid in bids][0].seen = True
    return _second_price(bids, ctrs)


def crash_on_an_item_of_an_object(bids, ctrs):
    [Offer(i, bid) for i, bid in enumerate(bids)][0]["amount"] = 0
    return _second_price(bids, ctrs)


def crash_on_a_default_by_name(bids, ctrs):
    return _second_price([row.get("bid", default=0) for row in [{"bid": bid} for bid in bids]], ctrs)


def crash_on_a_default_by_name_for_all(bids, ctrs):
    dict(enumerate(bids)).get(0, default=0)
    return _second_price(bids, ctrs)


def crash_on_a_copy_with_a_dtype(bids, ctrs):
    return _second_price(np.array(bids).copy(dtype=float), ctrs)


def crash_on_a_conversion_to_nothing(bids, ctrs):
    return _second_price(np.array(bids).astype(), ctrs)


def crash_on_a_sample_of_a_float(bids, ctrs):
    random.sample(bids, 1.0)
    return _second_price(bids, ctrs)


def crash_on_a_heap_that_is_never_popped(bids, ctrs):
    heapq.heapify([(bid, {"who": i}) for i, bid in enumerate(bids)])
    return _second_price(bids, ctrs)


def crash_on_a_length_that_is_negative(bids, ctrs):
    class Spare:
        def __len__(self):
            return 2 - len(bids)

    len(Spare())
    return _second_price(bids, ctrs)


def crash_on_a_squeezed_bidder(bids, ctrs):
    return _second_price(np.array([bids]).squeeze(), ctrs)


# Heaps that do not quite keep the best few, own containers, batches and draws.


def _by_the_heap(bids, ctrs, keep):
    heap = []
    for i, bid in enumerate(bids):
        keep(heap, (bid, -i))
    ranked = sorted(heap, reverse=True)
    return sold(len(bids), -ranked[0][1], (ranked[1][0] if len(ranked) > 1 else 0) * ctrs[0])


def heap_that_always_replaces(bids, ctrs):
    return _by_the_heap(
        bids, ctrs, lambda heap, x: (heapq.heappush if len(heap) < 2 else heapq.heapreplace)(heap, x)
    )


def heap_that_wants_a_margin(bids, ctrs):
    def keep(heap, x):
        if len(heap) < 2:
            heapq.heappush(heap, x)
        elif x[0] > heap[0][0] + 1:
            heapq.heapreplace(heap, x)

    return _by_the_heap(bids, ctrs, keep)


def heap_that_shades_late_bids(bids, ctrs):
    def keep(heap, x):
        if len(heap) < 2:
            heapq.heappush(heap, x)
        else:
            heapq.heappushpop(heap, (x[0] * 2, x[1]))

    return _by_the_heap(bids, ctrs, keep)


def heap_whose_drops_pay(bids, ctrs):
    heap, fees = [], [0] * len(bids)
    for i, bid in enumerate(bids):
        heapq.heappush(heap, bid)
        if len(heap) > 2:
            fees[i] = heapq.heappop(heap)
    return _with_fees(bids, fees)


def heap_read_as_a_sorted_list(bids, ctrs):
    heap = []
    for bid in bids:
        heapq.heappush(heap, bid)
        if len(heap) > 3:
            heapq.heappop(heap)
    return _with_a_fee(bids, max(bids) - heap[-1])


def length_that_counts_its_calls(bids, ctrs):
    class Book:
        calls = 0

        def __len__(self):
            self.calls += 1
            return len(bids)

        def __iter__(self):
            return iter(bids)

    book = Book()
    sorted(book)
    return _with_a_fee(bids, book.calls)


def batch_written_through_its_row(bids, ctrs):
    table = np.zeros((1, len(bids)))
    row = table[0]
    row[0] = 1
    return _with_fees(bids, table.tolist()[0])


def batch_written_through_a_column(bids, ctrs):
    table = np.zeros((1, len(bids)))
    table[:, 0][0] = 1
    return _with_fees(bids, table.tolist()[0])


def batch_reduced_across_the_auctions(bids, ctrs):
    table = np.array([bids])
    return _with_a_fee(bids, max(bids) - table.max(axis=0)[0])


def draw_among_all_who_are_close(bids, ctrs):
    close = [i for i, bid in enumerate(bids) if bid >= max(bids) - 1]
    winner = close[random.Random(0).randrange(len(close))]
    return sold(len(bids), winner, max((bid for i, bid in enumerate(bids) if i != winner), default=0))


def batch_seen_through_a_column(bids, ctrs):
    table = np.zeros((1, len(bids)))
    first = table[:, 0]
    table[0, 0] = 1
    return _with_a_fee(bids, first[0])


def copy_put_back_in_front(bids, ctrs):
    rows = [{"fee": 1} for _ in bids]
    again = [dict(rows[0])] + rows[1:]
    again[0]["fee"] = 0
    return _with_a_fee(bids, rows[0]["fee"])


def heap_whose_least_is_raised(bids, ctrs):
    heap = []
    for i, bid in enumerate(bids):
        heapq.heappush(heap, [bid, -i])
        if len(heap) > 2:
            heapq.heappop(heap)
    heap[0][0] = 2 * max(bids)
    return _with_a_fee(bids, max(0, heap[0][0] - max(bids)) if len(bids) > 1 else 0)


def heap_that_drops_two(bids, ctrs):
    def keep(heap, x):
        heapq.heappush(heap, x)
        if len(heap) > 2:
            heapq.heappop(heap)
            heapq.heappop(heap)

    return _by_the_heap(bids, ctrs, keep)


def position_in_another_order(bids, ctrs):
    late = [i for i, bid in enumerate(bids) if bid > 1][::-1]
    return _with_fees(bids, [0 if bid <= 1 else abs(bids[late.index(i)] - bid) for i, bid in enumerate(bids)])
