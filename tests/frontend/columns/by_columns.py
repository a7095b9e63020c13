"""The prover for every number of bidders, asked alone. The witnesses would hide most of its mistakes."""

from examples import claim

from verifier.common.simple_inputs import simple_input
from verifier.kernel.errors import Unsupported
from verifier.kernel.model.columns import Columns
from verifier.kernel.proving.prover import Prover
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.smt.z3_solver import Z3
from verifier.search.analysis import Analysis
from verifier.search.ladder import Ladder, LeftOpen


def about(target, slots=1):
    return claim(mechanism=str(target), utility="quasilinear", slots=slots, bidders="any", timeout=240)


def is_proved(ours):
    oracle = Oracle(Z3(), 240)
    try:
        problem = Analysis(ours, oracle, columns=Columns(ours)).problem
        prover = Prover(problem, oracle)
        prover.prove(Ladder(problem, prover.evidence), simple_input(problem.market))
    except (Unsupported, LeftOpen):
        return False
    return True
