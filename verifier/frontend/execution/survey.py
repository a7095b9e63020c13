"""After one refusal, the other calls that can be seen to be refused too."""

import ast
import linecache
import traceback
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any

from verifier.frontend.execution import calls, reach, session
from verifier.frontend.execution.session import Refusal, current
from verifier.frontend.execution.syntax import bound_names
from verifier.kernel.errors import InputError, Location, ReachesOutside, Unsupported

MAX_LISTED = 12


def with_the_others(refusal: Refusal) -> InputError:
    error = refusal.error
    frames = (f for f, _ in traceback.walk_tb(refusal.__traceback__) if f.f_code.co_filename in current.files)
    if not isinstance(error, Unsupported) or not (outermost := next(frames, None)):
        return error
    found = dict.fromkeys(_refusals(outermost.f_code, outermost.f_globals, set()))
    others = [
        (where, other) for where, other in found if (where, other.message) != (error.location, error.message)
    ]
    lines = list(dict.fromkeys(f"\n  {where}: {other.message}" for where, other in others))[:MAX_LISTED]
    kind = ReachesOutside if any(isinstance(other, ReachesOutside) for _, other in found) else type(error)
    listing = ".\nThese calls cannot be analysed either:" + "".join(lines) if lines else ""
    return kind(error.message + listing, error.location)


def _refusals(
    code: CodeType, namespace: dict[str, Any], seen: set[int]
) -> Iterator[tuple[Location, InputError]]:
    """Those in a function, and in the functions and classes of the user's that it names."""
    if code.co_filename not in current.files or (definition := _definition(code)) is None:
        return
    given = {node.arg for node in ast.walk(definition) if isinstance(node, ast.arg)}
    imports = {node.asname or node.name for node in ast.walk(definition) if isinstance(node, ast.alias)}
    local = {*given, *imports, *bound_names(definition.body)}
    visible = {name: x for name, x in {**namespace["__builtins__"], **namespace}.items() if name not in local}
    body = (node for statement in definition.body for node in ast.walk(statement))
    called = {node.func for node in body if isinstance(node, ast.Call)}  # decorators have run at import
    names = [node for node in ast.walk(definition) if isinstance(node, ast.Name | ast.Attribute)]
    for node in sorted(names, key=lambda node: (node.lineno, node.col_offset)):
        x = _resolved(node, visible)
        if reach.is_users(x) and id(x) not in seen:
            seen.add(id(x))
            for member in (x, *vars(x if isinstance(x, type | FunctionType) else type(x)).values()):
                member = member.__func__ if type(member) in (staticmethod, classmethod) else member
                if type(member) is FunctionType:
                    yield from _refusals(member.__code__, member.__globals__, seen)
        elif node in called and x is not None:
            try:
                with session.running(explorer=None):
                    calls.call(x)
            except Refusal as refusal:
                yield session.locate(code.co_filename, node.lineno), refusal.error


def _definition(code: CodeType) -> ast.FunctionDef | None:
    with suppress(SyntaxError, ValueError):
        for node in ast.walk(ast.parse("".join(linecache.getlines(code.co_filename)))):
            if not isinstance(node, ast.FunctionDef) or node.name != code.co_name:
                continue
            if code.co_firstlineno in (node.lineno, *(x.lineno for x in node.decorator_list)):
                return node
    return None


def _resolved(node: ast.expr, visible: dict[str, Any]) -> Any:
    """The value of a dotted name, where that runs no code of the user's."""
    if isinstance(node, ast.Attribute):
        owner = _resolved(node.value, visible)
        is_plain = not type(owner).__module__.startswith("verifier")
        return getattr(owner, node.attr, None) if is_plain and not reach.is_users(type(owner)) else None
    return visible.get(node.id) if isinstance(node, ast.Name) else None
