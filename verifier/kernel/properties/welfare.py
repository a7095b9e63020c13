"""Truthful bids come within a ratio of the best assignment."""

from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.kinds import Kind
from verifier.kernel.properties import premises
from verifier.kernel.properties.definition import Guarantee, Property, Value


class Kinds(Kind):
    WELFARE = "welfare"


def falls_short(optimum: Value, bound: Value) -> Value:
    return optimum > bound


def _no_optimum(claim: Claim) -> str | None:
    """The optimum gives the slots away in the order of value times quality."""
    if claim.clicks or claim.inputs()["bids"].domain.low < 0:
        return "it has no optimum with --clicks or negative values. Write the bound as your own property"
    return None


PROPERTY = Property(
    name="welfare",
    theorem="the optimal welfare is at most the ratio times the expected welfare of truthful bids",
    definition=Guarantee(kind=Kinds.WELFARE, fails=falls_short),
    needs=("--ratio 1+epsilon",),
    takes=("ratio", "large-market", "dominant-bidder"),
    unfit=_no_optimum,
    idle=premises.no_clicks,
)
