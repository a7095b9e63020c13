"""Decides a claim about a large market, or about every size, by columns."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from verifier.common import files
from verifier.common.result import Counterexample, Result, Verdict
from verifier.engine import listed
from verifier.engine.driver import Decision, Driver
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError, Undecided, Unsupported
from verifier.kernel.model.columns import Columns, why_not
from verifier.kernel.reductions.goals import Goal
from verifier.kernel.smt.oracle import Oracle, OutOfTime
from verifier.kernel.symbols.orders import Place
from verifier.kernel.symbols.table import symbols_in
from verifier.search import crowds, padding, replay, shrinking
from verifier.search.analysis import Analysis, Progress
from verifier.search.doubts import Doubt, doubting
from verifier.search.ladder import FEW_BIDDERS, LeftOpen, Refuted
from verifier.search.real import searching
from verifier.search.real.confirming import Confirmer
from verifier.search.real.program import RealProgram
from verifier.search.runner import Runner

# Decides a claim of one small size, and has the real program judge the verdict.
Bounded = Callable[[Claim], Result]

# Of the claim's time: what this route may use up if another can follow it, and what small sizes may.
SHARE, SHARE_OF_SMALL_SIZES = 1 / 2, 1 / 4
SMALL_SIZES = 4
NARROWINGS = 4
# Facts grow with the square of a place's rank. This far below the slots, the search is the better bet.
DEEP = 40


class _FailsWhenSmall(Exception):
    def __init__(self, refutation: Result, padded: Counterexample | None = None) -> None:
        self.refutation, self.padded = refutation, padded


def decide(claim: Claim, oracle: Oracle, progress: Progress, bounded: Bounded) -> Decision | None:
    """None leaves a claim of one size to the analysis that lists the bidders."""
    if not claim.or_more and (claim.bidders <= FEW_BIDDERS or why_not(claim)):
        return None
    attempt = _Attempt(claim, oracle, progress, bounded)
    return attempt.for_every_size() if claim.or_more else attempt.for_one_size()


class _CrowdRefuter:
    """Looks for a counterexample of any size, for each goal that no quick question proves."""

    def __init__(self, analysis: Analysis, is_patient: bool = True) -> None:
        """Unless it `is_patient`, the first such goal raises Doubt."""
        self._analysis, self._is_patient = analysis, is_patient

    def with_simple_ctrs(self, goal: Goal) -> Counterexample | None:
        claim, columns = self._analysis.claim, self._analysis.problem.columns
        assert columns
        if not self._is_patient:
            raise Doubt
        deepest = max((place.rank for _, place in symbols_in(goal.formula.free, Place)), default=0)
        if deepest > claim.slots + DEEP:
            raise LeftOpen(goal, f"For every number of bidders, this is left open: {goal.establishes}.")
        for candidate in crowds.candidates(columns, self._analysis.oracle, goal):
            sized = replace(claim, bidders=len(candidate.values), or_more=False)
            case = replay.judge(Runner(sized), candidate)
            try:
                if case and Confirmer(RealProgram(sized)).confirms(case):
                    return case
            except searching.Found as found:
                return found.case
        return None

    def anywhere(self, goal: Goal, has_model: bool) -> None:
        """With other CTRs, small sizes are the better bet, and they come next."""

    def proved_so_far(self, hard: list[Goal]) -> None:
        """A goal with no candidate may still be satisfiable, so nothing is known."""

    def explain(self, goal: Goal) -> str:
        return ""


class _Attempt:
    def __init__(self, claim: Claim, oracle: Oracle, progress: Progress, bounded: Bounded) -> None:
        self.claim, self.oracle, self.progress, self.bounded = claim, oracle, progress, bounded
        self.analysis: Analysis | None = None

    def for_one_size(self) -> Decision | None:
        deadline = self.oracle.deadline
        try:
            with suppress(InputError, Undecided, OutOfTime):
                return self._proved(SHARE * self.claim.timeout)
        except _FailsWhenSmall as failure:
            self.oracle.deadline = deadline
            analysis = Analysis(self.claim, self.oracle, self.progress)
            analysis.randomized |= bool(failure.refutation.randomized)
            return listed.decide(analysis, failure.padded)
        except Refuted as refutation:
            return Decision(self._refuted(refutation.counterexample))
        return None

    def for_every_size(self) -> Decision:
        try:
            return self._proved(self.claim.timeout)
        except _FailsWhenSmall as failure:
            return Decision(replace(failure.refutation, claim=self.claim))
        except Refuted as refutation:
            found, is_least = self._at_the_least_size(refutation.counterexample)
            if is_least and len(found.values) > SMALL_SIZES:
                return Decision(self._refuted(found))
            return Decision(self._by_small_sizes(found, ""))
        except (Unsupported, Undecided, OutOfTime) as gap:
            obstacle = self._described(gap)
        return Decision(self._by_small_sizes(None, obstacle))

    def _by_small_sizes(self, found: Counterexample | None, obstacle: str) -> Result:
        """A smaller counterexample than the one `found`; else that one; else the sizes that are proved."""
        proved: list[str] = []
        for result in self._small_sizes(len(found.values) if found else None, self.bounded):
            assert isinstance(result.claim, Claim)
            if result.verdict in (Verdict.REFUTED, Verdict.ERROR):
                return replace(result, claim=self.claim)
            if result.verdict is Verdict.PROVED:
                proved.append(str(result.claim.bidders))
        if found:
            return self._refuted(found)
        sizes = f"It is proved for {', '.join(proved)} bidders." if proved else "No size was proved."
        return self._with_context(
            Result(claim=self.claim, verdict=Verdict.UNKNOWN, message=f"{obstacle} {sizes}")
        )

    def _proved(self, seconds: float) -> Decision:
        """Raises Refuted, or says by another exception why there is no proof."""
        columns = Columns(self.claim)
        self.progress("proving for many bidders at once", None)
        self.oracle.deadline = time.monotonic() + seconds
        self.analysis = analysis = Analysis(self.claim, self.oracle, self.progress, columns=columns)
        try:
            with doubting(self.oracle):
                return Driver(analysis).prove(_CrowdRefuter(analysis, is_patient=False))
        except Doubt:
            self._try_a_small_auction()
        return Driver(analysis).prove(_CrowdRefuter(analysis))

    def _try_a_small_auction(self) -> None:
        """Most faults show with three bidders, where they are quick to find and plain to read."""
        small = padding.miniature(self._sized(max(self.claim.bidders, padding.BIDDERS)))
        refutation = self._refutation(replace(small, timeout=self.claim.timeout * SHARE_OF_SMALL_SIZES))
        case = refutation.counterexample
        if case and self.claim.or_more:
            for result in self._small_sizes(None, self._refutation):
                if result.verdict is Verdict.REFUTED:
                    raise _FailsWhenSmall(result)
        elif case and not case.real:
            padded = padding.padded(Runner(self.claim), replace(case, on_floats=None))
            if padded:
                raise _FailsWhenSmall(refutation, padded)

    def _refutation(self, claim: Claim) -> Result:
        """Of a claim of one size, or else `unknown`. A proof is of no use here, so no witness sees it."""
        if claim.bidders > FEW_BIDDERS:
            return self.bounded(claim)
        result = listed.decide(Analysis(claim, Oracle(self.oracle.solver, claim.timeout))).result
        return result if result.counterexample else Result(claim=claim, verdict=Verdict.UNKNOWN)

    def _at_the_least_size(self, case: Counterexample) -> tuple[Counterexample, bool]:
        """Another goal may fail in a smaller market, so those are taken again. True once they are proved."""
        for _ in range(NARROWINGS):
            if len(case.values) <= max(self.claim.bidders, SMALL_SIZES):
                break
            try:
                analysis = Analysis(
                    self.claim, self.oracle, columns=Columns(self.claim, len(case.values) - 1)
                )
                Driver(analysis).prove(_CrowdRefuter(analysis))
                return case, True
            except (Unsupported, Undecided, OutOfTime):
                break
            except Refuted as smaller:
                case = smaller.counterexample
        return case, False

    def _small_sizes(self, refuted_at: int | None, decide: Bounded) -> Iterator[Result]:
        least, end = self.claim.bidders, time.monotonic() + self.claim.timeout * SHARE_OF_SMALL_SIZES
        last = least + SMALL_SIZES - 1 if refuted_at is None else min(refuted_at, SMALL_SIZES)
        for size in range(least, last + 1):
            if (seconds := end - time.monotonic()) > 0:
                self.progress(f"trying {size} bidders", None)
                yield decide(replace(self._sized(size), timeout=seconds))

    def _sized(self, bidders: int) -> Claim:
        return replace(self.claim, bidders=bidders, or_more=False)

    def _refuted(self, case: Counterexample) -> Result:
        result = self._with_context(Result(claim=self.claim, verdict=Verdict.REFUTED, counterexample=case))
        if case.real:
            return result
        sized = self._sized(len(case.values))
        judge, confirmer = partial(replay.judge, Runner(sized)), Confirmer(RealProgram(sized))
        try:
            rough = replace(result, counterexample=confirmer.confirmed(case))
            self.progress("shrinking the counterexample", rough)
            small = shrinking.shrunk(sized, judge, shrinking.untied(sized, judge, case))
            small = replace(small, ties=None if shrinking.equal_bids(small) else "none")
            return replace(rough, counterexample=confirmer.confirmed(small) or rough.counterexample)
        except searching.Found as found:
            return replace(result, counterexample=found.case)

    def _with_context(self, result: Result) -> Result:
        return self.analysis.with_context(result) if self.analysis else result

    def _described(self, gap: BaseException) -> str:
        """Why there is no proof, with the line at fault."""
        if isinstance(gap, OutOfTime):
            return (
                "The analysis for every number of bidders ran out of time. A larger --timeout may decide it."
            )
        where = gap.location if isinstance(gap, Unsupported) else None
        if isinstance(gap, LeftOpen) and self.analysis:
            where = (gap.goal.fault and gap.goal.fault.location) or self.analysis.program.location
        line = f"{files.shown(where.file)}:{where.line}: `{where.source}`: " if where else ""
        return f"{line}{gap.message.rstrip('.')}." if isinstance(gap, Unsupported) else f"{line}{gap}"
