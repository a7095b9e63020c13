"""The goals that every property rests on: nothing crashes, and the outcome is an auction."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from verifier.properties.market import Market, draw_bounds
from verifier.properties.runs import Trace
from verifier.proving import cuts
from verifier.proving.goals import ANOTHER, Goal, Scene
from verifier.proving.seats import ME
from verifier.symbolic import selection
from verifier.symbolic.terms import FALSE, TRUE, Term, all_of, any_of, equal
from verifier.symbolic.walk import substitute


def goals(market: Market, trace: Trace, unlimited: int | None) -> Iterator[Goal]:
    scene = Scene(market.bids, [None if i == unlimited else x for i, x in enumerate(market.allowances)])

    def goal(establishes: str, formula: Term, **more: Any) -> Goal:
        assumptions = (*market.domain, *draw_bounds(formula.free))
        return Goal(establishes, formula & _reachable(market), assumptions, scene, **more)

    for fault in trace.faults:
        if fault.condition is not FALSE:
            yield goal(f"On no input {fault.what}", fault.condition, fault=fault, coarse=fault.condition)
    twice = _sold_twice(trace.slots, len(market.ctrs))
    yield goal("No slot is sold twice", twice, coarse=cuts.skeleton(ME.free | ANOTHER.free)(twice))


def _reachable(market: Market) -> Term:
    """With ties excluded, the bids are distinct values, but for one that may be a lie."""
    claim = market.claim
    if claim.ties != "exclude" or claim.bidders > 12:
        return TRUE
    may_lie = claim.property in ("truthful", "monotone", "unit-price") and claim.varies() != "allowance"
    honest = combinations(market.bids, claim.bidders - may_lie)
    return any_of(all_of(~equal(a, b) for a, b in combinations(bids, 2)) for bids in honest)


def _sold_twice(slots: list[Term], count: int) -> Term:
    if len(slots) > 2 and (shape := selection.template(selection.column(slots))) is not None:
        mine, his = (substitute(shape, {selection.HOLE: who}) for who in (ME, ANOTHER))
        return (ME < ANOTHER) & any_of(equal(mine, j) & equal(his, j) for j in range(count))
    clashes = []
    for j in range(count):
        taken = FALSE
        for slot in slots:
            clashes.append(taken & equal(slot, j))
            taken = taken | equal(slot, j)
    return any_of(clashes)
