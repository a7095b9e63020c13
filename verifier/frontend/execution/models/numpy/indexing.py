"""Reading and writing by index. A symbolic index stays open, unless it decides a view or a shape."""

import operator
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from verifier.frontend.execution import access
from verifier.frontend.execution.models.numpy import arrays, calling
from verifier.frontend.execution.models.numpy.arrays import Array, Entries, Operand, readable, to_real
from verifier.frontend.execution.models.numpy.calling import Function, raw_models
from verifier.frontend.execution.models.numpy.rehearsal import Rehearsal, as_array
from verifier.frontend.execution.models.numpy.scalars import Entry, to_numpy
from verifier.frontend.execution.models.numpy.ufuncs import select
from verifier.frontend.execution.numbers import WHOLE, Sym, kind_of
from verifier.frontend.execution.session import current, refuse
from verifier.frontend.execution.values import choose, either, force
from verifier.kernel import terms
from verifier.kernel.terms import Term


def _is_symbolic_index(part: Operand) -> bool:
    """Whether this is a symbolic whole number, or an array that holds one."""
    if not arrays.is_symbolic(part):
        return False
    kind = as_array(part).known_dtype.kind
    if kind == "f":
        raise IndexError("only integers, slices and arrays of integers or booleans are valid indices")
    return kind in "iu"


def _axes_taken(part: Operand) -> int:
    if part is None or part is Ellipsis:
        return 0
    return 1 if type(part) is slice or np.asarray(part).dtype != bool else np.ndim(part)


class _Cells(NamedTuple):
    """The cells that a key names, each as its index along every axis."""

    like: np.ndarray  # it has the shape of the result, and its order in memory
    indices: list[tuple[Entry, ...]]
    is_view: bool


def _cells(x: Array, parts: Sequence[Operand]) -> _Cells:
    """Indexes a real array to find the cells. Each symbolic index is replaced by its position in the key."""
    shape, opens = x.shape, [arrays.entries_of(part) if _is_symbolic_index(part) else None for part in parts]
    key = [
        to_real(part) if indices is None else np.arange(indices.size).reshape(indices.shape)
        for part, indices in zip(parts, opens)
    ]
    key = [0 if indices is not None and not indices.ndim else part for part, indices in zip(key, opens)]
    spare = len(shape) - sum(map(_axes_taken, key))
    axis, by_axis = 0, {}
    for part, indices in zip(key, opens):
        if indices is not None:
            by_axis[axis] = indices.ravel()
        axis += spare if part is Ellipsis else _axes_taken(part)
    sizes = [len(by_axis[axis]) if axis in by_axis else size for axis, size in enumerate(shape)]
    probe = np.empty_like(x.entries, bool, shape=sizes)
    found = probe[tuple(key)]
    columns = []
    for axis, grid in enumerate(np.indices(sizes)):
        column = np.ravel(grid[tuple(key)]).tolist()
        if axis in by_axis:
            in_range = [_in_range(index, shape[axis]) for index in by_axis[axis]]
            column = [in_range[i] for i in column]
        columns.append(column)
    is_view = isinstance(found, np.ndarray) and found.base is probe
    return _Cells(np.asarray(found), list(zip(*columns)), is_view)


def _in_range(index: Entry, length: int) -> int | Term:
    if not length:
        raise IndexError("index is out of bounds for an axis with size 0")
    return access.position(index, length) if type(index) is Sym else range(length)[index]


def _read(entries: Entries, cell: Sequence[int | Term]) -> Entry:
    index, *rest = cell
    if not isinstance(index, Term):
        return _read(entries[index], rest) if rest else entries[index]
    return choose(index, [_read(row, rest) for row in entries] if rest else entries.tolist())


def _write(entries: Entries, cell: Sequence[int | Term], value: Entry, condition: Term = terms.TRUE) -> None:
    index, *rest = cell
    if type(index) is Term and not rest and condition is terms.TRUE:
        access.store(entries, index, value, range(len(entries)))
        return
    for i in range(len(entries)) if isinstance(index, Term) else [index]:
        chosen = condition & terms.equal(index, i)
        if rest:
            _write(entries[i], rest, value, chosen)
        else:
            entries[i] = either(chosen, value, entries[i])


