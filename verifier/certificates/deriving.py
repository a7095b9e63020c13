"""Has the kernel make a theorem again from a recorded proof, with cvc5 for Z3. No user's code runs."""

import time
from collections.abc import Callable
from typing import NamedTuple

from verifier.kernel import terms
from verifier.kernel.arithmetic import Number, expressions, is_finite
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.claims.design import Design
from verifier.kernel.errors import InputError, Undecided
from verifier.kernel.model import text
from verifier.kernel.model.columns import Columns
from verifier.kernel.model.problem import GENERIC, Problem
from verifier.kernel.model.record import Model
from verifier.kernel.proving.designs import prove_none
from verifier.kernel.proving.examples import NoExample
from verifier.kernel.proving.lemmas import prove_implication
from verifier.kernel.proving.prover import Prover
from verifier.kernel.proving.recorded import Recorded
from verifier.kernel.proving.theorem import Proof, Theorem
from verifier.kernel.reductions.lotteries import TooManyCases
from verifier.kernel.reductions.mechanisms import Mechanisms
from verifier.kernel.smt.cvc5_solver import Cvc5
from verifier.kernel.smt.oracle import Oracle, OutOfTime, Status
from verifier.kernel.terms import Term
from verifier.search.ladder import Ladder

# It is told what to say, should the process now be killed: a solver may overrun its deadline.
IfStopped = Callable[[str], None]


class Invalid(Exception):
    """The message names the part of the certificate that is at fault."""


class Unconfirmed(Exception):
    """No fault was found, but the check could not be completed."""


class Derived(NamedTuple):
    theorem: Theorem
    prover: Prover | None  # None for a lemma


def model_of(proof: Proof) -> Model:
    try:
        return text.read(proof.model)
    except InputError as error:
        raise Invalid(f"Model: {error}.") from None


def columns_of(claim: Claim, model: Model) -> Columns | None:
    """The market of any size that the model is about, unless it lists the bidders."""
    try:
        return Columns(claim) if any(call.function == GENERIC for call in model.calls) else None
    except Undecided as gap:
        raise Invalid(f"Model: it does not fit the statement. {gap}") from None


def derive(
    claim: Claim | Lemma, model: Model, proof: Proof, deadline: float, if_stopped: IfStopped
) -> Derived:
    """The theorem, if the proof gives it of this model, with no obligation to spare.

    Raises Invalid or Unconfirmed.
    """
    out_of_time = "Out of time while deriving the obligations."

    def watch(index: int, status: Status | None) -> None:
        says = proof.obligations[index].establishes
        undecided = f"{Cvc5.name} could not decide obligation {index + 1}: {says}."
        if status is Status.SAT:
            raise Invalid(f"Obligation {index + 1} is satisfiable, so this is false: {says}.")
        if status is Status.UNKNOWN:
            raise Unconfirmed(undecided)
        if_stopped(undecided if status is None else out_of_time)

    if_stopped(out_of_time)
    oracle = Oracle(Recorded(proof, Cvc5(), watch), deadline - time.monotonic())
    try:
        derived = _derived(claim, model, oracle, _example(proof))
    except NoExample:
        raise Invalid("Witness: it does not meet the assumptions.") from None
    except (Undecided, InputError, TooManyCases) as gap:
        raise Invalid(f"Obligations: they do not prove this statement of this model. {gap}") from None
    except OutOfTime:
        raise Unconfirmed(f"{out_of_time} Raise --timeout.") from None
    assert derived.theorem.proof
    _check_same(proof, derived.theorem.proof)
    return derived


def _derived(claim: Claim | Lemma, model: Model, oracle: Oracle, example: dict[Term, Number]) -> Derived:
    if isinstance(claim, Design):
        return Derived(prove_none(Mechanisms(claim, Problem(claim.market, model)), oracle), None)
    if isinstance(claim, Lemma):
        return Derived(prove_implication(claim, model, oracle, example), None)
    problem = Problem(claim, model, columns=columns_of(claim, model))
    prover = Prover(problem, oracle)
    return Derived(prover.prove(Ladder(problem, prover.evidence), example), prover)


def _example(proof: Proof) -> dict[Term, Number]:
    values = {}
    for name, written in proof.example.items():
        value = expressions.read(written)
        if not is_finite(value) or not name.partition("#")[2].isdecimal() and "#" in name:
            raise NoExample
        values[terms.variable(name)] = value
    return values


def _check_same(recorded: Proof, derived: Proof) -> None:
    needed = set(derived.obligations)
    for number, obligation in enumerate(recorded.obligations, 1):
        if obligation not in needed:
            raise Invalid(f"Obligation {number} does not follow from this model and statement.")
        needed.remove(obligation)
    if recorded.route != derived.route:
        raise Invalid(f"Route: the obligations give '{derived.route}', which is not the recorded one.")
