"""NumPy's vectors with an entry for each bidder. This loads when users' code first calls NumPy.

An operation on entries is done on arrays of one entry, by the usual models, which know the rules of dtypes.
"""

import operator
from functools import partial
from typing import Any

import numpy as np

from verifier.frontend.columns import chance, lists, rankings, sequences
from verifier.frontend.columns.calling import Function, call, models
from verifier.frontend.columns.containers import LENGTH, Column, Source, Stream
from verifier.frontend.columns.explorer import explorer, holds, site_here, unsupported
from verifier.frontend.columns.loops import Body, for_each
from verifier.frontend.columns.proxies import Proxy, is_iterable, model_of, plain
from verifier.frontend.columns.sequences import Few, Parts, Run
from verifier.frontend.columns.streams import collected, field, mapped, parts_of, source_of
from verifier.frontend.execution import calls, hooks
from verifier.frontend.execution.numbers import condition_of, kind_of, term_of, wrap
from verifier.frontend.execution.values import force, options_of
from verifier.frontend.numerics.number_types import INT, only, types_of
from verifier.kernel.symbols.amounts import ArbitraryKey
from verifier.kernel.symbols.orders import Order, place, position
from verifier.kernel.symbols.rules import Rule
from verifier.kernel.symbols.table import named

Operand = Any  # whatever users' code hands to NumPy
INDEX = np.dtype(np.intp)
# The functions other than ufuncs that work entry by entry, each with its number of operands.
_ENTRYWISE = {"where": 3, "clip": 3, "round": 2, "isclose": 2}


