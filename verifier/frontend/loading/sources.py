"""Users' source files: which they are, and what they say."""

import hashlib
import io
import linecache
import os
import site
import sysconfig
import tokenize
from contextlib import suppress
from functools import cache
from pathlib import Path

from verifier.common import files

_OWN_FOLDER = Path(__file__).resolve().parents[2]
# Found now, because asking imports a module, and the importer would ask again while that is under way.
_LIBRARIES = [
    Path(root).resolve()
    for root in (
        *map(sysconfig.get_path, ("stdlib", "platstdlib", "purelib", "platlib")),
        *site.getsitepackages(),
        site.getusersitepackages(),
    )
]
_LIBRARY_PREFIXES = tuple(f"{root}{os.sep}" for root in _LIBRARIES)
# Another environment's libraries can be on the path too, as under `uv run --with` or Nix.
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


@cache
def is_users_file(file: str) -> bool:
    """Whether this is neither installed nor a part of the verifier."""
    if file.startswith(_LIBRARY_PREFIXES) and not file.startswith(str(_OWN_FOLDER)) and ".." not in file:
        return False  # the usual case, without a look at the disk
    path = Path(file).resolve()
    if path.is_relative_to(_OWN_FOLDER):
        return path.relative_to(_OWN_FOLDER).parts[0] == "mechanisms"
    is_installed = _LIBRARY_FOLDERS.intersection(path.parts) or any(map(path.is_relative_to, _LIBRARIES))
    return not file.startswith("<frozen") and not is_installed and not is_vendored(path)


def is_vendored(path: Path) -> bool:
    """Whether an installer has put this file beside its record, as `pip install --target` does."""
    return any(path.relative_to(folder).as_posix() in _recorded(folder) for folder in path.parents)


@cache
def _recorded(folder: Path) -> frozenset[str]:
    names: set[str] = set()
    with suppress(OSError, UnicodeError):
        for record in folder.glob("*.dist-info/RECORD"):
            names.update(line.partition(",")[0] for line in record.read_text("utf-8").splitlines())
    return frozenset(names)


def read_source(path: Path) -> str:
    """The text of a Python file. It may name its own encoding."""
    with suppress(OSError, SyntaxError, UnicodeError), path.open("rb") as file:
        data = file.read(files.MAX_BYTES + 1)
        encoding, _ = tokenize.detect_encoding(io.BytesIO(data).readline)
        if not encoding.startswith("utf-8") and len(data) <= files.MAX_BYTES:
            return io.TextIOWrapper(io.BytesIO(data), encoding).read()
    return files.read_text(path)


def digest(source: str) -> str:
    return hashlib.sha256(source.encode("utf-8", "surrogatepass")).hexdigest()


def remember_lines(file: str, source: str) -> None:
    linecache.cache[file] = (len(source), None, [f"{line}\n" for line in source.split("\n")], file)