def _parts(key: Operand) -> list[Operand]:
    key = readable(key)
    return list(key) if type(key) is tuple else [key]


def get(x: Operand, key: Operand) -> Operand:
    """`x[key]`."""
    if type(x) is not Array:
        # A view must stay one of the real array.
        part = (
            arrays.to_exact(x)[key]
            if arrays.is_symbolic(_parts(key)) and not calling.has_foreign(x)
            else x[to_real(key)]
        )
        return arrays.to_exact(part) if isinstance(part, np.generic) else part
    if type(key) is int and x.ndim == 1:
        return to_numpy(x.entries[key], x.dtypes)
    parts = _parts(key)
    cells = _cells(x, parts) if any(map(_is_symbolic_index, parts)) else None
    if cells and not cells.is_view:
        picked = arrays.object_array([_read(x.entries, cell) for cell in cells.indices], cells.like.shape)
        return (
            arrays.new_array(picked, x.dtypes, layout=cells.like)
            if picked.ndim
            else to_numpy(picked[()], x.dtypes)
        )
    real_key = to_real(key)
    if not isinstance(np.empty(x.shape, bool)[real_key], np.ndarray):
        return to_numpy(x.entries[real_key], x.dtypes)
    return arrays.view_of(x.entries[real_key], x.dtypes)


def put(x: Operand, key: Operand, value: Operand) -> None:
    """`x[key] = value`."""
    x = force(x)
    if current.explorer:
        current.explorer.touch(x)
    if type(x) is not Array:
        x[to_real(key)] = calling.constant_for(x, value)
        return
    if not x.flags.writeable:
        raise ValueError("assignment destination is read-only")
    parts = _parts(key)
    if _is_symbolic_mask(x, parts) and not np.ndim(arrays.entries_of(value)):
        new = _converted(x, value, (), False)
        x.entries[...] = arrays.entrywise(select, arrays.entries_of(parts[0]), new, x.entries)
    elif any(map(_is_symbolic_index, parts)):
        like, cells, _ = _cells(x, parts)
        values = _converted(x, value, like.shape, not like.ndim)
        for cell, entry in zip(cells, np.broadcast_to(values, like.shape).flat):
            _write(x.entries, cell, entry)
    else:
        real_key = to_real(key)
        probe = np.empty(x.shape, bool)
        probe[real_key] = False  # it raises as the real write would
        target = probe[real_key]
        values = _converted(x, value, np.shape(target), not isinstance(target, np.ndarray))
        x.entries[real_key] = values if isinstance(target, np.ndarray) else values.item()


def _is_symbolic_mask(x: Array, parts: Sequence[Operand]) -> bool:
    if len(parts) != 1 or not arrays.is_symbolic(parts[0]):
        return False
    mask = as_array(parts[0])
    return mask.dtypes[0].kind == "b" and mask.shape == x.shape


def _converted(x: Array, value: Operand, shape: tuple[int, ...], is_one_cell: bool) -> Entries:
    """A copy of the value in the array's type, since it may be a view of what is being written."""
    if x.dtypes[0].kind == "O" and (is_one_cell or not isinstance(value, np.ndarray | Sequence)):
        return arrays.object_array([value], ())
    value = readable(value)
    entries = arrays.entries_of(value)
    dtypes = x.dtypes if all(kind_of(entry) in WHOLE for entry in entries.flat) else (x.known_dtype,)
    Rehearsal(operator.setitem, [np.empty(shape, dtypes[-1]), () if is_one_cell else ..., value], {})
    return arrays.stored(value, dtypes).reshape(entries.shape[max(entries.ndim - len(shape), 0) :])


def each_row(x: Array) -> Iterator[Operand]:
    if not x.ndim:
        raise TypeError("iteration over a 0-d array")
    return (get(x, i) for i in range(len(x)))


