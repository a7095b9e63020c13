"""Checks a recorded proof without trusting it, and without Z3.

The proof is derived again from the source and the claim, with the recorded obligations standing in for the
solver. If that uses exactly those obligations, the second solver then has to confirm each.
"""

import time
from collections.abc import Callable

from verifier.common.result import Proof, Result
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.columns.proving import deriving
from verifier.kernel.columns.route import is_by_columns
from verifier.kernel.errors import InputError
from verifier.kernel.market import Market
from verifier.kernel.proving.analysis import Guide
from verifier.kernel.proving.deriving import derive
from verifier.kernel.smt.oracle import ALL_THE_TIME, Solver, Status


class Invalid(Exception):
    """The message names the part of the certificate that is at fault."""


class Unconfirmed(Exception):
    """No fault was found, but the check could not be completed."""


def derived(claim: Claim | Lemma, recorded: Proof, guide: Callable[[Market], Guide]) -> Result:
    """What running the code shows, once the recorded proof has turned out to be this claim's."""
    deadline = time.monotonic() + claim.timeout
    try:
        if isinstance(claim, Claim) and is_by_columns(recorded):
            result = deriving.derive(claim, recorded, guide)
        else:
            result = derive(claim, recorded, guide=guide)
    except InputError as error:
        raise Invalid(f"Obligations: they do not cover this source and statement ({error}).") from None
    if result.proof is None:
        if time.monotonic() > deadline:
            raise Unconfirmed("Out of time while deriving the obligations. Raise --timeout.")
        raise Invalid(str(result.message))
    needed = set(result.proof.obligations)
    for number, obligation in enumerate(recorded.obligations, 1):
        if obligation not in needed:
            raise Invalid(f"Obligation {number} does not follow from this source and statement.")
        needed.remove(obligation)
    if recorded.assumes != (assumes := result.proof.assumes):
        raise Invalid(f"Theorem: its assumptions are not the proof's, which are: {list(assumes)}.")
    if recorded.route != result.proof.route:
        raise Invalid(f"Route: the obligations give '{result.proof.route}', which is not the recorded one.")
    return result


def confirm(proof: Proof, solver: Solver, deadline: float, if_stopped: Callable[[str], None]) -> None:
    """A solver may overrun the deadline and have to be killed, so `if_stopped` is told what to say then."""
    for number, obligation in enumerate(proof.obligations, 1):
        undecided = f"{solver.name} could not decide obligation {number}: {obligation.establishes}."
        if_stopped(undecided)
        status = solver.check(obligation.script, ALL_THE_TIME, deadline, False).status
        if status is Status.SAT:
            raise Invalid(f"Obligation {number} is satisfiable, so this is false: {obligation.establishes}.")
        if status is not Status.UNSAT:
            raise Unconfirmed(undecided)