class Vector(lists.Sequence):
    """A slice of an array shares its entries. That is not modelled, so then neither may be written to."""

    kind = np.ndarray
    # Each of these is NumPy's function of the same name, with the array as its first argument.
    functions = "argsort argmax argmin max min sum any all nonzero clip round copy ravel reshape"
    methods = (*functions.split(), "astype", "flatten", "sort", "tolist")

    def __init__(self, parts: Parts, dtype: np.dtype[Any], is_shared: bool = False) -> None:
        super().__init__(parts)
        self.dtype = dtype
        self._is_shared = [is_shared]  # in a list, so that no scope undoes it

    def made_of(self, items: list[object]) -> object:
        real = calls.call(np.array)(items, dtype=self.dtype)
        real.flags.writeable = not self._is_shared[0]
        return real

    def share(self) -> None:
        self._is_shared[0] = True

    def like(self, parts: Parts) -> object:
        self.share()
        return Vector(parts, self.dtype, is_shared=True).proxy

    def write(self, parts: Parts) -> None:
        if self._is_shared[0]:
            unsupported("a write to an array after a slice of it was taken")
        super().write(parts)

    def truth(self) -> object:
        return bool(self.force())

    def attribute(self, name: str) -> Any:
        if name in ("size", "shape", "ndim", "dtype", "T") and plain(self.proxy) is self.proxy:
            size = self.length()
            return {"size": size, "shape": (size,), "ndim": 1, "dtype": self.dtype, "T": self.view()}[name]
        return super().attribute(name)

    def view(self) -> object:
        """Another array with the very same entries."""
        return Proxy(self)

    def call_method(self, name: str, /, *args: object, **options: object) -> object:
        if self.is_bounded():
            return calls.call(getattr(self.force(), name))(*args, **options)
        if name == "reshape" and len(args) > 1:
            args = (args,)
        if name in self.functions.split():
            return call(getattr(np, name))(self.proxy, *args, **options)
        return super().call_method(name, *args, **options)

    def astype(self, dtype: Operand) -> object:
        return array(self.proxy, np.dtype(dtype))

    def flatten(self) -> object:
        return array(self.proxy)

    def sort(self, axis: Operand = -1, kind: Operand = None) -> None:
        self.write(parts_of(_sort(self.proxy, operator.index(axis), kind)))

    def tolist(self) -> object:
        items = Source(self.read(), lambda entry: [calls.call(_single(entry, self.dtype).item)()])
        return lists.new_list(collected(items))

    def get_item(self, key: Operand) -> object:
        if key is None or type(key) is tuple:
            return self._with_an_axis(key)
        if type(key) is slice or kind_of(key) == "int":
            return super().get_item(key)
        indices = long_vector(key)
        if indices and indices.dtype.kind == "b":
            run, mask = _aligned(self, indices)
            kept = run.order.where(lambda j: condition_of(mask.entry(j)))
            return Vector((run.within(kept),), self.dtype).proxy
        if indices and indices.dtype.kind in "iu":
            return Vector((mapped(indices.one_run(), super().get_item, "gather"),), self.dtype).proxy
        return Vector((Few.of(list(map(super().get_item, _few_indices(key)))),), self.dtype).proxy

    def _with_an_axis(self, key: Operand) -> object:
        """`xs[None]`, `xs[None, :k]`, `xs[:, None]` and the like."""
        parts = [slice(None) if x is ... else x for x in ((None, ...) if key is None else key)]
        if len(parts) != 2 or {type(x) for x in parts} != {slice, type(None)}:
            return super(lists.Sequence, self).get_item(key)
        axis = int(parts[0] is None)
        return call(np.expand_dims)(self.part(parts[axis]), 1 - axis)

    def part(self, key: Operand) -> object:
        return self.view() if type(key) is slice and is_whole(key) else self.get_item(key)

    def set_item(self, key: Operand, value: Operand) -> None:
        if self.is_bounded():
            return super().set_item(key, value)
        if kind_of(key) == "int":
            cell = _single(0, self.dtype)
            hooks.Items(cell)[0] = value if _is_scalar(value) else unsupported("this assignment to an array")
            return self.replace_at(key, field(0, cell))
        indices = long_vector(key)
        if indices and indices.dtype.kind == "b":
            _aligned(self, indices)
            key = _flatnonzero(key)
        key = key if indices else _few_indices(key)
        self.get_item(key)  # NumPy checks them all before it writes
        if _is_scalar(value):
            pairs = call(map)(lambda i: (i, value), key)
        elif model_of(value) is self or holds(condition_of(call(len)(key) != call(len)(value)), check=True):
            unsupported("this assignment to an array")
        else:
            pairs = call(zip)(key, call(list)(value))
        source = source_of(pairs if is_iterable(pairs) else list(pairs))
        for_each(source, Body(lambda pair: self.set_item(*pair), site_here("scatter")))
        return None

    def operate(self, name: str, *operands: Operand) -> object:
        if name == "matmul" or any(model_of(x) and not model_of(x, Column) for x in operands):
            return NotImplemented
        return _entrywise(partial(hooks.binary, name) if operands[1:] else getattr(operator, name), *operands)

    def operate_in_place(self, name: str, other: Operand) -> object:
        result = model_of(_entrywise(partial(hooks.in_place, name), self.proxy, other), Vector)
        self.write(result.read() if result and name != "matmul" else unsupported("this change to an array"))
        return self.proxy


def is_whole(key: slice) -> bool:
    return key.start is None and key.stop is None and key.step is None


def long_vector(x: object) -> Vector | None:
    vector = model_of(x, Vector)
    return vector if vector and not vector.is_bounded() else None


def is_long(x: object) -> bool:
    column = model_of(x, Column)
    return not column.is_bounded() if column else model_of(x, Stream) is not None


def _is_scalar(x: object) -> bool:
    return all(isinstance(option, float) or kind_of(option) for option in options_of(x))


def _few_indices(key: Operand) -> list[object]:
    key = force(key) if model_of(key) else key
    is_array = isinstance(key, np.ndarray) and key.ndim == 1 and dtype_of(key).kind in "iu"
    if not is_array and (type(key) is not list or any(kind_of(i) != "int" for i in key)):
        unsupported("this index of an array")
    return list(key)


def dtype_of(x: Operand) -> Any:
    return x.dtype if model_of(x) else hooks.get_attribute(x, "dtype")


