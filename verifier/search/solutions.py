"""Asks a solver for an input that meets a formula. No proof leans on the answer."""

from fractions import Fraction
from typing import NamedTuple, TypeAlias

from verifier.kernel.smt.lowering import lower
from verifier.kernel.smt.oracle import ALL_THE_TIME, Oracle, Status
from verifier.kernel.terms import FALSE, Term

Model: TypeAlias = dict[Term, Fraction]


class Solution(NamedTuple):
    """An answer whose model is keyed by terms."""

    status: Status
    model: Model


def solve(
    oracle: Oracle,
    goal: Term,
    assumptions: tuple[Term, ...] = (),
    *,
    exact: bool = True,
    identities: bool = False,
    effort: float = ALL_THE_TIME,
) -> Solution:
    """With the oracle's solver and deadline. See `lowering.lower` for `exact` and `identities`."""
    if goal is FALSE:
        return Solution(Status.UNSAT, {})
    oracle.check_time()
    lowered = lower(goal, assumptions, exact=exact, identities=identities)
    status, model = oracle.solver.check(lowered.text, effort, oracle.deadline, True)
    return Solution(status, {lowered.meanings[name]: value for name, value in model.items()})
