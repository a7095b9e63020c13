"""Single edits of the verifier's own source, and how one is put into a running process."""

import ast
import copy
import gc
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

from benchmarks.campaign import mutations
from verifier.validation.counters import codes_in

_DROPPED = (ast.Expr, ast.AugAssign, ast.Raise, ast.Continue, ast.Break)


class Fault(NamedTuple):
    file: Path
    kind: str
    old: ast.expr | ast.stmt
    new: ast.expr | ast.stmt

    def __str__(self) -> str:
        where = f"{self.file.parent.name}/{self.file.name}:{self.old.lineno}"
        return f"{where} {_brief(self.old)} -> {_brief(self.new)}"


def faults_at(file: Path, line: int) -> Iterator[Fault]:
    """Every edit of what starts on this line."""
    tree = _parsed(file)
    for edit in mutations.edits(tree, {line}):
        # Arguments in the wrong order are mostly of the wrong type, which any test would show.
        if not (edit.kind == "swapped operands" and isinstance(edit.old, ast.Call)):
            yield Fault(file, edit.kind, edit.old, edit.new)
    for node in ast.walk(tree):
        if getattr(node, "lineno", None) != line:
            continue
        if isinstance(node, ast.If | ast.IfExp | ast.While):
            yield Fault(file, "negated test", node.test, ast.UnaryOp(ast.Not(), copy.deepcopy(node.test)))
        if isinstance(node, _DROPPED):
            yield Fault(file, "dropped statement", node, ast.Pass())


def replacements(fault: Fault) -> dict[FunctionType, CodeType]:
    """The new code of each live function that the edit changes. Code that only ran at import has none."""
    new = copy.deepcopy(fault.new)
    for node in ast.walk(new):
        ast.copy_location(node, fault.old)
    # A deep copy takes whatever its memo holds for an object, so the copy has the new node for the old.
    edited = copy.deepcopy(_parsed(fault.file), {id(fault.old): new})
    try:
        before, after = _by_place(_parsed(fault.file), fault.file), _by_place(edited, fault.file)
    except (SyntaxError, ValueError):  # such as a call in place of what is assigned to
        return {}
    changed = {}
    for place, codes in before.items():
        if len(after.get(place, ())) == len(codes):
            pairs = zip(codes, after[place])
            changed |= {
                old: code for old, code in pairs if old != code and old.co_freevars == code.co_freevars
            }
    live = _live_functions()[str(fault.file)]
    return {function: changed[function.__code__] for function in live if function.__code__ in changed}


def plant(codes: dict[FunctionType, CodeType]) -> None:
    """For a child process, since nothing undoes it."""
    for function, code in codes.items():
        function.__code__ = code


@cache
def _parsed(file: Path) -> ast.Module:
    return ast.parse(file.read_text(encoding="utf-8"))


def _by_place(tree: ast.Module, file: Path) -> dict[tuple[str, int], list[CodeType]]:
    found = defaultdict(list)
    for code in codes_in(compile(tree, file, "exec", dont_inherit=True)):
        found[code.co_qualname, code.co_firstlineno].append(code)
    return found


@cache
def _live_functions() -> dict[str, list[FunctionType]]:
    """By their files. To be called once all of the verifier is imported."""
    found = defaultdict(list)
    for candidate in gc.get_objects():
        if type(candidate) is FunctionType:
            found[candidate.__code__.co_filename].append(candidate)
    return found


def _brief(node: ast.AST) -> str:
    return f"`{ast.unparse(node)[:100]}`"
