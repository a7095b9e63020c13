"""`verify examples`: a model's auctions with its outcomes, in the words of the protocol."""

from contextlib import suppress

from verifier.conformance.auctions import ModelAuctions
from verifier.external import protocol
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.search.real.real_runner import BeyondLimits
from verifier.search.runner import Malfunction


def examples(claim: Claim) -> tuple[list[dict[str, object]], list[str]]:
    """Each request together with its answer, and notes for the user. This runs the claim's mechanism."""
    auctions = ModelAuctions(claim)
    found: list[dict[str, object]] = []
    for case in auctions:
        auction = case.auction(None)
        with suppress(BeyondLimits, OverflowError):
            result = auctions.model.observe(auction, (), case.seed).result
            request = protocol.request(claim, auction, case.seed)
            if isinstance(result, Malfunction):
                found.append(request | {"error": result.detail})
                continue
            slots = [slot if slot is None or isinstance(slot, int) else float(slot) for slot in result.slots]
            found.append(request | {"slots": slots, "payments": protocol.entries(result.payments)})
    if not found:
        raise InputError("no auction was found that meets the assumptions")
    notes = []
    if auctions.problem:
        notes.append(f"Some branches may have no example, since the model was only run: {auctions.problem}.")
    if auctions.model.has_drawn:
        notes.append(
            "The model draws at random. Each outcome is one that it could draw, and others may be right."
        )
    return found, notes
