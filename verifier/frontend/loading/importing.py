"""Imports users' modules through the rewrite, apart from every other copy of them."""

import ast
import importlib
import importlib.util
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ExtensionFileLoader, FrozenImporter, ModuleSpec, PathFinder, SourceFileLoader
from itertools import takewhile
from pathlib import Path
from types import ModuleType

from verifier.frontend.execution import hooks, purity, rewrite, session
from verifier.frontend.execution.models import methods_of
from verifier.frontend.execution.rewrite import Mode
from verifier.frontend.loading import ambient
from verifier.frontend.loading.sources import digest, is_users_file, is_vendored, read_source, remember_lines
from verifier.kernel.claims.claim import Target
from verifier.kernel.errors import InputError

# The engine knows the objects of these, and of the listed packages, so no copy may have others.
_SHARED = frozenset({"", "importlib", "os", "logging", "random", "asyncio", "inspect", "pprint", "traceback"})
_NEVER_USERS = frozenset({"verifier", "__main__"})


class Importer(MetaPathFinder, Loader):
    """Modules are found as CPython finds them, along `sys.path`. Those of the user's are then its own."""

    def __init__(self, mode: Mode, own_libraries: frozenset[str]) -> None:
        """`own_libraries` are imported afresh for this copy, and not shared with the rest of the process."""
        self.mode, self.own_libraries = mode, own_libraries
        self.targets: list[Target] = []
        self.folders: list[str] = []  # of the targets
        self.path = list(sys.path)  # `sys.path` as this copy sees it
        self.modules: dict[str, ModuleType] = {}
        self.sources: dict[str, str] = {}  # the digest of each file that has been read
        self._packages: set[str] = set()  # the targets' own, which count as the user's wherever they lie
        self._ordinary_path = list(sys.path)
        self._library_modules: dict[str, ModuleType] = {}
        self._earlier: dict[str, ModuleType] = {}  # by file, what earlier targets have imported
        self._revived: dict[bytes, list[Callable[..., object]]] = {}
        self._rivals: list[str] = []
        self._is_installed = False

    def look_for(self, target: Target) -> None:
        """Puts the target's folders first on the path. To be called before it is loaded."""
        folders = [*_folders(target.path), *target.search] if target.path else target.search
        # Where libraries are installed, only the target's own package is the user's.
        near = [
            str(folder) for folder in folders if is_users_file(str(folder / "_.py")) or folder == folders[0]
        ]
        self.path[:0] = [folder for folder in near if folder not in self.folders]
        self.targets.append(target)
        self.folders += near
        if target.module:
            self._packages.add(target.module.partition(".")[0])
        elif target.path and len(_folders(target.path)) > 1 and not target.built_in:
            self._packages.add(target.path.relative_to(_folders(target.path)[-1]).parts[0])
        self._earlier = {_file_of(module): module for module in self.modules.values()}
        tops = {name.partition(".")[0] for name in sys.modules} - sys.stdlib_module_names - _NEVER_USERS
        mine = {top for top in tops if _is_in(self.folders, top) or _is_users_module(sys.modules.get(top))}
        # Copies that the process imported in the ordinary way step aside while this one runs.
        mine |= self._packages - _NEVER_USERS | self.own_libraries
        self._rivals = [name for name in sys.modules if name.partition(".")[0] in mine]

    def has_loaded(self, target: Target) -> bool:
        return (
            str(target.path) in self.sources
            or target.module in self.modules
            or target.pickled in self._revived
        )

    def overlaps(self, other: "Importer") -> bool:
        """Whether the two have read a file in common, and no module name means a different file in each."""
        names = self.modules.keys() & other.modules.keys()
        agree = all(_file_of(self.modules[name]) == _file_of(other.modules[name]) for name in names)
        return agree and bool(self.sources.keys() & other.sources.keys())

    def load(self, target: Target) -> ModuleType | Callable[..., object]:
        """The target's module, or the function itself if it is a live one. Call it while `installed`."""
        path = target.path
        if target.pickled:
            from verifier.frontend.loading.reviving import revive  # here, since cloudpickle is slow to load

            if target.pickled not in self._revived:
                self._revived[target.pickled] = revive(target.pickled, self.mode)
            return self._revived[target.pickled][int(target.function or 0)]
        if path is None:
            return importlib.import_module(target.module or "")
        if str(path) in self._earlier:
            return self._earlier[str(path)]
        if re.search(r"^\s*from\s+\.", read_source(path), re.MULTILINE) and len(_folders(path)) > 1:
            parts = path.relative_to(_folders(path)[-1]).with_suffix("").parts
            return importlib.import_module(".".join(parts).removesuffix(".__init__"))
        is_taken = path.stem in sys.modules or path.stem in sys.stdlib_module_names or "." in path.stem
        name = f"mechanism_file{len(self.modules) or ''}" if is_taken else path.stem
        spec = importlib.util.spec_from_file_location(name, path, loader=self)
        assert spec
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        self.exec_module(module)
        return module

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Within this block, `import` gives this copy's modules."""
        if self._is_installed:
            yield
            return
        own = self.modules | self._library_modules
        aside = {name: sys.modules.pop(name) for name in (*self._rivals, *own) if name in sys.modules}
        sys.modules.update(own)
        sys.meta_path.insert(0, self)
        newest, outer_path = next(reversed(sys.modules)), sys.path[:]
        sys.path[:], self._is_installed = self.path, True
        try:
            yield
        finally:
            self.path, self._is_installed = sys.path[:], False
            sys.path[:] = outer_path
            sys.meta_path.remove(self)
            # Code may also put a module there by hand, as the recipe for importing a file by its path does.
            for name in list(takewhile(lambda name: name != newest, reversed(sys.modules))):
                top = name.partition(".")[0]
                if top in self.own_libraries:
                    self._library_modules[name] = sys.modules[name]
                elif top not in _NEVER_USERS and _is_users_module(sys.modules[name]):
                    self.modules.setdefault(name, sys.modules[name])
            for name in (*self.modules, *self._library_modules):
                sys.modules.pop(name, None)
            sys.modules.update(aside)

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        top, parent = name.partition(".")[0], name.rpartition(".")[0]
        if name in sys.stdlib_module_names and name not in sys.builtin_module_names:
            # Libraries need the standard one. If users' code means its neighbour, that is refused below.
            return FrozenImporter.find_spec(name) or PathFinder.find_spec(name, self._ordinary_path)
        if top in sys.stdlib_module_names or top == "verifier" or parent and parent not in self.modules:
            return None
        finders = (finder for finder in sys.meta_path if not isinstance(finder, Importer))
        spec = next(filter(None, (finder.find_spec(name, path) for finder in finders)), None)
        if spec is None or spec.origin and not spec.origin.endswith(".py"):
            return spec
        homes = [spec.origin] if spec.origin else list(spec.submodule_search_locations or ())
        is_near = spec.origin and _is_in(self.folders, top) and not self._is_library(top, spec.origin)
        if is_near or parent or top in self._packages or all(map(is_users_file, homes)):
            spec.loader = self
        return spec

    def _is_library(self, top: str, file: str) -> bool:
        """One that was installed beside the target, and is not the target's own package."""
        is_own = any(top in Path(folder).parts for folder in self.folders)
        return not is_own and is_vendored(Path(file).resolve())

    def create_module(self, spec: ModuleSpec) -> ModuleType | None:
        """A file that an earlier target has loaded is the same module under any name."""
        return self._earlier.get(os.path.realpath(spec.origin)) if spec.origin else None

    def exec_module(self, module: ModuleType) -> None:
        name, file = module.__name__, _file_of(module)
        self.modules[name] = module
        session.current.modules.add(name)
        if file and self._earlier.get(file) is not module:
            try:
                self._run(module, file)
            except BaseException:
                del self.modules[name]
                sys.modules.pop(name, None)
                raise

    def run_by_path(self, module: ModuleType) -> None:
        session.current.modules.add(module.__name__)
        self._run(module, _file_of(module))

    def _run(self, module: ModuleType, file: str) -> None:
        source = read_source(Path(file))
        self.sources[file] = digest(source)
        session.current.files.add(file)
        remember_lines(file, source)
        code = _compiled(source, file, self.mode)
        standard = _standard_imports(source, file)
        self._reject_shadowing(standard, file)
        if self.mode != "plain":
            vars(module)[rewrite.HOOKS] = self.mode.hooks if isinstance(self.mode, rewrite.Dialect) else hooks
        settings = ambient.reporting()
        with session.running(explorer=None, draw=None):
            exec(code, vars(module))
        if session.current.explorer and session.current.lasting and ambient.reporting() != settings:
            session.current.lasting.log_levels_vary = True
            session.current.explorer.pending = session.StateWidened()
        self._reject_shadowing(standard, file)  # it may have added to `sys.path`
        # Modules may change each other until the outermost import ends. This one was inside a run.
        if session.current.draw is not None:
            session.current.imports.settle()
            if session.current.lasting:
                session.current.lasting.watch(*self.modules.values())

    def _reject_shadowing(self, standard: Mapping[str, int], file: str) -> None:
        first = list(takewhile(lambda folder: folder not in self._ordinary_path[:1], sys.path))
        for name, line in standard.items():
            if _is_in([*self.folders, *first], name) and Path(file).stem != name:
                message = f"'{name}' is both a neighbouring file and a part of Python. Rename the file"
                raise InputError(message, session.locate(file, line))


