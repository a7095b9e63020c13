"""Before a theorem is announced, four witnesses check it, each without repeating the step that it watches.

Python to terms                  the real program gives the model's answers
terms to seats, menus and facts  those are right in concrete auctions
the route by columns             the route that lists the bidders agrees, at small sizes
all of it                        a search of the real program finds no violation
"""

import time
from collections.abc import Callable, Generator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial

from verifier.common.result import Result, Verdict
from verifier.engine import second_route
from verifier.engine.driver import Decision
from verifier.kernel.errors import InputError
from verifier.kernel.proving.prover import Prover
from verifier.kernel.smt.oracle import Oracle, OutOfTime, Solver
from verifier.search.analysis import Analysis
from verifier.search.real import searching, stages
from verifier.search.real.program import RealProgram
from verifier.validation import averages, background, comparing, falsifying, reasoning
from verifier.validation.finding import TOO_SLOW, Finding
from verifier.validation.large_markets import ColumnPredictor
from verifier.validation.predicting import TermPredictor


def witnessed(decision: Decision, solver: Solver) -> Result:
    """A proof with what it was compared with; or else a refutation, an error or `unknown`."""
    result, analysis, prover = decision
    if not result.theorem:
        return result
    assert analysis and prover
    analysis.progress(stages.COMPARING, None)
    findings = []
    with closing(_findings(analysis, prover, solver)) as each:
        for finding in each:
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


def _findings(analysis: Analysis, prover: Prover, solver: Solver) -> Generator[Finding, None, None]:
    claim, real = analysis.claim, RealProgram(analysis.claim)
    seconds = stages.seconds_for(claim.timeout, asked=False)
    analysis.oracle.deadline = time.monotonic() + seconds
    predictor = ColumnPredictor if prover.problem.columns else TermPredictor
    generator = real.generator()  # this imports the program, which the forks then need not do
    others = [partial(second_route.check, claim, solver)] if prover.problem.columns else []
    others.append(partial(falsifying.falsify, real))
    with ExitStack() as forks:
        awaited = [forks.enter_context(background.started(partial(_guarded, each))) for each in others]
        yield _guarded(lambda: comparing.compare(real, predictor(analysis, Oracle(solver, seconds))))
        yield _guarded(partial(reasoning.check, prover, generator))
        if not prover.problem.columns:
            yield _guarded(partial(averages.check, prover, real))
        yield from (wait() for wait in awaited)


def _guarded(witness: Callable[[], Finding]) -> Finding:
    """A witness that stops does not agree, and the others still have their say."""
    try:
        return witness()
    except InputError as error:
        return Finding(error=error.message, location=error.location)
    except OutOfTime:
        return Finding(unfinished=TOO_SLOW)


def _withdrawn(proved: Result, findings: list[Finding]) -> Result:
    """A counterexample says more than an error, and an error more than a lack of time."""
    searched = sum(finding.auctions for finding in findings)
    result = replace(proved, verdict=Verdict.UNKNOWN, theorem=None, assumes=(), searched=searched)
    if case := findings[-1].counterexample:
        return searching.refuted(result, case)
    for finding in findings:
        if finding.error:
            location = finding.location or result.location
            return replace(result, verdict=Verdict.ERROR, message=finding.error, location=location)
    return replace(result, message=findings[-1].unfinished)
