"""The lines of users' code that explain a counterexample, found by watching CPython run it."""

import sys
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from types import FrameType
from typing import TypeAlias

from verifier.common.result import Counterexample, Report
from verifier.explaining.watching import Tracer, parts_of, watched_run
from verifier.kernel.arithmetic import Surd
from verifier.search.auctioneer import Auctioneer

Line: TypeAlias = tuple[str, int]

MAX_DEPTH = 4
# Past this many values looked at, only the lines that run are still compared.
MAX_LOOKS = 300_000


@dataclass(frozen=True)
class Footprints:
    parting: Line | None  # the first line that decides otherwise in the second run
    payments: tuple[Line | None, ...]  # for each run, where her payment is set
    returned: Line | None  # where the first run returns its outcome


def footprints(auctioneer: Auctioneer, example: Counterexample) -> Footprints:
    """Where the property is about an average, it follows the first draws on which the runs part."""
    # With a shill the two auctions differ in size, so their lines and lists cannot be compared.
    example = replace(example, report=None) if example.shill else example
    reports = [None, example.report] if example.report else [None]
    found = []
    for draws in [chance.draws for chance in example.lottery[:50]] or [example.draws]:
        trails = [
            _follow(auctioneer, replace(example, draws=draws, lottery=()), report) for report in reports
        ]
        parting = _parting(*trails) if example.report else None
        found.append(Footprints(parting, tuple(trail.payment for trail in trails), trails[0].returned))
        if parting or not example.report:
            return found[-1]
    return found[0]


class _Trail:
    """One run: each line as it ends, with the decisions that its function holds by then.

    Decisions are ranks, indices and flags, and which thing is where. How large an amount is does not count,
    as her bid alone makes that differ.
    """

    def __init__(self, files: set[str], bidder: int | None) -> None:
        self.steps: list[tuple[Line, int]] = []
        self.payment: Line | None = None
        self.returned: Line | None = None
        self._files, self._bidder = files, bidder
        self._running: dict[FrameType, Line] = {}
        self._outermost: FrameType | None = None
        self._outcome: object = None
        self._priced: Line | None = None
        self._looks = 0
        self._serials: dict[object, tuple[int, object]] = {}
        # Where each amount, and her entry in each list, was first seen. Holding them keeps their ids unique.
        self._origins: defaultdict[int | None, dict[int, tuple[Line | None, object]]] = defaultdict(dict)

    def trace(self, frame: FrameType, event: str, value: object) -> Tracer | None:
        if (
            event == "call"
            and frame.f_code.co_name == "from_winners"
            and frame.f_code.co_filename not in self._files
        ):
            self._note_price(frame.f_locals.get("winners"), frame.f_locals.get("prices"))
        # Once the mechanism has returned, what runs is her utility.
        if frame.f_code.co_filename not in self._files or self.returned:
            return None
        self._outermost = self._outermost or frame
        ended = self._running.pop(frame, None)
        held = [*frame.f_locals.values(), value if event == "return" else None]
        shape = hash(tuple(self._shape(x, ended, MAX_DEPTH) for x in held))
        if ended:
            self.steps.append((ended, shape))
        if event in ("line", "exception"):
            self._running[frame] = frame.f_code.co_filename, frame.f_lineno
        elif event == "return" and frame is self._outermost:
            self.returned = ended
            self._outcome = value
        return self.trace

    def _note_price(self, winners: object, prices: object) -> None:
        """`Outcome.from_winners` only multiplies a price by the clicks, so the price's line says more."""
        for winner, price in zip(parts_of(winners), parts_of(prices)):
            if winner == self._bidder:
                self._priced = self._origins[None].get(id(price), (None,))[0]

    def _shape(self, x: object, line: Line | None, depth: int) -> object:
        self._looks += 1
        if isinstance(x, Fraction | Surd | float):
            self._origins[None].setdefault(id(x), (line, x))
            return self._serial(id(x), x)
        if isinstance(x, str):
            return self._serial(x, x)
        if x is None or isinstance(x, int):
            return x
        if not depth or self._looks > MAX_LOOKS or callable(x) or isinstance(x, type(sys)):
            return "other"
        parts = parts_of(x)
        if self._bidder is not None and self._bidder < len(parts):
            hers = parts[self._bidder]
            self._origins[id(x)].setdefault(id(hers), (line, (x, hers)))
        record = None if isinstance(x, list | tuple | dict) or not parts else self._serial(id(x), x)
        return record, *(self._shape(part, line, depth - 1) for part in parts)

    def _serial(self, key: object, x: object) -> tuple[int]:
        """Things are numbered as they appear, so runs that have not parted number them alike."""
        return (self._serials.setdefault(key, (len(self._serials), x))[0],)

    def find_payment(self) -> None:
        """Her payment is set where it is computed, or else where it is put in its place."""
        # A decorator from a library may have given the outcome its form.
        payments = (parts_of(self._outcome)[1:] or [()])[0]
        if self._bidder is not None and self._bidder < len(parts_of(payments)):
            hers = id(parts_of(payments)[self._bidder])
            seen = [self._origins[owner].get(hers, (None,))[0] for owner in (None, id(payments))]
            self.payment = self._priced or seen[0] or seen[1] or self.returned


def _follow(auctioneer: Auctioneer, example: Counterexample, report: Report | None) -> _Trail:
    trail = _Trail(auctioneer.program.state.files, example.bidder)
    if watched_run(auctioneer, example, report, trail.trace):
        trail.find_payment()
    return trail


def _parting(first: _Trail, second: _Trail) -> Line | None:
    before = None
    for (line, shape), (other_line, other_shape) in zip(first.steps, second.steps):
        if line != other_line:
            return before
        if shape != other_shape:
            return line
        before = line
    return None
