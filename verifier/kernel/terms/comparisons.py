"""Comparisons in normal form: a polynomial with a leading weight of 1 and no constant, against a bound."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from operator import eq, le, lt

from verifier.kernel.terms.evaluation import Value, value_of
from verifier.kernel.terms.graph import FALSE, ONE, Rational, Term, node, simplification, truth
from verifier.kernel.terms.logic import any_of, negate
from verifier.kernel.terms.operators import Op
from verifier.kernel.terms.polynomials import add, leading_weight, number, polynomial, tidy, weighted
from verifier.kernel.terms.ranges import possible_values
from verifier.kernel.terms.walk import Rewriter, each_branch

_HOLDS: dict[Op, Callable[[Value, Rational], bool]] = {Op.LE: le, Op.LT: lt, Op.EQ: eq}
_MIRRORED = {Op.LE: Op.LT, Op.LT: Op.LE}  # -x <= c is not x < -c
_SUM, _EQ = Op.SUM, Op.EQ  # for speed, as in `graph`


def equal(a: object, b: object) -> Term:
    return compare(_EQ, add(number(a), number(b), -1))


@cache
def compare(relation: Op, x: Term, bound: Rational = 0) -> Term:
    """`x <= bound`, `x < bound` or `x == bound`."""
    if not x.free:
        return truth(_HOLDS[relation](value_of(x), bound))
    if x.op is not _SUM:
        return _scaled(relation, x, bound)
    weights, lead = polynomial(x), leading_weight(x)
    scale = lead if lead in (1, -1) else 1 / Fraction(lead)
    bound = tidy((bound - weights.pop(ONE, 0)) * scale)
    x = weighted((monomial, weight * scale) for monomial, weight in weights.items())
    if lead < 0 and relation in _MIRRORED:
        return negate(_scaled(_MIRRORED[relation], x, bound))
    return _scaled(relation, x, bound)


def _scaled(relation: Op, x: Term, bound: Rational) -> Term:
    rules = _FOR_A_SUM if x.op is _SUM else _FOR_FEW_VALUES if possible_values(x) is not None else ()
    for rule in rules:
        if (simpler := rule(relation, x, bound)) is not None:
            return simpler
    return node(relation, (x,), bound)


@simplification
def _two_identities_differ(relation: Op, x: Term, bound: Rational) -> Term | None:
    """Two places of one sort hold different indices. An index that skips another is not that one."""
    if relation != _EQ or bound != 0 or x.data != (1, -1):
        return None
    a, b = x.args
    in_one_sort = a.op is b.op is Op.NTH and a.args[0] is b.args[0]
    skips = any(i.op is Op.SKIP and i.args[1] is gap for i, gap in ((a, b), (b, a)))
    return FALSE if in_one_sort or skips else None


@simplification
def _all_values_agree(relation: Op, x: Term, bound: Rational) -> Term | None:
    values = possible_values(x) or frozenset()
    if relation == _EQ:
        return None if bound in values and len(values) > 1 else truth(bound in values)
    lowest, highest = _HOLDS[relation](min(values), bound), _HOLDS[relation](max(values), bound)
    return truth(lowest) if lowest == highest else None


@simplification
def _a_rank_is_tested_by_its_places(relation: Op, x: Term, bound: Rational) -> Term | None:
    if not (cases := by_place(x)):
        return None
    holds = [_HOLDS[relation](value, bound) for value in cases.values()]
    fewer = 2 * sum(holds) <= len(holds)
    among = any_of(place for place, answer in zip(cases, holds, strict=True) if answer == fewer)
    return among if fewer else negate(among)


@simplification
def _a_test_enters_a_choice(relation: Op, x: Term, bound: Rational) -> Term | None:
    return _test_of_each_branch(relation, bound)(x) if x.op is Op.ITE else None


@cache
def _test_of_each_branch(relation: Op, bound: Rational) -> Rewriter:
    def of_choice(x: Term) -> Term | None:
        agreed = _all_values_agree(relation, x, bound)
        return _a_rank_is_tested_by_its_places(relation, x, bound) if agreed is None else agreed

    return each_branch(lambda x: compare(relation, x, bound), of_choice)


@simplification
def _an_equation_undoes_a_skip(relation: Op, x: Term, bound: Rational) -> Term | None:
    """The bound is not the gap itself, which `_all_values_agree` has settled."""
    if x.op is not Op.SKIP or relation != _EQ or x.args[1].free:
        return None
    return compare(_EQ, x.args[0], bound - (bound > x.args[1].data))


_FOR_A_SUM = (_two_identities_differ,)
_FOR_FEW_VALUES = (
    _all_values_agree,
    _a_rank_is_tested_by_its_places,
    _a_test_enters_a_choice,
    _an_equation_undoes_a_skip,
)


@cache
def by_place(x: Term) -> dict[Term, Rational] | None:
    """Reads x as a function of where one element stands in a sort, or gives None.

    For each place, the result has the condition that the element is there, and x's constant value then.
    """
    found: dict[Term, Rational] = {}
    while (
        x.op is Op.ITE and x.args[0].op is _EQ and x.args[0].args[0].op is Op.NTH and x.args[1].op is Op.CONST
    ):
        found.setdefault(x.args[0], x.args[1].data)
        x = x.args[2]
    if not found or x.op is not Op.CONST:
        return None
    first = next(iter(found))
    place = first.args[0]
    places = [node(Op.NTH, place.args, j) for j in range(len(possible_values(place) or ()))]
    cases = {there: found.pop(there, x.data) for there in (compare(_EQ, p, first.data) for p in places)}
    return None if found or len(cases) < len(places) else cases
