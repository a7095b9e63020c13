"""What to tell the user when her file cannot be imported."""

import linecache
import re
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from verifier.kernel.claims.claim import Target
from verifier.kernel.errors import InputError, Location


def import_failure(
    target: Target, error: BaseException, where: Location | None, files: Iterable[str]
) -> InputError:
    """`where` is the line of users' code that raised the error, and `files` are those that were read."""
    label = target.label
    if isinstance(error, SyntaxError):
        where = Location(error.filename or label, error.lineno or 1, (error.text or "").strip())
        return InputError(f"syntax error: {error.msg}", where)
    if isinstance(error, RecursionError):
        return InputError(f"{label} nests or recurses too deeply at import", where)
    if isinstance(error, SystemExit):
        way_out = 'Put the script\'s part under `if __name__ == "__main__":`'
        return InputError(f"{label} exits when it is imported. {way_out}", where)
    message = f"importing {label} fails with {type(error).__name__}: {error}"
    missing = (error.name or "") if isinstance(error, ModuleNotFoundError) else ""
    is_near = missing and (Path(missing).is_dir() or Path(f"{missing}.py").is_file())
    if target.path and (is_near or "relative import" in str(error)):
        message += ". To import from the current folder, name the function as package.module:name"
    return InputError(message + _shadowing(error, files), where)


def _shadowing(error: BaseException, files: Iterable[str]) -> str:
    """A sentence, if the import failed because a file of the user's hides the package that it means."""
    is_about_module = isinstance(error, ImportError) or isinstance(getattr(error, "obj", 0), ModuleType)
    for file in files if is_about_module else ():
        name = Path(file).stem
        imports_itself = re.compile(rf"\s*(from|import)\s+{re.escape(name)}\b")
        if re.search(rf"'{re.escape(name)}['.]", str(error)) and any(
            map(imports_itself.match, linecache.getlines(file))
        ):
            return f". {name}.py hides the package '{name}' that it imports. Rename the file"
    return ""
