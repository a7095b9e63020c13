"""Mechanisms that are wrong just where one of the engine's shortcuts would be tempted not to look."""

import math

from verifier import round_down


def ranking(scores):
    return sorted(range(len(scores)), key=lambda i: -scores[i])


def vcg(bids, ctrs):
    order, clicks = ranking(bids), [*ctrs, 0]
    slots, payments, harm = [None] * len(bids), [0] * len(bids), 0
    for slot in reversed(range(len(ctrs))):
        harm += bids[order[slot + 1]] * (clicks[slot] - clicks[slot + 1])
        slots[order[slot]], payments[order[slot]] = slot, harm
    return slots, payments


def one_bidder(bids, ctrs, favourite):
    slots, payments = vcg(bids, ctrs)
    payments[int(favourite)] *= 0.99
    return slots, payments


def one_slot(bids, ctrs, cheap):
    slots, payments = vcg(bids, ctrs)
    payments[ranking(bids)[int(cheap)]] *= 0.99
    return slots, payments


def one_pair_of_bidders(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    order = ranking(bids)
    payments[order[0]] *= 0.99 if order[0] == order[1] + 2 else 1
    return slots, payments


def place_read_by_a_second_sort(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    last = bids[ranking(bids)[-1]]
    bonus = 1 if ranking([last, 2 * last - 1, 5])[0] == 2 else 0
    return slots, [payment - bonus for payment in payments]


def sorted_by_quality_alone(bids, ctrs, qualities):
    first, second = ranking(qualities)[:2]
    fee = [i == first and first > second and qualities[i] > qualities[second] for i in range(len(bids))]
    return [0 if i == first else None for i in range(len(bids))], [1 if due else 0 for due in fee]


def priced_by_quality_order(bids, ctrs, qualities):
    first, second = ranking(qualities)[:2]
    slots = [0 if i == first else None for i in range(len(bids))]
    return slots, [bids[second] * ctrs[0] if i == first else 0 for i in range(len(bids))]


def sorted_by_allowance(bids, ctrs, allowances):
    first = ranking(allowances)[0]
    return [0 if i == first else None for i in range(len(bids))], [0] * len(bids)


def second_sort_breaks_ties_otherwise(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    other = sorted(range(len(bids)), key=lambda i: bids[i])[-1]
    return slots, [p - 1 if i == other and slots[i] is None else p for i, p in enumerate(payments)]


def rebate_from_the_last_bid(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    return slots, [payment - sorted(bids)[0] / 10 for payment in payments]


def rebate_from_a_neighbour(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    return slots, [payment - bids[min(i + 1, len(bids) - 1)] for i, payment in enumerate(payments)]


def small_steps(bids, ctrs):
    """Each step up gains at most 1, and two steps gain more."""
    slots, payments = vcg(bids, ctrs)
    return slots, [p if slot is None else p - (len(ctrs) - slot) for slot, p in zip(slots, payments)]


def wrong_between_the_corners(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    return slots, [p * 0.5 if 0.31 * ctrs[0] < ctrs[1] < 0.32 * ctrs[0] else p for p in payments]


def wrong_by_a_product_of_ctrs(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    payments[ranking(bids)[0]] += ctrs[1] * (ctrs[0] - ctrs[1]) * (1 - ctrs[0])
    return slots, payments


def wrong_at_equal_ctrs(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    return slots, [0 if ctrs[0] == ctrs[1] else payment for payment in payments]


def wrong_at_a_ctr_of_zero(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    return slots, [payment * ctrs[-1] / ctrs[-1] for payment in payments]


def wrong_for_one_reserve(bids, ctrs, reserve=1):
    slots, payments = vcg(bids, ctrs)
    return slots, [0 if reserve * reserve == 49 else payment for payment in payments]


def wrong_at_one_power(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    return slots, [p - 1 if round_down(bid, 2) == 1024 else p for bid, p in zip(bids, payments)]


def wrong_at_one_tick(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    return slots, [p - 1 if 2.7 < bid < 2.8 else p for bid, p in zip(bids, payments)]


def wrong_at_the_highest_bid(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    return slots, [p - 1 if bid >= 5 else p for bid, p in zip(bids, payments)]


def crashes_when_she_matches_a_rival(bids, ctrs):
    first, second = ranking(bids)[:2]
    assert bids[first] != bids[second]
    return vcg(bids, ctrs)


def rewards_a_finite_allowance(bids, ctrs, allowances):
    return [0 if i == 1 and x < math.inf else None for i, x in enumerate(allowances)], [0] * len(bids)


def last_allowance_moves_the_first_payment(bids, ctrs, allowances):
    slots, payments = vcg(bids, ctrs)
    return slots, [payments[0] - (allowances[-1] == 3), *payments[1:]]


def favours_a_lower_bid_far_down(bids, ctrs):
    order = ranking(bids)
    winners = [*order[: len(ctrs) - 1], order[-1]]
    slots = [None] * len(bids)
    for slot, winner in enumerate(winners):
        slots[winner] = slot
    return slots, [0] * len(bids)


def wrong_on_a_rare_draw(bids, ctrs, rng):
    slots, payments = vcg(bids, ctrs)
    first, second = rng.random(), rng.random()
    return slots, [0 if 0.3 < first < second < 0.31 else payment for payment in payments]


def coin_picks_the_sort(bids, ctrs, rng):
    heads = [rng.random() < 0.5 for _ in bids]
    return vcg([bid + 1 if head else bid for bid, head in zip(bids, heads)], ctrs)


def fair_only_on_average(bids, ctrs, rng):
    slots, payments = vcg(bids, ctrs)
    sign = 1 if rng.random() < 0.5 else -1
    return slots, [payment - 1 - sign * min(bid, 1) for bid, payment in zip(bids, payments)]


def reserve_with_a_consolation(bids, ctrs, consolation):
    order = ranking(bids)
    price = max(bids[order[1]], 1) * ctrs[0]
    slots = [0 if i == order[0] and bid >= 1 else None for i, bid in enumerate(bids)]
    return slots, [price if slot == 0 else -consolation * (bid < 1) for slot, bid in zip(slots, bids)]


def _priced_without(bids, left_out):
    winner = ranking(bids)[0]
    slots, payments = [None] * len(bids), [0] * len(bids)
    for i in range(len(bids)):
        if i == winner:
            slots[i], payments[i] = 0, left_out([j for j in range(len(bids)) if j != i])
    return slots, payments


def sorted_again_without_the_wrong_bidder(bids, ctrs):
    return _priced_without(bids, lambda others: sorted(bids[1:])[-1] * ctrs[0])


def sorted_again_with_other_ties(bids, ctrs, allowances):
    """The winner pays for the allowance of the last of the best rivals, less that of the first."""

    def price(others):
        first, last = (max(some, key=lambda j: bids[j]) for some in (others, others[::-1]))
        return bids[first] * ctrs[0] + allowances[last] - allowances[first]

    return _priced_without(bids, price)


def leaves_out_value_maximizers(bids, ctrs, allowances):
    return vcg([bid if allowance < math.inf else 0 for bid, allowance in zip(bids, allowances)], ctrs)
