"""Which library calls are known to depend on their arguments alone. `libraries.toml` lists them."""

import os
import re
import sys
import tomllib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePath
from types import BuiltinFunctionType, FrameType, FunctionType, ModuleType
from typing import Any, Literal, TypeAlias

from verifier.frontend.execution import journal, reach, session
from verifier.frontend.execution.session import CLOCK, SEARCH_ADVICE, Origin, current

Section: TypeAlias = Literal["symbolic", "concrete", "repeatable"]

_OWN = f"{Path(__file__).parents[2]}{os.sep}"
_TABLE = tomllib.loads(Path(__file__).with_name("libraries.toml").read_text("utf-8"))
PACKAGES = frozenset(module.partition(".")[0] for section in _TABLE.values() for module in section)
_STARTS_A_THREAD = ("threading.start", "logging.start", "concurrent.submit", "concurrent.map")
_SQL_ACCIDENTS = re.compile(r"random.*|current_.*|date|time|datetime|julianday|strftime|unixepoch|timediff")
# NumPy and pandas read the clock for these texts. A time with no date is today's.
_NAMES_THE_TIME = re.compile(
    r"\s*(now|today|\d\d?(:\d\d|\s*[ap]m)[\d:.+\-apmz ]*)\s*|.*['\"](now|today)['\"].*", re.IGNORECASE
)

# Files that the system makes up as they are read.
_NAMES_A_DEVICE = re.compile(r"/+(dev/(?!null|stdout|stderr|shm/)|proc/|sys/)")
_DEVICE = Origin("a device or a file of the system's", "Use a seeded generator, or an ordinary file")


def module_of(x: Any) -> str:
    """The module that a function, method or class comes from, with no leading underscore."""
    owner = getattr(x, "__self__", None)
    if hasattr(x, "__objclass__"):
        x = x.__objclass__
    elif owner is not None and not isinstance(owner, ModuleType) and not hasattr(x, "__func__"):
        kinds = (owner if isinstance(owner, type) else type(owner)).__mro__
        # The method is compiled. A subclass that overrides it has reached it through `super()`.
        homes = [k for k in kinds if x.__name__ in vars(k) and not reach.is_users(k)]
        x = next((k for k in homes if type(vars(k)[x.__name__]) is not FunctionType), kinds[0])
    return str(getattr(x, "__module__", None) or type(x).__module__).lstrip("_")


def package_of(x: object) -> str:
    return module_of(x).partition(".")[0]


def short_name(function: object) -> str:
    return getattr(function, "__name__", type(function).__name__)


def name_of(function: object) -> str:
    return f"{package_of(function)}.{short_name(function)}".removeprefix("builtins.")


def is_listed(function: object, *sections: Section) -> bool:
    module, name = module_of(function), short_name(function)
    return any(_is_listed(section, module, name) for section in sections)


@cache
def _is_listed(section: Section, module: str, name: str) -> bool:
    while module and module not in _TABLE[section]:
        module = module.rpartition(".")[0]
    entry = _TABLE[section].get(module, {"only": ""})
    return name in entry["only"].split() if "only" in entry else name not in entry["all_but"].split()


def is_pure(function: object) -> bool:
    return is_listed(function, "symbolic", "concrete")


def is_known_package(package: str) -> bool:
    return package in sys.stdlib_module_names or package in reach.TELEMETRY or package in PACKAGES


def changer_of(package: str) -> Origin | None:
    """The statement, if any, that may have changed this library's state in ways that are not known."""
    changed: dict[str, Origin] = current.imports.changed_libraries
    return changed.get(package) or changed.get(session.ANY_LIBRARY)


def check_call(function: object, arguments: Iterable[object]) -> None:
    """To be called before NumPy, SciPy or pandas runs for real. Refuses a call that may not be pure."""
    arguments = list(arguments)
    _watch_paths(arguments)
    parses = short_name(function) in ("to_datetime", "astype")
    for x in (leaf for argument in arguments for leaf in _leaves(argument, parses)):
        if isinstance(x, str | bytes):
            is_accident = bool(_NAMES_THE_TIME.fullmatch(x if isinstance(x, str) else x.decode("latin-1")))
            origin = Origin(f"the clock, which {short_name(function)}() may read for {x!r},", CLOCK.advice)
        else:
            is_accident = isinstance(x, BuiltinFunctionType) and not is_pure(x)
            origin = Origin(f"a call of {name_of(x)} by a library", "Call it yourself")
        if is_accident and current.draw is not None:
            session.refuse(origin.refusal("may change the outcome"))
        if is_accident:
            current.accidents.append(origin)
    if current.draw is not None and package_of(function) in ("numpy", "scipy") and not is_pure(function):
        session.refuse(f"{name_of(function)} is not known to depend on its arguments alone. {SEARCH_ADVICE}")


