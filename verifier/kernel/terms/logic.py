"""Conditions in normal form, whose only connectives are `and` and `not`, and the choice that one makes."""

from collections.abc import Collection, Iterable

from verifier.kernel.terms.graph import FALSE, TRUE, Term, by_digest, node, simplification
from verifier.kernel.terms.operators import Op
from verifier.kernel.terms.polynomials import number, polynomial, weighted

_NOT, _AND, _ITE, _EQ = Op.NOT, Op.AND, Op.ITE, Op.EQ  # for speed, as in `graph`


def negate(condition: Term) -> Term:
    if condition is TRUE or condition is FALSE:
        return FALSE if condition is TRUE else TRUE
    return condition.args[0] if condition.op is _NOT else node(_NOT, (condition,))


def conjuncts(term: Term) -> tuple[Term, ...]:
    """The conditions whose conjunction this is. True has none."""
    return term.args if term.op is _AND else () if term is TRUE else (term,)


def all_of(terms: Iterable[Term]) -> Term:
    parts: dict[Term, None] = {}  # not a set: where digests tie, the order must not depend on addresses
    for term in terms:
        if term is FALSE:
            return FALSE
        for part in conjuncts(term):
            parts[part] = None
    if len(parts) < 2:
        return next(iter(parts), TRUE)
    if (simpler := _a_contradiction_is_false(parts)) is not None:
        return simpler
    return node(_AND, tuple(sorted(parts, key=by_digest)))


@simplification
def _a_contradiction_is_false(parts: Collection[Term]) -> Term | None:
    for part in parts:
        if part.op is _NOT and all(inner in parts for inner in conjuncts(part.args[0])):
            return FALSE
    return None


def any_of(terms: Iterable[Term]) -> Term:
    return negate(all_of(map(negate, terms)))


def implies(condition: Term, consequence: Term) -> Term:
    return negate(all_of([condition, negate(consequence)]))


def ite(condition: Term, yes: object, no: object) -> Term:
    """`yes if condition else no`, for two numbers or two conditions."""
    a, b = number(yes), number(no)
    if condition is TRUE or condition is FALSE or a is b:
        return b if condition is FALSE else a
    if condition.op is _NOT:
        condition, a, b = condition.args[0], b, a
    if a.boolean:
        return _a_choice_of_conditions_is_logic(condition, a, b)
    if (simpler := _a_repeated_test_is_known(condition, a, True)) is not None:
        a = simpler
    if (simpler := _an_equation_settles_others(condition, a)) is not None:
        a = simpler
    if (simpler := _a_repeated_test_is_known(condition, b, False)) is not None:
        b = simpler
    return a if a is b else node(_ITE, (condition, a, b))


@simplification
def _a_choice_of_conditions_is_logic(condition: Term, yes: Term, no: Term) -> Term:
    """What both branches demand, or both allow, is said once. So choices in a row give a flat condition."""
    yes, no = (TRUE if yes is condition else yes), (FALSE if no is condition else no)
    for sign in (lambda x: x, negate):
        sides = conjuncts(sign(yes)), conjuncts(sign(no))
        if shared := set(sides[0]).intersection(sides[1]):
            rest = (all_of(x for x in side if x not in shared) for side in sides)
            return sign(all_of([*(x for x in sides[0] if x in shared), _either(condition, *rest)]))
    return _either(condition, yes, no)


def _either(condition: Term, yes: Term, no: Term) -> Term:
    if yes is TRUE or no is TRUE:
        return any_of([condition, no] if yes is TRUE else [negate(condition), yes])
    return any_of([all_of([condition, yes]), all_of([negate(condition), no])])


@simplification
def _a_repeated_test_is_known(condition: Term, branch: Term, holds: bool) -> Term | None:
    return branch.args[1 if holds else 2] if branch.op is _ITE and branch.args[0] is condition else None


@simplification
def _an_equation_settles_others(equation: Term, branch: Term) -> Term | None:
    """Where x == 1, a test of x == 2 fails."""
    if equation.op is not _EQ:
        return None
    weights = polynomial(branch)
    if not any(_tests(part, equation) for part in weights):
        return None
    return weighted((_case(part, equation), weight) for part, weight in weights.items())


def _tests(x: Term, equation: Term) -> bool:
    """Whether x branches on the value that the equation fixes."""
    return x.op is _ITE and x.args[0].op is _EQ and x.args[0].args == equation.args


def _case(x: Term, equation: Term) -> Term:
    while _tests(x, equation):
        x = x.args[1 if x.args[0] is equation else 2]
    return x
