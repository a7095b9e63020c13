"""Numbers beyond the range of floats, and next to 1, are still exact."""

import math
from fractions import Fraction

import pytest

from verifier import round_down
from verifier.kernel import terms
from verifier.kernel.arithmetic.roots import sqrt
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.smt.z3_solver import Z3
from verifier.search.solutions import solve

HUGE, TINY = Fraction(10) ** 1000, Fraction(10) ** -1000


def test_huge_and_tiny_amounts_are_rounded_down():
    assert round_down(7 * HUGE, 10) == HUGE and round_down(7 * TINY, 10) == TINY
    assert round_down(5, HUGE) == 1 and round_down(1 - TINY, 2) == Fraction(1, 2)


def test_a_ratio_next_to_one_is_refused_unless_little_is_asked():
    assert round_down(1, 1 + TINY) == 1
    with pytest.raises(TooManyDigits):
        round_down(2, 1 + TINY)


def test_a_root_is_rounded_down():
    assert round_down(sqrt(17), 2) == 4 and round_down(HUGE * sqrt(17), 10) == HUGE


def test_a_huge_root_is_below_infinity():
    assert -math.inf < -HUGE * sqrt(2) < TINY * sqrt(2) < HUGE * sqrt(2) < math.inf
    assert float(Fraction(1, 10**300) * sqrt(4 + TINY)) == 2e-300


def test_a_model_may_have_more_digits_than_python_prints():
    x, y = terms.variable("x"), terms.variable("y")
    _, model = solve(Oracle(Z3(), 60), terms.equal(x, HUGE**5 * y) & terms.equal(y, HUGE))
    assert model[x] == HUGE**6
