"""Every built-in property. A new one is a file beside this, and its name in the list."""

from importlib import import_module

from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.claims.kinds import Breakdown, Kind
from verifier.kernel.properties import own
from verifier.kernel.properties.definition import Property

_FILES = (
    "truthful",
    "incentive_compatible",
    "bayesian",
    "individually_rational",
    "monotone",
    "unit_price",
    "allowance_independent",
    "welfare",
    "no_deficit",
    "collusion_proof",
    "shill_proof",
    "same_as",
)

PROPERTIES: dict[str, Property] = {
    found.name: found for found in (import_module(f"{__package__}.{file}").PROPERTY for file in _FILES)
}
_OF_PROPERTIES = [kind for found in PROPERTIES.values() for kind in found.kinds]
KINDS: dict[str, Kind] = {str(kind): kind for kind in (*_OF_PROPERTIES, *own.Kinds, *Breakdown)}


def property_of(claim: Claim) -> Property:
    if isinstance(claim.property, Target):
        return own.property_from(claim.property)
    return PROPERTIES[claim.property]
