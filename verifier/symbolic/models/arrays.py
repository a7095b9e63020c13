"""NumPy. An array of floats is a real NumPy array of exact objects, so most of NumPy runs as it is."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from verifier.symbolic import calls, keys
from verifier.symbolic.models import arithmetic, ordering
from verifier.symbolic.numbers import Sym, kind_of
from verifier.symbolic.session import current, note, refuse
from verifier.symbolic.values import force

# These move or add up their arguments' entries, which may therefore stay symbolic.
_STRUCTURAL = frozenset(
    [
        "array",
        "asarray",
        "asanyarray",
        "append",
        "concatenate",
        "hstack",
        "vstack",
        "stack",
        "column_stack",
        "flip",
        "copy",
        "tolist",
        "item",
        "ravel",
        "flatten",
        "reshape",
        "transpose",
        "atleast_1d",
        "where",
        "sum",
        "cumsum",
        "prod",
        "cumprod",
        "diff",
        "dot",
        "inner",
        "outer",
        "matmul",
        "add",
        "subtract",
        "multiply",
        "negative",
        "abs",
        "absolute",
        "square",
        "full",
        "fill",
    ]
)
# These give the same on exact objects as on floats, once whole numbers are decided.
_PLAIN = frozenset(
    [
        "zeros",
        "ones",
        "empty",
        "arange",
        "eye",
        "identity",
        "take",
        "delete",
        "insert",
        "roll",
        "repeat",
        "tile",
        "pad",
        "nonzero",
        "flatnonzero",
        "argwhere",
        "count_nonzero",
        "any",
        "all",
        "unique",
        "searchsorted",
        "array_equal",
        "logical_and",
        "logical_or",
        "logical_not",
        "greater",
        "greater_equal",
        "less",
        "less_equal",
        "equal",
        "not_equal",
        "sign",
        "floor_divide",
        "remainder",
        "mod",
        "size",
        "shape",
        "ndim",
        "triu",
        "tril",
        "take_along_axis",
        "put",
        "bincount",
        "isin",
        "setdiff1d",
        "fromiter",
        "errstate",
        "accumulate",
        "reduce",
        "dtype",
    ]
)
_TIES = "numpy.{} leaves the order of ties open. This result assumes index order, as kind='stable' gives."
_PARTITION = (
    "numpy.{} leaves the order open. This result assumes the one that NumPy gives for Python objects."
)


def find(function: Any) -> Any:
    receiver, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    if "random" in f"{getattr(function, '__module__', '')} {type(receiver).__module__}":
        from verifier.symbolic.models import array_randomness

        return array_randomness.find(function)
    if isinstance(function, type) and issubclass(function, np.number):
        return arithmetic.real if issubclass(function, np.floating) else arithmetic.whole
    if isinstance(receiver, np.ndarray) and name in _METHODS:
        return partial(_METHODS[name], receiver)
    if name in _MODELS:
        bound = [receiver] if isinstance(receiver, np.ndarray) else []
        return partial(_MODELS[name], getattr(np, name), *bound)
    if name not in _STRUCTURAL | _PLAIN and current.draw is not None:
        refuse(f"numpy.{name} is not modelled. See docs/writing-mechanisms.md for the calls that are")
    return partial(run, function)


def run(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    """Real NumPy, with exact objects wherever floats are asked for or given back."""
    floats = any(map(_means_floats, (*args, *kwargs.values())))
    symbolic = getattr(function, "__name__", "") in _STRUCTURAL

    def ready(x: Any) -> Any:
        if _means_floats(x):
            return object
        return x if symbolic and not _is_truths(x) else decided(x)

    args = tuple(calls.revealed(x) if current.explorer else x for x in args)
    result = calls.native(function, *map(ready, args), **{name: ready(x) for name, x in kwargs.items()})
    if any(result is x for x in args) and result.__class__ is np.ndarray and result.dtype.kind != "f":
        return result
    return tuple(exact(x, floats) for x in result) if type(result) is tuple else exact(result, floats)


def _means_floats(x: Any) -> bool:
    x = x.function if type(x) is calls.Hooked else x
    if isinstance(x, str):
        return x.startswith("float") or x in ("f", "d", "f8", "f4", "double")
    return isinstance(x, type | np.dtype) and np.dtype(x).kind == "f"


def _is_truths(x: Any) -> bool:
    return isinstance(x, np.ndarray) and x.dtype == object and all(kind_of(item) == "bool" for item in x.flat)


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
        if x.ndim and kinds == {"real"} and not any(isinstance(item, float) for item in x.flat):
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
        if all(kind_of(item) in ("int", "bool") for item in x.flat):
            return np.array([keys.settled(item) for item in x.flat]).reshape(x.shape)
    return keys.settled(x) if type(x) is Sym and x.kind != "real" else x


def _array(x: Any) -> Any:
    return np.asarray(run(np.asarray, x))


def _entrywise(operation: Callable[..., Any], *args: Any) -> Any:
    arrays = np.broadcast_arrays(*map(_array, args))
    results = [operation(*row) for row in zip(*(array.ravel().tolist() for array in arrays))]
    if not arrays[0].ndim:
        return results[0]
    result = exact(objects(results).reshape(arrays[0].shape).copy())
    return result if any(type(x) is Sym and x.kind != "bool" for x in results) else decided(result)


def _elementwise(operation: Callable[..., Any], count: int = 1) -> Callable[..., Any]:
    def model(function: Any, *args: Any, **options: Any) -> Any:
        if options or len(args) != count:
            refuse(f"numpy.{function.__name__} is modelled with {count} plain argument(s) only")
        return _entrywise(operation, *args)

    return model


def _quotient(a: Any, b: Any) -> Any:
    """NumPy divides by zero without raising."""
    if b == 0:
        return math.inf if a > 0 else -math.inf if a < 0 else math.nan
    return arithmetic.divide(a, b)


def divide(a: Any, b: Any) -> Any:
    return _entrywise(_quotient, a, b)


def _extreme(greatest: bool, a: Any, b: Any) -> Any:
    nans = [x for x in (a, b) if isinstance(x, float) and math.isnan(x)]
    return nans[0] if nans else ordering.extreme(greatest, a, b)


def _clip(_: Any, a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    for greatest, bound in ((True, a_min), (True, min), (False, a_max), (False, max)):
        a = a if bound is None else _entrywise(partial(_extreme, greatest), a, bound)
    return a


def _on_vector(model: Callable[[list[Any]], Any]) -> Callable[..., Any]:
    """The model for a symbolic vector; anything else goes to NumPy, which decides as it compares."""

    def dispatch(function: Any, a: Any, *args: Any, **options: Any) -> Any:
        a = _array(a)
        if a.dtype == object and any(isinstance(x, float) and math.isnan(x) for x in a.flat):
            refuse(f"numpy.{function.__name__} of a NaN is not modelled. Use an infinity, or a mask")
        if function is np.argsort and not options.pop("stable", None):
            if options.get("kind") not in ("stable", "mergesort") and not {"stable", "mergesort"} & {*args}:
                note(_TIES.format("argsort"))
        if function in (np.argsort, np.sort) and len(args) < 2:
            options["kind"] = "stable"
        plain = not args and options.keys() <= {"kind", "axis"} and options.get("axis", 0) in (0, -1, None)
        if current.explorer and plain and a.dtype == object and a.ndim == 1 and a.size:
            return model(a.tolist())
        return run(function, a, *args, **options)

    return dispatch


def _argsort(items: list[Any]) -> Any:
    return _indices(ordering.arrange(range(len(items)), items, False))


def _indices(order: list[Any]) -> Any:
    return objects(order) if any(type(index) is Sym for index in order) else np.array(order, dtype=np.intp)


def _lexsort(_: Any, columns: Any) -> Any:
    return _argsort(list(zip(*(_array(column).tolist() for column in reversed(columns)))))


def _partition(function: Any, *args: Any, **options: Any) -> Any:
    note(_PARTITION.format(function.__name__))
    return run(function, _array(args[0]), *args[1:], **options)


def _like(function: Any, a: Any, *args: Any, **options: Any) -> Any:
    a = _array(a)
    kinds = {kind_of(x) for x in a.flat}
    kind = a.dtype if a.dtype != object else int if kinds == {"int"} else object if None in kinds else float
    return (
        exact(function(np.zeros(a.shape, kind), *args, **options))
        if kind is not float
        else exact(run(function, a, *args, **options), floats="dtype" not in options)
    )


def _as_type(a: Any, dtype: Any, **options: Any) -> Any:
    if a.dtype == object and not _means_floats(dtype) and np.dtype(dtype).kind in "iu":
        return _entrywise(arithmetic.whole, a)
    return run(a.astype, dtype, **options)


def _sort_in_place(a: Any, *args: Any, **options: Any) -> None:
    ordered = _MODELS["sort"](np.sort, a, *args, **options)
    if current.explorer:
        current.explorer.touch(a)
    a[...] = ordered


def _mean(_: Any, a: Any, axis: Any = None) -> Any:
    a = _array(a)
    return divide(run(np.sum, a, axis=axis), a.size if axis is None else a.shape[axis])


def _round(_: Any, a: Any, decimals: int = 0) -> Any:
    return _entrywise(lambda x: round(x, decimals), a)


def _is_close(function: Any, a: Any, b: Any, rtol: Any = 1e-05, atol: Any = 1e-08) -> Any:
    def close(x: Any, y: Any) -> Any:
        return abs(x - y) <= atol + arithmetic.real(rtol) * abs(y) if kind_of(x) and kind_of(y) else x == y

    result = _entrywise(close, a, b)
    return result if function is np.isclose else bool(np.all(result))


def _first(greatest: bool, items: list[Any]) -> Any:
    return ordering.best(range(len(items)), items, greatest)


def _rounded(rule: Callable[[Any], Any]) -> Callable[..., Any]:
    return _elementwise(lambda x: arithmetic.real(rule(x)) if kind_of(x) else x)


_MODELS: dict[str, Callable[..., Any]] = {
    "sort": _on_vector(lambda items: objects(ordering.sort(items))),
    "argsort": _on_vector(_argsort),
    "lexsort": _lexsort,
    "argmax": _on_vector(partial(_first, True)),
    "argmin": _on_vector(partial(_first, False)),
    **dict.fromkeys(("max", "amax"), _on_vector(ordering.maximum)),
    **dict.fromkeys(("min", "amin"), _on_vector(ordering.minimum)),
    **dict.fromkeys(("partition", "argpartition"), _partition),
    **dict.fromkeys(("zeros_like", "ones_like", "full_like", "empty_like"), _like),
    **dict.fromkeys(("divide", "true_divide"), _elementwise(_quotient, 2)),
    **dict.fromkeys(("round", "around"), _round),
    **dict.fromkeys(("isclose", "allclose"), _is_close),
    "maximum": _elementwise(partial(_extreme, True), 2),
    "minimum": _elementwise(partial(_extreme, False), 2),
    "power": _elementwise(arithmetic.power, 2),
    "sqrt": _elementwise(arithmetic.square_root),
    "floor": _rounded(math.floor),
    "ceil": _rounded(math.ceil),
    "clip": _clip,
    "mean": _mean,
    **{f.__name__: _elementwise(calls.Hooked(f)) for f in (math.isinf, math.isnan, math.isfinite)},
    **{f.__name__: _elementwise(calls.Hooked(f)) for f in (math.log, math.log2, math.log10, math.exp)},
}
_METHODS: dict[str, Callable[..., Any]] = {
    "astype": _as_type,
    "sort": _sort_in_place,
    "partition": lambda *_, **__: refuse("partition() in place is not modelled. Use numpy.partition"),
}
