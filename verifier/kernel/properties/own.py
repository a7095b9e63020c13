"""A user's own function as a property."""

from verifier.kernel.claims.claim import Target
from verifier.kernel.claims.kinds import Kind
from verifier.kernel.properties.definition import Promise, Property


class Kinds(Kind):
    VIOLATION = "violation"


def property_from(function: Target) -> Property:
    return Property(
        name=function.label,
        theorem="the property holds of truthful bids",
        definition=Promise(kind=Kinds.VIOLATION, holds=function),
        takes=("reference",),
    )
