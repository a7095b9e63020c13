"""Which files a claim's functions read when they are imported. This runs users' code, in a worker."""

import os
import sys
from pathlib import Path

from verifier.frontend.loading.program import Program
from verifier.frontend.loading.sources import is_users_file
from verifier.kernel.claims.claim import Target


def survey(targets: list[Target]) -> tuple[list[Path], list[Path]]:
    """The files and the folders of `sys.path` that they need, and the source files among them."""
    opened: list[str] = []

    def note(event: str, arguments: tuple[object, ...]) -> None:
        path, _, flags = arguments if event == "open" else (None, None, None)
        if (
            isinstance(path, str | os.PathLike)
            and isinstance(flags, int)
            and not flags & (os.O_WRONLY | os.O_RDWR)
        ):
            opened.append(os.path.abspath(path))

    usual, needed, sources = set(sys.path), list[str](), list[Path]()
    sys.addaudithook(note)
    for target in targets:
        program = Program(target, "plain")
        with program.running():
            needed += [os.path.abspath(folder) for folder in sys.path if folder not in usual]
        sources += map(Path, program.sources)
    # Data counts only near the code, and never a hidden file, which may hold a secret.
    projects = [Path(folder).parent for folder in needed]
    data = [file for file in opened if any(map(Path(file).is_relative_to, projects)) and _is_plain_data(file)]
    return [Path(os.path.realpath(path)) for path in (*needed, *data) if is_users_file(path)], sources


def _is_plain_data(file: str) -> bool:
    is_hidden = any(part.startswith(".") for part in Path(file).parts)
    return os.path.isfile(file) and not is_hidden and not file.endswith((".py", ".pyc"))