def _along_axis(a: Array, indices: Operand, axis: int | None) -> tuple[Operand, ...]:
    if axis is None and a.ndim > 1:
        refuse("on a matrix, this is modelled only with an axis. Name one")
    grids = np.ix_(*map(range, a.shape))
    return tuple(indices if i == (axis or 0) % a.ndim else grid for i, grid in enumerate(grids))


def _zeros(indices: Operand) -> Operand:
    if isinstance(indices, list | tuple | range):
        return list(map(_zeros, indices))
    return np.zeros_like(indices) if isinstance(indices, np.ndarray) else type(indices)(0)


def _rehearse_at_zero(function: Function, a: Array, indices: Operand, *rest: Operand) -> None:
    """Raises the real call's errors, but for an index out of range. `get` and `put` test each index."""
    Rehearsal(
        lambda x, i, *more: function(x, _zeros(i), *more), [a, readable(indices), *map(readable, rest)], {}
    )


@raw_models("take")
def _take(function: Function, a: Operand, indices: Operand, axis: Operand = None) -> Operand:
    a, axis = as_array(a), to_real(axis)
    _rehearse_at_zero(function, a, indices, axis)
    whole = arrays.new_array(arrays.entries_of(indices), (np.dtype(np.intp),))
    if axis is None:
        a, axis = arrays.view_of(a.entries.ravel(), a.dtypes), 0
    index = whole if whole.ndim or a.ndim > 1 else whole.entries.item()
    return get(a, (*[slice(None)] * (axis % a.ndim), index))


@raw_models("ix_")
def _mesh(function: Function, *indices: Operand) -> Operand:
    rehearsal = Rehearsal(function, list(map(readable, indices)), {})
    lists = [np.flatnonzero(x) if x.dtypes[0].kind == "b" else x for x in map(as_array, indices)]
    return rehearsal.as_result(np.ix_(*map(arrays.entries_of, lists)))


@raw_models("ndenumerate")
def _enumerated(_: Operand, arr: Operand) -> Operand:
    array = as_array(arr)
    return ((place, get(array, place)) for place in np.ndindex(array.shape))


@raw_models("take_along_axis")
def _take_along_axis(function: Function, arr: Operand, indices: Operand, axis: Operand = -1) -> Operand:
    _rehearse_at_zero(function, readable(arr), indices, to_real(axis))
    return get(arr, _along_axis(arr, indices, to_real(axis)))


@raw_models("put_along_axis")
def _put_along_axis(
    function: Function, arr: Operand, indices: Operand, values: Operand, axis: Operand
) -> None:
    _rehearse_at_zero(function, arrays.writable(arr), indices, values, to_real(axis))
    put(arr, _along_axis(arr, indices, to_real(axis)), values)


@raw_models("fill")
def _fill(function: Function, a: Operand, value: Operand) -> None:
    target = arrays.writable(a)
    Rehearsal(function, [target, readable(value)], {})
    put(a, ..., arrays.view_of(_converted(target, value, (), True), target.dtypes))


@raw_models("put putmask place copyto fill_diagonal")
def _write_in_place(function: Function, a: Operand, *args: Operand, **kwargs: Operand) -> Operand:
    """NumPy's own code moves the values, as objects. Where they go is decided first."""
    target, places, values = arrays.writable(a), args[:-1], args[-1] if args else None
    is_narrow = type(target) is Array and target.known_dtype.kind in "iu" and target.known_dtype != np.int64
    if is_narrow or not args or len(places) != (function.__name__ not in ("copyto", "fill_diagonal")):
        return calling.call_real(function, a, *args, **kwargs)
    Rehearsal(function, [target, *to_real(places), readable(values)], to_real(kwargs))
    entries = target.entries.copy()
    function(
        entries, *to_real(places), arrays.as_given(values, target.known_dtype).entries, **to_real(kwargs)
    )
    put(a, ..., arrays.view_of(entries, target.dtypes))
    return None
