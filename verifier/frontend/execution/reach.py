"""What users' objects hold, and so what is in reach of a function."""

import gc
import io
import logging
import random
import sys
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from contextlib import suppress
from decimal import Context
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any

from verifier.frontend.execution import journal
from verifier.frontend.execution.numbers import kind_of
from verifier.frontend.execution.session import current
from verifier.frontend.execution.unknowns import Opaque
from verifier.frontend.execution.values import Lazy

# Libraries of metrics and logs. What they keep is never read back.
TELEMETRY = frozenset({"datadog", "loguru", "opentelemetry", "prometheus_client", "statsd", "structlog"})
# Python's own caches, which it fills in on first use.
_CACHES = frozenset(
    {"__builtins__", "__warningregistry__", "__slotnames__", "__annotations__", "__loader__", "__spec__"}
    | {
        "_abc_impl",
        "_value2member_map_",
        "__dict__",
        "__weakref__",
        "__private_attributes__",
        "__signature__",
    }
)
_SEALED = (
    str,
    bytes,
    ModuleType,
    CodeType,
    FrameType,
    random.Random,
    io.IOBase,
    Opaque,
)

_OF_LOGGERS = vars(logging.Logger("")).keys() | {"manager"}


def is_users(kind: object) -> bool:
    return getattr(kind, "__module__", None) in current.modules


def is_library_object(x: object) -> bool:
    """Whether a library's code works on what this object holds. It would not know an unknown value."""
    is_plain = type(x).__module__ in ("builtins", "collections", "types") and type(x) is not FunctionType
    return not (is_plain or is_users(x) or is_users(type(x)))


def dispatch_of(x: object) -> Any:
    """What finds the function for a class, if this is the work of `functools.singledispatch`."""
    return type(x) is FunctionType and "registry" in vars(x) and vars(x).get("dispatch")


def entries(table: Mapping[Any, Any]) -> list[tuple[Any, Any]]:
    """Without what Python adds by itself, as it adds a submodule to its package on the first import."""
    is_class = "__module__" in table
    package = table.get("__name__") if "__path__" in table else None

    def is_added(key: object, value: object) -> bool:
        if type(key) is not str:
            return False
        is_ours = key.startswith("__verifier") or is_class and key.startswith("__pydantic")
        return is_ours or key in _CACHES or type(value) is ModuleType and value.__name__ == f"{package}.{key}"

    return [(key, value) for key, value in table.items() if not is_added(key, value)]


def parts(x: Any) -> list[tuple[str, Any]]:
    """What an object holds, by name where it has names."""
    if isinstance(x, ModuleType):
        return [("", vars(x))] if x.__name__ in current.modules else []
    if isinstance(x, type):
        return entries(vars(x)) + [("", cls) for cls in (type(x), *x.__bases__)] if is_users(x) else []
    found = _contents(x)
    if isinstance(x, defaultdict):
        found.append(("", x.default_factory))
    if is_users(type(x)) and not isinstance(x, logging.Logger):
        # It has these even if it derives from a class that is sealed, or that has rules of its own.
        shown = {id(part) for _, part in found}
        found += [("", part) for part in (type(x), getattr(x, "__dict__", None)) if id(part) not in shown]
    return found


def _contents(x: Any) -> list[tuple[str, Any]]:
    home = type(x).__module__
    if isinstance(x, Lazy):
        return [("", part) for part in gc.get_referents(x) if type(part) in (list, tuple, dict)]
    if isinstance(x, logging.Logger):
        return [(name, part) for name, part in vars(x).items() if name not in _OF_LOGGERS]
    if home.startswith("typing"):
        return [("", vars(x).get("__origin__"))] if hasattr(x, "__dict__") else []
    if (
        x is None
        or isinstance(x, _SEALED)
        or kind_of(x)
        or home.startswith(("numpy.random", "verifier.kernel"))
    ):
        return []
    if home.partition(".")[0] in TELEMETRY or isinstance(x, logging.Handler) and not is_users(type(x)):
        return []
    if home.startswith("pandas") and hasattr(x, "axes"):
        # It fills caches of its own whenever it is read, so only its data counts.
        arrays = [part.to_numpy() for part in (x, *x.axes)]
        objects = (item for array in arrays if array.dtype.hasobject for item in array.flat)
        own = [item for item in objects if is_users(type(item)) or not isinstance(item, Hashable)]
        return [("", part) for part in (x.to_csv(), str(x.dtypes), x.attrs, *own)]
    if home.startswith("pandas") and hasattr(x, "tolist"):
        return [("", str(x.tolist())), *(("", item) for item in x if is_users(type(item)))]
    if isinstance(x, Context):
        return [("", f"{x.prec} {x.rounding} {dict(x.traps)}")]
    if home == "_thread" and hasattr(x, "locked"):
        return [("", x.locked())]
    if isinstance(x, FunctionType):
        if dispatch_of(x):
            return [("", choice) for choice in vars(x)["registry"].values()]
        shared = [("", x.__globals__)] if is_users(x) and x.__code__.co_filename in current.files else []
        own = [*(x.__defaults__ or ()), x.__kwdefaults__, *(x.__closure__ or ()), vars(x)]
        return [*shared, *((x.__name__, part) for part in own)]
    if isinstance(x, dict):
        is_namespace = "__builtins__" in x
        return [pair for k, v in entries(x) for pair in (("", k), (k if is_namespace else "", v))]
    if journal.is_array(x):
        return [("", part) for part in _of_array(x)]
    if isinstance(x, bytearray | memoryview) or home == "array":
        return [("", bytes(x))]
    if hasattr(type(x), "cache_info"):
        return [("", vars(x))]
    # Asking for the attributes first gives them the form in which the collector goes on seeing them.
    with suppress(Exception):
        vars(x)
    return [("", part) for part in gc.get_referents(x)]


def _of_array(x: Any) -> list[Any]:
    found = [f"{x.shape} {x.dtype} {x.flags.writeable}"]
    if not type(x).__module__.startswith("verifier"):
        found += getattr(x, "__dict__", {}).values()  # a mask, say
    plain = sys.modules["numpy"].ndarray.view(x, sys.modules["numpy"].ndarray)
    if not plain.dtype.hasobject:
        return [*found, plain.tobytes()]
    if plain.dtype.names:
        return [*found, *(part for name in plain.dtype.names for part in _of_array(plain[name]))]
    return [*found, *plain.flat]


def reachable(roots: Iterable[object], avoid: Callable[[Any], bool] = lambda _: False) -> list[Any]:
    return [x for _, x in named_reachable(roots, avoid)]


def named_reachable(roots: Iterable[object], avoid: Callable[[Any], bool]) -> Iterator[tuple[str, Any]]:
    """The objects that these lead to, each with the last name on the way. It stops at those to `avoid`."""
    stack, seen = [("", root) for root in roots], {}
    while stack:
        name, x = stack.pop()
        if id(x) not in seen and not avoid(x):
            seen[id(x)] = x
            yield name, x
            stack += [(label or name, part) for label, part in parts(x)]
