"""The normal form and the evaluator, against plain arithmetic."""

from fractions import Fraction

import pytest
from random_terms import XS, example

from verifier.kernel import terms
from verifier.kernel.arithmetic.roots import sqrt
from verifier.kernel.terms import Evaluator
from verifier.kernel.terms.walk import substitute


def test_a_term_has_the_value_of_its_expression():
    for seed in range(300):
        point, term, value = example(seed, 3)
        assert Evaluator(point)(term) == value, seed
        assert substitute(term, point) is terms.number(value), seed


def test_only_the_chosen_branch_is_read():
    term = terms.ite(XS[0] > 0, XS[0] / 3, XS[1])
    assert Evaluator({XS[0]: 0.1})(term) == Fraction(1, 30)
    with pytest.raises(ValueError, match="no value for bid#1"):
        Evaluator({XS[0]: 0})(term)


def test_depth_is_no_limit():
    term = XS[0]
    for step in range(3000):
        term = terms.ite(XS[1] > step, term + 1, 0)
    assert Evaluator({XS[0]: 1, XS[1]: 5000})(term) == 3001


def test_roots_stay_exact():
    chance = sqrt(3) / (12 + sqrt(3))
    assert chance + 12 / (12 + sqrt(3)) == 1
    assert sqrt(12) == 2 * sqrt(3) and sqrt(Fraction(9, 4)) == Fraction(3, 2)
    assert Fraction(126131, 10**6) < chance < Fraction(126133, 10**6)
