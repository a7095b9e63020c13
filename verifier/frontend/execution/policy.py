"""Why a library call is refused, and how those that may run treat their arguments."""

import io
import itertools
import logging
import math
import operator
import random
import sys
from typing import Any, NoReturn

from verifier.frontend.execution import purity, reach
from verifier.frontend.execution.numbers import Sym, kind_of
from verifier.frontend.execution.purity import name_of as name_of
from verifier.frontend.execution.purity import package_of as package_of
from verifier.frontend.execution.session import SEARCH_ADVICE, current, here, refuse, refuse_with
from verifier.kernel.errors import ReachesOutside, Unsupported

# These tables only choose the words of a refusal. What may run is listed in `libraries.toml`.
_OUTSIDE = frozenset(
    """aiohttp boto3 dbm ftplib genericpath glob http httpx io multiprocessing nt os pathlib posix posixpath
    redis requests shelve shutil smtplib socket ssl subprocess tempfile urllib urllib3 webbrowser""".split()
)
_FILE_NAMES = frozenset(
    """open input breakpoint FileHandler RotatingFileHandler to_clipboard to_csv to_excel to_feather to_hdf
    to_html to_json to_parquet to_pickle to_sql""".split()
)
_OBJECTIONS = {
    "eval exec compile __import__ globals locals dir": "reaches code by name. Write it as ordinary code",
    "samples kde_random sample rvs": "draws unseen random numbers. Take the draws from `rng`",
    "now today utcnow": "reads the clock. Call datetime.now() or time.time()",
    "StringIO BytesIO": "is not modelled. Collect the lines in a list",
    "__hash__": "differs from one run to the next. Use the bidder's index, or a draw from `rng`",
    "setcontext register set_option": "changes state that survives between runs. Do it at import",
}
_ENVIRONMENT = "reads the environment. Read it at import, or pass it as a parameter"
_CALLS_BACK = frozenset({"itertools", "functools", "heapq", "bisect", "collections", "dataclasses"})
_CALL_BACK_TOO = frozenset({"operator.call", "contextlib.callback", "sortedcontainers.SortedKeyList"})
_PASS_ON = (len, range, slice, abs, divmod, math.floor, math.ceil, math.trunc)
_ITERATE = (list, tuple, zip, enumerate, reversed, iter, next)
_LIST_CHANGES = frozenset({"append", "extend", "insert", "pop", "clear", "reverse"})
_VIEWS = frozenset({"copy", "items", "keys", "values"})
_OUTPUT = ("logging", "warnings", "pprint", "traceback")


def objection(function: object) -> Unsupported | None:
    """Why this function, which has no model, may not run in an auction. None if it may."""
    name, full_name = purity.short_name(function), name_of(function)
    if _is_evaluated(function):
        return Unsupported(
            f"{name} was made by eval or exec, so it has no source. Write it as ordinary code", here()
        )
    if _is_generated(function) or purity.is_pure(function):
        return None
    if name == "getenv" or type(getattr(function, "__self__", None)).__name__ == "_Environ":
        return Unsupported(f"this {_ENVIRONMENT}", here())
    for names, problem in _OBJECTIONS.items():
        if name in names.split():
            return Unsupported(f"{full_name} {problem}", here())
    if name in _FILE_NAMES or name.startswith("read_") or package_of(function) in _OUTSIDE:
        return outside(full_name)
    return Unsupported(
        f"{full_name} is library code that the analysis cannot follow. {SEARCH_ADVICE}", here()
    )


def permit(function: object) -> None:
    if error := objection(function):
        refuse_with(error)


def outside(what: str) -> ReachesOutside:
    problem = f"{what} reaches files, the network or the system"
    return ReachesOutside(f"{problem}. Load the data at import, or pass it as a parameter", here())


def _is_generated(function: object) -> bool:
    """Methods that a library has written, and functions without source, belong to a module of the user's."""
    return reach.is_users(function) or package_of(function).startswith("namedtuple_")


def _is_evaluated(function: object) -> bool:
    """Libraries make special methods and wrappers in that way, and those only pass values on."""
    code = getattr(function, "__code__", None)
    if not code or code.co_filename != "<string>" or code in current.unrewritten:
        return False
    return (
        reach.is_users(function) and not code.co_name.endswith("__") and not hasattr(function, "__wrapped__")
    )


def permit_operators(cls: type) -> None:
    """To be called before an object of this class meets a stand-in, whose class its operators may test."""
    if not (
        reach.is_users(cls) or purity.is_listed(cls, "symbolic") or package_of(cls) in ("numpy", "verifier")
    ):
        refuse(f"{name_of(cls)} is library code that the analysis cannot follow. {SEARCH_ADVICE}")


def digests(function: object) -> bool:
    """Whether it makes a checksum, of any bytes."""
    name = getattr(function, "__name__", "").removeprefix("openssl_")
    return name in ("md5", "sha1", "sha224", "sha256", "sha384", "sha512", "blake2b", "blake2s", "crc32")


