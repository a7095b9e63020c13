"""Calls that make arrays, convert them, or only move their entries about."""

from itertools import islice

import numpy as np

from verifier.frontend.execution import purity
from verifier.frontend.execution.calls import call
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.models.arithmetic import divide
from verifier.frontend.execution.models.numpy import arrays, calling
from verifier.frontend.execution.models.numpy.arrays import Array, Entries, Operand, entries_of, to_real
from verifier.frontend.execution.models.numpy.calling import Function, call_real, models, raw_models
from verifier.frontend.execution.models.numpy.rehearsal import Rehearsal, as_array
from verifier.frontend.execution.models.numpy.scalars import UNSET, Dtypes, Entry, cast, to_numpy, to_python
from verifier.frontend.execution.session import refuse
from verifier.frontend.execution.values import force
from verifier.kernel.arithmetic import rational


@raw_models("array asarray asanyarray ascontiguousarray asfortranarray require astype")
def _convert(function: Function, /, *args: Operand, **kwargs: Operand) -> Operand:
    if not args or calling.has_foreign(arrays.readable(args[0])):
        return call_real(function, *args, **kwargs)
    source = arrays.readable(args[0])
    rehearsal = Rehearsal(function, [source, *map(to_real, args[1:])], to_real(kwargs))
    if calling.has_foreign(rehearsal.results):
        to_real(source, arrays.HOLDS_NO_BIDS)
        return call_real(function, *args, **kwargs)
    if rehearsal.given_back is not None:
        return args[0]
    like, dtypes = rehearsal.results[0], rehearsal.dtypes
    if rehearsal.is_view(rehearsal.results[-1]):
        return rehearsal.as_result(source)
    if dtypes == arrays.OBJECT and type(source) is not Array:
        return arrays.new_array(
            arrays.object_array(_leaves(args[0], np.ndim(like)), np.shape(like)), arrays.OBJECT
        )
    made = arrays.as_given(source, *dtypes, layout=np.asarray(like))
    return made if isinstance(like, np.ndarray) else made[()]


def _leaves(x: Operand, depth: int) -> list[Entry]:
    """The items at this depth. An array of objects holds these very objects, and no copies."""
    if not depth:
        return [x]
    rows = x.entries.tolist() if type(x) is Array else x
    return [leaf for row in rows for leaf in _leaves(row, depth - 1)]


def number_of(cls: type[np.generic], x: Operand = 0) -> Operand:
    """`np.float64(x)` and its like."""
    x = arrays.readable(x)
    rehearsal = Rehearsal(cls, [x], {})
    made = arrays.as_given(x, *rehearsal.dtypes)
    return made if made.ndim else to_numpy(made.entries.item(), made.dtypes)


@raw_models("fromiter")
def _from_iterator(function: Function, iter: Operand, dtype: Operand, count: Operand = -1) -> Operand:
    items = list(islice(consumed(iter), to_real(count) if count >= 0 else None))
    Rehearsal(function, [arrays.readable(items), dtype, to_real(count)], {})
    return _convert(np.array, items, dtype)


@raw_models("zeros ones empty ndarray eye identity tri")
def _constant(function: Function, /, *args: Operand, **kwargs: Operand) -> Operand:
    made = function(*map(to_real, args), **to_real(kwargs))
    is_unset = function in (np.empty, np.ndarray) and made.dtype.kind in "biuf"
    if function is np.ndarray and made.base is not None:
        refuse("an array on another's buffer is not modelled. Use np.array, or slices")
    return _unset(made, (made.dtype,)) if is_unset else arrays.to_exact(made)


def _unset(like: np.ndarray, dtypes: Dtypes) -> Array:
    return arrays.new_array(arrays.object_array([UNSET] * like.size, like.shape), dtypes, layout=like)


@raw_models("zeros_like ones_like empty_like")
def _like(function: Function, a: Operand, /, *args: Operand, **kwargs: Operand) -> Operand:
    rehearsal = Rehearsal(function, [arrays.writable(a), *map(to_real, args)], to_real(kwargs))
    made = rehearsal.results[-1]
    if calling.has_foreign(made):
        return call_real(function, a, *args, **kwargs)
    if function is np.empty_like and made.dtype.kind in "biuf":
        return _unset(made, rehearsal.dtypes)
    return arrays.new_array(entries_of(made), rehearsal.dtypes)


@models("full full_like", (0, 1), wants_function=True)
def _full(function: Function, first: Operand, fill_value: Operand) -> Entries:
    shape = to_real(first) if function is np.full else entries_of(first).shape
    return np.broadcast_to(entries_of(fill_value), shape).copy()


