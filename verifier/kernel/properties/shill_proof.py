"""A second bid under a false name does not pay."""

from verifier.kernel.claims.kinds import Kind
from verifier.kernel.properties.definition import Comparison, Incentive, Liars, Property, Test, Value


class Kinds(Kind):
    SHILL = (
        "shill",
        "A bidder gains by a second bid",
        "{who} gains {gain} by {change}: her utility rises from {first.utility} to {second.utility}",
        "a second bid gains {gain}",
    )


def gains(her: Comparison) -> Value:
    return her.lie.utility.exceeds(her.truth.utility, by=her.tolerance)


PROPERTY = Property(
    name="shill-proof",
    meaning="No bidder can gain by adding a second bid and changing her own.",
    theorem="no bidder gains by adding a second bid, at any place, and changing her own",
    definition=Incentive(
        of_lie=Test(Kinds.SHILL, gains, "{who} gains nothing by a second bid"),
        liars=Liars.SHILL,
        each_draw_suffices=True,
    ),
    unfit=lambda claim: claim.owners and "a shill hides her owner. Leave --owners out" or None,
)
