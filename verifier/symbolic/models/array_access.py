"""Indexing NumPy arrays by symbolic indices. A vector is read and written without deciding them."""

from typing import Any

import numpy as np

from verifier.symbolic import access, calls
from verifier.symbolic.models.arrays import decided, objects
from verifier.symbolic.numbers import Sym, kind_of
from verifier.symbolic.session import explorer, refuse


def _symbolic_indices(x: Any, key: Any) -> list[Any] | None:
    is_vector = type(key) is list or isinstance(key, np.ndarray) and key.ndim == 1
    if x.ndim == 1 and is_vector and all(kind_of(i) == "int" for i in key) and Sym in map(type, key):
        return list(key)
    return None


def _plain(key: Any) -> Any:
    if type(key) is tuple:
        return tuple(map(_plain, key))
    return (
        key.astype(np.intp)
        if isinstance(key, np.ndarray) and key.dtype == object and not key.size
        else decided(key)
    )


def get(x: Any, key: Any) -> Any:
    if x.ndim == 1 and type(key) is Sym and key.kind == "int":
        return access.get_item(x.tolist(), key)
    if (indices := _symbolic_indices(x, key)) is not None:
        entries = x.tolist()
        picked = objects([access.get_item(entries, i) for i in indices])
        return decided(picked) if x.dtype == bool else picked
    return x[_plain(key)]


def put(x: Any, key: Any, value: Any) -> None:
    explorer().touch(x)
    value = calls.revealed(value)
    if x.dtype != object:
        x[_plain(key)] = decided(value)
        return
    if x.size and all(kind_of(item) == "int" for item in x.flat) and Sym in map(type, x.flat):
        if any(kind_of(item) != "int" for item in np.ravel(value)):
            refuse("NumPy would cut this down to a whole number. Make the array with dtype=float")
    single = x.ndim == 1 and type(key) is Sym and key.kind == "int"
    indices = [key] if single else _symbolic_indices(x, key)
    if indices is None:
        x[_plain(key)] = value
        return
    # A copy, because the values may be a view of the array that is being written.
    values = [value] if single else np.broadcast_to(np.asarray(value, dtype=object), len(indices)).tolist()
    for index, item in zip(indices, values):
        if type(index) is Sym:
            access.store(x, access.position(index, len(x)), item, range(len(x)))
        else:
            x[index] = item
