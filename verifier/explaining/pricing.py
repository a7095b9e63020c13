"""The line of users' code that computes her price, found by watching which numbers each line writes.

A price is handed on unchanged, or times her clicks or a unit of money. So the line that computes it is the
first that writes it in one of those forms, other than by copying everyone's bids.
"""

import math
import operator
import re
import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from types import CodeType, FrameType
from typing import Any, NamedTuple

from verifier.common.result import Counterexample, Report, Run
from verifier.explaining.watching import MAX_DEPTH, MAX_LOOKS, Line, Tracer, named_parts, watched_run
from verifier.kernel.arithmetic import Number, Surd
from verifier.search import editing
from verifier.search.runner import Runner

_UNITS = (1, 100, 1000, 10**6)
_NUDGE = Fraction(1, 99_991)
# Where the price is somebody's bid, many lines handle that number, and only names tell which one means it.
_PRICE = re.compile("price|cpc|cpm|cost|charge|second|next|runner", re.IGNORECASE)
_PAYMENT = re.compile("pay|paid|bill", re.IGNORECASE)


class _Write(NamedTuple):
    line: Line
    function: CodeType
    name: str  # of the variable, field or key that holds it, or of the function that returns it
    amount: float
    is_returned_to_it: bool  # whether a function that this line called had returned it
    is_whole: bool


def price_line(runner: Runner, case: Counterexample, report: Report | None) -> Line | None:
    """For the auction with this report. None if that breaks down, or if no line writes her payment."""
    case = replace(case, lottery=(), draws=case.lottery[0].draws) if case.lottery else case
    writes, run = _watched(runner, case, report)
    if run is None or case.bidder is None or not run.slots:
        return None
    # Small round numbers are often equal by chance, so the same run on uneven bids says more.
    uneven = _nudged(replace(case, report=report or case.report))
    uneven_report = uneven.report if report else None
    uneven_writes, uneven_run = _watched(runner, uneven, uneven_report)
    is_alike = {write.line for write in uneven_writes} == {write.line for write in writes}
    if uneven_run and uneven_run.slots == run.slots and is_alike:
        return _first_to_price(uneven_writes, uneven_run, case.bidder, uneven.auction(uneven_report)["bids"])
    return _first_to_price(writes, run, case.bidder, case.auction(report)["bids"])


def _nudged(case: Counterexample) -> Counterexample:
    """Each bid moves a little, and by another share. Their order and their ties stay."""
    ranks = {bid: rank for rank, bid in enumerate(sorted({*case.values, *editing.second_bids(case)}), 1)}
    return editing.mapped(
        case, "bids", lambda bid: bid + abs(bid) * _NUDGE * Fraction(ranks[bid], len(ranks))
    )


def _first_to_price(writes: list[_Write], run: Run, bidder: int, given: Sequence[Number]) -> Line | None:
    payment, bids = _amount(run.payments[bidder]), [_amount(bid) or 0.0 for bid in given]
    if payment is None:
        return None
    if not payment:
        zeros = [write for write in writes if not write.amount and _PAYMENT.search(write.name)]
        return zeros[0].line if zeros else None
    price = payment / (_amount(run.clicks) or 1) or payment
    forms = [amount * unit for amount in (payment, price) for unit in _UNITS]
    # A whole number is an index unless it is in a small unit, or is named as a price.
    found = [
        write
        for write in writes
        if _is_among(write.amount, forms)
        if not write.is_whole or write.amount > len(bids) + 1 or _PRICE.search(write.name)
    ]
    if _is_among(price, bids):
        by_line = defaultdict(list)
        for write in writes:
            by_line[write.line].append(write.amount)
        copies = {
            write.line
            for write in found
            if all(_is_among(bid * write.amount / price, by_line[write.line]) for bid in bids)
        }
        found = [write for write in found if write.line not in copies] or found[-1:]
        found = [write for write in found if _is_named_as_a_price(write, found[0])] or found
    return found[0].line if found else None


def _is_named_as_a_price(write: _Write, first: _Write) -> bool:
    is_payment = _PAYMENT.search(write.name) and write.function is first.function
    return not write.is_returned_to_it and bool(_PRICE.search(write.name) or is_payment)