def needs_real_numbers(function: object) -> bool:
    """At import any library may be called. In a run, only those that `permit` lets through."""
    is_symbolic = purity.is_listed(function, "symbolic") or package_of(function) in ("builtins", "verifier")
    return function is print or not (is_symbolic or _is_generated(function))


def is_output(function: object) -> bool:
    is_on_stream = package_of(function) == "io" and getattr(function, "__self__", 0) in (
        sys.stdout,
        sys.stderr,
    )
    return (
        function is print
        or is_on_stream
        or package_of(function) in _OUTPUT
        and purity.short_name(function) not in ("start", "LogRecord", "makeLogRecord")
    )


def is_bookkeeping(function: object) -> bool:
    """Whether it only writes output, reads the clock or draws."""
    is_accidental = package_of(function) in (
        "asyncio",
        "random",
        "secrets",
        "time",
        "datetime",
        "uuid",
        *reach.TELEMETRY,
    )
    return is_accidental or is_output(function)


def is_stateless(x: object) -> bool:
    """Whether nothing that this library object holds can be changed and then read back in an auction."""
    if isinstance(x, logging.Handler):
        return _only_writes(x)
    if isinstance(
        x,
        random.Random
        | logging.Logger
        | logging.LoggerAdapter
        | logging.Formatter
        | io.IOBase
        | itertools.count,
    ):
        return True
    is_value = type(x).__hash__ not in (None, object.__hash__) or kind_of(x) is not None or type(x) is object
    is_lock = package_of(type(x)) == "thread" and hasattr(x, "acquire")
    return is_value or is_lock or purity.module_of(type(x)).startswith(("numpy.random", *reach.TELEMETRY))


def _only_writes(handler: logging.Handler) -> bool:
    """Whether the library's part of this handler keeps no record, and hands none to an object in view."""
    base = next(cls for cls in type(handler).__mro__ if not reach.is_users(cls))
    if issubclass(base, logging.StreamHandler) and base.__module__.startswith("logging"):
        stream = getattr(handler, "stream", None)
        return stream is None or not reach.is_users(type(stream))
    return base in (logging.Handler, logging.NullHandler)


def refuse_symbolic(function: object) -> NoReturn:
    refuse(f"{name_of(function)} is library code that needs concrete numbers. {SEARCH_ADVICE}")


def reaches_outside(x: object) -> bool:
    return package_of(type(x)) in _OUTSIDE


def permit_object(x: object) -> None:
    if reaches_outside(x) and current.draw is not None:
        if type(x).__name__ == "_Environ":
            refuse(f"this {_ENVIRONMENT}")
        refuse_with(outside(f"this {type(x).__name__}"))


def holds_state(x: object) -> bool:
    """Whether library code might change this object."""
    constant = "dict_keys dict_values dict_items Pattern UUID date datetime time timedelta timezone"
    return not callable(x) and type(x).__name__ not in constant.split()


def needs_callers_frame(function: object) -> bool:
    return any(function is other for other in (super, locals, globals, vars, dir, eval, exec, sys._getframe))


def calls_back(function: object) -> bool:
    """Whether a function or a class among its arguments is there to be called."""
    if name_of(function) == "functools.register":
        return False
    is_listed = package_of(function) in _CALLS_BACK or name_of(function) in _CALL_BACK_TOO
    return is_listed or any(function is other for other in (map, filter, iter, property))


def only_passes_on(function: Any) -> bool:
    """Whether it never looks at the values inside its arguments, beyond their operators."""
    if changes_receiver(function) or type(function) is operator.attrgetter:
        return True
    receiver = getattr(function, "__self__", None)
    if type(receiver) is Sym or isinstance(receiver, list | dict) and function.__name__ in _VIEWS:
        return True
    return any(function is other for other in (*_PASS_ON, *_ITERATE))


def changes_receiver(function: Any) -> bool:
    return isinstance(getattr(function, "__self__", None), list) and function.__name__ in _LIST_CHANGES


def iterates(function: Any) -> bool:
    return any(function is other for other in _ITERATE) or getattr(function, "__name__", "") == "extend"


def hashes_arguments(function: Any) -> bool:
    """Whether it makes keys of its arguments' items in a dictionary that it never shows."""
    return package_of(function) == "statistics" and function.__name__ in ("mode", "multimode")


def ignores_order(function: Any) -> bool:
    on_set = isinstance(getattr(function, "__self__", None), set | frozenset)
    return function.__name__ != "pop" if on_set else function is set or function is frozenset


def shows_order(function: Any) -> bool:
    """Whether its result has the order of a set among its arguments."""
    if package_of(function) in ("graphlib", "statistics", "array"):
        return True
    names = ("fromkeys", "pop", "deque", "extendleft", "Counter", "reduce", "namedtuple", "make_dataclass")
    return iterates(function) or only_iterates(function) or getattr(function, "__name__", "") in names


def only_iterates(function: Any) -> bool:
    """Whether it does nothing with a set among its arguments but loop over it."""
    return package_of(function) == "itertools" or any(function is other for other in (map, filter))
