"""Stops code that is searched unasked before it writes a file, opens a connection or starts a process."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from verifier.frontend.execution import session

_WRITING = os.O_WRONLY | os.O_RDWR
# Names of Python's audit events.
_OUTSIDE = frozenset(
    """socket.connect socket.bind socket.sendto socket.sendmsg socket.getaddrinfo socket.gethostbyname
    subprocess.Popen os.system os.exec os.spawn os.posix_spawn os.fork os.forkpty os.kill os.startfile
    os.remove os.rename os.mkdir os.rmdir os.link os.symlink os.truncate os.chmod os.chown""".split()
)


class SandboxViolation(BaseException):
    """It is no Exception, so that users' code does not catch it by accident."""


class Sandbox:
    def __init__(self) -> None:
        self._is_active = False
        self._crossed: SandboxViolation | None = None
        sys.addaudithook(self._audit)  # a hook stays for good, and does nothing outside the sandbox

    @contextmanager
    def active(self) -> Iterator[None]:
        before, self._is_active = self._is_active, True
        try:
            yield
        finally:
            self._is_active = before
            if self._crossed:
                raise self._crossed

    def _audit(self, event: str, arguments: tuple[object, ...]) -> None:
        if self._is_active and _reaches_outside(event, arguments) and not _is_importing():
            self._crossed = SandboxViolation(f"at {session.here()} it reaches outside Python ({event})")
            raise self._crossed


def _reaches_outside(event: str, arguments: tuple[object, ...]) -> bool:
    if event == "open":
        path, _, flags = arguments
        return isinstance(flags, int) and bool(flags & _WRITING) and path != os.devnull
    if event == "sqlite3.connect":
        return arguments[0] not in ("", ":memory:") and "mode=memory" not in str(arguments[0])
    return event in _OUTSIDE


def _is_importing() -> bool:
    """An import happens once, and writes its cache."""
    frame = sys._getframe()
    while frame.f_back and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame.f_back is not None
