"""From a claim to its verdict. This runs users' code, so it belongs in a worker process.

The kernel proves a claim about a model of the code, or the search refutes it. Witnesses then check a proof,
and the real program a counterexample. What the analysis leaves open, the real program is searched for.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from verifier.common.result import Result, Verdict
from verifier.conformance import comparing
from verifier.engine import listed, sizes, stalls
from verifier.engine.driver import out_of_time
from verifier.engine.lemmas import decide_lemma
from verifier.engine.witnesses import witnessed
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.claims.design import Design
from verifier.kernel.errors import InputError, ReachesOutside, Unsupported
from verifier.kernel.properties.table import property_of
from verifier.kernel.smt.oracle import Oracle, OutOfTime, Solver
from verifier.search.analysis import Analysis, Progress, silent
from verifier.search.real import searching, stages
from verifier.search.real.program import RealProgram


def decide(claim: Claim | Lemma, progress: Progress = silent, threads: int = 1) -> Result:
    """Raises InputError for bad input, and for refused code that may not be searched."""
    start = time.monotonic()
    if isinstance(claim, Claim) and (why := property_of(claim).vacuous(claim)):
        result = Result(claim=claim, verdict=Verdict.VACUOUS, message=why)
    elif isinstance(claim, Claim) and claim.search:
        result = searched(Result(claim=claim, verdict=Verdict.SAMPLED), progress)
    else:
        try:
            result = analysed(claim, progress, threads)
        except ReachesOutside:
            raise
        except Unsupported as refusal:
            result = Result(
                claim=claim, verdict=Verdict.ERROR, message=refusal.message, location=refusal.location
            )
        if result.verdict in (Verdict.UNKNOWN, Verdict.ERROR) and not result.searched:
            result = searched(result, progress)
    return replace(result, seconds=time.monotonic() - start)


def searched(open_result: Result, progress: Progress = silent) -> Result:
    """A refutation by the real program, or else the result with the number of auctions that were tried."""
    if not isinstance(claim := open_result.claim, Claim):
        return open_result
    progress(stages.SEARCHING, open_result)
    real = RealProgram(claim, sandboxed=not claim.search)
    real.allow(stages.seconds_for(claim.timeout, claim.search))
    try:
        search = comparing.search if claim.search else searching.search
        return search(real, open_result, lambda so_far: progress(stages.SEARCHING, so_far))
    except InputError:
        if claim.search:
            raise
        return open_result


def analysed(
    claim: Claim | Lemma,
    progress: Progress = silent,
    threads: int = 1,
    *,
    solver: Solver | None = None,
    merging: bool = True,
) -> Result:
    """The analysis's verdict, once the witnesses have judged it. Raises InputError, also for a refusal."""
    oracle = _oracle(claim, solver, threads, progress)
    if isinstance(claim, Design):
        from verifier.engine.designs import decide_design

        return _backed(claim, decide_design(claim, oracle, progress))
    if isinstance(claim, Lemma):
        with suppress(OutOfTime):
            return _backed(claim, decide_lemma(claim, oracle))
        return Result(claim=claim, verdict=Verdict.UNKNOWN, message=out_of_time(claim.timeout))
    with _naming_the_line_at(oracle.deadline, progress):
        decision = None
        if merging:
            # An oracle of its own, since that route may stop short of the claim's deadline.
            own = _oracle(claim, oracle.solver, threads, progress)
            decision = sizes.decide(claim, own, progress, partial(analysed, solver=oracle.solver))
        decision = decision or listed.decide(Analysis(claim, oracle, progress, merging=merging))
    return _backed(claim, witnessed(decision, oracle.solver))


def _backed(claim: Claim | Lemma, result: Result) -> Result:
    """No result leaves the engine as `proved` without the kernel's theorem of this very claim."""
    needs_theorem = result.verdict in (Verdict.PROVED, Verdict.IMPOSSIBLE) or (
        result.design and result.design.best
    )
    if needs_theorem and not (result.theorem and result.theorem.covers(claim)):
        problem = "the kernel has no theorem of this claim. This is a fault of the verifier: please report it"
        return Result(claim=claim, verdict=Verdict.ERROR, message=problem)
    return result


def _oracle(claim: Claim | Lemma, solver: Solver | None, threads: int, progress: Progress) -> Oracle:
    if solver is None:
        from verifier.kernel.smt.z3_solver import Z3

        solver = Z3()
    if not claim.debug:
        return Oracle(solver, claim.timeout, threads)
    from verifier.debugging.observer import ObservedOracle

    return ObservedOracle(solver, claim.timeout, threads, lambda text: progress("debug", text))


@contextmanager
def _naming_the_line_at(deadline: float, progress: Progress) -> Iterator[None]:
    """A loop on concrete numbers never comes back to the engine, so another thread says where it is."""

    def tell(thread: int = threading.get_ident()) -> None:
        if hint := stalls.whereabouts(thread):
            progress("running the code", hint)

    timer = threading.Timer(deadline - time.monotonic(), tell)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
