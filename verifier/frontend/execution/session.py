"""The run that is under way. Rewritten code and symbolic numbers reach it through `current`."""

import dis
import linecache
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from types import CodeType, FrameType
from typing import Any, NoReturn, Protocol, TypeVar

from verifier.frontend.execution.knowledge import Knowledge
from verifier.frontend.execution.paths import Origin as Origin
from verifier.frontend.execution.paths import Scope, Unknowns
from verifier.kernel.errors import InputError, Location, Unsupported
from verifier.kernel.terms import Rational, Term

STATE_ADVICE = "Create it inside the mechanism, or pass it as an argument"
SEARCH_ADVICE = "Write this step in plain Python or NumPy, or test the code as it is with --search"
LOG_SETTINGS = Origin("the setup of logging, which an earlier auction may have done,", "Set it up at import")

CLOCK = Origin("the clock", "Pass the time in as a parameter")
SET_ORDER = Origin("the order of a set", "Use sorted(...) of it")
ANY_LIBRARY = "*"


class Interruption(BaseException):
    """The engine's own control flow. The explorer remembers it, so catching it gains users' code nothing."""


class Restart(Interruption):
    """The explorer must model something less narrowly from now on, so it starts again."""


class StateWidened(Restart):
    """Less is known of the state at the start of a run. The explorer starts again from scratch."""


class MergingHides(Interruption):
    """The code asks for something that a merged value no longer knows."""


class Abandoned(Interruption):
    """It ends the statement of a module that is under way: see `toplevel`."""


class Refusal(Interruption):
    def __init__(self, error: InputError) -> None:
        self.error = error


class Exploring(Protocol):
    """What values and models ask of the explorer, which is itself built on them."""

    name: int
    merging: bool
    sketching: bool
    hashed_a_real: bool
    pending: BaseException | None
    pinned: dict[Any, None]
    steps: Mapping[Term, Fraction]
    scopes: list[Scope]
    known: Knowledge
    unknowns: Unknowns

    def decide(self, condition: Term, *, check: bool = False) -> bool: ...
    def is_possible_here(self, condition: Term) -> bool: ...
    def concrete(self, term: Term) -> Rational: ...
    def merge(self, site: int, run: Callable[..., Any], args: Sequence[object]) -> Any: ...
    def touch(self, x: object) -> None: ...
    def adopt(self, x: object) -> None: ...
    def stop_merging(self) -> None: ...
    def needs_detail(self) -> NoReturn: ...
    def note_refusal(self, error: Unsupported) -> None: ...


class Companion(Protocol):
    """It follows a lasting object that cannot be looked into, from the start of each run to its end."""

    def begin(self) -> None: ...
    def end(self) -> None: ...


Kept = TypeVar("Kept", bound=Companion)


class Watching(Protocol):
    """What is asked of the state that outlives a run."""

    version: int
    log_levels_vary: bool

    def watch(self, *roots: object) -> None: ...
    def has_places(self) -> bool: ...
    def holds(self, x: object) -> bool: ...
    def touched(self, x: object) -> None: ...
    def companion(self, x: object, make: Callable[[], Kept]) -> Kept: ...
    def distrust(
        self,
        holder: object,
        key: object,
        origin: Origin,
        former: object,
        only_adds: bool,
        has_fractions: bool,
    ) -> None: ...
    def is_as_at_the_start(self) -> bool: ...
    def another_run(self) -> AbstractContextManager[None]: ...
    def begin(self) -> None: ...
    def check(self, fallback: Location | None) -> None: ...


