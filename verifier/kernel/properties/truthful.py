"""No lie pays, and the truth never costs her."""

from verifier.kernel.claims.kinds import Kind
from verifier.kernel.properties import premises
from verifier.kernel.properties.definition import Comparison, Incentive, Liars, Property, Test, Value, every
from verifier.kernel.properties.individually_rational import OVERCHARGED


class Kinds(Kind):
    MISREPORT = "misreport"


def gains(her: Comparison) -> Value:
    """A truth that she cannot afford is an overcharge, whatever a lie would bring."""
    truth, lie = her.truth.utility, her.lie.utility
    return every([truth.finite, lie.finite, lie.parts_exceed(truth, by=her.tolerance)])


PROFITABLE = Test(Kinds.MISREPORT, gains, "{who} gains nothing by a lie")

PROPERTY = Property(
    name="truthful",
    theorem="no bidder loses by the truth, and none gains by a lie",
    definition=Incentive(
        of_truth=OVERCHARGED,
        of_lie=PROFITABLE,
        liars=Liars.OWNER,
        each_draw_suffices=True,
        by_neighbours=True,
    ),
    idle=premises.no_lie,
)
