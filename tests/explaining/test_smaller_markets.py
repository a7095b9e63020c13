"""A smaller market is shown only where it is shorter, and must itself break the claim."""

from examples import case, claim_for, refutation, written

from verifier.reports import json_format, terminal
from verifier.search import digits, replay

# First price, with a fee that gets longer with every bidder.
FEE = """
def mechanism(bids, ctrs):
    winner = bids.index(max(bids))
    slots, payments = [None] * len(bids), [0] * len(bids)
    if len(bids) >= {least}:
        slots[winner], payments[winner] = 0, bids[winner] * 0.9 ** (len(bids) * len(bids) - 8)
    return slots, payments
"""
EXAMPLE = case([9, 1, 2, 3, 4], 5)


def test_long_numbers_lead_to_a_smaller_market_and_the_json_keeps_the_size(tmp_path):
    rule = written(tmp_path, FEE.format(least=1))
    result = refutation(rule, EXAMPLE, utility="quasilinear")
    small = result.smaller
    assert len(small.values) == 3 and not digits.excess(digits.shown_numbers(small))
    assert replay.replay(claim_for(rule, small, utility="quasilinear"), small).kind == "misreport"
    assert "in a smaller market too, with 3 bidders and 1 slot" in terminal.describe(result)
    assert len(json_format.as_data(result)["counterexample"]["values"]) == 5


def test_a_fault_of_large_markets_stays_at_its_size(tmp_path):
    assert refutation(written(tmp_path, FEE.format(least=5)), EXAMPLE, utility="quasilinear").smaller is None


def test_short_numbers_need_no_smaller_market():
    assert refutation("first-price", EXAMPLE, utility="quasilinear").smaller is None