@methods_of(SourceFileLoader)
def _by_path(loader: SourceFileLoader, name: str) -> object:
    """The recipe for importing a file by its path goes past the finders."""
    importer = next((finder for finder in sys.meta_path if isinstance(finder, Importer)), None)
    return importer and name == "exec_module" and is_users_file(loader.path) and importer.run_by_path


# One claim loads several copies of a file in the same mode.
_compiled = lru_cache(maxsize=256)(rewrite.compiled)


@lru_cache(maxsize=256)
def _standard_imports(source: str, file: str) -> dict[str, int]:
    """The line of each import whose name is also that of a standard module."""
    found = {}
    for node in ast.walk(ast.parse(source, file)):
        if isinstance(node, ast.Import):
            found.update({alias.name.partition(".")[0]: node.lineno for alias in node.names})
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            found[node.module.partition(".")[0]] = node.lineno
    return {name: line for name, line in found.items() if name in sys.stdlib_module_names}


def libraries_behind(error: BaseException | None) -> frozenset[str]:
    """The libraries in whose code an error began, if they are pure Python and can be imported again."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__ if error else None)]
    below_users = takewhile(lambda frame: not is_users_file(frame.f_code.co_filename), reversed(frames))
    found = {frame.f_globals.get("__name__", "").partition(".")[0] for frame in below_users}
    for name, module in list(sys.modules.items()):
        if type(module) is ModuleType and isinstance(module.__loader__, ExtensionFileLoader):
            found.discard(name.partition(".")[0])
    return frozenset(found - purity.PACKAGES - _SHARED)


def _folders(path: Path) -> list[Path]:
    """The file's own folder, then the folder above its outermost package, if it is in one."""
    root = path.parent
    while (root / "__init__.py").is_file() and root.parent != root:
        root = root.parent
    return list(dict.fromkeys([path.parent, root]))


def _file_of(module: ModuleType) -> str:
    """Its real path, or "" for a package that is only a folder."""
    file = vars(module).get("__file__")
    return os.path.realpath(file) if file else ""


def _is_in(folders: Sequence[str], name: str) -> bool:
    homes = (os.path.join(folder, name) for folder in folders)
    return any(os.path.isfile(f"{home}.py") or os.path.isfile(f"{home}/__init__.py") for home in homes)


def _is_users_module(module: object) -> bool:
    file = vars(module).get("__file__") if type(module) is ModuleType else None
    return isinstance(file, str) and file.endswith(".py") and is_users_file(file)
