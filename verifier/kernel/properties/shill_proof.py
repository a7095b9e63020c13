"""A second bid under a false name does not pay."""

from verifier.kernel.claims.kinds import Kind
from verifier.kernel.properties.definition import Comparison, Incentive, Liars, Property, Test, Value


class Kinds(Kind):
    SHILL = "shill"


def gains(her: Comparison) -> Value:
    return her.lie.utility.exceeds(her.truth.utility, by=her.tolerance)


PROPERTY = Property(
    name="shill-proof",
    theorem="no bidder gains by adding a second bid, at any place, and changing her own",
    definition=Incentive(
        of_lie=Test(Kinds.SHILL, gains, "{who} gains nothing by a second bid"),
        liars=Liars.SHILL,
        each_draw_suffices=True,
    ),
    unfit=lambda claim: claim.owners and "a shill hides her owner. Leave --owners out" or None,
)
