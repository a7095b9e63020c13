"""The load-time rewrite of users' code. CPython still runs it, with the same line numbers.

In the mode "exact", literals, `/`, `**` and library calls stay exact; replays use it. The mode "symbolic"
also tells the engine what operators cannot: subscripts, writes, `is`, `in`, formatting, and scopes to merge.
"""

import ast
import math
from collections.abc import Callable
from itertools import count
from types import CodeType, ModuleType
from typing import Any, Literal, NamedTuple, TypeAlias

from verifier.frontend.execution.access import HIDDEN
from verifier.frontend.execution.desugaring import Synchronous
from verifier.frontend.execution.scoping import add_scopes
from verifier.frontend.execution.syntax import (
    COROUTINE,
    Transformer,
    assign,
    hook,
    hooked,
    is_hooked,
    load,
    own_nodes,
    thunk,
)
from verifier.frontend.execution.syntax import HOOKS as HOOKS


class Dialect(NamedTuple):
    """The mode "symbolic", with a further pass over the tree and with hooks of its own."""

    add_scopes: Callable[[ast.Module], None]
    hooks: ModuleType


Mode: TypeAlias = Literal["plain", "exact", "symbolic"] | Dialect

_OPERATORS: dict[type, str] = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.Div: "truediv",
    ast.FloorDiv: "floordiv",
    ast.Mod: "mod",
    ast.Pow: "pow",
    ast.MatMult: "matmul",
    ast.LShift: "lshift",
    ast.RShift: "rshift",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
    ast.Eq: "eq",
    ast.NotEq: "ne",
    ast.Lt: "lt",
    ast.LtE: "le",
    ast.Gt: "gt",
    ast.GtE: "ge",
}


def compiled(source: str, filename: str, mode: Mode) -> CodeType:
    tree = ast.parse(source, filename)
    # First as it is, so that an error in it is reported in the user's terms.
    code = compile(tree, filename, "exec", dont_inherit=True)
    if mode == "plain":
        return code
    if "async" in source:
        ast.fix_missing_locations(Synchronous(isinstance(mode, Dialect)).visit(tree))
    rewriter = (_Exact if mode == "exact" else _Symbolic)(source, tree)
    tree.body = [new for i, statement in enumerate(tree.body) for new in rewriter.of_the_module(i, statement)]
    if mode == "symbolic":
        add_scopes(tree)
    elif isinstance(mode, Dialect):
        mode.add_scopes(tree)
    for node in ast.walk(ast.fix_missing_locations(tree)):
        if isinstance(node, ast.Attribute) and getattr(node.value, "id", None) == HOOKS:
            # CPython reports a method call at the line where the method's name ends.
            node.end_lineno, node.end_col_offset = node.lineno, node.col_offset
    return compile(tree, filename, "exec", dont_inherit=True)


