"""The small mistakes that people make in auction code, as edits of a syntax tree."""

import ast
import copy
from collections.abc import Collection, Iterator
from typing import NamedTuple

_RELATIONS: dict[type, list[type]] = {
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq, ast.LtE, ast.GtE],
    ast.NotEq: [ast.Eq, ast.Lt, ast.Gt],
    ast.Is: [ast.IsNot],
    ast.IsNot: [ast.Is],
}
_OPPOSITES = {"min": "max", "max": "min", "maximum": "minimum", "bisect_right": "bisect_left"}
_UNEVALUATED = ("annotation", "returns", "pattern")


class Edit(NamedTuple):
    kind: str
    old: ast.expr
    new: ast.expr

    def __str__(self) -> str:
        return f"`{ast.unparse(self.old)}` -> `{ast.unparse(self.new)}`"


def edits(tree: ast.AST, lines: Collection[int]) -> Iterator[Edit]:
    """Every edit of an expression that starts on one of these lines."""
    if isinstance(tree, ast.expr) and tree.lineno in lines:
        for kind, text in _variants(tree):
            edit = Edit(kind, tree, ast.parse(text, mode="eval").body)
            if ast.unparse(edit.new) != ast.unparse(tree):
                yield edit
    for field, value in ast.iter_fields(tree):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST) and field not in _UNEVALUATED:
                yield from edits(child, lines)


def apply(tree: ast.Module, edit: Edit) -> str:
    # A deep copy takes whatever its memo holds for an object, so the copy has the new node for the old.
    source = ast.unparse(copy.deepcopy(tree, {id(edit.old): edit.new}))
    return source.replace("import bisect_right", "import bisect_left, bisect_right") + "\n"


def _variants(node: ast.expr) -> Iterator[tuple[str, str]]:
    match node:
        case ast.Compare(ops=relations):
            for i, relation in enumerate(relations):
                for other in _RELATIONS.get(type(relation), []):
                    yield "comparison", _with(node, ops=[*relations[:i], other(), *relations[i + 1 :]])
        case ast.Constant(value=bool(value)):
            yield "comparison", repr(not value)
        case ast.Constant(value=int(value) | float(value)):
            yield from (("off by one", repr(value + step)) for step in (1, -1))
        case ast.Subscript(slice=ast.Name() | ast.Subscript() as index, ctx=ast.Load()):
            yield from (("off by one", f"{_text(node.value)}[{_text(index)} {s} 1]") for s in "+-")
        case ast.BinOp(left, operator, right):
            yield from (("dropped term", _text(side)) for side in (left, right))
            if isinstance(operator, ast.Sub | ast.Div):
                yield "swapped operands", _with(node, left=right, right=left)
        case ast.BoolOp(values=parts):
            yield from (("dropped term", _text(part)) for part in parts)
        case ast.UnaryOp(operand=operand):
            yield "dropped term", _text(operand)
        case ast.IfExp(_, yes, no):
            yield "swapped operands", _with(node, body=no, orelse=yes)
            yield from (("dropped term", _text(side)) for side in (yes, no))
        case ast.Call():
            yield from _call_variants(node)


def _call_variants(call: ast.Call) -> Iterator[tuple[str, str]]:
    owner, dot, name = ast.unparse(call.func).rpartition(".")
    if name in _OPPOSITES:
        yield "min and max", _with(call, func=ast.Name(owner + dot + _OPPOSITES[name]))
    match name, call.args:
        case "min" | "max" | "maximum", [first, second]:
            yield from (("dropped term", _text(side)) for side in (first, second))
        case "sorted" | "min" | "max", [items] if any(word.arg == "key" for word in call.keywords):
            yield "tie order", _with(call, args=[ast.Name(f"list({_text(items)})[::-1]")])
            yield (
                "tie order",
                _with(call, args=[ast.Name(f"(lambda x: x[1:] + x[:1])(list({_text(items)}))")]),
            )
        case "argsort", [keys]:
            backwards = _with(call, args=[ast.Name(f"{_text(keys)}[::-1]")])
            yield "tie order", f"len({_text(keys)}) - 1 - {backwards}"
        case "index", [item]:
            yield "tie order", f"len({owner}) - 1 - {owner}[::-1].index({_text(item)})"
        case "len", [_]:
            yield from (("off by one", f"{_text(call)} {sign} 1") for sign in "+-")
        case _, [first, second] if name != "zip":
            yield "swapped operands", _with(call, args=[second, first])


def _text(node: ast.expr) -> str:
    return f"({ast.unparse(node)})"


def _with(node: ast.expr, **fields: object) -> str:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return ast.unparse(changed)
