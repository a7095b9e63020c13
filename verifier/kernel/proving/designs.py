"""The theorem that no truthful mechanism meets a ratio, or that none beats a bound.

The search for a mechanism is not trusted. It leaves two kinds of hint in the model: the profiles that
conflict, and steps, which are conditions that no truthful mechanism meets. Each step is proved first.
"""

from collections.abc import Iterable

from verifier.kernel import terms
from verifier.kernel.errors import Undecided
from verifier.kernel.model.record import Call, Trace
from verifier.kernel.proving.prover import distinct
from verifier.kernel.proving.theorem import _KEY, Obligation, Proof, Theorem
from verifier.kernel.reductions import wellformed
from verifier.kernel.reductions.goals import Level
from verifier.kernel.reductions.mechanisms import Mechanisms, Profile
from verifier.kernel.smt.oracle import ALL_THE_TIME, Oracle, Question
from verifier.kernel.terms import Term, all_of
from verifier.kernel.terms.operators import CONDITIONS, Op
from verifier.kernel.terms.walk import subterms

STEPS = Call("steps")
# No source vouches for a step, so it may hold only operators that are defined everywhere.
_OF_STEPS = {Op.CONST, Op.VAR, Op.SUM, Op.ITE, *CONDITIONS}


def conflict(profile: Profile) -> Call:
    """The entry of a model that names a profile."""
    return Call("conflict", (("types", tuple(map(terms.number, profile))),))


def prove_none(mechanisms: Mechanisms, oracle: Oracle) -> Theorem:
    """Raises Undecided unless the model's hints lead to the theorem."""
    design, model, obligations = mechanisms.design, mechanisms.problem.model, list[Obligation]()
    if (design.bound is None) != (design.ratio not in (None, "best")):
        raise Undecided("A best ratio or revenue needs its bound, and a given ratio takes none.")

    def falls(question: Question) -> bool:
        (script,) = oracle.unsat_scripts([question])
        obligations.extend([Obligation(question.establishes, script)] if script else [])
        return script is not None

    def is_impossible(says: str, condition: Term, profiles: Iterable[Profile]) -> bool:
        truthful = mechanisms.constraints({profile: mechanisms.allowed(profile) for profile in profiles})
        return falls(Question(says, all_of([condition, *truthful]), exact=True))

    if design.maximize:
        goal, steps = mechanisms.revenue() > design.bound, model.calls.get(STEPS, Trace()).denials
        for number, step in enumerate(steps, 1):
            if any(part.op not in _OF_STEPS for part in subterms([step])):
                raise Undecided(f"Step {number} is not linear.")
            if not is_impossible(f"Step {number} holds", step, mechanisms.profiles_in(step)):
                raise Undecided(f"Left open: step {number}.")
        goal, says = all_of([goal, *(~step for step in steps)]), "No truthful mechanism earns more"
        is_proved = is_impossible(says, goal, ()) or is_impossible(says, goal, mechanisms.profiles())
    else:
        named = [profile for profile in mechanisms.profiles() if conflict(profile) in model.calls]
        is_proved = is_impossible("No truthful mechanism has such allocations", terms.TRUE, named)
    assumed = (goal.question(Level.EXACT, ALL_THE_TIME) for goal in wellformed.of_model(mechanisms.problem))
    if not is_proved or not all(map(falls, assumed)):
        raise Undecided("The solver did not show that there is no such mechanism.")
    return Theorem(_KEY, design, Proof("design", distinct(obligations), {}, oracle.solver.name))