class _Exact(Transformer):
    def __init__(self, source: str, tree: ast.Module) -> None:
        aliases = (node for node in ast.walk(tree) if isinstance(node, ast.alias))
        self.imported = {alias.asname or alias.name.partition(".")[0] for alias in aliases}
        for node in ast.walk(tree):
            match node:
                case ast.Assign([ast.Name(alias)], ast.Name(module)) if module in self.imported:
                    self.imported.add(alias)
        self.called: ast.expr | None = None  # what the call that is being visited calls
        self.lines = source.encode(errors="replace").splitlines()
        self.temporaries = count()

    def of_the_module(self, index: int, node: ast.stmt) -> list[ast.stmt]:
        """Each statement runs in a `toplevel.Statement`, but for those that must stay the first."""
        is_text = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if is_text or isinstance(node, ast.ImportFrom) and node.module == "__future__":
            return [node]
        context = ast.withitem(hooked("Statement", index))
        body = new if isinstance(new := self.visit(node), list) else [new]
        return [ast.copy_location(ast.With([context], body), node)]

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if type(node.value) is not float or not math.isfinite(node.value):
            return node
        written = self.lines[node.lineno - 1][node.col_offset : node.end_col_offset].decode(errors="replace")
        try:
            faithful = node.value != 0 and float(written) == node.value
        except ValueError:
            faithful = False
        return hooked("number", written if faithful else repr(node.value))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        exact_as_it_is = not isinstance(node.op, ast.Div | ast.FloorDiv | ast.Mod | ast.Pow)
        return node if exact_as_it_is else hooked("binary", _OPERATORS[type(node.op)], node.left, node.right)

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        """`a[i] += x` becomes a read and a write, with `a` and `i` still evaluated once."""
        steps: list[ast.stmt] = []

        def once(expression: ast.expr) -> ast.Name:
            name = f"__verifier_value_{next(self.temporaries)}__"
            steps.append(ast.copy_location(assign(name, self.visit(expression)), node))
            return load(name)

        match node.target:
            case ast.Subscript(value, index):
                parts: tuple[Any, ...] = (once(value), once(index))
            case ast.Attribute(value, attribute):
                parts = (once(value), attribute)
            case ast.Name(name):
                parts = (name,)
        kind: Any = type(node.target)
        old, new = (self.visit(kind(*parts, context)) for context in (ast.Load(), ast.Store()))
        result = hooked("in_place", _OPERATORS[type(node.op)], old, self.visit(node.value))
        return [*steps, ast.copy_location(ast.Assign([new], result), node)]

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self.generic_visit(node)
        node.decorator_list = [ast.copy_location(hooked("call", x), x) for x in node.decorator_list]
        return node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        self.called = node.func
        self.generic_visit(node)
        node.func = node.func if is_hooked(node) else hooked("call", node.func)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        node.value = hooked("Items" if isinstance(node.ctx, ast.Store) else "subscripted", node.value)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        root: ast.expr = node
        while isinstance(root, ast.Attribute):
            root = root.value
        may_be_librarys = getattr(root, "id", None) in self.imported and node is not self.called
        self.generic_visit(node)
        is_hooked = (may_be_librarys or node.attr in HIDDEN) and isinstance(node.ctx, ast.Load)
        is_mangled = node.attr.startswith("__") and not node.attr.endswith("__")
        return hooked("get_attribute", node.value, node.attr) if is_hooked and not is_mangled else node

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.stmt]:
        steps: list[ast.stmt] = [node]
        for alias in node.names if not node.level else ():
            if (name := alias.asname or alias.name) != "*":
                checked = hooked("imported", node.module, alias.name, load(name))
                steps.append(ast.copy_location(assign(name, checked), node))
            else:
                steps.append(ast.copy_location(ast.Expr(hooked("imported_all", node.module)), node))
        return steps

    def visit_Match(self, node: ast.Match) -> list[ast.stmt]:
        """A class in a pattern must be a dotted name, so each gets a variable whose `cls` stands for it."""
        self.generic_visit(node)
        steps: list[ast.stmt] = []
        for pattern in (part for case in node.cases for part in ast.walk(case.pattern)):
            if isinstance(pattern, ast.MatchClass):
                name = f"__verifier_value_{next(self.temporaries)}__"
                steps.append(
                    ast.copy_location(assign(name, hooked("ClassPattern", thunk(pattern.cls))), node)
                )
                pattern.cls = ast.Attribute(load(name), "cls", ast.Load())
        return [*steps, node]


