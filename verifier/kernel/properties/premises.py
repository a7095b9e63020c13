"""Scopes in which no mechanism could break a property, for the reasons that several properties share."""

from verifier.kernel.claims.claim import Claim


def no_other_bid(claim: Claim) -> str | None:
    return None if claim.inputs()["bids"].domain.has_two() else "No two different bids are in scope."


def no_lie(claim: Claim) -> str | None:
    inputs = claim.inputs()
    if any(inputs[name].domain.has_two() for name in claim.misreported()):
        return None
    return "She has only one report to make, so no lie is in scope."


def no_clicks(claim: Claim) -> str | None:
    blank = not claim.clicks and isinstance(claim.ctrs, tuple) and not any(claim.ctrs)
    return "Every CTR is 0, so nobody gets any clicks." if blank else None
