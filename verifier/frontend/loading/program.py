"""A function of a claim, loaded. The functions of one claim share their modules, as in one process."""

import decimal
import inspect
import linecache
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from types import ModuleType
from typing import Any, cast

from verifier.common.import_failures import import_failure
from verifier.frontend.execution import session
from verifier.frontend.execution.effects import Effects
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.execution.joining import Ending
from verifier.frontend.execution.rewrite import Dialect, Mode
from verifier.frontend.execution.unknowns import Stale
from verifier.frontend.loading import winners  # noqa: F401  (it registers a model)
from verifier.frontend.loading.ambient import decimal_settings
from verifier.frontend.loading.copies import Copy
from verifier.frontend.loading.importing import Importer, libraries_behind
from verifier.frontend.loading.signatures import parameters_of
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.errors import InputError, Unsupported, suggestion


class Program:
    passed: Mapping[str, Any] = {}  # arguments that replace the usual ones: see `cast.passing`

    def __init__(self, target: Target, mode: Mode, *, apart: bool = True, copy: Copy | None = None) -> None:
        """Imports the target into `copy`, or into a new one. Raises InputError if that fails.

        Unless a new copy is kept `apart`, what its import does to the process stays done.
        """
        self.target = target
        self._company = {target: self}
        if copy:
            self._load(copy)
        else:
            self._load_anew(mode, apart, is_first_try=True)
        self._copies = [self.copy]

    def joined_by(self, claim: Claim) -> "Program":
        """Imports all other functions of the claim, since one may change another's settings. Gives itself."""
        others = [self.beside(target) for target in claim.targets().values()]
        if self.copy.imports.has_cut and any(x.copy is self.copy and x.reads_an_unknown() for x in others):
            self._load_anew(self.copy.mode, apart=True, is_first_try=False)
            self._company, self._copies = {self.target: self}, [self.copy]
            return self.joined_by(claim)
        for program in others:
            program.refuse_absent_names()
        return self

    def beside(self, target: Target) -> "Program":
        """Another function of the same claim. It joins the copy with which it has files in common.

        Two releases that give one module name to different files cannot be one program, and stay apart.
        """
        if target not in self._company:
            mode = self.copy.mode
            self._company[target] = (
                self._outside_the_dialect(target)
                if isinstance(mode, Dialect)
                else self._joining(target, mode)
            )
        return self._company[target]

    def _joining(self, target: Target, mode: Mode) -> "Program":
        copies = [copy for copy in self._copies if copy.mode == mode]
        home = next((copy for copy in copies if copy.importer.has_loaded(target)), None)
        program = Program(target, mode, copy=home)
        for copy in copies:
            if not home and copy.importer.overlaps(program.copy.importer):
                home, program = copy, Program(target, mode, copy=copy)
        self._copies += [] if home else [program.copy]
        return program

    def _outside_the_dialect(self, target: Target) -> "Program":
        """Only the mechanism runs in a dialect, so a function that shares its modules needs a second copy.

        In each of the two, all that the function which runs in the other may write is unknown.
        """
        if not target.built_in and (unused := self._joining(target, self.copy.mode)).copy is self.copy:
            unused.distrust_its_writes()
            self._joining(self.target, "symbolic").distrust_its_writes()
        return self._joining(target, "symbolic")

    def distrust_its_writes(self) -> None:
        """Makes unknown, in its copy, all that the function may change."""
        with self.running():
            self.copy.imports.effects.add(self.function)
            what = f"what {self.target.label} may change"
            self.copy.imports.distrust(session.Origin(what, session.STATE_ADVICE, self.location))

    def reads_an_unknown(self) -> bool:
        """Whether the function may read what an abandoned statement has left unknown."""
        effects = self._effects()
        return bool(effects.unknowns or effects.unread)

    def _effects(self) -> Effects:
        effects = Effects()
        effects.former = self.copy.imports.effects.former
        with self.running():
            effects.add(self.function)
        return effects

    def refuse_absent_names(self) -> None:
        """Reading a name that the import may not have made could raise, even just to pass its value on."""
        if not (self.copy.imports.origins and self.state.lasting):
            return
        effects = self._effects()
        with self.running():
            absent = effects.absent()
        for unknown in absent:
            problem = unknown.origin.refusal(f"may not exist when {self.target.label} reads it")
            raise Unsupported(problem, unknown.origin.location)

    def _load_anew(self, mode: Mode, apart: bool, is_first_try: bool) -> None:
        """Imports into a new copy, and tries again for either of two reasons.

        1. The first try leaves long statements out, and the function needs one.
        2. A library allows a call only once, as a registry does. The copy then gets that library afresh.
        """
        own_libraries: frozenset[str] = frozenset()
        while True:
            copy = Copy(Importer(mode, own_libraries), apart, is_first_try)
            imports, failure = copy.imports, None
            try:
                self._load(copy)
                if not ((imports.has_cut or imports.errors) and self.reads_an_unknown()):
                    return
            except InputError as error:
                failure = error
            errors = [*imports.errors, failure and failure.__context__]
            libraries = own_libraries.union(*map(libraries_behind, errors))
            if not apart or libraries == own_libraries and not imports.has_cut:
                break
            own_libraries, is_first_try = libraries, is_first_try and not imports.has_cut
        if failure:
            raise failure

    def _load(self, copy: Copy) -> None:
        self.copy, self.state = copy, copy.state
        copy.importer.look_for(self.target)
        with self.running(), self._explaining_failure(), self._watching_decimals():
            found = copy.importer.load(self.target)
            self.function: Callable[..., Any] = self._find(found) if isinstance(found, ModuleType) else found
            if self.state.lasting:
                self.state.lasting.watch(self.function, *copy.importer.modules.values())
        copy.imports.is_first_try = False  # what is imported from now on cannot be tried again
        code = getattr(inspect.unwrap(self.function), "__code__", None)
        self.location = session.locate(code.co_filename, code.co_firstlineno) if code else None

    @property
    def shares_its_modules(self) -> bool:
        """Whether another function of the claim is in the same copy."""
        return len(self.copy.importer.targets) > 1

    @property
    def sources(self) -> dict[str, str]:
        """The SHA-256 of each file that has been read, by absolute path."""
        return dict(self.copy.importer.sources)

    @property
    def texts(self) -> list[str]:
        """The source of each file of the user's, as far as it is known. A live function's counts."""
        return ["".join(linecache.getlines(file)) for file in sorted(self.state.files)]

    @property
    def namespaces(self) -> list[dict[str, object]]:
        """The globals of the user's modules."""
        own = getattr(inspect.unwrap(self.function), "__globals__", {})
        return [own, *map(vars, self.copy.importer.modules.values())]

    def running(self, **settings: Any) -> AbstractContextManager[None]:
        """A context in which the function may be called. The settings are fields of the session."""
        return self.copy.running(**settings)

    def explore(self, explorer: Explorer, run: Callable[[], object]) -> list[Ending]:
        """Every path of `run`, which calls the function on symbolic values."""
        passed = self.passed

        def repeatable() -> object:
            outer, self.passed = self.passed, passed
            try:
                return run()
            finally:
                self.passed = outer

        return self.copy.explore(explorer, repeatable, self.location)

    @contextmanager
    def _watching_decimals(self) -> Iterator[None]:
        """A thread copies `DefaultContext` at its first use of Decimal, which may come before the import."""
        before = decimal_settings(decimal.DefaultContext)
        yield
        is_changed = decimal_settings(decimal.DefaultContext) != before
        if self.copy.mode != "plain" and is_changed and decimal_settings(decimal.getcontext()) == before:
            raise Unsupported(
                f"{self.target.label} changes Decimal's DefaultContext, which holds only in a thread that "
                "has not used Decimal yet. Follow that with decimal.setcontext(decimal.DefaultContext)"
            )

    def _find(self, module: ModuleType) -> Callable[..., Any]:
        name, label = self.target.function or "mechanism", self.target.label
        public = {
            key: x for key, x in vars(module).items() if inspect.isfunction(x) and not key.startswith("_")
        }
        found: Any = module
        for part in name.split("."):
            found = getattr(found, part, None)
        if type(found) is Stale:
            session.refuse(found.origin.refusal("makes the function"), found.origin.location)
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
        try:
            yield
        except session.Refusal as refusal:
            raise refusal.error from None
        except (InputError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            raise import_failure(self.target, error, session.raised_at(error), self.sources) from None


def load_plain(target: Target) -> Callable[..., Any]:
    """The function as it was written, for ordinary use. The folders that it added to the path stay there."""
    program = Program(target, "plain", apart=False)
    importer = program.copy.importer
    sys.path[:] = [folder for folder in importer.path if folder in sys.path or folder not in importer.folders]
    return program.function
