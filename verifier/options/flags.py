"""The flags of a claim, by their keys in a spec file."""

from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.flags import Flag as Flag
from verifier.kernel.claims.flags import Form as Form
from verifier.kernel.claims.flags import flags_of

CLAIM_FLAGS = flags_of(Claim)
