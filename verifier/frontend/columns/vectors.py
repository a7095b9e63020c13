"""NumPy's vectors with an entry for each bidder. This loads when users' code first calls NumPy.

An operation on entries is done on arrays of one entry, by the usual models, which know the rules of dtypes.
"""

import inspect
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from verifier.frontend.columns import chance, lists, sequences
from verifier.frontend.columns.calling import call
from verifier.frontend.columns.containers import METHODS, Column, Source, Stream, plain
from verifier.frontend.columns.loops import Body, for_each
from verifier.frontend.columns.rankings import as_one_run, ranked, with_the_same_first
from verifier.frontend.columns.sequences import Few, Parts, Run
from verifier.frontend.columns.streams import each, is_column, mapped, parts_of, source_of, up_to
from verifier.frontend.columns.surveyor import beyond, holds, site_here, surveyor
from verifier.frontend.execution import calls, hooks
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, term_of, wrap
from verifier.frontend.execution.values import Choice
from verifier.frontend.numerics.number_types import only, types_of
from verifier.kernel.symbols.amounts import ArbitraryKey
from verifier.kernel.symbols.orders import Order, place, position
from verifier.kernel.symbols.rules import Rule
from verifier.kernel.symbols.table import named

Operand = Any  # whatever users' code hands to NumPy
INDEX = np.dtype(np.intp)


class Vector(Column):
    """A slice of an array shares its entries. That is not modelled, so then neither may be written to."""

    def __init__(self, parts: Parts, dtype: np.dtype[Any], is_shared: bool = False) -> None:
        super().__init__(np.ndarray, parts)
        self._dtype, self._sharing = dtype, [is_shared]

    def _made_of(self, items: list[object]) -> object:
        array = calls.call(np.array)(items, dtype=self._dtype)
        array.flags.writeable = not self._sharing[0]
        return array

    def _run(self) -> Run:
        return as_one_run(self._read()) or beyond("this use of an array that was put together")

    def _item(self, key: Operand) -> object:
        if type(key) is slice:
            self._sharing[0] = True
            return Vector(lists.sliced(self._read(), key), self._dtype, is_shared=True)
        if kind_of(key) == "int":
            return lists.get(self, key)
        if _is_open(key) and key._dtype.kind == "b":
            run, mask = _aligned(self, key)
            return Vector((run.within(run.order.where(lambda j: condition_of(mask.entry(j)))),), self._dtype)
        if _is_open(key) and key._dtype.kind in "iu":
            return Vector((mapped(key._run(), partial(lists.get, self), "gather"),), self._dtype)
        return Vector((Few.of([lists.get(self, i) for i in _few_indices(key)]),), self._dtype)

    def _store(self, key: Operand, value: Operand) -> None:
        if self._sharing[0]:
            beyond("a write to an array after a slice of it was taken")
        if kind_of(key) == "int":
            return lists.put(self, key, _cast(value, self._dtype))
        if _is_open(key) and key._dtype.kind == "b":
            _aligned(self, key)
            key = _nonzero(key)
        indices = key if _is_open(key) else _few_indices(key)
        self._item(indices)  # NumPy checks them all before it writes
        if _is_scalar(value):
            pairs = call(map)(lambda i: (i, value), indices)
        elif value is not self and not holds(
            condition_of(call(len)(indices) != call(len)(value)), check=True
        ):
            pairs = call(zip)(indices, call(list)(value))
        else:
            beyond("this assignment to an array")
        source = source_of(pairs if is_column(pairs) else list(pairs))
        for_each(source, Body(lambda pair: self._store(*pair), site_here("scatter")))  # type: ignore[misc]
        return None

    def _operate(self, name: str, left: Operand, right: Operand) -> object:
        return _entrywise(partial(hooks.binary, name), left, right)

    def _update(self, name: str, other: Operand) -> object:
        """`self += other` and its like."""
        result = _entrywise(partial(hooks.in_place, name), self, other)
        if self._sharing[0] or not isinstance(result, Vector):
            beyond("this change to an array")
        self._write(result._read())
        return self

    def __neg__(self) -> object:
        return _entrywise(operator.neg, self)

    def __invert__(self) -> object:
        return _entrywise(operator.invert, self)

    def __abs__(self) -> object:
        return _entrywise(operator.abs, self)

    def __bool__(self) -> bool:
        return bool(self._force())

    def __getattr__(self, name: str) -> Any:
        if name in ("size", "shape", "ndim") and plain(self) is self:
            return {"size": (size := call(len)(self)), "shape": (size,), "ndim": 1}[name]
        return super().__getattr__(name)


