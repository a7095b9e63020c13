"""How `--values`, `--allowances`, `--prior` and `--outcome` go together with the other flags."""

from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import Interval, OneOf
from verifier.kernel.errors import InputError


def settled(claim: Claim) -> Claim:
    """The claim itself. Raises InputError if its flags conflict."""
    _check_values(claim)
    _check_allowances(claim)
    if claim.outcome == "shares" and (claim.clicks or claim.qualities):
        other = "--clicks" if claim.clicks else "--qualities"
        raise InputError(f"with --outcome shares the mechanism gives the clicks itself. Leave {other} out.")
    if claim.prior:
        _check_prior(claim)
    return claim


def _check_values(claim: Claim) -> None:
    if claim.values is None:
        return
    if claim.min_bid is not None or claim.max_value is not None:
        other = "--max-value" if claim.min_bid is None else "--min-bid"
        raise InputError(f"--values says where the values lie, and so does {other}. Give one of them.")
    if claim.tick and isinstance(claim.values, OneOf):
        raise InputError("--values lists every value already. Leave --tick out.")


def _check_allowances(claim: Claim) -> None:
    hers = claim.inputs()["allowances"].hers
    if claim.allowances and hers is not None and hers not in claim.allowances:
        raise InputError(
            f"with --utility {claim.utility} her true allowance is {hers}, which --allowances "
            f"{claim.allowances} leaves out. List it, as in one-of:{hers},1, or use --utility allowance."
        )


def _check_prior(claim: Claim) -> None:
    domain = claim.values
    if domain is None:
        raise InputError("--prior needs --values, such as 0..1 or one-of:1,2,3")
    if isinstance(domain, Interval) and claim.prior != "uniform":
        raise InputError("a list of chances needs --values one-of:..., with an option for each chance")
    if domain.high is None:
        raise InputError(f"--prior uniform needs a range with an end, such as 0..1, not {domain.low}..inf")
    options = domain.options if isinstance(domain, OneOf) else ()
    if isinstance(claim.prior, tuple) and len(claim.prior) != len(options):
        raise InputError(
            f"--prior lists {len(claim.prior)}, but --values lists {len(options)}. Give a chance for each."
        )
    for flag, given in (("--assume", claim.assume), ("--ties", claim.ties != "any"), ("--tick", claim.tick)):
        if given:
            raise InputError(f"--prior says how likely each value is, so it takes no {flag}")
    if claim.allowances and claim.allowances.has_two():
        raise InputError("--prior is over values alone, so it takes one allowance only, as in one-of:0")
    for name, each in claim.inputs().items():
        if name not in ("bids", "allowances") and each.fixed is None and each.domain.has_two():
            raise InputError(
                f"--prior is over values alone, so {name} cannot be open. List everyone's entry."
            )
