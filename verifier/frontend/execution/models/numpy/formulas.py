"""Calls that are formulas in their entries: selections, sums, products and statistics."""

import math
from collections.abc import Callable
from functools import partial, reduce
from itertools import pairwise

import numpy as np

from verifier.frontend.execution.models import arithmetic
from verifier.frontend.execution.models.numpy import arrays, sorting, ufuncs
from verifier.frontend.execution.models.numpy.arrays import Array, Entries, Operand, entries_of, entrywise
from verifier.frontend.execution.models.numpy.calling import Function, call_real, models, raw_models
from verifier.frontend.execution.models.numpy.rehearsal import as_array
from verifier.frontend.execution.models.numpy.scalars import Entry, bool_to_int, for_each_option, to_python
from verifier.frontend.execution.models.numpy.ufuncs import in_type, is_nan, reduce_rows, reduced, select
from verifier.frontend.execution.numbers import is_so, kind_of, may_be_decimal
from verifier.frontend.execution.session import refuse
from verifier.frontend.execution.values import force
from verifier.frontend.numerics.exact import Exact

_FLOAT, _BOOL = np.dtype(float), np.dtype(bool)
_add, _subtract = in_type(np.add, _FLOAT), in_type(np.subtract, _FLOAT)
_multiply, _divide = in_type(np.multiply, _FLOAT), in_type(np.divide, _FLOAT)
_total, _all = partial(ufuncs.fold, np.add, _FLOAT), partial(ufuncs.fold, np.logical_and, _BOOL)
_equal = in_type(np.equal, _BOOL)


def _floats(a: Array) -> Entries:
    if a.dtypes[0].kind == "O" and any(may_be_decimal(force(x)) for x in a.entries.flat):
        refuse("this is not modelled on an array of Decimals. Convert it with astype(float), or use sum()")
    return arrays.new_array(a.entries, (_FLOAT,)).entries


def _are_finite(*operands: Array) -> bool:
    return all(kind_of(force(x)) for a in operands for x in a.entries.flat)


@models("where", (0, 1, 2), wants_function=True)
def _where(function: Function, condition: Operand, *options: Operand) -> Operand:
    if not options:
        return sorting.where_true(function, condition)
    return entrywise(select, *map(entries_of, (condition, *options)))


@models("select", (0, 1, 2), wants_function=True)
def _select(_: Function, condlist: Operand, choicelist: Operand, default: Operand = 0) -> Entries:
    cases = reversed(list(zip(map(entries_of, condlist), map(entries_of, choicelist))))
    return reduce(lambda rest, case: entrywise(select, *case, rest), cases, entries_of(default))


@models("clip", (0, 1, 2))
def _clip(
    a: Array, a_min: Operand = None, a_max: Operand = None, *, min: Operand = None, max: Operand = None
) -> Entries:
    entries = a.entries
    for ufunc, bound in ((np.maximum, a_min), (np.maximum, min), (np.minimum, a_max), (np.minimum, max)):
        entries = entries if bound is None else entrywise(in_type(ufunc, _FLOAT), entries, bound.entries)
    return entries


def _map(change: Callable[[Entry], Entry], a: Array) -> Entries:
    return entrywise(partial(for_each_option, change), a.entries)


@models("round around")
def _round(a: Array, decimals: int = 0) -> Entries:
    return _map(lambda x: round(bool_to_int(x), decimals) if kind_of(x) else x, a)


@models("nan_to_num")
def _nan_to_num(x: Array, *, nan: Operand = 0, posinf: Operand = None, neginf: Operand = None) -> Entries:
    def replaced(entry: Entry) -> Entry:
        given = nan if is_nan(entry) else posinf if entry > 0 else neginf
        return np.nan_to_num(x.known_dtype.type(entry)) if given is None else entries_of(given).item()

    return _map(lambda entry: entry if kind_of(entry) or x.dtypes[-1].kind != "f" else replaced(entry), x)


def _reduction(
    ufunc: np.ufunc, a: Array, axis: Operand = None, *, initial: Operand = None, where: Operand = True
) -> Entries:
    return reduced(ufunc, a, axis, initial=initial, where=where)


