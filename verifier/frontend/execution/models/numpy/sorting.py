"""Sorts and searches. What NumPy does not promise about the order is left open."""

import math
import operator
from collections.abc import Sequence
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from verifier.frontend.execution.models import arithmetic, ordering, unordered
from verifier.frontend.execution.models.numpy import arrays, calling, ufuncs
from verifier.frontend.execution.models.numpy.arrays import Array, Entries, Operand, entries_of, entrywise
from verifier.frontend.execution.models.numpy.calling import Function, models
from verifier.frontend.execution.models.numpy.rehearsal import Rehearsal, as_array
from verifier.frontend.execution.models.numpy.scalars import Entry, bool_to_int
from verifier.frontend.execution.models.numpy.ufuncs import is_nan, map_rows, without_open_nans
from verifier.frontend.execution.numbers import Sym, kind_of
from verifier.frontend.execution.values import force


def _keys(row: list[Entry]) -> list[Entry]:
    """Keys that sort as the entries do, with NaNs last."""
    row = list(map(bool_to_int, without_open_nans(row)))
    if not any(map(is_nan, row)):
        return row
    return [(1, 0) if is_nan(x) else (0, x) for x in row]


def _like(dtype: np.dtype, row: Sequence[Entry]) -> np.ndarray:
    """A real array whose entries compare as these constants do."""
    if dtype.kind != "f":
        return np.array([x if dtype.kind in "OU" else int(x) for x in row]).astype(dtype)
    ranks = {x: rank for rank, x in enumerate(sorted(filter(kind_of, row)))}
    return np.array([ranks[x] if kind_of(x) else x for x in row], dtype)


def _installed(function: Function, dtype: np.dtype, row: Sequence[Entry]) -> list[int]:
    return list(function(_like(dtype, row)).tolist())


def _unstable(function: Function, what: str, dtype: np.dtype, row: list[Entry]) -> list[Entry]:
    """The indices in order, with ties broken in any way. Constants get the installed NumPy's order."""
    if dtype.kind in "OU":
        keys = [force(x) for x in row]
        if dtype.kind == "O":
            keys = [sum(bool(y < x) for y in keys) for x in keys]
        return _installed(function, dtype, keys)
    row = without_open_nans(row)
    if not arrays.is_symbolic(row):
        return _installed(function, dtype, row)
    last = unordered.tie_breakers(f"{what} (on {dtype})", row, partial(_installed, function, dtype))
    return ordering.arrange(range(len(row)), list(zip(_keys(row), last)), False)


@models("argsort")
def _argsort(a: Array, axis: int | None = -1, kind: Operand = None, *, stable: Operand = None) -> Entries:
    # NumPy reads only the first letter of `kind`.
    if stable or (kind or "q")[0].lower() in "ms":
        return map_rows(lambda row: ordering.arrange(range(len(row)), _keys(row), False), a.entries, axis)
    what = f"the order of ties in argsort({f'kind={kind!r}' if kind else ''})"
    return map_rows(
        partial(_unstable, partial(np.ndarray.argsort, kind=kind), what, a.dtypes[-1]), a.entries, axis
    )


def ascending(row: list[Entry]) -> list[Entry]:
    row = list(map(bool_to_int, without_open_nans(row)))
    return ordering.sort([x for x in row if not is_nan(x)]) + [x for x in row if is_nan(x)]


@models("sort")
def _sort(a: Array, axis: int | None = -1, kind: str | None = None, *, stable: Operand = None) -> Entries:
    if a.dtypes[0].kind == "O":
        # Objects that tie can still be told apart.
        order = arrays.new_array(_argsort(a, axis, kind, stable=stable).astype(object), (np.dtype(np.intp),))
        return np.take_along_axis(a.entries, arrays.to_real(order), axis)
    return map_rows(ascending, a.entries, axis)


@models("lexsort", wants_function=True)
def _lexsort(_: Function, keys: Operand, axis: int = -1) -> Entries:
    columns = [entries_of(key) for key in reversed(list(keys))]
    runs = zip(*(ufuncs.rows_along(column, axis)[0] for column in columns))
    orders = (ordering.arrange(range(len(run[0])), list(zip(*map(_keys, run))), False) for run in runs)
    return map_rows(lambda _: next(orders), columns[0], axis)


def _partitioned(function: Function, a: Array, kth: Operand, row: list[Entry]) -> list[Entry]:
    """The sorted order, with each stretch between the places that were asked for in any order."""
    dtype, by_index, row = a.dtypes[-1], function is np.argpartition, without_open_nans(row)
    if dtype.kind in "OU":
        return list(
            calling.call_real(function, arrays.new_array(arrays.object_array(row), a.dtypes), kth).entries
        )
    if not arrays.is_symbolic(row):
        like = _like(dtype, row)
        found = function(like, kth).tolist()
        return found if by_index else [row[like.tolist().index(x)] if x == x else math.nan for x in found]
    what = f"the order that {function.__name__}(kth={np.ravel(kth).tolist()}) gives"
    whole = partial(_argsort_after, kth)
    result = _unstable(whole, what, dtype, row) if by_index else ascending(row)
    fixed = sorted({place % len(row) for place in np.ravel(kth).tolist()})
    for before, after in pairwise([-1, *fixed, len(row)]):
        if after - before > 2:
            stretch = f"{what} on {dtype}, from place {before + 1}"
            inner = partial(_within_stretch, function, kth, dtype, before + 1, after)
            result[before + 1 : after] = unordered.permuted(stretch, result[before + 1 : after], row, inner)
    return result


