"""When to interrupt a proof for a look at a small auction. A right mechanism leaves few questions open."""

from collections.abc import Iterator
from contextlib import contextmanager

from verifier.kernel.smt.oracle import Answer, Oracle, OutOfTime, Solver, Status

PATIENCE = 12  # open questions, not seconds, so that a busy machine gives the same counterexample


class Doubt(OutOfTime):
    """The proof can be taken up again: the oracle keeps its answers."""


class _Impatient:
    def __init__(self, solver: Solver) -> None:
        self.name, self._solver, self._open = solver.name, solver, 0

    def check(self, script: str, effort: float, deadline: float, with_model: bool) -> Answer:
        if self._open >= PATIENCE:
            raise Doubt
        answer = self._solver.check(script, effort, deadline, with_model)
        self._open += answer.status is not Status.UNSAT
        return answer


@contextmanager
def doubting(oracle: Oracle) -> Iterator[None]:
    """Within this block, the oracle raises Doubt once PATIENCE questions have stayed open."""
    solver, oracle.solver = oracle.solver, _Impatient(oracle.solver)
    try:
        yield
    finally:
        oracle.solver = solver
