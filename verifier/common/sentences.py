"""What reports say of each property, and of each kind of counterexample."""

from typing import NamedTuple

from verifier.kernel.claims.claim import Target

# By the property's name. A blank is a key of the scope.
_MEANINGS = {
    "truthful": "No bidder can gain by lying, and none loses by telling the truth.",
    "incentive-compatible": "No bidder can gain by lying, though the truth may cost her.",
    "bayesian": "On average over truthful rivals, no bidder can gain by lying, and none loses by the truth.",
    "individually-rational": "No bidder loses by telling the truth.",
    "monotone": "A higher bid never wins fewer clicks.",
    "unit-price": "A higher bid that outgrows her allowance always costs more per click than her value.",
    "allowance-independent": "The outcome does not depend on the reported allowances.",
    "welfare": "The optimum is at most {ratio} times the expected welfare of truthful bids.",
    "no-deficit": "The payments never add up to less than 0.",
    "collusion-proof": (
        "No coalition, of {coalition} bidders at most, can raise its total utility by lying together."
    ),
    "shill-proof": "No bidder can gain by adding a second bid and changing her own.",
    "same-as": "It gives the same slots and payments as {reference} on every input.",
}


def meaning_of(claimed: str | Target) -> str:
    """What a built-in property says, or a user's own."""
    if isinstance(claimed, Target):
        return "The property holds whenever the bids are truthful."
    return _MEANINGS[claimed]


class Wording(NamedTuple):
    """A heading, and a sentence in full and in brief. `reports.findings` fills their blanks."""

    title: str
    finding: str
    brief: str


# By the kind's name.
WORDINGS = {
    "misreport": Wording(
        "A bidder gains by lying",
        "{who} gains {gain} by {change}: her utility rises from {first.utility} to {second.utility}",
        "{lie} gains {gain}",
    ),
    "overcharge": Wording(
        "A truthful bidder is overcharged",
        "{who} loses by telling the truth: {outlay}, and her utility is {first.utility}",
        "{outlay}",
    ),
    "non-monotone": Wording(
        "A higher bid wins fewer clicks",
        "a higher bid wins fewer clicks: by {change}, "
        "bidder {bidder} gets {second.clicks} instead of {first.clicks}",
        "a higher bid wins {second.clicks}, not {first.clicks}",
    ),
    "unit-price": Wording(
        "A raise past her allowance is too cheap",
        "by {change}, bidder {bidder} gets {second.purchase} instead of {first.purchase}, "
        "but the price per click should have risen above her value",
        "a raise buys {second.purchase}",
    ),
    "allowance-dependent": Wording(
        "The outcome depends on an allowance",
        "the outcome depends on an allowance: by {change}, bidder {bidder} {effect}",
        "an allowance changes the outcome",
    ),
    "welfare": Wording(
        "The welfare is below the bound",
        "truthful bids give a welfare of {welfare}, and the optimum, {optimum}, "
        "is more than {ratio} times that",
        "a welfare of {welfare}, where {optimum} is possible",
    ),
    "deficit": Wording(
        "The auction runs a deficit",
        "on {bids} the payments add up to {revenue}",
        "the payments add up to {revenue}",
    ),
    "collusion": Wording(
        "Bidders gain by lying together",
        "{party} gain {gain} together by {change}: "
        "the sum of their utilities rises from {first.utility} to {second.utility}",
        "{party} gain {gain} together",
    ),
    "shill": Wording(
        "A bidder gains by a second bid",
        "{who} gains {gain} by {change}: her utility rises from {first.utility} to {second.utility}",
        "a second bid gains {gain}",
    ),
    "difference": Wording(
        "The mechanism differs from its reference",
        "on {bids} the mechanism and its reference differ: {difference}",
        "{difference}",
    ),
    "violation": Wording(
        "A user's property fails", "on {bids} the property fails{where}: {detail}", "{detail}"
    ),
    "infeasible": Wording(
        "The outcome is ill formed", "on {bids} the outcome is infeasible: {detail}", "{detail}"
    ),
    "crash": Wording("The mechanism crashes", "on {bids} the mechanism crashes{where}: {detail}", "{detail}"),
}


def is_about_a_gain(kind: str) -> bool:
    """Whether a counterexample of this kind is a lie that pays."""
    return kind in WORDINGS and "{gain}" in WORDINGS[kind].finding


TRY_CLASSICAL = "This bidder has an allowance. For classical bidders, pass --utility quasilinear."