def _argsort_after(kth: Operand, values: np.ndarray) -> np.ndarray:
    """The sorted order in which ties stand as `argpartition` leaves them."""
    order = np.argpartition(values, kth)
    return np.asarray(order[np.argsort(values[order], kind="stable")])


def _within_stretch(
    function: Function, kth: Operand, dtype: np.dtype, start: int, stop: int, row: Sequence[Entry]
) -> list[int]:
    """How the installed NumPy permutes one stretch of the sorted order."""
    like = _like(dtype, row)
    values = like[function(like, kth)] if function is np.argpartition else function(like, kth)
    return list(np.argsort(np.argsort(values[start:stop], kind="stable")).tolist())


@models("partition argpartition", wants_function=True)
def _partition(function: Function, a: Operand, kth: Operand, axis: int | None = -1) -> Entries:
    a = as_array(a)
    return map_rows(partial(_partitioned, getattr(np, function.__name__), a, kth), a.entries, axis)


def in_place(name: str, method: Function, a: Operand, /, *args: Operand, **kwargs: Operand) -> None:
    """The methods `sort` and `partition`."""
    Rehearsal(method, [arrays.readable(a), *map(arrays.to_real, args)], arrays.to_real(kwargs))
    calling.overwrite(a, calling.call_model(calling.MODELS[name], getattr(np, name), a, *args, **kwargs))


def _first_extreme(greatest: bool, row: list[Entry]) -> Entry:
    row = list(map(bool_to_int, without_open_nans(row)))
    nans = [i for i, x in enumerate(row) if is_nan(x)]
    return nans[0] if nans else ordering.best(range(len(row)), row, greatest)


models("argmax")(lambda a, axis=None: ufuncs.reduce_rows(partial(_first_extreme, True), a.entries, axis))
models("argmin")(lambda a, axis=None: ufuncs.reduce_rows(partial(_first_extreme, False), a.entries, axis))


@models("nonzero flatnonzero argwhere", wants_function=True)
def where_true(function: Function, a: Operand) -> Operand:
    return function(entrywise(lambda x: bool(ufuncs.truth(x)), entries_of(a)).astype(bool))


def _on_ranks(function: Function, *operands: Operand) -> tuple[Operand, list[Entry]]:
    """The result of a call that only compares entries, made on their ranks, and the entry of each rank.

    This decides the order of the entries.
    """
    columns = [entrywise(lambda x: bool_to_int(force(x)), entries_of(x)) for x in operands]
    numbers = sorted(x for column in columns for x in column.ravel().tolist() if not is_nan(x))
    levels = [x for x, _ in groupby(numbers)]
    ranks = (entrywise(lambda x: x if is_nan(x) else levels.index(x), column) for column in columns)
    return function(*(column.astype(float) for column in ranks)), levels


@models("unique", wants_function=True)
@models("setdiff1d union1d intersect1d setxor1d", (0, 1), wants_function=True)
def _as_sets(function: Function, *args: Operand, **kwargs: Operand) -> Operand:
    if not kwargs.get("sorted", True):
        return calling.call_real(function, *args, **kwargs)
    count = 1 if function is np.unique else 2
    found, levels = _on_ranks(lambda *ranks: function(*ranks, *args[count:], **kwargs), *args[:count])

    def unranked(part: np.ndarray) -> np.ndarray:
        are_ranks = part.dtype.kind == "f"  # and not indices or counts
        return entrywise(lambda x: x if is_nan(x) else levels[int(x)], part) if are_ranks else part

    return list(map(unranked, found)) if isinstance(found, tuple) else unranked(found)


@calling.raw_models("rankdata")
def _ranks(function: Function, a: Operand, *args: Operand, **kwargs: Operand) -> Operand:
    return arrays.to_exact(_on_ranks(lambda ranks: function(ranks, *args, **kwargs), a)[0])


@models("searchsorted", (0, 1))
def _search_sorted(a: Array, v: Array, side: str = "left") -> Operand:
    levels = a.entries.tolist()
    is_regular = all(map(kind_of, (*levels, *v.entries.flat)))
    if not is_regular or Sym in map(type, levels) or levels != sorted(levels):
        return _on_ranks(partial(np.searchsorted, side=side), a, v)[0]
    passes = operator.gt if side == "left" else operator.ge
    return entrywise(lambda x: arithmetic.add_up([bool_to_int(passes(x, y)) for y in levels]), v.entries)


@models("digitize", (0, 1))
def _digitize(x: Array, bins: Array, right: bool = False) -> Operand:
    levels = bins.entries.tolist()
    if arrays.is_symbolic(bins) or not all(map(kind_of, levels)) or levels != sorted(levels):
        return _on_ranks(partial(np.digitize, right=right), x, bins)[0]
    return _search_sorted(bins, x, "left" if right else "right")
