"""Writing files whole or not at all."""

import contextlib
import os
from pathlib import Path

from verifier.common.files import reason, shown
from verifier.kernel.errors import InputError


def check_writable(path: Path) -> None:
    """Fail now if `write_atomically` would fail later. Nothing is left behind."""
    try:
        with contextlib.suppress(FileNotFoundError):
            path.stat()  # from Python 3.14, `exists` hides a name that is too long
        if path.is_dir():
            raise InputError(f"cannot write {shown(path)}: it is a folder")
        if path.exists() and not os.access(path, os.W_OK):
            raise InputError(f"cannot write {shown(path)}: it is read-only")
        if not _is_device(path):
            real = Path(os.path.realpath(path))
            probe = _draft(next(step for step in (real, *real.parents) if step.parent.exists()))
            probe.touch()
            probe.unlink()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot write {shown(path)}: {reason(error)}") from None


def write_atomically(path: Path, text: str) -> None:
    """Replace the file in one step, making its folders if need be. A failure leaves the old one as it was."""
    data = text.encode("utf-8", "backslashreplace")
    real = Path(os.path.realpath(path))
    draft = _draft(real)
    try:
        if _is_device(path):
            path.write_bytes(data)
            return
        real.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(data)
        draft.replace(real)
    except OSError as error:
        raise InputError(f"cannot write {shown(path)}: {reason(error)}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _is_device(path: Path) -> bool:
    """A pipe or a device, such as /dev/null, is written to and never replaced."""
    return path.exists() and not path.is_file()


def _draft(path: Path) -> Path:
    return path.parent / f".verify-{os.urandom(6).hex()}.tmp"
