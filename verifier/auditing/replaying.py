"""Runs the mechanism on every auction of some buckets, and compares its outcomes with the logged ones."""

import struct
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise, repeat
from typing import Any

import numpy as np

from verifier.auditing.buckets import Buckets
from verifier.auditing.calling import Caller
from verifier.auditing.records import (
    EXAMPLES,
    NO_SLOT,
    Audit,
    Example,
    Findings,
    Layout,
    Logged,
    Piece,
    worst,
)
from verifier.kernel.errors import InputError
from verifier.search.real.possible import Sighting

# Auctions run in batches, which grow while they are quick. Progress is told after each.
MAX_BATCH, QUICK_SECONDS = 2048, 0.1


def replay(
    audit: Audit, layout: Layout, pieces: Sequence[Piece], progress: Callable[[float], None]
) -> Findings:
    """The mismatches and overcharges in these pieces. `progress` is told the share that is done."""
    caller, buckets = Caller(audit, layout), Buckets(audit, layout, pieces)
    comparison = _Comparison(audit, caller, buckets)
    with caller.program.running():
        for batch in _batches(len(buckets)):
            comparison.compare(batch)
            progress(batch.stop / len(buckets))
        mismatches = [comparison.with_outcome(example) for example in comparison.worst_mismatches]
        overcharges, worst_overcharges = comparison.overcharges()
    examples = [*mismatches, *worst_overcharges]
    named = buckets.named([example.auction for example in examples])
    examples = [replace(example, auction=auction) for example, auction in zip(examples, named)]
    return Findings(
        auctions=len(buckets),
        mismatches=comparison.mismatches,
        overcharges=overcharges,
        unsettled=comparison.unsettled,
        worst_mismatches=tuple(examples[: len(mismatches)]),
        worst_overcharges=tuple(examples[len(mismatches) :]),
    )


