"""Two programs are one auction."""

from collections.abc import Callable, Sequence

from verifier.kernel.claims.claim import Target
from verifier.kernel.claims.kinds import Kind
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.properties.definition import Mistake, OutcomeTerms, Promise, Property, Value
from verifier.kernel.terms import Term, equal


class Kinds(Kind):
    DIFFERENCE = "difference"


def holds(values: Sequence[Value], outcome: Outcome, reference: Callable[..., Outcome]) -> Value:
    try:
        other = reference(values)
    except Mistake:
        raise AssertionError("the reference gives no outcome") from None
    same_slots = all(mine == theirs for mine, theirs in zip(outcome.slots, other.slots))
    return same_slots and all(mine == theirs for mine, theirs in zip(outcome.payments, other.payments))


def denials(outcome: OutcomeTerms, reference: OutcomeTerms) -> list[Term]:
    mine, theirs = ([*slots, *payments] for slots, payments in (outcome, reference))
    return [~equal(a, b) for a, b in zip(mine, theirs, strict=True)]


PROPERTY = Property(
    name="same-as",
    theorem="it gives the same slots and payments as the reference",
    definition=Promise(kind=Kinds.DIFFERENCE, holds=Target.of_own(holds), denials=denials),
    needs=("--reference old.py",),
    takes=("reference",),
)
