"""The jobs of an audit on a Dask cluster. Each travels with its rows, so no disk need be shared."""

import contextlib
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from verifier.auditing.records import Audit, Findings, Layout, Piece
from verifier.common.result import Result, Verdict
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.running import jobs, shipping
from verifier.running.audits import Job, LocalWorkers
from verifier.running.cluster import EMPTY_SECONDS, ClusterExecutor
from verifier.running.pool import Pool
from verifier.running.remote import ThisMachine
from verifier.running.shipping import Mirror, Parcel, Survey
from verifier.running.worker import Failed, Stopped
from verifier.version import VERSION

# Each job on its way holds its rows in this machine's memory.
LEAST_AT_ONCE, MOST_AT_ONCE = 2, 32


class ClusterWorkers(ClusterExecutor):
    def __init__(self, address: str, claim: Claim) -> None:
        """Connects, and sends the mechanism's files. Raises InputError."""
        shipping.folders(claim)  # what cannot be sent is refused before any connection
        super().__init__(address)
        self.count = min(max(sum(self._client.nthreads().values()), LEAST_AT_ONCE), MOST_AT_ONCE)
        self._here, self._lock = ThisMachine(), threading.Lock()
        self._code = self._submit(dict, shipping.pack(self._here.roots(claim)))

    def run(
        self, job: Job, audit: Audit, layout: Layout, part: Sequence[Any], progress: Callable[[float], None]
    ) -> Findings:
        rows = {piece.file: piece.file.read_bytes() for piece in part if isinstance(piece, Piece)}
        task = _Task(job, audit, layout, part, rows, Path.cwd())
        findings, survey = self._awaited(self._submit(_run_there, task, self._code, VERSION))
        if isinstance(findings, Exception):
            raise findings
        with self._lock:
            checked = self._here.accepted(Result(claim=audit.claim, verdict=Verdict.SAMPLED), survey)
        if checked.message:
            raise InputError(checked.message)
        return findings

    def _awaited(self, future: Any) -> tuple[Findings | Exception, Survey | None]:
        staffed = time.monotonic()
        while time.monotonic() - staffed < EMPTY_SECONDS:
            try:
                answer: tuple[Findings | Exception, Survey | None] = future.result(timeout=1)
                return answer
            except TimeoutError:
                staffed = time.monotonic() if self._has_workers() else staffed
            except Exception as error:
                raise Stopped(f"was lost on the cluster: {self._mismatch() or repr(error)}") from None
        raise Stopped(f"was lost on the cluster, which had no workers for {EMPTY_SECONDS} s")

    def close(self) -> None:
        with contextlib.suppress(AttributeError):  # the connection is closed first if versions differ
            self._here.close()
        super().close()


class _Task:
    """A plain class, since Dask would look for its own tasks in every entry of a list or a dataclass."""

    def __init__(
        self, job: Job, audit: Audit, layout: Layout, part: Sequence[Any], rows: Parcel, folder: Path
    ) -> None:
        self.job, self.audit, self.layout, self.part, self.rows, self.folder = (
            job,
            audit,
            layout,
            part,
            rows,
            folder,
        )


def _run_there(task: _Task, code: Parcel, version: str) -> tuple[Findings | Exception, Survey | None]:
    """The findings and what the import showed. An error is returned, since Dask retries a raised one."""
    if version != VERSION:
        return InputError(f"a cluster worker has auction-verifier {VERSION}. Install {version} there"), None
    target = task.audit.claim.mechanism
    with tempfile.TemporaryDirectory(prefix="verify-") as name:
        places = [task.folder, *code, *task.rows, *filter(None, [target.path]), *target.search]
        mirror = Mirror.under(Path(name).resolve(), places)
        mirror.unpack(code | task.rows)
        mirror.copy_of(task.folder).mkdir(parents=True, exist_ok=True)
        audit = replace(task.audit, claim=task.audit.claim.with_targets(mirror.target))
        part = [x._replace(file=mirror.copy_of(x.file)) if isinstance(x, Piece) else x for x in task.part]
        with Pool(folder=mirror.copy_of(task.folder)) as pool:
            try:
                findings = LocalWorkers(pool, 1).run(task.job, audit, task.layout, part, lambda share: None)
                if target.built_in:
                    return findings, None
                copies = (audit.claim.mechanism,)
                return findings, pool.call(jobs.survey, copies, (), mirror, timeout=audit.claim.timeout)
            except (InputError, Stopped, Failed) as error:
                return mirror.restored(error), None
