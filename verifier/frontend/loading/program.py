"""One loaded copy of a target: its function, and the users' code around it."""

import decimal
import importlib
import importlib.util
import inspect
import linecache
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from types import ModuleType
from typing import Any, cast

from verifier.frontend.execution import session
from verifier.frontend.execution.lasting import LastingState
from verifier.frontend.execution.rewrite import Mode
from verifier.frontend.loading import sourceless, winners  # noqa: F401  (`winners` registers a model)
from verifier.frontend.loading.ambient import Ambient, decimal_settings, default_decimals
from verifier.frontend.loading.importing import Importer
from verifier.frontend.loading.signatures import parameters_of
from verifier.frontend.loading.sources import read_source
from verifier.kernel.claims.claim import Target
from verifier.kernel.errors import InputError, Location, Unsupported, suggestion


class Program:
    def __init__(self, target: Target, mode: Mode, *, apart: bool = True) -> None:
        """Unless it is kept `apart`, what its import does to the process stays done."""
        self.target = target
        folders = [*_folders(target.path), *target.search] if target.path else target.search
        self._importer = Importer(folders, mode, target.module and target.module.partition(".")[0])
        self.state = session.Session(lasting=None if mode in ("plain", "exact") else LastingState())
        self._ambient = Ambient(self._importer.folders).in_force if apart else self._on_the_path
        self.function: Callable[..., Any]
        with self.running(), self._explaining_failure(), self._watching_decimals(mode):
            if target.pickled:
                from verifier.frontend.loading.reviving import (
                    revive,  # here, since cloudpickle is slow to load
                )

                self.function = revive(target.pickled, mode)
            else:
                self.function = self._find(self._import())
            if self.state.lasting:
                self.state.lasting.watch(self.function, *self._importer.modules.values())
        code = getattr(inspect.unwrap(self.function), "__code__", None)
        self.location = session.locate(code.co_filename, code.co_firstlineno) if code else None

    @property
    def sources(self) -> dict[str, str]:
        """The SHA-256 of each file that has been read, by absolute path."""
        return dict(self._importer.sources)

    @property
    def texts(self) -> list[str]:
        """The source of each file of the user's, as far as it is known. A live function's counts."""
        return ["".join(linecache.getlines(file)) for file in sorted(self.state.files)]

    @property
    def namespaces(self) -> list[dict[str, object]]:
        """The globals of the user's modules."""
        own = getattr(inspect.unwrap(self.function), "__globals__", {})
        return [own, *map(vars, self._importer.modules.values())]

    @contextmanager
    def running(self, **settings: Any) -> Iterator[None]:
        supervision = sourceless.supervised() if self.state.unrewritten else nullcontext()
        state = session.running(**{**vars(self.state), **settings})
        with self._importer.installed(), self._ambient(), state, supervision:
            yield

    @contextmanager
    def _watching_decimals(self, mode: Mode) -> Iterator[None]:
        """A thread copies `DefaultContext` at its first use of Decimal, which may come before the import."""
        before = default_decimals()
        yield
        if mode != "plain" and decimal_settings(decimal.getcontext()) == before != default_decimals():
            raise Unsupported(
                f"{self.target.label} changes Decimal's DefaultContext, which holds only in a thread that "
                "has not used Decimal yet. Follow that with decimal.setcontext(decimal.DefaultContext)"
            )

    @contextmanager
    def _on_the_path(self) -> Iterator[None]:
        sys.path[:0] = self._importer.folders
        try:
            yield
        finally:
            for folder in self._importer.folders:
                with suppress(ValueError):
                    sys.path.remove(folder)

    def _import(self) -> ModuleType:
        path = self.target.path
        if path is None:
            return importlib.import_module(self.target.module or "")
        if re.search(r"^\s*from\s+\.", read_source(path), re.MULTILINE) and len(_folders(path)) > 1:
            parts = path.relative_to(_folders(path)[-1]).with_suffix("").parts
            return importlib.import_module(".".join(parts).removesuffix(".__init__"))
        taken = path.stem in sys.modules or path.stem in sys.stdlib_module_names or "." in path.stem
        name = "mechanism_file" if taken else path.stem
        spec = importlib.util.spec_from_file_location(name, path, loader=self._importer)
        assert spec
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            self._importer.exec_module(module)
        except BaseException:
            sys.modules.pop(name, None)
            raise
        return module

    def _find(self, module: ModuleType) -> Callable[..., Any]:
        name, label = self.target.function or "mechanism", self.target.label
        public = {
            key: x for key, x in vars(module).items() if inspect.isfunction(x) and not key.startswith("_")
        }
        found: Any = module
        for part in name.split("."):
            found = getattr(found, part, None)
        if callable(found):
            return cast("Callable[..., Any]", found)
        if self.target.function:
            raise InputError(f"{label}: there is no function '{name}'. {suggestion(name, public)}")
        own = {key: f for key, f in public.items() if f.__module__ == module.__name__} or public
        takers = [key for key, f in own.items() if "bids" in parameters_of(f)]
        if len(takers) == 1:
            return own[takers[0]]
        if not takers:
            raise InputError(
                f"{label} has no function that takes `bids`. Write def mechanism(bids, ctrs), "
                f"or name another function as {label}:NAME"
            )
        raise InputError(
            f"{label} has several mechanisms: {', '.join(takers)}. Name one, as {label}:{takers[0]}"
        )

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        label = self.target.label
        try:
            yield
        except session.Refusal as refusal:
            raise refusal.error from None
        except (InputError, MemoryError):
            raise
        except SyntaxError as error:
            where = Location(error.filename or label, error.lineno or 1, (error.text or "").strip())
            raise InputError(f"syntax error: {error.msg}", where) from None
        except RecursionError as error:
            raise InputError(
                f"{label} nests or recurses too deeply at import", session.raised_at(error)
            ) from None
        except SystemExit as error:
            way_out = 'Put the script\'s part under `if __name__ == "__main__":`'
            raise InputError(
                f"{label} exits when it is imported. {way_out}", session.raised_at(error)
            ) from None
        except Exception as error:
            message = f"importing {label} fails with {type(error).__name__}: {error}"
            missing = (error.name or "") if isinstance(error, ModuleNotFoundError) else ""
            is_near = missing and (Path(missing).is_dir() or Path(f"{missing}.py").is_file())
            if self.target.path and (is_near or "relative import" in str(error)):
                message += ". To import from the current folder, name the function as package.module:name"
            raise InputError(message + self._shadowing(error), session.raised_at(error)) from None

    def _shadowing(self, error: Exception) -> str:
        """A sentence, if the import failed because a file of the user's hides the package that it means."""
        is_about_module = isinstance(error, ImportError) or isinstance(getattr(error, "obj", 0), ModuleType)
        for file in self.sources if is_about_module else ():
            if re.search(rf"'{re.escape(name := Path(file).stem)}['.]", str(error)):
                imports_itself = rf"^\s*(from|import)\s+{re.escape(name)}\b"
                if re.search(imports_itself, read_source(Path(file)), re.MULTILINE):
                    return f". {name}.py hides the package '{name}' that it imports. Rename the file"
        return ""


def _folders(path: Path) -> list[Path]:
    """The file's own folder, then the folder above its outermost package, if it is in one."""
    root = path.parent
    while (root / "__init__.py").is_file() and root.parent != root:
        root = root.parent
    return list(dict.fromkeys([path.parent, root]))


def load_plain(target: Target) -> Callable[..., Any]:
    """The function as it was written, for ordinary use."""
    return Program(target, "plain", apart=False).function
