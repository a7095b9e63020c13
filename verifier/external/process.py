"""A child process that is sent one line, and writes one in answer."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import threading
import time

from verifier.kernel.claims.claim import Command
from verifier.kernel.errors import InputError

_BLOCK = 2**16
_KEPT_BYTES, _KEPT_LINES = 1500, 20  # of the end of standard error
_POLL_SECONDS = 0.05
_EXIT_SECONDS = 0.5  # for a program to end by itself

_running: list["Process"] = []


class Process:
    """Reads and writes block, which is quickest. A thread ends the process when an answer is overdue."""

    def __init__(self, command: Command) -> None:
        """Starts it. Raises InputError if that fails."""
        pipe = subprocess.PIPE
        try:
            self._child = subprocess.Popen(
                command.words, cwd=command.folder, stdin=pipe, stdout=pipe, stderr=pipe
            )
        except OSError as error:
            missing = error.filename or command.words[0]
            reason = (error.strerror or str(error)).lower()
            way_out = f"No shell runs the command, and a program in its folder is named as ./{missing}"
            hint = f". {way_out}" if missing == command.words[0] and os.sep not in missing else ""
            raise InputError(f"cannot start '{missing}': {reason}{hint}") from None
        self.answers = 0
        self.was_overdue = False
        self._due = float("inf")
        self._errors = b""
        self._stopped = threading.Event()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        threading.Thread(target=self._watch, daemon=True).start()
        _running.append(self)

    def exchange(self, line: bytes, due: float, limit: int) -> bytes:
        """Sends the line, and returns what came back, up to the first block with a line end or `limit`.

        It has no line end if the process closed its output, or was killed at the monotonic time `due`.
        """
        assert self._child.stdin and self._child.stdout
        self._due = due
        with contextlib.suppress(OSError):  # it has ended, and what it wrote before may say why
            self._child.stdin.write(line)
            self._child.stdin.flush()
        received = bytearray()
        while len(received) <= limit and self._await_output():
            block = os.read(self._child.stdout.fileno(), _BLOCK)
            received += block
            if not block or b"\n" in block:
                break
        self._due = float("inf")
        return bytes(received)

    def _await_output(self) -> bool:
        """False once the process has ended and all is read. A child of its may keep the pipe open."""
        assert self._child.stdout
        while sys.platform != "win32":  # there, a pipe cannot be waited for
            has_ended = self._child.returncode is not None
            if select.select([self._child.stdout], [], [], 0 if has_ended else _POLL_SECONDS)[0]:
                break
            if has_ended:
                return False
            self._child.poll()
        return True

    def stop(self) -> None:
        """Ends the process and its descendants. It gets a moment to end by itself once its input closes."""
        assert self._child.stdin and self._child.stdout
        if self._stopped.is_set():
            return
        self._stopped.set()
        _running.remove(self)
        self._kill(after=_EXIT_SECONDS)
        self._child.wait()
        self._listener.join(_EXIT_SECONDS)
        self._child.stdout.close()

    @property
    def is_stopped(self) -> bool:
        return self._stopped.is_set()

    @property
    def ending(self) -> str:
        """How it ended, as a clause. To be read after `stop`."""
        code = self._child.returncode
        if code >= 0:
            return f"exited with code {code}"
        return f"was ended by signal {-code} ({signal.strsignal(-code)})"

    @property
    def errors(self) -> str:
        """The end of its standard error."""
        return "\n".join(self._errors.decode("utf-8", "replace").strip().splitlines()[-_KEPT_LINES:])

    def _kill(self, after: float) -> None:
        import psutil

        assert self._child.stdin
        descendants = []
        # They are listed first, since nothing leads to them once their parent has gone.
        with contextlib.suppress(psutil.Error):
            if self._child.returncode is None:
                descendants = psutil.Process(self._child.pid).children(recursive=True)
        if after:
            with contextlib.suppress(OSError):
                self._child.stdin.close()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._child.wait(after)
        self._child.kill()
        for descendant in descendants:
            with contextlib.suppress(psutil.Error):
                descendant.kill()

    def _listen(self) -> None:
        """Standard error is always read, or else a program that logs much would block."""
        assert self._child.stderr
        with self._child.stderr as stream:
            while block := os.read(stream.fileno(), _BLOCK):
                self._errors = (self._errors + block)[-_KEPT_BYTES:]

    def _watch(self) -> None:
        while not self._stopped.wait(_POLL_SECONDS):
            if time.monotonic() > self._due:
                self.was_overdue = True
                self._kill(after=0)
                return


def stop_all() -> None:
    """Ends every process that this module has started."""
    for process in list(_running):
        process.stop()
