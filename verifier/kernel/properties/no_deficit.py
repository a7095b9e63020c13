"""The seller never pays out more than she takes in."""

from verifier.kernel.claims.kinds import Kind
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.properties.definition import Promise, Property, Value


class Kinds(Kind):
    DEFICIT = (
        "deficit",
        "The auction runs a deficit",
        "on {bids} the payments add up to {revenue}",
        "the payments add up to {revenue}",
    )


def holds(outcome: Outcome) -> Value:
    return sum(outcome.payments) >= 0


PROPERTY = Property(
    name="no-deficit",
    meaning="The payments never add up to less than 0.",
    theorem="the payments of truthful bids never add up to less than 0",
    definition=Promise.of(Kinds.DEFICIT, holds),
)
