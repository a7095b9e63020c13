"""The shortcuts that make proofs fast change no verdict."""

import math
from contextlib import contextmanager
from itertools import islice
from unittest.mock import patch

import pytest

from benchmarks.campaign import subjects
from benchmarks.campaign.mutants import claim_about, generate
from benchmarks.campaign.referee import Referee
from verifier.common.catalogue import CATALOGUE
from verifier.engine import analysed as decide
from verifier.kernel.reductions.goals import Goal
from verifier.kernel.reductions.incentives import Viewpoint
from verifier.kernel.reductions.menus import Entry, Menu
from verifier.kernel.reductions.seats import each_bidder
from verifier.kernel.smt.oracle import Question
from verifier.kernel.terms import TRUE


@contextmanager
def exact_encoding():
    """Each bidder's two runs in one formula, with every sort tied to its inputs and every product kept."""

    def whole_outcome(market, trace, seat, clicks):
        outcome = trace.slots[seat.position], trace.payments[seat.position]
        return [
            Menu(TRUE, [Entry("any report", TRUE, (*outcome, *([clicks[seat.position]] if clicks else [])))])
        ]

    def exactly(goal, level, effort, nonlinear=True):
        return Question(goal.establishes, goal.exactly(), goal.assumptions, True, effort, nonlinear)

    with (
        patch("verifier.kernel.proving.prover.seats", lambda market, *_: each_bidder(market)),
        patch("verifier.kernel.reductions.listed_ranks.menus", whole_outcome),
        patch.object(Viewpoint, "only_chooses", lambda view, menu: False),
        patch.object(Goal, "question", exactly),
        patch("verifier.kernel.reductions.goals.at_corners", lambda *_: None),
        patch("verifier.kernel.smt.products.linearised", lambda assertions, *_: assertions),
    ):
        yield


def both_verdicts(claim):
    fast = decide(claim)
    with exact_encoding():
        exact = decide(claim)
    assert not exact.proof or not any(x in exact.proof.route for x in ("neighbours", "at once"))
    return fast.verdict, exact.verdict


@pytest.mark.slow
@pytest.mark.parametrize("name", CATALOGUE)
def test_the_exact_encoding_agrees_on_the_catalogue(name):
    fast, exact = both_verdicts(claim_about(name, bidders=2 if "private" in name else 3, ctrs="1,1/2"))
    assert fast == exact != "unknown"


@pytest.mark.slow
def test_the_exact_encoding_agrees_on_mutants(tmp_path):
    small = [subject._replace(sizes=((3, 1), (2, 2))) for subject in subjects.CATALOGUE]
    found = {m.description: both_verdicts(m.claim) for m in islice(generate(small, 0, tmp_path), 10)}
    assert set(found.values()) == {("proved", "proved"), ("refuted", "refuted")}, found


def trap(name, **keywords):
    usual = {"bidders": 3, "slots": 1, "utility": "quasilinear"}
    return claim_about(f"tests/traps.py:{name}", **usual | keywords)


def refuted(claim):
    result = decide(claim)
    assert result.verdict == "refuted", result.message
    assert Referee(claim).confirms(result.counterexample)
    return result.counterexample


@pytest.mark.slow
@pytest.mark.parametrize(
    "claimed", [{"property": "welfare", "ratio": 1}, {"property": "allowance-independent"}]
)
def test_a_value_maximizer_counts_in_properties_of_the_whole_outcome(claimed):
    assert decide(trap("leaves_out_value_maximizers", **claimed)).verdict == "proved"
    found = decide(trap("leaves_out_value_maximizers", utility="value-max", **claimed)).counterexample
    assert math.inf in found.allowances


@pytest.mark.slow
def test_a_rule_that_is_wrong_for_one_bidder_in_twenty_is_refuted():
    assert refuted(trap("one_bidder", bidders=20, slots=10, params={"favourite": 13})).bidder == 13


@pytest.mark.slow
def test_a_rule_that_is_wrong_in_one_slot_of_ten_is_refuted():
    assert refuted(trap("one_slot", bidders=20, slots=10, params={"cheap": 6})).lying.slot == 6


# For each trap, the keywords under which it is wrong, and then any under which it is right.
TRAPS = {
    "one_pair_of_bidders": ({}, {"bidders": 2}),
    "place_read_by_a_second_sort": ({"bidders": 4},),
    "sorted_by_quality_alone": ({"qualities": "any"},),
    "priced_by_quality_order": ({"qualities": "any"},),
    "sorted_by_allowance": ({"utility": "allowance"}, {"utility": "allowance", "misreport": "value"}),
    "second_sort_breaks_ties_otherwise": ({"ties": "exclude"},),
    "sorted_again_without_the_wrong_bidder": ({"bidders": 4},),
    "sorted_again_with_other_ties": ({"bidders": 4}, {"bidders": 4, "ties": "exclude", "misreport": "value"}),
    "rebate_from_the_last_bid": ({"bidders": 5},),
    "rebate_from_a_neighbour": ({},),
    "small_steps": ({"slots": 2, "tolerance": 1}, {"slots": 2, "tolerance": 2}),
    "wrong_between_the_corners": ({"slots": 2},),
    "wrong_by_a_product_of_ctrs": ({"slots": 2},),
    "wrong_at_equal_ctrs": ({"slots": 2}, {"slots": 2, "ctrs": "decreasing"}),
    "wrong_at_a_ctr_of_zero": ({"ctrs": "nonnegative"}, {}),
    "wrong_for_one_reserve": ({"params": {"reserve": "any"}}, {"params": {"reserve": "0..7"}}),
    "wrong_at_one_power": ({}, {"max_value": 1000}),
    "wrong_at_one_tick": ({"tick": "1/4"}, {"tick": "1/10"}),
    "wrong_at_the_highest_bid": ({"max_value": 5}, {"max_value": 5, "tick": 2}),
    "crashes_when_she_matches_a_rival": (
        {"ties": "exclude"},
        {"ties": "exclude", "property": "individually-rational"},
    ),
    "rewards_a_finite_allowance": ({"utility": "value-max"}, {"utility": "value-max", "misreport": "value"}),
    "last_allowance_moves_the_first_payment": ({"property": "allowance-independent"}, {}),
    "favours_a_lower_bid_far_down": ({"bidders": 5, "slots": 2, "property": "monotone"},),
    "wrong_on_a_rare_draw": ({},),
    "coin_picks_the_sort": ({"randomness": "expectation", "bidders": 2},),
    "fair_only_on_average": ({}, {"randomness": "expectation"}),
    "reserve_with_a_consolation": ({"params": {"consolation": "any"}}, {"params": {"consolation": 0}}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", TRAPS)
def test_no_shortcut_falls_into_a_trap(name):
    wrong, *right = TRAPS[name]
    refuted(trap(name, **wrong))
    for keywords in right:
        assert decide(trap(name, **keywords)).verdict == "proved"
