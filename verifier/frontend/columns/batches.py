"""NumPy's matrices whose other axis has length 1, such as a batch of one auction. Each is a vector inside."""

import operator
from functools import partial
from typing import Any

import numpy as np

from verifier.frontend.columns import vectors
from verifier.frontend.columns.calling import Function, call, models
from verifier.frontend.columns.containers import Source
from verifier.frontend.columns.explorer import holds, unsupported
from verifier.frontend.columns.proxies import IterableModel, model_of
from verifier.frontend.columns.sequences import Few
from verifier.frontend.columns.vectors import Operand, Vector, as_vector, long_vector, numpy_model
from verifier.frontend.execution import calls, hooks
from verifier.frontend.execution.numbers import kind_of, term_of
from verifier.frontend.execution.values import force

_SORTS = ("argsort", "sort")
_REDUCTIONS = ("argmax", "argmin", "max", "amax", "min", "amin", "sum", "any", "all")
_FLAT = ("ravel", "flatten")
_SAME_SHAPE = ("array", "asarray", "copy", "astype", "zeros_like", "ones_like", "full_like")


class Batch(IterableModel):
    """The bidders lie along `axis`. Its entries are the vector's, so each sees the other's writes."""

    kind = np.ndarray
    methods = (
        *_SORTS,
        *_REDUCTIONS,
        *_FLAT,
        "copy",
        "astype",
        "clip",
        "round",
        "reshape",
        "squeeze",
        "tolist",
    )

    def __init__(self, vector: Vector, axis: int) -> None:
        super().__init__()
        self.vector, self.axis = vector, axis

    def held(self) -> list[object]:
        return [self.vector]

    def attribute(self, name: str) -> Any:
        size = self.vector.length()
        shape, turned = (1, size) if self.axis else (size, 1), Batch(self.vector, 1 - self.axis).proxy
        known = {"shape": shape, "size": size, "ndim": 2, "dtype": self.vector.dtype, "T": turned}
        return known[name] if name in known else super().attribute(name)

    def length(self) -> object:
        return self.attribute("shape")[0]

    def source(self) -> Source:
        return Source((Few.of([self.vector.view()]),)) if self.axis else unsupported("a loop over a matrix")

    def call_method(self, name: str, /, *args: object, **options: object) -> object:
        if name == "reshape":
            return self.vector.call_method(name, *args, **options)
        if name == "tolist" and self.axis:
            return [self.vector.call_method(name, *args, **options)]
        return self.apply(name, partial(_call_method, name), self.proxy, *args, **options)

    def _split(self, key: Operand) -> tuple[Operand, Operand]:
        """The index on the axis of length 1, and that on the other."""
        pair = [slice(None) if x is ... else x for x in (key if type(key) is tuple else (key, ...))]
        return (pair[1 - self.axis], pair[self.axis]) if len(pair) == 2 else self.force()

    def get_item(self, key: Operand) -> object:
        unit, along = self._split(key)
        indices = model_of(along, Batch)
        if type(unit) is int and unit in (0, -1):
            if indices and indices.vector.dtype.kind != "b":
                return indices.around(self.vector.get_item(indices.vector.proxy))
            if type(along) is slice or kind_of(along) or long_vector(along):
                return self.vector.part(along)
        if type(unit) is slice and vectors.is_whole(unit) and (type(along) is slice or long_vector(along)):
            return self.around(self.vector.part(along))
        if type(unit) is slice and kind_of(along):
            self.vector.share()  # the result is a view
        return self._few(unit, along)

    def _few(self, unit: Operand, along: Operand) -> object:
        """A few entries. NumPy arranges them, given a small array of just those."""
        indices = calls.call(np.asarray)(along) if type(along) is not slice else self.force()
        few = self.around(self.vector.get_item(calls.call(indices.ravel)()))
        renumbered = np.arange(indices.size).reshape(indices.shape) if indices.ndim else 0
        few.flags.writeable = False  # a write through a view of it would be lost
        return hooks.Items(few)[(unit, renumbered) if self.axis else (renumbered, unit)]

    def set_item(self, key: Operand, value: Operand) -> None:
        unit, along = self._split(key)
        if type(unit) is int and unit in (0, -1):
            return self.vector.set_item(along, value)
        cell = calls.call(np.array)(self._few(unit, along))
        if cell.size != 1:
            unsupported("this assignment to a matrix")
        hooks.Items(cell)[...] = value
        return self.vector.set_item(_only_entry(calls.call(np.asarray)(along)), _only_entry(cell))

    def around(self, x: object) -> Any:
        """A vector as a matrix of this kind."""
        vector = long_vector(x)
        if vector:
            return Batch(vector, self.axis).proxy
        return hooks.Items(force(x))[(None, ...) if self.axis else (..., None)]

    def _inside(self, x: Operand) -> Operand:
        """An operand as it acts on the vector."""
        other = model_of(x, Batch)
        if other and other.axis == self.axis:
            return other.vector.proxy
        if isinstance(x, np.ndarray) and x.size == 1 and x.ndim <= 2:
            return _only_entry(x)
        return self.force() if other or vectors.is_long(x) and not self.axis else x

    def operate(self, name: str, *operands: Operand) -> object:
        result = self.vector.operate(name, *map(self._inside, operands))
        return self.force() if result is NotImplemented else self.around(result)

    def operate_in_place(self, name: str, other: Operand) -> object:
        self.vector.operate_in_place(name, self._inside(other))
        return self.proxy

    def apply(self, name: str, function: Function, /, *args: Operand, **options: Operand) -> object:
        """A function or a method of NumPy's by its name, given what it does to vectors."""
        if name in _FLAT:
            return function(self.vector.proxy, *args[1:], **options)
        if name == "squeeze":
            axis = _axis(args, options, None)
            # Without an axis, NumPy would squeeze out that of the bidders too, if there is only one.
            is_plain = axis == 1 - self.axis or axis is None and not holds(term_of(self.vector.length()) <= 1)
            return self.vector.view() if is_plain and not options else self.force()
        if name in _SORTS or name in _REDUCTIONS:
            axis = _axis(args, options, -1 if name in _SORTS else None)
            keeps_axes = name in _REDUCTIONS and options.pop("keepdims", False)
            if axis != self.axis and (axis is not None or name in _SORTS):
                self.force()
            result = function(self.vector.proxy, **options)
            if name in _SORTS:
                return None if result is None else self.around(result)
            if keeps_axes:
                return calls.call(np.array)([[result]])
            return result if axis is None else calls.call(np.array)([result])
        if name not in _SAME_SHAPE and not vectors.is_entrywise(getattr(np, name, None), len(args)):
            self.force()
        result = function(*map(self._inside, args), **options)
        return self.proxy if result is self.vector.proxy else self.around(result)


