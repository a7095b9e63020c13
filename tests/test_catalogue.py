"""The catalogue on concrete numbers, as plain Python: no rewriting and no solver."""

import math
import random
import runpy
import sys
from fractions import Fraction as F
from functools import cache
from inspect import signature
from itertools import product
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from verifier.common.catalogue import CATALOGUE, MECHANISMS
from verifier.common.utilities import allowance_utility

TWO_SLOTS = [F(1), F(1, 2)]
SAMPLED, BUYS = 0, F(3, 4)


@cache
def plain(name):
    entry = CATALOGUE[name]
    with patch.object(sys, "path", [str(MECHANISMS), *sys.path]), patch.dict(sys.modules):
        return runpy.run_path(str(MECHANISMS / entry.file))[entry.function]


def run(name, **given):
    function = plain(name)
    return function(**{key: given[key] for key in signature(function).parameters if key in given})


def draws(*numbers):
    return SimpleNamespace(random=iter(numbers).__next__)


def markets(count):
    """Small markets, rich in ties, with equal and zero CTRs and fewer bidders than slots."""
    rng = random.Random(1)
    for _ in range(count):
        bidders, slots = rng.randint(1, 5), rng.randint(1, 4)
        yield {
            "bids": [F(rng.randint(1, 12), 3) for _ in range(bidders)],
            "ctrs": sorted((F(rng.randint(0, 4), 4) for _ in range(slots)), reverse=True),
            "allowances": [
                rng.choice([0, math.inf, *[F(rng.randint(1, 16), 8)] * 4]) for _ in range(bidders)
            ],
            "epsilon": rng.choice([F(1), F(1, 2), F(1, 4)]),
        }


EXPONENTS = range(-16, 12)  # wider than any bid or allowance of `markets`


def exponent(bid, q):
    return max(z for z in EXPONENTS if q**z <= bid)


def algorithm_1(bids, ctrs, allowances, epsilon):
    """The pseudocode line by line, with its function f, its z_m and its sum over z."""
    q = 1 + epsilon
    t = [exponent(bid, q) for bid in bids]

    def slot(i, z):
        ahead = sum(t[j] > z or (t[j] == z and j < i) for j in range(len(t)) if j != i)
        return ahead if ahead < len(ctrs) else None

    def payment(i):
        f = {z: 0 if slot(i, z) is None else ctrs[slot(i, z)] for z in EXPONENTS}
        z_m = max((z for z in f if q**z * f[z] <= allowances[i]), default=None)
        if z_m is not None and t[i] <= z_m:
            return q ** t[i] * f[t[i]]
        first_price, z_m = (0, EXPONENTS[0]) if z_m is None else (q**z_m * f[z_m], z_m)
        return first_price + sum(q**z * (f[z] - f[z - 1]) for z in range(z_m + 1, t[i] + 1))

    return [slot(i, z) for i, z in enumerate(t)], [payment(i) for i in range(len(t))]


def algorithm_2(bids, ctrs, allowances, epsilon):
    q = 1 + epsilon
    rounded = [q ** exponent(bid, q) for bid in bids]
    highest = [i for i, bid in enumerate(rounded) if bid == max(rounded)]
    k = min(highest)
    price = rounded[k] if len(highest) > 1 else q * max(rounded[:k] + rounded[k + 1 :], default=0)
    everyone = range(len(bids))
    return [0 if i == k else None for i in everyone], [price * ctrs[0] * (i == k) for i in everyone]


@pytest.mark.parametrize(
    ("name", "pseudocode"), [("public-allowance-printed", algorithm_1), ("single-slot-printed", algorithm_2)]
)
def test_printed_forms_are_the_pseudocode(name, pseudocode):
    for market in markets(600):
        assert run(name, **market) == pseudocode(**market), market


def test_vcg_charges_the_welfare_that_the_others_lose():
    for market in markets(200):
        bids, ctrs = market["bids"], market["ctrs"]
        slots, payments = run("vcg", **market)
        worth = [0 if slot is None else bid * ctrs[slot] for bid, slot in zip(bids, slots)]
        for i in range(len(bids)):
            alone = sum(bid * ctr for bid, ctr in zip(sorted(bids[:i] + bids[i + 1 :], reverse=True), ctrs))
            assert payments[i] == alone - (sum(worth) - worth[i]), market


def test_the_repair_of_algorithm_1_changes_nothing_without_allowances():
    for market in markets(200):
        market["allowances"] = [0] * len(market["bids"])
        assert run("public-allowance", **market) == run("public-allowance-printed", **market), market


