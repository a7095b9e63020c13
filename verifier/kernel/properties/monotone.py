"""More money never buys fewer clicks."""

from verifier.kernel.claims.kinds import Kind
from verifier.kernel.properties import premises
from verifier.kernel.properties.definition import Comparison, Incentive, Property, Test, Value, every


class Kinds(Kind):
    NON_MONOTONE = "non-monotone"


def loses_clicks(her: Comparison) -> Value:
    return every([her.value < her.bid, her.lie.clicks < her.truth.clicks])


PROPERTY = Property(
    name="monotone",
    theorem="no bidder loses clicks by bidding more",
    definition=Incentive(
        of_lie=Test(Kinds.NON_MONOTONE, loses_clicks, "{who} loses no clicks by a higher bid"),
        varies=("bids",),
        only_raises=True,
        each_draw_suffices=True,
    ),
    idle=lambda claim: premises.no_other_bid(claim) or premises.no_clicks(claim),
)