def _single(entry: object, dtype: np.dtype[Any]) -> Operand:
    real = calls.call(np.array)([entry], dtype=dtype)
    explorer().adopt(real)
    return real


def _aligned(*vectors: Vector) -> list[Run]:
    """Their runs, over the order of the first."""
    runs = [vector.one_run() for vector in vectors]
    if any(run.length is not runs[0].length for run in runs):
        unsupported("arrays whose lengths may differ")
    return [Run(runs[0].order, partial(sequences.beside, (run,), runs[0].order)) for run in runs]


def _entrywise(function: Function, /, *operands: Operand, **options: object) -> object:
    """The dtype of the result does not depend on the entries, so it is read off a run on ones."""
    operands = tuple(as_vector(x).proxy if model_of(x, Column) else x for x in operands)
    vectors = list(filter(None, map(long_vector, operands)))
    if not vectors:
        return function(*(force(x) if model_of(x) else x for x in operands), **options)
    are_plain = all(long_vector(x) or x is None or _is_scalar(x) for x in operands)
    if not are_plain or "out" in options or "where" in options:
        unsupported("this operation on arrays")

    def on(entries: Any) -> Any:
        singles = map(_single, entries, (vector.dtype for vector in vectors))
        return function(*(next(singles) if long_vector(x) else x for x in operands), **options)

    runs = _aligned(*vectors)
    dtype = dtype_of(on([1] * len(runs)))
    rows = Run(runs[0].order, lambda j: tuple(run.entry(j) for run in runs))
    return Vector((mapped(rows, lambda row: field(0, on(row)), "entrywise"),), dtype).proxy


def is_entrywise(function: Any, operands: int) -> bool:
    if isinstance(function, np.ufunc):
        return not function.signature and function.nout == 1 and operands == function.nin
    name = getattr(function, "__name__", "")
    is_a_search = name == "where" and operands == 1
    return getattr(np, name, None) is function and operands <= _ENTRYWISE.get(name, 0) and not is_a_search


def entrywise_call(function: Any, /, *args: object, **options: object) -> object:
    if any(map(is_long, args)) and is_entrywise(function, len(args)):
        return _entrywise(calls.call(function), *args, **options)
    return NotImplemented


numpy_model = partial(models, when=is_long)


@numpy_model(np.fromiter)
def _from_items(items: Operand, /, dtype: Operand) -> object:
    parts = parts_of(items)
    if dtype is None:
        samples = sequences.samples(parts)
        types = frozenset[type]().union(*map(types_of, samples))
        if len(types) != 1 or not all(map(kind_of, samples)):
            unsupported("an array of numbers of several types. Give it a dtype")
        (dtype,) = types
        if np.dtype(dtype).kind != "f" and holds(sequences.length(parts) <= 0, check=True):
            return Vector((), np.dtype(float)).proxy  # as NumPy's array of an empty list is
    dtype = np.dtype(dtype)
    if dtype.kind not in "biuf":
        unsupported("an array that does not hold numbers")

    def converted(entry: object) -> list[object]:
        return [field(0, _single(entry, dtype)) if _is_scalar(entry) else unsupported("a matrix")]

    return Vector(collected(Source(parts, converted)), dtype).proxy


def array(x: Operand, /, dtype: Operand = None) -> object:
    if not model_of(x, lists.Sequence) and type(x) not in (list, tuple):
        unsupported("an array made of anything but a sequence")
    vector = model_of(x, Vector)
    return Vector(vector.read(), vector.dtype).proxy if vector and dtype is None else _from_items(x, dtype)


def as_vector(x: Operand) -> Vector:
    vector = model_of(x, Vector) or model_of(array(x), Vector)
    assert vector is not None
    return vector


def _along(x: Operand, axis: Operand) -> Vector:
    return as_vector(x) if axis is None or operator.index(axis) in (0, -1) else unsupported("this axis")


