"""The bids at which a model's outcome jumps or bends, as one bidder's bid moves.

The analysis reaches each comparison of the code once, and maybe where its result changes nothing. At an edge
it does, so that `>` in place of `>=` shows there.
"""

import heapq
import math
import random
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from verifier.common.result import Counterexample
from verifier.kernel.arithmetic import rational
from verifier.search.real.numbers import last_place, short, shortest_between
from verifier.search.real.real_runner import BeyondLimits, RealRunner
from verifier.search.runner import Malfunction

DIGITS = 7  # a bid beside an edge differs from it in this significant digit
MOST_RUNS, MOST_EDGES, MOST_RIVALS = 160, 4, 6
_NARROW = Fraction(1, 10 ** (DIGITS + 1))  # as a share of the bid: a gap this narrow holds one edge
_NOISE = 1e-12


class _Lots(NamedTuple):
    slots: list[float]  # -1 for none. Both lists are empty if the model fails
    payments: list[float]


def beside(bid: Fraction) -> tuple[Fraction, Fraction]:
    step = last_place(bid, DIGITS)
    return bid - step, bid + step


class Sweep:
    """One bidder's bid in one auction. To be used while the model's program is running."""

    def __init__(self, model: RealRunner, auction: Counterexample, her: int) -> None:
        self._model, self._auction, self._her = model, auction, her
        self._lots: dict[Fraction, _Lots] = {}

    def at(self, bid: Fraction) -> Counterexample:
        values = self._auction.values
        return replace(self._auction, values=(*values[: self._her], bid, *values[self._her + 1 :]))

    def edges(self) -> Iterator[Fraction]:
        """Halves each range in which the outcome is not linear in her bid. Changes of slots go first."""
        bids = sorted({rational(bid) for bid in self._auction.values if bid > 0}, reverse=True) or [
            Fraction(1)
        ]
        marks = {*bids[:MOST_RIVALS], abs(rational(self._auction.values[self._her])) or bids[0]}
        ends = [short(bids[-1] / 1000, 1), short(bids[0] * 1000, 1)]
        points = sorted({*ends, *marks, *(x for mark in marks for x in beside(mark))})
        gaps = [self._gap(low, high) for low, high in pairwise(points)]
        heapq.heapify(gaps)
        found: set[Fraction] = set()
        while gaps and len(self._lots) < MOST_RUNS and len(found) < MOST_EDGES:
            keeps_slots, _, low, high = heapq.heappop(gaps)
            if self._at(low) == self._at(high):
                continue
            edge = None
            if low in marks or high in marks:
                edge = (low if low in marks else high) if not keeps_slots or self._jumps(low, high) else None
            elif high - low <= high * _NARROW:
                edge = min(low, high, key=lambda bid: bid.denominator)
            else:
                middle = short(math.sqrt(low * high), 1) if high > 4 * low else shortest_between(low, high)
                if not self._is_linear(low, middle, high):
                    heapq.heappush(gaps, self._gap(low, middle))
                    heapq.heappush(gaps, self._gap(middle, high))
            if edge is not None and short(edge, DIGITS) not in found:
                found.add(short(edge, DIGITS))
                yield short(edge, DIGITS)

    def _gap(self, low: Fraction, high: Fraction) -> tuple[bool, Fraction, Fraction, Fraction]:
        """As an entry of the heap. The narrowest comes first, so that one edge is found before the next."""
        return self._at(low).slots == self._at(high).slots, (high - low) / high, low, high

    def _jumps(self, low: Fraction, high: Fraction) -> bool:
        return not self._is_linear(low, (low + high) / 2, high)

    def _is_linear(self, low: Fraction, middle: Fraction, high: Fraction) -> bool:
        first, between, last = ([*lots.slots, *lots.payments] for lots in map(self._at, (low, middle, high)))
        if not len(first) == len(between) == len(last):
            return False
        share = float((middle - low) / (high - low))
        return all(
            abs(a + share * (c - a) - b) <= _NOISE * max(abs(a), abs(c))
            for a, b, c in zip(first, between, last)
        )

    def _at(self, bid: Fraction) -> _Lots:
        if bid not in self._lots:
            self._lots[bid] = self._run(bid)
        return self._lots[bid]

    def _run(self, bid: Fraction) -> _Lots:
        model, auction, seed = self._model, self.at(bid).auction(None), self._auction.seed
        try:
            if model.has_drawn:
                result = model.observe(auction, (), seed).result
            else:
                result = model.outcome_of(model.prepared(auction, random.Random(seed))(), auction)
        except (Malfunction, BeyondLimits):
            return _Lots([], [])
        if isinstance(result, Malfunction):
            return _Lots([], [])
        return _Lots(
            [-1 if slot is None else float(slot) for slot in result.slots], list(map(float, result.payments))
        )
