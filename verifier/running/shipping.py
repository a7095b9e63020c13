"""Users' files, packed for a machine that does not share this disk, and what the two must agree on."""

import io
import os
import pickle
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath
from typing import NamedTuple, TypeAlias, TypeVar

from verifier.common import files
from verifier.kernel.claims.claim import Claim, Lemma, Target
from verifier.kernel.errors import InputError
from verifier.options.targets import require_file

T = TypeVar("T")

MAX_BYTES = 64 * 2**20

# The content of each file, by its absolute path on the machine that packed it.
Parcel: TypeAlias = dict[Path, bytes]


class Fact(NamedTuple):
    """Something that an import read or produced."""

    kind: str  # a key of `_DIFFERENCES`
    name: str


class Survey(NamedTuple):
    """What importing a claim's functions showed on one machine."""

    facts: dict[Fact, str]  # the digest of each, or a library's version
    needed: tuple[Path, ...]  # folders that the code puts on `sys.path`, and data near it that it reads


# For each kind of fact, its name in a message and the way out. Causes come before their effects.
_DIFFERENCES = {
    "setting": ("Python's setting {}", "Set it alike on both"),
    "variable": ("the environment variable {}", "Set it alike on both, or pass its value with --param"),
    "file": (
        "the file {}",
        "A file is sent if it lies near the code, outside hidden folders. Find it relative to `__file__`",
    ),
    "module": ("the module {}", "Give `sys.path` its folders relative to `__file__`, or install it on both"),
    "library": ("the package {}", "Install the same version on both"),
    "value": ("the value {}", "Make it independent of the machine, or run this claim without --cluster"),
}


def difference(here: Survey, here_again: Survey, there: Survey) -> str | None:
    """A sentence on the first fact in which the cluster differs from this machine.

    A value that differs between two imports here, such as a timestamp, says nothing about the machine. The
    analysis refuses an outcome that depends on one.
    """
    for kind, (subject, way_out) in _DIFFERENCES.items():
        for fact in {**here.facts, **there.facts}:
            ours, theirs = here.facts.get(fact), there.facts.get(fact)
            is_unstable = kind == "value" and ours != here_again.facts.get(fact)
            if fact.kind == kind and ours != theirs and not is_unstable:
                what = subject.format(files.shown(fact.name) if kind == "file" else fact.name)
                state = "differs there" if ours and theirs else "is missing there"
                state = state if fact in here.facts else "is there, and not here"
                return f"the cluster would decide another program: {what} {state}. {way_out}"
    return None


def folders(claim: Claim | Lemma) -> tuple[Path, ...]:
    """The folders from which this claim's functions may import. Their files must exist."""
    found: list[Path] = []
    for target in claim.targets().values():
        if target.command:
            raise InputError("a command runs only on this machine. Leave out --cluster")
        require_file(target)
        found += target.search
        if target.path:
            # A file inside a package imports from the folder that holds the package.
            found.append(target.path.parent)
            found += [next(f for f in target.path.parents if not (f / "__init__.py").is_file())]
    return tuple(dict.fromkeys(found))


def pack(roots: tuple[Path, ...]) -> Parcel:
    """Reads the files to send. Each root is a file, or a folder whose Python files are all sent."""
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
    """The files below a folder that an import can reach, leaving out virtual environments."""
    seen: set[str] = set()
    for folder, children, names in os.walk(root, followlinks=True):
        if (real := os.path.realpath(folder)) in seen:
            children.clear()
            continue
        seen.add(real)
        children[:] = [c for c in children if c.isidentifier() and not Path(folder, c, "pyvenv.cfg").exists()]
        paths = (Path(folder, name) for name in names if name.lower().endswith(".py"))
        yield from filter(os.path.isfile, paths)


@dataclass(frozen=True)
class Mirror:
    """Copies of another machine's files. Without any roots, it stands for that machine itself."""

    roots: Mapping[str, PurePath] = field(default_factory=dict)  # where each drive, or `/`, is copied to

    @classmethod
    def under(cls, folder: PurePath, originals: Iterable[PurePath]) -> "Mirror":
        anchors = sorted({path.anchor for path in originals})
        return cls({anchor: folder / f"drive{number}-" for number, anchor in enumerate(anchors)})

    def copy_of(self, path: PurePath) -> Path:
        return Path(self.roots[path.anchor], *path.parts[1:])

    def target(self, target: Target) -> Target:
        """The same function, in the copies."""
        path = target.path and self.copy_of(target.path)
        return replace(target, path=path, search=tuple(map(self.copy_of, target.search)))

    def unpack(self, parcel: Parcel) -> None:
        for path, content in parcel.items():
            self.copy_of(path).parent.mkdir(parents=True, exist_ok=True)
            self.copy_of(path).write_bytes(content)

    def original(self, text: str) -> str:
        """The text, with each path of a copy replaced by that of the original."""
        for anchor, root in self.roots.items():
            text = text.replace(f"{root}{anchor[-1]}", anchor).replace(str(root), anchor)
        return text

    def restored(self, record: T) -> T:
        """A copy of a record in which every text and path, however deep, names the originals."""
        mirror = self

        # `pickle` already visits every part of any record, and lets these hooks swap some.
        class Writer(pickle.Pickler):
            def persistent_id(self, part: object) -> tuple[type, str] | None:
                if isinstance(part, PurePath) or type(part) is str:
                    text = mirror.original(str(part))
                    if text != str(part):
                        return type(part), text
                return None

        class Reader(pickle.Unpickler):
            def persistent_load(self, swapped: tuple[type, str]) -> object:
                kind, text = swapped
                return kind(text)

        stream = io.BytesIO()
        Writer(stream).dump(record)
        copy: T = Reader(io.BytesIO(stream.getvalue())).load()
        return copy
