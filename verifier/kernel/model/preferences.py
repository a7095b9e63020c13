"""A bidder's utility as terms: a built-in one, or the user's from the model."""

import math
from collections.abc import Mapping

from verifier.kernel.claims.claim import Target
from verifier.kernel.claims.inputs import INFINITE, Input
from verifier.kernel.errors import Undecided
from verifier.kernel.market import family_of
from verifier.kernel.model.problem import Problem
from verifier.kernel.model.record import Call
from verifier.kernel.properties.definition import Lot, Utility
from verifier.kernel.terms import TRUE, ZERO, Term, equal, ite, mask_of, variable
from verifier.kernel.terms.walk import substitution

# A user's utility is called once, on these variables and on `placeholder` for each input that it reads.
CLICKS, PAYMENT, SLOT = variable("utility_clicks"), variable("utility_payment"), variable("utility_slot")


def placeholder(each: Input) -> Term:
    return variable(f"utility_{family_of(each)}")


def lot(
    problem: Problem, hers: Mapping[str, Term | None], clicks: Term, payment: Term, slot: Term | None = None
) -> Lot:
    """What she has from these clicks at this payment. `hers` has her true entry of each input.

    Raises Undecided if her utility reads her `slot`, and none is given.
    """
    known = {name: ZERO if entry is None else entry for name, entry in hers.items()}
    if isinstance(problem.claim.utility, Target):
        inputs = problem.market.inputs
        given = {placeholder(inputs[name]): entry for name, entry in known.items()}
        if slot is None and mask_of(users_utility(problem)) & SLOT.free:
            raise Undecided("The utility asks for her slot, which is not known here.")
        fill = substitution({**given, CLICKS: clicks, PAYMENT: payment, SLOT: SLOT if slot is None else slot})
        finite, *parts = map(fill, users_utility(problem))
        return Lot(clicks, payment, Utility(finite, tuple(parts)))
    return Lot(clicks, payment, _built_in(problem, known["bids"] * clicks, known["allowances"], payment))


def users_utility(problem: Problem) -> list[Term]:
    """The condition that it is finite, then its parts."""
    entries = tuple(map(placeholder, problem.market.inputs.values()))
    trace = problem.trace_of(Call("utility", (("hers", entries), ("lot", (CLICKS, PAYMENT, SLOT)))))
    if len(trace.utility) < 2 or trace.faults:
        raise Undecided("In the model, the utility does not always give a number or minus infinity.")
    return list(trace.utility)


def _built_in(problem: Problem, worth: Term, allowance: Term, payment: Term) -> Utility:
    """Payments up to her allowance cost her nothing, and she never pays more than her clicks are worth."""
    allowances = problem.market.inputs["allowances"]
    if problem.claim.utility == "quasilinear":
        return Utility(TRUE, (worth - payment,))
    if allowances.hers == math.inf:
        return Utility(payment <= worth, (worth,))
    exceeds = payment > allowance
    if allowances.lists_infinity:
        exceeds &= ~equal(allowance, INFINITE)
    return Utility(payment <= worth, (ite(exceeds, worth - (payment - allowance), worth),))
