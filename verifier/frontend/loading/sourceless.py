"""Functions with no source. They run as they are, on stand-ins for their globals, and only fork."""

import builtins
import dis
import logging
import math
import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any, TypeAlias

from verifier.frontend.execution import policy, reach, session
from verifier.frontend.execution.calls import Hooked
from verifier.frontend.execution.explorer import interruption_for
from verifier.frontend.numerics.exact import Exact
from verifier.kernel.arithmetic import rational

_Position: TypeAlias = tuple[int, ...]  # a line and a column

_WAY_OUT = "needs the function's source. Define it in a file or a notebook cell"
_SINGLETONS = ("None", "NotImplemented", "Ellipsis")
# The first instruction of a call, once its arguments are there. From Python 3.13, a constant names keywords.
_CALL_STEPS = ("PRECALL", "KW_NAMES", "LOAD_CONST", "CALL")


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

    def __init__(self, real: object) -> None:
        self.real = real

    def __getattr__(self, name: str) -> object:
        return _stand_in(getattr(self.real, name))


class _Function(Hooked):
    def __call__(self, *args: object, **kwargs: object) -> object:
        result = super().__call__(*map(_real, args), **{name: _real(x) for name, x in kwargs.items()})
        return _StandIn(result) if _is_generator(result) else result

    def __getattr__(self, name: str) -> object:
        return _stand_in(getattr(self.function, name))


def _real(x: object) -> object:
    """A class as an argument, as in `dtype=float`, must be the class itself."""
    return x.function if type(x) is _Function and isinstance(x.function, type) else x


def _is_generator(x: object) -> bool:
    return isinstance(x, random.Random) or type(x).__name__ in ("Generator", "RandomState")


def _stand_in(x: object) -> object:
    if isinstance(x, ModuleType) and x.__name__ not in session.current.modules or _is_generator(x):
        return _StandIn(x)
    inherited = isinstance(x, type) and issubclass(x, BaseException) or x is super or x is object
    if type(x).__module__ == "os":
        session.refuse(f"reading the environment {_WAY_OUT}")
    return (
        _Function(x) if callable(x) and not (inherited or reach.is_users(x) or isinstance(x, Hooked)) else x
    )


def adapt(function: FunctionType) -> None:
    function.__code__ = _exact(function.__code__)
    namespace = function.__globals__
    for code in nested(function.__code__):
        _reject_blind_spots(code)
        session.current.unrewritten[code] = set(_printed(code, namespace))
        for name in code.co_names:
            if name in namespace or hasattr(builtins, name):
                namespace[name] = _stand_in(namespace.get(name, getattr(builtins, name, None)))
    for cell in function.__closure__ or ():
        cell.cell_contents = _stand_in(cell.cell_contents)
    for x in reach.reachable([function], avoid=lambda x: isinstance(x, _StandIn | Hooked)):
        is_compiled = type(x).__name__ == "builtin_function_or_method" and x.__module__ != "builtins"
        if _is_generator(x) or is_compiled or policy.reaches_outside(x):
            where = session.locate(function.__code__.co_filename, function.__code__.co_firstlineno)
            session.refuse(f"a {type(x).__name__} that is kept between calls {_WAY_OUT}", where)


@contextmanager
def supervised() -> Iterator[None]:
    """What the rewrite would do for imports and exception handlers."""
    real_import, real_trace = builtins.__import__, sys.gettrace()

    def importing(*args: Any, **kwargs: Any) -> Any:
        module = real_import(*args, **kwargs)
        return _stand_in(module) if sys._getframe(1).f_code in session.current.unrewritten else module

    builtins.__import__ = importing
    sys.settrace(_watch_errors)
    try:
        yield
    finally:
        builtins.__import__ = real_import
        sys.settrace(real_trace)


def _watch_errors(frame: FrameType, event: str, detail: Any) -> Any:
    """An error that real numbers would not raise ends the run, even if the code goes on to catch it."""
    if event == "exception" and (explorer := session.current.explorer):
        explorer.pending = explorer.pending or interruption_for(detail[1])
    return _watch_errors if frame.f_code in session.current.unrewritten else None


def _printed(code: CodeType, namespace: dict[str, object]) -> Iterator[int]:
    """The offsets of the fields of each f-string that is an argument of `print` or of a logger."""
    spans = [(step, span) for step in dis.get_instructions(code) if (span := _span(step))]
    outputs = {
        span[0] for step, span in spans if step.opname == "LOAD_GLOBAL" and _is_output(step, namespace)
    }
    for i, (step, (start, end)) in enumerate(spans):
        if step.opname.startswith(("FORMAT_", "CONVERT_VALUE")):
            around = (
                (later.opname, span[0])
                for later, span in spans[i:]
                if span[0] <= start
                and end <= span[1]
                and span != (start, end)
                and later.opname != "BUILD_STRING"
            )
            taker, begins = next(around, ("", None))
            if taker in _CALL_STEPS and begins in outputs:
                yield step.offset


def _span(step: dis.Instruction) -> tuple[_Position, _Position] | None:
    known = [x for x in step.positions or () if x is not None]  # both lines, then both columns
    return (tuple(known[::2]), tuple(known[1::2])) if len(known) == 4 else None


def _is_output(load: dis.Instruction, namespace: dict[str, object]) -> bool:
    x = namespace.get(load.argval, getattr(builtins, load.argval, None))
    x = x.function if type(x) is _Function else x.real if type(x) is _StandIn else x
    return x is print or x is logging or isinstance(x, logging.Logger)


def _reject_blind_spots(code: CodeType) -> None:
    for before, instruction in pairwise(dis.get_instructions(code)):
        problem = "a class pattern" if instruction.opname == "MATCH_CLASS" else None
        if instruction.opname == "IS_OP" and before.argrepr not in _SINGLETONS:
            problem = "`is`, except with None,"
        if problem:
            line = instruction.positions and instruction.positions.lineno or code.co_firstlineno
            session.refuse(f"{problem} {_WAY_OUT}", session.locate(code.co_filename, line))
