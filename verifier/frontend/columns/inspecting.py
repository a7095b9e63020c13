"""What code asks about an object itself: its identity, its class, its length, its attributes, a copy."""

import copy
import dataclasses
import itertools
import operator
from functools import partial
from types import GeneratorType
from typing import Any

from verifier.frontend.columns.calling import call, models
from verifier.frontend.columns.containers import Column, Stream
from verifier.frontend.columns.explorer import unsupported
from verifier.frontend.columns.proxies import IterableModel, Unreadable, model_of, plain
from verifier.frontend.columns.records import ObjectRecord, Record
from verifier.frontend.columns.streams import NOT_GIVEN, checked_length
from verifier.frontend.execution import hooks as usual
from verifier.frontend.execution.numbers import condition_of, wrap
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.values import Choice, is_rewritten, options_of

# What a stream may stand for.
_ITERATORS: list[type] = [GeneratorType, map, filter, zip, enumerate, reversed, type(iter([]))]
_ITERATORS += [kind for kind in vars(itertools).values() if hasattr(kind, "__next__")]


def resolved(x: Any) -> Any:
    """The value with any choice of containers, records or texts decided."""
    is_open = type(x) is Choice and any(type(y) is Text or model_of(y, Record) for y in x.alternatives)
    return plain(x.decided() if is_open else x)


def _may_be_modelled(x: object) -> bool:
    return any(map(model_of, options_of(x)))


@models(operator.is_, when=None)
def identical(a: Any, b: Any, /) -> object:
    lost = [model_of(x, Unreadable) for x in (*options_of(a), *options_of(b))]
    if any(x and x.kind is object for x in lost):
        unsupported("a function that keeps a variable of a comprehension over all bidders")
    if a is None or b is None:
        return usual.identical(a, b)
    a, b = resolved(a), resolved(b)
    if _has_no_identity(a) and _has_no_identity(b):
        unsupported("`is` on tuples or iterators. Use ==, or compare indices")
    one, other = model_of(a, Record), model_of(b, Record)
    if one and other:
        return one.is_same_object(other)
    return False if (one or other) and not any(lost) else usual.identical(a, b)


models(operator.is_not, when=None)(lambda a, b, /: wrap(~condition_of(identical(a, b))))


def _has_no_identity(x: object) -> bool:
    """A tuple is built anew for each look at an entry, and an iterator each time that it is forced."""
    containers = filter(None, (model_of(y, IterableModel) for y in options_of(x)))
    is_made_anew = any(y.kind is tuple or not isinstance(y, Column) for y in containers)
    return is_made_anew or any(isinstance(y, tuple) for y in options_of(x))


@models(id, when=_has_no_identity)
def _id(x: object, /) -> object:
    unsupported("id() of a tuple or an iterator")


@models(type, when=partial(model_of, kind=Stream))
def _class_of(x: object, /) -> object:
    unsupported("the class of an iterator over all bidders")


@models(isinstance, when=_may_be_modelled)
def _is_instance(x: object, classes: Any, /) -> object:
    model = model_of(resolved(x))
    if isinstance(model, Stream) and len({issubclass(kind, classes) for kind in _ITERATORS}) > 1:
        _class_of(x)
    return issubclass(model.kind, classes) if isinstance(model, Column | Record) else NotImplemented


@models(len, when=None)
def _len(x: Any, /) -> object:
    """Python insists that `__len__` returns a real int, so the user's own is called here."""
    if model := model_of(x):
        return model.length()
    method = getattr(type(x), "__len__", None)
    return checked_length(method(x)) if method and is_rewritten(method) else NotImplemented


def has_own_length(x: object) -> bool:
    """Whether Python asks a `__len__` of the user's for this value's truth."""
    return is_rewritten(getattr(type(x), "__len__", None)) and not hasattr(type(x), "__bool__")


@models(bool, when=lambda x: model_of(x) or has_own_length(x))
def _bool(x: object, /) -> object:
    model = model_of(x)
    return model.truth() if model else wrap(condition_of(_len(x)))


@models(getattr, when=model_of)
def _get_attribute(x: object, name: object, default: object = NOT_GIVEN, /) -> object:
    record = model_of(x, Record)
    if record is None or type(name) is not str:
        return NotImplemented
    if default is not NOT_GIVEN and record.lacks(name):
        return default
    # The default would also answer for an AttributeError inside a property.
    return record.attribute(name) if default is NOT_GIVEN or _stores(record, name) else NotImplemented


@models(hasattr, when=model_of)
def _has_attribute(x: object, name: object, /) -> object:
    record = model_of(x, Record)
    if record is None or type(name) is not str:
        return _class_of(x) if model_of(x, Stream) else NotImplemented
    return not record.lacks(name) and (_stores(record, name) and record.has(name) or record.force())


def _stores(record: Record, name: str) -> bool:
    return isinstance(record, ObjectRecord) and record.is_stored(name)


def _on_a_real_one(function: object, x: object, /, **options: object) -> object:
    """For a function that only reads the fields of an object."""
    record = model_of(resolved(x), ObjectRecord)
    return call(function)(Record.copy(record), **options) if record else NotImplemented


for _function in (dataclasses.replace, dataclasses.asdict, dataclasses.astuple):
    models(_function, when=_may_be_modelled)(partial(_on_a_real_one, _function))


@models(copy.copy, when=model_of)
def _copy(x: object) -> object:
    model = model_of(x)
    return model.copy() if model else NotImplemented