def _is_open(x: object) -> bool:
    return isinstance(x, Vector) and not sequences.is_bounded(x._peek())


def _is_scalar(x: object) -> bool:
    return (
        all(map(_is_scalar, x._options))
        if type(x) is Choice
        else isinstance(x, float) or kind_of(x) is not None
    )


def _few_indices(key: Operand) -> list[object]:
    key = key._force() if isinstance(key, Column) else key
    is_array = (
        isinstance(key, np.ndarray) and key.ndim == 1 and hooks.get_attribute(key, "dtype").kind in "iu"
    )
    if not is_array and (type(key) is not list or any(kind_of(i) != "int" for i in key)):
        beyond("this index of an array")
    return list(key)


def _single(entry: object, dtype: np.dtype[Any] | None) -> Operand:
    surveyor().adopt(array := calls.call(np.array)([entry], dtype=dtype))
    return array


def _cast(value: object, dtype: np.dtype[Any]) -> object:
    surveyor().adopt(cell := calls.call(np.zeros)(1, dtype=dtype))
    hooks.Items(cell)[0] = value if _is_scalar(value) else beyond("this assignment to an array")
    return hooks.Items(cell)[0]


def _aligned(*vectors: Vector) -> list[Run]:
    """Their runs, over one order."""
    lead, *others = (vector._run() for vector in vectors)
    if any(run.length is not lead.length for run in others):
        beyond("arrays whose lengths may differ")
    return [lead, *(run if run.order == lead.order else _moved_to(lead.order, run) for run in others)]


def _moved_to(order: Order, run: Run) -> Run:
    return Run(order, lambda j: sequences.beside((run,), order, j))


def _entrywise(function: Callable[..., object], /, *operands: Operand, **options: object) -> object:
    """The dtype of the result does not depend on the entries, so it is read off a run on ones."""
    operands = tuple(_array(x) if type(x) is Column else x for x in operands)
    vectors = [x for x in operands if _is_open(x)]
    if not vectors:
        return function(*(x._force() if isinstance(x, Vector) else x for x in operands), **options)
    if not all(_is_open(x) or x is None or _is_scalar(x) for x in operands) or options.keys() & {
        "out",
        "where",
    }:
        beyond("this operation on arrays")

    def on(entries: Any) -> Any:
        singles = map(_single, entries, (vector._dtype for vector in vectors))
        return function(*(next(singles) if _is_open(x) else x for x in operands), **options)

    runs = _aligned(*vectors)
    dtype = hooks.get_attribute(on([1] * len(runs)), "dtype")
    rows = Run(runs[0].order, lambda j: tuple(run.entry(j) for run in runs))
    return Vector((mapped(rows, lambda row: hooks.Items(on(row))[0], "entrywise"),), dtype)


def _array(x: Operand, dtype: Operand = None) -> Vector:
    is_a_sequence = (
        isinstance(x, Column) and x._kind in (*lists.SEQUENCES, np.ndarray) or type(x) in (list, tuple)
    )
    return _of_items(x, dtype) if is_a_sequence else beyond("an array made of anything but a sequence")


def _of_items(x: Operand, dtype: Operand) -> Vector:
    parts = parts_of(x)
    if dtype is None and isinstance(x, Vector):
        return Vector(parts, x._dtype)
    if dtype is None:
        samples = sequences.samples(parts)
        types = frozenset[type]().union(*map(types_of, samples))
        if len(types) != 1 or not all(map(kind_of, samples)):
            beyond("an array of numbers of several types. Give it a dtype")
        (dtype,) = types
        if np.dtype(dtype).kind != "f" and holds(sequences.length(parts) <= 0, check=True):
            return Vector((), np.dtype(float))
    if (dtype := np.dtype(dtype)).kind not in "biuf":
        beyond("an array that does not hold numbers")
    converted = Stream(
        Source(
            parts,
            lambda entry: [
                hooks.Items(_single(entry, dtype))[0] if _is_scalar(entry) else beyond("a matrix")
            ],
        )
    )
    return Vector(parts_of(converted), dtype)


def _as_vector(x: Operand) -> Vector:
    return x if isinstance(x, Vector) else _array(x)


def _positions(run: Run, order: Order) -> Vector:
    return Vector((Run(order, lambda j: wrap(position(run.order, j), only(np.intp))),), INDEX)


def _nonzero(x: Operand) -> Vector:
    run = _as_vector(x)._run()
    return _positions(run, run.order.where(lambda j: condition_of(run.entry(j))))


