"""Values on their way to code that is not rewritten."""

import operator
from collections import deque
from collections.abc import Iterator
from enum import Enum
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

from verifier.frontend.execution import journal, keys, policy, reach
from verifier.frontend.execution.iteration import consumed, entered
from verifier.frontend.execution.numbers import Sym, kind_of
from verifier.frontend.execution.session import Method, explorer
from verifier.frontend.execution.unknowns import Opaque
from verifier.frontend.execution.values import Lazy, force
from verifier.frontend.numerics.number_types import Kind

_CONSTANT = str | bytes | float | range | slice | Enum | ModuleType | Opaque
_CODE = type | FunctionType | MethodType | Method


class Revealer:
    """Readies values for code that knows nothing of the engine: it decides choices, and expects changes."""

    def __init__(self, ordered: bool) -> None:
        self.ordered, self.seen = ordered, set[int]()

    def __call__(self, x: object) -> Any:
        x = force(x)
        if type(x) is Sym:
            return x.concrete("") if x.kind is Kind.BOOL else x
        if x is None or kind_of(x) or isinstance(x, _CONSTANT | _CODE) or id(x) in self.seen:
            return x
        if isinstance(x, tuple):
            items = [self(item) for item in x]
            return x if all(map(operator.is_, items, x)) else tuple.__new__(type(x), items)
        self.seen.add(id(x))
        policy.permit_object(entered(x))
        if type(x) is BuiltinFunctionType:
            self(x.__self__)
        if self.ordered:
            keys.check_order(x)
        if isinstance(x, Iterator):
            consumed(x)
        if policy.package_of(type(x)) == "pandas":
            explorer().stop_merging()
            return x
        if reach.is_users(type(x)) or not isinstance(x, Iterator | frozenset) and policy.holds_state(x):
            explorer().touch(x)
            self._inside(x)
        return x

    def _inside(self, x: object) -> None:
        if isinstance(x, list | deque | dict):
            for key, item in list(x.items() if isinstance(x, dict) else enumerate(x)):
                revealed = self(item)
                if revealed is not item:
                    x[key] = revealed
        elif contents := journal.save(x):
            items = tuple(item if item is journal.UNBOUND else self(item) for item in contents.items)
            if not all(map(operator.is_, items, contents.items)):
                journal.restore(x, contents._replace(items=items))


def revealed(x: object) -> Any:
    """The value with every choice in it decided, also inside its containers."""
    return (
        Revealer(ordered=False)(x)
        if isinstance(x, Sym | Lazy | tuple | list | dict) or reach.is_users(type(x))
        else x
    )
