"""The search of the real program for a violation. It is seeded and its work is counted, so it repeats."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from verifier.common.result import Counterexample, Result, Verdict
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.errors import InputError
from verifier.kernel.properties.table import property_of
from verifier.kernel.smt.oracle import OutOfTime
from verifier.search import replay, shrinking
from verifier.search.real.differences import alike
from verifier.search.real.estimating import Estimator
from verifier.search.real.generating import PER_CONSTANT
from verifier.search.real.noise import NARROW_NOISE
from verifier.search.real.numbers import is_everyday_auction
from verifier.search.real.program import RealProgram, work_of
from verifier.search.real.proposing import CONSTANTS, Proposer
from verifier.search.real.real_runner import BeyondLimits
from verifier.search.real.rounding import result_of
from verifier.search.real.sandbox import SandboxViolation

# In runs of a small auction. `--search` does more, since it is all that was asked for.
WORK, WORK_PER_CONSTANT, ASKED = 1200, 20 * PER_CONSTANT, 2
MIN_SWEEPS = 12
REPEATS = 4
KEPT = 7
MAX_UNSTEADY = 5
UNSTEADY = (
    "The real program broke the claim, but not again on a fresh copy: its outcome depends on earlier "
    "auctions, or on something else that is not among its arguments."
)
_NONE_IN_SCOPE = "The search found no input that meets the assumptions, so the claim may be vacuous."
_NO_ESTIMATE = "The claim is about averages that the search cannot estimate, so it was not tested."
_ESTIMATED = "The search estimated the averages of {:,} cases, and would miss a violation that is small."


class Found(Exception):
    """A violation that refutes the claim."""

    def __init__(self, case: Counterexample) -> None:
        self.case = case


class Fuzzer:
    """Looks for violations. Raises Found for one that refutes the claim, and keeps one that only warns."""

    def __init__(self, program: RealProgram, *, proved: bool) -> None:
        """`proved` says whether the claim is known to hold in exact arithmetic."""
        self._program, self._proved, self._real = program, proved, program.runner
        self._generator = program.generator(seed=1)
        self._proposer = Proposer(self._real, self._generator)
        self.warning: Counterexample | None = None
        self.unsteady = 0  # violations that did not happen again
        self.judged = 0
        self.has_been_covered = False  # whether the claim said anything of an input that was tried
        self.in_scope: list[Counterexample] = []  # the first few truthful auctions that may be run

    def everywhere(
        self, work: float, after_each: Callable[[], None] = lambda: None, least_sweeps: int = MIN_SWEEPS
    ) -> None:
        """Sweeps seeded auctions until this much work is done, counted in runs of a small auction."""
        spent = 0.0
        for sweeps, auction in enumerate(self._generator.auctions()):
            if spent >= work and sweeps >= least_sweeps or self.unsteady >= MAX_UNSTEADY:
                return
            runs, judged = self._real.runs, self.judged
            self.around(auction)
            spent += max(self._real.runs - runs, (self.judged - judged) / 2, 4) * work_of(len(auction.values))
            after_each()

    def around(self, auction: Counterexample, her: int | None = None, constants: int = CONSTANTS) -> None:
        """Sweeps one bidder's bid in this auction, also past so many of the source's constants."""
        # Assumptions may leave the auction out and let its neighbours in.
        self._examine_each(self._proposer.around(auction, her, constants))

    def glance(self, auction: Counterexample) -> None:
        """Tries the truth and a few lies, which is far cheaper than a sweep."""
        self._examine_each(self._proposer.at(auction))

    def _examine_each(self, cases: Iterable[Counterexample]) -> None:
        with suppress(BeyondLimits):
            for case in cases:
                self._program.check_time()
                self.examine(case)

    def examine(self, case: Counterexample) -> None:
        """Judges one candidate. A violation is tried on a fresh copy, shrunk, and then raised or kept."""
        self.judged += 1
        with suppress(BeyondLimits):
            self.has_been_covered = self.has_been_covered or replay.is_covered(self._real, case)
            if len(self.in_scope) < KEPT and not case.report and replay.in_scope(self._real, case):
                self.in_scope.append(case)
        found = self._judge(case) if self.unsteady < MAX_UNSTEADY else None
        if not found:
            return
        is_rounding = found.kind is not Breakdown.CRASH and self._is_only_rounding(found)
        if is_rounding and self.warning:
            return
        if not self._is_steady(found):
            self.unsteady += 1
        elif is_rounding and self._program.claim.floats != "fail":
            self.warning = self._shrunk(found)
        else:
            raise Found(self._shrunk(found))

    def _judge(self, case: Counterexample) -> Counterexample | None:
        """The violation that the real program shows, unless noise or the range of floats accounts for it."""
        ties = len(case.values) - len(set(case.values))
        if ties + bool(ties and case.report) > self._generator.most_ties:
            return None
        found = self._real.judge(case)
        if not found:
            return None
        # Settling the noise must not itself make a violation, as it can where a property compares in NumPy.
        if len(self._real.programs) > 1 and not self._real.judge(case, Fraction(0)):
            return None
        last = found.auctions()[-1]
        if found.kind is not Breakdown.CRASH or is_everyday_auction(last):
            return found
        # A crash on extreme numbers counts only against a proof, and only if rounding is not its cause.
        if self._proved and not self._program.rounding.explains(last, self._draws(found), found.seed):
            return found
        return None

    def _draws(self, case: Counterexample) -> tuple[Fraction, ...]:
        """The draws of whichever of its auctions drew most."""
        runs = (self._real.recall(auction, case.draws, case.seed).draws for auction in case.auctions())
        return max(runs, key=len)

    def _is_only_rounding(self, found: Counterexample) -> bool:
        """Whether the exact code lacks the violation, and rounding is shown to be the reason."""
        if self._real.has_narrow_floats and not self._real.judge(found, NARROW_NOISE):
            return True
        rounding, case = self._program.rounding, replace(found, draws=self._draws(found))
        # Without a proof it is not known that the code ends on exact numbers, so they are the last resort.
        is_fragile = (rounding.may_matter(auction, case.draws, case.seed) for auction in case.auctions())
        if not self._proved and (self._program.claim.search or not any(is_fragile)):
            return False
        try:
            if replay.judge(rounding.exact, replace(case, seed=None)):
                return False
            changed = [
                auction
                for auction in case.auctions()
                if not alike(
                    auction,
                    result_of(rounding.exact, auction, case.draws),
                    self._real.recall(auction, case.draws, case.seed).result,
                )
            ]
            if changed:
                return all(rounding.explains(auction, case.draws, case.seed) for auction in changed)
            # It comes from another function of the claim, or from an auction that one of them ran.
            return rounding.judge(replace(case, seed=None)) is not None
        except InputError:
            return False

    def _is_steady(self, found: Counterexample) -> bool:
        """Whether it holds on a fresh copy, and its runs do not depend on their order or on chance."""
        first, second = self._program.fresh_copy(), self._program.fresh_copy()
        again = first.judge(found)
        if not again or again.kind is not found.kind:
            return False
        repeats = 1 if isinstance(found.kind, Breakdown) else REPEATS
        return all(
            alike(
                auction,
                first.recall(auction, found.draws, found.seed).result,
                second.observe(auction, found.draws, found.seed).result,
            )
            for auction in found.auctions()[::-1] * repeats
        )

    def _shrunk(self, found: Counterexample) -> Counterexample:
        claim, best = self._program.claim, found

        def judge(case: Counterexample) -> Counterexample | None:
            self._program.check_time()
            return self._judge(case)

        with suppress(OutOfTime):
            best = best if claim.ties == "only" else shrinking.untied(claim, judge, best)
            best = shrinking.shrunk(claim, judge, best)
        if best is not found and not self._is_steady(best):
            best = found
        runs = [self._real.recall(auction, best.draws, best.seed) for auction in best.auctions()]
        seed = best.seed if any(run.draws or run.unmodelled for run in runs) else None
        has_tie = len(set(best.values)) < len(best.values) and not isinstance(best.kind, Breakdown)
        shown = replace(best, draws=self._draws(best), seed=seed, ties="unsettled" if has_tie else None)
        # Runs that draw in different ways are tied together by the seed alone.
        return shown if self._real.judge(shown) else replace(shown, draws=best.draws)

    def budget(self) -> float:
        """The work of a full search."""
        return WORK + WORK_PER_CONSTANT * len(self._generator.constants)


def search(
    program: RealProgram,
    open_result: Result,
    progress: Callable[[Result], None],
    first: Callable[[Fuzzer, Callable[[], None]], None] | None = None,
) -> Result:
    """A refutation, or else the result with the number of auctions that were tried.

    `progress` is given the result so far, should the process now be killed. Raises InputError for bad input.
    `first` tries auctions of its own in place of most seeded ones. It gets the fuzzer and a callback.
    """
    real, fuzzer = program.runner, Fuzzer(program, proved=False)
    result, estimator = _in_context(open_result, program), Estimator(program)

    def so_far(*remarks: str) -> Result:
        sentences = [text.rstrip(".") for text in (result.message, *remarks) if text]
        message = ". ".join(sentences) + "." if remarks else result.message
        return replace(
            result, message=message, searched=real.runs, warning=fuzzer.warning, randomized=real.has_drawn
        )

    try:
        work = fuzzer.budget() * (ASKED if program.claim.search else 1)
        if first:
            first(fuzzer, lambda: progress(so_far()))
            work /= 8
        if property_of(program.claim).averages(program.claim):
            # Single runs show little of such a claim, once the mechanism is seen to draw.
            fuzzer.everywhere(work / 8, lambda: progress(so_far()))
        if not replay.is_about_an_average(real):
            fuzzer.everywhere(work, lambda: progress(so_far()))
        if replay.is_about_an_average(real) and estimator.can_test and (case := estimator.search()):
            raise Found(case)
    except Found as found:
        return refuted(replace(so_far(), location=real.program.location), found.case)
    except SandboxViolation as violation:
        return replace(so_far(f"It was not searched, because {violation}. --search allows that."), searched=0)
    except OutOfTime:
        result = replace(
            result, notes=(*result.notes, "The search was cut short by the time limit, which --timeout sets.")
        )
    would_pass = result.verdict is Verdict.SAMPLED
    if fuzzer.unsteady:
        return replace(so_far(UNSTEADY), verdict=Verdict.ERROR if would_pass else result.verdict)
    if not fuzzer.has_been_covered or replay.is_about_an_average(real) and not estimator.estimated:
        why = _NO_ESTIMATE if fuzzer.has_been_covered else _NONE_IN_SCOPE
        return replace(so_far(why), searched=0, verdict=Verdict.UNKNOWN if would_pass else result.verdict)
    if estimator.estimated:
        result = replace(result, notes=(*result.notes, _ESTIMATED.format(estimator.estimated)))
    return so_far()


def refuted(result: Result, case: Counterexample) -> Result:
    return replace(
        result, verdict=Verdict.REFUTED, counterexample=case, message=None, theorem=None, warning=None
    )


def _in_context(result: Result, program: RealProgram) -> Result:
    real = program.runner
    sources: Iterable[tuple[str, str]] = (item for each in real.programs for item in each.sources.items())
    hidden = [
        f"This is the built-in {target.label}, and not the file {file}. For that, write {file}."
        for target in program.claim.targets().values()
        if (file := target.namesake)
    ]
    location, notes = result.location or real.program.location, result.notes or tuple(hidden)
    return replace(result, location=location, sources=dict(sources), notes=notes)
