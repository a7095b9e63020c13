"""What importing a claim's functions reads and produces on one machine. This runs users' code, in a worker.

Two machines have the same program only if their surveys agree. A survey holds digests, never contents.
"""

import ast
import copyreg
import decimal
import hashlib
import importlib
import importlib.metadata
import importlib.util
import os
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path, PurePath
from types import FunctionType, MappingProxyType, ModuleType
from typing import Any

from verifier.common import files
from verifier.frontend.loading.program import Program
from verifier.frontend.loading.sources import digest, is_users_file, read_source
from verifier.kernel.claims.claim import Target
from verifier.running.shipping import Fact, Mirror, Survey

_SCALARS = (type(None), bool, int, float, complex, str, bytes)
# Addresses of objects, as `repr` and pydantic's schemas write them.
_ADDRESS = re.compile(r"(?<= at )0x[0-9a-f]+|(?<=[\w\]]:)\d{7,}\b")
# A longer list of scalars is compared as one value.
_MOST_ENTRIES = 100
# Attributes of `sys` that differ between any two machines. What is imported through them is compared.
_OF_THE_PROCESS = {"path", "modules", "meta_path", "argv"}


def survey(targets: Sequence[Target], later: Sequence[str], mirror: Mirror) -> Survey:
    """Imports the targets, and those modules that their functions import, if their files are in `later`.

    Paths in `later` and in the survey are those of the user's machine, where `mirror` holds copies of them.
    """
    reads, usual_path = _Reads(), set(sys.path)
    facts = {Fact("setting", "PYTHONOPTIMIZE"): str(sys.flags.optimize)}
    folders: list[str] = []
    sources: set[str] = set()
    for target in targets:
        program = Program(target, "plain")
        with program.running():
            for name, file in _imported_later(program):
                facts[Fact("module", name)] = digest(read_source(Path(file)))
                if mirror.original(file) in later:
                    with suppress(Exception):  # what it had read and made by then still counts
                        importlib.import_module(name)
            folders += [os.path.abspath(folder) for folder in sys.path if folder not in usual_path]
            facts |= _modules(program) | _libraries(program) | _values(program, mirror)
        sources.update(program.sources)
    data = [file for file in reads.files() if file not in sources]
    facts |= {Fact("file", mirror.original(file)): _file_digest(file) for file in data}
    facts |= {Fact("variable", name): digest(value) for name, value in reads.variables().items()}
    folders = [os.path.realpath(folder) for folder in folders if is_users_file(folder)]
    return Survey(facts, tuple(map(Path, [*folders, *_near(data, folders)])))


