"""Before a theorem is announced, four witnesses check it, each without repeating the step that it watches.

Python to terms                  the real program gives the model's answers
terms to seats, menus and facts  those are right in concrete auctions
the route by columns             the route that lists the bidders agrees, at small sizes
all of it                        a search of the real program finds no violation
"""

import time
from collections.abc import Iterator
from dataclasses import replace

from verifier.common.result import Counterexample, Result, Verdict
from verifier.engine import listed
from verifier.engine.driver import Decision
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.kernel.proving.prover import Prover
from verifier.kernel.smt.oracle import Oracle, Solver
from verifier.search import padding
from verifier.search.analysis import Analysis
from verifier.search.auctioneer import Auctioneer
from verifier.search.real import searching, stages
from verifier.search.real.confirming import Confirmer
from verifier.search.real.program import RealProgram
from verifier.validation import comparing, falsifying, reasoning
from verifier.validation.finding import Finding
from verifier.validation.large_markets import ColumnPredictor
from verifier.validation.predicting import TermPredictor

# The second route fills this many slots at most, and lists a fixed size of at most this many bidders.
FILLED_SLOTS, LISTED_BIDDERS = 10, 12
# It gets this share of the claim's time for each size.
SHARE = 1 / 20


def witnessed(decision: Decision, solver: Solver) -> Result:
    """A proof with what it was compared with; or else a refutation, an error or `unknown`."""
    result, analysis, prover = decision
    if not result.theorem:
        return result
    assert analysis and prover
    analysis.progress(stages.COMPARING, None)
    findings = []
    for finding in _findings(analysis, prover, solver):
        findings.append(finding)
        if finding.counterexample or finding.unfinished:
            break
    result = replace(result, compared=findings[0].auctions)
    if not all(finding.agrees for finding in findings):
        return _withdrawn(result, findings)
    return replace(
        result,
        notes=(*result.notes, *(finding.note for finding in findings if finding.note)),
        warning=next((finding.warning for finding in findings if finding.warning), None),
        witnesses=tuple(finding.compared for finding in findings if finding.compared),
    )


def _findings(analysis: Analysis, prover: Prover, solver: Solver) -> Iterator[Finding]:
    claim, real = analysis.claim, RealProgram(analysis.claim)
    seconds = stages.seconds_for(claim.timeout, asked=False)
    analysis.oracle.deadline = time.monotonic() + seconds
    predictor = ColumnPredictor if prover.problem.columns else TermPredictor
    yield comparing.compare(real, predictor(analysis, Oracle(solver, seconds)))
    yield reasoning.check(prover, real.inventor())
    if prover.problem.columns:
        yield _second_route(claim, solver)
    yield falsifying.falsify(real)


def _withdrawn(proved: Result, findings: list[Finding]) -> Result:
    """A counterexample says more than an error, and an error more than a lack of time."""
    searched = sum(finding.auctions for finding in findings)
    result = replace(proved, verdict=Verdict.UNKNOWN, theorem=None, assumes=(), searched=searched)
    if case := findings[-1].counterexample:
        return searching.refuted(result, case)
    if error := next((finding.error for finding in findings if finding.error), None):
        return replace(result, verdict=Verdict.ERROR, message=error)
    return replace(result, message=findings[-1].unfinished)


def _second_route(claim: Claim, solver: Solver) -> Finding:
    """The claim again, with the bidders listed. That shares the prover, and no rule for columns."""
    agreeing, left_open = list[str](), list[str]()
    for small in _small_claims(claim):
        result = _listed(replace(small, timeout=claim.timeout * SHARE), solver)
        if result.counterexample and (case := _in_scope(result.counterexample, small, claim)):
            return Finding(counterexample=case)
        (agreeing if result.verdict is Verdict.PROVED else left_open).append(str(small.bidders))
    compared = f"a second proof at {' and '.join(agreeing)} bidders" if agreeing else None
    note = f"No second proof, bidder by bidder, was found at {' and '.join(left_open)} bidders."
    return Finding(compared=compared, note=note if left_open else None)


def _small_claims(claim: Claim) -> list[Claim]:
    """At the two least sizes in scope that fill the slots. One large size has only a miniature to offer."""
    least = (
        max(claim.bidders, claim.slots) if claim.or_more and claim.slots <= FILLED_SLOTS else claim.bidders
    )
    if least > LISTED_BIDDERS:
        return [padding.miniature(claim)]
    sizes = (least, least + 1) if claim.or_more else (least,)
    return [replace(claim, bidders=size, or_more=False) for size in sizes]


def _listed(claim: Claim, solver: Solver) -> Result:
    try:
        return listed.decide(Analysis(claim, Oracle(solver, claim.timeout))).result
    except InputError:
        return Result(claim=claim, verdict=Verdict.UNKNOWN)


def _in_scope(case: Counterexample, small: Claim, claim: Claim) -> Counterexample | None:
    """The counterexample to the small claim, as one to the claim itself, if it gives any."""
    if small.bidders >= claim.bidders:
        return case
    least = replace(claim, or_more=False)
    found = None if case.real else padding.padded(Auctioneer(least), replace(case, on_floats=None))
    try:
        return found and Confirmer(RealProgram(least)).confirmed(found)
    except searching.Found as other:
        return other.case
