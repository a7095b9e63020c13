"""A symbol is a record of all that it depends on, and no record can be in a bad state."""

from dataclasses import replace

import pytest

from verifier.kernel.symbols.amounts import ArbitraryKey, Carried, Loop, State, draw, read
from verifier.kernel.symbols.evaluation import SymbolEvaluator
from verifier.kernel.symbols.orders import Order, everyone, place
from verifier.kernel.symbols.rules import Rule
from verifier.kernel.symbols.table import HER, Size, named
from verifier.kernel.terms import TRUE, ZERO, ite

ALL = everyone(named(Size(1, None)))
SOLD = named(State(HER, 0, "whole"))
COUNTER = Loop(ALL, ("whole",), (ZERO,), Rule.of(HER, [ite(SOLD < 2, SOLD + 1, SOLD)]), (1,), (2,))


@pytest.mark.parametrize(
    "make",
    [
        lambda: place(ALL, -1),
        lambda: Size(0, None),
        lambda: Size(3, 2),
        lambda: Order(ALL.size, Rule.each(lambda j: [TRUE, read("bids", j)])),
        lambda: Rule(ZERO, ()),
        lambda: replace(COUNTER, trends=()),
        lambda: replace(COUNTER, kinds=("place",)),
        lambda: Carried(COUNTER, 1, None),
    ],
)
def test_a_bad_record_is_refused(make):
    with pytest.raises(ValueError):
        make()


def test_symbols_that_differ_in_any_field_are_different_variables():
    key = ArbitraryKey("quicksort of <f8", ALL, Rule.each(lambda j: [read("bids", j)]), HER)
    others = [replace(key, algorithm="quicksort of <f4"), replace(key, order=ALL.backwards)]
    assert len({named(x) for x in (key, replace(key), *others)}) == 3
    assert read("draw", ZERO) is not draw(ZERO)


@pytest.mark.parametrize(
    ("claims", "is_broken"),
    [({}, False), ({"trends": (-1,)}, True), ({"limits": (1,)}, True), ({"start": (ZERO + 3,)}, True)],
)
def test_a_false_claim_about_a_loop_has_a_condition_that_can_hold(claims, is_broken):
    loop, auction = replace(COUNTER, **claims), SymbolEvaluator({"bids": [1]}, {})
    states = ({loop.step.bound: 0, loop.variables[0]: sold} for sold in range(4))
    assert any(any(auction.values(list(loop.conditions()), state)) for state in states) is is_broken


def test_thousands_of_cases_need_no_recursion():
    someone = ZERO
    for k in range(1, 3000):
        someone = ite(read("bids", HER) < k, k, someone)
    auction = SymbolEvaluator({"bids": range(5, 3005)}, {})
    assert auction.values([read("bids", someone)], {HER: 0}) == [3004]
