"""`--search`, where the program may be a command and may have a model to be compared with."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from verifier.common.result import Counterexample, Result, Verdict
from verifier.external.server import Silent, server_of
from verifier.search import editing
from verifier.search.real import differences, searching
from verifier.search.real.program import RealProgram
from verifier.search.real.real_runner import BeyondLimits
from verifier.search.real.searching import Fuzzer

LAST_ANSWER_SECONDS = 1  # for the request that is under way when time runs out
AUCTIONS_PER_REPORT = 50
MOST_REMOVALS = 150


def search(program: RealProgram, open_result: Result, progress: Callable[[Result], None]) -> Result:
    """As `searching.search`. For `same-as`, it starts with the auctions of the reference."""
    claim = program.claim
    if claim.mechanism.command:
        server_of(claim).limit(each=LAST_ANSWER_SECONDS, total=claim.timeout)
    try:
        if claim.property != "same-as":
            return searching.search(program, open_result, progress)
        comparison = _Comparison(program)
        result = searching.search(program, open_result, progress, comparison.run)
    except Silent as silence:
        return replace(open_result, verdict=Verdict.UNKNOWN, message=silence.message)
    if result.verdict is Verdict.SAMPLED:
        return replace(result, notes=(*result.notes, *comparison.notes))
    return result


class _Comparison:
    def __init__(self, program: RealProgram) -> None:
        self._program, self._real = program, program.runner
        self.notes: list[str] = []

    def run(self, fuzzer: Fuzzer, report: Callable[[], None]) -> None:
        """Raises Found, as the fuzzer does."""
        from verifier.conformance.auctions import ModelAuctions  # it loads the solver

        auctions = ModelAuctions(self._program.claim)
        for count, case in enumerate(auctions, 1):
            self._program.check_time()
            # The fuzzer must see one, to know that the claim is not vacuous should time run out.
            if count == 1 or self._differs(case):
                fuzzer.examine(self._with_fewer_bidders(case))
            if fuzzer.unsteady >= searching.MAX_UNSTEADY:
                return
            if count % AUCTIONS_PER_REPORT == 0:
                report()
        if auctions.problem:
            self.notes.append(
                f"The reference was only run, so some of its branches may be untried: {auctions.problem}."
            )

    def _differs(self, case: Counterexample) -> bool:
        """A quick look, which errs only towards True."""
        auction = case.auction(None)
        with suppress(BeyondLimits):
            ours = self._real.recall(auction, (), case.seed).result
            theirs = self._real.reference.recall(auction, (), case.seed).result
            return isinstance(ours, Exception) or not differences.alike(auction, ours, theirs)
        return False

    def _with_fewer_bidders(self, case: Counterexample) -> Counterexample:
        """Leaves out runs of bidders, from long ones to single ones, for as long as the same fault shows."""
        claim, found = self._program.claim, self._real.judge(case)
        if not claim.or_more or found is None:
            return case
        tries, run = MOST_REMOVALS, len(case.values) // 2
        while run and tries:
            start = 0
            # Each length gets a few tries, so that single bidders still get theirs.
            for _ in range(min(tries, MOST_REMOVALS // 10)):
                kept = [i for i in range(len(case.values)) if not start <= i < start + run]
                if start >= len(case.values) or len(kept) < claim.bidders:
                    break
                self._program.check_time()
                smaller = editing.restricted(case, kept, range(len(case.ctrs)))
                again = self._real.judge(smaller)
                tries -= 1
                if again and again.kind is found.kind:
                    case = smaller
                else:
                    start += run
            run //= 2
        return case
