"""Sorts and searches. What NumPy does not promise about the order is left open."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np

from verifier.frontend.execution.models import arithmetic, ordering, unordered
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
    opened,
    real,
)
from verifier.frontend.execution.models.numpy.calling import (
    MODELS,
    Function,
    for_real,
    models,
    overwrite,
    through,
)
from verifier.frontend.execution.models.numpy.entries import Entry, counted
from verifier.frontend.execution.models.numpy.rehearsal import Rehearsal, as_array
from verifier.frontend.execution.models.numpy.ufuncs import (
    along,
    folded,
    in_type,
    is_nan,
    lines,
    truth,
    without_open_nans,
)
from verifier.frontend.execution.numbers import Sym, kind_of
from verifier.frontend.execution.session import refuse
from verifier.frontend.execution.values import choose, force

_BOOL = np.dtype(bool)


def _keys(row: list[Entry], descending: bool = False) -> list[Entry]:
    """What sorts as the entries do. NaNs come last, whichever the direction."""
    row = list(map(counted, without_open_nans(row)))
    if not any(map(is_nan, row)):
        return row
    return [(int(not descending), 0) if is_nan(x) else (int(descending), x) for x in row]


def _like(dtype: np.dtype, row: Sequence[Entry]) -> np.ndarray:
    """A real array whose entries compare as these constants do."""
    if dtype.kind != "f":
        return np.array([x if dtype.kind in "OU" else int(x) for x in row]).astype(dtype)
    ranks = {x: rank for rank, x in enumerate(sorted(filter(kind_of, row)))}
    return np.array([ranks[x] if kind_of(x) else x for x in row], dtype)


def _installed(function: Function, dtype: np.dtype, row: Sequence[Entry]) -> list[int]:
    return list(function(_like(dtype, row)).tolist())


def _unstable(
    function: Function, what: str, dtype: np.dtype, descending: bool, row: list[Entry]
) -> list[Entry]:
    """The indices in order, with ties broken in any way. Constants get the installed NumPy's order."""
    if dtype.kind in "OU":
        keys = [force(x) for x in row]
        return _installed(
            function, dtype, [sum(bool(y < x) for y in keys) for x in keys] if dtype.kind == "O" else keys
        )
    row = without_open_nans(row)
    if not is_symbolic(row):
        return _installed(function, dtype, row)
    last = unordered.tie_breakers(f"{what} (on {dtype})", row, partial(_installed, function, dtype))
    pairs = zip(_keys(row, descending), (-x if descending else x for x in last))
    return ordering.arrange(range(len(row)), list(pairs), descending)


def _stable(descending: bool, row: list[Entry]) -> list[Entry]:
    return ordering.arrange(range(len(row)), _keys(row, descending), descending)


@models("argsort")
def _argsort(
    a: Array,
    axis: int | None = -1,
    kind: str | None = None,
    order: None = None,
    *,
    stable: bool | None = None,
    descending: bool | None = None,
) -> Entries:
    # NumPy reads only the first letter of `kind`.
    if stable or (kind or "q")[0].lower() in "ms":
        return along(partial(_stable, bool(descending)), a.entries, axis)
    options: dict[str, Operand] = {"kind": kind} if kind else {}
    options |= {"descending": True} if descending else {}
    what = f"the order of ties in argsort({', '.join(f'{name}={x!r}' for name, x in options.items())})"
    sort = partial(_unstable, partial(np.argsort, **options), what, a.dtypes[-1], bool(descending))
    return along(sort, a.entries, axis)


def ascending(row: list[Entry]) -> list[Entry]:
    row = list(map(counted, without_open_nans(row)))
    return ordering.sort([x for x in row if not is_nan(x)]) + [x for x in row if is_nan(x)]


@models("sort")
def _sort(
    a: Array,
    axis: int | None = -1,
    kind: str | None = None,
    order: None = None,
    *,
    stable: bool | None = None,
    descending: bool | None = None,
) -> Entries:
    def arranged(row: list[Entry]) -> list[Entry]:
        rising = ascending(row)
        count = sum(not is_nan(x) for x in rising)
        return rising[:count][::-1] + rising[count:] if descending else rising

    if a.dtypes[0].kind == "O":
        # Objects that tie can still be told apart.
        order_of = _argsort(a, axis, kind, stable=stable, descending=descending).astype(object)
        return np.take_along_axis(a.entries, real(holding(order_of, (np.dtype(np.intp),))), axis)
    return along(arranged, a.entries, axis)


@models("rankdata")
def _ranks(a: Array, method: str = "average", *, axis: int | None = None) -> Entries:
    def ranked(row: list[Entry]) -> list[Entry]:
        row = without_open_nans(row)
        if method == "dense" or any(map(is_nan, row)):
            refuse("rankdata() is not modelled on NaNs, or with dense ranks. Use argsort, or np.unique")
        if method == "ordinal":
            return [place + 1 for place in _stable(False, _stable(False, row))]
        lowest, highest = (
            [arithmetic.add_up([counted(is_below(y, x)) for y in row]) + start for x in row]
            for is_below, start in ((in_type(np.less, _BOOL), 1), (in_type(np.less_equal, _BOOL), 0))
        )
        middle = [arithmetic.divide(low + high, 2) for low, high in zip(lowest, highest)]
        return {"min": lowest, "max": highest, "average": middle}[method]

    method = method.lower()
    return along(ranked, a.entries, axis)


