"""Workers that start when they are needed, and end together. No job sees what another did."""

import contextlib
import os
import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Self, TypeVar

from verifier.running.worker import OnProgress, Stopped, Worker

T = TypeVar("T")
U = TypeVar("U")

DEFAULT_MEMORY = 4 * 2**30
# What a job that decides a claim would otherwise import each time.
PROVER = (
    "verifier.running.jobs",
    "verifier.engine",
    "verifier.explaining.explanation",
    "verifier.running.follow_ups",
    "verifier.kernel.smt.z3_solver",
)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    def __init__(
        self, warm: Sequence[str] = (), memory: int = DEFAULT_MEMORY, folder: Path | None = None
    ) -> None:
        self._folder = folder  # where workers run, if not in the current folder
        self.memory = memory  # bytes, for each worker
        self._warm = warm  # modules that jobs find imported
        self._workers: list[Worker] = []
        self._idle: list[Worker] = []
        self._closed = False
        self._lock = threading.Lock()

    def start_one(self) -> None:
        """Start a worker now, so that it loads while this process does."""
        with contextlib.suppress(Stopped):  # the first call tries again, and reports it
            self._idle.append(self._take())

    def call(
        self,
        function: Callable[..., T],
        *arguments: object,
        timeout: float,
        on_progress: OnProgress | None = None,
    ) -> T:
        """Runs a top-level function on any free worker, as `Worker.call` does."""
        worker = self._take()
        try:
            value: T = worker.call(function, arguments, timeout, self.memory, on_progress)
            return value
        finally:
            self._idle.append(worker)

    def _take(self) -> Worker:
        with self._lock:
            if self._closed:
                raise Stopped("was cancelled")
            while self._idle:
                if (worker := self._idle.pop()).alive:
                    return worker
            try:
                self._workers.append(Worker(self._warm, self._folder))
            except OSError as error:
                raise Stopped(f"could not start a worker process ({error})") from None
            return self._workers[-1]

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers:
            worker.kill()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def side_by_side(work: Callable[[T], U], items: Sequence[T], jobs: int) -> Iterator[U]:
    """`work(item)` for each item, `jobs` at a time, as they finish. Leaving early starts no more of them."""
    from concurrent.futures import Future, ThreadPoolExecutor

    threads = ThreadPoolExecutor(jobs)
    finished: queue.SimpleQueue[Future[U]] = queue.SimpleQueue()
    try:
        for item in items:
            threads.submit(work, item).add_done_callback(finished.put)
        for _ in items:
            future = None
            while future is None:
                with contextlib.suppress(queue.Empty):  # Ctrl-C cannot break an endless wait on Windows
                    future = finished.get(timeout=0.2)
            yield future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
