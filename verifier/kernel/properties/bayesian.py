"""The truth is a Bayes-Nash equilibrium, and it does not lose on average."""

from verifier.kernel.claims.claim import Claim
from verifier.kernel.properties import premises, truthful
from verifier.kernel.properties.definition import Incentive, Property
from verifier.kernel.properties.individually_rational import OVERCHARGED


def _unfit(claim: Claim) -> str | None:
    if claim.utility != "quasilinear":
        return "it is for quasi-linear bidders. Pass --utility quasilinear, or leave --utility out"
    if claim.owners or claim.misreport == "allowance":
        return "it is about one bidder who misreports her value. Leave --owners and --misreport out"
    return None


PROPERTY = Property(
    name="bayesian",
    theorem="on average over truthful rivals from the prior, no bidder loses by the truth or gains by a lie",
    definition=Incentive(
        of_truth=OVERCHARGED,
        of_lie=truthful.PROFITABLE,
        varies=("bids",),
        over_prior=True,
        each_draw_suffices=True,
        by_neighbours=True,
    ),
    needs=("--prior uniform",),
    takes=("prior",),
    unfit=_unfit,
    idle=premises.no_other_bid,
)
