"""From the text that names a function to a Target. No code runs here."""

import glob
import os
import re
from pathlib import Path

from verifier.common import files
from verifier.common.catalogue import CATALOGUE, MECHANISMS
from verifier.kernel.claims.claim import Target
from verifier.kernel.errors import InputError, suggestion
from verifier.options import values

_FILE = re.compile(r"(?P<file>.+\.(?i:py))(?::(?P<function>[\w.]+))?", re.DOTALL)
_MODULE = re.compile(r"(?P<module>\w[\w.]*):(?P<function>[\w.]+)")
_LITERATURE = re.compile(r"literature/(?P<name>[\w-]+)(?::(?P<function>[\w.]+))?")
_FORMS = "Name your own function as file.py, file.py:name or package.module:name."


def own_function(value: object, folder: Path) -> Target | None:
    """`file.py`, `file.py:name` or `package.module:name`, seen from `folder`. None for other text."""
    if isinstance(value, Target):
        return value
    label = values.text(os.fspath(value) if isinstance(value, os.PathLike) else value).strip()
    if "\0" in label:
        raise InputError("a path cannot hold a NUL character")
    if found := _FILE.fullmatch(label):
        return Target(label, path=_path(found["file"], folder), function=found["function"])
    if found := _LITERATURE.fullmatch(label):
        name = values.choice(found["name"], literature(), "file of the literature")
        return Target(label, path=literature()[name], function=found["function"], built_in=True)
    if found := _MODULE.fullmatch(label):
        return Target(label, module=found["module"], function=found["function"], search=(folder,))
    return None


def literature() -> dict[str, Path]:
    """The files of `verify spec literature`, by the name that follows `literature/`."""
    paths = sorted((MECHANISMS / "literature").glob("[!_]*.py"))
    return {path.stem.replace("_", "-"): path for path in paths}


def function(value: object, folder: Path) -> Target:
    if target := own_function(value, folder):
        return target
    raise InputError(f"{values.quoted(value)} names no function. {_FORMS}")


def mechanism(value: object, folder: Path) -> Target:
    if name := values.match(value, CATALOGUE):
        path, local = MECHANISMS / CATALOGUE[name].file, (f"{name}.py", f"{name.replace('-', '_')}.py")
        hidden = (file for file in local if os.path.isfile(folder / file) and _path(file, folder) != path)
        return Target(
            name, path=path, function=CATALOGUE[name].function, built_in=True, namesake=next(hidden, None)
        )
    if target := own_function(value, folder):
        return target
    word = str(value)[:100]
    if word.lower().endswith(".toml"):
        raise InputError(f"{values.quoted(value)} is a spec file. Run it with `verify spec`.")
    known = [*CATALOGUE, *([f"{word}.py"] if os.path.isfile(folder / f"{word}.py") else [])]
    raise InputError(f"unknown mechanism {values.quoted(value)}. {suggestion(word, known)} {_FORMS}")


def mechanisms(value: object, folder: Path) -> list[Target]:
    """As `mechanism`, but a glob gives every file that it matches, unless its name starts with `_`."""
    target = mechanism(value, folder)
    found = _FILE.fullmatch(target.label)
    if not found or not target.path or os.path.exists(target.path) or not re.search(r"[*?[]", found["file"]):
        return [target]
    matches = glob.glob(os.path.expanduser(_slashed(found["file"])), root_dir=folder, recursive=True)
    names = sorted(Path(name).as_posix() for name in matches if not Path(name).name.startswith("_"))
    if not names:
        raise InputError(f"the pattern {values.quoted(found['file'])} matches no file in {folder}")
    suffix = f":{target.function}" if target.function else ""
    return [Target(name + suffix, path=_path(name, folder), function=target.function) for name in names]


def require_file(target: Target) -> None:
    """Raises InputError if the target's file is missing or too large.

    It is called as a claim starts, so that one missing file does not stop a whole spec.
    """
    path = target.path
    if path is None:
        return
    if not os.path.isfile(path):
        near = [file.name for file in path.parent.glob("*.py")] if os.path.isdir(path.parent) else []
        hint = suggestion(path.name, near)
        raise InputError(f"no such file: {files.shown(path)}" + (f". {hint}" if hint.endswith("?") else ""))
    if path.stat().st_size > files.MAX_BYTES:
        raise InputError(f"{files.shown(path)} is past the limit of {files.MAX_BYTES // 2**20} MiB of source")


def typed(target: Target) -> str:
    """The text that names this target from the current folder."""
    if target.path is None or target.built_in:
        return target.label
    file = files.shown(target.path)
    return ("./" if file.startswith("-") else "") + file + (f":{target.function}" if target.function else "")


def _path(text: str, folder: Path) -> Path:
    path = folder / os.path.expanduser(text)
    return Path(os.path.realpath(path if os.path.exists(path) else folder / _slashed(text)))


def _slashed(text: str) -> str:
    """A path with forward slashes, so that a spec written on Windows also runs elsewhere."""
    return text.replace("\\", "/")
