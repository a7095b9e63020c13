"""Which library code may run, and on what. What is not listed here is refused."""

import math
import operator
import sys
from types import ModuleType
from typing import Any, NoReturn

from verifier.frontend.execution import reach
from verifier.frontend.execution.numbers import Sym
from verifier.frontend.execution.session import SEARCH_ADVICE, current, refuse, refuse_outside

# Their functions depend on their arguments alone, and use numbers only through their operators.
_TRANSPARENT = frozenset(
    """abc annotated_types array attr attrs bisect builtins cmath collections contextlib copy dataclasses
    decimal enum fractions functools graphlib heapq itertools json math numbers operator pydantic
    pydantic_core queue re sortedcontainers statistics string struct textwrap types typing verifier""".split()
)
_WITH_PLAIN_OPERATORS = _TRANSPARENT | {"numpy"}
# These only compute too, but need real numbers.
_COMPUTING = frozenset(
    """base64 binascii blake2 calendar colorsys datetime difflib fnmatch hashlib hmac html ipaddress keyword
    mpmath networkx pandas scipy shlex sympy tabulate tomllib unicodedata uuid zlib zoneinfo""".split()
)
_COMPUTING_MODULES = {
    "urllib.parse": None,
    "json": ("load", "loads"),
    "posixpath": ("basename", "dirname", "join", "normpath", "split", "splitext"),
}
_LOCKS = frozenset({"Lock", "RLock", "allocate_lock", "lock", "acquire", "release"})
_OUTSIDE = frozenset(
    """aiohttp boto3 dbm ftplib genericpath glob http httpx io multiprocessing nt os pathlib posix posixpath
    redis requests shelve shutil smtplib socket ssl subprocess tempfile urllib urllib3 webbrowser""".split()
)
_FILE_NAMES = frozenset(
    """open input breakpoint FileHandler RotatingFileHandler to_clipboard to_csv to_excel to_feather to_hdf
    to_html to_json to_parquet to_pickle to_sql loadmat savemat""".split()
)
_BY_NAME = "runs or reads code by name. Write it as ordinary code"
_DRAWS = "draws unseen random numbers. Take the draws from `rng`"
_OBJECTIONS = {
    **dict.fromkeys(("eval", "exec", "__import__", "globals", "locals", "dir", "query"), _BY_NAME),
    **dict.fromkeys(("samples", "kde_random", "sample", "rvs"), _DRAWS),
    **dict.fromkeys(("now", "today", "utcnow"), "reads the clock. Call datetime.now() or time.time()"),
    **dict.fromkeys(("StringIO", "BytesIO"), "is not modelled. Collect the lines in a list"),
    "__hash__": "differs from one run to the next. Use the bidder's index, or a draw from `rng`",
    "setcontext": "changes state that survives between runs. Do it at import",
}
_ENVIRONMENT = "reads the environment. Read it at import, or pass it as a parameter"
_CALLS_BACK = frozenset({"itertools", "functools", "heapq", "bisect", "collections", "dataclasses"})
_CALL_BACK_TOO = frozenset({"operator.call", "contextlib.callback", "sortedcontainers.SortedKeyList"})
_ACCIDENTAL = frozenset({"faker", "secrets", "tempfile", "timeit"})
_PASS_ON = (len, range, slice, abs, divmod, math.floor, math.ceil, math.trunc)
_ITERATE = (list, tuple, zip, enumerate, reversed, iter, next)
_LIST_CHANGES = frozenset({"append", "extend", "insert", "pop", "clear", "reverse"})
_VIEWS = frozenset({"copy", "items", "keys", "values"})
_STATELESS = frozenset(
    "dict_keys dict_values dict_items Pattern UUID date datetime time timedelta timezone".split()
)


def package_of(x: Any) -> str:
    """The top-level package that a function, method or class comes from."""
    owner = getattr(x, "__self__", None)
    if hasattr(x, "__objclass__"):
        x = x.__objclass__
    elif owner is not None and not isinstance(owner, ModuleType) and not hasattr(x, "__func__"):
        kinds = (owner if isinstance(owner, type) else type(owner)).__mro__
        x = next((k for k in kinds if x.__name__ in vars(k) and not reach.is_users(k)), kinds[0])
    name = getattr(x, "__module__", None) or type(x).__module__
    return str(name).partition(".")[0].lstrip("_")


def name_of(function: object) -> str:
    name = getattr(function, "__name__", type(function).__name__)
    return f"{package_of(function)}.{name}".removeprefix("builtins.")


