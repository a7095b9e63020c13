"""Runs the rows in this checkout, and keeps what it measured."""

import compileall
import sys
from pathlib import Path

from benchmarks.speed.measuring import Measurement, measure
from benchmarks.speed.rows import Row

ROOT = Path(__file__).resolve().parents[2]
# Noise matters less in a longer run, so a row is not repeated once it has had this long.
SECONDS_A_ROW = 3


class Bench:
    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.best: dict[Row, Measurement] = {}
        compileall.compile_dir(ROOT / "verifier", quiet=1)

    def run(self, chosen: list[Row], runs: int = 1) -> None:
        """In rounds, so that a slow spell of the machine does not fall on one side of a ratio."""
        new = [row for row in dict.fromkeys(chosen) if row not in self.best]
        for done in range(runs):
            for row in new:
                best = self.best.get(row)
                if best is None or (best.code == 0 and done * best.seconds < SECONDS_A_ROW):
                    found = self._measure(row)
                    if best is None or found.code != 0 or found.seconds < best.seconds:
                        self.best[row] = found

    def _measure(self, row: Row) -> Measurement:
        found = measure([sys.executable, "-m", *row.arguments(self.scratch)], row.limit, ROOT)
        print(f"{row}: {found.time}", file=sys.stderr)
        if found.code:
            print(found.output[-1000:], file=sys.stderr)
        return found
