"""What code asks about an object itself: its identity, its class, its attributes, a copy."""

import copy
import dataclasses
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from verifier.frontend.columns import iterators, lists
from verifier.frontend.columns.calling import FINDERS, call, on_columns
from verifier.frontend.columns.containers import Column, Heap, Stream, plain
from verifier.frontend.columns.entries import (
    Member,
    Unreadable,
    is_default,
    is_same_object,
    is_stored,
)
from verifier.frontend.columns.surveyor import beyond
from verifier.frontend.execution import hooks as usual
from verifier.frontend.execution.numbers import condition_of, wrap
from verifier.frontend.execution.session import current
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.values import Choice, options_of


def resolved(x: Any) -> Any:
    """With any choice of columns or of members decided."""
    is_open = type(x) is Choice and any(type(option) in (Member, Text) for option in x._options)
    return x._chosen() if is_open else plain(x)


def identical(a: Any, b: Any) -> object:
    if current.explorer is None:
        return usual.identical(a, b)
    if any(type(x) is Unreadable and x._lost_kind is object for x in (*options_of(a), *options_of(b))):
        beyond("a function that keeps a variable of a comprehension over all bidders")
    if a is None or b is None:
        return usual.identical(a, b)
    a, b = resolved(a), resolved(b)
    if _has_no_identity(a) and _has_no_identity(b):
        beyond("`is` on tuples or iterators. Use ==, or compare indices")
    return wrap(is_same_object(a, b)) if Member in (type(a), type(b)) else usual.identical(a, b)


def _has_no_identity(x: object) -> bool:
    """A tuple is built anew for each look at an entry, and an iterator each time that it is forced."""
    return any(isinstance(y, tuple | Stream) or type(y) is Column and y._kind is tuple for y in options_of(x))


def _id(x: object) -> object:
    return beyond("id() of a tuple or an iterator") if _has_no_identity(x) else NotImplemented


_OF_IDENTITY: dict[int, Callable[..., object]] = {
    id(id): _id,
    id(operator.is_): identical,
    id(operator.is_not): lambda a, b: wrap(~condition_of(identical(a, b))),
}
FINDERS.append(lambda function: _OF_IDENTITY.get(id(function)))


@on_columns(type)
def _class_of(x: object, *_: object) -> object:
    return beyond("the class of an iterator over all bidders") if type(x) is Stream else NotImplemented


@on_columns(isinstance)
def _is_instance(x: object, classes: Any) -> object:
    x = resolved(x)
    if isinstance(x, Column):
        return issubclass(list if x._kind is Heap else x._kind, classes)
    if type(x) is Stream and len({issubclass(kind, classes) for kind in iterators.KINDS}) > 1:
        _class_of(x)
    return issubclass(x._family.kind, classes) if type(x) is Member else NotImplemented


@on_columns(getattr)
def _get_attribute(x: Any, name: Any, *default: object) -> object:
    if type(x) is not Member or type(name) is not str:
        return NotImplemented
    if len(default) == 1 and x._lacks(name):
        return default[0]
    return x.__getattr__(name) if is_stored(x._family.kind, name) else NotImplemented


@on_columns(hasattr)
def _has_attribute(x: Any, name: Any) -> object:
    if type(x) is not Member or type(name) is not str:
        return _class_of(x)
    return not x._lacks(name) and (is_stored(x._family.kind, name) and x._has(name) or x._force())


def _on_a_copy(function: object, x: Any, /, **options: object) -> object:
    """For a function that only reads the fields of an object."""
    x = resolved(x)
    return call(function)(x._copied(), **options) if type(x) is Member else NotImplemented


for _function in (dataclasses.replace, dataclasses.asdict, dataclasses.astuple):
    on_columns(_function)(partial(_on_a_copy, _function))


@on_columns(copy.copy)
def _copy(x: Any) -> object:
    if type(x) is Member and (x._family.kind in (dict, list) or _copies_plainly(x._family.kind)):
        return x._copied()
    return lists.copied(x) if isinstance(x, Column) else NotImplemented


def _copies_plainly(kind: type) -> bool:
    has_a_say = any(hasattr(kind, name) for name in ("__copy__", "__setstate__", "__getattr__", "__slots__"))
    return not has_a_say and is_default(kind, "__new__", "__reduce__", "__reduce_ex__", "__getstate__")
