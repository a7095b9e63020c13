"""Imports users' modules through the rewrite, apart from every other copy of them."""

import ast
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import FrozenImporter, ModuleSpec, PathFinder, SourceFileLoader
from itertools import takewhile
from pathlib import Path
from types import ModuleType

from verifier.frontend.execution import hooks, rewrite, session
from verifier.frontend.execution.models import methods_of
from verifier.frontend.execution.rewrite import Mode
from verifier.frontend.loading import ambient
from verifier.frontend.loading.sources import digest, is_users_file, is_vendored, read_source, remember_lines
from verifier.kernel.errors import InputError

_NEVER_USERS = frozenset({"verifier", "__main__"})


class Importer(MetaPathFinder, Loader):
    """Modules are found as CPython finds them, along `sys.path`. Those of the user's are then its own."""

    def __init__(self, folders: Sequence[Path], mode: Mode, package: str | None) -> None:
        self.folders, self.mode, self.package = [str(folder) for folder in folders], mode, package
        self.modules: dict[str, ModuleType] = {}
        self.sources: dict[str, str] = {}
        self._ordinary_path = list(sys.path)
        tops = {name.partition(".")[0] for name in sys.modules} - sys.stdlib_module_names - _NEVER_USERS
        mine = {
            top
            for top in tops
            if top == package or _is_in(self.folders, top) or _is_users_module(sys.modules.get(top))
        }
        # Copies that the process imported in the ordinary way step aside while this one runs.
        self._rivals = [name for name in sys.modules if name.partition(".")[0] in mine]

    @contextmanager
    def installed(self) -> Iterator[None]:
        aside = {
            name: sys.modules.pop(name) for name in (*self._rivals, *self.modules) if name in sys.modules
        }
        sys.modules.update(self.modules)
        sys.meta_path.insert(0, self)
        newest = next(reversed(sys.modules))
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            # Code may also put a module there by hand, as the recipe for importing a file by its path does.
            for name in list(takewhile(lambda name: name != newest, reversed(sys.modules))):
                if name.partition(".")[0] not in _NEVER_USERS and _is_users_module(sys.modules[name]):
                    self.modules.setdefault(name, sys.modules[name])
            for name in self.modules:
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
        if is_near or parent or top == self.package or all(map(is_users_file, homes)):
            spec.loader = self
        return spec

    def _is_library(self, top: str, file: str) -> bool:
        """One that was installed beside the target, and is not the target's own package."""
        is_own = any(top in Path(folder).parts for folder in self.folders)
        return not is_own and is_vendored(Path(file).resolve())

    def exec_module(self, module: ModuleType) -> None:
        self.modules[module.__name__] = module
        session.current.modules.add(module.__name__)
        if file := getattr(module, "__file__", None):
            try:
                self._run(module, str(Path(file).resolve()))
            except BaseException:
                del self.modules[module.__name__]
                raise

    def run_by_path(self, module: ModuleType) -> None:
        session.current.modules.add(module.__name__)
        self._run(module, str(Path(module.__file__ or "").resolve()))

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
        if session.current.explorer and ambient.reporting() != settings:
            session.current.changes.add(session.LOG_SETTINGS.what)
            session.current.explorer.pending = session.Restart()
        self._reject_shadowing(standard, file)  # it may have added to `sys.path`
        # Modules may change each other until the outermost import ends. This one was inside a run.
        if session.current.lasting and session.current.draw is not None:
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


def _is_in(folders: Sequence[str], name: str) -> bool:
    homes = (os.path.join(folder, name) for folder in folders)
    return any(os.path.isfile(f"{home}.py") or os.path.isfile(f"{home}/__init__.py") for home in homes)


def _is_users_module(module: object) -> bool:
    file = vars(module).get("__file__") if type(module) is ModuleType else None
    return isinstance(file, str) and file.endswith(".py") and is_users_file(file)
