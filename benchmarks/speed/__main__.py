"""Times whole processes, one after another, and prints Markdown tables. It fails if the verifier does."""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from benchmarks import markdown
from benchmarks.speed import rows
from benchmarks.speed.measuring import Measurement, measure
from benchmarks.speed.rows import Row

BASELINES = {"CrossHair": "with_crosshair", "Direct Z3": "direct_z3"}
COMPARED = [
    Row("baselines", rows.VCG, size, "") for size in (rows.SMALL, (6, 3), (10, 5), rows.MEDIUM, rows.LARGE)
]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument(
        "--only", action="append", metavar="TEXT", help="the rows whose name has this; repeatable"
    )
    parser.add_argument("--list", action="store_true", help="print the names of the rows")
    parser.add_argument("--crosshair-limit", type=float, default=90, metavar="S", help="default: %(default)s")
    parser.add_argument("--z3-limit", type=float, default=20, metavar="S", help="default: %(default)s")
    options = parser.parse_args()
    chosen = [row for row in (*COMPARED, *rows.rows()) if any(x in str(row) for x in options.only or [""])]
    if not chosen:
        parser.error("no row has that in its name. --list shows them")
    if options.list:
        print(*chosen, sep="\n")
        return 0
    os.chdir(Path(__file__).resolve().parents[2])
    with tempfile.TemporaryDirectory() as scratch:
        rows.write_large_auction(Path(scratch))
        measured = {row: _verify(row, Path(scratch)) for row in chosen}
    if compared := {row: measured[row] for row in chosen if row in COMPARED}:
        print(_comparison(compared, dict(zip(BASELINES, (options.crosshair_limit, options.z3_limit)))))
    if alone := {row: measured[row] for row in chosen if row not in COMPARED}:
        print(_against_targets(alone))
    return int(any(measurement.code != 0 for measurement in measured.values()))


def _python(name: str, arguments: list[str], limit: float) -> Measurement:
    measurement = measure([sys.executable, "-m", *arguments], limit)
    print(f"{name}: {measurement.time}", file=sys.stderr)
    if measurement.code:
        print(measurement.output[-1000:], file=sys.stderr)
    return measurement


def _verify(row: Row, scratch: Path) -> Measurement:
    return _python(str(row), ["verifier", *row.arguments(scratch)], row.limit)


def _comparison(product: dict[Row, Measurement], limits: dict[str, float]) -> str:
    lines = [[rows.shown(row.size), ours.time, ours.memory] for row, ours in product.items()]
    for name, module in BASELINES.items():
        answered = True
        for line, (row, ours) in zip(lines, product.items()):
            if not answered:
                line += ["not tried", "", ""]
                continue
            arguments = [f"benchmarks.speed.{module}", *map(str, row.size or ())]
            theirs = _python(f"{name} {line[0]}", arguments, limits[name])
            line += [theirs.time, theirs.memory, _ratio(theirs, ours)]
            answered = theirs.code == 0
    others = [heading for name in BASELINES for heading in (name, "Memory", "Ratio")]
    return markdown.table(["Bidders × slots", f"`verify {rows.VCG}`", "Memory", *others], lines)


def _against_targets(measured: dict[Row, Measurement]) -> str:
    medium = {row.command: ours for row, ours in measured.items() if row.size == rows.MEDIUM}
    lines = []
    for row, ours in measured.items():
        growth = _ratio(ours, medium[row.command]) if row.size == rows.LARGE and row.command in medium else ""
        command = f"`verify {row.command.replace('{scratch}/', '')}`"
        lines.append([command, rows.shown(row.size), ours.time, ours.memory, growth, row.target])
    return markdown.table(["Command", "Bidders × slots", "Time", "Memory", "Times 20 × 10", "Target"], lines)


def _ratio(slower: Measurement, faster: Measurement) -> str:
    """A time limit counts as a lower bound."""
    if slower.code or faster.code != 0:
        return ""
    return f"{'> ' if slower.code is None else ''}{slower.seconds / faster.seconds:.1f}"


if __name__ == "__main__":
    sys.exit(main())
