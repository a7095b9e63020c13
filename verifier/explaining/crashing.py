"""Whether a crash comes from the bids, or would come whatever they were."""

from itertools import islice

from verifier.common.result import Counterexample
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.kinds import Breakdown
from verifier.search import replay
from verifier.search.real.program import RealProgram

TRIES = 8  # at each size


def auctions_that_raise_alike(claim: Claim, case: Counterexample) -> int:
    """Runs the real program on varied auctions. Gives their number if all raise as this one does, else 0."""
    if case.kind is not Breakdown.CRASH:
        return 0
    # Too few bidders make many a mechanism crash on all bids, so a roomy market is tried too.
    has_lists = any(each.fixed for each in claim.inputs().values())
    sizes = [claim.bidders] if has_lists else [claim.slots + 3, len(case.values)]
    count = 0
    for size in dict.fromkeys(sizes):
        program = RealProgram(claim.restricted(range(size), range(claim.slots)), sandboxed=not claim.search)
        for auction in islice(program.generator().auctions(), TRIES):
            if replay.in_scope(program.runner, auction):
                found = program.runner.judge(auction)
                if not found or (found.location, _type(found)) != (case.location, _type(case)):
                    return 0
                count += 1
    return count if count > 1 else 0


def _type(case: Counterexample) -> str:
    """The name of the exception. Its message may hold a bid."""
    return (case.detail or "").partition(":")[0]