class _Symbolic(_Exact):
    first_parameter: str | None = None
    depth = 0  # of functions

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self.generic_visit(node)
        node.decorator_list.append(hook("watch_operators"))
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        outer, parameters = self.first_parameter, [*node.args.posonlyargs, *node.args.args]
        self.first_parameter = parameters[0].arg if parameters else None
        if self.depth == (node.name == COROUTINE):  # it is inside no function of the user's
            _write_globals_as_items(node)
        _watch_rebinding(node)
        self.depth += 1
        super().visit_FunctionDef(node)
        self.first_parameter, self.depth = outer, self.depth - 1
        return node

    def visit_Call(self, node: ast.Call) -> ast.expr:
        # A bare super() reads its frame, and a scope has a frame of its own.
        if (
            isinstance(node.func, ast.Name)
            and node.func.id == "super"
            and not node.args
            and self.first_parameter
        ):
            node.args = [load("__class__"), hooked("force", load(self.first_parameter))]
            return node
        return hooked("new", super().visit_Call(node))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        self.generic_visit(node)
        return hooked("new", hooked("binary", _OPERATORS[type(node.op)], node.left, node.right))

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        self.generic_visit(node)
        return hooked("negate", node.operand) if isinstance(node.op, ast.Not) else node

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        self.generic_visit(node)
        if len(node.ops) > 1:
            if all(type(op) in _OPERATORS for op in node.ops):
                return node
            # Each operand is evaluated once, and only if the links before it hold.
            names = [f"__verifier_value_{next(self.temporaries)}__" for _ in node.comparators]
            lefts = [node.left, *map(load, names)]
            rights = [ast.NamedExpr(ast.Name(n, ast.Store()), x) for n, x in zip(names, node.comparators)]
            return ast.BoolOp(ast.And(), list(map(_link, node.ops, lefts, rights)))
        return _link(node.ops[0], node.left, node.comparators[0])

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        self.generic_visit(node)
        node.value = hooked("Items", node.value)
        return (
            hooked("new", node)
            if isinstance(node.ctx, ast.Load) and isinstance(node.slice, ast.Slice)
            else node
        )

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        if isinstance(node.ctx, ast.Load):
            return super().visit_Attribute(node)
        node.value = hooked("Attributes", self.visit(node.value))
        return node

    def visit_keyword(self, node: ast.keyword) -> ast.AST:
        self.generic_visit(node)
        node.value = node.value if node.arg else hooked("copied", hooked("force", node.value))
        return node

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        self.generic_visit(node)
        node.exc = node.exc and hooked("force", node.exc)
        return node

    def visit_withitem(self, node: ast.withitem) -> ast.AST:
        self.generic_visit(node)
        node.context_expr = hooked("entered", node.context_expr)
        return node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.expr:
        return hooked("join", *map(self.visit, node.values)) if node.values else node

    def visit_FormattedValue(self, node: ast.FormattedValue) -> ast.expr:
        spec = self.visit(node.format_spec) if node.format_spec else ""
        return hooked(
            "field", self.visit(node.value), chr(node.conversion) if node.conversion > 0 else "", spec
        )

    def _display(self, node: Any) -> ast.expr:
        self.generic_visit(node)
        if isinstance(node, ast.DictComp):
            pairs = ast.ListComp(ast.Tuple([node.key, node.value], ast.Load()), node.generators)
            return hooked("new", hooked("dictionary", pairs))
        if isinstance(node, ast.Dict) and not node.keys:
            return hooked("new", hooked("dictionary"))
        if isinstance(node, ast.Dict):
            node.values = [x if key else hooked("copied", x) for key, x in zip(node.keys, node.values)]
            node.keys = [key and hooked("settled", key) for key in node.keys]
        elif isinstance(node, ast.SetComp):
            node.elt = hooked("settled", node.elt)
        return hooked("new", node) if isinstance(getattr(node, "ctx", ast.Load()), ast.Load) else node

    visit_List = visit_Dict = visit_Set = _display
    visit_DictComp = visit_SetComp = visit_GeneratorExp = _display

    def visit_ListComp(self, node: ast.ListComp) -> ast.expr:
        if (unwanted := _left_out(node)) is None:
            return self._display(node)
        return hooked("new", hooked("without", self.visit(node.generators[0].iter), thunk(unwanted)))

    def _iteration(self, node: Any) -> Any:
        self.generic_visit(node)
        if isinstance(node, ast.For | ast.comprehension):
            depth = _depth(node.target)
            node.iter = hooked("unpacked_each", node.iter, depth) if depth else hooked("consumed", node.iter)
        elif isinstance(node, ast.Assign):
            if depth := max(map(_depth, node.targets)):
                node.value = hooked("unpacking", node.value, depth)
        elif isinstance(getattr(node, "ctx", ast.Load()), ast.Load):
            node.value = hooked("consumed", node.value)
        return node

    visit_For = visit_comprehension = visit_Assign = visit_Starred = visit_YieldFrom = _iteration

    def visit_Match(self, node: ast.Match) -> list[ast.stmt]:
        steps = super().visit_Match(node)
        node.subject = hooked("revealed", node.subject)
        return steps

    def _guarded(self, node: Any) -> Any:
        self.generic_visit(node)
        look_first = ast.ExceptHandler(None, None, [ast.Expr(hooked("escaping")), ast.Raise()])
        node.body = [ast.copy_location(ast.Try(node.body, [look_first], [], []), node)]
        return node

    visit_Try = visit_TryStar = visit_With = _guarded


