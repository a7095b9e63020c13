"""Draws as finitely many cases with exact probabilities."""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import pairwise, permutations, product

from verifier.kernel import terms
from verifier.kernel.arithmetic import Number
from verifier.kernel.averages import means
from verifier.kernel.averages.regions import NotExact
from verifier.kernel.claims.chance import Chance
from verifier.kernel.market import draws_in
from verifier.kernel.model.problem import Problem
from verifier.kernel.terms import COMPARISONS, Op, Term, open_orders

MAX_CASES = 5000


class TooManyCases(NotExact):
    pass


class Continuous(NotExact):
    """A draw is used otherwise than to order, or in a comparison with a constant."""


def mean(problem: Problem, amounts: Sequence[Term]) -> list[Term]:
    """The mean of each amount over the draws: a sum over their cases, or else an integral."""
    try:
        found = cases(amounts)
    except Continuous:
        return means.mean(problem.claim, amounts, (), problem.market.domain)
    return [terms.total(c.probability * fixed[i] for c, fixed in found) for i in range(len(amounts))]


def cases(outcome: Sequence[Term], limit: int = MAX_CASES) -> list[tuple[Chance, list[Term]]]:
    """The cases of the draws, each with these terms in that case. Raises Continuous or TooManyCases."""
    found: list[tuple[Chance, list[Term]]] = []
    for probability, draws, fixed in _split(list(outcome)):
        if len(found) >= limit:
            raise TooManyCases(
                f"it has more than {limit} cases. Use fewer bidders, or --randomness universal"
            )
        found.append((Chance(probability, as_sequence(draws)), fixed))
    return found


def as_sequence(draws: Mapping[Term, Number]) -> tuple[Number, ...]:
    by_index = {terms.family(draw)[1] or 0: value for draw, value in draws.items()}
    return tuple(by_index.get(t, Fraction(0)) for t in range(max(by_index, default=-1) + 1))


def _split(outcome: list[Term]) -> Iterator[tuple[Fraction, dict[Term, Fraction], list[Term]]]:
    draws = draws_in(terms.mask_of(outcome))
    if not draws:
        yield Fraction(1), {}, outcome
        return
    group, cuts = _entangled(outcome, draws)
    for probability, values in _placements(group, cuts):
        fix = open_orders.rerun(values)
        for rest, later, fixed in _split([fix(term) for term in outcome]):
            yield probability * rest, values | later, fixed


def _entangled(outcome: list[Term], draws: list[Term]) -> tuple[list[Term], list[Fraction]]:
    """The first draw with all that it is ordered against, and the constants that they are compared with."""
    mask, uses = terms.mask_of(draws), []
    seen: set[Term] = set()
    stack = list(outcome)
    while stack:
        term = stack.pop()
        if term in seen or not term.free & mask:
            continue
        seen.add(term)
        if term.op in COMPARISONS and term.args[0].op is Op.PICK:
            # A draw looked up by a bidder's place: each entry is compared with the constant.
            index, entries = term.args[0].args
            stack += [index, *(terms.compare(term.op, entry, term.data) for entry in entries.args)]
        elif (use := _comparison(term, mask)) is not None:
            uses.append(use)
        elif term.op is Op.SORT:
            orderings = [key for key in term.args if _is_ordering(key, mask)]
            uses += [(key.free, None) for key in orderings]
            stack += [key for key in term.args if key not in orderings]
        elif term.op is Op.VAR:
            raise Continuous("the draws have no finite list of cases")
        else:
            stack += term.args
    group = draws[0].free
    while wider := next((used for used, _ in uses if used & group and used & ~group), 0):
        group |= wider
    cuts = {cut for used, cut in uses if used & group and cut is not None and 0 < cut < 1}
    return terms.variables_in(group), sorted({Fraction(0), Fraction(1), *cuts})


def _comparison(term: Term, mask: int) -> tuple[int, Fraction | None] | None:
    """For a draw against a constant or against another draw: the draws involved, and the constant if any."""
    if term.op not in COMPARISONS:
        return None
    weights = terms.polynomial(term.args[0])
    sources = [_source(monomial, mask) for monomial in weights if monomial.free]
    if 0 in sources:
        return None
    if len(sources) == 1:
        (weight,) = (w for monomial, w in weights.items() if monomial.free)
        offset = sum(w * terms.value_of(monomial) for monomial, w in weights.items() if not monomial.free)
        return sources[0], (term.data - offset) / Fraction(weight)
    return (sources[0] | sources[1], None) if sorted(weights.values()) == [-1, 1] and term.data == 0 else None


def _source(term: Term, mask: int) -> int:
    """The bit of the draw that this is, or 0."""
    return term.free & mask if term.op is Op.VAR else 0


def _is_ordering(key: Term, mask: int) -> bool:
    """Whether a key of a sort holds draws alone, all with the same sign."""
    return any(all(_source(sign * entry, mask) for entry in key.args) for sign in (1, -1))


def _placements(draws: list[Term], cuts: list[Fraction]) -> Iterator[tuple[Fraction, dict[Term, Fraction]]]:
    """Each way to put the draws between the cuts and in order. Equal draws have probability 0."""
    intervals = list(pairwise(cuts))
    for homes in product(intervals, repeat=len(draws)):
        rooms = {home: [draw for draw, other in zip(draws, homes) if other is home] for home in homes}
        sizes = ((high - low) ** len(room) / math.factorial(len(room)) for (low, high), room in rooms.items())
        probability = math.prod(sizes, start=Fraction(1))
        for orders in product(*map(permutations, rooms.values())):
            spread = (zip(order, _inside(*home, len(order))) for home, order in zip(rooms, orders))
            yield probability, {draw: point for pairs in spread for draw, point in pairs}


def _inside(low: Fraction, high: Fraction, count: int) -> list[Fraction]:
    """Rising, simple numbers strictly between two others."""
    scale = 2
    while math.ceil(high * scale) - math.floor(low * scale) <= count:
        scale *= 2
    return [Fraction(math.floor(low * scale) + i + 1, scale) for i in range(count)]
