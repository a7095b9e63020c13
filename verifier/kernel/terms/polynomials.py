"""Numbers in normal form: a polynomial over atoms, with like monomials collected and constants folded."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cache, reduce
from typing import TypeAlias

from verifier.kernel.arithmetic import Surd
from verifier.kernel.terms.evaluation import plain, value_of
from verifier.kernel.terms.graph import ONE, Rational, Term, by_digest, node, simplification
from verifier.kernel.terms.operators import Op

Polynomial: TypeAlias = dict[Term, Rational]

# A product of sums with more monomials than this stays factored.
MAX_EXPANSION = 256
_CONST, _SUM, _PRODUCT = Op.CONST, Op.SUM, Op.PRODUCT  # for speed, as in `graph`


def number(x: object) -> Term:
    """A term or a finite number, as a term."""
    if type(x) is Term:
        return x
    if type(x) is int:
        return node(_CONST, (), x)
    if isinstance(x, Surd):
        return weighted((ONE if r == 1 else node(Op.SQRT, (number(r),)), w) for r, w in x.parts.items())
    return node(_CONST, (), plain(x))


def tidy(x: Rational) -> Rational:
    """A whole number as an int, which is quicker than a Fraction."""
    return x.numerator if x.denominator == 1 else x


def polynomial(term: Term) -> Polynomial:
    """Each monomial with its weight. The constant is the weight of ONE."""
    if term.op is _SUM:
        return dict(zip(term.args, term.data, strict=True))
    if term.op is _CONST:
        return {ONE: term.data} if term.data else {}
    return {term: 1}


def weighted(parts: Iterable[tuple[Term, Rational]]) -> Term:
    """The sum of these terms, each times its weight."""
    weights: Polynomial = {}
    for term, factor in parts:
        for monomial, weight in polynomial(term).items():
            # Arithmetic on a Fraction is slow, even with 0 or 1.
            scaled = factor if weight == 1 else weight if factor == 1 else weight * factor
            weights[monomial] = weights[monomial] + scaled if monomial in weights else scaled
    monomials = [monomial for monomial, weight in weights.items() if weight]
    if not monomials or monomials == [ONE]:
        return number(weights.get(ONE, 0))
    if len(monomials) == 1 and weights[monomials[0]] == 1:
        return monomials[0]
    monomials.sort(key=by_digest)
    return node(_SUM, tuple(monomials), tuple([tidy(weights[monomial]) for monomial in monomials]))


@cache
def add(a: Term, b: Term, sign: int) -> Term:
    """a + sign * b."""
    return weighted([(a, 1), (b, sign)])


def total(terms: Iterable[object]) -> Term:
    return weighted((number(term), 1) for term in terms)


def leading_weight(term: Term) -> Rational:
    """The weight of the first monomial that is not the constant, or 0."""
    return next((weight for monomial, weight in polynomial(term).items() if monomial is not ONE), 0)


def factors(monomial: Term) -> tuple[Term, ...]:
    """The factors of a monomial. The constant ONE has none."""
    return monomial.args if monomial.op is _PRODUCT else () if monomial is ONE else (monomial,)


def product(terms: Iterable[Term]) -> Term:
    """The product. Sums that are too long to multiply out stay factors, in whatever order they come."""
    parts = list(terms)
    sums = [part for part in parts if part.op is _SUM and len(part.args) > 1]
    if len(sums) > 1 and math.prod(len(part.args) for part in sums) > MAX_EXPANSION:
        parts = [reduce(_monomial, sums), *(part for part in parts if part not in sums)]
    return reduce(multiply, parts, ONE)


@cache
def multiply(a: Term, b: Term) -> Term:
    left, right = polynomial(a), polynomial(b)
    if min(len(left), len(right)) > 1 and len(left) * len(right) > MAX_EXPANSION:
        return _monomial(a, b)
    return weighted((_monomial(m, n), v * w) for m, v in left.items() for n, w in right.items())


@cache
def _monomial(a: Term, b: Term) -> Term:
    if a is ONE or b is ONE:
        return b if a is ONE else a
    parts = [*factors(a), *factors(b)]
    if (simpler := _constant_roots_multiply(parts)) is not None:
        return simpler
    if (simpler := _an_inverse_cancels(parts)) is not None:
        return simpler
    return node(_PRODUCT, tuple(sorted(parts, key=by_digest)))


@simplification
def _constant_roots_multiply(parts: list[Term]) -> Term | None:
    constants = [part for part in parts if not part.free]
    if len(constants) < 2:
        return None
    return product([number(math.prod(map(value_of, constants))), *(part for part in parts if part.free)])


@simplification
def _an_inverse_cancels(parts: list[Term]) -> Term | None:
    """x * (1/x) is 1, since an inverse is only ever read where its argument is not zero."""
    left = list(parts)
    for part in parts:
        if part.op is Op.INVERSE and part in left and part.args[0] in left:
            left.remove(part)
            left.remove(part.args[0])
    return product(left) if len(left) < len(parts) else None


def _folded(term: Term) -> Term:
    return term if term.free else number(value_of(term))


def inverse(x: Term) -> Term:
    """1/x. It means nothing where x is 0: whoever divides must rule that out."""
    simpler = _a_product_inverts_by_factor(x)
    return _folded(node(Op.INVERSE, (x,))) if simpler is None else simpler


@simplification
def _a_product_inverts_by_factor(x: Term) -> Term | None:
    """1/(x * y) is 1/x * 1/y, so that each factor can cancel."""
    if not x.free or len(weights := polynomial(x)) > 1 or x in weights and x.op is not _PRODUCT:
        return None
    ((monomial, weight),) = weights.items()
    return product([number(1 / Fraction(weight)), *map(inverse, factors(monomial))])


def floor(x: Term) -> Term:
    simpler = _a_whole_number_is_its_floor(x)
    return _folded(node(Op.FLOOR, (x,))) if simpler is None else simpler


@simplification
def _a_whole_number_is_its_floor(x: Term) -> Term | None:
    whole = (w.denominator == 1 and (m is ONE or m.op is Op.FLOOR) for m, w in polynomial(x).items())
    return x if all(whole) else None


def sqrt(x: Term) -> Term:
    """The square root, where x >= 0."""
    return _folded(node(Op.SQRT, (x,)))


def grid(x: Term, ratio: Term) -> Term:
    """`round_down(x, ratio)`, where x > 0 and ratio > 1."""
    simpler = _a_grid_point_stays(x, ratio)
    return _folded(node(Op.GRID, (x, ratio))) if simpler is None else simpler


@simplification
def _a_grid_point_stays(x: Term, ratio: Term) -> Term | None:
    return x if x.op is Op.GRID and x.args[1] is ratio else None
