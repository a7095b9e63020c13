"""Solvers come back. None of these tests measures time: without the limit, they would never end."""

import random
import sys
import time

import pytest

from verifier.kernel.smt.cvc5_solver import Cvc5
from verifier.kernel.smt.oracle import ALL_THE_TIME
from verifier.kernel.smt.time_limit import within

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs a fork")


def test_work_gives_its_value_its_error_or_nothing():
    assert within(60, lambda: [1, 2]) == [1, 2]
    with pytest.raises(ZeroDivisionError):
        within(60, lambda: 1 / 0)
    assert within(0.05, lambda: sum(range(10**15))) is None


def test_cvc5_gives_up_on_polynomials_of_high_degree():
    rng = random.Random(0)

    def monomials(count):
        products = ([f"x{rng.randrange(5)}" for _ in range(5)] for _ in range(count))
        return " ".join(f"(* {rng.randint(1, 99)}.0 {' '.join(factors)})" for factors in products)

    lines = ["(set-logic QF_NRA)", *(f"(declare-const x{i} Real)" for i in range(5))]
    lines += [f"(assert (= (+ {monomials(3)}) (+ {monomials(2)} 7.0)))" for _ in range(5)]
    script = "\n".join([*lines, "(check-sat)", ""])
    assert Cvc5().check(script, ALL_THE_TIME, time.monotonic() + 1.2, False).status == "unknown"
