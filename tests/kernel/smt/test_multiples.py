"""Steps, against the values of terms on inputs that are whole ticks."""

import random
from fractions import Fraction

from random_terms import RATES, XS, amount

from verifier.kernel import terms
from verifier.kernel.smt.multiples import multiples_under
from verifier.kernel.smt.oracle import Oracle, Question
from verifier.kernel.smt.z3_solver import Z3
from verifier.kernel.terms import Evaluator, floor, selection
from verifier.kernel.terms.walk import subterms


def in_ticks(tick, variables=XS):
    return tuple(terms.equal(floor(x / tick), x / tick) for x in variables)


def test_a_term_is_a_multiple_of_its_step():
    known, checked = multiples_under(in_ticks(Fraction(3, 2))), 0
    for seed in range(300):
        rng = random.Random(seed)
        point = {x: Fraction(3 * rng.randint(-3, 5), 2) for x in XS} | dict.fromkeys(RATES, Fraction(2, 7))
        value = Evaluator(point)
        for part in subterms([floor(amount(rng, point, 2)[0] * 4 - Fraction(1, 3))]):
            if part.free and (step := known.step(part)) is not None:
                assert value(part) % step == 0, seed
                checked += 1
            if part.op == "floor" and (same := known.without_floor(part)) is not None:
                assert value(same) == value(part), seed
    assert checked > 1000


def test_rounding_cents_changes_nothing():
    price = selection.pick(selection.order([XS])[1], selection.column(XS))
    changed = ~terms.equal(floor(price * 10_000 + Fraction(1, 2)) / 10_000, price)
    oracle, cent = Oracle(Z3(), 60), Fraction(1, 100)
    assert oracle.impossible(Question("", changed, in_ticks(cent), effort=1))
    assert not oracle.impossible(Question("", changed, in_ticks(cent, XS[:2]), effort=1))
    assert not oracle.impossible(Question("", changed, in_ticks(cent / 1000), effort=1))
