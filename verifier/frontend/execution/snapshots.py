"""A lasting object as it was at some moment: whether it has changed since, and how to put it back."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from logging import Logger
from re import Pattern
from types import CellType, FunctionType, SimpleNamespace
from typing import Any

from verifier.frontend.execution import journal, reach
from verifier.frontend.execution.numbers import Sym, kind_of, types_of
from verifier.frontend.execution.unknowns import Opaque
from verifier.frontend.execution.values import Lazy


def fields(x: Any) -> dict[Any, Any] | None:
    """What an object holds, by the keys under which `put` replaces it. None if nothing can be replaced."""
    if isinstance(x, dict) or isinstance(x, type) and reach.is_users(x):
        return dict(reach.entries(x if isinstance(x, dict) else vars(x)))
    if type(x) in (list, deque):
        return dict(enumerate(x))
    if type(x) is FunctionType:
        return dict(enumerate(x.__defaults__ or ()))
    if type(x) is CellType:
        with suppress(ValueError):
            return {None: x.cell_contents}
    if reach.is_users(type(x)) and not hasattr(x, "__dict__") and (slots := journal.slots_of(x)):
        return {slot: slot.__get__(x) for slot in slots if hasattr(x, slot.__name__)}
    return None


def put(x: Any, key: Any, value: Any) -> None:
    if isinstance(x, type):
        type.__setattr__(x, key, value)
    elif isinstance(x, dict | list | deque):
        x[key] = value
    elif type(x) is FunctionType:
        x.__defaults__ = tuple(value if i == key else old for i, old in enumerate(x.__defaults__ or ()))
    elif type(x) is CellType:
        x.cell_contents = value
    else:
        key.__set__(x, value)


def same(a: object, b: object) -> bool:
    return a is b or type(a) is type(b) and type(a) in (int, str, bytes) and a == b


def fingerprint(x: Any, lasts: Callable[[object], bool]) -> Any:
    """Equal for objects that are built alike, of constants and of what lasts. None for any other."""
    seen: dict[int, int] = {}

    def of(x: Any) -> Any:
        if isinstance(x, Sym | Lazy | Opaque):
            raise ValueError
        if isinstance(x, str | bytes | float | None) or kind_of(x):
            return type(x), types_of(x), x, repr(x)
        if lasts(x) or isinstance(x, Logger | Pattern):
            return id(x)
        if id(x) in seen:
            return "again", seen[id(x)]
        seen[id(x)] = len(seen)
        if type(x) in (tuple, set, frozenset) or hasattr(x, "_fields") and isinstance(x, tuple):
            return type(x), *map(of, x)
        is_plain = type(x) in (list, dict, SimpleNamespace) or reach.is_users(type(x)) and lasts(type(x))
        if not is_plain or (contents := journal.save(x)) is None:
            raise ValueError
        keys = contents.shape if type(contents.shape) is tuple else ()
        return type(x), *map(of, (*keys, None, *contents.items))

    try:
        return of(x)
    except ValueError:
        return None


class Snapshot:
    def __init__(self, name: str, x: Any) -> None:
        self.name, self.of = name, x
        self.parts = reach.parts(x)
        self.fields = fields(x) if self.parts or isinstance(x, dict | list | deque) else None
        self._members = set(x) if type(x) is set else None

    def differs(self) -> bool:
        if self.of is None or isinstance(self.of, str | int | float):
            return False
        now = reach.parts(self.of)
        return len(now) != len(self.parts) or not all(same(a[1], b[1]) for a, b in zip(now, self.parts))

    def replaced(self) -> dict[Any, Any] | None:
        """The fields that have a new value, with that value. None if it has changed in any other way."""
        now = fields(self.of)
        if now is None or self.fields is None or len(now) != len(self.fields):
            return None
        if not all(map(same, now, self.fields)):
            return None
        found = {key: value for key, value in now.items() if not same(value, self.fields[key])}
        return found if found or not self.differs() else None

    def restore(self) -> bool:
        """False if it cannot be put back."""
        x = self.of
        if self._members is not None:
            x.clear()
            x.update(self._members)
            return True
        if self.fields is None:
            return False
        if type(x) in (list, deque):
            x.clear()
            x.extend(self.fields.values())
            return True
        if isinstance(x, dict) and self.replaced() is None:
            for key, _ in reach.entries(x):
                del x[key]
        for key, value in self.fields.items():
            if not same((fields(x) or {}).get(key, self) if isinstance(x, type) else self, value):
                put(x, key, value)
        is_complete = isinstance(x, type) and (fields(x) or {}).keys() == self.fields.keys()
        return isinstance(x, dict) or is_complete or not self.differs()
