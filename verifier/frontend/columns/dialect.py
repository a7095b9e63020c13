"""The further rewrite for columns. It follows the usual one, and hands loops and displays to `hooks`.

    for x in xs:              def one_pass(item):
        BODY           =>         x = item
                                  return BODY, as a scope
                              for item in passes(xs):
                                  jump = run_pass(item, one_pass)

For a column, `passes` gives one item that stands for the whole loop.
"""

import ast
from copy import deepcopy
from itertools import count
from typing import TypeGuard

from verifier.frontend.execution import scoping, syntax
from verifier.frontend.execution.syntax import HOOKS, THUNK, Transformer, define, hooked, load, own_nodes

_ITEM, _APPEND, _YIELDED = "__verifier_item__", "__verifier_append__", "__verifier_yielded__"
_NOTE, TWIN = "__verifier_note__", "__verifier_twin__"
_SCOPE = "__verifier_scope"  # how `scoping` names a loop's body
_sites = count(-1, -1)


def add_scopes(tree: ast.Module) -> None:
    _Displays().visit(tree)
    _Generators().visit(tree)
    loops = [node for node in ast.walk(tree) if isinstance(node, ast.For)]
    assigned = {loop: syntax.bound_names([loop.target, *loop.body]) for loop in loops}
    _Unpacking().visit(tree)
    scoping.add_scopes(tree)
    _Columns(assigned).visit(tree)


def _is_hook(node: ast.AST, *names: str) -> TypeGuard[ast.Call]:
    match node:
        case ast.Call(ast.Attribute(ast.Name(module), name)):
            return module == HOOKS and name in names
    return False


def _iterated(node: ast.expr) -> tuple[ast.expr, ast.expr]:
    """What a loop runs over, and how deep its target unpacks. The usual rewrite put both in a hook."""
    assert _is_hook(node, "consumed", "unpacked_each")
    return node.args[0], (*node.args, ast.Constant(0))[1]


def _splice(items: list[ast.expr]) -> bool:
    """Let each `*xs` among these travel as one item. False if there is none."""
    starred = [x.value for x in items if isinstance(x, ast.Starred)]
    for value in starred:
        assert _is_hook(value, "consumed") and isinstance(value.func, ast.Attribute)
        value.func.attr = "spliced"
    return bool(starred)


class _Displays(Transformer):
    def visit_SetComp(self, node: ast.SetComp) -> ast.expr:
        self.generic_visit(node)
        assert _is_hook(node.elt, "settled")
        return hooked("members", ast.copy_location(ast.ListComp(node.elt.args[0], node.generators), node))

    def visit_Dict(self, node: ast.Dict) -> ast.expr:
        self.generic_visit(node)
        node.values = [x if key else hooked("as_mapping", x) for key, x in zip(node.keys, node.values)]
        return node


class _Generators(Transformer):
    """A generator function gets a twin that appends where it yields, and that can have scopes.

    def g(xs):                     def g(xs):
        for x in xs:        =>         if wants_twin():
            yield x                        def twin(append, xs): ...
                                           yield twin, xs
                                       for x in in_a_generator(xs): ...
    """

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        self.generic_visit(node)
        inside = list(own_nodes(node.body))
        yields = [x for x in inside if isinstance(x, ast.Yield | ast.YieldFrom)]
        statements = [x.value for x in inside if isinstance(x, ast.Expr)]
        if not yields or any(x not in statements for x in yields) or any(map(_outlasts_a_yield, inside)):
            return node
        given = [x.arg for x in ast.iter_child_nodes(node.args) if isinstance(x, ast.arg)]
        appending = ast.Module(deepcopy(node.body), [])
        _Appending().visit(appending)
        twin = define(TWIN, [_APPEND, *given], appending.body)
        for x in inside:
            if _is_hook(x, "consumed", "unpacked_each"):
                x.args[0] = hooked("in_a_generator", x.args[0])
        handed = ast.Yield(ast.Tuple([load(twin.name), *map(load, given)], ast.Load()))
        opening = ast.If(hooked("wants_twin"), [twin, ast.Expr(handed)], [])
        node.body.insert(0 if ast.get_docstring(node) is None else 1, ast.copy_location(opening, node))
        return node


def _outlasts_a_yield(node: ast.AST) -> bool:
    return isinstance(node, ast.Try | ast.TryStar | ast.With | ast.Global | ast.Nonlocal)


class _Appending(Transformer):
    def visit(self, node: ast.AST) -> ast.AST:
        match node:
            case ast.Expr(ast.Yield(value)):
                new: ast.AST = ast.Expr(ast.Call(load(_APPEND), [value or ast.Constant(None)], []))
            case ast.Expr(ast.YieldFrom(items)):
                step = ast.Expr(ast.Call(load(_APPEND), [load(_YIELDED)], []))
                new = ast.For(ast.Name(_YIELDED, ast.Store()), items, [step], [])
            case _:
                return node if isinstance(node, syntax.NESTED) else self.generic_visit(node)
        return ast.copy_location(new, node)


