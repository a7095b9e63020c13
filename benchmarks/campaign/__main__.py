"""Judges generated programs and mutants with the verifier and by brute force. It fails on a wrong verdict."""

import argparse
import importlib
import pkgutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from itertools import chain, zip_longest
from pathlib import Path

import verifier
from benchmarks import markdown, markers
from benchmarks.campaign import faults, ledger
from benchmarks.campaign.false_claims import false_claims
from benchmarks.campaign.judging import PARTS, judge
from benchmarks.campaign.ledger import Record

_DEFAULTS = {"programs": 9200, "mutants": 800, "crowds": 120, "unbounded": 80, "faults": 320}
PAGE = markdown.DOCS / "soundness.md"


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.campaign", description=__doc__)
    for name, size in _DEFAULTS.items():
        parser.add_argument(f"--{name}", type=int, metavar="N", help=f"with no part named: {size}")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="for the findings; a run there resumes")
    parser.add_argument("--tally", action="store_true", help="only print what the kept folder holds so far")
    parser.add_argument("--write", action="store_true", help="put the tables into docs/soundness.md")
    options = parser.parse_args()
    sizes = {name: vars(options)[name] for name in _DEFAULTS if vars(options)[name] is not None}
    sizes = sizes or dict(_DEFAULTS)
    folder = (options.keep or Path(tempfile.mkdtemp(prefix="campaign-"))).resolve()
    folder.mkdir(parents=True, exist_ok=True)
    edits, has_failed = sizes.pop("faults", 0), False
    if not options.tally:
        _warm_up()
    if sizes or options.tally:
        has_failed |= _judge_programs({} if options.tally else sizes, options.seed, folder, options.write)
    if edits and not options.tally:
        has_failed |= _plant_faults(edits, options.seed, folder, options.write)
    return int(has_failed)


def _judge_programs(sizes: dict[str, int], seed: int, folder: Path, write: bool) -> bool:
    """Prints what the folder then holds, and returns whether any of that is a failure."""
    path = folder / f"seed-{seed}.jsonl"
    earlier = ledger.read(path)
    runs = [_run(name, size, seed, earlier, folder) for name, size in sizes.items()]
    for record in filter(None, chain.from_iterable(zip_longest(*runs))):
        ledger.append(path, record)
        print(f"{record.part}-{record.number}: {record.finding or 'dropped'}", file=sys.stderr)
    records = ledger.read(path)
    failures, tables = ledger.failures(records), ledger.tables(records, list(PARTS))
    print(*failures, *tables.values(), f"The findings are in {path}.", sep="\n")
    for heading in tables if write else ():
        markdown.replace_table(PAGE, heading, tables[heading])
    return bool(failures) or not records


def _plant_faults(edits: int, seed: int, folder: Path, write: bool) -> bool:
    """Returns whether a claim was proved that ordinary inputs show to be false."""
    tried = []
    for each in faults.run(edits, seed, list(false_claims()), folder):
        tried.append(each)
        endings = ", ".join(ending.name.lower() for ending in each.endings.values())
        print(f"{each.description}: {endings}", file=sys.stderr)
    failures = faults.proofs(tried, rare=False)
    print(*failures, *faults.proofs(tried, rare=True), faults.report(tried), sep="\n")
    if write:
        markers.replace(PAGE, "planted faults", faults.report(tried))
    return bool(failures)


def _warm_up() -> None:
    """Every child is forked from here, so whatever is imported now is imported once."""
    for package in ("kernel", "frontend", "search", "validation", "engine"):
        folder = Path(verifier.__path__[0], package)
        for module in pkgutil.walk_packages([str(folder)], f"verifier.{package}."):
            importlib.import_module(module.name)
    importlib.import_module("numpy.random")


def _run(name: str, size: int, seed: int, earlier: Sequence[Record], folder: Path) -> Iterator[Record]:
    """Those still to be judged, until `size` distinct trials have a finding."""
    seen = {record.digest for record in earlier if record.part == name}
    left = size - sum(record.part == name and record.finding is not None for record in earlier)
    for number, trial in enumerate(PARTS[name].trials(seed)):
        if left <= 0:
            return
        if trial.digest not in seen:
            seen.add(trial.digest)
            yield (record := judge(name, number, trial, folder))
            left -= record.finding is not None


if __name__ == "__main__":
    sys.exit(main())
