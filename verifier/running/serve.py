"""The script that a worker runs: it takes pickled jobs and sends back what became of them.

Each job starts from the same state. The worker imports what jobs will need, and then forks for each one.
Where there is no fork, it runs one job and ends.
"""

import contextlib
import gc
import importlib.util
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable
from typing import BinaryIO, NoReturn


def main(warm: str, lifeline: str | None = None) -> NoReturn:
    """Imports the modules `warm`, then serves jobs until the parent is gone.

    `lifeline` is a pipe that closes with the parent. Without one, there is one job and no fork.
    """
    requests, replies = _take_standard_streams()
    if lifeline:
        _die_when_closed(int(lifeline))
    gc.disable()  # imports make no garbage worth a search
    _import_own_package()
    for module in warm.split():
        with contextlib.suppress(Exception):  # it fails again in the job, which reports it
            importlib.import_module(module)
    gc.freeze()  # so that a fork's collections copy no page of ours
    # Terms are many and live long, so frequent collections would only walk them again.
    gc.set_threshold(100_000)
    gc.enable()
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        _resemble_the_parent(*pickle.load(requests))
        while lifeline:
            _in_a_fork(pickle.load(requests), replies, int(lifeline))
        _serve(pickle.load(requests), replies, requests.fileno())
    _end_with_children()


def _resemble_the_parent(path: list[str], variables: dict[str, str | None]) -> None:
    """Users' code finds the modules and the environment that it would find in the calling process."""
    sys.path[:] = path
    del sys.argv[1:]
    for name, value in variables.items():
        del os.environ[name]
        if value is not None:
            os.environ[name] = value


def _in_a_fork(job: bytes, replies: BinaryIO, lifeline: int) -> None:
    """Runs a job in a fork. If that dies, this process dies in the same way, for the parent to see."""
    done, tell_done = os.pipe()
    if (child := os.fork()) == 0:
        try:
            _serve(job, replies, lifeline)
            os.write(tell_done, b".")
        finally:
            os._exit(0)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    os.set_blocking(done, False)
    try:
        os.read(done, 1)
    except BlockingIOError:
        if code < 0:
            with contextlib.suppress(OSError):
                signal.signal(-code, signal.SIG_DFL)
            os.kill(os.getpid(), -code)
        os._exit(code)
    os.close(done)
    os.close(tell_done)


def _serve(job: bytes, replies: BinaryIO, lifeline: int) -> None:
    threading.Thread(target=_end_when_closed, args=(lifeline,), daemon=True).start()
    sending = threading.Lock()

    def send(kind: str, content: object = None) -> None:
        message = pickle.dumps((kind, content))
        with sending:
            replies.write(message)
            replies.flush()

    _run(job, send)


def _run(job: bytes, send: Callable[..., None]) -> None:
    from verifier.common import text
    from verifier.external.server import close_servers
    from verifier.kernel.errors import InputError

    try:
        function, arguments, reports_progress = pickle.loads(job)
        keywords = {"progress": lambda *news: send("progress", news)} if reports_progress else {}
        send("started")
        try:
            value = _in_a_large_frame(lambda: function(*arguments, **keywords))
        finally:
            close_servers()
        send("returned", value)
    except InputError as error:
        send("raised", InputError(text.shortened(error.message, text.MESSAGE), error.location))
    except MemoryError:
        send("memory")
    except BaseException as error:
        from verifier.running.worker import Failed

        send("failed", text.shortened(str(Failed.of(error)), text.MESSAGE))


def _in_a_large_frame(call: Callable[[], object]) -> object:
    return call()


# CPython keeps frames in chunks of 16 KiB, and maps and unmaps one each time that the stack crosses a border.
# A hot loop on a border is then a third slower. This frame takes half of a 1 MiB chunk, and leaves the rest.
_in_a_large_frame.__code__ = _in_a_large_frame.__code__.replace(co_stacksize=2**16)


def _take_standard_streams() -> tuple[BinaryIO, BinaryIO]:
    """Keep the pipes for ourselves. Users' code, in Python or in C, reads and writes the null device."""
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(null, 1)
    return streams


def _import_own_package() -> None:
    """Imports the parent's copy of `verifier`, without putting the folder around it on `sys.path`."""
    package = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    spec = importlib.util.spec_from_file_location("verifier", os.path.join(package, "__init__.py"))
    assert spec and spec.loader
    sys.modules["verifier"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["verifier"])


def _die_when_closed(lifeline: int) -> None:
    """Have Linux kill this process group. Unlike a thread, that works while C code holds the GIL."""
    if sys.platform == "linux":
        import fcntl

        fcntl.fcntl(lifeline, fcntl.F_SETOWN, -os.getpgrp())
        fcntl.fcntl(lifeline, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)


def _end_when_closed(lifeline: int) -> None:
    os.read(lifeline, 1)
    _end_with_children()


def _end_with_children() -> NoReturn:
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    import psutil

    for child in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            child.kill()
    os._exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
