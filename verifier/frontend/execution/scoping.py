"""Turns each call, branch and loop into a function that the explorer can run once for every path.

if c:                 def scope():
    x = 1       =>        nonlocal x
    break                 if c:
                              x = 1
                              return Jump("break")
                      jump = explorer.merge(scope)
                      if jump is a "break": break
"""

import ast
from itertools import count
from typing import Any, NamedTuple

from verifier.frontend.execution.syntax import (
    Transformer,
    assign,
    bound_names,
    define,
    hooked,
    load,
    own_nodes,
    thunk,
)

_sites = count()
STATEMENT_SCOPE = "__verifier_scope_of_statement_"
_JUMP = "__verifier_jump__"
_SUSPENDS = (ast.Yield, ast.YieldFrom)


def add_scopes(tree: ast.Module) -> None:
    scoper = _Scoper()
    scoper.visit(tree)
    _Reads(scoper.merged_names).visit(tree)


class _Scoper(Transformer):
    def __init__(self) -> None:
        self.in_function = False
        self.merged_names: set[str] = set()

    def _inside(self, node: Any, in_function: bool) -> None:
        """Visit a definition. Its defaults and decorators belong to the code around it, and get no scopes."""
        outer, self.in_function = self.in_function, in_function
        node.body = (
            self.visit(node.body) if isinstance(node, ast.Lambda) else list(map(self.visit, node.body))
        )
        self.in_function = outer

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self._inside(node, False)
        return node

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        self._inside(node, True)
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self._inside(node, node.name != "__hash__")
        inside = list(own_nodes(node.body))
        declarations = [n for n in inside if isinstance(n, ast.Global | ast.Nonlocal)]
        start = 0 if ast.get_docstring(node) is None else 1
        if node.name == "__hash__" or any(isinstance(n, (*_SUSPENDS, ast.Global)) for n in inside):
            for declaration in declarations[:1]:
                node.body.insert(start, ast.copy_location(ast.Expr(hooked("irreversible")), declaration))
        elif node.body[start:]:
            shared = sorted({name for declaration in declarations for name in declaration.names})
            node.body[start:] = self._call_scope(node, node.body[start:], shared)
        return node

    def _call_scope(self, node: ast.FunctionDef, body: list[ast.stmt], shared: list[str]) -> list[ast.stmt]:
        given = [n.arg for n in ast.iter_child_nodes(node.args) if isinstance(n, ast.arg)]
        local = [name for name in bound_names(body) if name not in shared]
        self.merged_names.update(
            shared, *(bound_names([s]) for s in own_nodes(body) if isinstance(s, _SCOPED))
        )
        opening: list[ast.stmt] = [ast.Nonlocal(shared)] if shared else []
        if local:
            # Never run: it makes these names variables of the call, which its scopes can then share.
            opening.append(
                ast.If(ast.Constant(False), [assign(name, ast.Constant(None)) for name in local], [])
            )
        if variables := [load(name) for name in {*local, *given}]:
            cells = thunk(ast.Tuple(list(variables), ast.Load()))
            opening.append(ast.Expr(hooked("own", cells)))
        site = next(_sites)
        function = define(f"__verifier_scope_{site}__", given, opening + _block(body, _Place(False, "jump")))
        result = hooked("scope", site, load(function.name), *map(load, given))
        run = ast.Return(hooked("answer", node.name, result) if node.name.endswith("__") else result)
        return [ast.copy_location(function, node), ast.copy_location(run, node)]

    def _expression(self, node: ast.expr) -> ast.expr:
        movable = not any(isinstance(n, (*_SUSPENDS, ast.NamedExpr)) for n in own_nodes([node]))
        if not (self.in_function and movable) or isinstance(node, ast.Name | ast.Constant):
            return node
        return ast.copy_location(hooked("scope", next(_sites), thunk(node)), node)

    def _branching(self, node: ast.expr) -> ast.expr:
        self.generic_visit(node)
        return self._expression(node)

    visit_IfExp = visit_BoolOp = visit_Compare = _branching

    def visit_Call(self, node: ast.Call) -> ast.expr:
        """`sum(x for x in xs if c)` decides each condition, and its paths can merge as soon as it returns."""
        filters = any(isinstance(n, ast.comprehension) and n.ifs for n in own_nodes(node.args))
        is_users = isinstance(node.func, ast.Call)  # the rewrite has made it `call(function)(...)`
        self.generic_visit(node)
        return self._expression(node) if filters and is_users else node

    def _comprehension(self, node: ast.ListComp | ast.SetComp | ast.GeneratorExp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.elt, ast.Tuple) and not any(isinstance(x, ast.Starred) for x in node.elt.elts):
            node.elt.elts = list(map(self._expression, node.elt.elts))
        else:
            node.elt = self._expression(node.elt)
        return node

    visit_ListComp = visit_SetComp = visit_GeneratorExp = _comprehension


