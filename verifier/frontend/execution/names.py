"""What a statement of a module does with names, as far as its text shows."""

import ast
import builtins
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from verifier.frontend.execution.syntax import NESTED, bound_names, own_nodes

# A name, and the attributes and keys that lead from it to what is written. None is a key that is not shown.
Path: TypeAlias = tuple[str | int | None, ...]
# A path may also begin at Decimal's context, or at an object that has no global name.
CONTEXT, UNNAMED = "<context>", "<unnamed>"
# Among the paths, if anything is taken out of any container.
DELETES = ("<deletes>",)
_BLIND_TO_ORDER = frozenset("all any frozenset len max min set sorted sum".split())
_READING = frozenset({"get", "items", "keys", "values", "index", "count", "copy"})
_TAKING = frozenset({"pop", "popleft", "popitem", "remove", "discard", "clear"})
_CHANGING = _TAKING.union("append appendleft extend insert add update setdefault sort reverse fill".split())

Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


class Names(NamedTuple):
    """Those that end in `later` are about the functions that it defines, once those are called."""

    binds: tuple[str, ...]
    reads: tuple[str, ...]
    changes: tuple[Path, ...]
    hands_over: tuple[str, ...]
    imports: tuple[str, ...]
    reads_later: tuple[str, ...]
    changes_later: tuple[Path, ...]
    hands_over_later: tuple[str, ...]
    always_binds: bool
    hides_order: bool  # the order in which it loops over a set shows at most in a dictionary that it binds


def names_in(statement: ast.stmt) -> Names:
    now = list(_run_now(statement))
    reads_later: set[str] = set()
    changes_later: set[Path] = set()
    hands_over_later: set[str] = set()
    for function in (node for node in ast.walk(statement) if isinstance(node, Function)):
        nodes, local = list(own_nodes(_body(function))), _locals(function)
        reads_later |= _read(nodes) - local
        hands_over_later |= _handed_over(nodes) - local
        is_maker = getattr(function, "name", "") in ("__init__", "__post_init__")
        paths = (path for path in _changed(nodes) if not (is_maker and path[0] == "self"))
        changes_later |= {(UNNAMED, *path[1:]) if path[0] in local else path for path in paths}
    return Names(
        tuple(bound_names([statement])),
        tuple(_read(now)),
        tuple(_changed(now)),
        tuple(_handed_over(now)),
        tuple(_imported(now)),
        tuple(reads_later),
        tuple(changes_later),
        tuple(hands_over_later),
        always_binds=isinstance(statement, (ast.Assign, *NESTED)),
        hides_order=isinstance(statement, ast.Assign | ast.AnnAssign) and _hides_order(statement.value),
    )


def _hides_order(value: ast.expr | None) -> bool:
    match value:
        case ast.SetComp() | ast.DictComp() | ast.Call(ast.Attribute(ast.Name("dict"), "fromkeys")):
            return True
        case ast.Call(ast.Name(name), _, keywords):
            return name in _BLIND_TO_ORDER and all(keyword.arg != "key" for keyword in keywords)
    return False


def _imported(nodes: Sequence[ast.AST]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            yield node.module


def _run_now(node: ast.AST) -> Iterator[ast.AST]:
    for part in own_nodes([node]):
        yield part
        for inner in part.body if isinstance(part, ast.ClassDef) else ():
            yield from _run_now(inner)


def _body(function: Function) -> Sequence[ast.AST]:
    return [function.body] if isinstance(function, ast.Lambda) else function.body


def _locals(function: Function) -> set[str]:
    body = _body(function)
    shared = {name for node in own_nodes(body) if isinstance(node, ast.Global) for name in node.names}
    given = {node.arg for node in ast.walk(function.args) if isinstance(node, ast.arg)}
    return {*given, *bound_names(body)} - shared


def _read(nodes: Sequence[ast.AST]) -> set[str]:
    """Also "helper.rate", in case `helper` is a module, and ".rate" for `from helper import rate`."""
    names = set()
    for node in nodes:
        match node:
            case ast.Name(name, ast.Load()) | ast.AugAssign(ast.Name(name)):
                names.add(name)
            case ast.Attribute() if (path := _path(node))[0] not in (CONTEXT, UNNAMED):
                names.add(".".join(map(str, path)))
            case ast.alias(name):
                names.add(f".{name}")
    return names


def _changed(nodes: Sequence[ast.AST]) -> set[Path]:
    """The names that are declared global, and what is written to."""
    paths: set[Path] = {(name,) for node in nodes if isinstance(node, ast.Global) for name in node.names}
    for node in nodes:
        if isinstance(node, ast.Delete) or isinstance(node, ast.Attribute) and node.attr in _TAKING:
            paths.add(DELETES)
        match node:
            case ast.Attribute(ctx=ast.Store() | ast.Del()) | ast.Subscript(ctx=ast.Store() | ast.Del()):
                paths.add(_path(node))
            case ast.Attribute(owner, name) if name in _CHANGING:
                paths.add((*_path(owner), None))
            case ast.Call(ast.Name("setattr"), [owner, key, _]):
                paths.add(_path(ast.Subscript(owner, key, ast.Store())))
            case ast.Name("setcontext") | ast.Attribute(_, "setcontext"):
                paths.add((CONTEXT,))
    return paths


def _path(node: ast.expr) -> Path:
    match node:
        case ast.Name(name):
            return (name,)
        case ast.Attribute(owner, key) | ast.Subscript(owner, ast.Constant(str(key))):
            return *_path(owner), key
        case ast.Subscript(owner, index):
            place = index.value if isinstance(index, ast.Constant) else None
            return *_path(owner), place if type(place) is int else None
        case ast.Call(ast.Name("getcontext") | ast.Attribute(_, "getcontext")):
            return (CONTEXT,)
    return (UNNAMED,)


def _handed_over(nodes: Sequence[ast.AST]) -> set[str]:
    """The names whose objects are given to a function that is no builtin, or have a method called."""
    given: list[ast.expr] = []
    for node in nodes:
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") not in vars(builtins):
            given += [*node.args, *(keyword.value for keyword in node.keywords)]
            if isinstance(node.func, ast.Attribute) and node.func.attr not in _READING:
                given.append(node.func.value)
    return {node.id for node in given if isinstance(node, ast.Name)}
