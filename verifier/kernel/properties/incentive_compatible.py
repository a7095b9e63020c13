"""No lie pays, whatever the truth costs her."""

from verifier.kernel.properties import premises
from verifier.kernel.properties.definition import Comparison, Incentive, Liars, Property, Test, Value
from verifier.kernel.properties.truthful import Kinds


def gains(her: Comparison) -> Value:
    """A lie that she can afford gains over a truth that she cannot."""
    return her.lie.utility.exceeds(her.truth.utility, by=her.tolerance)


PROPERTY = Property(
    name="incentive-compatible",
    theorem="no bidder gains by a lie",
    definition=Incentive(
        of_lie=Test(Kinds.MISREPORT, gains, "{who} gains nothing by a lie"),
        liars=Liars.OWNER,
        each_draw_suffices=True,
        by_neighbours=True,
    ),
    idle=premises.no_lie,
)