def _batches(count: int) -> Iterator[range]:
    start, size = 0, 1
    while start < count:
        began = time.monotonic()
        yield range(start, min(start + size, count))
        start += size
        size = min(2 * size, MAX_BATCH) if time.monotonic() - began < QUICK_SECONDS else max(size // 2, 1)


class _Comparison:
    def __init__(self, audit: Audit, caller: Caller, buckets: Buckets) -> None:
        self._caller, self._buckets, self._layout = caller, buckets, buckets.layout
        self.mismatches = self.unsettled = 0
        self.worst_mismatches: tuple[Example, ...] = ()
        worths = np.abs(buckets.bids) * buckets.inputs.get("qualities", 1.0) * audit.ctrs[0]
        largest = np.maximum.reduceat(np.maximum(worths, np.abs(buckets.payments)), buckets.starts[:-1])
        self._slack = float(audit.tolerance) + caller.noise * largest  # for each auction
        self._slots = np.array([*range(len(audit.ctrs)), None], dtype=object)
        assert self._slots[NO_SLOT] is None

    def compare(self, batch: range) -> None:
        """Counts the mismatches among these auctions, and keeps the worst."""
        found = []
        for index, amount in self._suspects(batch).items():
            # Without draws, a bare call that gave an outcome has settled it.
            is_settled = amount is not None and not self._caller.may_draw
            is_minor = (
                len(self.worst_mismatches) == EXAMPLES and (amount or 0) <= self.worst_mismatches[-1].amount
            )
            if is_settled and is_minor:
                self.mismatches += 1
                continue
            auction = self._buckets.auction(index)
            example = (
                Example(auction, amount or 0) if is_settled else self._examined(auction, self._slack[index])
            )
            if example:
                self.mismatches += 1
                found.append(example)
        self.worst_mismatches = worst([*self.worst_mismatches, *found])

    def _suspects(self, batch: range) -> dict[int, float | None]:
        """The auctions in which a bare call disagrees with the log, with the sum of the payments' gaps.

        That is None where the call gave nothing like an outcome. This loop is where an audit's time goes.
        """
        buckets, call, has_slots = self._buckets, self._caller.bare, self._layout.has_slots
        starts = buckets.starts[batch.start : batch.stop + 1]
        rows, starts = slice(starts[0], starts[-1]), starts - starts[0]
        bounds = list(pairwise(starts.tolist()))
        bids, logged_slots = buckets.bids[rows].tolist(), self._slots[buckets.slots[rows]].tolist()
        failed, misplaced = set(), set()
        paid: list[Any] = []
        for index, (start, end), inputs in zip(batch, bounds, self._inputs(rows, bounds)):
            try:
                slots, payments = call(bids[start:end], **inputs) if inputs else call(bids[start:end])
                if has_slots and list(slots) != logged_slots[start:end]:
                    misplaced.add(index)
                paid.extend(payments)
            except InputError:
                raise
            except (Exception, SystemExit):
                failed.add(index)
            if len(paid) != end:
                failed.add(index)
                paid[start:] = repeat(0, end - start)
        try:
            differences = np.abs(np.frombuffer(struct.pack(f"{len(paid)}d", *paid)) - buckets.payments[rows])
        except (struct.error, OverflowError):
            return dict.fromkeys(batch)
        broken = ~np.isfinite(np.add.reduceat(differences, starts[:-1]))
        failed.update((np.flatnonzero(broken) + batch.start).tolist())
        if not self._layout.has_payments:
            differences[:] = 0
        is_off = np.maximum.reduceat(differences, starts[:-1]) > self._slack[batch.start : batch.stop]
        sums = np.add.reduceat(differences, starts[:-1])
        suspects = sorted({*failed, *misplaced, *(np.flatnonzero(is_off) + batch.start).tolist()})
        return {index: None if index in failed else float(sums[index - batch.start]) for index in suspects}

    def _inputs(self, rows: slice, bounds: Sequence[tuple[int, int]]) -> Iterator[dict[str, Any]]:
        """The further arguments of each auction."""
        if not self._layout.inputs:
            return repeat({})
        columns = [(each, self._buckets.inputs[each.name][rows].tolist()) for each in self._layout.inputs]
        return (
            {each.name: column[start:end] if each.is_list else column[start] for each, column in columns}
            for start, end in bounds
        )

    def _examined(self, auction: Logged, slack: float) -> Example | None:
        """An example, unless the mechanism gives the logged outcome under some draws."""
        outcome, sighting = self._caller.outcome(auction), Sighting(auction.slots, auction.payments, slack)
        if not isinstance(outcome, str) and sighting.fits(outcome):
            return None
        is_possible = self._caller.may_draw and self._caller.could_draw(auction, sighting)
        self.unsettled += is_possible is None
        if is_possible is not False:
            return None
        payments = [0.0] * len(auction.bids) if isinstance(outcome, str) else outcome.payments
        return Example(
            auction, sum(abs(ours - theirs) for ours, theirs in zip(payments, auction.payments or ()))
        )

    def with_outcome(self, example: Example) -> Example:
        """With what the mechanism makes of its auction."""
        outcome = self._caller.outcome(example.auction)
        if isinstance(outcome, str):
            return replace(example, fault=outcome)
        return replace(example, slots=list(outcome.slots), payments=list(outcome.payments))

    def overcharges(self) -> tuple[int, list[Example]]:
        """In how many auctions somebody paid more than her bid times her clicks, and the worst of those."""
        buckets = self._buckets
        if not self._layout.has_payments:
            return 0, []
        excess = buckets.payments - buckets.bids * buckets.clicks
        most = np.maximum.reduceat(excess, buckets.starts[:-1])
        found = np.flatnonzero(most > self._slack)
        examples = []
        for index in found[np.argsort(-most[found], kind="stable")[:EXAMPLES]]:
            bidder = int(excess[buckets.starts[index] : buckets.starts[index + 1]].argmax())
            examples.append(self.with_outcome(Example(buckets.auction(index), float(most[index]), bidder)))
        return len(found), examples