class Method:
    """A method of one of the engine's values. It tells the engine what it does, so it runs as it is."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def __call__(self, *args: object, **kwargs: object) -> Any:
        return self._function(*args, **kwargs)


class ImportState:
    """What calls need to know of the imports so far. `toplevel.Imports` keeps it."""

    def __init__(self) -> None:
        self.statement: Any = None  # the `toplevel.Statement` that is under way
        self.seeded: dict[int, object] = {}  # the generators that give the same draws in every process
        self.changed_libraries: dict[str, Origin] = {}  # by package: what may have changed its state

    def cache_gave(self, cache: object, result: object) -> None:
        """Called with each result of a cached function that is kept from one auction to the next."""

    def settle(self) -> None:
        """Called before each run."""


@dataclass
class Session:
    """One copy of users' code, and what it is doing."""

    files: set[str] = field(default_factory=set)  # the files of users' code
    modules: set[str] = field(default_factory=set)  # and the names of its modules
    # Its code that has no source, with the offsets at which that formats text only to print it.
    unrewritten: dict[CodeType, set[int]] = field(default_factory=dict)
    imports: Any = field(default_factory=ImportState)
    lasting: Watching | None = None  # None on concrete numbers
    unordered: dict[int, object] = field(default_factory=dict)  # dictionaries in the order of a set
    notes: dict[str, None] = field(default_factory=dict)  # what the result must say that it assumes
    # For the cross-check: some guards of each path of each scope, also of those that leave no trace in terms.
    branches: dict[tuple[int | None, ...], list[Term]] = field(default_factory=dict)

    # The rest is about the run, or the statement of a module, that is under way.
    explorer: Exploring | None = None  # None on concrete numbers
    draw: Callable[[int], Any] | None = None  # the value of draw t; None while modules are imported
    drawn: list[None] = field(default_factory=list)  # an entry a draw: paths of unequal length never merge
    seeded: dict[int, Any] = field(default_factory=dict)  # generators that this run seeded with a constant
    formatted: list[bool] = field(default_factory=list)  # see `text`
    accidents: list[Origin] = field(default_factory=list)  # what it met that may differ in another process

    def begin_run(self) -> None:
        self.drawn, self.seeded, self.accidents = [], {}, []
        self.imports.settle()
        if self.explorer and self.lasting:
            self.lasting.begin()


current = Session()


@contextmanager
def running(**settings: object) -> Iterator[None]:
    before = dict(vars(current))
    vars(current).update(settings)
    try:
        yield
    finally:
        vars(current).update(before)


def explorer() -> Exploring:
    if current.explorer is None:
        refuse("a symbolic number outlived its run. Keep nothing between calls of the mechanism")
    return current.explorer


def met_symbol() -> bool:
    """To be called by a symbolic number that is asked for its digits. True if nobody will read them."""
    if current.formatted:
        current.formatted[-1] = True
        return True
    for frame, _ in traceback.walk_stack(sys._getframe()):
        if frame.f_code in current.unrewritten:
            return frame.f_lasti in current.unrewritten[frame.f_code]
    return False


def note(assumption: str) -> None:
    current.notes[assumption] = None


def here() -> Location | None:
    """The innermost line of users' code that is running."""
    return _first_of_users(traceback.walk_stack(sys._getframe()))


def raised_at(error: BaseException) -> Location | None:
    return _first_of_users(reversed(list(traceback.walk_tb(error.__traceback__))))


def last_frame(error: BaseException) -> tuple[FrameType | None, bool]:
    """The frame in which an error began, and whether a `raise` statement there made it."""
    step = error.__traceback__
    while step and step.tb_next:
        step = step.tb_next
    if step is None:
        return None, False
    return step.tb_frame, step.tb_frame.f_code.co_code[step.tb_lasti] == dis.opmap["RAISE_VARARGS"]


def repeated_in(error: RecursionError) -> Location | None:
    """The line that calls itself. The lines of the scopes around it occur as often, but stand above it."""
    frames = [*traceback.walk_stack(sys._getframe()), *traceback.walk_tb(error.__traceback__)]
    counts = Counter(
        (f.f_code.co_filename, line) for f, line in frames if f.f_code.co_filename in current.files
    )
    often = [place for place, count in counts.items() if 4 * count > max(counts.values())]
    return locate(*max(often)) if often else None


def _first_of_users(frames: Iterator[tuple[FrameType, int]]) -> Location | None:
    for frame, line in frames:
        if frame.f_code.co_filename in current.files:
            return locate(frame.f_code.co_filename, line)
    return None


def locate(file: str, line: int) -> Location:
    return Location(file, line, linecache.getline(file, line).strip())


def refuse(message: str, location: Location | None = None) -> NoReturn:
    """Stop, because going on could give a wrong answer. The message says what to write instead."""
    refuse_with(Unsupported(message, location or here()))


def refuse_with(error: InputError) -> NoReturn:
    interrupt(Refusal(error))


def refuse_state(name: str, location: Location | None = None) -> NoReturn:
    what = f"'{name}'" if name else "an object"
    problem = f"this changes {what}, which survives between runs, so one auction could affect the next"
    refuse(f"{problem}. {STATE_ADVICE}", location)


def merging_hides(what: str) -> NoReturn:
    """Start again without merging, because the code asks for something that a merged value has lost."""
    if not explorer().merging:
        refuse(f"{what} depends on earlier auctions. Convert it with float(), or do not keep it between them")
    interrupt(MergingHides())


def widen_state() -> NoReturn:
    """To be called once the caller assumes less about what outlives a run. The exploration starts again."""
    interrupt(StateWidened())


def interrupt(signal: BaseException) -> NoReturn:
    if current.explorer is not None:
        current.explorer.pending = current.explorer.pending or signal
    raise signal
