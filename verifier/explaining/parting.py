"""The line at which the two auctions of a counterexample part, found by watching CPython run them."""

import sys
from dataclasses import replace
from fractions import Fraction
from types import FrameType
from typing import NamedTuple

from verifier.common.result import Counterexample, Report
from verifier.explaining.watching import MAX_DEPTH, MAX_LOOKS, Line, Tracer, parts_of, watched_run
from verifier.kernel.arithmetic import Surd
from verifier.search.runner import Runner


class Paths(NamedTuple):
    parting: Line | None  # the first line that decides otherwise in the second run
    returned: Line | None  # where the first run returns its outcome
    case: Counterexample  # with the draws on which these were found


def compare_paths(runner: Runner, example: Counterexample) -> Paths:
    """Runs both auctions. Of an average, it takes the first draws on which they part."""
    # With a shill the two auctions differ in size, so their lines and lists cannot be compared.
    example = replace(example, report=None) if example.shill else example
    found = []
    for draws in [chance.draws for chance in example.lottery[:50]] or [example.draws]:
        case = replace(example, draws=draws, lottery=())
        first = _recorded(runner, case, None)
        parting = _parting(first, _recorded(runner, case, case.report)) if case.report else None
        found.append(Paths(parting, first.returned, case))
        if parting or not example.report:
            return found[-1]
    return found[0]


class _Recording:
    """One run: each line as it ends, with a hash of the decisions that its function holds by then.

    Decisions are ranks, indices and flags, and which object is where. How large an amount is does not
    count, as her bid alone makes that differ.
    """

    def __init__(self, files: set[str]) -> None:
        self.steps: list[tuple[Line, int]] = []
        self.returned: Line | None = None
        self._files = files
        self._running: dict[FrameType, Line] = {}
        self._outermost: FrameType | None = None
        self._looks = 0
        self._serials: dict[object, tuple[int, object]] = {}

    def trace(self, frame: FrameType, event: str, value: object) -> Tracer | None:
        # Once the mechanism has returned, what runs is her utility.
        if frame.f_code.co_filename not in self._files or self.returned:
            return None
        self._outermost = self._outermost or frame
        ended = self._running.pop(frame, None)
        held = [*frame.f_locals.values(), value if event == "return" else None]
        shape = hash(tuple(self._shape(x, MAX_DEPTH) for x in held))
        if ended:
            self.steps.append((ended, shape))
        if event in ("line", "exception"):
            self._running[frame] = frame.f_code.co_filename, frame.f_lineno
        elif event == "return" and frame is self._outermost:
            self.returned = ended
        return self.trace

    def _shape(self, x: object, depth: int) -> object:
        self._looks += 1
        if isinstance(x, Fraction | Surd | float):
            return self._serial(id(x), x)
        if isinstance(x, str):
            return self._serial(x, x)
        if x is None or isinstance(x, int):
            return x
        if not depth or self._looks > MAX_LOOKS or callable(x) or isinstance(x, type(sys)):
            return "other"
        parts = parts_of(x)
        record = None if isinstance(x, list | tuple | dict) or not parts else self._serial(id(x), x)
        return record, *(self._shape(part, depth - 1) for part in parts)

    def _serial(self, key: object, x: object) -> tuple[int]:
        """Objects are numbered as they appear, so runs that have not parted number them alike."""
        return (self._serials.setdefault(key, (len(self._serials), x))[0],)


def _recorded(runner: Runner, case: Counterexample, report: Report | None) -> _Recording:
    recording = _Recording(runner.program.state.files)
    watched_run(runner, case, report, recording.trace)
    return recording


def _parting(first: _Recording, second: _Recording) -> Line | None:
    before = None
    for (line, shape), (other_line, other_shape) in zip(first.steps, second.steps):
        if line != other_line:
            return before
        if shape != other_shape:
            return line
        before = line
    return None
