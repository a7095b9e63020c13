"""One line for each rule of the normal form: what is built, and what it must come out as."""

import re
import sys
from fractions import Fraction

import pytest

from verifier.debugging.observer import show
from verifier.kernel import terms
from verifier.kernel.terms import equal, floor, grid, inverse, ite, number, sqrt, variable
from verifier.kernel.terms.graph import SIMPLIFICATIONS
from verifier.kernel.terms.selection import column, order, pick, skip

x, y, z, i = map(variable, "xyzi")
p, q = (variable(name, boolean=True) for name in "pq")
xs = [variable("x", k) for k in range(3)]
best = order([[-entry for entry in xs]])
two = number(2)


def rank():
    """The place of the first element."""
    return order([best])[0]


def first_line(term):
    return re.sub(r"flag\('(.)'\)", r"\1", show(term).splitlines()[0])


def at(index, entries):
    return pick(index, column(entries))


NORMAL_FORM = {
    "like monomials are collected": (lambda: x + y + x - y, "2 * x"),
    "products are expanded": (lambda: (x + 1) * (x - 1), "x * x - 1"),
    "constants are folded": (lambda: floor(inverse(number(Fraction(2, 7)))) + grid(number(5), two), "7"),
    "a comparison is scaled": (lambda: 4 - 2 * x < 0, "x > 2"),
    "two negations cancel": (lambda: ~~p, "p"),
    "conjunctions are flattened": (lambda: (p & q) & (q & terms.TRUE), "p and q"),
    "a choice is not negated": (lambda: ite(~p, x, y), "y if p else x"),
    "what both branches demand is said once": (lambda: ite(p, q & (x > 0), q), "(not p or x > 0) and q"),
    "equal branches need no choice": (lambda: ite(p, x, x), "x"),
    "a mirrored sort is the same sort": (lambda: order([xs, [two, terms.ONE, terms.ZERO]])[0], "order1[2]"),
}

RULES = {
    "constant_roots_multiply": (lambda: sqrt(two) * (sqrt(two) * x), "2 * x"),
    "an_inverse_cancels": (lambda: x * y / x, "y"),
    "a_product_inverts_by_factor": (lambda: 1 / (2 * x * y), "1/2 * inverse(x) * inverse(y)"),
    "a_whole_number_is_its_floor": (lambda: floor(2 * floor(x) + 1), "2 * floor(x) + 1"),
    "a_grid_point_stays": (lambda: grid(grid(x, two), two), "round_down(x, 2)"),
    "a_contradiction_is_false": (lambda: p & q & ~(q & p), "False"),
    "a_choice_of_conditions_is_logic": (lambda: ite(p, p, q), "p or q"),
    "a_repeated_test_is_known": (lambda: ite(p, ite(p, x, y), z), "x if p else z"),
    "an_equation_settles_others": (lambda: ite(equal(i, 1), ite(equal(i, 2), x, y), z), "y if i == 1 else z"),
    "two_identities_differ": (lambda: equal(best[0], best[1]) | equal(skip(i, y), y), "False"),
    "all_values_agree": (lambda: ite(p, 1, 2) < 3, "True"),
    "a_rank_is_tested_by_its_places": (lambda: equal(rank(), 2), "order1[2] == 0"),
    "a_test_enters_a_choice": (lambda: ite(p, 1, 3) < 2, "p"),
    "an_equation_undoes_a_skip": (lambda: equal(skip(best[0], terms.ONE), 2), "order1[0] == 1"),
    "sorting_an_order_inverts_it": (rank, "0 if order1[0] == 0 else 1 if order1[1] == 0 else 2"),
    "two_sorts_are_one": (lambda: at(order([[-at(k, xs) for k in best]])[0], best), "order1[0]"),
    "equal_entries_need_no_index": (lambda: at(i, [x, x]), "x"),
    "an_element_finds_itself": (lambda: at(rank(), [at(k, xs) for k in best]), "x[0]"),
    "a_lookup_enters_a_choice": (lambda: at(ite(p, 0, 2), [x, y, z]), "x if p else z"),
    "even_steps_are_arithmetic": (lambda: at(i, [1, 3, 5]), "2 * i + 1"),
    "a_skip_drops_an_entry": (lambda: at(skip(i, terms.ONE), [x, y, z]), "[x, z][i]"),
    "two_lookups_are_one": (lambda: at(at(i, [0, 2, 1]), [x, y, z]), "[x, z, y][i]"),
    "a_place_reads_only_what_it_reaches": (lambda: at(best[0] + 1, [i, x, y, z]), "[x, y, z][order1[0]]"),
    "a_computed_index_is_tested": (lambda: at(floor(i), [x, y]), "x if floor(i) == 0 else y"),
    "a_lookup_enters_a_template": (lambda: at(i, [floor(entry) for entry in xs]), "floor(x[0:3][i])"),
    "a_sign_leaves_a_lookup": (lambda: at(i, [-x, -y]), "-[x, y][i]"),
}


@pytest.mark.parametrize("name", NORMAL_FORM)
def test_the_normal_form(name):
    build, expected = NORMAL_FORM[name]
    assert first_line(build()) == expected


@pytest.mark.parametrize("rule", SIMPLIFICATIONS, ids=lambda rule: rule.__name__)
def test_a_rule_fires_on_its_example(rule):
    build, expected = RULES[rule.__name__.removeprefix("_")]
    for cached in (terms.multiply, terms.polynomials._monomial, terms.compare, pick):
        cached.cache_clear()
    fired = set()
    sys.setprofile(
        lambda frame, event, value: event == "return" and value is not None and fired.add(frame.f_code)
    )
    try:
        term = build()
    finally:
        sys.setprofile(None)
    assert rule.__code__ in fired
    assert first_line(term) == expected
