"""Finitely many weighted points that give the exact mean of some terms over uniform random variables."""

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count
from typing import TypeAlias

from verifier.kernel import terms
from verifier.kernel.averages import integrals
from verifier.kernel.averages.cells import cells
from verifier.kernel.averages.regions import NotExact
from verifier.kernel.terms import ONE, Evaluator, Op, Term

Point: TypeAlias = dict[Term, Fraction]

POINTS_PER_POLYNOMIAL = 4


def points(
    amounts: Sequence[Term], ranges: integrals.Ranges, limit: int, *, constant: bool
) -> list[tuple[Fraction, Point]]:
    """Each point with its weight. Every cell on which the amounts are polynomials has points of its own.

    With `constant`, the amounts must be constant on each cell, so that the points serve any function of
    them. Raises NotExact, also where there would be more than `limit` points.
    """
    mask, found = terms.mask_of(ranges), list[tuple[Fraction, Point]]()
    for region, values in cells(integrals.box(ranges), mask, lambda cell: list(map(cell.value, amounts))):
        if terms.mask_of([*region, *values]) & ~mask:
            raise NotExact("it depends on an order that a library leaves open")
        if constant and terms.mask_of(values):
            raise NotExact("the outcome moves with a continuous draw, and the utility is not linear")
        found += _in_cell(terms.all_of(region), values, ranges)
        if len(found) > limit:
            raise NotExact(f"it has more than {limit:,} cases")
    return found


def _in_cell(inside: Term, values: Sequence[Term], ranges: integrals.Ranges) -> list[tuple[Fraction, Point]]:
    """The centroid serves linear functions. Others get more points, and weights that fit their integrals."""
    curved = [value for value in dict.fromkeys(values) if not _is_linear(value)]
    functions = [ONE, *ranges, *curved]
    means = integrals.mean([terms.ite(inside, f, 0) for f in functions], ranges)
    volume, *moments = exact = list(map(terms.value_of, means))
    if not volume:
        return []
    centroid = {x: Fraction(moment, volume) for x, moment in zip(ranges, moments)}
    if not Evaluator(centroid)(inside):
        raise NotExact("a region of it has curved sides")
    if not curved:
        return [(Fraction(volume), centroid)]
    others = _around(centroid, inside, ranges)
    chosen = [centroid, *(next(others) for _ in range(POINTS_PER_POLYNOMIAL * len(functions)))]
    rows = [[Fraction(Evaluator(point)(f)) for point in chosen] for f in functions]
    return list(zip(_least_squares(rows, exact), chosen))


def _is_linear(polynomial: Term) -> bool:
    return all(monomial.op is Op.VAR or not monomial.free for monomial in terms.polynomial(polynomial))


def _around(centre: Point, inside: Term, ranges: integrals.Ranges) -> Iterator[Point]:
    """Points of a convex cell, each far out in a seeded direction from its centre."""
    generator = random.Random(0)
    while True:
        steps = {
            x: (high - low) * (int(generator.random() * 41) - 20) / 20 for x, (low, high) in ranges.items()
        }
        nearer = ({x: centre[x] + steps[x] / 2**halvings for x in centre} for halvings in count())
        yield next(point for point in nearer if Evaluator(point)(inside))


def _least_squares(rows: list[list[Fraction]], targets: Sequence[Fraction]) -> list[Fraction]:
    """The least weights whose product with each row is its target, by Gram-Schmidt. Raises NotExact."""
    weights, basis = [Fraction(0)] * len(rows[0]), list[list[Fraction]]()
    for row, target in zip(rows, targets):
        new = row
        for earlier in basis:
            share = _dot(new, earlier) / _dot(earlier, earlier)
            new = [a - share * b for a, b in zip(new, earlier)]
        missing = target - _dot(weights, row)
        if any(new):
            basis.append(new)
            share = missing / _dot(new, new)
            weights = [weight + share * x for weight, x in zip(weights, new)]
        elif missing:
            raise NotExact("no points were found that stand for it")
    return weights


def _dot(a: Sequence[Fraction], b: Sequence[Fraction]) -> Fraction:
    return sum((x * y for x, y in zip(a, b)), Fraction(0))
