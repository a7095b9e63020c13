"""The mean of terms over independent, uniform variables: an integral, taken one variable at a time."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import TypeAlias

from verifier.kernel import terms
from verifier.kernel.averages.cells import Cell, cells
from verifier.kernel.averages.regions import NotExact, Region, coefficients, excess, region_of
from verifier.kernel.terms import ZERO, Term, open_orders
from verifier.kernel.terms.graph import by_digest
from verifier.kernel.terms.walk import substitute

Ranges: TypeAlias = Mapping[Term, tuple[Fraction, Fraction]]  # each random variable's ends
# A list of functions, each a sum: a region adds its polynomial inside it, and 0 outside.
Pieces: TypeAlias = dict[Region, Sequence[Term]]


def mean(amounts: Sequence[Term], ranges: Ranges, known: Sequence[Term] = ()) -> list[Term]:
    """The mean of each amount, as a term over the other variables. It is right wherever `known` holds.

    No random variable occurs in `known`. They are integrated in the order of `ranges`. Raises NotExact.
    """
    random = terms.mask_of(ranges)
    pieces: Pieces = {}
    for region, polynomials in cells(box(ranges, known), random, lambda cell: list(map(cell.value, amounts))):
        _add(pieces, region, polynomials)
    for x, (low, high) in ranges.items():
        earlier, pieces = pieces, {}
        for region, values in earlier.items():
            limits = sorted((condition for condition in region if condition.free & x.free), key=by_digest)
            along_x = partial(_mean_along, x, terms.number(low), terms.number(high), limits, values)
            for part, means in cells(region.difference(limits), random & ~x.free, along_x):
                _add(pieces, part, means)
    guards = [terms.all_of(region.difference(known)) for region in pieces]
    found = [
        terms.total(terms.ite(guard, values[i], 0) for guard, values in zip(guards, pieces.values()))
        for i in range(len(amounts))
    ]
    for call in open_orders.calls_in(terms.mask_of(found)):
        if terms.mask_of(call.entries) & random or open_orders.variables_in(terms.mask_of(call.entries)):
            raise NotExact("it depends on an order that a library leaves open")
    return found


def box(ranges: Ranges, known: Iterable[Term] = ()) -> Region:
    return region_of([*known, *((x > low) & (x < high) for x, (low, high) in ranges.items())])


def _add(pieces: Pieces, region: Region, values: Sequence[Term]) -> None:
    if any(value is not ZERO for value in values):
        pieces[region] = [a + b for a, b in zip(pieces.get(region, [ZERO] * len(values)), values)]


def _mean_along(
    x: Term, low: Term, high: Term, limits: Sequence[Term], values: Sequence[Term], cell: Cell
) -> list[Term]:
    """Over x from `low` to `high`, of functions that are `values` where all `limits` hold, and else 0."""
    start, end = low, high
    for limit in limits:
        offset, slope, *higher = coefficients(excess(limit), x)
        if higher:
            raise NotExact("it compares a power of a random number")
        if cell.holds(slope > 0):
            end = -offset / slope if cell.holds(-offset / slope < end) else end
        elif cell.holds(slope < 0):
            start = -offset / slope if cell.holds(-offset / slope > start) else start
        elif not cell.holds(substitute(limit, {x: 0})):
            return []
    if not cell.holds(start < end):
        return []
    return [_integral(value, x, start, end) / (high - low) for value in values]


def _integral(polynomial: Term, x: Term, start: Term, end: Term) -> Term:
    powers = enumerate(coefficients(polynomial, x), 1)
    return terms.total(weight * (end**power - start**power) / power for power, weight in powers)
