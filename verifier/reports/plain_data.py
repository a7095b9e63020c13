"""Records as JSON data and back, by the types of their fields. Numbers are exact strings."""

import dataclasses
import re
import typing
from enum import Enum
from fractions import Fraction
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeAlias, TypeVar

from verifier.common import files
from verifier.kernel.arithmetic import expressions
from verifier.kernel.errors import Location
from verifier.options import values

T = TypeVar("T")
_hints = cache(typing.get_type_hints)
# What `json` reads and writes. In a saved report it may be anything.
Data: TypeAlias = Any


def written(record: object) -> dict[str, Data]:
    """A dataclass as JSON data, without the fields that are at their default."""
    if isinstance(record, Location):
        return dataclasses.asdict(record) | {"file": files.shown(record.file)}
    kinds, defaults = _fields(type(record))
    entries = {name: getattr(record, name) for name in kinds}
    used = {name: x for name, x in entries.items() if name not in defaults or x != defaults[name]}
    return {name: _written(kinds[name], x) for name, x in used.items()}


def _written(kind: object, value: object) -> Data:
    if value is None or isinstance(value, bool):
        return value
    if isinstance(value, str):
        return str(value)
    options = _options(kind)
    if dataclasses.is_dataclass(value):
        return written(value)
    if isinstance(value, dict):
        return {name: _written(typing.get_args(options[0])[1], entry) for name, entry in value.items()}
    if isinstance(value, tuple | list):
        return [_written(typing.get_args(options[0])[0], entry) for entry in value]
    return value if options == [int] else expressions.show(value)


def read(kind: type[T], data: Data) -> T:
    """The dataclass that JSON data describes.

    Raises KeyError for a part that is missing, and TypeError or ValueError for one of the wrong form.
    """
    kinds, defaults = _fields(kind)
    present = (name for name in kinds if name not in defaults or data.get(name) is not None)
    return kind(**{name: _read(kinds[name], data[name]) for name in present})


def _read(annotation: object, data: Data) -> object:
    if data is None and NoneType in typing.get_args(annotation):
        return None
    options = _options(annotation)
    if Fraction in options:
        # What may be a label stays text.
        return str(data) if str in options else expressions.read(str(data).strip())
    (kind,) = options
    if typing.get_origin(kind) is tuple:
        return tuple(_read(typing.get_args(kind)[0], entry) for entry in _being(list, data))
    if typing.get_origin(kind) is dict:
        return {name: _read(typing.get_args(kind)[1], entry) for name, entry in _being(dict, data).items()}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return read(kind, _being(dict, data))
    if issubclass(kind, Enum):
        # A base class has no members of its own.
        members = {str(x): x for family in (kind, *kind.__subclasses__()) for x in family}
        return members[values.choice(data, members, kind.__name__.lower())]
    if kind is int and isinstance(data, str) and re.fullmatch(r"-?\d{1,18}(\.0+)?", data):
        return int(data.partition(".")[0])  # as a tool that has only floats, or only text, writes it back
    return _being(kind, data)


def _being(kind: type[T], data: Data) -> T:
    if type(data) is not kind:
        raise TypeError(f"{values.quoted(data)} is not of type {kind.__name__}")
    return data


def _options(annotation: object) -> list[Any]:
    is_union = typing.get_origin(annotation) in (UnionType, typing.Union)
    return [x for x in typing.get_args(annotation) if x is not NoneType] if is_union else [annotation]


def _fields(kind: Any) -> tuple[dict[str, object], dict[str, object]]:
    """The type of each field, and the default of each that has one."""
    hints, defaults = _hints(kind), {}
    for field in dataclasses.fields(kind):
        if field.default is not dataclasses.MISSING:
            defaults[field.name] = field.default
        elif field.default_factory is not dataclasses.MISSING:
            defaults[field.name] = field.default_factory()
    return {field.name: hints[field.name] for field in dataclasses.fields(kind)}, defaults
