"""What a claim covers, in words."""

from collections.abc import Mapping
from fractions import Fraction

from verifier.common.result import Result
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.claim import Claim, Lemma, Target
from verifier.kernel.claims.design import Design
from verifier.kernel.claims.inputs import Domain, Entry, Interval, OneOf
from verifier.kernel.properties.definition import Incentive, Promise
from verifier.kernel.properties.table import property_of
from verifier.reports import designs, wording
from verifier.reports.findings import entry_text, joined, singular
from verifier.reports.notation import Notation

_CTRS = {
    "any": "all positive CTRs up to 1, equal ones included",
    "decreasing": "all positive, distinct CTRs up to 1",
    "nonnegative": "all CTRs from 0 to 1",
}
_UTILITIES = {
    "allowance": ("allowance", ", for every allowance"),
    "quasilinear": ("quasi-linear", "; her true allowance is 0"),
    "value-max": ("value maximizer", ", among rivals with finite allowances"),
}
_TIES = {"any": "included", "exclude": "excluded: all true values differ", "only": "only: she ties a rival"}


def scope_lines(result: Result, notation: Notation | None = None) -> list[str]:
    """Lines of the form `Label: text`. Those of a proof come from its theorem."""
    claim = result.theorem.claim if result.theorem else result.claim
    notation = notation or Notation.of(result)
    settings = parameters(result, {}, notation)
    if isinstance(claim, Design):
        return designs.scope_lines(claim)
    if isinstance(claim, Lemma):
        return [f"Parameters: {settings}"] if settings else []
    market = of_market(claim, notation)
    parts = {
        "Size": _size(claim),
        **{label: market[label] for label in ("CTRs", "Values", "Prior", "Allowances", "Outcome")},
        "Utility": market["Utility"],
        "Misreports": _misreports(claim),
        "Public inputs": market["Public inputs"],
        "Private inputs": _inputs(claim.private, notation),
        "Owners": market["Owners"],
        "Assumptions": ", ".join(target.label for target in claim.assume),
        "Clicks": market["Clicks"],
        "Reference": claim.reference and claim.reference.label,
        "Ties": not claim.prior and _TIES[claim.ties],
        "Qualities": market["Qualities"],
        "Parameters": settings,
        "Tolerance": claim.tolerance and f"gains of up to {notation.bid(claim.tolerance)} do not count",
        "Randomness": result.randomized and _randomness(claim),
        "Large market": claim.large_market and _share("less than", claim.large_market),
        "Dominant bidder": claim.dominant_bidder and _share("at least", claim.dominant_bidder),
        "Arithmetic": _arithmetic(claim),
    }
    return [f"{label}: {text}" for label, text in parts.items() if text]


def of_market(claim: Claim, notation: Notation) -> dict[str, object]:
    """The part of a scope that needs no property, by its labels. What does not apply is false."""
    qualities = claim.qualities
    return {
        "CTRs": _CTRS[claim.ctrs] if isinstance(claim.ctrs, str) else notation.listed(claim.ctrs),
        "Values": _values(claim, notation),
        "Prior": claim.prior and _prior(claim.prior, notation),
        "Allowances": claim.allowances and _domain("allowances", claim.allowances, notation),
        "Outcome": claim.outcome == "shares" and "shares of the clicks, which the CTRs bound",
        "Utility": _utility(claim),
        "Public inputs": _inputs(claim.public, notation),
        "Owners": claim.owners and ", ".join(entry_text("owners", x, notation) for x in claim.owners),
        "Clicks": claim.clicks and f"as {claim.clicks.label} gives them",
        "Qualities": qualities
        and ("all positive ones" if isinstance(qualities, str) else notation.listed(qualities)),
    }


def parameters(result: Result, chosen: Mapping[str, Number], notation: Notation) -> str:
    """Each parameter, defaults included. `chosen` has the values that a counterexample gives them."""
    given = [f"{name} {_setting(x, notation)}" for name, x in {**result.claim.params, **chosen}.items()]
    defaults = {name: text for name, text in result.defaults.items() if name not in chosen}
    return ", ".join([*given, *(f"{name} = {notation.setting(x)} (default)" for name, x in defaults.items())])


def _size(claim: Claim) -> str:
    others = "numbers of slots" if claim.or_more else "sizes"
    return f"{wording.size(claim)}; other {others} were not checked"


def _utility(claim: Claim) -> str:
    if isinstance(claim.utility, Target):
        return claim.utility.label
    name, which_allowances = _UTILITIES[claim.utility]
    return name if claim.allowances or claim.prior else name + which_allowances


def _prior(prior: tuple[Fraction, ...] | str, notation: Notation) -> str:
    chances = (
        "uniform" if isinstance(prior, str) else f"with the chances {', '.join(map(notation.exact, prior))}"
    )
    return f"values are independent, and {chances}"


def _values(claim: Claim, notation: Notation) -> str:
    if claim.values:
        steps = f", in multiples of {notation.bid(claim.tick)}" if claim.tick else ""
        return _domain("bids", claim.values, notation) + steps
    numbers = f"multiples of {notation.bid(claim.tick)}" if claim.tick else "reals"
    start = (
        f"positive {numbers}" if claim.min_bid is None else f"{numbers} from {notation.bid(claim.min_bid)}"
    )
    return f"all {start}" + (f" up to {notation.bid(claim.max_value)}" if claim.max_value else "")


def _misreports(claim: Claim) -> str | None:
    """Nothing where the property itself says what changes."""
    definition = property_of(claim).definition
    if not isinstance(definition, Incentive) or not definition.of_lie or definition.varies:
        return None
    names = ["value" if name == "bids" else singular(name) for name in claim.misreported()]
    return joined(names) if names[1:] else f"her {names[0]} only"


def _inputs(inputs: Mapping[str, Domain | tuple[Entry, ...]], notation: Notation) -> str:
    return "; ".join(f"{name} {_domain(name, allowed, notation)}" for name, allowed in inputs.items())


def _domain(name: str, allowed: Domain | tuple[Entry, ...], notation: Notation) -> str:
    if isinstance(allowed, Interval):
        return f"each {_setting(allowed, notation)}"
    options = allowed.options if isinstance(allowed, OneOf) else allowed
    listed = ", ".join(entry_text(name, x, notation) for x in options)
    if not isinstance(allowed, OneOf):
        return f"= {listed}"
    return f"each one of {listed}" if allowed.has_two() else f"each {listed}"


def _randomness(claim: Claim) -> str:
    found = property_of(claim)
    definition = found.definition
    if isinstance(definition, Promise) or not found.averages(claim):
        return "every sequence of draws"
    if isinstance(definition, Incentive) and definition.of_truth and definition.of_lie and not claim.prior:
        return "in expectation over the draws, and the truth must be affordable for each draw"
    return "in expectation over the draws"


def _arithmetic(claim: Claim) -> str:
    if claim.search:
        return "floats, in a search of the real program with no analysis"
    rounding = (
        "; a violation that rounding is seen to cause refutes the claim" if claim.floats == "fail" else ""
    )
    return f"exact real numbers, not floating point{rounding}"


def _share(relation: str, rho: str) -> str:
    return f"the highest value times the best CTR is {relation} the optimum / ({rho})"


def _setting(value: Number | Interval, notation: Notation) -> str:
    if not isinstance(value, Interval):
        return f"= {notation.exact(value)}"
    low = notation.exact(value.low)
    if value.high is None:
        return f"anywhere from {low} up" if value.with_low else f"anywhere above {low}"
    high = notation.exact(value.high)
    return (
        f"anywhere from {low} to {high}" if value.with_low else f"anywhere strictly between {low} and {high}"
    )
