"""Counterexamples get short, and stay counterexamples."""

from dataclasses import replace
from fractions import Fraction as F
from functools import partial

import pytest
from examples import case, claim_for, written

from verifier import round_down
from verifier.common.result import Partner, Report
from verifier.search import digits, editing, replay, shrinking
from verifier.search.runner import Runner

HALF = F(1, 2)
BOOSTED = """
def mechanism(bids, boosts):
    scores = [bid + boost for bid, boost in zip(bids, boosts)]
    winner = scores.index(max(scores))
    price = sorted(scores)[-2] - boosts[winner]
    return [0 if i == winner else None for i in (0, 1)], [price if i == winner else 0 for i in (0, 1)]
"""


def shrunk(mechanism, example, **keywords):
    claim = claim_for(mechanism, example, **keywords)
    judge = partial(replay.judge, Runner(claim))
    found = judge(example)
    small = shrinking.shrunk(claim, judge, found)
    assert replay.replay(claim, small) == small and small.kind == found.kind
    return small


def longest(example):
    return max(digits.digits(x, as_decimal=True) for x in digits.shown_numbers(example))


def test_short_bids_with_long_payments_are_not_short():
    example = case([2, 1, "1.9", "1.95"], "2.1", 2, "1/2", (1, "1/2", "1/4"))
    small = shrunk("public-allowance-printed", example)
    assert digits.suit_decimals(digits.shown_numbers(small)) and longest(small) <= 5
    # The fault needs no tie, so the short example has none either.
    for auction in small.auctions():
        assert len({round_down(bid, F(11, 10)) for bid in auction["bids"]}) == 4


def test_thirds_become_decimals():
    small = shrunk("gsp", case(["13/3", "1/3", "10/3"], "2/3", ctrs=(1, "2/3")), utility="quasilinear")
    assert digits.suit_decimals(digits.shown_numbers(small)) and longest(small) <= 3


def test_a_users_inputs_shrink_and_a_needless_lie_goes(tmp_path):
    example = replace(
        case(["1234/1000", "3579/1000"]),
        inputs={"boosts": (F(123, 997), F(7, 997))},
        report=Report(F(1235, 1000), F(0), {"boosts": F(9871, 997)}),
    )
    small = shrunk(
        written(tmp_path, BOOSTED), example, utility="quasilinear", private={"boosts": "nonnegative"}
    )
    assert [name for _, name, _ in editing.lies(small)] == ["boosts"] and longest(small) <= 2


def test_the_bids_of_a_coalition_and_of_a_shill_shrink():
    partner = Partner(1, Report(F(17, 997), F(0)))
    example = case(["4001/997", "3001/997", "101/997"], "4003/997", partners=(partner,))
    assert longest(shrunk("vcg", example, utility="quasilinear", property="collusion-proof")) <= 2
    example = case(["4001/997", "101/997"], "3001/997", shill=partner)
    assert longest(shrunk("first-price", example, utility="quasilinear", property="shill-proof")) <= 2


@pytest.mark.parametrize(
    ("low", "high", "shortest"),
    [(0, 4, 1), (1, 2, "1.1"), ("1/3", "0.34", "0.334"), (95, 300, 100), (-1, 1, 0)],
)
def test_the_shortest_decimal_between_two(low, high, shortest):
    assert digits.shortest_between(F(low), F(high)) == F(shortest)


def test_an_edit_keeps_a_true_report_true():
    example = case([2, 1], 3, allowance=1)
    assert editing.with_true_entry(example, "allowances", 0, HALF).report == Report(3, HALF)
    assert editing.with_true_entry(example, "bids", 0, HALF).report == Report(3, 1)
    assert editing.mapped(example, "bids", lambda bid: 2 * bid).report == Report(6, 1)