class _Reads:
    """From its making until the process ends, notes the files and variables that imports read."""

    def __init__(self) -> None:
        self._environment = dict(os.environ)
        # Each with the file of the module whose import read it.
        self._opened: list[tuple[str, str]] = []
        self._looked_up: list[tuple[str, str]] = []
        sys.addaudithook(self._note_file)
        self._watch_environment()

    def files(self) -> list[str]:
        """Those that exist, and are no part of a library."""
        found = map(os.path.realpath, _by_users(self._opened))
        return [file for file in found if os.path.isfile(file) and is_users_file(file)]

    def variables(self) -> dict[str, str]:
        """Those that were set when the process started, with their values then."""
        names = _by_users(self._looked_up)
        return {name: self._environment[name] for name in names if name in self._environment}

    def _note_file(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(arguments[0], int):
            path, _, flags = arguments
            if not flags & (os.O_WRONLY | os.O_CREAT):
                self._opened.append((os.path.abspath(os.fsdecode(path)), _module_being_imported()))

    def _watch_environment(self) -> None:
        environment: Any = type(os.environ)
        get, iterate = environment.__getitem__, environment.__iter__
        # Going through all variables reads none in particular. What is kept of them shows in the values.
        listed: set[object] = set()

        def getting(table: object, name: str | bytes) -> object:
            if name in listed:
                listed.remove(name)
            elif isinstance(name, str | bytes):
                self._looked_up.append((os.fsdecode(name), _module_being_imported()))
            return get(table, name)

        def iterating(table: object) -> Iterator[object]:
            for name in iterate(table):
                listed.add(name)
                yield name

        environment.__getitem__, environment.__iter__ = getting, iterating


def _module_being_imported() -> str:
    frame = sys._getframe()
    while frame.f_back and frame.f_code.co_name != "<module>":
        frame = frame.f_back
    return frame.f_code.co_filename


def _by_users(reads: Iterable[tuple[str, str]]) -> list[str]:
    return list(dict.fromkeys(name for name, reader in list(reads) if is_users_file(reader)))


def _file_digest(file: str) -> str:
    try:
        with open(file, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        return files.reason(error)


def _near(data: Iterable[str], folders: Sequence[str]) -> Iterator[str]:
    """The files to send: those near the code or the current folder. A hidden one may hold a secret."""
    homes = list(map(Path, folders))
    projects = [*homes, *(home.parent for home in homes), Path.cwd()]
    for file in map(Path, data):
        inner = (file.relative_to(project) for project in projects if file.is_relative_to(project))
        if any(not any(part.startswith(".") for part in path.parts) for path in inner):
            yield str(file)


def _imports(program: Program) -> Iterator[str]:
    """The name of each module that the sources may import. `from a import b` gives a and a.b."""
    for namespace in program.namespaces:
        file = _source_of(namespace, program)
        for node in ast.walk(ast.parse(read_source(Path(file)))) if file else ():
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    relative = "." * node.level + (node.module or "")
                    module = importlib.util.resolve_name(relative, str(namespace.get("__package__") or ""))
                    yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


def _imported_later(program: Program) -> Iterator[tuple[str, str]]:
    """The name and file of each module of the user's that the sources name, and have not imported yet.

    A module that the caller imports meanwhile has its own imports looked at too.
    """
    seen: set[str] = set()
    while names := {part for name in _imports(program) for part in _with_packages(name)} - seen:
        seen |= names
        for name in sorted(names):
            package = name.rpartition(".")[0]
            # To look inside a package that is not imported would import it.
            if name not in sys.modules and (not package or package in sys.modules):
                with suppress(ImportError, ValueError):
                    spec = importlib.util.find_spec(name)
                    if spec and spec.origin and spec.origin.endswith(".py") and is_users_file(spec.origin):
                        yield name, os.path.realpath(spec.origin)


def _with_packages(name: str) -> list[str]:
    parts = name.split(".")
    return [".".join(parts[:length]) for length in range(1, len(parts) + 1)]


def _source_of(namespace: Mapping[str, object], program: Program) -> str | None:
    file = os.path.realpath(str(namespace.get("__file__")))
    return file if file in program.sources else None


def _modules(program: Program) -> dict[Fact, str]:
    """By name, since an installed module may lie elsewhere on each machine."""
    found = {str(namespace["__name__"]): _source_of(namespace, program) for namespace in program.namespaces}
    return {Fact("module", name): program.sources[file] for name, file in found.items() if file}


def _libraries(program: Program) -> dict[Fact, str]:
    """The version of each installed package that the sources have imported."""
    own = {fact.name.partition(".")[0] for fact in _modules(program)}
    names = {name.partition(".")[0] for name in _imports(program)} - sys.stdlib_module_names - own
    names = (names - {"verifier"}) & sys.modules.keys()
    distributions = importlib.metadata.packages_distributions() if names else {}
    return {
        Fact("library", name): ", ".join(map(importlib.metadata.version, distributions.get(name, ())))
        for name in names
    }


def _values(program: Program, mirror: Mirror) -> dict[Fact, str]:
    """Every scalar that the modules' globals lead to, under the expression that first reaches it."""
    pending: list[tuple[str, object]] = [("decimal.getcontext()", decimal.getcontext())]
    for namespace in program.namespaces:
        names = [name for name in namespace if not name.startswith("__")]
        pending += [(f"{namespace['__name__']}.{name}", namespace[name]) for name in names]
    own = {str(namespace["__name__"]) for namespace in program.namespaces}
    used = _attributes_in_functions(program)
    found = {}
    seen: dict[int, tuple[str, object]] = {}  # holding the objects keeps their ids unique
    for name, value in pending:  # the list grows, so this goes breadth first
        text = _as_text(value, mirror.original)
        if text is None and id(value) in seen:
            text = f"the same as {seen[id(value)][0]}"
        elif text is None:
            seen[id(value)] = name, value
            text = type(value).__qualname__
            parts = _parts(value, own, used)
            pending += [(name + mirror.original(step), part) for step, part in parts]
        found[Fact("value", name)] = digest(text)
    return found


def _as_text(value: Any, original: Callable[[str], str]) -> str | None:
    """None for a value that has to be taken apart."""
    if isinstance(value, PurePath) or type(value) is str:
        return repr(_ADDRESS.sub("", original(str(value))))
    if type(value) is int:
        return hex(value)  # which has no limit on its digits
    if type(value) in _SCALARS or value is os.environ:
        return "the environment" if value is os.environ else repr(value)
    is_long = type(value) in (list, tuple) and len(value) > _MOST_ENTRIES
    if is_long and all(type(entry) in _SCALARS for entry in value):
        return repr([_as_text(entry, original) for entry in value])
    return None


def _attributes_in_functions(program: Program) -> set[str]:
    """The names that follow a dot in some function of the sources, and so may be read during an auction."""
    nodes = (node for file in program.sources for node in ast.walk(ast.parse(read_source(Path(file)))))
    kinds = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda
    functions = (node for node in nodes if isinstance(node, kinds))
    return {
        node.attr for function in functions for node in ast.walk(function) if isinstance(node, ast.Attribute)
    }


def _parts(value: Any, own_modules: set[str], used: set[str]) -> list[tuple[str, object]]:
    """What a value is made of, each part with the text that selects it.

    Of a library's module or class, that is only the settings whose names are `used`.
    """
    if type(value) in (dict, MappingProxyType):
        steps = [f"[{key!r}]" if type(key) is str else f"[#{i}]" for i, key in enumerate(value)]
        return [(".keys()", list(value)), *zip(steps, value.values())]
    if type(value) in (list, tuple, set, frozenset):
        is_ordered = isinstance(value, Sequence)
        entries = value if is_ordered else sorted(value, key=lambda entry: _ADDRESS.sub("", repr(entry)))
        return [(f"[{i}]", entry) for i, entry in enumerate(entries)]
    attributes: dict[str, object] = {}
    if isinstance(value, FunctionType):
        attributes = {"__qualname__": value.__qualname__, "line": value.__code__.co_firstlineno}
        attributes |= {
            name: getattr(value, name) for name in ("__defaults__", "__kwdefaults__", "__closure__")
        }
        attributes |= vars(value)
    elif isinstance(value, type) and value.__module__ in own_modules:
        attributes = {"__qualname__": value.__qualname__, "__bases__": value.__bases__, **vars(value)}
    elif isinstance(value, type | ModuleType):
        names = used - _OF_THE_PROCESS if value is sys else used
        settings = {name: vars(value)[name] for name in sorted(names & vars(value).keys())}
        attributes = {name: x for name, x in settings.items() if isinstance(x, type) or not callable(x)}
        attributes["__name__"] = value.__name__
    else:
        # These are the wrappers that `pickle` refuses, or sends by name.
        for name in ("cell_contents", "__wrapped__", "__func__", "fget"):
            with suppress(Exception):
                attributes[name] = object.__getattribute__(value, name)
        attributes["state"] = _state(value)
    return [(f".{name}", part) for name, part in attributes.items()]


def _state(value: object) -> object:
    """What `pickle` would save of an object. Failing that, its attributes: a lock or a file has none."""
    try:
        reduce = copyreg.dispatch_table.get(type(value))
        recipe = reduce(value) if reduce else value.__reduce_ex__(4)
    except Exception:
        return getattr(value, "__dict__", None)
    if isinstance(recipe, str):
        return recipe
    return [*recipe[:3], *(list(items or ()) for items in recipe[3:5])]
