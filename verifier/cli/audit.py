"""`verify audit`: logged auctions, held against a mechanism."""

import glob
import os
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import click

from verifier.auditing.records import Audit, Report
from verifier.cli import flags, output, subjects
from verifier.cli.progress import ProgressDisplay
from verifier.common import files, saving
from verifier.kernel.errors import InputError
from verifier.options import readers, targets, values
from verifier.reports import audits as reports
from verifier.reports.terminal_text import line
from verifier.running import audits, exit_codes
from verifier.running.pool import Pool

MAX_SLOTS, MAX_SAMPLE, MAX_LOGS = 10_000, 1_000_000, 100_000
_BAR = 24  # characters


@click.command()
@click.argument("names", metavar="TARGET LOG...", nargs=-1, required=True)
@subjects.command
@flags.flag("--ctrs", "CTRS", "One for each slot, best first: 1,1/2.", required=True)
@subjects.column
@flags.flag("--first-slot", "N", "The number of the best slot in the logs: 0 or 1. [default: 0]", default="0")
@flags.flag("--tolerance", "T", "A difference of at most T is none. [default: 0]", default="0")
@flags.flag("--sample", "N", "Auctions in which other bids are tried. [default: 1000]", default="1000")
@flags.param("A number.")
@flags.limits("Seconds that the mechanism may go without an outcome. [default: 60]", default=60)
@flags.jobs
@flags.flag("--cluster", "ADDRESS", "Run the auctions on this Dask scheduler.")
@flags.flag("--html", "FILE", "Write a page with the worst auctions and a plot of the gains.")
@flags.flag("--junit", "FILE", "Write JUnit XML.")
@click.pass_obj
def audit(
    pool: Pool, /, names: tuple[str, ...], jobs: int, cluster: str | None, as_json: bool, **given: Any
) -> int:
    """Replay logged auctions, and count those that the mechanism would have decided otherwise.

    A log is CSV, TSV, Parquet or JSON Lines, with a row for each bid and the columns auction, bid, slot, and
    payment or price. Exit 1 if there is a mismatch or an overcharge.
    """
    target, *patterns = names if given["command"] is None else (None, *names)
    asked = _audit(target, given)
    logs = _logs([pattern for pattern in patterns if pattern is not None])
    paths = _report_paths(given, [*logs, *filter(None, [asked.claim.mechanism.path])])
    with ExitStack() as stack:
        workers: audits.Workers = audits.LocalWorkers(pool, jobs)
        if cluster is not None:
            from verifier.running.audit_cluster import ClusterWorkers

            workers = stack.enter_context(closing(ClusterWorkers(cluster, asked.claim)))
        display = stack.enter_context(ProgressDisplay(["audit"]))
        report = audits.run(asked, logs, pool, jobs, workers, lambda *now: display.update(0, _bar(*now)))
    failures = _write(report, paths)
    if as_json:
        output.say_json(reports.as_data(report))
    else:
        output.say(reports.describe(report, output.paint))
    for flag, path in paths.items():
        if flag in failures:
            output.complain(f"{flag}: {failures[flag]}")
        else:
            output.say(line(f"Wrote {files.shown(path)}"), err=as_json)
    if failures:
        return exit_codes.BAD_INPUT
    return exit_codes.PASSED if report.passed else exit_codes.FAILED


def _audit(target: str | None, given: dict[str, Any]) -> Audit:
    with values.within("--ctrs"):
        ctrs = readers.fixed_ctrs(given["ctrs"], MAX_SLOTS)
    with values.within("--param"):
        params = {name: values.number(x) for name, x in (given["param"] or {}).items()}
    with values.within("--first-slot"):
        first_slot = values.count(given["first_slot"], limit=1, least=0)
    with values.within("--tolerance"):
        tolerance = values.nonnegative(given["tolerance"])
    with values.within("--sample"):
        sample = values.count(given["sample"], MAX_SAMPLE, least=0)
    if any(abs(x) > 1e300 for x in (*ctrs, *params.values(), tolerance)):
        raise InputError("an audit runs on floats, and one of these numbers is beyond their range")
    claim = subjects.claim_of(
        target, given["command"], ctrs=ctrs, slots=len(ctrs), params=params, timeout=given["timeout"]
    )
    targets.require_file(claim.mechanism)
    return Audit(claim, given["column"], first_slot, tolerance, sample)


def _logs(patterns: list[str]) -> list[Path]:
    """A Windows shell leaves patterns to the program."""
    if not patterns:
        raise InputError("name a log after the target, as in `verify audit auction.py log.csv --ctrs 1`")
    logs: dict[str, Path] = {}
    for pattern in map(os.path.expanduser, patterns):
        for name in (
            [pattern] if os.path.exists(pattern) else sorted(glob.glob(pattern, recursive=True)) or [pattern]
        ):
            if not os.path.exists(name):
                raise InputError(f"no such log: {name}")
            if not os.path.isfile(name):
                raise InputError(
                    f"{name} is a folder or a pipe. Name the files of the logs, as in logs/*.csv"
                )
            if os.path.realpath(name) in logs:
                raise InputError(f"{name} is given twice, which would double its bids")
            logs[os.path.realpath(name)] = Path(os.path.abspath(name))
    if len(logs) > MAX_LOGS:
        raise InputError(f"{len(logs):,} logs are past the limit of {MAX_LOGS:,}")
    return list(logs.values())


def _report_paths(given: dict[str, Any], inputs: list[Path]) -> dict[str, Path]:
    """By their flags. They are checked before the logs are read."""
    taken = dict.fromkeys(map(os.path.realpath, inputs), "an input of this run")
    paths = {}
    for flag in ("--html", "--junit"):
        text = given[flag.removeprefix("--")]
        if text is None:
            continue
        paths[flag] = Path(os.path.abspath(os.path.expanduser(text)))
        with values.within(flag):
            if text.startswith("-"):
                raise InputError(f"{values.quoted(text)} stands where a file's name should")
            saving.check_writable(paths[flag])
            owner = taken.setdefault(os.path.realpath(paths[flag]), flag)
            if owner != flag and not paths[flag].is_char_device():
                raise InputError(f"{files.shown(paths[flag])} is also {owner}. Choose another name.")
    return paths


def _write(report: Report, paths: dict[str, Path]) -> dict[str, str]:
    """Returns why each file that failed did. One failure stops no other."""
    failures = {}
    for flag, path in paths.items():
        if flag == "--html":
            from verifier.reports import audit_page

            text = audit_page.render(report)
        else:
            text = reports.junit(report)
        try:
            saving.write_atomically(path, text)
        except InputError as error:
            failures[flag] = error.message
    return failures


def _bar(stage: str, share: float) -> str:
    filled = round(share * _BAR)
    return f"[{'#' * filled}{'.' * (_BAR - filled)}] {share:.0%} {stage}"
