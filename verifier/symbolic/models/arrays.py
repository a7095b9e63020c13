"""NumPy. An array of floats is a real NumPy array of exact objects, so most of NumPy runs as it is."""

from collections.abc import Callable
from typing import Any

import numpy as np

from verifier.symbolic import calls, keys
from verifier.symbolic.models import arithmetic
from verifier.symbolic.numbers import Sym, kind_of
from verifier.symbolic.session import current
from verifier.symbolic.values import force

# These move or add up their arguments' entries, which may therefore stay symbolic.
STRUCTURAL = frozenset(
    """array asarray asanyarray append concatenate hstack vstack stack column_stack flip copy tolist item
    ravel flatten reshape transpose atleast_1d where sum cumsum prod cumprod diff dot inner outer matmul
    add subtract multiply negative abs absolute square full""".split()
)


def run(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    """Real NumPy, with exact objects wherever floats are asked for or given back."""
    floats = any(map(means_floats, (*args, *kwargs.values())))
    symbolic = getattr(function, "__name__", "") in STRUCTURAL

    def ready(x: Any) -> Any:
        if means_floats(x):
            return object
        return x if symbolic and not _is_truths(x) else decided(x)

    args = tuple(calls.revealed(x) if current.explorer else x for x in args)
    result = calls.native(function, *map(ready, args), **{name: ready(x) for name, x in kwargs.items()})
    if any(result is x for x in args) and result.__class__ is np.ndarray and result.dtype.kind != "f":
        return result
    return tuple(exact(x, floats) for x in result) if type(result) is tuple else exact(result, floats)


def means_floats(x: Any) -> bool:
    if isinstance(x, str):
        return x.startswith("float") or x in ("f", "d", "f8", "f4", "double")
    return isinstance(x, type | np.dtype) and np.dtype(x).kind == "f"


def _is_truths(x: Any) -> bool:
    return isinstance(x, np.ndarray) and x.dtype == object and all(kind_of(item) == "bool" for item in x.flat)


def is_whole(x: Any) -> bool:
    """Whether this array of objects stands for one of whole numbers or truth values."""
    return bool(x.size) and all(kind_of(item) in ("int", "bool") for item in x.flat)


def is_real(x: Any) -> bool:
    """Whether this array of objects stands for one of floats."""
    return bool(x.size) and all(isinstance(item, float) or kind_of(item) == "real" for item in x.flat)


def objects(items: Any) -> Any:
    array = np.empty(len(items), dtype=object)
    for i, item in enumerate(items):
        array[i] = item
    return array


def exact(x: Any, floats: bool = False) -> Any:
    """An array in which every entry that would be a float is an exact real."""
    if not isinstance(x, np.ndarray):
        return calls.exactly(float(x) if isinstance(x, np.floating) else x)
    if x.dtype == object:
        kinds = {"real" if isinstance(item, float) else kind_of(item) for item in x.flat}
        if None in kinds or not (floats or kinds & {"real", "mixed"}):
            return x
        if x.ndim and kinds == {"real"} and not any(type(item) is float and kind_of(item) for item in x.flat):
            return x
    elif x.dtype.kind != "f":
        return x
    converted = objects([arithmetic.real(item) for item in x.flat])
    return converted.reshape(x.shape).copy() if x.ndim else converted[0]


def decided(x: Any) -> Any:
    """With whole numbers and truth values decided, and in an array of their own type."""
    x = force(x)
    if type(x) in (list, tuple):
        return type(x)(map(decided, x))
    if isinstance(x, np.ndarray) and x.dtype == object and x.size:
        return np.array(list(map(keys.settled, x.flat))).reshape(x.shape) if is_whole(x) else x
    return keys.settled(x) if type(x) is Sym and x.kind != "real" else x


def as_array(x: Any) -> Any:
    return np.asarray(run(np.asarray, x))


def entrywise(operation: Callable[..., Any], *args: Any) -> Any:
    arrays = np.broadcast_arrays(*map(as_array, args))
    results = [operation(*row) for row in zip(*(array.ravel().tolist() for array in arrays))]
    if not arrays[0].ndim:
        return results[0]
    result = exact(objects(results).reshape(arrays[0].shape).copy())
    return result if any(type(x) is Sym and x.kind != "bool" for x in results) else decided(result)