models("sum", in_result_type=True)(partial(_reduction, np.add))
models("prod", in_result_type=True)(partial(_reduction, np.multiply))
models("max amax", in_result_type=True)(partial(_reduction, np.maximum))
models("min amin", in_result_type=True)(partial(_reduction, np.minimum))
models("any", in_result_type=True)(partial(_reduction, np.logical_or))
models("all", in_result_type=True)(partial(_reduction, np.logical_and))
models("cumsum", in_result_type=True)(lambda a, axis=None: ufuncs.accumulated(np.add, a, axis))
models("cumprod", in_result_type=True)(lambda a, axis=None: ufuncs.accumulated(np.multiply, a, axis))


@raw_models("nansum nancumsum nanprod nancumprod nanmax nanargmax nanmin nanargmin")
def _skipping_nans(function: Function, a: Operand, axis: Operand = None) -> Operand:
    """The plain call, with each NaN replaced by a number that changes nothing."""
    name, a = function.__name__.removeprefix("nan"), as_array(a)
    neutral: Entry = {"sum": Exact(0), "rod": Exact(1), "max": -math.inf, "min": math.inf}[name[-3:]]
    if math.isinf(neutral) and any(map(is_so, reduce_rows(_all, _map(is_nan, a), arrays.to_real(axis)).flat)):
        return call_real(function, a, axis)  # it warns or raises, since a row has only NaNs
    return getattr(np, name)(arrays.view_of(_map(lambda x: neutral if is_nan(x) else x, a), a.dtypes), axis)


@models("count_nonzero")
def _count_nonzero(a: Array, axis: Operand = None) -> Entries:
    return reduce_rows(
        lambda row: arithmetic.add_up([bool_to_int(ufuncs.truth(x)) for x in row]), a.entries, axis
    )


@models("ptp")
def _range(a: Array, axis: Operand = None) -> Entries:
    return entrywise(_subtract, reduced(np.maximum, a, axis), reduced(np.minimum, a, axis))


@models("outer", (0, 1), in_result_type=True)
def _outer(a: Array, b: Array) -> Entries:
    return entrywise(in_type(np.multiply, a.dtypes[-1]), a.entries.reshape(-1, 1), b.entries.reshape(1, -1))


@models("einsum", range(1, 32), wants_function=True, in_result_type=True)
@models("diff trace", wants_function=True, in_result_type=True)
@models("dot inner matmul vdot tensordot kron convolve", (0, 1), wants_function=True, in_result_type=True)
def _polynomial(function: Function, *args: Operand, **kwargs: Operand) -> Operand:
    """Calls that only add and multiply entries. NumPy's own code does that on objects, by their operators."""
    operands = [x for x in (*args, *kwargs.values()) if type(x) is Array]
    is_logic = function is np.diff and operands[0].dtypes[0].kind == "b"
    if is_logic or type(args[0]) not in (Array, str) or not _are_finite(*operands):
        return entries_of(call_real(function, *args, **kwargs))

    def numbers(x: Operand) -> Operand:
        return entrywise(lambda entry: bool_to_int(force(entry)), x.entries) if type(x) is Array else x

    return function(*map(numbers, args), **{name: numbers(x) for name, x in kwargs.items()})


def _mean(row: list[Entry]) -> Entry:
    return _divide(_total(row), len(row))


def _variance(ddof: int, row: list[Entry]) -> Entry:
    gaps = list(map(partial(_subtract, _mean(row)), row))
    return _divide(_total(list(map(_multiply, gaps, gaps))), max(len(row) - ddof, 0))


def _quantile(share: Entry, row: list[Entry]) -> Entry:
    """The entry this far through the sorted row. A place between two entries gives a mixture of them."""
    row = ufuncs.without_open_nans(row)
    if not row or any(map(is_nan, row)):
        return math.nan
    ordered = sorting.ascending(row)
    low, fraction = divmod(share * (len(row) - 1), 1)
    below, above = ordered[int(low)], ordered[int(low) + (fraction > 0)]
    return _add(_multiply(below, 1 - fraction), _multiply(above, fraction)) if fraction else below


models("mean")(lambda a, axis=None: reduce_rows(_mean, _floats(a), axis))
models("median")(lambda a, axis=None: reduce_rows(partial(_quantile, Exact(1, 2)), _floats(a), axis))


@raw_models("nanmean nanmedian")
def _of_the_numbers(function: Function, a: Operand) -> Operand:
    a = as_array(a)
    numbers = a[~np.isnan(a)]
    return getattr(np, function.__name__.removeprefix("nan"))(numbers)


