"""Calls that are formulas in their entries: selections, sums, products and statistics."""

import math
import warnings
from collections.abc import Callable
from functools import partial, reduce

import numpy as np

from verifier.frontend.execution.models import arithmetic
from verifier.frontend.execution.models.numpy import sorting
from verifier.frontend.execution.models.numpy.arrays import (
    Array,
    Entries,
    Operand,
    entries_of,
    entrywise,
    holding,
    is_symbolic,
    listed,
    objects,
    real,
    viewing,
)
from verifier.frontend.execution.models.numpy.calling import Function, for_real, models, overwrite, special
from verifier.frontend.execution.models.numpy.entries import Entry, cast, counted, for_each_option, plain
from verifier.frontend.execution.models.numpy.rehearsal import as_array
from verifier.frontend.execution.models.numpy.ufuncs import (
    accumulated,
    fold,
    folded,
    in_type,
    is_nan,
    reduced,
    select,
    truth,
    without_open_nans,
)
from verifier.frontend.execution.numbers import is_so, kind_of, may_be_decimal
from verifier.frontend.execution.session import refuse
from verifier.frontend.execution.values import force
from verifier.frontend.numerics.exact import Exact

_FLOAT, _BOOL = np.dtype(float), np.dtype(bool)
_add, _subtract, _multiply, _divide, _root = (
    in_type(ufunc, _FLOAT) for ufunc in (np.add, np.subtract, np.multiply, np.divide, np.sqrt)
)
_total, _any, _all = (
    partial(fold, np.add, _FLOAT),
    partial(fold, np.logical_or, _BOOL),
    partial(fold, np.logical_and, _BOOL),
)
_is_nan, _equal = partial(for_each_option, is_nan), in_type(np.equal, _BOOL)


def _floats(a: Array) -> Entries:
    if a.dtypes[0].kind == "O" and any(may_be_decimal(force(x)) for x in a.entries.flat):
        refuse("this is not modelled on an array of Decimals. Convert it with astype(float), or use sum()")
    return holding(a.entries, (_FLOAT,)).entries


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


@models("round around")
def _round(a: Array, decimals: int = 0) -> Entries:
    return entrywise(
        partial(for_each_option, lambda x: round(counted(x), decimals) if kind_of(x) else x), a.entries
    )


@models("nan_to_num")
def _nan_to_num(
    x: Array, copy: bool = True, *, nan: Operand = 0, posinf: Operand = None, neginf: Operand = None
) -> Entries:
    largest = np.nan_to_num(np.array(math.inf, x.dtypes[-1] if x.dtypes[-1].kind == "f" else _FLOAT)).item()
    given = (nan, largest if posinf is None else posinf, -largest if neginf is None else neginf)
    for_nan, above, below = (entries_of(value).item() for value in given)

    def mended(entry: Entry) -> Entry:
        return entry if kind_of(entry) else for_nan if is_nan(entry) else above if entry > 0 else below

    entries = entrywise(partial(for_each_option, mended), x.entries)
    if not copy and x.dtypes[-1].kind == "f":
        overwrite(x, holding(entries, x.dtypes))
    return entries


for _name, _infinity in {"isposinf": math.inf, "isneginf": -math.inf}.items():
    models(_name)(partial(lambda infinity, x: x == infinity, _infinity))


def _reduction(ufunc: np.ufunc, for_nan: float | None = None) -> Function:
    def model(a: Array, axis: Operand = None, *, initial: Operand = None, where: Operand = True) -> Entries:
        return reduced(ufunc, _without_nans(a, for_nan), axis, initial=initial, where=where)

    return model


def _skipping_nans(ufunc: np.ufunc) -> Function:
    def model(a: Array, axis: Operand = None, *, initial: Operand = None, where: Operand = True) -> Entries:
        found = reduced(ufunc, a, axis, initial=initial, where=where)
        return entrywise(lambda x: _of_nothing() if is_so(_is_nan(x)) else x, found)

    return model


def _of_nothing() -> Entry:
    """A program may have turned this warning into an error."""
    warnings.warn("All-NaN slice encountered", RuntimeWarning, stacklevel=1)
    return math.nan


def _without_nans(a: Array, instead: float | None) -> Array:
    if instead is None or a.dtypes[-1].kind != "f":
        return a
    replace = partial(for_each_option, lambda x: cast(instead, a.dtypes) if is_nan(x) else x)
    return viewing(entrywise(replace, a.entries), a.dtypes)


for _names, _model in {
    "sum": _reduction(np.add),
    "prod": _reduction(np.multiply),
    "max amax": _reduction(np.maximum),
    "min amin": _reduction(np.minimum),
    "any": _reduction(np.logical_or),
    "all": _reduction(np.logical_and),
    "nansum": _reduction(np.add, 0),
    "nanprod": _reduction(np.multiply, 1),
    "nanmax": _skipping_nans(np.fmax),
    "nanmin": _skipping_nans(np.fmin),
    "cumsum": lambda a, axis=None: accumulated(np.add, a, axis),
    "nancumsum": lambda a, axis=None: accumulated(np.add, _without_nans(a, 0), axis),
    "cumprod": lambda a, axis=None: accumulated(np.multiply, a, axis),
}.items():
    models(_names, in_result_type=True)(_model)