class _Unpacking(Transformer):
    def visit(self, node: ast.AST) -> ast.AST | list[ast.AST]:
        return node if isinstance(node, ast.expr) else super().visit(node)

    def visit_Assign(self, node: ast.Assign) -> ast.AST | list[ast.AST]:
        """In `first, *others = xs`, the rest of a column travels as one item, and is spread afterwards."""
        target, *more = node.targets
        names = target.elts if isinstance(target, ast.Tuple | ast.List) and not more else []
        for heads, part in enumerate(names):
            match part:
                case ast.Starred(ast.Name(name)) if _is_hook(value := node.value, "unpacking"):
                    value.args[0] = hooked("split", value.args[0], heads, len(names) - heads - 1)
                    spread = ast.Assign([ast.Name(name, ast.Store())], hooked("spread", load(name)))
                    return [node, ast.copy_location(spread, node)]
        return node


class _Columns(Transformer):
    def __init__(self, assigned: dict[ast.For, list[str]]) -> None:
        self.assigned = assigned
        self.in_function = False

    def _inside(self, node: ast.FunctionDef | ast.Lambda | ast.ClassDef) -> ast.AST:
        outer, self.in_function = self.in_function, not isinstance(node, ast.ClassDef)
        self.generic_visit(node)
        self.in_function = outer
        return node

    visit_FunctionDef = visit_Lambda = visit_ClassDef = _inside

    def visit_For(self, node: ast.For) -> ast.AST | list[ast.AST]:
        self.generic_visit(node)
        match node.body:
            case [ast.FunctionDef(name) as body, ast.Assign(value=run) as jump, onward] if _SCOPE in name:
                site, names = next(_sites), self.assigned[node]
                steps = [ast.Assign([node.target], load(_ITEM)), body, ast.Return(run)]
                shared = [ast.Nonlocal(names)] if names else []
                one_pass = define(f"__verifier_pass_{-site}__", [_ITEM], [*shared, *steps])
                iterable, depth = _iterated(node.iter)
                node.target, node.iter = ast.Name(_ITEM, ast.Store()), hooked("passes", iterable)
                jump.value = hooked("run_pass", load(_ITEM), load(one_pass.name), depth, site, tuple(names))
                node.body = [jump, onward]
                return [ast.copy_location(one_pass, node), node]
        return node

    def _comprehension(self, node: ast.ListComp | ast.GeneratorExp) -> ast.expr:
        self.generic_visit(node)
        # These would bind a name in the lambda that the comprehension moves into, or suspend that lambda.
        pinned = (ast.NamedExpr, ast.Await, ast.Yield, ast.YieldFrom)
        is_pinned = any(isinstance(x, pinned) for x in own_nodes([node]))
        if is_pinned or not self.in_function or any(g.is_async for g in node.generators):
            return node
        first = node.generators[0].iter
        assert _is_hook(first, "consumed", "unpacked_each")
        iterable, first.args[0] = first.args[0], load(THUNK)
        names = syntax.bound_names([g.target for g in node.generators])
        variables = ast.Tuple(list(map(load, names)), ast.Load())
        node.generators[0].ifs.insert(0, ast.Call(load(_NOTE), [syntax.thunk(variables)], []))
        given = [ast.arg(THUNK), ast.arg(_NOTE)]
        over = ast.Lambda(ast.arguments([], given, None, [], [], None, []), node)
        return hooked("comprehension", iterable, over, isinstance(node, ast.GeneratorExp), next(_sites))

    visit_ListComp = visit_GeneratorExp = _comprehension

    def visit_Call(self, node: ast.Call) -> ast.AST:
        self.generic_visit(node)
        if _is_hook(node.func, "call") and _splice(node.args):
            node.func = hooked("call_spliced", *node.func.args)
        return node

    def _display(self, node: ast.List | ast.Tuple) -> ast.expr:
        self.generic_visit(node)
        is_made = isinstance(node.ctx, ast.Load) and (_splice(node.elts) or isinstance(node, ast.List))
        return hooked("spread", node) if is_made else node

    visit_List = visit_Tuple = _display

    def visit_Dict(self, node: ast.Dict) -> ast.expr:
        self.generic_visit(node)
        keys = [key.args[0] for key in node.keys if key and _is_hook(key, "settled")]
        if len(keys) < len(node.keys) or all(isinstance(key, ast.Constant) for key in keys):
            return node
        pairs: list[ast.expr] = [ast.Tuple([*x], ast.Load()) for x in zip(keys, node.values, strict=True)]
        return hooked("dictionary", ast.List(pairs, ast.Load()))
