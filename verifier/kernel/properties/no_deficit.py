"""The seller never pays out more than she takes in."""

from verifier.kernel.claims.claim import Target
from verifier.kernel.claims.kinds import Kind
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.properties.definition import OutcomeTerms, Promise, Property, Value
from verifier.kernel.terms import Term, total


class Kinds(Kind):
    DEFICIT = "deficit"


def holds(outcome: Outcome) -> Value:
    return sum(outcome.payments) >= 0


def denials(outcome: OutcomeTerms, _reference: OutcomeTerms) -> list[Term]:
    _, payments = outcome
    return [total(payments) < 0]


PROPERTY = Property(
    name="no-deficit",
    theorem="the payments of truthful bids never add up to less than 0",
    definition=Promise(kind=Kinds.DEFICIT, holds=Target.of_own(holds), denials=denials),
)
