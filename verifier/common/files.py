"""Reading files as people save them."""

import codecs
from pathlib import Path

from verifier.kernel.errors import InputError

MAX_BYTES = 4 * 2**20

# UTF-32 comes first, as its little-endian mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def shown(path: Path | str) -> str:
    """A path for people to read: relative if it lies under the current folder."""
    try:
        return Path(path).relative_to(Path.cwd()).as_posix()
    except (ValueError, OSError):
        return str(path)


def read_text(path: Path, limit: int = MAX_BYTES) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, without a byte-order mark and with Unix line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {shown(path)}: {reason(error)}") from None
    if len(data) > limit:
        raise InputError(f"{shown(path)} is past the limit of {limit // 2**20} MiB for such a file")
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"{shown(path)}:{line}: the byte 0x{data[error.start]:02x} is not {encoding.upper()}. "
            "The file may be in a legacy code page, such as Windows-1252: save it as UTF-8."
        ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte of a first ASCII character.
    return "utf-16-be" if data[:1] == b"\0" else "utf-16-le" if data[1:2] == b"\0" else "utf-8"


def reason(error: OSError | ValueError) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
