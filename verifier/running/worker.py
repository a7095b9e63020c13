"""One worker process, as its parent sees it. `serve` is the other end."""

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

_SERVE = os.path.join(os.path.dirname(os.path.abspath(__file__)), "serve.py")
_START_SECONDS = 120
_POLL_SECONDS = 0.1
CAN_FORK = hasattr(os, "fork")

# Python reads these as it starts. The worker then puts back what this process has, for users' code to see.
_AT_START = {
    "PYTHONHASHSEED": "0",  # no verdict depends on the order of a set
    "PYTHONIOENCODING": "utf-8:backslashreplace",  # no `print` fails
}

OnProgress: TypeAlias = Callable[..., float | None]


class Stopped(Exception):
    """A job ran out of time or memory, or its process died. The text says which."""


class Overran(Stopped):
    """It was the time."""


class Failed(Exception):
    """A job raised something that it should not have: a fault of the verifier itself."""

    @classmethod
    def of(cls, error: BaseException) -> "Failed":
        import traceback

        frames = traceback.extract_tb(error.__traceback__)[-1:]
        where = "".join(f" ({os.path.basename(frame.filename)}:{frame.lineno})" for frame in frames)
        return cls(f"internal error in the verifier: {type(error).__name__}: {error}{where}")


def _occupy_standard_descriptors() -> None:
    """Opens the null device in place of a closed standard stream, whose number a new pipe would take."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)


class Worker:
    """Runs one function at a time, each in a fresh process that has imported the modules `warm`."""

    def __init__(self, warm: Sequence[str] = (), folder: Path | None = None) -> None:
        _occupy_standard_descriptors()
        # The worker dies when this pipe closes, however this process ends.
        theirs, ours = os.pipe()
        self._lifeline = os.fdopen(ours, "wb")
        inherited = (theirs,) if CAN_FORK else ()
        try:
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    *["-O"] * sys.flags.optimize,
                    _SERVE,
                    " ".join(warm),
                    *map(str, inherited),
                ],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd=folder,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ, **_AT_START},  # more only cost memory
                pass_fds=inherited,
                start_new_session=True,
            )
        finally:
            os.close(theirs)
        self.alive = True
        self._killing = threading.Lock()
        self._messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        path = [os.path.abspath(entry) for entry in sys.path if isinstance(entry, str)]
        self._send((path, {name: os.environ.get(name) for name in _AT_START}))

    def _send(self, message: object) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # if the process is gone, the listener says so
            pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def call(
        self,
        function: Callable[..., object],
        arguments: tuple[object, ...],
        timeout: float,
        memory: int,
        on_progress: OnProgress | None = None,
    ) -> Any:
        """The function's value, or the InputError that it raised; otherwise Stopped or Failed.

        With `on_progress`, the function gets a further argument, `progress`, that forwards to it. If that
        returns a number, the job has so many seconds from then on.
        """
        self._send(pickle.dumps((function, arguments, on_progress is not None)))
        try:
            kind, content = self._await(timeout, memory, on_progress)
        except BaseException:
            self.kill()
            raise
        if not CAN_FORK:
            self.kill()
        if kind == "raised":
            raise content
        return content

    def _await(self, timeout: float, memory: int, on_progress: OnProgress | None) -> tuple[str, Any]:
        deadline, polled = time.monotonic() + _START_SECONDS, time.monotonic()
        while (now := time.monotonic()) < deadline:
            if now - polled >= _POLL_SECONDS:
                polled = now
                if self._resident_bytes() > memory:
                    raise Stopped(f"ran out of memory at the --memory limit of {memory / 2**30:.3g} GiB")
            try:
                kind, content = self._messages.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                # Its fork may outlive it, and keep the pipe open.
                if CAN_FORK and self._process.poll() is not None:
                    raise Stopped(self._last_words()) from None
                continue
            match kind:
                case "started":
                    deadline = time.monotonic() + timeout
                case "progress" if on_progress:
                    if (seconds := on_progress(*content)) is not None:
                        deadline = time.monotonic() + seconds
                case "memory":
                    raise Stopped("ran out of memory")
                case "failed":
                    raise Failed(content)
                case "ended":
                    raise Stopped(self._last_words())
                case _:
                    return kind, content
        raise Overran("ran out of time")

    def _listen(self) -> None:
        assert self._process.stdout
        # Whatever cuts a message short means that the process is lost.
        with self._process.stdout as stream, contextlib.suppress(Exception):
            while True:
                self._messages.put(pickle.load(stream))
        self._messages.put(("ended", None))

    def _last_words(self) -> str:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        code = self._process.returncode
        if code is None or code >= 0:
            return f"lost its worker process, which exited with code {code}"
        return f"lost its worker process, which was ended by signal {-code} ({signal.strsignal(-code)})"

    def _family(self) -> list[Any]:
        import psutil

        try:
            process = psutil.Process(self._process.pid)
            return [process, *process.children(recursive=True)]
        except psutil.Error:
            return []

    def _resident_bytes(self) -> int:
        """The memory of the job and its children, without the process that the job was forked from."""
        total = 0
        for process in self._family()[CAN_FORK:]:
            with contextlib.suppress(Exception):  # it may just have ended
                total += process.memory_info().rss
        return total

    def kill(self) -> None:
        """End the process and all that it started. Any thread may call this, any number of times."""
        with self._killing:
            if not self.alive:
                return
            self.alive = False
            for process in self._family() if self._process.returncode is None else []:
                with contextlib.suppress(Exception):
                    process.kill()
            if sys.platform != "win32":
                with contextlib.suppress(OSError):
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
            self._lifeline.close()
            assert self._process.stdin
            with contextlib.suppress(OSError):
                self._process.stdin.close()
