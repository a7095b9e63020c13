"""Small pieces of syntax tree for the rewrite."""

import ast
import linecache
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from typing import Any

HOOKS = "__verifier__"
COROUTINE = "__verifier_coroutine__"
THUNK = "__verifier_thunk__"
NESTED = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Lambda)
Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


class Transformer(ast.NodeTransformer):
    """Leaves types and patterns alone, and gives a new node the position of the one it replaces."""

    def visit(self, node: ast.AST) -> Any:
        result = super().visit(node)
        return (
            ast.copy_location(result, node) if isinstance(result, ast.expr) and result is not node else result
        )

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if type(node) is ast.AnnAssign:
            node.annotation = _CallsInTypes(self).visit(node.annotation)
        for name in _visited_fields(node._fields):
            value = getattr(node, name, None)
            if isinstance(value, ast.AST):
                setattr(node, name, self.visit(value))
            elif type(value) is list:
                results = (self.visit(x) if isinstance(x, ast.AST) else x for x in value)
                value[:] = [x for result in results for x in (result if type(result) is list else [result])]
        return node


class _CallsInTypes(ast.NodeTransformer):
    """The type of a field may hold code, as `Annotated[float, AfterValidator(lambda x: ...)]` does."""

    def __init__(self, transformer: Transformer) -> None:
        self.transformer = transformer

    def visit_Call(self, node: ast.Call) -> Any:
        return self.transformer.visit(node)


@cache
def _visited_fields(fields: tuple[str, ...]) -> list[str]:
    return [name for name in fields if name not in ("annotation", "returns", "pattern", "ctx")]


def parsed(file: str) -> ast.Module:
    """The tree of a file that has been loaded. It is shared, so it must not be changed."""
    return _parsed("".join(linecache.getlines(file)))


@lru_cache(maxsize=64)
def _parsed(source: str) -> ast.Module:
    return ast.parse(source)


def functions_at(file: str, line: int) -> list[Function]:
    """Those whose code begins on this line, which is that of the first decorator if there is one."""
    functions = (node for node in ast.walk(parsed(file)) if isinstance(node, Function))
    return [f for f in functions if min(x.lineno for x in (f, *getattr(f, "decorator_list", ()))) == line]


def load(name: str) -> ast.Name:
    return ast.Name(name, ast.Load())


def assign(name: str, value: ast.expr) -> ast.Assign:
    return ast.Assign([ast.Name(name, ast.Store())], value)


def hook(name: str) -> ast.Attribute:
    return ast.Attribute(load(HOOKS), name, ast.Load())


def is_hooked(node: ast.Call) -> bool:
    return getattr(getattr(node.func, "value", None), "id", None) == HOOKS


def hooked(name: str, *args: Any) -> ast.Call:
    return ast.Call(hook(name), [x if isinstance(x, ast.AST) else ast.Constant(x) for x in args], [])  # type: ignore[misc]


def thunk(body: ast.expr) -> ast.Lambda:
    """A lambda for the engine to call. Its parameter tells it apart from the user's own."""
    return ast.Lambda(ast.arguments([], [], ast.arg(THUNK), [], [], None, []), body)


def define(name: str, names: Sequence[str], body: list[ast.stmt]) -> ast.FunctionDef:
    function = ast.parse("def f(): pass").body[0]
    assert isinstance(function, ast.FunctionDef)
    function.name, function.args.args, function.body = name, [ast.arg(name) for name in names], body
    return function


def own_nodes(roots: Sequence[ast.AST]) -> Iterator[ast.AST]:
    """These nodes and all below them, except for the bodies of nested functions and classes."""
    stack = list(roots)
    while stack:
        yield (node := stack.pop())
        hidden = "body" if isinstance(node, NESTED) else "target" if type(node) is ast.comprehension else None
        for name in _visible_fields(node._fields, hidden):
            value = getattr(node, name, None)
            if type(value) is list:
                stack += [x for x in value if isinstance(x, ast.AST)]
            elif isinstance(value, ast.AST):
                stack.append(value)


@cache
def _visible_fields(fields: tuple[str, ...], hidden: str | None) -> list[str]:
    return [name for name in fields if name not in (hidden, "ctx", "id", "attr", "op", "type_comment")]


def bound_names(statements: Sequence[ast.AST]) -> list[str]:
    """The variables that these statements assign or delete."""
    names: set[str | None] = set()
    for node in own_nodes(statements):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif isinstance(node, ast.alias):
            names.add(node.asname or node.name.partition(".")[0])
        elif isinstance(node, ast.MatchMapping):
            names.add(node.rest)
        elif isinstance(node, (*NESTED[:3], ast.ExceptHandler, ast.MatchAs, ast.MatchStar)):
            names.add(node.name)
    return sorted(name for name in names if name)


def surely_bound_names(body: list[ast.stmt]) -> set[str]:
    """The names that these statements bind, whichever way they branch."""
    found: set[str] = set()
    for statement in body:
        match statement:
            case ast.If(_, taken, other):
                found |= surely_bound_names(taken) & surely_bound_names(other)
            case ast.Try(tried, handlers, other, final):
                handled = (surely_bound_names(handler.body) for handler in handlers)
                found |= surely_bound_names([*tried, *other]).intersection(*handled)
                found |= surely_bound_names(final)
            case ast.With(_, inner):
                found |= surely_bound_names(inner)
            case ast.For() | ast.While() | ast.Match() | ast.TryStar():
                pass
            case ast.Delete():
                found -= set(bound_names([statement]))
            case _:
                found |= set(bound_names([statement]))
    return found
