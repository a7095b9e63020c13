"""A table's file as bytes and as lines, whatever its compression, encoding and line ends."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, cast

from verifier.common import files
from verifier.kernel.errors import InputError

PARQUET = b"PAR1"
_GZIP = b"\x1f\x8b"
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard",
    b"\xfd7zXZ": "compressed with xz",
    b"BZh91AY": "compressed with bzip2",
    b"ARROW1": "an Arrow file",
    b"Obj\x01": "an Avro file",
}
_BATCH = 2**20  # characters
MAX_LINE = 2**22


@contextmanager
def opened(path: Path) -> Iterator[BinaryIO]:
    """Its content, unzipped if need be. A failure to read it, also later, is an InputError."""
    try:
        with path.open("rb") as file:
            yield cast("BinaryIO", gzip.GzipFile(fileobj=file)) if start(file).startswith(_GZIP) else file
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise InputError(f"cannot read {files.shown(path)}: its gzip data is damaged or cut short") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read {files.shown(path)}: {files.reason(error)}") from None


def is_packed(path: Path) -> bool:
    """Whether it is compressed, and holds far more than its size says."""
    with opened(path) as stream:
        return isinstance(stream, gzip.GzipFile) or start(stream).startswith(PARQUET)


def start(stream: BinaryIO) -> bytes:
    """The first bytes, which stay to be read."""
    return cast("io.BufferedReader", stream).peek(8)[:8]


def batches(stream: BinaryIO, name: str) -> Iterator[list[str]]:
    """The lines of a text, many at a time. Each ends in a Unix line end, and has no byte-order mark."""
    for magic, kind in _OTHER_FORMATS.items():
        if start(stream).startswith(magic):
            raise InputError(f"{name} is {kind}. Save it as CSV, TSV, Parquet or JSON Lines, gzipped or not")
    encoding = files.encoding_of(start(stream))
    # Bytes that do not decode become lone surrogates, so that the line that holds one can be named.
    text = io.TextIOWrapper(stream, encoding, errors="surrogateescape")
    lines_before = 0
    try:
        while block := text.read(_BATCH):
            end_of_line = text.readline(MAX_LINE)
            if len(end_of_line) == MAX_LINE:
                raise InputError(f"{name} has a line of more than {MAX_LINE:,} characters, so it is no table")
            # Files that were joined have a mark in the middle, and old exports end with Ctrl-Z.
            block = (block + end_of_line).replace("\ufeff", "").removesuffix("\x1a")
            block.encode()
            if "```" in block:  # the fence of a table that was copied from a chat
                block = re.sub(r"(?m)^```\w*$", "", block)
            lines = io.StringIO(block if block.endswith("\n") else f"{block}\n").readlines()
            lines_before += len(lines)
            yield lines
    except UnicodeError as error:
        where = name
        if isinstance(error, UnicodeEncodeError):
            where += f", row {lines_before + 1 + error.object.count(chr(10), 0, error.start)},"
        raise InputError(
            f"{where} is not {encoding.upper()}. "
            "The file may be in a legacy code page, such as Windows-1252: save it as UTF-8"
        ) from None


def plain_file(stream: BinaryIO) -> Path | None:
    """The file that holds just the bytes of the stream, if there is one."""
    name = getattr(stream, "name", None) if isinstance(stream, io.BufferedReader) else None
    return Path(name) if isinstance(name, str) and Path(name).is_file() else None
