"""Times whole processes, one after another, and prints the tables of docs/performance.md.

It fails if the verifier does, or if a ratio or a peak of memory is past its bound.
"""

import argparse
import math
import sys
import tempfile
from pathlib import Path

from benchmarks import markdown
from benchmarks.speed import rows
from benchmarks.speed.bench import Bench
from benchmarks.speed.measuring import Measurement
from benchmarks.speed.ratios import TABLES, Ratio, faults
from benchmarks.speed.rows import Row, Tool

OTHER_TOOLS, BY_CLAIM = "Beside other tools", "By claim"
_SIZE = "Bidders × slots"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed", description=__doc__)
    parser.add_argument("--only", action="append", metavar="TEXT", help="the rows with this in their name")
    parser.add_argument("--ratios", action="store_true", help="only the tables of ratios")
    parser.add_argument("--list", action="store_true", help="print the names of the rows")
    parser.add_argument("--write", action="store_true", help="put each whole table into docs/performance.md")
    parser.add_argument("--runs", type=int, default=3, help="of each side of a ratio (default: %(default)s)")
    parser.add_argument("--crosshair-limit", type=float, default=20, metavar="S", help="default: %(default)s")
    parser.add_argument("--z3-limit", type=float, default=10, metavar="S", help="default: %(default)s")
    options = parser.parse_args()

    def is_chosen(table: str, row: Row) -> bool:
        named = any(text.lower() in f"{table}: {row}".lower() for text in options.only or [""])
        return named and (table in TABLES or not options.ratios)

    compared = [row for row in rows.beside_other_tools() if is_chosen(OTHER_TOOLS, row)]
    ratios = {table: [x for x in TABLES[table] if is_chosen(table, x.row)] for table in TABLES}
    alone = [row for row in rows.by_claim() if is_chosen(BY_CLAIM, row)]
    chosen = {
        OTHER_TOOLS: compared,
        **{table: [x.row for x in ratios[table]] for table in ratios},
        BY_CLAIM: alone,
    }
    if not any(chosen.values()):
        parser.error("no row has that in its name. --list shows them")
    if options.list:
        print(*(f"{table}: {row}" for table in chosen for row in chosen[table]), sep="\n")
        return 0
    sizes = {OTHER_TOOLS: len(rows.beside_other_tools()), BY_CLAIM: len(list(rows.by_claim()))}
    sizes |= {table: len(TABLES[table]) for table in TABLES}
    whole = [table for table in chosen if len(chosen[table]) == sizes[table]]
    if options.write and not whole:
        parser.error("--write replaces whole tables. Give --only the name of one")
    pairs = [ratio for table in ratios.values() for ratio in table]
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(Path(scratch))
        bench.run([row for ratio in pairs for row in (ratio.baseline, ratio.row)], max(1, options.runs))
        bench.run([*compared, *alone])
        limits = {Tool.CROSSHAIR: options.crosshair_limit, Tool.Z3: options.z3_limit}
        texts = {
            OTHER_TOOLS: _other_tools(bench, compared, limits),
            **{table: _ratios(bench.best, ratios[table]) for table in ratios},
            BY_CLAIM: _by_claim(bench.best, alone),
        }
    print(*(f"## {table}\n\n{texts[table]}" for table in chosen if chosen[table]), sep="\n")
    for table in whole if options.write else ():
        markdown.replace_table(markdown.DOCS / "performance.md", table, texts[table])
    found = list(faults(bench.best, pairs))
    print(*found, sep="\n", file=sys.stderr)
    return int(bool(found))


def _other_tools(bench: Bench, compared: list[Row], limits: dict[Tool, float]) -> str:
    lines = [[row.shown_size, bench.best[row].time, bench.best[row].memory] for row in compared]
    for tool, limit in limits.items():
        answered = True
        for line, row in zip(lines, compared):
            if not answered:
                line += ["not tried", "", ""]
                continue
            bench.run([other := row._replace(tool=tool, limit=limit)])
            theirs = bench.best[other]
            line += [theirs.time, theirs.memory, _ratio(theirs, bench.best[row])]
            answered = theirs.code == 0
    others = [heading for tool in limits for heading in (tool.value, "Memory", "Ratio")]
    return markdown.table([_SIZE, Row(rows.VCG).shown, "Memory", *others], lines)


def _ratios(best: dict[Row, Measurement], ratios: list[Ratio]) -> str:
    lines = []
    for ratio in ratios:
        ours, theirs = best[ratio.row], best[ratio.baseline]
        own = [ratio.row.shown, ratio.row.shown_size, ours.time, ours.memory]
        bound = "" if ratio.most == math.inf else ratio.most
        lines.append([*own, ratio.shown_baseline, theirs.time, _ratio(ours, theirs), bound])
    return markdown.table(
        ["Command", _SIZE, "Time", "Memory", "Against", "Its time", "Ratio", "At most"], lines
    )


def _by_claim(best: dict[Row, Measurement], alone: list[Row]) -> str:
    lines = [[row.shown, row.shown_size, best[row].time, best[row].memory] for row in alone]
    return markdown.table(["Command", _SIZE, "Time", "Memory"], lines)


def _ratio(slower: Measurement, faster: Measurement) -> str:
    """A time limit counts as a lower bound."""
    if slower.code or faster.code != 0:
        return ""
    return f"{'> ' if slower.code is None else ''}{slower.seconds / faster.seconds:.2f}"


if __name__ == "__main__":
    sys.exit(main())
