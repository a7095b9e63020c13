"""Looks for an input that meets a claim's assumptions. The kernel checks the one that it is given."""

from verifier.common.simple_inputs import simple_ctrs, simple_input
from verifier.kernel import terms
from verifier.kernel.arithmetic import Number
from verifier.kernel.model.problem import Problem
from verifier.kernel.properties.table import property_of
from verifier.kernel.proving.examples import assumptions, meets
from verifier.kernel.smt.oracle import Oracle, Status
from verifier.kernel.terms import Term
from verifier.search.solutions import solve


def find(problem: Problem, oracle: Oracle) -> tuple[Status, dict[Term, Number]]:
    """An input, where the status is SAT. UNSAT means that the claim is vacuous."""
    if property_of(problem.claim).vacuous(problem.claim):
        return Status.UNSAT, {}
    facts, values = assumptions(problem), simple_input(problem.market)
    # Equal values and equal CTRs make a market as large as it can be.
    level = values | dict.fromkeys(simple_ctrs(problem.market), 1)
    for guess in (values, level):
        if meets(facts, guess):
            return Status.SAT, guess
    status, model = solve(oracle, terms.all_of(facts))
    values = {var: model.get(var, x) for var, x in values.items()}
    return (Status.UNKNOWN if status is Status.SAT and not meets(facts, values) else status), values
