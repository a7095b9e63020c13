"""From a claim to its verdict. This runs users' code, so it belongs in a worker process.

The analysis proves or refutes a claim about a model of the code, and the real program then judges that
verdict. What the analysis leaves open, the real program is searched for.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from verifier.common.result import Counterexample, Result, Verdict
from verifier.frontend.execution import session
from verifier.frontend.loading.cast import binds_lies
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.columns.route import is_by_columns
from verifier.kernel.errors import InputError, ReachesOutside, Unsupported
from verifier.kernel.properties.table import property_of
from verifier.kernel.proving import witness
from verifier.kernel.proving.analysis import Analysis, Progress
from verifier.kernel.proving.deriving import derive
from verifier.kernel.proving.ladder import FEW_BIDDERS, Refuted, Undecided
from verifier.kernel.proving.lemmas import decide_lemma
from verifier.kernel.proving.prover import Prover
from verifier.kernel.reductions.lotteries import MAX_CASES, TooManyCases
from verifier.kernel.smt.oracle import Oracle, OutOfTime, Recorded, Solver
from verifier.search import padding, polishing
from verifier.search.candidates import Search
from verifier.search.real import searching, stages
from verifier.search.real.confirming import Confirmer
from verifier.search.real.program import RealProgram
from verifier.search.samples import Samples
from verifier.validation.comparing import cross_check
from verifier.validation.predicting import TermPredictor

SMALL_TIMEOUT = 10


def _silent(stage: str, news: str | Result | None) -> None:
    """Progress that nobody hears."""


def decide(claim: Claim | Lemma, progress: Progress = _silent, threads: int = 1) -> Result:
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


def searched(open_result: Result, progress: Progress = _silent) -> Result:
    """A refutation by the real program, or else the result with the number of auctions that were tried."""
    if not isinstance(claim := open_result.claim, Claim):
        return open_result
    progress(stages.SEARCHING, open_result)
    real = RealProgram(claim, fenced=not claim.search)
    real.allow(stages.seconds_for(claim.timeout, claim.search))
    try:
        return searching.search(real, open_result, lambda so_far: progress(stages.SEARCHING, so_far))
    except InputError:
        if claim.search:
            raise
        return open_result


def analysed(
    claim: Claim | Lemma,
    progress: Progress = _silent,
    threads: int = 1,
    *,
    solver: Solver | None = None,
    merging: bool = True,
) -> Result:
    """The analysis's verdict, once the real program has judged it. Raises InputError, also for a refusal."""
    oracle = _oracle(claim, solver, threads, progress)
    if isinstance(claim, Lemma):
        with suppress(OutOfTime):
            return decide_lemma(claim, oracle)
        return Result(claim=claim, verdict=Verdict.UNKNOWN, message=_out_of_time(claim))
    if merging and (claim.or_more or claim.bidders > FEW_BIDDERS):
        from verifier.sizing import deciding

        # An oracle of its own, so that what a failed try established is no part of a later proof.
        own = _oracle(claim, oracle.solver, threads, progress)
        with _naming_the_line_at(oracle.deadline, progress):
            found = deciding.decided(claim, own, progress, partial(analysed, solver=oracle.solver))
        if found is not None:
            return found
    real = RealProgram(claim)
    with _naming_the_line_at(oracle.deadline, progress):
        analysis = Analysis(claim, oracle, progress, guide=Samples, merging=merging)
        result = analysis.with_context(_proved_or_refuted(claim, analysis, Confirmer(real)))
    if result.proof and oracle.revised:
        # A checker knows every answer from the start, and may then take a shorter way.
        result = replace(result, proof=derive(claim, result.proof, merging, Samples).proof or result.proof)
    return _cross_checked(result, analysis, real, oracle.solver) if result.proof else result


def cross_checked(proved: Result, solver: Solver) -> Result:
    """For a proof that was derived from a certificate. Its obligations say which branches to leave out."""
    if not isinstance(claim := proved.claim, Claim) or not proved.proof:
        return proved
    if is_by_columns(proved.proof):
        from verifier.sizing import deciding

        return deciding.cross_checked(proved, solver)
    analysis = Analysis(claim, Oracle(Recorded(proved.proof), claim.timeout), _silent, guide=Samples)
    return _cross_checked(proved, analysis, RealProgram(claim), solver)


