"""Runs a witness in a fork, so that it has another core while this process runs the others."""

import os
import pickle
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from verifier.validation.finding import Finding

# The limit on memory counts the pages that a fork shares twice, so a large process does not fork.
_MOST_BYTES = 300 * 2**20


@contextmanager
def started(witness: Callable[[], Finding]) -> Iterator[Callable[[], Finding]]:
    """Yields a function that waits for the finding. Where no fork gives one, that runs the witness itself."""
    if not _may_fork():
        yield witness
        return
    reading, writing = os.pipe()
    try:
        child = os.fork()
    except OSError:
        child = None
    if child == 0:
        try:
            with open(writing, "wb") as answer:
                pickle.dump(witness(), answer)
        finally:
            os._exit(0)
    os.close(writing)

    def wait() -> Finding:
        pickled = pipe.read()
        finding: Finding = pickle.loads(pickled) if pickled else witness()
        return finding

    with open(reading, "rb") as pipe:
        try:
            yield wait
        finally:
            if child:
                os.kill(child, signal.SIGKILL)
                os.waitpid(child, 0)


def _may_fork() -> bool:
    # Elsewhere the system's own libraries may not survive a fork. Nor do the threads of PyTorch and JAX.
    if sys.platform != "linux" or len(os.sched_getaffinity(0)) < 2 or sys.modules.keys() & {"torch", "jax"}:
        return False
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 < _MOST_BYTES