def _is_stable(kind: object, stable: object = None) -> bool:
    if kind not in (None, "quicksort", "heapsort", "mergesort", "stable") or kind and stable is not None:
        beyond("this kind of sort")
    return bool(stable) or kind in ("stable", "mergesort")


def _argsort(x: Operand, *, kind: str | None = None, stable: bool | None = None) -> Vector:
    vector = _as_vector(x)
    run = vector._run()
    ties = run.order
    if not _is_stable(kind, stable):
        algorithm = f"{kind or 'quicksort'} of {vector._dtype.str}"
        values = Rule.each(lambda j: [term_of(run.entry(j))])
        ties = ties.by(lambda j: [named(ArbitraryKey(algorithm, run.order, values, j))])
    return _positions(run, ranked(ties, run.entry, False))


def _lexsort(keys: Operand) -> Vector:
    runs = _aligned(*map(_as_vector, keys))
    return _positions(
        runs[0], ranked(runs[0].order, lambda j: tuple(run.entry(j) for run in runs[::-1]), False)
    )


def _sorted(x: Operand, *, kind: str | None = None) -> Vector:
    _is_stable(kind)  # equal numbers are alike, so any that NumPy knows will do
    vector = _as_vector(x)
    return Vector(parts_of(call(sorted)(vector)), vector._dtype)


def _sort_in_place(vector: Vector, *, kind: str | None = None) -> None:
    if vector._sharing[0]:
        beyond("a write to an array after a slice of it was taken")
    vector._write(_sorted(vector, kind=kind)._read())


def _first_best(greatest: bool, x: Operand) -> object:
    run = _as_vector(x)._run()
    if holds(run.length <= 0, check=True):
        raise ValueError("attempt to get the best of an empty sequence")
    best = place(with_the_same_first(ranked(run.order, run.entry, greatest)), 0)
    return wrap(position(run.order, best), only(np.intp))


def _sum(x: Operand) -> object:
    vector = _as_vector(x)
    return call(sum)(vector, calls.call(np.sum)(calls.call(np.zeros)(1, dtype=vector._dtype)))


def _quantified(quantifier: Callable[..., object], x: Operand) -> object:
    return wrap(condition_of(call(quantifier)(_as_vector(x))), only(np.bool_))


def _of_size(size: Sym) -> Parts | None:
    if holds(size.term < 0, check=True):
        raise ValueError("negative dimensions are not allowed")
    return up_to(size.term)


def _filled(function: Callable[..., object], shape: Operand, *args: object, **options: object) -> object:
    size = shape[0] if type(shape) is tuple and len(shape) == 1 else shape
    if type(size) is not Sym or size.kind != "int" or (parts := _of_size(size)) is None:
        return NotImplemented
    cell = calls.call(function)(1, *args, **options)
    entry = hooks.Items(cell)[0]
    return Vector(each(parts, lambda _: entry), hooks.get_attribute(cell, "dtype"))


def _filled_like(function: Callable[..., object], x: Operand, *args: object, dtype: Operand = None) -> object:
    vector = _as_vector(x)
    return _filled(function, call(len)(vector), *args, dtype=vector._dtype if dtype is None else dtype)


def _arange(*args: object) -> object:
    numbers = (
        call(range)(*args) if Sym in map(type, args) and all(kind_of(x) == "int" for x in args) else None
    )
    return _array(numbers, INDEX) if isinstance(numbers, Column) else NotImplemented


def _joined(make: Callable[..., object], *pieces: Operand) -> Vector:
    arrays = [_as_vector(x) if is_column(x) else calls.call(make)(x) for x in pieces]
    if any(x.ndim != 1 for x in arrays):
        beyond("joining arrays of different dimensions")
    dtype = np.result_type(
        *(x._dtype if isinstance(x, Vector) else hooks.get_attribute(x, "dtype") for x in arrays)
    )
    return _array(
        Column(list, sum((parts_of(x if isinstance(x, Vector) else list(x)) for x in arrays), ())), dtype
    )


def _deleted(x: Operand, key: Operand) -> Vector:
    copy = _array(x)
    lists.pop(copy, key if kind_of(key) == "int" else beyond("deleting several entries of an array"))
    return copy


def _as_list(vector: Vector) -> object:
    def as_python(entry: object) -> list[object]:
        return [calls.call(_single(entry, vector._dtype).item)()]

    return Column(list, parts_of(Stream(Source(vector._read(), as_python))))


def _drawn(method: Callable[..., object], size: Operand) -> object:
    if type(size) is not Sym or (parts := _of_size(size)) is None:
        return NotImplemented
    return _of_items(Stream(Source(parts, lambda _: [calls.call(method)()])), float)


