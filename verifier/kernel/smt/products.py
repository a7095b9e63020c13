"""Nonlinear problems as linear ones, which every solver decides.

Each product becomes one more variable. Facts that are true of all numbers tie those variables together, and
hints say which such facts to state.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from verifier.kernel import terms
from verifier.kernel.terms import COMPARISONS, Op, Term, equal, implies, ite
from verifier.kernel.terms.polynomials import product
from verifier.kernel.terms.walk import Rewriter, subterms, verbatim

MAX_LIFTS = 5000


class Hint(NamedTuple):
    """Comparisons and amounts that it may help to multiply by a factor."""

    factor: Term
    tests: Sequence[Term]
    amounts: Sequence[Term]


# It gets a function that gives the assertions so far. It is not trusted.
Hints: TypeAlias = Callable[[Callable[[], Sequence[Term]]], Iterable[Hint]]


def lifter() -> Rewriter:
    """Moves products inside conditionals, so that solvers meet the same few monomials everywhere.

    x * (a if c else b) is x * a if c else x * b, so each step gives an equal term, and it may stop anywhere.
    """
    budget = iter(range(MAX_LIFTS))

    def lifted(term: Term) -> Term | None:
        factors = term.args if term.op is Op.PRODUCT else ()
        conditions = [factor.args[0] for factor in factors if factor.op is Op.ITE]
        if not conditions or next(budget, None) is None:
            return None
        yes, no = (
            [f.args[side] if f.op is Op.ITE and f.args[0] is conditions[0] else f for f in term.args]
            for side in (1, 2)
        )
        return ite(conditions[0], product(yes), product(no))

    return Rewriter(instead=lifted)


def linearised(assertions: Sequence[Term], lift: Rewriter, hints: Hints | None) -> Sequence[Term]:
    """Linear assertions that are satisfiable if these are.

    1. What is stated for a hint is true of all real numbers, so adding it loses no model.
    2. The variable that replaces a product can take that product's value.
    """
    if not any(part.op is Op.PRODUCT for part in subterms(assertions)):
        return assertions
    known = list(assertions)
    for hint in hints(known.copy) if hints else ():
        known += map(lift, _multiplied(hint))
    products = [part for part in subterms(known) if part.op is Op.PRODUCT]
    names = {each: terms.helper("product", i) for i, each in enumerate(products)}
    return list(map(Rewriter(known=names, after=verbatim), known))


def _multiplied(hint: Hint) -> Iterator[Term]:
    """A positive factor keeps the sign of a difference, and a factor of 0 gives 0."""
    factor, positive = hint.factor, hint.factor > 0
    for test in (test for test in hint.tests if test.op in COMPARISONS):
        scaled = terms.compare(test.op, factor * (test.args[0] - test.data))
        yield implies(positive & test, scaled)
        if test.op is not Op.EQ:
            yield implies(positive & ~test, ~scaled)
    yield implies(equal(factor, 0), terms.all_of(equal(factor * amount, 0) for amount in hint.amounts))
