"""Nonlinear problems as linear ones. Nearly every product here is an amount times a rate or a parameter.

Each product becomes one more variable. Hints, which are true of all numbers, tie those variables together:
each comparison of amounts, multiplied by each gap between rates. That is mostly enough, and every solver
decides it.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from verifier.kernel import terms
from verifier.kernel.terms import COMPARISONS, ZERO, Op, Term, implies, ite
from verifier.kernel.terms.polynomials import product
from verifier.kernel.terms.walk import Rewriter, subterms, verbatim

MAX_LIFTS = 5000
MAX_HINTS = 1500


def lifter() -> Rewriter:
    """Moves products inside conditionals, so that solvers meet the same few monomials everywhere.

    x * (a if c else b) is x * a if c else x * b, so each step gives an equal term, and it may stop anywhere.
    """
    budget = iter(range(MAX_LIFTS))

    def lifted(term: Term) -> Term | None:
        conditions = (
            [factor.args[0] for factor in term.args if factor.op is Op.ITE] if term.op is Op.PRODUCT else []
        )
        if not conditions or next(budget, None) is None:
            return None
        yes, no = (
            [f.args[side] if f.op is Op.ITE and f.args[0] is conditions[0] else f for f in term.args]
            for side in (1, 2)
        )
        return ite(conditions[0], product(yes), product(no))

    return Rewriter(instead=lifted)


def linearised(assertions: Sequence[Term], lift: Rewriter) -> Sequence[Term]:
    """Linear assertions that are satisfiable if these are.

    1. A hint is true of all real numbers, so adding it loses no model. Which ones are added is only a guess.
    2. The variable that replaces a product can take that product's value.
    """
    products = [part for part in subterms(assertions) if part.op is Op.PRODUCT]
    if not products:
        return assertions
    rates = _rates(products)
    plain = [f for each in products for f in each.args if f.op is Op.VAR and f.data.startswith("param")]
    assertions = list(assertions)
    for multipliers in (*([parameter] for parameter in dict.fromkeys(plain)), rates):
        assertions += map(lift, _hints(assertions, multipliers, terms.mask_of(rates)))
    products = [part for part in subterms(assertions) if part.op is Op.PRODUCT]
    names = {each: terms.helper("product", i) for i, each in enumerate(products)}
    return list(map(Rewriter(known=names, after=verbatim), assertions))


def _hints(assertions: Sequence[Term], multipliers: list[Term], rates: int) -> list[Term]:
    parts, mask = list(subterms(assertions)), terms.mask_of(multipliers)
    multiplied = terms.mask_of(part for part in parts if part.op is Op.PRODUCT and part.free & mask)
    tests = [
        test for test in _tests(parts, multipliers, multiplied & ~mask & ~rates) if not test.free & rates
    ]
    gaps = [a - b for a, b in pairwise([*multipliers, ZERO])]
    if len(tests) * len(gaps) > MAX_HINTS:
        return []
    amounts = [m for m in subterms([t.args[0] for t in tests], _is_linear) if m.op in (Op.VAR, Op.PRODUCT)]
    return [hint for gap in gaps for hint in _multiplied(gap, tests, amounts)]


def _is_linear(term: Term) -> bool:
    return term.op in (Op.SUM, Op.ITE)


def _rates(products: list[Term]) -> list[Term]:
    """The family of variables that is in the most products, in the order of their indices."""
    found = [[f for f in each.args if f.op is Op.VAR and terms.family(f)[1] is not None] for each in products]
    counts = Counter(name for factors in found for name in dict.fromkeys(terms.family(f)[0] for f in factors))
    name = max(counts, key=lambda name: (counts[name], name == "ctr"), default=None)
    return terms.variables_in(
        terms.mask_of(f for factors in found for f in factors if terms.family(f)[0] == name)
    )


def _tests(parts: list[Term], rates: list[Term], amounts: int) -> list[Term]:
    """The comparisons that bear on these amounts and have no rate in them, or none once it is divided out."""
    mask = terms.mask_of(rates)
    found: dict[Term, None] = {}
    for test in (part for part in parts if part.op in COMPARISONS):
        weights = terms.polynomial(test.args[0])
        for rate in rates if test.data == 0 else ():
            if all(rate in terms.factors(monomial) for monomial in weights):
                test = terms.compare(test.op, test.args[0] / rate)
                test = test.args[0] if test.op is Op.NOT else test
                break
        if test.free and not test.free & mask:
            found[test] = None
    while wider := terms.mask_of(test for test in found if test.free & amounts) & ~amounts:
        amounts |= wider
    return [test for test in found if test.free & amounts]


def _multiplied(gap: Term, tests: list[Term], amounts: list[Term]) -> Iterator[Term]:
    """A positive factor keeps the sign of a difference, and a factor of 0 gives 0."""
    positive = gap > 0
    for test in tests:
        scaled = terms.compare(test.op, gap * (test.args[0] - test.data))
        yield implies(positive & test, scaled)
        if test.op is not Op.EQ:
            yield implies(positive & ~test, ~scaled)
    yield implies(terms.equal(gap, 0), terms.all_of(terms.equal(gap * amount, 0) for amount in amounts))
