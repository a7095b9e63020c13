"""Each diagnosis, held against what it says."""

import random
from fractions import Fraction as F

import pytest
from examples import case, claim_for, refutation, written

import verifier
from verifier.common.explanation import Cause
from verifier.explaining import curves
from verifier.reports import remarks
from verifier.search.runner import Runner

THREE = (1, "1/2", "1/4")
CAPPED = """
def mechanism(bids, ctrs):
    allowed = [i for i in range(len(bids)) if bids[i] <= 3]
    slots = [None] * len(bids)
    if allowed:
        slots[max(allowed, key=lambda i: bids[i])] = 0
    return slots, [0] * len(bids)
"""


def run(mechanism, example, bid):
    """Her clicks and payment, from the plain function."""
    bids = [bid if i == example.bidder else value for i, value in enumerate(example.values)]
    more = {"allowances": example.allowances} if "allowance" in str(mechanism) else {}
    slots, payments = verifier.load(mechanism)(bids=bids, ctrs=example.ctrs, **more)
    slot = slots[example.bidder]
    return 0 if slot is None else example.ctrs[slot], payments[example.bidder]


@pytest.mark.parametrize("tick", [None, "1/100"])
@pytest.mark.parametrize("mechanism", ["gsp", "first-price"])
def test_the_truthful_price_of_a_ranking_by_bid_is_vcgs(mechanism, tick):
    generator = random.Random(0)
    for bidders in (2, 3, 4, 5, 14):
        values = [F(generator.randrange(1, 40), 10) for _ in range(bidders)]
        example = case(values, F(generator.randrange(1, 40), 10), generator.randrange(bidders), ctrs=THREE)
        runner = Runner(claim_for(mechanism, example, utility="quasilinear", tick=tick))
        curve = curves.curve_of(runner, example, F(5), quickly=True)
        for bid in (*values, example.report.bid, F(1, 100), F(437, 100)):
            point = curves.measuring(runner, example)(bid)
            assert curve.truthful_price(point) == run("vcg", example, bid)[1]


def test_a_wrong_price_is_set_beside_myersons_with_its_line():
    result = refutation("gsp", case([4, 1, 3], 2, ctrs=(1, "1/2")), utility="quasilinear")
    sentences = remarks.diagnosis(result)
    assert sentences[2:4] == [
        "A bid of 4 wins 1 click for 3, where Myerson's price is 2.",
        "A bid of 2 wins 0.5 clicks for 0.5, which is Myerson's price.",
    ]
    assert "mechanisms/gsp.py:" in sentences[4]


def test_on_rounded_bids_the_truthful_price_is_that_of_the_repair():
    example = case([2, "1.15"], "1.12")
    found = refutation("single-slot-printed", example, utility="quasilinear").explanation.diagnosis
    assert [offer.truthful_price for offer in found.offers] == [
        run("single-slot", example, offer.bid)[1] for offer in found.offers
    ]
    assert found.priced_at.source == "price = (1 + epsilon) * rounded[order[1]]"


@pytest.mark.parametrize(("allowance", "cause"), [(0, Cause.ALLOCATION), (1, Cause.MONOTONICITY)])
def test_no_price_mends_an_allocation_that_falls(tmp_path, allowance, cause):
    example = case([4, 1], 2, allowance=allowance)
    result = refutation(written(tmp_path, CAPPED), example)
    found = result.explanation.diagnosis
    lower, higher = (run(tmp_path / "rule.py", example, offer.bid)[0] for offer in found.offers)
    assert found.cause is cause and found.offers[0].bid < found.offers[1].bid and lower > higher
    assert (
        "no price can mend it: a bid of 2 wins 1 click, and the higher bid 4 wins 0"
        in remarks.diagnosis(result)[0]
    )


@pytest.mark.parametrize(
    ("mechanism", "example"),
    [
        ("vcg", case([4, 1, 2, 5], 6, allowance=2, ctrs=THREE)),
        ("public-allowance-printed", case([2, 1, "1.2", "1.25"], "1.4", 2, "1/2", THREE)),
    ],
)
def test_the_two_bids_break_the_unit_price_condition(mechanism, example):
    found = refutation(mechanism, example).explanation.diagnosis
    value, bid = (offer.bid for offer in found.offers)
    (before, _), (after, payment) = run(mechanism, example, value), run(mechanism, example, bid)
    assert found.cause is Cause.UNIT_PRICE and value < bid
    assert after > example.allowances[example.bidder] / value > before > 0 and payment / after <= value


def test_a_fall_is_found_beyond_the_two_bids_of_the_lie(tmp_path):
    result = refutation(written(tmp_path, CAPPED), case([1, "3/2", 4], 2), utility="quasilinear")
    assert [(offer.bid, offer.clicks) for offer in result.explanation.diagnosis.offers] == [(2, 1), (4, 0)]


def test_where_the_lemma_holds_it_says_so():
    found = refutation("vcg", case([1, 1], 2, bidder=1, allowance=1)).explanation.diagnosis
    assert found.cause is Cause.BEYOND_LEMMA and found.exhaustive


def test_a_users_utility_gets_no_diagnosis(tmp_path):
    taste = written(tmp_path, "def profit(value, clicks, payment): return value * clicks - 2 * payment")
    result = refutation("first-price", case([4, 1], 2), utility=f"{taste}:profit")
    assert result.explanation.diagnosis is None