def _positions(run: Run, order: Order) -> object:
    """Where the bidders of an order are in a run."""
    return Vector((Run(order, lambda j: wrap(position(run.order, j), only(np.intp))),), INDEX).proxy


@numpy_model(np.flatnonzero)
def _flatnonzero(a: Operand) -> object:
    run = as_vector(a).one_run()
    return _positions(run, run.order.where(lambda j: condition_of(run.entry(j))))


def _is_stable(kind: object, stable: object = None) -> bool:
    if kind not in (None, "quicksort", "heapsort", "mergesort", "stable") or kind and stable is not None:
        unsupported("this kind of sort")
    return bool(stable) or kind in ("stable", "mergesort")


@numpy_model(np.argsort)
def _argsort(a: Operand, axis: Operand = -1, kind: Operand = None, *, stable: Operand = None) -> object:
    vector = _along(a, axis)
    run = vector.one_run()
    ties = run.order
    if not _is_stable(kind, stable):
        algorithm = f"{kind or 'quicksort'} of {vector.dtype.str}"
        values = Rule.each(lambda j: [term_of(run.entry(j))])
        ties = ties.by(lambda j: [named(ArbitraryKey(algorithm, run.order, values, j))])
    return _positions(run, rankings.ranked(ties, run.entry, False))


@numpy_model(np.sort)
def _sort(a: Operand, axis: Operand = -1, kind: Operand = None) -> object:
    _is_stable(kind)  # equal numbers are alike, so any that NumPy knows will do
    vector = _along(a, axis)
    return Vector(rankings.sorted_parts(vector.read(), None, False), vector.dtype).proxy


def _first_best(greatest: bool, /, a: Operand, axis: Operand = None) -> object:
    run = _along(a, axis).one_run()
    if holds(run.length <= 0, check=True):
        raise ValueError("attempt to get the best of an empty sequence")
    best = place(rankings.with_the_same_first(rankings.ranked(run.order, run.entry, greatest)), 0)
    return wrap(position(run.order, best), only(np.intp))


@numpy_model(np.sum)
def _sum(a: Operand, axis: Operand = None) -> object:
    vector = _along(a, axis)
    return call(sum)(vector.proxy, calls.call(np.sum)(_single(0, vector.dtype)))


def _quantified(quantifier: Function, /, a: Operand, axis: Operand = None) -> object:
    return wrap(condition_of(call(quantifier)(_along(a, axis).proxy)), only(np.bool_))


@numpy_model(np.delete)
def _delete(arr: Operand, obj: Operand) -> object:
    copy = as_vector(array(arr))
    copy.remove_at(obj if kind_of(obj) == "int" else unsupported("deleting several entries of an array"))
    return copy.proxy


def _numbers_below(size: Operand) -> Parts | None:
    if not lists.is_open_count(size):
        return None
    if holds(size.term < 0, check=True):
        raise ValueError("negative dimensions are not allowed")
    return lists.up_to(size.term)


def _is_no_array(x: object) -> bool:
    return _is_scalar(x) or isinstance(x, type | str | np.dtype | None)


def filled(function: Function, /, shape: Operand, *args: object, **options: object) -> object:
    """`zeros`, `ones` or `full`."""
    parts = _numbers_below(shape[0] if type(shape) is tuple and len(shape) == 1 else shape)
    if parts is None or not all(map(_is_no_array, (*args, *options.values()))):
        return NotImplemented
    cell = calls.call(function)(1, *args, **options)
    entry = field(0, cell)
    return Vector(sequences.each(parts, lambda _: entry), dtype_of(cell)).proxy


def _filled_like(function: Function, x: Operand, /, *args: object, **options: object) -> object:
    vector = as_vector(x)
    cell = calls.call(function)(_single(0, vector.dtype), *args, **options)
    if "shape" in options or len(args) > 2 or not all(map(_is_no_array, (*args, *options.values()))):
        return NotImplemented
    entry = field(0, cell)
    return Vector(sequences.each(vector.read(LENGTH), lambda _: entry), dtype_of(cell)).proxy


