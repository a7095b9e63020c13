"""An audit, spread over workers. The logs are read here, and their auctions run here or on a cluster."""

import math
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from verifier.auditing import columns
from verifier.auditing.records import (
    UNREADABLE,
    Argument,
    Audit,
    Findings,
    Layout,
    Logged,
    Piece,
    Report,
    Split,
    Spread,
)
from verifier.common import files
from verifier.external.server import Silent
from verifier.kernel.errors import InputError
from verifier.options.readers import MAX_SECONDS
from verifier.running.local import GRACE_SECONDS
from verifier.running.pool import Pool, side_by_side
from verifier.running.worker import Overran, Stopped
from verifier.tables.streams import is_packed

# Told what is being done, and the share of that which is done. It may be called from any thread.
Progress: TypeAlias = Callable[[str, float], None]
Job: TypeAlias = Callable[..., Findings]
_Task: TypeAlias = tuple[Job, Callable[[], Sequence[Any]]]  # with what gives its part

# Few buckets are quick to write, and each must fit into memory. These bytes are about a million bids.
PACKED_BYTES, TEXT_BYTES, MOST_BUCKETS = 5 * 2**20, 30 * 2**20, 512
# The bids that a job holds in memory, and the fewest that are worth a process of their own.
MOST_ROWS, LEAST_ROWS = 1_300_000, 20_000
LEAST_SAMPLED = 500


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
            spread = Spread(
                Path(folder),
                _count_buckets(logs, workers.count),
                threads=min(max(jobs // len(logs), 1), 4),
                workers_in_place=jobs if len(logs) == 1 and isinstance(workers, LocalWorkers) else 0,
            )
            splits = _split_all(audit, arguments, logs, spread, pool, jobs, progress)
            layout = columns.shared_layout(splits)
            if not any(split.pieces for split in splits.values()):
                raise InputError(f"there is no auction in {', '.join(splits)}")
            try:
                findings = _replay_all(audit, layout, list(splits.values()), pool, workers, progress)
            except InputError as error:
                if spread.workers_in_place and error.message.startswith(UNREADABLE):
                    # Copying the log checks it in order, and names its first bad cell.
                    _split_all(
                        audit, arguments, logs, spread._replace(workers_in_place=0), pool, jobs, progress
                    )
                raise
        except BaseException:
            pool.close()  # no worker may write into the folder while it is removed
            raise
    return Report(audit, tuple(splits), layout, findings, time.monotonic() - started)


def _count_buckets(logs: Sequence[Path], workers: int) -> int:
    """As many for each worker. They are guessed from the sizes of the files, since nothing is read yet."""
    millions = sum(log.stat().st_size / (PACKED_BYTES if is_packed(log) else TEXT_BYTES) for log in logs)
    return min(workers * max(math.ceil(millions / workers), 1), MOST_BUCKETS)


def _split_all(
    audit: Audit,
    arguments: Sequence[Argument],
    logs: Sequence[Path],
    spread: Spread,
    pool: Pool,
    jobs: int,
    progress: Progress,
) -> dict[str, Split]:
    def split(number: int) -> tuple[int, Split]:
        given = audit, arguments, logs[number], number, spread
        return number, pool.call(_split, *given, timeout=MAX_SECONDS)

    splits: dict[int, Split] = {}
    progress("reading", 0)
    for number, found in side_by_side(split, range(len(logs)), jobs):
        splits[number] = found
        progress("reading", len(splits) / len(logs))
    return {files.shown(log): splits[number] for number, log in enumerate(logs)}


def _replay_all(
    audit: Audit, layout: Layout, splits: Sequence[Split], pool: Pool, workers: Workers, progress: Progress
) -> Findings:
    pieces = sorted(piece for split in splits for piece in split.pieces)
    sampled = [piece for split in splits for piece in split.sampled]
    lock, shares = threading.Lock(), min(workers.count, math.ceil(audit.sample / LEAST_SAMPLED))

    @cache
    def sample() -> list[Logged]:
        return pool.call(_sample, audit, layout, sampled, timeout=MAX_SECONDS)

    def share_of_the_sample(index: int) -> list[Logged]:
        with lock:
            return sample()[index::shares]

    # One worker draws the sample while the others start on the buckets.
    gains: list[_Task] = [(_gains, partial(share_of_the_sample, index)) for index in range(shares)]
    replays: list[_Task] = [(_replay, part.copy) for part in _parts(pieces, workers.count)]
    tasks = [*gains[:1], *replays, *gains[1:]]
    done = [0.0] * len(tasks)

    def note(index: int, share: float) -> None:
        done[index] = share
        progress("replaying", sum(done) / len(done))

    def work(index: int) -> tuple[int, Findings]:
        job, part = tasks[index]
        findings = workers.run(job, audit, layout, part(), partial(note, index))
        note(index, 1)
        return index, findings

    found = dict(side_by_side(work, range(len(tasks)), workers.count))
    return sum((found[index] for index in sorted(found)), Findings())


def _parts(pieces: Sequence[Piece], workers: int) -> list[list[Piece]]:
    """Whole buckets, in parts of about one size: as many for each worker, where the rows are worth it."""
    if pieces[0].stretch:
        return [[piece] for piece in pieces]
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


def _replay(audit: Audit, layout: Layout, part: Sequence[Piece], progress: Callable[[float], None]) -> Any:
    from verifier.auditing import replaying

    return _unless_silent(partial(replaying.replay, audit, layout, part, progress))


def _gains(audit: Audit, layout: Layout, part: Sequence[Logged], progress: Callable[[float], None]) -> Any:
    from verifier.auditing import gains

    return _unless_silent(partial(gains.gains, audit, layout, part, progress))


def _unless_silent(job: Callable[[], Findings]) -> Findings | str:
    """A program that stays silent is no bad input, so it comes back as a sentence and not as an error."""
    try:
        return job()
    except Silent as silence:
        return silence.message