def _write_globals_as_items(function: ast.FunctionDef) -> None:
    """`global n; n = 1` becomes a write to the module's dictionary, which a scope can undo and merge."""
    nodes = list(own_nodes(function.body))
    names = {name for node in nodes if isinstance(node, ast.Global) for name in node.names}
    stores = {n for n in nodes if isinstance(n, ast.Name) and n.id in names and isinstance(n.ctx, ast.Store)}
    rest = [node for node in nodes if node not in stores and not isinstance(node, ast.Name)]
    others = {getattr(node, field, None) for node in rest for field in ("name", "asname", "rest")}
    is_plain = not any(isinstance(node, ast.NamedExpr | ast.Delete | ast.Import) for node in rest)
    if not names or not is_plain or names & others or any(name.startswith("__") for name in names):
        return

    class Writes(Transformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            module = ast.Attribute(thunk(ast.Constant(None)), "__globals__", ast.Load())
            return ast.Subscript(module, ast.Constant(node.id), ast.Store()) if node in stores else node

        def visit_Global(self, node: ast.Global) -> ast.stmt:
            return ast.copy_location(ast.Pass(), node) if node in rest else node

    function.body = list(map(Writes().visit, function.body))


def _watch_rebinding(function: ast.FunctionDef) -> None:
    """An abandoned statement must end before it rebinds a shared name, or the former value would be lost."""
    nodes = list(own_nodes(function.body))
    shared = {name for node in nodes if isinstance(node, ast.Global | ast.Nonlocal) for name in node.names}
    for node in nodes if shared else ():
        if not isinstance(node, ast.Assign | ast.AnnAssign | ast.NamedExpr):
            continue
        stored = {n.id for n in ast.walk(node) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
        if node.value and stored & shared:
            node.value = hooked("rebinding", node.value)


def _depth(target: ast.expr) -> int:
    return 1 + max(map(_depth, target.elts), default=0) if isinstance(target, ast.Tuple | ast.List) else 0


def _left_out(node: ast.ListComp) -> ast.expr | None:
    """The `i` of `[j for j in items if j != i]`."""
    match node.elt, node.generators:
        case ast.Name(j), [ast.comprehension(ast.Name(k), _, [ast.Compare(a, [ast.NotEq()], [b])], 0)] if (
            j == k
        ):
            if isinstance(a, ast.Name) and isinstance(b, ast.Name) and a.id == j != b.id:
                return b
    return None


def _link(op: ast.cmpop, left: ast.expr, right: ast.expr) -> ast.expr:
    if type(op) in _OPERATORS:
        return hooked("binary", _OPERATORS[type(op)], left, right)
    test = hooked("identical" if isinstance(op, ast.Is | ast.IsNot) else "contains", left, right)
    return hooked("negate", test) if isinstance(op, ast.IsNot | ast.NotIn) else test