def _axis(args: tuple[Operand, ...], options: dict[str, Operand], default: int | None) -> int | None:
    """The axis of a call on a matrix, counted from the first. It is taken out of `options`."""
    axis = args[1] if len(args) == 2 and "axis" not in options else options.pop("axis", default)
    if len(args) > 2 or len(args) == 2 and axis is not args[1] or axis not in (None, -2, -1, 0, 1):
        unsupported("these arguments for a matrix")
    return None if axis is None else operator.index(axis) % 2


def _call_method(name: str, vector: Operand, /, *args: object, **options: object) -> object:
    return as_vector(vector).call_method(name, *args, **options)


def _only_entry(array: Operand) -> object:
    return hooks.Items(array)[(0,) * array.ndim]


def model_for(function: Any) -> Function:
    """What is tried first for any function of NumPy's."""

    def model(*args: object, **options: object) -> object:
        batch = next(filter(None, (model_of(x, Batch) for x in args)), None)
        name = getattr(function, "__name__", "")
        if batch is None or getattr(np, name, None) is not function or function is np.take_along_axis:
            return vectors.entrywise_call(function, *args, **options)
        return batch.apply(name, call(function), *args, **options)

    return model


@models(np.take_along_axis, when=model_of)
def _take_along_axis(arr: Operand, indices: Operand, axis: Operand = -1) -> object:
    batch = model_of(arr, Batch)
    if batch is None or _axis((arr, axis), {}, None) != batch.axis or indices.ndim != 2:
        return NotImplemented
    if vectors.dtype_of(indices).kind not in "iu" or not _is_one(indices.shape[1 - batch.axis]):
        return NotImplemented
    return batch.get_item((0, indices) if batch.axis else (indices, 0))


def _is_one(size: object) -> bool:
    return type(size) is int and size == 1


@numpy_model(np.expand_dims)
def _expand_dims(a: Operand, axis: Operand) -> object:
    unit_axis = _axis((a, axis), {}, None)
    return NotImplemented if unit_axis is None else Batch(as_vector(a), 1 - unit_axis).proxy


@numpy_model(np.reshape)
def _reshape(a: Operand, shape: Operand, /) -> object:
    if type(shape) is int and shape == -1:
        return as_vector(a).view()
    if type(shape) is not tuple or len(shape) != 2 or any(kind_of(x) != "int" for x in shape):
        return NotImplemented
    vector = as_vector(a)
    for axis in (0, 1):
        if _is_one(shape[1 - axis]) and term_of(shape[axis]) in (term_of(-1), term_of(vector.length())):
            return Batch(vector, axis).proxy
    return NotImplemented


def _filled(function: Function, /, shape: Operand, *args: object, **options: object) -> object:
    if type(shape) is not tuple or len(shape) != 2 or not any(map(_is_one, shape)):
        return vectors.filled(function, shape, *args, **options)
    axis = int(_is_one(shape[0]))
    vector = model_of(vectors.filled(function, shape[axis], *args, **options), Vector)
    return Batch(vector, axis).proxy if vector else NotImplemented


def _has_all_bidders(x: object) -> bool:
    return vectors.is_long(x) or vectors.has_a_long_one(x)


@models(np.asarray, when=_has_all_bidders)
def _as_array(a: Operand, dtype: Operand = None) -> object:
    vector = model_of(a, Vector)
    return a if vector and (dtype is None or vector.dtype == dtype) else _array(a, dtype)


@models(np.array, when=_has_all_bidders)
def _array(x: Operand, /, dtype: Operand = None, *, ndmin: Operand = 0) -> object:
    if type(ndmin) is not int or ndmin > 2:
        return NotImplemented
    if not vectors.has_a_long_one(x):
        return _expand_dims(vectors.array(x, dtype), 0) if ndmin == 2 else vectors.array(x, dtype)
    is_a_row = len(x) == 1 and vectors.is_long(x[0])
    return Batch(as_vector(vectors.array(x[0], dtype)), 1).proxy if is_a_row else NotImplemented


for _function in (np.zeros, np.ones, np.full):
    models(_function, when=None)(partial(_filled, _function))
models(np.stack, np.vstack, when=vectors.has_a_long_one)(lambda rows, /: _array(rows))
numpy_model(np.atleast_2d)(lambda a, /: _expand_dims(a, 0))
