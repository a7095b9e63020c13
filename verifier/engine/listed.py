"""Decides a claim of one size, with its bidders listed one by one."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from verifier.common.result import Counterexample, Result, Verdict
from verifier.engine.driver import Decision, Driver, out_of_time
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError, Undecided
from verifier.kernel.smt.oracle import Oracle, OutOfTime
from verifier.search import padding, polishing
from verifier.search.analysis import Analysis
from verifier.search.candidates import Search
from verifier.search.ladder import FEW_BIDDERS, Refuted
from verifier.search.real import searching
from verifier.search.real.confirming import Confirmer
from verifier.search.real.program import RealProgram

SMALL_TIMEOUT = 10


class _Padded(Refuted):
    """By a counterexample that was polished while it was small."""


def decide(analysis: Analysis, padded: Counterexample | None = None) -> Decision:
    """Raises InputError for bad input, and for code that is refused.

    `padded` is a counterexample that was found in a small auction, if the caller has one.
    """
    claim, driver = analysis.claim, Driver(analysis)
    confirmer = Confirmer(RealProgram(claim))
    search = Search(analysis, claim, confirmer.confirms)

    def ending(verdict: Verdict, message: str | None = None, case: Counterexample | None = None) -> Decision:
        result = Result(claim=claim, verdict=verdict, message=message, counterexample=case)
        return Decision(analysis.with_context(result))

    try:
        try:
            return driver.prove(search, partial(_first_look, search, padded))
        except Refuted as refutation:
            rough = confirmer.confirmed(refutation.counterexample)
            analysis.progress("refuted", ending(Verdict.REFUTED, case=rough).result)
            polish = polishing.annotate if isinstance(refutation, _Padded) else polishing.polish
            polished = confirmer.confirmed(polish(search, refutation.counterexample))
            return ending(Verdict.REFUTED, case=polished or rough)
    except searching.Found as found:
        return ending(Verdict.REFUTED, case=found.case)
    except OutOfTime:
        reason = out_of_time(claim.timeout)
    except Undecided as undecided:
        if confirmer.contradiction:
            return ending(Verdict.ERROR, confirmer.contradiction)
        reason = str(undecided)
    return ending(Verdict.UNKNOWN, f"{reason} {driver.so_far or ''}".strip())


def _first_look(search: Search, padded: Counterexample | None) -> None:
    """Raises Refuted for a fault that is quick to find without the claim's own model."""
    if padded and search.confirms(padded):
        raise _Padded(padded)
    if search.claim.bidders > FEW_BIDDERS and (found := _from_a_small_auction(search)):
        raise _Padded(found)
    if found := search.plain_crash():
        raise Refuted(found)


def _from_a_small_auction(search: Search) -> Counterexample | None:
    """Most faults show with three bidders, where they are quick to find and plain to read."""
    claim, analysis = search.claim, search.analysis
    small: Claim = padding.miniature(claim)
    small = replace(small, timeout=min(SMALL_TIMEOUT, claim.timeout / 4), max_value=None)
    analysis.progress("trying a small auction", None)
    with suppress(InputError):
        miniature = Analysis(small, Oracle(analysis.oracle.solver, small.timeout), merging=analysis.merging)
        case = decide(miniature).result.counterexample
        analysis.randomized |= miniature.randomized
        found = case and not case.real and padding.padded(search.runner, replace(case, on_floats=None))
        return found if found and search.confirms(found) else None
    return None
