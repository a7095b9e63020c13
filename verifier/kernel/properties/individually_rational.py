"""Nobody loses by taking part."""

from verifier.kernel.claims.kinds import Kind
from verifier.kernel.properties.definition import (
    NOTHING,
    Comparison,
    Incentive,
    Liars,
    Property,
    Test,
    Value,
)


class Kinds(Kind):
    OVERCHARGE = "overcharge"


def loses(her: Comparison) -> Value:
    return NOTHING.exceeds(her.truth.utility)


OVERCHARGED = Test(Kinds.OVERCHARGE, loses, "{who} loses nothing")

PROPERTY = Property(
    name="individually-rational",
    theorem="no bidder loses by the truth",
    definition=Incentive(of_truth=OVERCHARGED, liars=Liars.OWNER, each_draw_suffices=True),
)
