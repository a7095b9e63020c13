"""What the functions of a claim may return. Both the analysis and a replay read them through here."""

import ast
import dis
import inspect
import math
import textwrap
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from types import CodeType, FunctionType
from typing import Any, NamedTuple

from verifier.frontend.execution import journal
from verifier.frontend.execution.calls import Hooked
from verifier.frontend.execution.numbers import kind_of
from verifier.frontend.execution.syntax import own_nodes
from verifier.frontend.execution.values import force
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.properties.definition import Mistake

_FALLS_OFF = "states nothing here: it returns None, and a value elsewhere. Return True or False on every path"


class Settled(Outcome):
    """An outcome as a property gets it. It still unpacks as `slots, payments`."""

    clicks: Sequence[Any]

    @classmethod
    def of(cls, slots: Sequence[Any], payments: Sequence[Any], clicks: Sequence[object]) -> "Settled":
        outcome = cls(list(slots), list(payments))
        outcome.clicks = list(clicks)
        return outcome


class Average(NamedTuple):
    """What a property gets as `average`: everyone's clicks and payment, averaged over the draws."""

    clicks: Sequence[Any]
    payments: Sequence[Any]


class Rerun(Hooked):
    """The `mechanism` that a property gets. It is the verifier's own, so it is called as it is."""

    def __call__(self, *args: object, **kwargs: object) -> Any:
        return self.function(*args, **kwargs)


def is_sequence(x: Any) -> bool:
    return isinstance(x, Sequence) and not isinstance(x, str | bytes) or journal.is_array(x) and x.ndim > 0


def shape_of(result: object) -> str:
    result = force(result)
    shape = "None" if result is None else f"one {type(result).__name__}".replace("Sym", "number")
    if isinstance(result, tuple | list):
        shape = f"({', '.join(type(force(part)).__name__ for part in result[:6])})"
    return shape.replace("Sym", "float").replace("Exact", "float")


def truth_value(function: Callable[..., Any], result: object) -> Any:
    """Of a property or an assumption that came to its end."""
    result = force(result)
    if kind_of(result) == "bool":
        return result
    if result is not None:
        raise Mistake(f"returns {shape_of(result)}, which is no truth value. Compare it, or use all()")
    if not _asserts(inspect.unwrap(function), set()):
        raise Mistake("states nothing: it returns None, and does not assert its condition. Return that")
    if not __debug__:
        raise Mistake("states nothing under `python -O`, which drops every `assert`. Return the condition")
    return True


def utility_parts(result: object) -> tuple[Any, ...] | None:
    """None for minus infinity."""
    result = force(result)
    parts = [force(x) for x in result] if isinstance(result, tuple) and result else [result]
    if isinstance(parts[0], float) and parts[0] == -math.inf:
        return None
    if not all(map(kind_of, parts)):
        raise Mistake("must return a number or minus infinity, or a tuple of numbers")
    return tuple(parts)


def each_bidders_clicks(result: object, bidders: int) -> list[Any]:
    result = force(result)
    if not is_sequence(result) or len(result) != bidders:
        raise Mistake(f"returns {shape_of(result)}, and not the clicks of each of the {bidders} bidders")
    clicks = [force(x) for x in result]
    if not all(map(kind_of, clicks)):
        raise Mistake(f"returns {shape_of(clicks)}, and not a number for each bidder. No slot is 0 clicks")
    return clicks


def _asserts(function: object, seen: set[object]) -> bool:
    """Whether it has an assertion, or calls a function for nothing but its assertions."""
    if not isinstance(function, FunctionType) or function in seen:
        return False
    seen.add(function)
    if function.__name__ == "<lambda>":  # its source is the whole line around it
        return any(_checks(function, name, seen) for name in function.__code__.co_names)
    try:
        nodes = list(ast.walk(ast.parse(textwrap.dedent(inspect.getsource(function)))))
    except (OSError, SyntaxError):
        for before, step in pairwise(dis.get_instructions(function)):
            returned = {"RETURN_VALUE": before, "RETURN_CONST": step}.get(step.opname)
            if returned and returned.argrepr != "None":
                raise Mistake(_FALLS_OFF) from None
        return any("ASSERTION" in f"{op.opname}{op.argrepr}".upper() for op in _steps(function.__code__))
    if any(map(_drops_a_condition, nodes)):
        return False
    for node in own_nodes(getattr(nodes[1], "body", ())):
        match node:
            case ast.Return(None | ast.Constant(None)):
                pass
            case ast.Return(ast.Call(called)) if _checks(function, ast.unparse(called), {*seen}):
                pass
            case ast.Return():
                raise Mistake(_FALLS_OFF)
    if any(isinstance(x, ast.Assert) and isinstance(x.test, ast.Tuple | ast.GeneratorExp) for x in nodes):
        way_out = 'Write `assert condition, "message"` without brackets, or use all()'
        raise Mistake(f"asserts a tuple or a generator, which is always true. {way_out}")
    for node in nodes:
        match node:
            case ast.Assert() | ast.Raise(ast.Name("AssertionError") | ast.Call(ast.Name("AssertionError"))):
                return True
            case ast.Expr(ast.Call(called)) | ast.Return(ast.Call(called)):
                if _checks(function, ast.unparse(called), seen):
                    return True
    return False


def _checks(caller: FunctionType, name: str, seen: set[object]) -> bool:
    first, *attributes = name.split(".")
    helper = caller.__globals__.get(first)
    for attribute in attributes:
        helper = getattr(helper, attribute, None)
    return (first, *attributes)[-1].startswith("assert") or _asserts(helper, seen)


def _drops_a_condition(node: ast.AST) -> bool:
    """A condition on a line of its own lacks its `return`, whatever else the function asserts."""
    match node:
        case ast.Expr(ast.Compare() | ast.Call(ast.Name("all" | "any"))):
            return True
    return False


def _steps(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        yield from _steps(inner) if isinstance(inner, CodeType) else ()