@models(np.arange, when=lists.is_open_count)
def _arange(*args: object) -> object:
    numbers = call(range)(*args) if all(kind_of(x) == "int" for x in args) else None
    return array(numbers, INDEX) if model_of(numbers) else NotImplemented


def has_a_long_one(xs: object) -> bool:
    return isinstance(xs, list | tuple) and any(map(is_iterable, xs))


@models(np.lexsort, when=has_a_long_one)
def _lexsort(keys: Operand, /) -> object:
    runs = _aligned(*map(as_vector, keys))
    order = rankings.ranked(runs[0].order, lambda j: tuple(run.entry(j) for run in reversed(runs)), False)
    return _positions(runs[0], order)


def _joined(make: Function, pieces: Operand, /) -> object:
    arrays = [as_vector(x).proxy if is_iterable(x) else calls.call(make)(x) for x in pieces]
    if any(x.ndim != 1 for x in arrays):
        unsupported("joining arrays of different dimensions")
    parts = sum((parts_of(x if model_of(x) else list(x)) for x in arrays), ())
    return array(lists.joined(tuple, parts), np.result_type(*map(dtype_of, arrays)))


_MODELS: dict[object, Function] = {
    np.copy: lambda a: array(a),
    np.ravel: lambda a: as_vector(a).view(),
    np.nonzero: lambda a: (_flatnonzero(a),),
    np.where: lambda a, /: (_flatnonzero(a),),
    np.count_nonzero: lambda a: wrap(term_of(call(len)(_flatnonzero(a))), types_of(np.count_nonzero([1]))),
    np.flip: lambda m: as_vector(m).get_item(slice(None, None, -1)),
    np.append: lambda arr, values: _joined(np.atleast_1d, [arr, values]),
    np.argmax: partial(_first_best, True),
    np.argmin: partial(_first_best, False),
    np.any: partial(_quantified, any),
    np.all: partial(_quantified, all),
    **dict.fromkeys((np.max, np.amax), lambda a, axis=None: call(max)(_along(a, axis).proxy)),
    **dict.fromkeys((np.min, np.amin), lambda a, axis=None: call(min)(_along(a, axis).proxy)),
    **{x: partial(_filled_like, x) for x in (np.zeros_like, np.ones_like, np.full_like)},
}
for _function, _model in _MODELS.items():
    numpy_model(_function)(_model)
models(np.concatenate, when=has_a_long_one)(partial(_joined, np.asarray))
Generator, RandomState = np.random.Generator, np.random.RandomState


@models(Generator.random, RandomState.random, when=lists.is_open_count)
def _random(generator: Any, /, size: Operand) -> object:
    parts = _numbers_below(size)
    if parts is None:
        return NotImplemented
    return _from_items(Stream(Source(parts, lambda _: [calls.call(generator.random)()])).proxy, float)


models(RandomState.rand, when=lists.is_open_count)(lambda generator, size, /: _random(generator, size))


def _is_population(x: object) -> bool:
    return is_long(x) or lists.is_open_count(x)


@models(Generator.permutation, RandomState.permutation, when=_is_population)
def _permutation(generator: Any, x: Operand, /) -> object:
    vector = as_vector(_arange(x) if kind_of(x) else x)
    return Vector((chance.shuffled(generator, vector.one_run()),), vector.dtype).proxy


@models(Generator.choice, RandomState.choice, when=_is_population)
def _choice(generator: Any, /, a: Operand) -> object:
    if kind_of(a):
        return chance.number_between(generator, 0, a)
    return chance.chosen(generator, as_vector(a).one_run(), ValueError)


@models(Generator.integers, RandomState.randint, when=lists.is_open_count)
def _integers(generator: Any, /, low: Operand, high: Operand = None) -> object:
    types = only(np.int64) if isinstance(generator, Generator) else INT
    start, stop = (0, low) if high is None else (low, high)
    return chance.number_between(generator, start, stop, types)
