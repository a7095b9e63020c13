"""Turns `async` code into ordinary code, which the rest of the rewrite knows. `coroutines` runs it.

async def f(x):             def f(x):
    return await g(x)   =>      def body(x):
                                    return awaited(g(x))
                                return Coroutine(body, (x,))
"""

import ast
from typing import Any

from verifier.frontend.execution.syntax import COROUTINE, Transformer, define, hooked, load, own_nodes


class Synchronous(Transformer):
    def __init__(self, has_columns: bool) -> None:
        """With `has_columns`, a `gather` over a sequence becomes a loop, which may have any length."""
        self.has_columns = has_columns

    def visit_AsyncFunctionDef(self, node: ast.AsyncFunctionDef) -> ast.AST:
        self.generic_visit(node)
        given = [x.arg for x in ast.iter_child_nodes(node.args) if isinstance(x, ast.arg)]
        docstring = node.body[:1] if ast.get_docstring(node) is not None else []
        arguments = ast.Tuple(list(map(load, given)), ast.Load())
        if any(isinstance(x, ast.Yield) for x in own_nodes(node.body)):
            made = hooked("AsyncItems", ast.Call(load(COROUTINE), arguments.elts, []))
        else:
            made = hooked("Coroutine", load(COROUTINE), arguments)
        steps = [ast.copy_location(x, node) for x in (define(COROUTINE, given, node.body), ast.Return(made))]
        return ast.FunctionDef(**{**vars(node), "body": [*docstring, *steps]})

    def visit_Await(self, node: ast.Await) -> ast.expr:
        match value := self.visit(node.value):
            case ast.Call(
                ast.Name("gather") | ast.Attribute(_, "gather") as gather, [ast.Starred(items)], []
            ) if self.has_columns:
                if isinstance(items, ast.ListComp | ast.GeneratorExp):
                    return ast.ListComp(hooked("gathered", gather, items.elt), items.generators)
                each = ast.comprehension(ast.Name(COROUTINE, ast.Store()), items, [], 0)
                return ast.ListComp(hooked("gathered", gather, load(COROUTINE)), [each])
        return hooked("awaited", value)

    def visit_AsyncWith(self, node: ast.AsyncWith) -> ast.AST:
        self.generic_visit(node)
        for item in node.items:
            item.context_expr = hooked("AsyncContext", item.context_expr)
        return ast.With(**vars(node))

    def visit_AsyncFor(self, node: ast.AsyncFor) -> ast.AST:
        self.generic_visit(node)
        return ast.For(**{**vars(node), "iter": hooked("async_items", node.iter)})

    def visit_comprehension(self, node: ast.comprehension) -> ast.AST:
        self.generic_visit(node)
        if node.is_async:
            node.iter, node.is_async = hooked("async_items", node.iter), 0
        return node

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> Any:
        outside = set(ast.walk(node.generators[0].iter))  # which is evaluated before the generator is made
        awaits = any(isinstance(x, ast.Await) and x not in outside for x in own_nodes([node]))
        is_async = awaits or any(part.is_async for part in node.generators)
        self.generic_visit(node)
        return hooked("AsyncItems", node) if is_async else node
