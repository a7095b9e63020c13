"""The lowering, against plain arithmetic on seeded random expressions."""

from fractions import Fraction
from itertools import combinations

import pytest
from random_terms import XS, example

from verifier.kernel import terms
from verifier.kernel.arithmetic.roots import sqrt
from verifier.kernel.smt.lowering import lower_linearly
from verifier.kernel.smt.oracle import Oracle, Question
from verifier.kernel.smt.products import Hint
from verifier.kernel.smt.z3_solver import Z3
from verifier.kernel.terms import selection
from verifier.search.hints import suggest


@pytest.mark.parametrize("exact", [False, True])
def test_no_lowering_rules_out_what_is_true(exact):
    oracle = Oracle(Z3(), 60)
    oracle.hints = suggest
    for seed in range(120):
        point, term, value = example(seed, 2)
        here = terms.all_of(terms.equal(var, x) for var, x in point.items())
        assert not oracle.impossible(Question("", here & terms.equal(term, value), exact=exact, effort=1)), (
            seed
        )


def test_the_exact_lowering_rules_out_what_is_false():
    oracle = Oracle(Z3(), 60)
    top = selection.pick(selection.order([[-x for x in XS]])[0], selection.column(XS))
    assert oracle.impossible(Question("", top < XS[1], exact=True))
    assert not oracle.impossible(Question("", top < XS[1], exact=False))


def test_a_constant_root_is_pinned_down():
    oracle, root = Oracle(Z3(), 60), terms.number(sqrt(3))
    between = (XS[0] > root) & (XS[0] < Fraction(17321, 10000))
    assert not oracle.impossible(Question("", between))
    assert oracle.impossible(Question("", between & (XS[0] < Fraction(1732, 1000))))


def test_goals_that_differ_only_in_their_slot_give_one_script():
    bids, ctrs = ([terms.variable(name, i) for i in range(12)] for name in ("bid", "ctr"))
    ranked = [selection.pick(place, selection.column(bids)) for place in selection.order([bids])]
    falling = tuple(a >= b for a, b in combinations(ctrs, 2))
    goals = [ranked[j] * ctrs[j] > ranked[j + 1] * ctrs[j + 1] + bids[0] for j in range(11)]
    assert len({lower_linearly(goal, falling, exact=False, hints=suggest) for goal in goals}) == 1


def test_an_input_may_be_named_like_an_operator():
    reserve = terms.variable("floor", 0)
    assert not Oracle(Z3(), 60).impossible(Question("", terms.floor(XS[0]) > reserve))


@pytest.mark.parametrize("strict", [False, True])
def test_an_order_holds_across_the_variables_that_a_goal_leaves_out(strict):
    a, b, c, d = (terms.variable("ctr", j) for j in range(4))
    falling, oracle = (a >= b, b > c if strict else b >= c, c >= d), Oracle(Z3(), 60)
    assert oracle.impossible(Question("", a < d, falling))
    assert oracle.impossible(Question("", a <= d, falling)) == strict
    assert not oracle.impossible(Question("", a < d, (a >= b, c >= d)))


def test_a_hint_makes_a_product_linear_and_a_wrong_one_proves_nothing():
    a, b, rate = XS[0], XS[1], terms.variable("ctr", 0)
    oracle, goal = Oracle(Z3(), 60), (a > b) & (a * rate < b * rate)

    def falls(formula, hints):
        oracle.hints = hints
        return oracle.impossible(Question("", formula, nonlinear=False))

    assert falls(goal & (rate > 0), suggest) and not falls(goal & (rate > 0), None)
    assert not falls(goal, lambda _: [Hint(x, [a <= b, a < b, a > b], [a, b]) for x in (rate, -rate, a)])
