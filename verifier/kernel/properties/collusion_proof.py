"""No joint lie pays, even with side payments."""

from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.kinds import Kind
from verifier.kernel.properties import premises
from verifier.kernel.properties.definition import Comparison, Incentive, Liars, Property, Test, Value


class Kinds(Kind):
    COLLUSION = "collusion"


def gain(they: Comparison) -> Value:
    return they.lie.utility.exceeds(they.truth.utility, by=they.tolerance)


def _no_coalition(claim: Claim) -> str | None:
    alone = len(claim.holdings(claim.bidders)) < 2 and not claim.or_more
    return "There are no two bidders to lie together." if alone else premises.no_lie(claim)


PROPERTY = Property(
    name="collusion-proof",
    theorem="no coalition (of two bidders, unless the scope says more) raises its total utility by a lie",
    definition=Incentive(
        of_lie=Test(Kinds.COLLUSION, gain, "{who} gain nothing by a joint lie"),
        liars=Liars.COALITION,
        each_draw_suffices=True,
    ),
    takes=("coalition",),
    idle=_no_coalition,
)
