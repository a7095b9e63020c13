"""The goals of a property of truthful bids: its function gives an answer, and never a denial."""

from collections.abc import Iterator

from verifier.frontend.encoding.encoder import Encoder
from verifier.frontend.encoding.runs import Fault
from verifier.kernel.claims.claim import Claim
from verifier.kernel.market import draw_bounds
from verifier.kernel.reductions import lookups
from verifier.kernel.reductions.goals import Goal, Scene
from verifier.kernel.terms import Term


def goals(encoder: Encoder, claim: Claim, unlimited: int | None) -> Iterator[Goal]:
    market, function = encoder.market, encoder.cast.property
    assert function
    scene = Scene(market.reported(unlimited))
    answer, (given, _) = encoder.answer(function, market.bids, scene.rows), encoder.assumed(scene.rows)

    def goal(establishes: str, formula: Term, fault: Fault | None = None) -> Goal:
        assumptions = (*market.domain, *encoder.ties(claim.ties), *draw_bounds(formula.free))
        return Goal(
            establishes, lookups.related(market, formula), assumptions, scene, given=given, fault=fault
        )

    yield from (goal(f"On no input {fault.what}", fault.condition, fault) for fault in answer.faults)
    yield from (goal(f"Part {i} of the property holds", denial) for i, denial in enumerate(answer.denials, 1))
