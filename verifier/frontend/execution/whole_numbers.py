"""Floors, remainders and bit operations on terms. All are written with the one operator `floor`."""

import math
from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from functools import cache, partial

from verifier.frontend.execution.session import explorer, refuse
from verifier.kernel import terms
from verifier.kernel.terms import ZERO, Op, Rational, Term, ite, selection
from verifier.kernel.terms.walk import subterms

MAX_WIDTH = 512  # the longest field of bits that is looked for
MAX_SHARED_BITS = 32  # of two symbolic operands, since each such bit costs two floors
MAX_CASES = 256


def _is_whole(monomial: Term, weight: Rational) -> bool:
    """Whether `weight * monomial` is whole, as a million times a bid in cents is."""
    for factor in terms.factors(monomial):
        if factor in explorer().steps:
            weight *= explorer().steps[factor]
        elif factor.op not in (Op.FLOOR, Op.NTH, Op.SKIP):
            return False
    return weight.denominator == 1


def _split(x: Term) -> tuple[Term, Term]:
    """Two terms that add up to x, of which the first is whole. Solvers are slow to find this themselves."""

    @cache
    def split(x: Term) -> tuple[Term, Term]:
        parts = [split_monomial(monomial, weight) for monomial, weight in terms.polynomial(x).items()]
        return terms.total(whole for whole, _ in parts), terms.total(rest for _, rest in parts)

    def split_monomial(monomial: Term, weight: Rational) -> tuple[Term, Term]:
        x = monomial * weight
        if monomial.op not in (Op.ITE, Op.PICK):
            return (x, ZERO) if _is_whole(monomial, weight) else (ZERO, x)
        selector, *options = monomial.args
        if monomial.op is Op.PICK:
            options = list(options[0].args)
        wholes, rests = zip(*(split(option * weight) for option in options))
        if all(rest is ZERO for rest in rests):
            return x, ZERO
        if terms.mask_of(rests) or not terms.mask_of(wholes):
            return ZERO, x
        # Each option packs a number above a constant, as `bid << 8 | index` does.
        if monomial.op is Op.ITE:
            return ite(selector, *wholes), ite(selector, *rests)
        return selection.pick(selector, selection.column(wholes)), selection.pick(
            selector, selection.column(rests)
        )

    return split(x)


def floor(x: Term) -> Term:
    whole, rest = _split(x)
    values = terms.possible_values(rest)
    if values is None:
        return whole + terms.floor(rest)
    lowest, *others = sorted({math.floor(value) for value in values})
    result = terms.number(lowest)
    for value in others:
        result = ite(rest >= value, value, result)
    return whole + result


def remainder(x: Term, divisor: Term) -> Term:
    """`x % divisor`, for a divisor that is not 0."""
    if divisor.free:
        return x - divisor * floor(x / divisor)
    _, rest = _split(x / divisor)
    return divisor * (rest - floor(rest))


def _by_cases(x: Term, result_for: Callable[[int], object]) -> Term | None:
    """A choice among the results for each value of x. None if x has too many."""
    values = terms.possible_values(x)
    if values is None or len(values) > MAX_CASES:
        return None
    first, *others = sorted(map(int, values))
    result = terms.number(result_for(first))
    for value in others:
        result = ite(terms.equal(x, value), result_for(value), result)
    return result


def _masked(x: Term, mask: int) -> Term:
    """`x & mask`. A run of ones from bit i up to bit j keeps `x % 2**j - x % 2**i`."""
    by_cases = _by_cases(x, lambda value: value & mask)
    if by_cases is not None:
        return by_cases
    result = x if mask < 0 else ZERO  # the ones of a negative mask never end
    for bit in range(1, mask.bit_length() + 1):
        edge = (mask >> bit - 1 & 1) - (mask >> bit & 1)
        if edge:
            result += edge * remainder(x, terms.number(2**bit))
    return result


def _bits_of(x: Term) -> range | None:
    """The bits that may be set in x on this path. None if it may be negative, or has no bound."""

    def fits(width: int) -> bool:
        return not explorer().is_possible_here((x < 0) | (x >= 2**width))

    if not fits(MAX_WIDTH):
        return None
    width = bisect_left(range(MAX_WIDTH), True, key=fits)
    lowest = next(
        (bit for bit in range(width) if _split(x * Fraction(1, 2 ** (bit + 1)))[1] is not ZERO), width
    )
    return range(lowest, width)


def bitwise_and(x: Term, y: Term) -> Term:
    """`x & y` of whole numbers. One of them must have few values, or be bounded on this path."""
    for a, b in ((x, y), (y, x)):
        if not b.free:
            return _masked(a, b.data)
    for a, b in ((x, y), (y, x)):
        by_cases = _by_cases(b, partial(_masked, a))
        if by_cases is not None:
            return by_cases
    shared: list[range] = []
    for a, b in ((x, y), (y, x)):
        bits = _bits_of(b)
        if bits is not None:
            if not explorer().is_possible_here(_masked(a, 2**bits.stop - 2**bits.start) > 0):
                return ZERO  # the two are packed side by side
            shared.append(bits)
    fewest = min(shared, key=len, default=range(MAX_WIDTH))
    if len(fewest) > MAX_SHARED_BITS:
        refuse(
            "&, | and ^ of two numbers that depend on the inputs are followed where at most "
            f"{MAX_SHARED_BITS} bits may be set in both. Mask one of them, or bound it with --max-value"
        )
    return terms.total(ite((_masked(x, 2**bit) > 0) & (_masked(y, 2**bit) > 0), 2**bit, 0) for bit in fewest)


def gain(x: Term) -> Rational:
    """A bound on the size of x where every input is 1: how far the code has scaled its inputs up."""
    sizes: dict[Term, Rational] = {}
    for term in subterms([x], lambda term: not term.boolean and term.op is not Op.NTH):
        parts = [sizes.get(part, 0) for part in term.args]
        if term.op is Op.SUM:
            sizes[term] = sum(abs(weight) * size for weight, size in zip(term.data, parts))
        elif term.op is Op.PRODUCT:
            sizes[term] = math.prod(parts)
        elif term.op is Op.CONST:
            sizes[term] = abs(term.data)
        elif not term.boolean:
            sizes[term] = max([1, *parts])
    return sizes[x]
