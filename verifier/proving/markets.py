"""The goals of the properties that are about the whole outcome."""

from collections.abc import Iterator

from verifier.claim import Claim
from verifier.properties import lotteries, violations
from verifier.properties.market import LIE_ALLOWANCE, draw_bounds
from verifier.proving.analysis import Analysis
from verifier.proving.goals import Goal, Scene
from verifier.proving.seats import each_bidder
from verifier.symbolic import terms
from verifier.symbolic.terms import TRUE, Term
from verifier.symbolic.walk import substitution


def market_assumption(analysis: Analysis, claim: Claim) -> Term:
    large = dominant = TRUE
    if claim.large_market:
        large = violations.large_market(analysis.market, analysis.expression(claim.large_market))
    if claim.dominant_bidder:
        dominant = ~violations.large_market(analysis.market, analysis.expression(claim.dominant_bidder))
    return large & dominant


def welfare(analysis: Analysis, claim: Claim, assumptions: tuple[Term, ...]) -> Iterator[Goal]:
    market, trace = analysis.market, analysis.trace()
    cases = lotteries.cases(trace.slots)
    ratio, assumed = analysis.expression(claim.ratio or "1"), market_assumption(analysis, claim)
    shares = [(ratio * chance.probability, violations.welfare(market, slots)) for chance, slots in cases]
    # Welfare is never negative, so a little less of it makes a weaker formula: one without roots.
    short = violations.optimum(market) > terms.total(
        _rounded_down(share) * amount for share, amount in shares
    )
    scene = Scene(
        market.bids, market.allowances, lottery=tuple(chance for chance, _ in cases if trace.randomized)
    )
    yield Goal("The welfare is within the ratio", assumed & short, assumptions, scene)


def _rounded_down(share: Term) -> Term:
    return share if share.free or share.op == "const" else terms.floor(share * 10**9) / 10**9


def allowance_independence(analysis: Analysis, claim: Claim) -> Iterator[Goal]:
    """Allowances can be changed one at a time, so it is enough that no single change matters."""
    market, trace = analysis.market, analysis.trace()
    outcome = [*trace.slots, *trace.payments]
    for seat in each_bidder(market):
        change = substitution({market.allowances[seat.position]: LIE_ALLOWANCE})
        formula = violations.allowance_dependence(outcome, list(map(change, outcome)))
        scene = Scene(market.bids, market.allowances, seat, (market.bids[seat.position], LIE_ALLOWANCE))
        assumptions = (*market.domain, *market.ties(claim.ties, seat.position), *draw_bounds(formula.free))
        yield Goal(f"The allowance of {seat} changes no outcome", formula, assumptions, scene)
