"""From a claim about a large market, or about every size, to its verdict."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

from verifier.common import files
from verifier.common.result import Counterexample, Result, Verdict
from verifier.kernel.claims.claim import Claim
from verifier.kernel.columns.proving import deriving
from verifier.kernel.columns.proving.goals import Goal
from verifier.kernel.columns.proving.prover import LeftOpen, Prover, why_not
from verifier.kernel.errors import InputError, Unsupported
from verifier.kernel.proving.analysis import Progress
from verifier.kernel.proving.ladder import FEW_BIDDERS, Refuted, Undecided
from verifier.kernel.smt.oracle import Oracle, OutOfTime, Recorded, Solver
from verifier.kernel.symbols.orders import Place
from verifier.kernel.symbols.table import symbols_in
from verifier.search import padding, replay, shrinking
from verifier.search.auctioneer import Auctioneer
from verifier.search.real import searching, stages
from verifier.search.real.confirming import Confirmer
from verifier.search.real.inventing import Inventor
from verifier.search.real.program import RealProgram
from verifier.search.samples import Samples
from verifier.sizing.candidates import candidates
from verifier.sizing.doubts import Doubt, doubt, doubting
from verifier.sizing.predicting import Predictor
from verifier.validation.comparing import cross_check
from verifier.validation.predicting import grown_probes

# Decides a claim of one small size, and has the real program judge the verdict.
Bounded = Callable[[Claim], Result]

# Of the claim's time: what this route may use up if another can follow it, and what small sizes may.
SHARE, SHARE_OF_SMALL_SIZES = 1 / 2, 1 / 4
SMALL_SIZES = 4
NARROWINGS = 4
# Facts grow with the square of a place's rank. This far below the slots, the search is the better bet.
DEEP = 40


class _FailsWhenSmall(Exception):
    def __init__(self, refutation: Result | None = None) -> None:
        self.refutation = refutation


def decided(claim: Claim, oracle: Oracle, progress: Progress, bounded: Bounded) -> Result | None:
    """None leaves a claim of one size to the analysis that takes the bidders one by one."""
    if not claim.or_more and (claim.bidders <= FEW_BIDDERS or why_not(claim)):
        return None
    attempt = _Attempt(claim, oracle, progress, bounded)
    return attempt.for_every_size() if claim.or_more else attempt.for_one_size()


def cross_checked(proved: Result, solver: Solver) -> Result:
    """For a proof that was derived from a certificate."""
    assert isinstance(claim := proved.claim, Claim) and proved.proof
    prover = Prover(claim, Oracle(Recorded(proved.proof), claim.timeout), Samples)
    return _cross_checked(proved, prover, solver)


def _cross_checked(proved: Result, prover: Prover, solver: Solver) -> Result:
    real, seconds = RealProgram(prover.claim), stages.seconds_for(prover.claim.timeout, asked=False)
    real.allow(seconds)
    prover.oracle.deadline = time.monotonic() + seconds
    predictor = Predictor(prover)

    def probes(inventor: Inventor) -> Iterator[Counterexample]:
        return chain(predictor.probes(inventor), grown_probes(Oracle(solver, seconds), inventor))

    return cross_check(real, proved, predictor.predict, probes)


class _Attempt:
    def __init__(self, claim: Claim, oracle: Oracle, progress: Progress, bounded: Bounded) -> None:
        self.claim, self.oracle, self.progress, self.bounded = claim, oracle, progress, bounded
        self.prover: Prover | None = None

    def for_one_size(self) -> Result | None:
        try:
            with suppress(InputError, Undecided, OutOfTime, _FailsWhenSmall):
                return self._proved(SHARE * self.claim.timeout)
        except Refuted as refutation:
            return self._refuted(refutation.counterexample)
        return None

    def for_every_size(self) -> Result:
        found = None
        try:
            if what := why_not(self.claim):
                raise Undecided(f"The analysis for every number of bidders does not take {what}.")
            return self._proved(self.claim.timeout)
        except _FailsWhenSmall as failure:
            assert failure.refutation is not None
            return replace(failure.refutation, claim=self.claim)
        except Refuted as refutation:
            (found, is_least), obstacle = self._at_the_least_size(refutation.counterexample), ""
            if is_least and len(found.values) > SMALL_SIZES:
                return self._refuted(found)
        except (Unsupported, Undecided, OutOfTime) as gap:
            obstacle = _described(gap)
        proved: list[int] = []
        for result in self._small_sizes(len(found.values) if found else None):
            assert isinstance(result.claim, Claim)
            if result.verdict in (Verdict.REFUTED, Verdict.ERROR):
                return replace(result, claim=self.claim)
            proved += [result.claim.bidders] * (result.verdict is Verdict.PROVED)
        if found:
            return self._refuted(found)
        sizes = (
            f"It is proved for {', '.join(map(str, proved))} bidders." if proved else "No size was proved."
        )
        return self._with_context(
            Result(claim=self.claim, verdict=Verdict.UNKNOWN, message=f"{obstacle} {sizes}")
        )

    def _proved(self, seconds: float) -> Result:
        """Raises Refuted, or says by another exception why there is no proof."""
        self.progress("proving for many bidders at once", None)
        self.oracle.deadline = time.monotonic() + seconds
        self.prover = prover = Prover(self.claim, self.oracle, Samples)
        try:
            with doubting(self.oracle):
                proof = prover.prove(doubt)
        except Doubt:
            self._try_a_small_auction()
            proof = prover.prove(partial(self._refute, prover))
        result = self._with_context(Result(claim=self.claim, verdict=Verdict.PROVED, proof=proof))
        if self.oracle.revised:
            # A checker knows every answer from the start, and may then take a shorter way.
            result = replace(result, proof=deriving.derive(self.claim, proof, Samples).proof or result.proof)
        self.progress(stages.COMPARING, None)
        return _cross_checked(result, prover, self.oracle.solver)

    def _try_a_small_auction(self) -> None:
        """Most faults show with three bidders, where they are quick to find and plain to read."""
        small = padding.miniature(self._sized(max(self.claim.bidders, padding.BIDDERS)))
        case = self.bounded(replace(small, timeout=self.claim.timeout * SHARE_OF_SMALL_SIZES)).counterexample
        if case and self.claim.or_more:
            for result in self._small_sizes(None):
                if result.verdict is Verdict.REFUTED:
                    raise _FailsWhenSmall(result)
        elif case and not case.real and padding.padded(Auctioneer(self.claim), case):
            raise _FailsWhenSmall

    def _refute(self, prover: Prover, goal: Goal) -> None:
        """Called for a goal that no quick question proves."""
        deepest = max((place.rank for _, place in symbols_in(goal.formula.free, Place)), default=0)
        if deepest > self.claim.slots + DEEP:
            raise LeftOpen(goal, goal.location or prover.analysis.program.location)
        for candidate in candidates(prover, goal):
            sized = self._sized(len(candidate.values))
            case = replay.judge(Auctioneer(sized), candidate)
            try:
                if case and Confirmer(RealProgram(sized)).confirms(case):
                    raise Refuted(case)
            except searching.Found as found:
                raise Refuted(found.case) from None

    def _at_the_least_size(self, case: Counterexample) -> tuple[Counterexample, bool]:
        """Another goal may fail in a smaller market, so those are taken again. True once they are proved."""
        for _ in range(NARROWINGS):
            if len(case.values) <= max(self.claim.bidders, SMALL_SIZES):
                break
            prover = Prover(self.claim, self.oracle, Samples, most=len(case.values) - 1)
            try:
                prover.prove(partial(self._refute, prover))
                return case, True
            except (Unsupported, Undecided, OutOfTime):
                break
            except Refuted as smaller:
                case = smaller.counterexample
        return case, False

    def _small_sizes(self, refuted_at: int | None) -> Iterator[Result]:
        least, end = self.claim.bidders, time.monotonic() + self.claim.timeout * SHARE_OF_SMALL_SIZES
        last = least + SMALL_SIZES - 1 if refuted_at is None else min(refuted_at, SMALL_SIZES)
        for size in range(least, last + 1):
            if (seconds := end - time.monotonic()) > 0:
                self.progress(f"trying {size} bidders", None)
                yield self.bounded(replace(self._sized(size), timeout=seconds))

    def _sized(self, bidders: int) -> Claim:
        return replace(self.claim, bidders=bidders, or_more=False)

    def _refuted(self, case: Counterexample) -> Result:
        result = self._with_context(Result(claim=self.claim, verdict=Verdict.REFUTED, counterexample=case))
        if case.real:
            return result
        sized = self._sized(len(case.values))
        judge, confirmer = partial(replay.judge, Auctioneer(sized)), Confirmer(RealProgram(sized))
        try:
            rough = replace(result, counterexample=confirmer.confirmed(case))
            self.progress("shrinking the counterexample", rough)
            small = shrinking.shrunk(sized, judge, shrinking.untied(sized, judge, case))
            small = replace(small, ties=None if shrinking.equal_bids(small) else "none")
            return replace(rough, counterexample=confirmer.confirmed(small) or rough.counterexample)
        except searching.Found as found:
            return replace(result, counterexample=found.case)

    def _with_context(self, result: Result) -> Result:
        return self.prover.with_context(result) if self.prover else result


def _described(gap: BaseException) -> str:
    if isinstance(gap, OutOfTime):
        return "The analysis for every number of bidders ran out of time."
    where = gap.location if isinstance(gap, Unsupported | LeftOpen) else None
    line = f"{files.shown(where.file)}:{where.line}: `{where.source}`: " if where else ""
    return f"{line}{gap.message.rstrip('.')}." if isinstance(gap, Unsupported) else f"{line}{gap}"