def _first_extreme_number(greatest: bool, a: Array, axis: int | None = None) -> Entries:
    if any(map(is_so, folded(_all, entrywise(_is_nan, a.entries), axis).flat)):
        raise ValueError("All-NaN slice encountered")
    entries = _without_nans(a, -math.inf if greatest else math.inf).entries
    return folded(partial(sorting.first_extreme, greatest), entries, axis)


models("nanargmax")(partial(_first_extreme_number, True))
models("nanargmin")(partial(_first_extreme_number, False))


@models("count_nonzero")
def _count_nonzero(a: Array, axis: Operand = None) -> Entries:
    return folded(lambda row: arithmetic.add_up([counted(truth(x)) for x in row]), a.entries, axis)


@models("ptp")
def _range(a: Array, axis: Operand = None) -> Entries:
    return entrywise(_subtract, reduced(np.maximum, a, axis), reduced(np.minimum, a, axis))


@models("diff")
def _differences(
    a: Array, n: int = 1, axis: int = -1, prepend: Operand = None, append: Operand = None
) -> Entries:
    parts = [part for part in (prepend, a, append) if part is not None and (n or part is a)]
    edge = [1 if i == axis % a.ndim else size for i, size in enumerate(a.shape)]
    rows = np.concatenate([x.entries if x.ndim else np.broadcast_to(x.entries, edge) for x in parts], axis)
    rows, is_truths = np.moveaxis(rows, axis, 0), all(part.dtypes[0].kind == "b" for part in parts)
    for _ in range(n):
        rows = entrywise(in_type(np.not_equal, _BOOL) if is_truths else _subtract, rows[1:], rows[:-1])
    return np.moveaxis(rows, 0, axis)


@models("ediff1d", (0, 1, 2), in_result_type=True)
def _flat_differences(ary: Array, to_end: Array | None = None, to_begin: Array | None = None) -> Operand:
    parts = (to_begin, np.diff(ary.ravel()), to_end)
    return np.concatenate([entries_of(x).ravel() for x in parts if x is not None])


@models("polyval", (0, 1))
def _polynomial(p: Array, x: Array) -> Operand:
    return reduce(lambda total, coefficient: total * x + coefficient, p, np.zeros_like(x))


@models("trapezoid", (0, 1))
def _area(y: Array, x: Array | None = None, dx: float = 1.0) -> Operand:
    return np.sum((dx if x is None else np.diff(x)) * (y[..., 1:] + y[..., :-1]) / 2, axis=-1)


@models("outer", (0, 1), in_result_type=True)
def _outer(a: Array, b: Array) -> Entries:
    return entrywise(in_type(np.multiply, a.dtypes[-1]), a.entries.reshape(-1, 1), b.entries.reshape(1, -1))


@models("dot inner matmul vdot tensordot kron convolve", (0, 1), wants_function=True, in_result_type=True)
def _product(function: Function, *args: Operand, **kwargs: Operand) -> Operand:
    """NumPy multiplies and adds objects by their own operators."""
    if len(args) < 2 or not all(kind_of(force(x)) for a in args[:2] for x in a.entries.flat):
        return entries_of(for_real(function, *args, **kwargs))
    return function(
        *(entrywise(lambda x: counted(force(x)), a.entries) for a in args[:2]), *args[2:], **kwargs
    )


@models("einsum", range(1, 32), wants_function=True, in_result_type=True)
def _einsum(function: Function, subscripts: Operand, *arrays: Array, **_: Operand) -> Operand:
    if not isinstance(subscripts, str) or not all(kind_of(force(x)) for a in arrays for x in a.entries.flat):
        refuse("einsum() is modelled with its subscripts as text, and on finite numbers. Use dot and sum")
    return function(subscripts, *(entrywise(lambda x: counted(force(x)), a.entries) for a in arrays))


@models("trace", in_result_type=True)
def _trace(a: Array, offset: int = 0) -> Entries:
    return reduced(np.add, viewing(a.entries.diagonal(offset), a.dtypes), -1)


def _mean(row: list[Entry]) -> Entry:
    return _divide(_total(row), len(row))


def _variance(ddof: int, row: list[Entry]) -> Entry:
    gaps = list(map(partial(_subtract, _mean(row)), row))
    return _divide(_total(list(map(_multiply, gaps, gaps))), max(len(row) - ddof, 0))


def _at_place(row: list[Entry], place: Entry) -> Entry:
    """Of the sorted entries, where a place between two is a mixture of them."""
    row = without_open_nans(row)
    if not row or any(map(is_nan, row)):
        return math.nan
    ordered, low = sorting.ascending(row), math.floor(place)
    share = place - low
    if not share:
        return ordered[low]
    return _add(_multiply(ordered[low], 1 - share), _multiply(ordered[low + 1], share))


def _median(row: list[Entry]) -> Entry:
    return _at_place(row, Exact(len(row) - 1, 2)) if row else _mean(row)


