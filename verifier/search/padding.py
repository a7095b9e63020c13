"""From a counterexample in a small auction to one in a large auction, by adding bidders who do not matter."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any

from verifier.common.result import Counterexample, rows_of
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.properties.table import property_of
from verifier.search.replay import judge
from verifier.search.runner import Runner

BIDDERS, SLOTS = 3, 2


def miniature(claim: Claim) -> Claim:
    """The same claim of the first few bidders and slots."""
    return claim.restricted(range(BIDDERS), range(min(SLOTS, claim.slots)))


def padded(runner: Runner, small: Counterexample) -> Counterexample | None:
    """A counterexample to the runner's claim, if padding this one gives any."""
    claim = runner.claim
    # An average at this size needs cases of its own.
    if not isinstance(small.kind, Breakdown) and property_of(claim).averages(claim):
        return None
    found = (judge(runner, case) for case in _paddings(claim, small))
    return next((case for case in found if case and case.kind == small.kind), None)


def _paddings(claim: Claim, small: Counterexample) -> Iterator[Counterexample]:
    bidders, slots = claim.bidders - len(small.values), claim.slots - len(small.ctrs)
    bids = [bid for auction in small.auctions() for bid in auction["bids"] if bid > 0] or [Fraction(1)]
    step = Fraction(1, 10 ** math.ceil(math.log10(100 * bidders / min(1, min(bids)))))
    lowest = max(claim.min_bid or 0, 0)
    on_tick = claim.tick and claim.tick * max(1, math.ceil(lowest / claim.tick))
    low = [on_tick or lowest + step * (bidders - i) for i in range(bidders)]
    high = [Fraction(100 * math.ceil(max(bids)) + slots - i) for i in range(min(slots, bidders))]
    faint = [small.ctrs[-1] * Fraction(slots - j, 10**4) for j in range(slots)]
    rows: dict[str, Any] = {
        name: each.fixed or (*rows_of(small.auction(None))[name], *[each.domain.simplest()] * bidders)
        for name, each in claim.inputs().items()
    }
    # Slots above, which bidders far above take; or slots below, which are hardly seen.
    for values, ctrs in ((high + low, (*[small.ctrs[0]] * slots, *small.ctrs)), (low, (*small.ctrs, *faint))):
        yield replace(
            small,
            ctrs=ctrs if isinstance(claim.ctrs, str) else claim.ctrs,
            values=(*small.values, *values[:bidders]),
            allowances=rows["allowances"],
            qualities=rows["qualities"] if claim.qualities else None,
            inputs={name: rows[name] for name in small.inputs},
            ties=None,
            pays_on_average=None,
            largest_gain=None,
        )
