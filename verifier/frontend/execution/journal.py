"""The contents of mutable objects, saved and put back, so that the paths of a scope can start alike."""

import operator
import sys
from collections import Counter, OrderedDict, defaultdict, deque
from contextlib import suppress
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from types import BuiltinFunctionType, CellType, MemberDescriptorType, SimpleNamespace
from typing import Any, NamedTuple

UNBOUND = object()
_IMMUTABLE_TYPE, _HEAP_TYPE = 1 << 8, 1 << 9


class Contents(NamedTuple):
    """Contents of equal `shape` can be merged item by item."""

    shape: Any
    items: tuple[Any, ...]


def is_array(x: object) -> bool:
    return "numpy" in sys.modules and isinstance(x, sys.modules["numpy"].ndarray)


def owner(x: Any) -> Any:
    """The object that holds the data: for a view of an array, its base."""
    while is_array(x) and is_array(x.base):
        x = x.base
    return x


def slots_of(x: object) -> list[Any]:
    kinds = (kind for kind in type(x).__mro__ if "__slots__" in vars(kind))
    return [slot for kind in kinds for slot in vars(kind).values() if isinstance(slot, MemberDescriptorType)]


def is_plain_key(key: object) -> bool:
    """Whether hashing and comparing this key runs no code of the user's and decides nothing."""
    if isinstance(key, tuple):
        return all(map(is_plain_key, key))
    return isinstance(key, int | str | float | Fraction | Decimal | Enum) or inherits(key, object, "__hash__")


def inherits(x: object, kind: type, method: str) -> bool:
    """Whether `x` is of this kind, and has its method unchanged."""
    return isinstance(x, kind) and getattr(type(x), method) is getattr(kind, method)


def _keeps_state_in_fields(kind: type) -> bool:
    return kind is SimpleNamespace or not any(map(is_compiled, kind.__mro__[:-1]))


def is_compiled(kind: type) -> bool:
    """A class written in C may hide state, as a random generator or a lock does."""
    is_sealed = kind.__flags__ & _IMMUTABLE_TYPE and kind.__basicsize__ > object.__basicsize__
    has_new = isinstance(vars(kind).get("__new__"), BuiltinFunctionType)
    return bool(is_sealed or has_new or not kind.__flags__ & _HEAP_TYPE)


def save(x: Any) -> Contents | None:
    """The object's contents, or None if they could not be put back."""
    kind = type(x)
    if kind is CellType:
        try:
            return Contents(None, (x.cell_contents,))
        except ValueError:
            return Contents(None, (UNBOUND,))
    if kind in (list, deque):
        return Contents(len(x), tuple(x))
    if isinstance(x, dict):
        plain = not getattr(x, "__dict__", None) and kind.__module__ in ("builtins", "collections")
        return Contents(tuple(x), tuple(x.values())) if plain and all(map(is_plain_key, x)) else None
    if is_array(x):
        return Contents(None, tuple(x.flat)) if x.dtype == object else Contents(x.tobytes(), ())
    if _keeps_state_in_fields(kind):
        fields = getattr(x, "__dict__", {})
        return Contents(tuple(fields), (*fields.values(), *(_read(slot, x) for slot in slots_of(x))))
    # A set is among these: putting its members back might change their order.
    return None


def _read(slot: Any, x: Any) -> Any:
    try:
        return slot.__get__(x)
    except AttributeError:
        return UNBOUND


def _same_keys(x: dict[Any, Any], keys: tuple[object, ...]) -> bool:
    return len(x) == len(keys) and all(map(operator.is_, x, keys))


def close_gaps(x: Any) -> None:
    """A deleted key leaves a gap in a dictionary. If `restore` closed it, a loop would lose its place."""
    if type(x) in (dict, defaultdict, Counter) and all(map(is_plain_key, x)):
        entries = list(x.items())
        x.clear()
        dict.update(x, entries)


def restore(x: Any, contents: Contents) -> None:
    shape, items = contents
    if type(x) is CellType:
        if items[0] is UNBOUND:
            del x.cell_contents
        else:
            x.cell_contents = items[0]
    elif type(x) is deque and len(x) == shape or isinstance(x, dict) and _same_keys(x, shape):
        # In place, because a loop over it may be under way.
        for key, item in zip(shape if isinstance(x, dict) else range(shape), items):
            x[key] = item
    elif type(x) in (list, deque):
        x.clear()
        x.extend(items)
    elif isinstance(x, dict):
        x.clear()
        (OrderedDict if isinstance(x, OrderedDict) else dict).update(x, zip(shape, items))
    elif is_array(x) and not x.flags.writeable:
        return
    elif is_array(x) and x.dtype != object:
        x[...] = sys.modules["numpy"].frombuffer(shape, x.dtype).reshape(x.shape)
    elif is_array(x):
        for i, item in enumerate(items):
            x.flat[i] = item
    else:
        if hasattr(x, "__dict__"):
            restore(vars(x), contents)
        for slot, item in zip(slots_of(x), items[len(shape) :]):
            with suppress(AttributeError):
                slot.__delete__(x) if item is UNBOUND else slot.__set__(x, item)
