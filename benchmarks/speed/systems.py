"""Times commands, audits and one large auction against baselines, and prints the table of docs/systems.md.

It fails if the verifier does, or if a ratio or a peak of memory is past its bound.
"""

import argparse
import random
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks import markdown
from benchmarks.speed.measuring import Measurement, measure

ROOT = Path(__file__).resolve().parents[2]
PAGE = markdown.DOCS / "systems.md"
FIRST_RELEASE = "a3803f1"
GIB, LIMIT_SECONDS = 2**30, 900
AUCTIONS, BIDDERS = 1_000_000, 200_000


class Pair(NamedTuple):
    what: str
    run: Callable[[], Measurement]
    against: str
    baseline: Callable[[], Measurement]
    most: float
    memory: float = float("inf")  # bytes


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed.systems", description=__doc__)
    parser.add_argument("--only", default="", metavar="TEXT", help="the rows with this in their name")
    parser.add_argument("--runs", type=int, default=3, help="of each side of a ratio (default: %(default)s)")
    parser.add_argument("--write", action="store_true", help="put the table into docs/systems.md")
    options = parser.parse_args()
    if options.write and options.only:
        parser.error("--write replaces the whole table, so it does not go with --only")
    lines, faults = [], []
    with tempfile.TemporaryDirectory() as scratch:
        for pair in _pairs(Path(scratch)):
            if options.only.lower() not in pair.what.lower():
                continue
            # In turns, so that a slow spell of the machine does not fall on one side.
            rounds = [(pair.run(), pair.baseline()) for _ in range(max(1, options.runs))]
            ours, theirs = (min(side, key=lambda found: found.seconds) for side in zip(*rounds))
            ratio = ours.seconds / theirs.seconds
            lines.append(
                [pair.what, ours.time, ours.memory, pair.against, theirs.time, f"{ratio:.2f}", f"{pair.most}"]
            )
            faults += [
                f"Failed: {pair.what}: {x.output[-1000:]}" for both in rounds for x in both if x.code != 0
            ]
            faults += [f"Too slow: {pair.what}"] * (ratio > pair.most)
            faults += [f"Too large: {pair.what}"] * (ours.peak > pair.memory)
    table = markdown.table(["What", "Time", "Memory", "Against", "Its time", "Ratio", "At most"], lines)
    print(table)
    if options.write:
        markdown.replace_table(PAGE, "Speed", table)
    print(*faults, sep="\n", file=sys.stderr)
    return int(bool(faults))


def _pairs(scratch: Path) -> Iterator[Pair]:
    for language, name in (("python", "model.py"), ("python", "twin.py"), ("javascript", "server.mjs")):
        block = re.search(rf"^```{language}\n(.*?)^```", PAGE.read_text("utf-8"), re.MULTILINE | re.DOTALL)
        assert block
        (scratch / name).write_text(block[1])
    compared = [
        "--property",
        "same-as",
        "--reference",
        str(scratch / "model.py"),
        "--slots",
        "1",
        "--expect",
        "sampled",
    ]
    yield Pair(
        "A comparison through `--command`, with Node",
        partial(_verify, "--command", f"node '{scratch / 'server.mjs'}'", *compared),
        "The same with the Python function",
        partial(_verify, str(scratch / "twin.py"), "--search", *compared),
        2,
    )
    whole, tenth = (partial(_audit, scratch, count) for count in (AUCTIONS, AUCTIONS // 10))
    what = f"An audit of {AUCTIONS:,} auctions of 10 bids by `vcg`, from Parquet, with 2 jobs"
    yield Pair(what, whole, "A bare loop over them in memory", partial(_bare_loop, scratch), 2, GIB)
    yield Pair("The same audit", whole, f"{AUCTIONS // 10:,} auctions", tenth, 12)
    generator = random.Random(0)
    (scratch / "bids").write_text("\n".join(str(generator.randint(1, 100_000) / 100) for _ in range(BIDDERS)))
    for name in ("vcg", "uniform-price"):
        words = [
            "run",
            name,
            "--bids",
            f"@{scratch / 'bids'}",
            "--ctrs",
            ",".join(f"1/{j}" for j in range(1, 11)),
        ]
        earlier = partial(_in_the_first_release, scratch, *words)
        yield Pair(
            f"`verify run {name}`, {BIDDERS:,} bidders",
            partial(_verify, *words),
            "Release 0.1.0",
            earlier,
            1.25,
            GIB,
        )


def _python(*words: object, folder: Path = ROOT) -> Measurement:
    return measure([sys.executable, "-m", *map(str, words)], LIMIT_SECONDS, folder)


def _verify(*words: str) -> Measurement:
    return _python("verifier", *words)


def _log(scratch: Path, count: int) -> Path:
    log = scratch / f"{count}.parquet"
    if not log.exists():
        subprocess.run(
            [sys.executable, "-m", "benchmarks.speed.logs", "write", log, str(count)], cwd=ROOT, check=True
        )
    return log


def _audit(scratch: Path, count: int) -> Measurement:
    return _verify("audit", "vcg", str(_log(scratch, count)), "--ctrs", "1,0.5,0.25", "--jobs", "2")


def _bare_loop(scratch: Path) -> Measurement:
    """The time of the loop alone, which it prints."""
    found = _python("benchmarks.speed.logs", "loop", _log(scratch, AUCTIONS))
    return found._replace(seconds=float(found.output)) if found.code == 0 else found


def _in_the_first_release(scratch: Path, *words: str) -> Measurement:
    folder = scratch / "release"
    if not folder.exists():
        subprocess.run(["git", "clone", "--quiet", "--shared", "--no-checkout", ROOT, folder], check=True)
        subprocess.run(["git", "-C", folder, "checkout", "--quiet", "--detach", FIRST_RELEASE], check=True)
        subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "verifier"], check=True)
    return _python("verifier", *words, folder=folder)


if __name__ == "__main__":
    sys.exit(main())
