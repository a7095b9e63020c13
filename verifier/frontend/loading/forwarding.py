"""Which inputs a function with **kwargs may read, as far as its source shows.

An input is held back only if no code can ask for it: the function never touches its **kwargs; or the name is
nowhere in the source, no key is computed, and no more source is imported later.
"""

import ast
import sys
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from verifier.frontend.execution.syntax import Function, functions_at, parsed
from verifier.frontend.loading.program import Program


class Wanted(NamedTuple):
    perhaps: set[str]  # each is passed, and taken back if a function that it is forwarded to rejects it
    surely: set[str]  # the function itself reads these


def wanted(program: Program, names: Iterable[str]) -> Wanted:
    trees = {file: parsed(file) for file in program.sources}
    nodes = [node for tree in trees.values() for node in ast.walk(tree)]
    functions = [node for node in nodes if isinstance(node, Function)]
    hidden = program.target.pickled or any(None in _keys(f) or _imports_later(f) for f in functions)
    perhaps = set(names) if hidden else set(names) & set(_words(nodes))
    where = program.location
    here = functions_at(where.file, where.line) if where and where.file in trees else []
    if here and all(map(_ignores_them, here)) and not hasattr(program.function, "__wrapped__"):
        return Wanted(set(), set())
    return Wanted(perhaps, {key for function in here for key in _keys(function) if key in perhaps})


def _ignores_them(function: Function) -> bool:
    used = {node.id for node in ast.walk(function) if isinstance(node, ast.Name)}
    return function.args.kwarg is not None and not used & {function.args.kwarg.arg, "locals", "vars"}


def _words(nodes: Iterable[ast.AST]) -> Iterator[str]:
    """Every identifier, and every word of a string."""
    for node in nodes:
        for _, value in ast.iter_fields(node):
            if isinstance(value, str):
                yield from value.replace(",", " ").split()


def _imports_later(function: Function) -> bool:
    nodes = list(ast.walk(function))
    modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    modules += [node.module or "" for node in nodes if isinstance(node, ast.ImportFrom)]
    return any(module.partition(".")[0] not in sys.stdlib_module_names for module in modules)


def _keys(function: Function) -> list[str | None]:
    """The keys that it reads from its **kwargs. None stands for a use that may read any."""
    if function.args.kwarg is None:
        return []
    name, keys, explained = function.args.kwarg.arg, list[str | None](), set[ast.AST]()
    for node in ast.walk(function):
        match node:
            case (
                ast.Subscript(ast.Name(id=used) as use, ast.Constant(str(key)))
                | ast.Compare(ast.Constant(str(key)), [ast.In() | ast.NotIn()], [ast.Name(id=used) as use])
                | ast.Call(
                    ast.Attribute(ast.Name(id=used) as use, "get" | "pop" | "setdefault"),
                    [ast.Constant(str(key)), *_],
                )
            ) if used == name:
                keys.append(key)
                explained.add(use)
            case ast.keyword(None, passed_on):
                explained.add(passed_on)
            case ast.If(test, [ast.Raise() as complaint]):
                explained.update([test, *ast.walk(complaint)])
    uses = (node for node in ast.walk(function) if isinstance(node, ast.Name) and node.id == name)
    return keys if explained.issuperset(uses) else [*keys, None]
