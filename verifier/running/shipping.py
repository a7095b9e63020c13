"""Users' source files, packed for a machine that does not share this disk."""

import contextlib
import os
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TypeAlias

from verifier.common import files
from verifier.common.result import Counterexample, Result, Verdict
from verifier.kernel.claims.claim import Claim, Lemma, Target
from verifier.kernel.errors import InputError, Location
from verifier.options.targets import require_file
from verifier.running import jobs
from verifier.running.pool import Pool
from verifier.running.worker import Failed, Stopped

MAX_BYTES = 64 * 2**20

# The content of each file, by its absolute path on the machine that packed it.
Parcel: TypeAlias = dict[Path, bytes]


def folders(claim: Claim | Lemma) -> tuple[Path, ...]:
    """The folders from which this claim's functions may import. Their files must exist."""
    found: list[Path] = []
    for target in claim.targets().values() if isinstance(claim, Claim) else ():
        require_file(target)
        found += target.search
        if target.path:
            # A file inside a package imports from the folder that holds the package.
            found.append(target.path.parent)
            found += [next(f for f in target.path.parents if not (f / "__init__.py").is_file())]
    return tuple(dict.fromkeys(found))


class Needs(NamedTuple):
    """What importing a claim's functions on this machine shows."""

    paths: tuple[Path, ...] = ()  # folders that the code puts on `sys.path`, and data that it reads
    sources: tuple[Path, ...] = ()


def needs(claim: Claim | Lemma, pool: Pool, known: dict[tuple[Target, ...], Needs]) -> Needs:
    """There are none if the import fails here, since a library may be installed on the cluster alone."""
    own = tuple(x for x in claim.targets().values() if not x.built_in) if isinstance(claim, Claim) else ()
    if own and own not in known:
        known[own] = Needs()
        with contextlib.suppress(InputError, Failed, Stopped):
            known[own] = Needs(*map(tuple, pool.call(jobs.survey, list(own), timeout=claim.timeout)))
    return known.get(own, Needs())


def of_the_same_program(result: Result, needed: Needs) -> Result:
    """An error in place of a verdict about other files than those that this machine imports."""
    missed = [path for path in needed.sources if str(path) not in result.sources]
    if not result.sources or not missed:
        return result
    problem = f"{files.shown(missed[0])} is imported here, and was not on the cluster"
    way_out = "Give `sys.path` its folders relative to `__file__`"
    return Result(claim=result.claim, verdict=Verdict.ERROR, message=f"{problem}. {way_out}")


def pack(roots: tuple[Path, ...]) -> Parcel:
    """Each root is a file, or a folder of Python files."""
    parcel: Parcel = {}
    size = 0
    for path in dict.fromkeys(
        path for root in roots for path in ([root] if root.is_file() else _python_files(root))
    ):
        try:
            size += path.stat().st_size
            if size > MAX_BYTES:
                raise InputError(
                    f"the files under {path.parent} and beside it are past the limit of "
                    f"{MAX_BYTES // 2**20} MiB for a cluster. Give the mechanism a folder of its own."
                )
            parcel[path] = path.read_bytes()
        except OSError:
            continue  # if the mechanism needs this file, its import says so
    return parcel


def _python_files(root: Path) -> Iterator[Path]:
    """Those that an import can reach, leaving out virtual environments."""
    seen: set[str] = set()
    for folder, children, names in os.walk(root, followlinks=True):
        if (real := os.path.realpath(folder)) in seen:
            children.clear()
            continue
        seen.add(real)
        children[:] = [c for c in children if c.isidentifier() and not Path(folder, c, "pyvenv.cfg").exists()]
        paths = (Path(folder, name) for name in names if name.lower().endswith(".py"))
        yield from filter(os.path.isfile, paths)


def with_parcel(decide: Callable[[Claim | Lemma], Result], claim: Claim | Lemma, parcel: Parcel) -> Result:
    """Decide the claim on a copy of its files. The result speaks of the originals."""
    with tempfile.TemporaryDirectory(prefix="verify-") as name:
        mirror = Path(name).resolve()

        def moved(path: Path) -> Path:
            return mirror / path.relative_to(path.anchor)

        for path, content in parcel.items():
            moved(path).parent.mkdir(parents=True, exist_ok=True)
            moved(path).write_bytes(content)

        def copy(target: Target) -> Target:
            return replace(
                target, path=target.path and moved(target.path), search=tuple(map(moved, target.search))
            )

        there = claim.with_targets(copy) if isinstance(claim, Claim) else claim
        return _restored(replace(decide(there), claim=claim), mirror)


def _restored(result: Result, mirror: Path) -> Result:
    def text(words: str) -> str:
        return words.replace(str(mirror), "").replace(files.shown(mirror), "")

    def place(location: Location | None) -> Location | None:
        return location and replace(location, file=text(location.file))

    def example(case: Counterexample | None) -> Counterexample | None:
        return case and replace(case, location=place(case.location), detail=case.detail and text(case.detail))

    return replace(
        result,
        counterexample=example(result.counterexample),
        warning=example(result.warning),
        message=result.message and text(result.message),
        notes=tuple(map(text, result.notes)),
        location=place(result.location),
        sources={text(path): digest for path, digest in result.sources.items()},
    )
