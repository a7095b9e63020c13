"""A proof derived again, with its own obligations standing in for the solver."""

from collections.abc import Callable
from dataclasses import replace

from verifier.common.result import Proof, Result, Verdict
from verifier.kernel.arithmetic.exact import is_finite
from verifier.kernel.arithmetic.expressions import read
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.market import Market
from verifier.kernel.proving import lemmas, witness
from verifier.kernel.proving.analysis import Analysis, Guide
from verifier.kernel.proving.ladder import Undecided
from verifier.kernel.proving.prover import Prover
from verifier.kernel.proving.statements import Implication
from verifier.kernel.reductions.lotteries import TooManyCases
from verifier.kernel.smt.oracle import Oracle, OutOfTime, Recorded
from verifier.kernel.terms import Term, mask_of, variables_in


def derive(
    claim: Claim | Lemma, proof: Proof, merging: bool = True, guide: Callable[[Market], Guide] | None = None
) -> Result:
    """The proof that follows if these obligations are unsatisfiable, or a message on why none does.

    No solver is asked, so its verdict is `unknown` either way. `guide` must be the one that the proof had.
    """
    oracle = Oracle(Recorded(proof), claim.timeout)
    result = Result(claim=claim, verdict=Verdict.UNKNOWN)
    if isinstance(claim, Lemma):
        return completed(
            replace(result, sources=lemmas.sources(claim)), proof, oracle, lambda: _lemma(claim, oracle)
        )
    analysis = Analysis(claim, oracle, lambda *_: None, guide=guide, merging=merging)

    def steps() -> tuple[str, tuple[Term, ...]]:
        return Prover(analysis, claim, None).prove(), witness.assumptions(analysis, claim)

    return analysis.with_context(completed(result, proof, oracle, steps))


def completed(
    result: Result, proof: Proof, oracle: Oracle, steps: Callable[[], tuple[str, tuple[Term, ...]]]
) -> Result:
    """`steps` gives the route and the assumptions."""
    try:
        route, assumed = steps()
    except (Undecided, OutOfTime, TooManyCases) as gap:
        return replace(result, message=f"Obligations: they do not prove this statement of this source. {gap}")
    values = {var: read(proof.witness.get(var.data, "inf")) for var in variables_in(mask_of(assumed))}
    if not all(map(is_finite, values.values())) or not witness.meets(assumed, values):
        return replace(result, message="Witness: it does not meet the assumptions.")
    return replace(result, proof=replace(oracle.proof(route, {}), witness=proof.witness))


def _lemma(lemma: Lemma, oracle: Oracle) -> tuple[str, tuple[Term, ...]]:
    statement = lemmas.find_lemma(lemma)(**lemma.params)
    if not isinstance(statement, Implication):
        raise Undecided("This lemma is not one that a solver proves.")
    for question in lemmas.questions(statement):
        if not oracle.impossible(question):
            raise Undecided(f"Left open: {question.establishes}.")
    return lemmas.ROUTE, tuple(statement.hypotheses)
