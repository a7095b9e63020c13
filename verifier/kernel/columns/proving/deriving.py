"""A proof by columns derived again, with its own obligations standing in for the solver."""

from collections.abc import Callable

from verifier.common.result import Proof, Result, Verdict
from verifier.kernel.claims.claim import Claim
from verifier.kernel.columns.proving.prover import Prover, why_not
from verifier.kernel.market import Market
from verifier.kernel.proving.analysis import Guide
from verifier.kernel.proving.deriving import completed
from verifier.kernel.proving.ladder import Undecided
from verifier.kernel.smt.oracle import Oracle, Recorded
from verifier.kernel.terms import Term


def derive(claim: Claim, proof: Proof, guide: Callable[[Market], Guide]) -> Result:
    """As `proving.deriving.derive`."""
    oracle = Oracle(Recorded(proof), claim.timeout)
    prover = Prover(claim, oracle, guide)

    def steps() -> tuple[str, tuple[Term, ...]]:
        if what := why_not(claim):
            raise Undecided(f"This route does not take {what}.")
        return prover.prove().route, prover.market.domain

    return prover.with_context(completed(Result(claim=claim, verdict=Verdict.UNKNOWN), proof, oracle, steps))