def _cross_checked(proved: Result, analysis: Analysis, real: RealProgram, solver: Solver) -> Result:
    analysis.progress(stages.COMPARING, None)
    seconds = stages.seconds_for(real.claim.timeout, asked=False)
    real.allow(seconds)
    analysis.oracle.deadline = time.monotonic() + seconds
    terms = TermPredictor(analysis, Oracle(solver, seconds))
    return cross_check(real, proved, terms.predict, terms.probes)


def _proved_or_refuted(claim: Claim, analysis: Analysis, confirmer: Confirmer) -> Result:
    search = Search(analysis, claim, confirmer.confirms)
    prover = Prover(analysis, claim, search)

    def refuted(case: Counterexample | None) -> Result:
        return Result(claim=claim, verdict=Verdict.REFUTED, counterexample=case)

    try:
        try:
            return _proved(claim, analysis, prover, search)
        except Refuted as refutation:
            rough = confirmer.confirmed(case := refutation.counterexample)
            analysis.progress("refuted", analysis.with_context(refuted(rough)))
            polish = polishing.annotate if isinstance(refutation, _Padded) else polishing.polish
            return refuted(confirmer.confirmed(polish(prover, search, case)) or rough)
    except searching.Found as found:
        return refuted(found.case)
    except OutOfTime:
        reason = _out_of_time(claim)
    except TooManyCases:
        reason = (
            f"The expectation has more than {MAX_CASES} cases. Use fewer bidders, or --randomness universal."
        )
    except Undecided as undecided:
        if confirmer.contradiction:
            return Result(claim=claim, verdict=Verdict.ERROR, message=confirmer.contradiction)
        reason = str(undecided)
    return Result(
        claim=claim, verdict=Verdict.UNKNOWN, message=" ".join(filter(None, [reason, prover.partial]))
    )


class _Padded(Refuted):
    """By a counterexample that was polished while it was small."""


def _proved(claim: Claim, analysis: Analysis, prover: Prover, search: Search) -> Result:
    """Or vacuous. Raises Refuted or Undecided."""
    status, values = witness.find(analysis, claim)
    if status == "unsat":
        lie = " together with a lie that the property is about" * binds_lies(claim, analysis.cast)
        why = property_of(claim).vacuous(claim) or f"No input meets the assumptions{lie}."
        return Result(claim=claim, verdict=Verdict.VACUOUS, message=why)
    if claim.bidders > FEW_BIDDERS and (found := _from_a_small_auction(claim, analysis, search)):
        raise _Padded(found)
    if found := search.plain_crash():
        raise Refuted(found)
    route = prover.prove()
    if status != "sat":
        raise Undecided("No input was found that meets the assumptions, so the claim may be vacuous.")
    return Result(claim=claim, verdict=Verdict.PROVED, proof=analysis.oracle.proof(route, values))


def _from_a_small_auction(claim: Claim, analysis: Analysis, search: Search) -> Counterexample | None:
    """Most faults show with three bidders, where they are quick to find and plain to read."""
    small = replace(padding.miniature(claim), timeout=min(SMALL_TIMEOUT, claim.timeout / 4), max_value=None)
    analysis.progress("trying a small auction", None)
    with suppress(InputError):
        oracle = Oracle(analysis.oracle.solver, small.timeout)
        miniature = Analysis(small, oracle, _silent, guide=Samples, merging=analysis.merging)
        case = _proved_or_refuted(small, miniature, Confirmer(RealProgram(small))).counterexample
        analysis.randomized |= miniature.randomized
        found = case and not case.real and padding.padded(search.auctioneer, replace(case, on_floats=None))
        return found if found and search.confirms(found) else None
    return None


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
        if where := session.running_in(thread):
            hint = f"It was at {where}: `{where.source}`. If that is in a loop with no bound, give it one."
            progress("running the code", hint)

    timer = threading.Timer(deadline - time.monotonic(), tell)
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _out_of_time(claim: Claim | Lemma) -> str:
    return f"Out of time after {claim.timeout:g} s. A larger --timeout or a smaller size may decide it."