@models("var")
def _var(a: Array, axis: Operand = None, *, ddof: int = 0) -> Entries:
    return reduce_rows(partial(_variance, ddof), _floats(a), axis)


@models("std")
def _std(a: Array, axis: Operand = None, *, ddof: int = 0) -> Entries:
    return entrywise(in_type(np.sqrt, _FLOAT), _var(a, axis, ddof=ddof))


@raw_models("average")
def _average(function: Function, a: Operand, *, weights: Operand = None) -> Operand:
    a = as_array(a)
    if weights is None:
        return np.mean(a)
    shares = as_array(weights)
    dtype = function(np.ones(a.shape, a.dtypes[-1]), weights=np.ones(shares.shape, shares.dtypes[-1])).dtype
    if is_so(np.sum(shares, dtype=dtype) == 0):
        raise ZeroDivisionError("Weights sum to zero, can't be normalized")
    return np.sum(np.multiply(a, shares, dtype=dtype)) / np.sum(shares, dtype=dtype)


def _quantiles(whole: int, a: Array, q: Array, axis: Operand = None) -> Entries:
    shares = [arithmetic.divide(x, whole) for x in entries_of(arrays.to_real(q)).flat]
    if not all(0 <= share <= 1 for share in shares):
        raise ValueError(f"the quantiles must be in the range [0, {whole}]")
    if not all(kind_of(x) or is_nan(x) for x in map(force, a.entries.flat)):
        refuse("a quantile of infinities is not modelled. Mask them first")
    if a.dtypes[0].kind == "i" and a.dtypes[0] != np.int64:
        refuse(f"a quantile of {a.dtypes[0]} overflows where the entries are far apart. Use astype(float)")
    results = np.stack([reduce_rows(partial(_quantile, share), _floats(a), axis) for share in shares])
    return results.reshape(q.shape + results.shape[1:])


models("quantile", (0, 1))(partial(_quantiles, 1))
models("percentile", (0, 1))(partial(_quantiles, 100))


@models("interp", (0, 1, 2))
def _interpolated(x: Array, xp: Array, fp: Array) -> Entries:
    if not _are_finite(x, xp, fp) or any(is_so(a >= b) for a, b in pairwise(_floats(xp))):
        return entries_of(call_real(np.interp, x, xp, fp))

    def at(point: Entry) -> Entry:
        value = _floats(fp)[0]
        for (a, b), (low, high) in zip(pairwise(_floats(xp)), pairwise(_floats(fp))):
            value = select(
                point >= b, high, select(point >= a, low + (high - low) * (point - a) / (b - a), value)
            )
        return value

    return entrywise(at, _floats(x))


@models("isclose", (0, 1))
def _is_close(a: Array, b: Array, rtol: float = 1e-05, atol: float = 1e-08) -> Entries:
    def close(x: Entry, y: Entry) -> Entry:
        x, y = force(x), force(y)
        return (
            abs(x - y) <= to_python(atol) + to_python(rtol) * abs(y) if kind_of(x) and kind_of(y) else x == y
        )

    return entrywise(close, _floats(a), _floats(b))


@models("allclose", (0, 1))
def _all_close(a: Array, b: Array, rtol: float = 1e-05, atol: float = 1e-08) -> Entry:
    return _all(list(_is_close(a, b, rtol, atol).flat))


@models("array_equal", (0, 1))
def _array_equal(a1: Array, a2: Array) -> Entry:
    return a1.shape == a2.shape and _all(list(entrywise(_equal, a1.entries, a2.entries).flat))


@models("isin", (0, 1))
def _is_in(element: Array, test_elements: Array, *, invert: bool = False) -> Entries:
    def is_among(x: Entry) -> Entry:
        return ufuncs.fold(np.logical_or, _BOOL, [_equal(x, y) for y in test_elements.entries.flat]) ^ invert

    return entrywise(is_among, element.entries)


@raw_models("bincount")
def _bin_count(function: Function, x: Operand, weights: Operand = None, minlength: Operand = 0) -> Operand:
    places, minlength = arrays.to_real(x), arrays.to_real(minlength)
    counts = function(places, None if weights is None else np.ones(as_array(weights).shape), minlength)
    amounts = [1] * len(places) if weights is None else list(_floats(as_array(weights)))
    sums = (_total([amount for amount, i in zip(amounts, places) if i == j]) for j in range(len(counts)))
    return arrays.new_array(arrays.object_array(sums), (counts.dtype,))