@models("lexsort", wants_function=True)
def _lexsort(_: Function, keys: Operand, axis: int = -1) -> Entries:
    columns = [entries_of(key) for key in reversed(list(keys))]
    runs = zip(*(lines(column, axis)[0] for column in columns))
    orders = (ordering.arrange(range(len(run[0])), list(zip(*map(_keys, run))), False) for run in runs)
    return along(lambda _: next(orders), columns[0], axis)


def _partitioned(function: Function, a: Array, kth: Operand, row: list[Entry]) -> list[Entry]:
    """The sorted order, with each stretch between the places that were asked for in any order."""
    dtype, by_index, row = a.dtypes[-1], function is np.argpartition, without_open_nans(row)
    if dtype.kind in "OU":
        return list(for_real(function, holding(objects(row), a.dtypes), kth).entries)
    if not is_symbolic(row):
        like = _like(dtype, row)
        found = function(like, kth).tolist()
        return found if by_index else [row[like.tolist().index(x)] if x == x else math.nan for x in found]
    what = f"the order that {function.__name__}(kth={np.ravel(kth).tolist()}) gives"
    whole = partial(_argsort_after, kth)
    result = _unstable(whole, what, dtype, False, row) if by_index else ascending(row)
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


@models("partition")
def _partition(a: Array, kth: Operand, axis: int | None = -1) -> Entries:
    return along(partial(_partitioned, np.partition, a, kth), a.entries, axis)


@models("argpartition")
def _argpartition(a: Array, kth: Operand, axis: int | None = -1) -> Entries:
    return along(partial(_partitioned, np.argpartition, a, kth), a.entries, axis)


def in_place(name: str, method: Function, a: Operand, /, *args: Operand, **kwargs: Operand) -> None:
    """The methods `sort` and `partition`."""
    Rehearsal(method, [opened(a), *map(real, args)], real(kwargs))
    overwrite(a, through(MODELS[name], getattr(np, name), a, *args, **kwargs))


def first_extreme(greatest: bool, row: list[Entry]) -> Entry:
    row = list(map(counted, without_open_nans(row)))
    nans = [i for i, x in enumerate(row) if is_nan(x)]
    return nans[0] if nans else ordering.best(range(len(row)), row, greatest)


@models("argmax")
def _argmax(a: Array, axis: int | None = None) -> Entries:
    return folded(partial(first_extreme, True), a.entries, axis)


@models("argmin")
def _argmin(a: Array, axis: int | None = None) -> Entries:
    return folded(partial(first_extreme, False), a.entries, axis)


@models("nonzero flatnonzero argwhere", wants_function=True)
def where_true(function: Function, a: Operand) -> Operand:
    return function(entrywise(lambda x: bool(truth(x)), entries_of(a)).astype(bool))


def _on_ranks(function: Function, *operands: Operand) -> tuple[Operand, list[Entry]]:
    """A call that only compares entries, made for real on their ranks. This decides their order."""
    columns = [entrywise(lambda x: counted(force(x)), entries_of(x)) for x in operands]
    levels: list[Entry] = []
    for x in sorted(x for column in columns for x in listed(column) if not is_nan(x)):
        levels += [] if levels and levels[-1] == x else [x]

    def rank(x: Entry) -> float:
        return (
            math.nan if is_nan(x) else next(i for i, level in enumerate(levels) if level is x or level == x)
        )

    return function(*(entrywise(rank, column).astype(float) for column in columns)), levels


def _comparing(count: int) -> Callable[..., Operand]:
    def model(function: Function, *args: Operand, **kwargs: Operand) -> Operand:
        if len(args) < count or not kwargs.get("sorted", True):
            return for_real(function, *args, **kwargs)
        found, levels = _on_ranks(lambda *ranks: function(*ranks, *args[count:], **kwargs), *args[:count])

        def unranked(part: Operand) -> Operand:
            if np.asarray(part).dtype.kind != "f":
                return part
            return entrywise(lambda x: levels[int(x)] if x == x else x, part.astype(object))

        return list(map(unranked, found)) if isinstance(found, tuple) else unranked(found)

    return model


models("unique", wants_function=True)(_comparing(1))
models("setdiff1d union1d intersect1d setxor1d", (0, 1), wants_function=True)(_comparing(2))


@models("searchsorted", (0, 1))
def _search_sorted(a: Array, v: Array, side: str = "left", sorter: Operand = None) -> Operand:
    a = a if sorter is None else as_array(a[sorter])
    levels = a.entries.tolist()
    is_regular = all(map(kind_of, (*levels, *v.entries.flat)))
    if not is_regular or Sym in map(type, levels) or levels != sorted(levels):
        return _on_ranks(partial(np.searchsorted, side=side), a, v)[0]
    passes = operator.gt if side == "left" else operator.ge
    return entrywise(lambda x: arithmetic.add_up([counted(passes(x, y)) for y in levels]), v.entries)


@models("digitize", (0, 1))
def _digitize(x: Array, bins: Array, right: bool = False) -> Operand:
    levels = bins.entries.tolist()
    if is_symbolic(bins) or not all(map(kind_of, levels)) or levels != sorted(levels):
        return _on_ranks(partial(np.digitize, right=right), x, bins)[0]
    return _search_sorted(bins, x, "left" if right else "right")


@models("choose", (0, 1), wants_function=True)
def _choose(_: Function, a: Operand, choices: Operand) -> Entries:
    def pick(index: Entry, *options: Entry) -> Entry:
        index = counted(index)
        if (index < 0) | (index >= len(options)):
            raise ValueError("invalid entry in choice array")
        return choose(index.term, options) if type(index) is Sym else options[index]

    return entrywise(pick, as_array(a).entries, *map(entries_of, choices))
