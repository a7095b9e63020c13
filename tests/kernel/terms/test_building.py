"""Constructors give the normal form at any depth, and refuse what means nothing."""

from itertools import product

import pytest
from random_terms import XS, example

from verifier.kernel import terms
from verifier.kernel.terms import Evaluator, ite, selection, variable
from verifier.kernel.terms.walk import BUILDERS, substitute, subterms

DEPTH = 3000


def rebuilt(term):
    return BUILDERS[term.op](term.args, term.data)


def test_a_term_is_built_again_from_its_parts():
    parts = list(subterms(example(seed, 2)[1] for seed in range(300)))
    assert len(parts) > 1000
    assert [part for part in parts if rebuilt(part) is not part] == []


def test_long_sums_stay_factors_in_any_order():
    a, b = (terms.total(variable(name, i) for i in range(20)) for name in "ab")
    whole = a * b * XS[0] * XS[1]
    assert set(whole.args) == {a, b, XS[0], XS[1]}
    assert BUILDERS[whole.op]([XS[0], a, XS[1], b], 0) is whole


def test_a_deep_choice_is_tested_and_looked_up():
    x, choice = variable("x"), terms.number(2)
    for i in reversed(range(DEPTH)):
        choice = ite(x <= i, i % 2, choice)
    assert terms.possible_values(choice) == {0, 1, 2}
    is_odd, entry = terms.equal(choice, 1), selection.pick(choice, selection.column(XS))
    value = Evaluator({x: DEPTH - 1, **dict(zip(XS, [10, 20, 30]))})
    assert (value(is_odd), value(entry)) == (True, 20)
    assert substitute(entry, {x: DEPTH}) is XS[2]


@pytest.mark.parametrize("rank", [-1, 3])
def test_a_sort_has_no_place_outside_it(rank):
    sort = selection.order([XS])[0].args[0]
    with pytest.raises(ValueError, match="has no place"):
        selection.nth(sort, rank)


def test_keys_of_different_lengths_are_not_compared():
    with pytest.raises(ValueError):
        selection.precedes(XS[:2], XS[2:])


def test_a_choice_of_conditions_has_the_truth_table_of_its_branches():
    flags = p, q, r = [variable(name, boolean=True) for name in ("one", "two", "three")]
    branches = [terms.TRUE, terms.FALSE, p, ~p, q, q & r, q | r, p & q, p | ~r, ~(q & r), q & ~r]
    for row in product([False, True], repeat=3):
        value = Evaluator(dict(zip(flags, row)))
        for condition, yes, no in product([p, ~p, q | r], branches, branches):
            assert value(ite(condition, yes, no)) == value(yes if value(condition) else no)
