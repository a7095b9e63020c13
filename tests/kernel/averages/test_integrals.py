"""Exact means of terms, against values from textbooks and against a rule that integrates nothing."""

import random
from fractions import Fraction
from itertools import product

import pytest

from verifier.kernel import terms
from verifier.kernel.averages.integrals import mean
from verifier.kernel.averages.regions import NotExact
from verifier.kernel.terms import equal, ite, selection, variable
from verifier.kernel.terms.walk import evaluate
from verifier.search import cubature

X, Y, Z, FREE = (variable(name) for name in ("x", "y", "z", "free"))
UNIT = (Fraction(0), Fraction(1))
QUARTERS = [Fraction(i, 4) for i in range(-1, 6)]


def mean_at(amount, variables, free=0):
    return evaluate(mean([amount], dict.fromkeys(variables, UNIT))[0], {FREE: free})


@pytest.mark.parametrize("place", range(3))
def test_order_statistics(place):
    entries = [X, Y, Z]
    amount = selection.pick(selection.order([entries])[place], selection.column(entries))
    assert mean_at(amount, entries) == Fraction(place + 1, 4)


def test_a_range_need_not_start_at_zero():
    assert terms.value_of(mean([X * X], {X: (Fraction(1), Fraction(3))})[0]) == Fraction(13, 3)


def test_rounding_down():
    assert mean_at(terms.floor(4 * X - 1), [X]) == Fraction(1, 2)


@pytest.mark.parametrize(("slope", "chance"), [(2, Fraction(1, 2)), (Fraction(1, 2), 1), (0, 1), (-3, 1)])
def test_a_slope_may_have_any_sign(slope, chance):
    assert mean_at(ite(FREE * X < 1, 1, 0), [X], slope) == chance


def test_a_slope_of_zero_keeps_the_strictness_of_its_condition():
    assert mean_at(ite(FREE * X < 0, 1, 0), [X]) == 0
    assert mean_at(ite(FREE * X <= 0, 1, 0), [X]) == 1


def test_an_equation_holds_only_if_it_always_does():
    assert [mean_at(ite(equal(FREE * X, 0), 1, 0), [X], free) for free in (0, 1)] == [1, 0]


def test_a_division_in_a_branch_that_is_not_taken_does_not_cancel():
    amount = FREE * ite(X < 1 / FREE, 0, 1)
    assert [mean_at(amount, [X], free) for free in (0, 4)] == [0, 3]


@pytest.mark.parametrize("amount", [X / (X + Y), terms.sqrt(X), ite(X * X < Y, 1, 0)])
def test_what_is_no_polynomial_on_straight_regions_is_refused(amount):
    with pytest.raises(NotExact):
        mean([amount], {X: UNIT, Y: UNIT})


def piecewise(generator, depth):
    """Quadratic on each triangle of a grid of quarters with both diagonals, if FREE is on that grid."""
    if not depth:
        return generator.choice([X, Y, X * Y, Y * Y, FREE * X, terms.ONE]) * generator.randint(-3, 3)
    form, bound = generator.choice([X, Y, X - Y, X + Y, FREE]), generator.choice([*QUARTERS, FREE, 1 - FREE])
    condition = generator.choice([form < bound, form <= bound, equal(form, bound)])
    yes, no, more = (piecewise(generator, generator.randrange(depth)) for _ in range(3))
    return ite(condition, yes, no) + more


def by_triangles(amount, free):
    """Three inner points of a triangle give the mean of any quadratic."""
    values, step = [], Fraction(1, 4)
    for i, j in product(range(4), repeat=2):
        corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1)]
        for k in range(4):
            triangle = [corners[k - 1], corners[k], (i + Fraction(1, 2), j + Fraction(1, 2))]
            for near in triangle:
                x, y = ((sum(corner[c] for corner in triangle) + 3 * near[c]) * step / 6 for c in (0, 1))
                values.append(evaluate(amount, {X: x, Y: y, FREE: free}))
    return Fraction(sum(values), len(values))


@pytest.mark.parametrize("seed", range(20))
def test_random_piecewise_functions(seed):
    generator = random.Random(seed)
    amount = piecewise(generator, 4)
    (found,) = mean([amount], {X: UNIT, Y: UNIT})
    for free in generator.sample(QUARTERS, 2):
        assert evaluate(found, {FREE: free}) == by_triangles(amount, free)


def test_weighted_points_give_the_exact_mean_of_a_curved_function():
    amount = ite(X < Y, X * X * Y, X)
    points = cubature.points([amount], {X: UNIT, Y: UNIT}, 100, constant=False)
    assert sum(weight * evaluate(amount, point) for weight, point in points) == Fraction(1, 15) + Fraction(
        1, 3
    )