@raw_models("arange")
def _steps(function: Function, /, *args: Operand, **kwargs: Operand) -> Operand:
    purity.check_call(function, [args, kwargs])
    made = function(*map(to_real, args), **to_real(kwargs))
    if made.dtype.kind != "f" or kwargs.keys() - {"dtype"} or len(args) > 3:
        return arrays.to_exact(made)
    numbers = [rational(to_real(to_python(x))) if arrays.is_symbolic(x) else to_python(x) for x in args]
    start, _, step = (0, *numbers, 1) if len(numbers) == 1 else (*numbers, 1)[:3]
    return arrays.new_array(arrays.object_array(start + i * step for i in range(len(made))), (made.dtype,))


@models("linspace", (0, 1))
def _spaced(start: Array, stop: Array, num: int = 50, endpoint: bool = True) -> Entries:
    shares = arrays.object_array(divide(i, max(num - endpoint, 1)) for i in range(num))
    shares = shares.reshape(-1, *[1] * max(start.ndim, stop.ndim))
    return arrays.entrywise(lambda a, b, share: a + (b - a) * share, start.entries, stop.entries, shares)


@raw_models("shares_memory may_share_memory")
def _overlap(function: Function, a: Operand, b: Operand, **options: Operand) -> Operand:
    return function(*(x.entries if type(x) is Array else to_real(x) for x in map(force, (a, b))), **options)


raw_models("tolist")(lambda _, a: as_array(a).entries.tolist())
raw_models("item")(lambda _, a, *place: as_array(a).entries.item(*to_real(place)))


@raw_models("shape ndim size isscalar iterable result_type issubdtype can_cast finfo iinfo")
def _about_types(function: Function, /, *args: Operand, **kwargs: Operand) -> Operand:
    first, *others = Rehearsal(function, list(map(arrays.readable, args)), to_real(kwargs)).results
    return first if all(other == first for other in others) else call_real(function, *args, **kwargs)


@models(
    """copy ravel flatten reshape transpose swapaxes moveaxis squeeze expand_dims flip fliplr flipud roll
    rot90 repeat tile delete resize diag diagonal triu tril broadcast_to split array_split hsplit vsplit
    rollaxis matrix_transpose unstack diagflat""",
    wants_function=True,
)
def _moved(function: Function, a: Operand, *args: Operand, **kwargs: Operand) -> Operand:
    """Calls that only move entries about. NumPy's own code does that on objects."""
    return function(entries_of(a), *args, **kwargs)


@models("append atleast_1d atleast_2d atleast_3d meshgrid broadcast_arrays", (0, 1), wants_function=True)
def _moved_together(function: Function, *args: Operand, **kwargs: Operand) -> Operand:
    return function(*map(entries_of, args[:2]), *args[2:], **kwargs)


@models("concatenate concat stack hstack vstack dstack column_stack", wants_function=True)
def _joined(function: Function, parts: Operand, *args: Operand, **kwargs: Operand) -> Operand:
    return function([entries_of(x) for x in parts], *args, **kwargs)


@models("insert", (0, 2), wants_function=True)
def _insert(function: Function, arr: Operand, obj: Operand, values: Operand, axis: Operand = None) -> Operand:
    new = arrays.as_given(values, as_array(arr).known_dtype)
    return function(entries_of(arr), obj, new.entries, axis)


@models("pad")
def _padded(
    array: Array, pad_width: Operand, mode: Operand = "constant", *, constant_values: Operand = 0
) -> Operand:
    if mode != "constant":
        return entries_of(call_real(np.pad, array, pad_width, mode))
    values = arrays.new_array(entries_of(constant_values), (array.known_dtype,))
    return np.pad(array.entries, pad_width, constant_values=values.entries)


def side_by_side(joiner: Operand, key: Operand) -> Operand:
    """`np.r_[key]` and `np.c_[key]`."""
    parts = [
        to_real(x) if type(x) is slice else arrays.readable(x)
        for x in (key if type(key) is tuple else (key,))
    ]
    rehearsal = Rehearsal(joiner.__getitem__, [tuple(parts)], {})
    if any(isinstance(x, str) for x in parts):
        return call_real(joiner.__getitem__, key)
    columns = (entries_of(np.r_[x] if type(x) is slice else x) for x in parts)
    return rehearsal.as_result(joiner[tuple(columns)])


def vectorized(function: np.vectorize, /, *args: Operand, **kwargs: Operand) -> Operand:
    """Without `otypes`, the function is called once more, and that first value sets the result's type."""
    columns, apply = list(map(as_array, args)), call(function.pyfunc)
    has_options = function.signature or function.excluded or function.cache or kwargs
    if has_options or not all(column.size for column in columns):
        refuse("vectorize() is modelled with no option but `otypes`, and no empty array. Write a loop")
    if function.otypes:
        dtypes = (np.dtype(function.otypes[0]),)
    else:
        first = as_array(apply(*(to_numpy(column.entries.flat[0], column.dtypes) for column in columns)))
        if first.ndim:
            refuse("vectorize() of a function with several results is not modelled. Write a loop")
        dtypes = (first.known_dtype,)
    values = arrays.entrywise(
        lambda *row: cast(apply(*row), dtypes, checked=True), *(x.entries for x in columns)
    )
    return arrays.view_of(values, dtypes)
