"""The answer to a question of design, in words and as data."""

from typing import Any

from verifier.common.designs import DesignAnswer
from verifier.common.result import Result, Verdict
from verifier.kernel.arithmetic import Number, show
from verifier.kernel.claims.design import Design

_LIES = {"both": "value and allowance", "value": "value only", "allowance": "allowance only"}


def title(design: Design) -> str:
    if design.maximize:
        return "design: the most revenue"
    return "design: the best ratio" if design.ratio == "best" else f"design: a ratio of {_ratio(design)}"


def finding(result: Result, design: Design) -> str:
    """The answer, in a sentence or two."""
    answer, anyone = result.design or DesignAnswer(), "deterministic truthful mechanism"
    if result.verdict == Verdict.IMPOSSIBLE:
        return f"No {anyone} is always within {_ratio(design)} of the optimal welfare."
    if result.verdict != Verdict.POSSIBLE:
        return " ".join([result.message or "", *_bounds(answer, design)]).strip()
    if answer.best is None:
        return f"On these types, a {anyone} is always within {_ratio(design)} of the optimal welfare."
    if design.maximize:
        return f"On these types, a {anyone} earns {_number(answer.best)} on average, and none earns more."
    return f"On these types, a {anyone} reaches a ratio of {_number(answer.best)}, and none does better."


def _bounds(answer: DesignAnswer, design: Design) -> list[str]:
    """How far a search came before its time ran out."""
    reaches, beats = ("earns", "more than") if design.maximize else ("reaches a ratio of", "within")
    sentences = []
    if answer.reached is not None:
        sentences.append(f"So far the search has a mechanism that {reaches} {_number(answer.reached)}.")
    if answer.out_of_reach is not None:
        what = f"that earns {beats}" if design.maximize else beats
        sentences.append(f"It has ruled out any {what} {_number(answer.out_of_reach)}, with no certificate.")
    return sentences


def caveat(result: Result) -> list[str]:
    """What the answer says, and does not say, beyond its types."""
    if result.verdict == Verdict.IMPOSSIBLE:
        return [
            "That holds on any set of types that includes these. It says nothing of randomized mechanisms."
        ]
    if result.verdict == Verdict.POSSIBLE:
        return ["The mechanism holds on these types only: it says nothing of other values or allowances."]
    return []


def scope_lines(design: Design) -> list[str]:
    scope = design.scope()
    parts = {
        "Bidders": scope["bidders"],
        "CTRs": ", ".join(scope["ctrs"]),
        "Values": scope["values"].removeprefix("one-of:").replace(",", ", "),
        "Allowances": scope["allowances"].removeprefix("one-of:").replace(",", ", "),
        "Prior": ", ".join(scope["prior"]) if isinstance(scope.get("prior"), list) else scope.get("prior"),
        "Utility": f"{scope['utility']}, for every bidder",
        "Misreports": _LIES[scope["misreport"]],
        "Payments": "not negative",
    }
    return [f"{label}: {text}" for label, text in parts.items() if text]


def in_brief(result: Result, design: Design) -> str:
    """For a row of a table."""
    scope = design.scope()
    market = f"{scope['bidders']} bidders, ctrs {','.join(scope['ctrs'])}"
    return f"{market}: {finding(result, design)}"


def as_data(result: Result, design: Design) -> dict[str, Any]:
    """The keys of `--json` that only a question of design has."""
    answer, data = result.design or DesignAnswer(), dict[str, Any]()
    if answer.best is not None:
        data["revenue" if design.maximize else "ratio"] = show(answer.best)
    if answer.conflict:
        rows = (types._asdict().items() for types in answer.conflict)
        data["profiles"] = [{name: list(map(show, row)) for name, row in items} for items in rows]
        data["argument"] = list(answer.argument)
    bounds = {"reached": answer.reached, "out-of-reach": answer.out_of_reach}
    known = {key: show(x) for key, x in bounds.items() if x is not None}
    if known:
        data["bounds"] = known
    return data


def _ratio(design: Design) -> str:
    """As a decimal, if it is a short one."""
    numerator, _, denominator = str(design.ratio).partition("/")
    is_decimal = numerator.isdecimal() and denominator.isdecimal() and 10**6 % int(denominator) == 0
    return f"{int(numerator) / int(denominator):.12g}" if is_decimal else str(design.ratio)


def _number(x: Number) -> str:
    return f"{show(x)} (about {float(x):.5g})" if "/" in show(x) and abs(x) < 10**300 else show(x)
