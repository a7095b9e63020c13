"""The verifier's verdict on a program or a mutant, set against the referee's."""

import re
from dataclasses import replace
from enum import StrEnum
from fractions import Fraction

from benchmarks.campaign.floats import Steadied, Unchanged
from benchmarks.campaign.referee import Referee
from benchmarks.campaign.reference import Reference
from benchmarks.campaign.search import RUNS, Search
from verifier.common.result import Counterexample, Result
from verifier.kernel.claims.claim import Claim

FLOAT_RUNS = 600
# Floats get these wrong when they are multiplied by 100, and the last few overflow narrow integers.
_AWKWARD_BIDS = "0.07 0.28 0.29 0.57 0.58 1.15 1.26 1.27 2.56 4.35 5 130 330 700"


class Finding(StrEnum):
    PROVED = "proved, and the search finds nothing"
    WARNED = "proved with a warning of rounding, which holds"
    ROUNDING = "proved with no warning, and only rounding breaks it"
    REFUTED = "refuted, and the search finds a violation too"
    REFUTED_ALONE = "refuted, where the search finds nothing"
    HIDDEN = "refuted on exact numbers, and the report says that floats hide it"
    REFUSED = "refused"
    UNDECIDED = "undecided"
    FAULT = "FAULT: the verifier failed"
    UNJUDGED = "FAULT: the referee failed"
    WRONG_PROOF = "WRONG: proved, but the search finds a violation"
    WRONG_COUNTEREXAMPLE = "WRONG: the counterexample does not hold"


FAILURES = (Finding.FAULT, Finding.UNJUDGED, Finding.WRONG_PROOF, Finding.WRONG_COUNTEREXAMPLE)
Examined = tuple[Finding, str]  # with its evidence


def on_fractions(result: Result, runs: int = RUNS) -> Examined:
    """For code that means the same in any number type. Only what is said of floats is run on them."""
    claim = result.claim
    assert isinstance(claim, Claim)
    if other := not_decided(result):
        return other
    if case := unconfirmed(claim, result):
        return Finding.WRONG_COUNTEREXAMPLE, str(case)
    violation = next(Search(Referee(claim)).violations(runs), None)
    if result.verdict == "refuted":
        return Finding.REFUTED if violation else Finding.REFUTED_ALONE, str(violation or "")
    if violation:
        return Finding.WRONG_PROOF, str(violation)
    return Finding.WARNED if result.warning else Finding.PROVED, ""


def on_floats(result: Result, runs: int = FLOAT_RUNS) -> Examined:
    """The unchanged code is the judge. A crash spoils a proof, and so does what rounding does not explain."""
    claim = result.claim
    assert isinstance(claim, Claim)
    if other := not_decided(result):
        return other
    for case in _shown(result):
        if not Referee(claim, Unchanged).confirms(case):
            if case.real or not case.on_floats or not _rounding_hides(claim, case):
                return Finding.WRONG_COUNTEREXAMPLE, str(case)
            return Finding.HIDDEN, case.on_floats
    real, bids = Referee(claim, Unchanged), _bids_for(claim)
    violations = Search(real, bids).violations(runs)
    if result.verdict == "refuted":
        violation = next(violations, None)
        return Finding.REFUTED if violation else Finding.REFUTED_ALONE, str(violation or "")
    found = list(violations)
    if crash := next((violation for violation in found if violation.kind == "crash"), None):
        return Finding.WRONG_PROOF, str(crash)
    if found:
        steadied = Search(Referee(claim, Steadied), bids).violations(runs)
        if lasting := next(filter(real.shows, steadied), None):
            return Finding.WRONG_PROOF, str(lasting)
    if result.warning:
        return Finding.WARNED, ""
    return (Finding.ROUNDING, str(found[0])) if found else (Finding.PROVED, "")


def not_decided(result: Result) -> Examined | None:
    if result.verdict in ("proved", "refuted"):
        return None
    return Finding.REFUSED if result.verdict == "error" else Finding.UNDECIDED, result.message or ""


def unconfirmed(claim: Claim, result: Result) -> Counterexample | None:
    """A counterexample of the result that does not hold in the arithmetic that it is stated for."""
    for case in _shown(result):
        sized = replace(claim, bidders=max(claim.bidders, len(case.values))) if claim.or_more else claim
        if not Referee(sized, Unchanged if case.real else Reference).confirms(case):
            return case
    return None


def _shown(result: Result) -> list[Counterexample]:
    return [case for case in (result.counterexample, result.warning) if case]


def _rounding_hides(claim: Claim, case: Counterexample) -> bool:
    """It holds once the rounding is taken out, or it has more digits than a float."""
    numbers = [*case.values, *case.ctrs, *([case.report.bid] if case.report else [])]
    return Referee(claim, Steadied).confirms(case) or any(Fraction(f"{float(x):.8g}") != x for x in numbers)


def _bids_for(claim: Claim) -> list[Fraction]:
    """Also each number in the source, since a rule may change there."""
    assert claim.mechanism.path
    written = re.findall(r"(?<![\w.])\d{1,3}(?:\.\d{1,4})?(?![\w.])", claim.mechanism.path.read_text())
    return list(map(Fraction, [*_AWKWARD_BIDS.split(), *written]))
