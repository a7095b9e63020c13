"""What bidders could have gained by another bid, if each bid is a quasi-linear value. It is a lower bound."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, Final, TypeAlias

from verifier.auditing.calling import Caller
from verifier.auditing.records import Audit, Example, Findings, Layout, Logged, worst
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError

BESIDE = 1e-7  # as a share of a bid
FAR = 1000  # the highest bid that is tried, as a multiple of the highest in the auction
# In a larger auction, only the winners and so many of the highest bidders are tried, against so many rivals.
MOST_BIDDERS = 32

# Her slot and her utility. Making a named tuple would take a fifth of the time of a small auction.
_Lot: TypeAlias = tuple[int | None, float]
_SLOT: Final = 0
_UTILITY: Final = 1


def gains(
    audit: Audit, layout: Layout, auctions: Sequence[Logged], progress: Callable[[float], None]
) -> Findings:
    """The gains in these auctions. `progress` is told the share that is done."""
    caller = Caller(audit, layout)
    largest, total = [], 0.0
    examples: list[Example] = []
    with caller.program.running():
        for done, auction in enumerate(auctions, 1):
            found = _Deviations(caller, audit.ctrs, auction).paying()
            total += sum(example.amount for example in found)
            largest.append(max((example.amount for example in found), default=0.0))
            examples += worst(found)[:1]
            progress(done / len(auctions))
    return Findings(
        gains=tuple(sorted(largest, reverse=True)), total_gain=total, largest_gains=worst(examples)
    )


class _Deviations:
    """The other bids of one auction's bidders, one bidder at a time."""

    def __init__(self, caller: Caller, ctrs: Sequence[float], auction: Logged) -> None:
        self._caller, self._ctrs, self._auction = caller, ctrs, auction
        self._qualities = auction.qualities
        self._slack = caller.slack(auction)
        self._call = self._call_afresh if caller.may_draw or auction.inputs else caller.bare

    def paying(self) -> list[Example]:
        """The best bid that was found for each bidder who can gain."""
        auction = self._auction
        truthful = self._caller.outcome(auction) if self._caller.may_draw else self._bare(auction.bids.copy())
        if truthful is None or isinstance(truthful, str):
            return []
        everyone = range(len(auction.bids))
        highest = heapq.nlargest(MOST_BIDDERS, everyone, key=lambda i: auction.bids[i] * self._qualities[i])
        winners = [i for i in everyone if truthful.slots[i] is not None][:MOST_BIDDERS]
        bidders = sorted({*highest, *winners})
        found = []
        for her in bidders:
            menu = self._menu(her, bidders)
            bid = max(menu, key=lambda bid: menu[bid][_UTILITY], default=None)
            if bid is not None and menu[bid][_UTILITY] - self._lot_in(truthful, her)[_UTILITY] > self._slack:
                found += self._confirmed(her, bid)
        return found

    def _confirmed(self, her: int, bid: float) -> list[Example]:
        """Her gain by this bid, if any. Unlike bare calls, these check the outcome and repeat the draws."""
        bids = [bid if i == her else other for i, other in enumerate(self._auction.bids)]
        truthful, lying = map(self._caller.outcome, (self._auction, replace(self._auction, bids=bids)))
        if isinstance(truthful, str) or isinstance(lying, str):
            return []
        gain = self._lot_in(lying, her)[_UTILITY] - self._lot_in(truthful, her)[_UTILITY]
        example = Example(self._auction, gain, her, bid, list(truthful.slots), list(truthful.payments))
        return [example] if gain > self._slack else []

    def _menu(self, her: int, bidders: Sequence[int]) -> dict[float, _Lot]:
        """What she gets at and beside each rival's bid, and on both sides of each change of her slot."""
        bids = self._auction.bids
        marks = {bids[rival] for rival in bidders if rival != her}
        positive = [bid for bid in bids if bid > 0] or [1.0]
        tried = {bids[her], min(positive) * BESIDE, max(positive) * FAR, *marks}
        tried.update([mark * factor for mark in marks for factor in (1 - BESIDE, 1 + BESIDE)])
        menu = self._lots_at(her, sorted(bid for bid in tried if bid > 0))
        gaps = [(low, high) for low, high in pairwise(menu) if menu[low][_SLOT] != menu[high][_SLOT]]
        while gaps and len(menu) < 100 * len(tried):
            low, high = gaps.pop()
            if high - low <= 2 * BESIDE * high:
                continue
            for middle, lot in self._lots_at(her, [_between(low, high)]).items():
                menu[middle] = lot
                halves = (low, middle), (middle, high)
                gaps += [(left, right) for left, right in halves if menu[left][_SLOT] != menu[right][_SLOT]]
        return menu

    def _lots_at(self, her: int, hers: Sequence[float]) -> dict[float, _Lot]:
        """By her bid. Bids at which the mechanism fails are left out."""
        lots = {}
        for bid in hers:
            bids = self._auction.bids.copy()
            bids[her] = bid
            try:
                lots[bid] = self._lot_in(self._call(bids), her)
            except InputError:
                raise
            except (Exception, SystemExit):
                continue
        return lots

    def _bare(self, bids: list[float]) -> Outcome | None:
        """The outcome of a bare call, if everyone's lot can be read from it."""
        try:
            slots, payments = self._call(bids)
            outcome = Outcome(list(slots), list(map(float, payments)))
            for her in range(len(bids)):
                self._lot_in(outcome, her)
        except InputError:
            raise
        except (Exception, SystemExit):
            return None
        return outcome

    def _call_afresh(self, bids: list[float]) -> Any:
        """With the same draws each time, and with lists of its own to change."""
        self._caller.reseed()
        inputs = {name: x.copy() if isinstance(x, list) else x for name, x in self._auction.inputs.items()}
        return self._caller.bare(bids, **inputs)

    def _lot_in(self, outcome: Any, her: int) -> _Lot:
        slots, payments = outcome
        slot = slots[her]
        if slot is None:
            return None, -float(payments[her])
        return slot, self._auction.bids[her] * self._ctrs[int(slot)] * self._qualities[her] - float(
            payments[her]
        )


def _between(low: float, high: float) -> float:
    """A short decimal near the middle. Thresholds tend to be short, and so they are met exactly."""
    middle = (low * high) ** 0.5 if high > 4 * low else (low + high) / 2
    for digits in range(1, 10):
        short = float(f"{middle:.{digits}g}")
        if low < short < high and abs(short - middle) < (high - low) / 2:
            return short
    return middle
