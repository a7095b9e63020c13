"""Common spellings of one auction get the same proof, and do not fork."""

from fractions import Fraction
from itertools import product

import pytest
from differential import PROGRAMS, functions_in, saved, traced, verdict

from verifier.common.simple_inputs import simple_input
from verifier.kernel.reductions.seats import seats
from verifier.kernel.reductions.sorts import sorts_in
from verifier.kernel.terms import variable
from verifier.kernel.terms.walk import evaluate
from verifier.search.runner import Runner

SPELLINGS = functions_in(PROGRAMS / "spellings.py")


@pytest.mark.slow
@pytest.mark.parametrize("name", SPELLINGS)
def test_a_spelling_is_proved_on_one_path_for_all_bidders_at_once(name):
    utility = "allowance" if "allowances" in name else "quasilinear"
    market, trace = traced(SPELLINGS[name], bidders=10, slots=4)
    assert (len(trace.guards), len(seats(market, trace))) == (1, 1)
    assert verdict(SPELLINGS[name], bidders=4, slots=2, utility=utility, misreport="value") == "proved"


def test_a_global_counter_does_not_fork(tmp_path):
    source = """
HIGH = 0
def mechanism(bids):
    global HIGH
    for bid in bids:
        if bid > 5:
            HIGH += 1
    return [None] * len(bids), [0] * len(bids)
"""
    assert len(traced(saved(tmp_path, source), bidders=20, slots=1)[1].guards) == 1


SHUFFLED = """
import random
import numpy as np

def mechanism(bids, ctrs):
    ads = [dict(id=i, bid=bid, slot=None, bill=0) for i, bid in enumerate(bids)]
    {shuffle}
    ads.sort(key=lambda ad: ad["bid"], reverse=True)
    ads[0]["slot"], ads[0]["bill"] = 0, ads[{price}]["bid"] * ctrs[0]
    ads.sort(key=lambda ad: ad["id"])
    return [ad["slot"] for ad in ads], [ad["bill"] for ad in ads]
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "shuffle",
    [
        "random.shuffle(ads)",
        "ads = random.sample(ads, len(ads))",
        "ads = [ads[i] for i in np.random.permutation(len(ads))]",
        "np.random.shuffle(ids := np.arange(len(ads))); ads = [ads[i] for i in ids]",
    ],
)
def test_a_shuffle_and_a_sort_are_one_sort(tmp_path, shuffle):
    target = saved(tmp_path, SHUFFLED.format(shuffle=shuffle, price=1))
    _, trace = traced(target, bidders=6, slots=1)
    assert (len(trace.guards), len(sorts_in([*trace.slots, *trace.payments]))) == (1, 1)
    assert verdict(target, bidders=6) == "proved"

    # The terms are what CPython gives, for each of the orders of three equal bids.
    market, trace = traced(target, bidders=3, slots=1)
    runner = Runner(market.claim)
    for draws in product([Fraction(0), Fraction(2, 5), Fraction(4, 5)], repeat=3):
        values = simple_input(market) | {variable("draw", t): u for t, u in enumerate(draws)}
        slots = runner.run(bids=[1] * 3, ctrs=[1], allowances=[0] * 3, draws=draws).slots
        assert [evaluate(slot, values) for slot in trace.slots].index(0) == slots.index(0)
    assert verdict(saved(tmp_path, SHUFFLED.format(shuffle=shuffle, price=2))) == "misreport"