def _is_among(amount: float, amounts: Sequence[float]) -> bool:
    return any(math.isclose(amount, other, rel_tol=1e-11) for other in amounts)


def _watched(runner: Runner, case: Counterexample, report: Report | None) -> tuple[list[_Write], Run | None]:
    watcher = _Watcher(runner.program.state.files)
    return watcher.writes, watched_run(runner, case, report, watcher.trace)


class _Watcher:
    """After each line, compares the numbers that its function can reach with those that it could before."""

    def __init__(self, files: set[str]) -> None:
        self.writes: list[_Write] = []
        self._files = files
        self._running: dict[FrameType, Line] = {}
        self._outermost: FrameType | None = None
        self._has_returned = False
        self._returned: list[float] = []  # by the functions that the current line has called
        # By the id of a container and a key. Holding the container keeps its id unique.
        self._held: dict[tuple[int, object], tuple[object, object]] = {}
        self._lists: dict[int, tuple[object, list[object]]] = {}  # by id: the list, and a copy of it
        self._looks = 0

    def trace(self, frame: FrameType, event: str, value: object) -> Tracer | None:
        code = frame.f_code
        # Once the mechanism has returned, what runs is her utility.
        if code.co_filename not in self._files or self._has_returned:
            return None
        self._outermost = self._outermost or frame
        ended = self._running.pop(frame, None)
        variables = [(name, name, x) for name, x in frame.f_locals.items()]
        changed = list(self._changes(frame, variables, MAX_DEPTH))
        returned = list(self._changes(frame, [("return", code.co_name, value)], MAX_DEPTH)) * (
            event == "return"
        )
        # An argument is computed by the line that calls.
        writer = frame.f_back if event == "call" and code.co_name.isidentifier() else frame
        line = self._running.get(writer) if writer and writer is not frame else ended
        for name, amount, is_whole in [*changed, *returned] if line and writer else ():
            assert line and writer
            self.writes.append(_Write(line, writer.f_code, name, amount, amount in self._returned, is_whole))
        # A lambda or a comprehension is part of the line around it.
        is_a_function = event == "return" and code.co_name.isidentifier()
        self._returned = list(_amounts_in(value, MAX_DEPTH)) if is_a_function else []
        if event in ("line", "exception"):
            self._running[frame] = code.co_filename, frame.f_lineno
        self._has_returned = event == "return" and frame is self._outermost
        return self.trace

    def _changes(
        self, holder: object, parts: Sequence[tuple[object, str, object]], depth: int
    ) -> Iterator[tuple[str, float, bool]]:
        """The name and amount of each number that is new in its place, and whether it is an `int`."""
        for key, name, part in parts:
            self._looks += 1
            amount = _amount(part)
            if amount is not None:
                _, before = self._held.get((id(holder), key), (None, None))
                self._held[id(holder), key] = holder, amount
                if before != amount:
                    yield name, amount, isinstance(part, int)
            elif depth and self._looks < MAX_LOOKS and not callable(part) and not isinstance(part, type(sys)):
                if self._is_unchanged(part):
                    continue
                inner = [(at, at if isinstance(at, str) else name, x) for at, x in named_parts(part)]
                yield from self._changes(part, inner, depth - 1)

    def _is_unchanged(self, x: object) -> bool:
        """Whether this is a list of plain numbers that holds what it did at the last look."""
        if type(x) is not list:
            return False
        _, before = self._lists.pop(id(x), (x, None))
        is_unchanged = before is not None and len(before) == len(x) and all(map(operator.is_, before, x))
        if is_unchanged or all(isinstance(item, int | float | Fraction | None) for item in x):
            self._lists[id(x)] = x, x.copy()
        return is_unchanged


def _amounts_in(value: object, depth: int) -> Iterator[float]:
    amount = _amount(value)
    if amount is not None:
        yield amount
    for _, part in named_parts(value) if depth and amount is None else ():
        yield from _amounts_in(part, depth - 1)


def _amount(x: Any) -> float | None:
    if isinstance(x, bool) or not isinstance(x, int | float | Fraction | Decimal | Surd):
        return None
    try:
        return float(x)
    except (OverflowError, ValueError):
        return None