def _leaves(x: Any, in_tables: bool) -> Iterator[Any]:
    """Every text and function in an argument. Those in a table of pandas count only if `in_tables`."""
    if isinstance(x, str | bytes | BuiltinFunctionType):
        yield x
    if in_tables and package_of(type(x)) == "pandas" and hasattr(x, "to_numpy"):
        x = x.to_numpy()
    if journal.is_array(x):
        x = x.ravel().tolist() if x.dtype.kind in "OSTU" else ()
    elif type(x) in (slice, dict):
        x = (x.start, x.stop) if type(x) is slice else tuple(x.values())
    for item in x if type(x) in (list, tuple, set, frozenset) else ():
        yield from _leaves(item, in_tables)


def observed(function: object, run: Callable[..., Any], /, *args: object, **kwargs: object) -> Any:
    """Calls `run`, which stands for a library function at import, and sees which compiled code that reaches.

    The call is an accident unless all such code is known to be repeatable.
    """
    origin = Origin(f"what {name_of(function)} gave at import", "Write its result as a constant")
    accidents, imports_under_way = current.accidents, 0

    def watch(frame: FrameType, event: str, called: object) -> None:
        nonlocal imports_under_way
        if frame.f_code.co_name == "<module>":
            imports_under_way += {"call": 1, "return": -1}.get(event, 0)
        is_watched = event == "c_call" and not (accidents or imports_under_way)
        if is_watched and not _is_repeatable(called) and not frame.f_code.co_filename.startswith(_OWN):
            accidents.append(origin)
        if is_watched and package_of(called) == "sqlite3" and short_name(called).startswith("execute"):
            _watch_sql(called)

    _watch_paths([getattr(function, "__self__", None), *args, *kwargs.values()])
    changer = changer_of(package_of(function))
    if (
        changer
        or name_of(function) in _STARTS_A_THREAD
        or _is_compiled(function)
        and not _is_repeatable(function)
    ):
        accidents.append(changer or origin)
        raise session.Abandoned
    numpys_draws, outer = _numpys_draws(), sys.getprofile()
    sys.setprofile(watch)
    try:
        return run(*args, **kwargs)
    finally:
        sys.setprofile(outer)
        if numpys_draws not in (None, _numpys_draws()):  # its generator makes no call that can be seen
            accidents.append(origin)


def _watch_paths(arguments: Iterable[object]) -> None:
    paths = (str(x) for x in arguments if type(x) is str or isinstance(x, PurePath))
    if current.draw is None and any(map(_NAMES_A_DEVICE.match, paths)):
        current.accidents.append(_DEVICE)


def _watch_sql(execute: Any) -> None:
    """SQLite has its own clock and generator. It names each function that a query uses, in views too."""

    def authorize(action: int, _: object, name: str, *__: object) -> int:
        if action == sqlite.SQLITE_FUNCTION and _SQL_ACCIDENTS.fullmatch(name.lower()):
            current.accidents.append(Origin(f"SQLite's {name}()", "Pass the value to the query"))
        return int(sqlite.SQLITE_OK)

    sqlite = sys.modules["sqlite3"]
    with suppress(sqlite.ProgrammingError):  # it is closed, as the call itself will say
        getattr(execute.__self__, "connection", execute.__self__).set_authorizer(authorize)


def _is_repeatable(function: object) -> bool:
    return is_listed(function, "symbolic", "concrete", "repeatable")


def _is_compiled(function: Any) -> bool:
    if isinstance(function, type):
        return journal.is_compiled(function)
    code = getattr(function, "__func__", function)
    return FunctionType not in (type(code), type(type(code).__call__))


def _numpys_draws() -> object:
    """The state of the generator that a library draws from unless it is given one."""
    if "numpy.random" not in sys.modules:
        return None
    _, words, *position = sys.modules["numpy.random"].get_state()
    return words.tobytes(), position