@pytest.mark.parametrize(
    ("name", "ctrs", "epsilon", "values", "liar", "allowance", "lie", "utilities"),
    [
        ("vcg", "1", None, "1 1", 1, F(1, 4), (2, F(1, 4)), "0 1/4"),
        ("vcg", "1 1/2", None, "3/2 1 2", 0, 1, (2, 1), "3/4 1"),
        ("gsp", "1 1/2", None, "4 1 7/2", 0, 0, (1, 0), "1/2 3/2"),
        ("gsp", "1 1/2", None, "1 1 1", 1, math.inf, (2, math.inf), "1/2 1"),
        ("public-allowance-printed", "1 1/2", 1, "7/4 1 2", 0, 1, (2, 1), "7/8 5/4"),
        ("public-allowance", "1 1/2", 1, "2 1 2", 0, F(3, 4), (2, 0), "1 5/4"),
        ("single-slot-printed", "1", F(1, 10), "11/10 1", 0, 0, (1, 0), "0 1/10"),
        ("private-allowance-printed", "1", F(1, 10), "11/10 1", 0, 0, (1, 0), "0 1/10"),
    ],
)
def test_known_lies_pay(name, ctrs, epsilon, values, liar, allowance, lie, utilities):
    ctrs, values, utilities = ([F(x) for x in text.split()] for text in (ctrs, values, utilities))

    def utility(*report):
        bids, allowances = list(values), [0] * len(values)
        bids[liar], allowances[liar] = report
        slots, payments = run(
            name, bids=bids, ctrs=ctrs, allowances=allowances, epsilon=epsilon, rng=draws(0)
        )
        clicks = 0 if slots[liar] is None else ctrs[slots[liar]]
        return allowance_utility(values[liar], allowance, clicks, payments[liar])

    assert [utility(values[liar], allowance), utility(*lie)] == utilities


@pytest.mark.parametrize(
    ("name", "bid", "allowance", "slot", "payment"),
    [
        ("large-market", 3, 0, 1, F(1, 2)),
        ("large-market", 3, 2, 0, 3),
        ("large-market", 5, 0, 0, 3),  # indifferent, so the higher slot
        ("large-market", 1, 0, 1, F(1, 2)),  # worth nothing to her, but she can afford it
        ("large-market", F(1, 2), 9, None, 0),
        ("large-market-blind", 3, 9, 1, F(1, 2)),
    ],
)
def test_a_buyer_takes_her_best_slot_at_half_the_sampled_bids(name, bid, allowance, slot, payment):
    allowances = [0, 0, allowance]
    outcome = run(
        name, bids=[2, 6, bid], ctrs=TWO_SLOTS, allowances=allowances, rng=draws(SAMPLED, SAMPLED, BUYS)
    )
    assert outcome == ([None, None, slot], [0, 0, payment])


@pytest.mark.parametrize(("beta", "price"), [(F(2, 3), 6), (F(7, 10), 2)])
def test_the_uniform_price_is_the_sampled_bid_that_covers_beta_of_the_clicks(beta, price):
    rng = draws(SAMPLED, BUYS, SAMPLED, BUYS, BUYS)
    outcome = run(
        "uniform-price", bids=[2, 7, 6, 8, 9], ctrs=TWO_SLOTS, allowances=[0] * 5, rng=rng, beta=beta
    )
    assert outcome == ([None, 0, None, 1, None], [0, price, 0, F(price, 2), 0])


def test_algorithm_4_sells_one_slot_with_a_chance_between_12_and_13_percent():
    market = {"bids": [1, 2], "ctrs": TWO_SLOTS, "allowances": [0, 0]}
    assert run("private-allowance", **market, rng=draws(0.126)).slots == [None, 0]
    assert run("private-allowance", **market, rng=draws(0.127, BUYS, BUYS)).slots == [0, 1]


def assert_feasible_and_affordable(outcome, bids, ctrs, slack=0):
    sold = [slot for slot in outcome.slots if slot is not None]
    assert len(sold) == len(set(sold)) and set(sold) <= set(range(len(ctrs)))
    for bid, slot, payment in zip(bids, outcome.slots, outcome.payments, strict=True):
        assert 0 <= payment <= (0 if slot is None else bid * ctrs[slot] + slack)


@pytest.mark.parametrize(("name", "number"), list(product(CATALOGUE, [F, float])))
def test_small_markets_clear_on_fractions_and_on_floats(name, number):
    for seed, market in enumerate(markets(60)):
        market |= {key: [number(x) for x in market[key]] for key in ("bids", "ctrs")}
        outcome = run(name, **market, rng=random.Random(seed))
        assert_feasible_and_affordable(
            outcome, market["bids"], market["ctrs"], 1e-9 if number is float else 0
        )
        assert number is float or not any(isinstance(payment, float) for payment in outcome.payments)


@pytest.mark.parametrize("name", CATALOGUE)
def test_ten_thousand_bidders_and_a_hundred_slots(name):
    rng = random.Random(2)
    bids = [F(rng.randint(1, 10**6), 1000) for _ in range(10_000)]
    ctrs = [F(1, slot + 1) for slot in range(100)]
    allowances = [F(rng.randint(0, 100)) for _ in bids]
    outcome = run(name, bids=bids, ctrs=ctrs, allowances=allowances, rng=rng)
    assert_feasible_and_affordable(outcome, bids, ctrs)
    winners = [bid for bid, slot in zip(bids, outcome.slots) if slot is not None]
    assert min(winners) > 490
    assert len(winners) == (1 if name.startswith("single-slot") else 100) or name == "uniform-price"


@pytest.mark.parametrize("name", CATALOGUE)
def test_an_entry_lists_the_parameters_of_its_function(name):
    taken = signature(plain(name)).parameters.values()
    assert CATALOGUE[name].params == tuple(p.name for p in taken if p.default is not p.empty)
