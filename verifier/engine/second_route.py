"""The third witness: a claim that was proved by columns is decided again, at small sizes."""

from dataclasses import replace

from verifier.common.result import Counterexample, Result, Verdict
from verifier.engine import listed
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.kernel.smt.oracle import Oracle, Solver
from verifier.search import padding
from verifier.search.analysis import Analysis
from verifier.search.real import searching
from verifier.search.real.confirming import Confirmer
from verifier.search.real.program import RealProgram
from verifier.search.runner import Runner
from verifier.validation.finding import Finding

# It fills this many slots at most, and lists a fixed size of at most this many bidders.
FILLED_SLOTS, LISTED_BIDDERS = 10, 12
# It gets this share of the claim's time for each size.
SHARE = 1 / 20


def check(claim: Claim, solver: Solver) -> Finding:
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
    found = None if case.real else padding.padded(Runner(least), replace(case, on_floats=None))
    try:
        return found and Confirmer(RealProgram(least)).confirmed(found)
    except searching.Found as other:
        return other.case
