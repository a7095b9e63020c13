"""Printed terms are read back as Python, and must have the terms' values."""

import math
import re
from fractions import Fraction

import pytest
from random_terms import RATES, XS, example

from verifier import round_down
from verifier.debugging.observer import show
from verifier.kernel import terms
from verifier.kernel.terms.selection import column, order, pick


class Row(list):
    def __getitem__(self, index):
        found = super().__getitem__(index)
        return Row(found) if isinstance(index, slice) else found

    def __neg__(self):
        return Row(-x for x in self)


FUNCTIONS = {
    "Fraction": Fraction,
    "sum": lambda *parts: sum(parts),
    "floor": math.floor,
    "inverse": lambda x: x and 1 / Fraction(x),
    "round_down": lambda x, ratio: round_down(x, ratio) if x > 0 else 0,
    "argsort": lambda *keys: sorted(range(len(keys[0])), key=list(zip(*keys)).__getitem__),
}


@pytest.mark.slow
def test_the_text_of_a_term_has_its_value():
    for seed in range(200):
        point, term, value = example(seed, 3)
        names = FUNCTIONS | {"bid": Row(map(point.get, XS)), "ctr": Row(map(point.get, RATES))}
        text, *definitions = re.sub(r"(\d+)/(\d+)", r"Fraction(\1, \2)", show(term)).split("\n  where ")
        for definition in definitions:
            exec(definition, names)
        assert eval(text, names) == value, seed


def test_a_second_price_reads_as_one():
    bids = [terms.variable("bid", i) for i in range(100)]
    best = order([[-bid for bid in bids]])
    assert show(terms.ite(terms.equal(best[0], 7), pick(best[1], column(bids)), 0)).splitlines() == [
        "bid[order1[1]] if order1[0] == 7 else 0",
        "  where order1 = argsort(-bid[0:100], range(100))",
    ]


def test_sharing_keeps_the_text_small():
    term = XS[0]
    for _ in range(200):
        term = terms.ite(term > XS[1], terms.floor(term), term - XS[2])
    assert len(show(term)) < 200 * 150
