"""How a proof by columns is known. It stands apart, so that asking loads nothing else of this package."""

from verifier.common.result import Proof

ROUTE = "columns"


def is_by_columns(proof: Proof) -> bool:
    return proof.route.startswith(ROUTE)