def _statistic(of_row: Callable[[list[Entry]], Entry], skips_nans: bool) -> Function:
    def of_numbers(row: list[Entry]) -> Entry:
        numbers = [x for x in without_open_nans(row) if not is_nan(x)] if skips_nans else row
        return of_row(numbers) if numbers or not skips_nans else _of_nothing()

    return lambda a, axis=None: folded(of_numbers, _floats(a), axis)


for _name, _of_row in {"mean": _mean, "median": _median}.items():
    models(_name)(_statistic(_of_row, False))
    models(f"nan{_name}")(_statistic(_of_row, True))


@models("var")
def _var(a: Array, axis: Operand = None, *, ddof: int = 0) -> Entries:
    return folded(partial(_variance, ddof), _floats(a), axis)


@models("std")
def _std(a: Array, axis: Operand = None, *, ddof: int = 0) -> Entries:
    return entrywise(_root, _var(a, axis, ddof=ddof))


@models("average", (0, 2))
def _average(a: Array, axis: int | None = None, weights: Array | None = None) -> Entries:
    if weights is None:
        return folded(_mean, _floats(a), axis)
    shares = _floats(weights)
    if shares.shape != a.shape:
        lined_up = [size if i in np.mod(axis or 0, a.ndim).ravel() else 1 for i, size in enumerate(a.shape)]
        shares = np.broadcast_to(shares.reshape(lined_up), a.shape)
    totals = folded(_total, shares, axis)
    if any(is_so(force(total) == 0) for total in totals.flat):
        raise ZeroDivisionError("Weights sum to zero, can't be normalized")
    return entrywise(_divide, folded(_total, entrywise(_multiply, _floats(a), shares), axis), totals)


def _quantiles(
    whole: int, a: Array, q: Array, axis: Operand = None, *, method: Operand = "linear"
) -> Entries:
    q = as_array(real(q)) if is_symbolic(q) else q
    if not all(kind_of(x) and 0 <= x <= whole for x in listed(q.entries)):
        raise ValueError(f"the quantiles must be in the range [0, {whole}]")
    if not all(kind_of(x) or is_nan(x) for x in map(force, a.entries.flat)):
        refuse("a quantile of infinities is not modelled. Mask them first")
    if a.dtypes[0].kind == "i" and a.dtypes[0] != np.int64 and is_so(np.any(np.ptp(a, axis) < 0)):
        refuse(f"a quantile of {a.dtypes[0]} overflows where the entries are far apart. Use astype(float)")

    def at(share: Entry, row: list[Entry]) -> Entry:
        if method == "linear" or not row:
            return _at_place(row, share * (len(row) - 1))
        return _at_place(row, plain(np.quantile(np.arange(len(row)), float(share), method=method)))

    shares = [arithmetic.divide(x, whole) for x in q.entries.flat]
    results = np.stack([folded(partial(at, share), _floats(a), axis) for share in shares])
    return results.reshape(q.shape + results.shape[1:])


models("quantile", (0, 1))(partial(_quantiles, 1))
models("percentile", (0, 1))(partial(_quantiles, 100))


@models("interp", (0, 1, 2))
def _interpolated(x: Array, xp: Array, fp: Array, *, left: Operand = None, right: Operand = None) -> Entries:
    knots, heights = list(_floats(xp)), list(_floats(fp))
    before, after = (
        end if y is None else _floats(y).item() for y, end in ((left, heights[0]), (right, heights[-1]))
    )
    is_regular = all(kind_of(force(value)) for value in (*x.entries.flat, *knots, *heights))
    if not is_regular or any(is_so(a >= b) for a, b in zip(knots, knots[1:])):
        return entries_of(for_real(np.interp, x, xp, fp, left, right))

    def at(point: Entry) -> Entry:
        value = before
        for a, b, low, high in zip(knots, knots[1:], heights, heights[1:]):
            value = select(point >= a, low + (high - low) * (point - a) / (b - a), value)
        return select(point >= knots[-1], select(point > knots[-1], after, heights[-1]), value)

    return entrywise(lambda point: at(force(point)), _floats(x))


@models("isclose", (0, 1))
def _is_close(a: Array, b: Array, rtol: float = 1e-05, atol: float = 1e-08) -> Entries:
    def close(x: Entry, y: Entry) -> Entry:
        x, y = force(x), force(y)
        return abs(x - y) <= plain(atol) + plain(rtol) * abs(y) if kind_of(x) and kind_of(y) else x == y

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
        return _any([_equal(x, y) for y in test_elements.entries.flat]) ^ invert

    return entrywise(is_among, element.entries)


@special("bincount")
def _bin_count(function: Function, x: Operand, weights: Operand = None, minlength: Operand = 0) -> Operand:
    places = real(x)
    counts = function(places, None if weights is None else np.ones(as_array(weights).shape), real(minlength))
    amounts = [1] * len(places) if weights is None else list(_floats(as_array(weights)))
    sums = (_total([amount for amount, i in zip(amounts, places) if i == j]) for j in range(len(counts)))
    return holding(objects(sums), (counts.dtype,))