def permit(function: object) -> None:
    package, name = package_of(function), getattr(function, "__name__", type(function).__name__)
    if _is_evaluated(function):
        refuse(f"{name} was made by eval or exec, so it has no source. Write it as ordinary code")
    # Generated methods, and functions without source, belong to a module of the user's.
    if reach.is_users(function) or package.startswith("namedtuple_") or name == "exit":
        return
    if name == "getenv" or type(getattr(function, "__self__", None)).__name__ == "_Environ":
        refuse(f"this {_ENVIRONMENT}")
    if name in _OBJECTIONS or function is compile:
        refuse(f"{name_of(function)} {_OBJECTIONS.get(name, _BY_NAME)}")
    if name.startswith("rand") and only_computes(function):
        refuse(f"{name_of(function)} {_DRAWS}")
    if (package, name) == ("abc", "register"):
        refuse(f"{name_of(function)} {_OBJECTIONS['setcontext']}")
    if name in _FILE_NAMES or name.startswith("read_"):
        refuse_outside(name_of(function))
    if package in _TRANSPARENT or only_computes(function) or package.startswith("thread") and name in _LOCKS:
        return
    if package in _OUTSIDE:
        refuse_outside(name_of(function))
    refuse(f"{name_of(function)} is library code that the analysis cannot follow. {SEARCH_ADVICE}")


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
    if cls is not int and not reach.is_users(cls) and package_of(cls) not in _WITH_PLAIN_OPERATORS:
        refuse(f"{name_of(cls)} is library code that the analysis cannot follow. {SEARCH_ADVICE}")


def only_computes(x: object) -> bool:
    if (module := getattr(x, "__module__", None)) in _COMPUTING_MODULES:
        return (names := _COMPUTING_MODULES[module]) is None or getattr(x, "__name__", "") in names
    return package_of(x) in _COMPUTING


def digests(function: object) -> bool:
    """Whether it makes a checksum, of any bytes."""
    name = getattr(function, "__name__", "").removeprefix("openssl_")
    return name in ("md5", "sha1", "sha224", "sha256", "sha384", "sha512", "blake2b", "blake2s", "crc32")


def needs_real_numbers(function: object) -> bool:
    """At import any library may be called. In a run, only those that `permit` lets through."""
    if current.draw is not None:
        return only_computes(function)
    package = package_of(function)
    is_ours = reach.is_users(function) or package.startswith("namedtuple_") or package in _TRANSPARENT
    return function is print or only_computes(function) or not is_ours


def is_an_accident(function: object) -> bool:
    """Whether a call with no model may give something else in another process, to judge by its name."""
    name = getattr(function, "__name__", "")
    is_listed = name in ("now", "today", "utcnow", "samples") or package_of(function) in _ACCIDENTAL
    return not reach.is_users(function) and (is_listed or name.startswith(("rand", "clock_")))


def is_output(function: object) -> bool:
    is_stream = (
        getattr(function, "__self__", 0) in (sys.stdout, sys.stderr)
        if package_of(function) == "io"
        else False
    )
    return (
        function is print
        or is_stream
        or package_of(function) in ("logging", "warnings", "pprint", "traceback")
    )


def refuse_symbolic(function: object) -> NoReturn:
    refuse(f"{name_of(function)} is library code that needs concrete numbers. {SEARCH_ADVICE}")


def reaches_outside(x: object) -> bool:
    return package_of(type(x)) in _OUTSIDE


def permit_object(x: object) -> None:
    if reaches_outside(x) and current.draw is not None:
        if type(x).__name__ == "_Environ":
            refuse(f"this {_ENVIRONMENT}")
        refuse_outside(f"this {type(x).__name__}")


def holds_state(x: object) -> bool:
    """Whether library code might change this object."""
    return not callable(x) and type(x).__name__ not in _STATELESS


def needs_callers_frame(function: object) -> bool:
    return any(function is other for other in (super, locals, globals, vars, dir, eval, exec, sys._getframe))


def calls_back(function: object) -> bool:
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
    names = ("fromkeys", "pop", "deque", "Counter", "reduce")
    return iterates(function) or only_iterates(function) or getattr(function, "__name__", "") in names


def only_iterates(function: Any) -> bool:
    """Whether it does nothing with a set among its arguments but loop over it."""
    return package_of(function) == "itertools" or any(function is other for other in (map, filter))
