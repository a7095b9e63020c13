"""The solver with which a certificate is checked."""

from collections.abc import Callable

from verifier.kernel.proving.theorem import Proof
from verifier.kernel.smt.oracle import ALL_THE_TIME, Answer, Solver, Status


class Recorded:
    """Puts the scripts of a recorded proof to a second solver, and gives up at once on any other."""

    def __init__(self, proof: Proof, checker: Solver, watch: Callable[[int, Status | None], None]) -> None:
        """`watch` gets an obligation's index before it is checked, and again with the answer."""
        self.name, self._checker, self._watch = checker.name, checker, watch
        self._indices = {obligation.script: i for i, obligation in enumerate(proof.obligations)}

    def check(self, script: str, effort: float, deadline: float, with_model: bool) -> Answer:
        if script not in self._indices:
            return Answer(Status.UNKNOWN, {})
        self._watch(self._indices[script], None)
        answer = self._checker.check(script, ALL_THE_TIME, deadline, False)
        self._watch(self._indices[script], answer.status)
        return answer
