"""Guesses which comparisons to multiply by which factors, so that a linear script can stand for products.

Nearly every product is an amount times a rate or a parameter. Each comparison of amounts, multiplied by each
gap between rates, is mostly enough. The kernel states what follows, so a poor guess only loses a proof.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from verifier.kernel import terms
from verifier.kernel.smt.products import Hint
from verifier.kernel.terms import COMPARISONS, ZERO, Op, Term
from verifier.kernel.terms.walk import subterms

MAX_HINTS = 1500


def suggest(so_far: Callable[[], Sequence[Term]]) -> Iterator[Hint]:
    """For each parameter in turn, and then for the rates. `so_far` gives the assertions, hints included."""
    products = [part for part in subterms(so_far()) if part.op is Op.PRODUCT]
    rates = _rates(products)
    factors = (factor for product in products for factor in product.args if factor.op is Op.VAR)
    parameters = dict.fromkeys(factor for factor in factors if factor.data.startswith("param"))
    for multipliers in (*([parameter] for parameter in parameters), rates):
        yield from _hints(so_far(), multipliers, terms.mask_of(rates))


def _hints(assertions: Sequence[Term], multipliers: list[Term], rates: int) -> list[Hint]:
    parts, mask = list(subterms(assertions)), terms.mask_of(multipliers)
    multiplied = terms.mask_of(part for part in parts if part.op is Op.PRODUCT and part.free & mask)
    tests = [
        test for test in _tests(parts, multipliers, multiplied & ~mask & ~rates) if not test.free & rates
    ]
    gaps = [a - b for a, b in pairwise([*multipliers, ZERO])]
    if len(tests) * len(gaps) > MAX_HINTS:
        return []
    amounts = [m for m in subterms([t.args[0] for t in tests], _is_linear) if m.op in (Op.VAR, Op.PRODUCT)]
    return [Hint(gap, tests, amounts) for gap in gaps]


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
