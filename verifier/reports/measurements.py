"""The results of `verify measure`, as text and as JSON."""

from collections.abc import Sequence
from fractions import Fraction

from verifier.common.measurement import CONFIDENCE, QUANTITIES, Amount, Measurement
from verifier.kernel.arithmetic import Number, rational, show
from verifier.kernel.claims.claim import Claim
from verifier.reports import scopes, terminal_text, wording
from verifier.reports.notation import Notation
from verifier.reports.plain_data import Data

_FRACTIONS = Notation(decimals=False)


def title(claim: Claim) -> str:
    return f"{claim.mechanism.label} ({wording.size(claim)})"


def settings(claim: Claim) -> dict[str, Number]:
    """What a sweep can vary."""
    params = {name: x for name, x in claim.params.items() if isinstance(x, Fraction)}
    return {"slots": Fraction(claim.slots), "bidders": Fraction(claim.bidders), **params}


def swept(found: Sequence[Measurement]) -> list[str]:
    """The names of the settings that vary. Bidders that only follow the slots are among them."""
    rows = [settings(each.claim) for each in found]
    return [name for name in rows[0] if len({row[name] for row in rows}) > 1]


def written(amount: Amount) -> str:
    if amount.interval:
        low, high = (f"{float(end):g}" for end in amount.interval)
        return f"about {float(amount.value):g} ({low} to {high})"
    exact = show(amount.value)
    return exact if exact.lstrip("-").isdigit() else f"{exact} ({_decimal(amount.value)})"


def _decimal(x: Number) -> str:
    text = f"{float(x):.6g}"
    return text if Fraction(text) == x else f"~{text}"


def table(found: Sequence[Measurement]) -> list[list[str]]:
    """A row of headings, and one for each market."""
    names = swept(found)
    rows = [[*names, *QUANTITIES]]
    for each in found:
        chosen = [show(settings(each.claim)[name]) for name in names]
        rows.append([*chosen, *(written(each.amounts[quantity]) for quantity in QUANTITIES)])
    return rows


def market(found: Sequence[Measurement]) -> dict[str, str]:
    """What all the markets share, by its label."""
    claim, names = max((each.claim for each in found), key=lambda claim: claim.slots), swept(found)
    params = [f"{name} = {show(x)}" for name, x in claim.params.items() if name not in names]
    parts = {
        "Size": None if {"slots", "bidders"} & {*names} else wording.size(claim),
        "Bidders": str(claim.bidders) if "slots" in names and "bidders" not in names else None,
        **scopes.of_market(claim, _FRACTIONS),
        "Parameters": ", ".join(params),
    }
    return {label: str(text) for label, text in parts.items() if text}


def remarks(found: Sequence[Measurement]) -> list[str]:
    """How the amounts were found."""
    exact = [each for each in found if not each.why_estimated]
    sentences = []
    if exact:
        which = "The amounts" if len(exact) == len(found) else "The amounts without an interval"
        runs = wording.counted(sum(each.runs for each in exact), "run")
        sentences.append(f"{which} are exact, and agree with {runs} of the real program.")
    estimated = [each for each in found if each.why_estimated]
    for reason in dict.fromkeys(each.why_estimated for each in estimated):
        sentences.append(f"There is no exact answer: {reason}.")
    if estimated:
        runs = wording.counted(min(each.runs for each in estimated), "run")
        sentences.append(
            f"Each estimate is from {runs} of the real program with the seed {estimated[0].seed}, "
            f"and comes with its {CONFIDENCE:.0%} interval."
        )
    return sentences


def lines(found: Sequence[Measurement]) -> list[str]:
    first = found[0]
    if len(found) == 1:
        amounts = [f"{name.capitalize()}: {written(first.amounts[name])}" for name in QUANTITIES]
    else:
        amounts = terminal_text.table(table(found))
    return [
        f"Expected revenue and welfare of {first.claim.mechanism.label}, when all bid their values",
        "",
        *(f"  {text}" for text in amounts),
        "",
        *(f"  {label}: {text}" for label, text in market(found).items()),
        "",
        *remarks(found),
    ]


def as_data(found: Sequence[Measurement]) -> dict[str, Data]:
    """One market as an object, and a sweep under "results"."""
    return _as_data(found[0]) if len(found) == 1 else {"results": list(map(_as_data, found))}


def _as_data(found: Measurement) -> dict[str, Data]:
    scope = {
        key: x for key, x in found.claim.scope().items() if key not in ("misreport", "ties", "randomness")
    }
    data = {"mechanism": found.claim.mechanism.label, "scope": scope, "exact": not found.why_estimated}
    if not found.why_estimated:
        amounts = {name: show(amount.value) for name, amount in found.amounts.items()}
        return {**data, **amounts, "compared": found.runs}
    estimates = {name: _digits(amount.value) for name, amount in found.amounts.items()}
    intervals = {name: list(map(_digits, amount.interval or ())) for name, amount in found.amounts.items()}
    how = {"confidence": CONFIDENCE, "runs": found.runs, "seed": found.seed, "message": found.why_estimated}
    return {**data, **estimates, "intervals": intervals, **how}


def _digits(x: Number) -> str:
    return Notation().exact(rational(x))