_SCOPED = (ast.If, ast.For, ast.While, ast.Match)


class _Place(NamedTuple):
    """Where a statement is, which settles how it leaves."""

    in_scope: bool  # whether a `return` must become a Jump
    loop: str  # "jump": it is outside this scope. "body": this scope is its body. "native": it is inside
    may_leave: bool = True  # Python allows no return, break or continue inside `except*`


def _block(statements: list[ast.stmt], place: _Place) -> list[ast.stmt]:
    return [ast.copy_location(new, old) for old in statements for new in _statement(old, place)]


def _statement(node: ast.stmt, place: _Place) -> list[ast.stmt]:
    inner = _Place(True, "jump")
    match node:
        case ast.Return(value) if place.in_scope:
            return [ast.Return(hooked("Jump", "return", value or ast.Constant(None)))]
        case ast.Break() | ast.Continue():
            return [_leave(type(node).__name__.lower(), place)]
        case ast.Nonlocal() | ast.AnnAssign(value=None):
            return [ast.Pass()]
        case ast.AnnAssign(target, _, ast.expr() as value):
            return [ast.Assign([target], value)]
        case ast.For() | ast.While():
            names, body_names = bound_names([node]), bound_names(node.body)
            body = _scope(_block(node.body, _Place(True, "body")), body_names, _Place(True, "native"), node)
            node.body, node.orelse = body, _block(node.orelse, inner)
            return _scope([node], names, place, node)
        case ast.If() | ast.Match():
            names = bound_names([node])
            _convert_blocks(node, inner)
            return _scope([node], names, place, node)
        case ast.Try() | ast.TryStar() | ast.With():
            _convert_blocks(node, place)
    return [node]


def _convert_blocks(node: ast.AST, place: _Place) -> None:
    for part in (node, *getattr(node, "handlers", ()), *getattr(node, "cases", ())):
        is_closed = isinstance(node, ast.TryStar) and part is not node
        inner = place._replace(may_leave=False) if is_closed else place
        for name in ("body", "orelse", "finalbody"):
            if hasattr(part, name):
                setattr(part, name, _block(getattr(part, name), inner))


def _leave(kind: str, place: _Place) -> ast.stmt:
    if place.loop == "native":
        return ast.Break() if kind == "break" else ast.Continue()
    return ast.Return(None if (place.loop, kind) == ("body", "continue") else hooked("Jump", kind))


def _scope(body: list[ast.stmt], names: list[str], place: _Place, origin: ast.stmt) -> list[ast.stmt]:
    """Run the statements as a scope, then pass on the jump that they ended with."""
    site = next(_sites)
    function = define(f"{STATEMENT_SCOPE}{site}__", [], [ast.Nonlocal(names), *body] if names else body)
    kind = ast.Attribute(load(_JUMP), "kind", ast.Load())
    value = load(_JUMP) if place.in_scope else ast.Attribute(load(_JUMP), "value", ast.Load())
    onward: list[ast.stmt] = [ast.Return(value)]
    for jump in ("break", "continue") if place.loop != "jump" else ():
        onward = [ast.If(ast.Compare(kind, [ast.Eq()], [ast.Constant(jump)]), [_leave(jump, place)], onward)]
    steps = [function, assign(_JUMP, hooked("scope", site, load(function.name)))]
    steps += [ast.If(load(_JUMP), onward, [])] if place.may_leave else []
    return [ast.copy_location(step, origin) for step in steps]


class _Reads(Transformer):
    """A variable that a scope assigns may be set on only some of its paths, so each read of it checks."""

    def __init__(self, names: set[str]) -> None:
        self.names = names

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return hooked("read", node) if node.id in self.names and isinstance(node.ctx, ast.Load) else node

    def visit_Delete(self, node: ast.Delete) -> list[ast.AST]:
        reads = [self.visit(load(target.id)) for target in node.targets if isinstance(target, ast.Name)]
        return [*(ast.copy_location(ast.Expr(read), node) for read in reads), self.generic_visit(node)]
