"""The one way from a model to the verdict `proved`, for small and large markets alike."""

from collections.abc import Callable
from typing import NamedTuple

from verifier.common.result import Result, Verdict
from verifier.kernel.properties.table import property_of
from verifier.kernel.proving.prover import Prover
from verifier.kernel.smt.oracle import Status
from verifier.printing import models
from verifier.search import examples
from verifier.search.analysis import Analysis
from verifier.search.ladder import Ladder, Refuter


class Decision(NamedTuple):
    """A result. If it has a theorem, the witnesses have yet to see it, and they need the other two fields."""

    result: Result
    analysis: Analysis | None = None
    prover: Prover | None = None


class Driver:
    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self.so_far: str | None = None  # what is proved, should the rest be left open

    def prove(self, refuter: Refuter, first_look: Callable[[], None] = lambda: None) -> Decision:
        """Proved, or vacuous. Raises Refuted, Undecided or OutOfTime.

        `first_look` is called once the claim is known not to be vacuous, and may raise Refuted.
        """
        analysis, problem, oracle = self.analysis, self.analysis.problem, self.analysis.oracle
        status, example = examples.find(problem, oracle)
        if status is Status.UNSAT:
            return Decision(analysis.with_context(self._vacuous()))
        first_look()
        prover = Prover(problem, oracle)
        theorem = prover.prove(Ladder(problem, prover.evidence, refuter, self._tell), example)
        while oracle.revised:
            # A checker knows every answer from the start, and may then take a shorter way. So take that.
            oracle.revised, prover = False, Prover(problem, oracle)
            theorem = prover.prove(Ladder(problem, prover.evidence), example)
        theorem = theorem.with_text(models.write(problem.model))
        return Decision(analysis.with_context(Result.of(theorem)), analysis, prover)

    def _tell(self, stage: str, so_far: str | None) -> None:
        self.so_far = so_far
        self.analysis.progress(stage, so_far or self.analysis.fork_hint)

    def _vacuous(self) -> Result:
        claim, claimed = self.analysis.claim, property_of(self.analysis.claim)
        binds_lies = self.analysis.problem.binds_lies and claim.bidders and claimed.varies(claim)
        lie = " together with a lie that the property is about" if binds_lies else ""
        why = claimed.vacuous(claim) or f"No input meets the assumptions{lie}."
        return Result(claim=claim, verdict=Verdict.VACUOUS, message=why)


def out_of_time(seconds: float) -> str:
    return f"Out of time after {seconds:g} s. A larger --timeout or a smaller size may decide it."
