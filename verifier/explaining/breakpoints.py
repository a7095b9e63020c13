"""Where terms of one variable jump or bend."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from verifier.kernel import terms
from verifier.kernel.arithmetic import Number
from verifier.kernel.arithmetic.rounding import round_down
from verifier.kernel.terms import COMPARISONS, Evaluator, Op, Term
from verifier.kernel.terms.evaluation import Value
from verifier.kernel.terms.walk import evaluate, subterms

MAX_BREAKPOINTS = 300
# Uneven, so that no symmetric curve passes for a line.
PROBES = (Fraction(1, 5), Fraction(1, 2), Fraction(7, 8))


class TooManySteps(Exception):
    pass


def breakpoints(roots: Sequence[Term], x: Term, low: Number, high: Number) -> list[Number]:
    """Points strictly between the ends, in order, between which the terms neither jump nor bend.

    They are exact where a line or a curve crosses at a simple fraction, and good to 18 digits elsewhere.
    """
    switches = list(_switches(roots))
    found: list[Number] = []
    # Inner switches come first, so the argument of the first one that changes in a span is smooth there.
    spans = [(low, high, 0)]
    while spans:
        left, right, first = spans.pop()
        probes = [Evaluator({x: left + share * (right - left)}) for share in PROBES]
        for index in range(first, len(switches)):
            switch = switches[index]
            if ends := line_through([at(switch.args[0]) for at in probes]):
                levels = itertools.islice(
                    _levels(switch, min(ends), max(ends), probes[0]), MAX_BREAKPOINTS + 1
                )
                cuts = [left + (right - left) * (level - ends[0]) / (ends[1] - ends[0]) for level in levels]
            else:
                cuts = list(_bisected(switch, x, left, right))
            if len(found) + len(cuts) > MAX_BREAKPOINTS:
                raise TooManySteps
            if cuts:
                found += cuts
                spans += [(a, b, index + 1) for a, b in itertools.pairwise(sorted([left, *cuts, right]))]
                break
    return _those_that_matter(roots, x, [low, *sorted(found), high])


def _those_that_matter(roots: Sequence[Term], x: Term, edges: list[Number]) -> list[Number]:
    """The inner edges at which a term changes. Most steps of a rounded bid change none."""

    def at(point: Number) -> tuple[Value, ...]:
        return tuple(map(Evaluator({x: point}), roots))

    spans = [{at(a + share * (b - a)) for share in PROBES} for a, b in itertools.pairwise(edges)]
    return [
        edge for edge, left, right in zip(edges[1:], spans, spans[1:]) if len(left | right | {at(edge)}) > 1
    ]


def line_through(heights: list[Value]) -> tuple[Value, Value] | None:
    """Given the heights at the PROBES of a span, those at its ends. None if they lie on no line."""
    if heights.count(heights[0]) == len(heights):
        return heights[0], heights[0]
    if any(height is None or isinstance(height, float) for height in heights):
        return None
    slope = (heights[1] - heights[0]) / (PROBES[1] - PROBES[0])
    start = heights[0] - slope * PROBES[0]
    return (start, start + slope) if heights[2] == start + slope * PROBES[2] else None


def _switches(roots: Iterable[Term]) -> Iterator[Term]:
    """The subterms that step as their first argument moves. A sort compares each pair of its keys."""
    for term in subterms(roots, lambda term: bool(term.free)):
        if term.free and term.op in (*COMPARISONS, Evaluator, Op.FLOOR, Op.GRID):
            yield term
        elif term.free and term.op is Op.SORT:
            for keys in term.args:
                pairs = itertools.product([key for key in keys.args if key.free], dict.fromkeys(keys.args))
                yield from (terms.node(Op.LE, (a - b,), 0) for a, b in pairs if (a - b).free)


def _levels(switch: Term, low: Number, high: Number, at: Evaluator) -> Iterator[Number]:
    """The values of its argument, strictly between the two, at which it steps."""
    if switch.op is Op.FLOOR:
        yield from map(Fraction, range(math.floor(low) + 1, math.ceil(high)))
    elif switch.op is Op.GRID:
        ratio = at(switch.args[1])
        level = round_down(high, ratio) if high > 0 and ratio > 1 else low
        while level > low:
            yield from [level] if level < high else []
            level /= ratio
    elif low < switch.data < high:
        yield Fraction(switch.data)


def _bisected(switch: Term, x: Term, left: Number, right: Number) -> Iterator[Number]:
    """The points at which a switch steps, found by bisection, for an argument that is not linear."""
    gauge = terms.compare(Op.LE, switch.args[0], switch.data) if switch.op is Op.EQ else switch
    margin = (right - left) / 2**40
    grid = [left + margin + (right - left - 2 * margin) * Fraction(i, 32) for i in range(33)]
    count = 0
    for start, stop in itertools.pairwise(grid):
        while (state := evaluate(gauge, {x: start})) != evaluate(gauge, {x: stop}):
            if (count := count + 1) > MAX_BREAKPOINTS:
                raise TooManySteps
            below, above = start, stop
            for _ in range(64):
                middle = (below + above) / 2
                below, above = (middle, above) if evaluate(gauge, {x: middle}) == state else (below, middle)
            simple = Fraction(float(above)).limit_denominator(10**6)
            yield simple if below <= simple <= above else above
            start = above
