"""An audit, spread over workers. The logs are read here, and their auctions run here or on a cluster."""

import math
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from verifier.auditing import columns
from verifier.auditing.records import Argument, Audit, Findings, Layout, Logged, Piece, Report, Split
from verifier.common import files
from verifier.external.server import Silent
from verifier.kernel.errors import InputError
from verifier.options.readers import MAX_SECONDS
from verifier.running.local import GRACE_SECONDS
from verifier.running.pool import Pool, side_by_side
from verifier.running.worker import Overran, Stopped

# Told what is being done, and the share of that which is done. It may be called from any thread.
Progress: TypeAlias = Callable[[str, float], None]
Job: TypeAlias = Callable[..., Findings]

BYTES_PER_BUCKET, LEAST_BUCKETS, MOST_BUCKETS = 2**23, 16, 512
# The bids that a job holds in memory, and the fewest that are worth a process of their own.
MOST_ROWS, LEAST_ROWS = 1_300_000, 20_000
LEAST_SAMPLED = 100


class Workers(Protocol):
    count: int

    def run(
        self, job: Job, audit: Audit, layout: Layout, part: Sequence[Any], progress: Callable[[float], None]
    ) -> Findings:
        """The job's findings in a part, which is a list of pieces or of auctions."""


class LocalWorkers:
    def __init__(self, pool: Pool, count: int) -> None:
        self._pool, self.count = pool, count

    def run(
        self, job: Job, audit: Audit, layout: Layout, part: Sequence[Any], progress: Callable[[float], None]
    ) -> Findings:
        """The timeout starts again at each sign of progress."""
        seconds = audit.claim.timeout + GRACE_SECONDS

        def note(share: float) -> float:
            progress(share)
            return seconds

        try:
            findings = self._pool.call(job, audit, layout, part, timeout=seconds, on_progress=note)
        except Overran:
            raise Stopped(
                f"made no progress for {audit.claim.timeout:g} s, since the mechanism did not return. "
                "--timeout sets the limit"
            ) from None
        if isinstance(findings, str):
            raise Stopped(f"was stopped. {findings}")
        return findings


def run(
    audit: Audit, logs: Sequence[Path], pool: Pool, jobs: int, workers: Workers, progress: Progress
) -> Report:
    """Reads the logs in `jobs` of the pool's workers, and runs the mechanism in `workers`.

    Raises InputError, Stopped and Failed.
    """
    started = time.monotonic()
    arguments = pool.call(_arguments_of, audit, timeout=audit.claim.timeout)
    audit = replace(audit, headings=columns.by_own_name(audit.headings, arguments))
    with tempfile.TemporaryDirectory(prefix="verify-", ignore_cleanup_errors=True) as folder:
        try:
            splits = _split_all(audit, arguments, logs, Path(folder), pool, jobs, progress)
            layout = columns.shared_layout(splits)
            pieces = sorted(piece for split in splits.values() for piece in split.pieces)
            if not pieces:
                raise InputError(f"there is no auction in {', '.join(splits)}")
            findings = _replay_all(audit, layout, pieces, pool, workers, progress)
        except BaseException:
            pool.close()  # no worker may write into the folder while it is removed
            raise
    return Report(audit, tuple(splits), layout, findings, time.monotonic() - started)


def _split_all(
    audit: Audit,
    arguments: Sequence[Argument],
    logs: Sequence[Path],
    folder: Path,
    pool: Pool,
    jobs: int,
    progress: Progress,
) -> dict[str, Split]:
    size = sum(log.stat().st_size for log in logs)
    buckets = min(max(size // BYTES_PER_BUCKET, LEAST_BUCKETS), MOST_BUCKETS)
    threads = min(max(jobs // len(logs), 1), 4)

    def split(number: int) -> tuple[int, Split]:
        given = audit, arguments, logs[number], number, folder, buckets, threads
        return number, pool.call(_split, *given, timeout=MAX_SECONDS)

    splits: dict[int, Split] = {}
    progress("reading", 0)
    for number, found in side_by_side(split, range(len(logs)), jobs):
        splits[number] = found
        progress("reading", len(splits) / len(logs))
    return {files.shown(log): splits[number] for number, log in enumerate(logs)}


def _replay_all(
    audit: Audit, layout: Layout, pieces: Sequence[Piece], pool: Pool, workers: Workers, progress: Progress
) -> Findings:
    parts = _parts(pieces, workers.count)
    sample = pool.call(_sample, audit, layout, pieces, timeout=MAX_SECONDS) if audit.sample else []
    size = max(math.ceil(len(sample) / workers.count), LEAST_SAMPLED)
    tasks: list[tuple[Job, Sequence[Any]]] = [(_replay, part) for part in parts]
    tasks += [(_gains, sample[start : start + size]) for start in range(0, len(sample), size)]
    done = [0.0] * len(tasks)

    def note(index: int, share: float) -> None:
        done[index] = share
        progress("replaying", sum(done) / len(done))

    def work(index: int) -> tuple[int, Findings]:
        job, part = tasks[index]
        findings = workers.run(job, audit, layout, part, partial(note, index))
        note(index, 1)
        return index, findings

    found = dict(side_by_side(work, range(len(tasks)), workers.count))
    return sum((found[index] for index in sorted(found)), Findings())


def _parts(pieces: Sequence[Piece], workers: int) -> list[list[Piece]]:
    """Whole buckets, in parts of about one size: as many for each worker, where the rows are worth it."""
    rows = sum(piece.rows for piece in pieces)
    count = min(workers * math.ceil(rows / MOST_ROWS / workers), math.ceil(rows / LEAST_ROWS))
    buckets = [list(bucket) for _, bucket in groupby(pieces, key=lambda piece: piece.bucket)]
    count = min(count, len(buckets))
    return [[piece for bucket in buckets[part::count] for piece in bucket] for part in range(count)]


# The jobs. Each imports what it needs, so that the parent never loads DuckDB, NumPy or users' code.


def _arguments_of(audit: Audit) -> list[Argument]:
    from verifier.auditing import calling

    return calling.arguments_of(audit)


def _split(*given: Any) -> Split:
    from verifier.auditing import splitting

    return splitting.split(*given)


def _sample(audit: Audit, layout: Layout, pieces: Sequence[Piece]) -> list[Logged]:
    from verifier.auditing import buckets

    return buckets.sample(audit, layout, pieces)


def _replay(*given: Any, progress: Callable[[float], None]) -> Any:
    from verifier.auditing import replaying

    return _unless_silent(partial(replaying.replay, *given, progress=progress))


def _gains(*given: Any, progress: Callable[[float], None]) -> Any:
    from verifier.auditing import gains

    return _unless_silent(partial(gains.gains, *given, progress=progress))


def _unless_silent(job: Callable[[], Findings]) -> Findings | str:
    """A program that stays silent is no bad input, so it comes back as a sentence and not as an error."""
    try:
        return job()
    except Silent as silence:
        return silence.message