def _permutation(method: Any, x: Operand) -> object:
    vector = _arange(x) if type(x) is Sym else _array(x) if is_column(x) else NotImplemented
    if not isinstance(vector, Vector):
        return NotImplemented
    return Vector((chance.shuffled(method.__self__, vector._run(), "permutation"),), vector._dtype)


_OPERANDS = {"where": 3, "clip": 3, "round": 2, "isclose": 2}  # of those that work entry by entry
_FILLED = ("zeros", "ones", "full")
_ON_A_VECTOR: dict[str, Callable[..., object]] = {
    "array": _array,
    "asarray": lambda x, dtype=None: (
        x if isinstance(x, Vector) and (dtype is None or x._dtype == dtype) else _array(x, dtype)
    ),
    "fromiter": _of_items,
    "copy": _array,
    "flatnonzero": _nonzero,
    "nonzero": lambda x: (_nonzero(x),),
    "argsort": _argsort,
    "sort": _sorted,
    "flip": lambda x: _as_vector(x)._item(slice(None, None, -1)),
    "argmax": partial(_first_best, True),
    "argmin": partial(_first_best, False),
    **dict.fromkeys(("max", "amax"), lambda x: call(max)(_as_vector(x))),
    **dict.fromkeys(("min", "amin"), lambda x: call(min)(_as_vector(x))),
    "sum": _sum,
    "count_nonzero": lambda x: wrap(_nonzero(x)._run().length, types_of(np.count_nonzero([1]))),
    "any": partial(_quantified, any),
    "all": partial(_quantified, all),
    "append": lambda x, values: _joined(np.atleast_1d, x, values),
    "delete": _deleted,
    **{f"{name}_like": partial(_filled_like, getattr(np, name)) for name in _FILLED},
}
_ON_OTHERS: dict[str, Callable[..., object]] = {
    **{name: partial(_filled, getattr(np, name)) for name in _FILLED},
    "arange": _arange,
    "lexsort": lambda keys: (
        _lexsort(keys) if type(keys) in (list, tuple) and any(map(is_column, keys)) else NotImplemented
    ),
    "concatenate": lambda xs: (
        _joined(np.asarray, *xs) if type(xs) in (list, tuple) and any(map(is_column, xs)) else NotImplemented
    ),
}


def _is_unbounded(x: object) -> bool:
    return isinstance(x, Stream) or isinstance(x, Column) and not sequences.is_bounded(x._peek())


def _checked(model: Callable[..., object], /, *args: object, **options: object) -> object:
    """A call with arguments that the model does not have goes the usual way, which refuses a column."""
    try:
        inspect.signature(model).bind(*args, **options)
    except TypeError:
        return NotImplemented
    return model(*args, **options)


def find(function: Any) -> Callable[..., object] | None:
    name, owner = getattr(function, "__name__", ""), getattr(function, "__self__", None)
    if isinstance(owner, np.random.Generator | np.random.RandomState):
        drawing = {"random": _drawn, "rand": _drawn, "permutation": _permutation}.get(name)
        return drawing and partial(_checked, partial(drawing, function))
    if getattr(np, name, None) is function:
        return (
            partial(_checked, _ON_OTHERS[name])
            if name in _ON_OTHERS
            else partial(_on_vectors, function, name)
        )
    return None


def _on_vectors(function: Any, name: str, /, *args: object, **options: object) -> object:
    if not any(map(_is_unbounded, args)):
        return NotImplemented
    if name == "where" and len(args) == 1:
        return (_nonzero(args[0]),)
    operands = (
        function.nin if isinstance(function, np.ufunc) and not function.signature else _OPERANDS.get(name, 0)
    )
    if len(args) <= operands:
        return _entrywise(calls.call(function), *args, **options)
    return _checked(_ON_A_VECTOR[name], *args, **options) if name in _ON_A_VECTOR else NotImplemented


def _method(
    name: str, model: Callable[..., object], vector: Vector, /, *args: object, **options: object
) -> object:
    result = _checked(model, vector, *args, **options) if _is_open(vector) else NotImplemented
    return (
        calls.call(getattr(vector._force(), name))(*args, **options) if result is NotImplemented else result
    )


_METHODS: dict[str, Callable[..., object]] = {
    **{name: _ON_A_VECTOR[name] for name in "argsort argmax argmin max min sum any all copy nonzero".split()},
    **{name: partial(_on_vectors, getattr(np, name), name) for name in ("clip", "round")},
    "astype": _array,
    "sort": _sort_in_place,
    "tolist": _as_list,
}
METHODS.update({(np.ndarray, name): partial(_method, name, model) for name, model in _METHODS.items()})
