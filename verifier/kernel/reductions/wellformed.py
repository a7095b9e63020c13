"""The goals that every property rests on: nothing crashes, and the outcome is an auction."""

from collections.abc import Iterator
from itertools import combinations

from verifier.frontend.encoding.encoder import Encoder
from verifier.frontend.encoding.runs import Fault, Trace
from verifier.kernel.claims.claim import Claim
from verifier.kernel.market import Market, draw_bounds
from verifier.kernel.properties.table import property_of
from verifier.kernel.reductions import cuts
from verifier.kernel.reductions.goals import ANOTHER, Goal, Scene
from verifier.kernel.reductions.seats import ME
from verifier.kernel.reductions.sorts import sorts_in
from verifier.kernel.terms import FALSE, TRUE, Op, Term, all_of, any_of, equal, selection
from verifier.kernel.terms.walk import substitute, subterms

# Above this, it is not worth spelling out which bids may tie.
MAX_UNTIED = 12


def of_market(encoder: Encoder, claim: Claim, assuming: bool) -> Iterator[Goal]:
    """For the market's own variables, read as any bids that a run may have."""
    market = encoder.market
    for unlimited in encoder.unlimited():
        scene, trace = Scene(market.reported(unlimited)), encoder.trace(unlimited)
        yield from goals(encoder, trace, scene, market.domain, _reachable(market), assuming)


def of_assumptions(encoder: Encoder, claim: Claim) -> Iterator[Goal]:
    """That users' assumptions give an answer on any truth."""
    scene = Scene(encoder.market.rows)
    for fault in encoder.assumed(scene.rows)[1]:
        yield _goal(fault, scene, (*encoder.market.domain, *encoder.ties(claim.ties)), TRUE, TRUE)


def goals(
    encoder: Encoder,
    trace: Trace,
    scene: Scene,
    assumptions: tuple[Term, ...],
    reachable: Term = TRUE,
    assuming: bool = True,
) -> Iterator[Goal]:
    """For the last auction of a scene."""
    given, unanswered = scene.assumed(encoder) if assuming else (TRUE, [])
    yield from (_goal(fault, scene, assumptions, reachable, TRUE) for fault in unanswered)
    for fault in trace.faults:
        if fault.condition is not FALSE:
            yield _goal(fault, scene, assumptions, reachable, given)
    twice, coarse = _sold_twice(trace.slots, len(encoder.market.ctrs))
    bounded = (*assumptions, *draw_bounds(twice.free))
    yield Goal("No slot is sold twice", twice & reachable, bounded, scene, given, coarse)
    for fault in encoder.clicks(trace.slots, scene.true_entries()).faults if encoder.cast.clicks else ():
        yield _goal(fault, scene, assumptions, reachable, given)


def _goal(fault: Fault, scene: Scene, assumptions: tuple[Term, ...], reachable: Term, given: Term) -> Goal:
    bounded = (*assumptions, *draw_bounds(fault.condition.free))
    formula = fault.condition & reachable
    return Goal(f"On no input {fault.what}", formula, bounded, scene, given, fault.condition, fault=fault)


def _reachable(market: Market) -> Term:
    """With ties excluded, the bids are distinct values, but for those that may be lies."""
    claim = market.claim
    if claim.ties != "exclude" or claim.bidders > MAX_UNTIED:
        return TRUE
    claimed = property_of(claim)
    parties = list(claimed.parties(claim, claim.bidders)) if "bids" in claimed.varies(claim) else []
    honest = ([bid for i, bid in enumerate(market.bids) if i not in party] for party in parties or [()])
    return any_of(all_of(~equal(a, b) for a, b in combinations(bids, 2)) for bids in honest)


def _sold_twice(slots: list[Term], count: int) -> tuple[Term, Term]:
    """The condition, and a weaker one that is mostly enough.

    1. If one template gives every bidder's slot, two variables can stand for any two bidders.
    2. Each bidder has exactly one place in a sort of them all, and no place holds two.
    """
    if len(slots) > 2 and (shape := selection.template(selection.column(slots))) is not None:
        mine, his = (substitute(shape, {selection.HOLE: who}) for who in (ME, ANOTHER))
        clash = (ME < ANOTHER) & any_of(equal(mine, j) & equal(his, j) for j in range(count))
        # What any two bidders' places satisfy. With that spelt out, the rest is plain logic.
        places = [
            term for term in subterms([shape], lambda term: term.op is not Op.SORT) if term.op is Op.NTH
        ]
        facts = []
        for order in (selection.places(sort) for sort in sorts_in([shape]) if len(places) >= len(slots) - 1):
            if len(order) == len(slots):
                facts += [any_of(equal(place, who) for place in order) for who in (ME, ANOTHER)]
                places += order
        facts += [~(equal(place, ME) & equal(place, ANOTHER)) for place in places]
        return clash, cuts.logic_alone()(all_of([clash, *facts]))
    clashes = []
    for j in range(count):
        taken = FALSE
        for slot in slots:
            clashes.append(taken & equal(slot, j))
            taken |= equal(slot, j)
    return any_of(clashes), cuts.skeleton()(any_of(clashes))
