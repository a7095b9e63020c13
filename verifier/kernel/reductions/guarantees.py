"""The goals of a bound on the expected welfare."""

from collections.abc import Sequence

from verifier.common.result import Chance
from verifier.frontend.encoding import violations
from verifier.frontend.encoding.encoder import Encoder
from verifier.frontend.execution.numbers import wrap
from verifier.kernel import terms
from verifier.kernel.claims.claim import Claim
from verifier.kernel.market import Market
from verifier.kernel.properties.definition import Guarantee
from verifier.kernel.reductions import lotteries
from verifier.kernel.reductions.goals import Goal, Scene
from verifier.kernel.terms import TRUE, Op, Term, selection


def market_assumption(encoder: Encoder, claim: Claim) -> Term:
    market, large, dominant = encoder.market, TRUE, TRUE
    if claim.large_market and market.bids:
        large = _is_large(market, encoder.expression(claim.large_market))
    if claim.dominant_bidder and market.bids:
        dominant = ~_is_large(market, encoder.expression(claim.dominant_bidder))
    return large & dominant


def goals(
    encoder: Encoder, claim: Claim, claimed: Guarantee, unlimited: int | None
) -> tuple[Goal, Goal | None]:
    """The goal; and for a lottery, an easier one that implies it, in which only the likeliest case counts.

    1. No value is negative, so no case's welfare is.
    2. Leaving out a case, or rounding its share down, then only lowers the bound.
    3. A guarantee that holds with a lower bound holds with the true one.
    """
    market, trace = encoder.market, encoder.trace(unlimited)
    cases = lotteries.cases(trace.slots)
    ratio, assumed = encoder.expression(claim.ratio or "1"), market_assumption(encoder, claim)
    lottery = tuple(chance for chance, _ in cases if trace.randomized)
    scene = Scene(market.reported(unlimited), lottery=lottery)

    def goal(establishes: str, counted: list[tuple[Chance, list[Term]]]) -> Goal:
        bound = terms.total(
            _rounded_down(ratio * c.probability) * _welfare(market, slots) for c, slots in counted
        )
        short = violations.where(lambda: claimed.fails(wrap(_optimum(market)), wrap(bound)))
        assumptions = (*market.domain, *encoder.ties(claim.ties))
        return Goal(establishes, assumed & short, assumptions, scene, given=encoder.assumed(scene.rows)[0])

    likeliest = [max(cases, key=lambda case: case[0].probability)]
    has_easier = len(cases) > 1 and not ratio.free
    easier = goal("The likeliest draws alone give the ratio", likeliest) if has_easier else None
    return goal("The welfare is within the ratio", cases), easier


def _rounded_down(share: Term) -> Term:
    """Without a constant root, which would make every product nonlinear."""
    return share if share.free or share.op is Op.CONST else terms.floor(share * 10**9) / 10**9


def _scores(market: Market) -> list[Term]:
    """Value times quality, from the highest down."""
    each = [bid * quality for bid, quality in zip(market.bids, market.qualities)]
    return [selection.pick(place, selection.column(each)) for place in selection.order([[-x for x in each]])]


def _optimum(market: Market) -> Term:
    return terms.total(score * ctr for score, ctr in zip(_scores(market), market.ctrs))


def _welfare(market: Market, slots: Sequence[Term]) -> Term:
    return terms.total(v * market.clicks(slot, q) for v, q, slot in zip(market.bids, market.qualities, slots))


def _is_large(market: Market, rho: Term) -> Term:
    return rho * _scores(market)[0] * market.ctrs[0] < _optimum(market)
