"""The condition on prices in the paper's Lemma 1."""

from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.kinds import Kind
from verifier.kernel.claims.utilities import TRUE_ALLOWANCE
from verifier.kernel.properties import premises
from verifier.kernel.properties.definition import Comparison, Incentive, Property, Test, Value, every


class Kinds(Kind):
    UNIT_PRICE = "unit-price"


def too_cheap(her: Comparison) -> Value:
    """A higher bid takes her clicks across allowance / value, and yet costs at most her value per click."""
    before, after = her.value * her.truth.clicks, her.value * her.lie.clicks
    crosses = every([her.truth.clicks > 0, before < her.allowance, her.allowance < after])
    return every([her.value < her.bid, crosses, her.lie.payment <= after])


def _never_crosses(claim: Claim) -> str | None:
    if str(claim.utility) in TRUE_ALLOWANCE:
        allowance = "infinite" if TRUE_ALLOWANCE[str(claim.utility)] else "0"
        return f"With --utility {claim.utility} her allowance is {allowance}, so no bid takes her past it."
    levels = claim.slots if isinstance(claim.ctrs, str) else len(set(claim.ctrs) - {0})
    if levels < 2 and not claim.clicks and claim.outcome == "slots" and claim.randomness != "expectation":
        return "It takes two different CTRs above 0 for a bidder who has clicks to get more."
    return premises.no_other_bid(claim) or premises.no_clicks(claim)


PROPERTY = Property(
    name="unit-price",
    theorem="a higher bid that takes a bidder past her allowance costs more than her value per click",
    definition=Incentive(
        of_lie=Test(Kinds.UNIT_PRICE, too_cheap, "{who} pays more than her value per click for a higher bid"),
        varies=("bids",),
        only_raises=True,
    ),
    idle=_never_crosses,
)
