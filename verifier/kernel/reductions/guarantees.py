"""The goals of a bound on the expected welfare."""

from collections.abc import Sequence
from dataclasses import replace

from verifier.kernel import terms
from verifier.kernel.claims.chance import Chance
from verifier.kernel.market import Market, draws_in
from verifier.kernel.model.problem import Problem
from verifier.kernel.properties.definition import Guarantee
from verifier.kernel.reductions import lotteries
from verifier.kernel.reductions.goals import Goal, Scene
from verifier.kernel.terms import TRUE, Op, Term, selection

_WITHIN = "The welfare is within the ratio"


def market_assumption(problem: Problem) -> Term:
    """What `--large-market` and `--dominant-bidder` assume."""
    claim, market, large, dominant = problem.claim, problem.market, TRUE, TRUE
    if claim.large_market and market.bids:
        large = _is_large(market, problem.expression(claim.large_market))
    if claim.dominant_bidder and market.bids:
        dominant = ~_is_large(market, problem.expression(claim.dominant_bidder))
    return large & dominant


def goals(problem: Problem, claimed: Guarantee, unlimited: int | None) -> tuple[Goal, Goal | None]:
    """The goal; and for a lottery, an easier one that implies it, in which only the likeliest case counts.

    1. No value is negative, so no case's welfare is.
    2. Leaving out a case, or rounding its share down, then only lowers the bound.
    3. A guarantee that holds with a lower bound holds with the true one.
    """
    market, trace = problem.market, problem.trace(unlimited)
    ratio, assumed = problem.expression(problem.claim.ratio or "1"), market_assumption(problem)
    scene = Scene(problem.rows(unlimited))

    def goal(establishes: str, bound: Term) -> Goal:
        short, (given, _) = claimed.fails(_optimum(market), bound), scene.assumed(problem)
        return Goal.of(problem, establishes, assumed & short, scene, problem.ties(), given=given)

    def bound(counted: list[tuple[Chance, list[Term]]]) -> Term:
        return terms.total(
            _rounded_down(ratio * c.probability) * welfare(market, slots) for c, slots in counted
        )

    try:
        cases = lotteries.cases(trace.slots)
    except lotteries.Continuous:
        scene = replace(scene, lottery_varies=True)
        (mean,) = lotteries.mean(problem, [welfare(market, trace.slots)])
        return goal(_WITHIN, _rounded_down(ratio) * mean), None
    scene = replace(scene, lottery=tuple(c for c, _ in cases if draws_in(terms.mask_of(trace.terms()))))
    likeliest = [max(cases, key=lambda case: case[0].probability)]
    has_easier = len(cases) > 1 and not ratio.free
    easier = goal("The likeliest draws alone give the ratio", bound(likeliest)) if has_easier else None
    return goal(_WITHIN, bound(cases)), easier


def _rounded_down(share: Term) -> Term:
    """Without a constant root, which would make every product nonlinear."""
    return share if share.free or share.op is Op.CONST else terms.floor(share * 10**9) / 10**9


def _scores(market: Market) -> list[Term]:
    """Value times quality, from the highest down."""
    each = [bid * quality for bid, quality in zip(market.bids, market.qualities)]
    return [selection.pick(place, selection.column(each)) for place in selection.order([[-x for x in each]])]


def _optimum(market: Market) -> Term:
    return terms.total(score * ctr for score, ctr in zip(_scores(market), market.ctrs))


def welfare(market: Market, slots: Sequence[Term]) -> Term:
    return terms.total(v * market.clicks(slot, q) for v, q, slot in zip(market.bids, market.qualities, slots))


def _is_large(market: Market, rho: Term) -> Term:
    return rho * _scores(market)[0] * market.ctrs[0] < _optimum(market)
