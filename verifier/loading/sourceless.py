"""Functions with no source to rewrite. They run as they are, on stand-ins for their globals, and only fork."""

import builtins
import dis
import math
import random
from collections.abc import Iterator
from itertools import pairwise
from types import CodeType, FunctionType, ModuleType
from typing import Any

from verifier.exact import Exact, rational
from verifier.symbolic import lasting, session
from verifier.symbolic.calls import Hooked

_WAY_OUT = "needs the function's source. Define it in a file or a notebook cell"
_SINGLETONS = ("None", "NotImplemented", "Ellipsis")
# They would hide a wrong type error, or reach a library past the stand-ins.
_NEEDS_SOURCE = {"PUSH_EXC_INFO": "`try` or `with`", "IMPORT_NAME": "an import inside a function"}
_NEEDS_SOURCE |= {"MATCH_CLASS": "a class pattern"}


def nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested(constant)


def _exact(x: Any) -> Any:
    if type(x) is CodeType:
        return x.replace(co_consts=_exact(x.co_consts))
    if type(x) is tuple:
        return tuple(map(_exact, x))
    return Exact(rational(x)) if type(x) is float and math.isfinite(x) else x


def make_floats_exact(function: FunctionType) -> bool:
    """Replace the floats among a function's globals, defaults and closure. True if there were any."""
    cells = [cell for cell in function.__closure__ or () if cell != type(cell)()]
    tables = [function.__globals__, function.__kwdefaults__ or {}]
    values = [
        *(function.__defaults__ or ()),
        *(c.cell_contents for c in cells),
        *(x for t in tables for x in t.values()),
    ]
    for cell in cells:
        cell.cell_contents = _exact(cell.cell_contents)
    for table in tables:
        table.update({name: _exact(x) for name, x in table.items() if type(x) is float})
    function.__defaults__ = _exact(function.__defaults__)
    return any(type(x) is float and math.isfinite(x) for x in values)


class _StandIn:
    """A module, a generator or a function of a library, whose calls go to the engine."""

    def __init__(self, real: Any) -> None:
        self.real = real

    def __getattr__(self, name: str) -> Any:
        return _stand_in(getattr(self.real, name))


class _Function(Hooked):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        result = super().__call__(*args, **kwargs)
        return _StandIn(result) if _is_generator(result) else result

    def __getattr__(self, name: str) -> Any:
        return _stand_in(getattr(self.function, name))


def _is_generator(x: Any) -> bool:
    return isinstance(x, random.Random) or type(x).__name__ in ("Generator", "RandomState")


def _stand_in(x: Any) -> Any:
    if isinstance(x, ModuleType) and x.__name__ not in session.current.modules or _is_generator(x):
        return _StandIn(x)
    inherited = isinstance(x, type) and issubclass(x, BaseException) or x is super or x is object
    if type(x).__module__ == "os":
        session.refuse(f"reading the environment {_WAY_OUT}")
    return (
        _Function(x) if callable(x) and not (inherited or lasting.is_users(x) or isinstance(x, Hooked)) else x
    )


def adapt(function: FunctionType) -> None:
    function.__code__ = _exact(function.__code__)
    namespace = function.__globals__
    for code in nested(function.__code__):
        session.current.unrewritten.add(code)
        _reject_blind_spots(code)
        for name in code.co_names:
            if name in namespace or hasattr(builtins, name):
                namespace[name] = _stand_in(namespace.get(name, getattr(builtins, name, None)))
    for cell in function.__closure__ or ():
        cell.cell_contents = _stand_in(cell.cell_contents)
    seen: dict[int, Any] = {}
    for _, x in lasting.reachable([function], lambda x: id(x) in seen or isinstance(x, _StandIn | Hooked)):
        seen[id(x)] = x
        if (
            _is_generator(x)
            or type(x).__name__ == "builtin_function_or_method"
            and x.__module__ != "builtins"
        ):
            where = session.locate(function.__code__.co_filename, function.__code__.co_firstlineno)
            session.refuse(
                f"a generator or a library function that is kept inside an object {_WAY_OUT}", where
            )


def _reject_blind_spots(code: CodeType) -> None:
    for before, instruction in pairwise(dis.get_instructions(code)):
        problem = _NEEDS_SOURCE.get(instruction.opname)
        if instruction.opname == "IS_OP" and before.argrepr not in _SINGLETONS:
            problem = "`is`, except with None,"
        if problem:
            line = instruction.positions and instruction.positions.lineno or code.co_firstlineno
            session.refuse(f"{problem} {_WAY_OUT}", session.locate(code.co_filename, line))
