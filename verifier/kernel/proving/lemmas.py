"""A lemma is a fact about no one mechanism. This file has the two kinds that end in a Theorem."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.claim import Lemma
from verifier.kernel.errors import Undecided
from verifier.kernel.model.record import Call, Fault, Model, Trace
from verifier.kernel.proving import examples
from verifier.kernel.proving.prover import distinct
from verifier.kernel.proving.theorem import _KEY, Obligation, Proof, Theorem
from verifier.kernel.smt.oracle import Oracle, Question
from verifier.kernel.terms import Term, all_of

_LEMMA = Call("lemma")


class Implication(NamedTuple):
    """For all real values of the variables, the hypotheses give each conclusion. A solver decides."""

    scope: str  # in words, what it covers
    hypotheses: Sequence[Term]
    conclusions: Mapping[str, Term]  # by what each says

    def model(self) -> Model:
        """Its denials rule out the inputs that it is not about, and a fault is a conclusion that fails."""
        faults = [Fault(~conclusion, says) for says, conclusion in self.conclusions.items()]
        return Model(calls={_LEMMA: Trace(denials=[~each for each in self.hypotheses], faults=faults)})


class Derivation(NamedTuple):
    """Steps of algebra, each with SymPy's answer: true, false, or None where it could not tell."""

    scope: str
    steps: Mapping[str, bool | None]


def prove_implication(lemma: Lemma, model: Model, oracle: Oracle, example: Mapping[Term, Number]) -> Theorem:
    """Raises Undecided unless each conclusion follows, and the example meets the hypotheses."""
    _check_is_lemma(lemma)
    trace = model.calls.get(_LEMMA)
    if trace is None or not trace.faults or not all(term.boolean for term in trace.terms()):
        raise Undecided("The model is not that of a lemma.")
    hypotheses, obligations = [~denial for denial in trace.denials], []
    for fault in trace.faults:
        question = Question(fault.what, all_of([*hypotheses, fault.condition]), exact=True)
        (script,) = oracle.unsat_scripts([question])
        if script is None:
            raise Undecided(f"The solver did not settle that {fault.what}.")
        if script:
            obligations.append(Obligation(fault.what, script))
    values = examples.checked(hypotheses, example)
    proof = Proof("lemma", distinct(obligations), values, oracle.solver.name)
    return Theorem(_KEY, lemma, proof)


def prove_derivation(lemma: Lemma, derivation: Derivation) -> Theorem:
    """Raises Undecided unless SymPy confirmed every step."""
    _check_is_lemma(lemma)
    for says, holds in derivation.steps.items():
        if not holds:
            raise Undecided(f"SymPy did not settle that {says}.")
    return Theorem(_KEY, lemma, None)


def _check_is_lemma(lemma: object) -> None:
    """A claim about a mechanism, and a design, are only ever proved from their own goals."""
    if type(lemma) is not Lemma:
        raise TypeError(f"a {type(lemma).__name__} is no lemma")
