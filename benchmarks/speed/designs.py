"""Times `verify design` against a direct encoding, and prints the table of docs/design.md.

It fails if the two disagree, or if a time or a peak of memory is past its bound.
"""

import argparse
import sys
from pathlib import Path

from benchmarks import markdown
from benchmarks.speed.measuring import Measurement, measure

ROOT = Path(__file__).resolve().parents[2]
GIB, LIMIT_SECONDS, RUNS = 2**30, 300, 2
CTRS, SIXTEEN = "1,1/2", "10,12,14,17,20,24,29,35,42,50,60,72,86,100,120,145"
QUESTIONS = ((2, SIXTEEN, "1.16"), (2, SIXTEEN, "1.2"), (3, "1,2,3,4,6,8", "1.1"), (3, "1,2,3,4,6,8", "1.2"))


def _best(*words: object) -> Measurement:
    runs = (measure([sys.executable, "-m", *map(str, words)], LIMIT_SECONDS, ROOT) for _ in range(RUNS))
    return min(runs, key=lambda run: run.seconds)


def _design(bidders: int, values: str, ratio: str) -> Measurement:
    market = ["--bidders", bidders, "--ctrs", CTRS, "--values", f"one-of:{values}"]
    return _best("verifier", "design", *market, "--allowances", "one-of:0,inf", "--ratio", ratio)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed.designs", description=__doc__)
    parser.add_argument("--write", action="store_true", help="put the table into docs/design.md")
    options = parser.parse_args()
    start_up, lines, faults = _design(1, "1", "1"), [], []
    for bidders, values, ratio in QUESTIONS:
        ours = _design(bidders, values, ratio)
        direct = _best("benchmarks.speed.direct_design", bidders, CTRS, values, ratio)
        answer = "impossible" if direct.output.strip() == "unsat" else "possible"
        what, bound = f"{bidders} bidders, {2 * len(values.split(','))} types, {ratio}", 2 * direct.seconds
        share = ours.seconds / (bound + start_up.seconds)
        lines.append([what, answer, ours.time, ours.memory, direct.time, start_up.time, f"{share:.2f}"])
        faults += [f"Another answer: {what}"] * (not ours.output.startswith(answer.upper()))
        faults += [f"Past a bound: {what}"] * (share > 1 or ours.peak > GIB)
    header = ["Question", "Answer", "Time", "Memory", "Direct encoding", "Start-up", "Share of the bound"]
    print(table := markdown.table(header, lines))
    if options.write:
        markdown.replace_table(markdown.DOCS / "design.md", "Speed", table)
    print(*faults, sep="\n", file=sys.stderr)
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
