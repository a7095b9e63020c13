"""What bidders could have gained by another bid, if each bid is a quasi-linear value. It is a lower bound."""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

from verifier.auditing.calling import Caller
from verifier.auditing.records import Audit, Example, Findings, Layout, Logged, worst
from verifier.kernel.errors import InputError

BESIDE = 1e-7  # as a share of a bid
FAR = 1000  # the highest bid that is tried, as a multiple of the highest in the auction
# In a larger auction, only the winners and so many of the highest bidders are tried, against so many rivals.
MOST_BIDDERS = 32


class _Lot(NamedTuple):
    slot: int | None
    utility: float


def gains(
    audit: Audit, layout: Layout, auctions: Sequence[Logged], progress: Callable[[float], None]
) -> Findings:
    """The gains in these auctions. `progress` is told the share that is done."""
    caller = Caller(audit, layout)
    largest, total, examples = [], 0.0, []
    with caller.program.running():
        for done, auction in enumerate(auctions, 1):
            found = _Deviations(caller, audit.ctrs, auction).paying()
            total += sum(example.amount for example in found)
            largest.append(max((example.amount for example in found), default=0.0))
            examples += worst(found)[:1]
            progress(done / len(auctions))
    return Findings(gains=tuple(largest), total_gain=total, largest_gains=worst(examples))


class _Deviations:
    """The other bids of one auction's bidders, one bidder at a time."""

    def __init__(self, caller: Caller, ctrs: Sequence[float], auction: Logged) -> None:
        self._caller, self._ctrs, self._auction = caller, ctrs, auction
        self._qualities = auction.qualities
        self._slack = caller.slack(auction)

    def paying(self) -> list[Example]:
        """The best bid that was found for each bidder who can gain."""
        auction = self._auction
        truthful = self._caller.outcome(auction)
        if isinstance(truthful, str):
            return []
        everyone = range(len(auction.bids))
        highest = heapq.nlargest(MOST_BIDDERS, everyone, key=lambda i: auction.bids[i] * self._qualities[i])
        winners = [i for i in everyone if truthful.slots[i] is not None][:MOST_BIDDERS]
        bidders = sorted({*highest, *winners})
        found = []
        for her in bidders:
            before = self._lot_in(truthful, her).utility
            menu = self._menu(her, bidders)
            bid = max(menu, key=lambda bid: menu[bid].utility, default=None)
            if bid is None or menu[bid].utility - before <= self._slack:
                continue
            # Bare calls are quick, but only this one checks the outcome and is sure to repeat the draws.
            lying = self._caller.outcome(replace(auction, bids=self._bids_with(her, bid)))
            gain = 0.0 if isinstance(lying, str) else self._lot_in(lying, her).utility - before
            if gain > self._slack:
                found.append(Example(auction, gain, her, bid, list(truthful.slots), list(truthful.payments)))
        return found

    def _menu(self, her: int, bidders: Sequence[int]) -> dict[float, _Lot]:
        """What she gets at and beside each rival's bid, and on both sides of each change of her slot."""
        bids = self._auction.bids
        marks = {bids[rival] for rival in bidders if rival != her}
        positive = [bid for bid in bids if bid > 0] or [1.0]
        tried = {bids[her], min(positive) * BESIDE, max(positive) * FAR, *marks}
        tried.update(mark * (1 + side) for mark in marks for side in (-BESIDE, BESIDE))
        menu = {bid: lot for bid in sorted(tried) if bid > 0 and (lot := self._lot_at(her, bid))}
        gaps = [(low, high) for low, high in pairwise(menu) if menu[low].slot != menu[high].slot]
        while gaps and len(menu) < 100 * len(tried):
            low, high = gaps.pop()
            if high - low <= 2 * BESIDE * high:
                continue
            middle = _between(low, high)
            lot = self._lot_at(her, middle)
            if lot:
                menu[middle] = lot
                gaps += [
                    gap for gap in ((low, middle), (middle, high)) if menu[gap[0]].slot != menu[gap[1]].slot
                ]
        return menu

    def _lot_at(self, her: int, bid: float) -> _Lot | None:
        """None if the mechanism fails."""
        inputs = self._auction.inputs
        if inputs:
            inputs = {name: x.copy() if isinstance(x, list) else x for name, x in inputs.items()}
        self._caller.reseed()
        try:
            return self._lot_in(self._caller.bare(self._bids_with(her, bid), **inputs), her)
        except InputError:
            raise
        except (Exception, SystemExit):
            return None

    def _lot_in(self, outcome: Any, her: int) -> _Lot:
        slots, payments = outcome
        slot = slots[her]
        clicks = 0.0 if slot is None else self._ctrs[int(slot)] * self._qualities[her]
        return _Lot(slot, self._auction.bids[her] * clicks - float(payments[her]))

    def _bids_with(self, her: int, bid: float) -> list[float]:
        bids = self._auction.bids.copy()
        bids[her] = bid
        return bids


def _between(low: float, high: float) -> float:
    """A short decimal near the middle. Thresholds tend to be short, and so they are met exactly."""
    middle = (low * high) ** 0.5 if high > 4 * low else (low + high) / 2
    for digits in range(1, 10):
        short = float(f"{middle:.{digits}g}")
        if low < short < high and abs(short - middle) < (high - low) / 2:
            return short
    return middle
