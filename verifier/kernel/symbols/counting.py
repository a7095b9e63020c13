"""Conditions on one count, in a normal form: ranges whose ends are tests of the form `count <= m`.

Every question of length comes down to these, so `len(xs[:3]) > 1` and `len(xs) >= 2` are one term.
"""

import math
from fractions import Fraction
from functools import cache, lru_cache

from verifier.kernel import terms
from verifier.kernel.symbols.table import Sort, meaning, sort_of
from verifier.kernel.terms import COMPARISONS, TRUE, Evaluator, Op, Rational, Term
from verifier.kernel.terms.walk import Fold, Rewriter, subterms

Span = tuple[float, float]
_PIECEWISE_LINEAR = frozenset({Op.VAR, Op.CONST, Op.SUM, Op.ITE, Op.NOT, Op.AND, *COMPARISONS})


@cache
def only_count(mask: int) -> Term | None:
    """The variable of this mask, if it has just one and that counts."""
    if mask.bit_count() != 1:
        return None
    return var if sort_of(var := terms.variables_in(mask)[0]) is Sort.COUNT else None


def at_most(count: Term, bound: int) -> Term:
    return terms.node(Op.LE, (count,), bound)


@cache
def as_ranges(condition: Term) -> Term:
    """The normal form, if the condition is about one count alone. Otherwise the condition itself."""
    count, ranges = only_count(condition.free), _ranges(condition)
    if count is None or ranges is None:
        return condition
    return terms.any_of(
        (TRUE if low == -math.inf else ~at_most(count, int(low) - 1))
        & (TRUE if high == math.inf else at_most(count, int(high)))
        for low, high in ranges
    )


def _ranges(condition: Term) -> list[Span] | None:
    """The first and last value of each range in which a condition on one count holds, or None for another.

    1. The condition is made of sums, choices and comparisons, so each comparison is of one of finitely many
       lines, and can change only where one of them meets its bound.
    2. A count is a whole number within its bounds, so one value between two such places stands for all.
    """
    count = only_count(condition.free)
    if count is None or not (symbol := meaning(count)):
        return None
    parts = list(subterms([condition]))
    if any(part.op not in _PIECEWISE_LINEAR for part in parts):
        return None
    least, most = symbol.bounds
    lines = {part: _lines(part) for part in parts if not part.boolean}  # from the leaves up, so never deep
    crossings = {
        Fraction(test.data - height) / slope
        for test in parts
        if test.op in COMPARISONS
        for slope, height in lines[test.args[0]]
        if slope
    }
    cuts = {cut for x in crossings for cut in (math.ceil(x) - 1, math.floor(x))}
    ends = sorted(cut for cut in cuts if least <= cut and (most is None or cut < most))
    holds = [Evaluator({count: start})(condition) for start in (least, *(end + 1 for end in ends))]
    ranges: list[Span] = []
    low = -math.inf
    for end, here, after in zip(ends, holds[:-1], holds[1:], strict=True):
        if here and not after:
            ranges.append((low, end))
        elif after and not here:
            low = end + 1
    return [*ranges, (low, math.inf)] if holds[-1] else ranges


@cache
def _lines(amount: Term) -> frozenset[tuple[Rational, Rational]]:
    """The slope and the height at 0 of each line that an amount can follow."""
    if amount.op is Op.ITE:
        return _lines(amount.args[1]) | _lines(amount.args[2])
    if amount.op is not Op.SUM:
        return frozenset([(1, 0) if amount.free else (0, amount.data)])
    found: set[tuple[Rational, Rational]] = {(0, 0)}
    for part, weight in zip(amount.args, amount.data, strict=True):
        found = {(a + weight * c, b + weight * d) for a, b in found for c, d in _lines(part)}
    return frozenset(found)


def _is_on_one_count(term: Term) -> bool:
    return term.boolean and only_count(term.free) is not None


tidy = Rewriter(before=lambda term: as_ranges(term) if _is_on_one_count(term) else None)


def _ends(term: Term, parts: list[Span]) -> Span:
    if term.op is Op.LE and sort_of(term.args[0]) is Sort.COUNT:
        return term.data, term.data
    lows, highs = zip((math.inf, -math.inf), *parts, strict=True)
    return min(lows), max(highs)


# The least and the greatest m of a term's tests `count <= m`.
_ends_of = Fold(_ends)


def assuming(known: Term) -> Rewriter:
    """Folds the tests of a count, in normal form, that this condition on it settles."""
    count = only_count(known.free)
    ranges = _ranges(known)
    return _within(count, ranges[0][0], ranges[-1][1]) if count is not None and ranges else Rewriter(0)


@lru_cache(maxsize=16)
def _within(count: Term, low: float, high: float) -> Rewriter:
    """For `low <= count <= high`. A long history is not read again if all its tests, or none, fold."""

    def before(term: Term) -> Term | None:
        first, last = _ends_of(term)
        if low <= first and last < high:
            return term
        if term.op is Op.LE and term.args[0] is count:
            return terms.truth(high <= term.data)
        return _below_every_end(count)(term) if high <= first else None

    return Rewriter(count.free, before=before)


@cache
def _below_every_end(count: Term) -> Rewriter:
    return Rewriter(
        count.free, before=lambda term: TRUE if term.op is Op.LE and term.args[0] is count else None
    )
