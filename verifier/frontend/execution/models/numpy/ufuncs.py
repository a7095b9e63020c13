"""NumPy's arithmetic, entry by entry and folded along an axis."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from verifier.frontend.execution import numbers
from verifier.frontend.execution.models import arithmetic, ordering
from verifier.frontend.execution.models.numpy import arrays, calling, scalars
from verifier.frontend.execution.models.numpy.arrays import Array, Entries, Operand, entries_of, object_array
from verifier.frontend.execution.models.numpy.calling import Function, Model, call_real
from verifier.frontend.execution.models.numpy.rehearsal import Rehearsal, as_array
from verifier.frontend.execution.models.numpy.scalars import Entry, bool_to_int
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, wrap
from verifier.frontend.execution.session import note
from verifier.frontend.execution.values import either, force, options_of
from verifier.frontend.numerics.exact import Exact
from verifier.frontend.numerics.number_types import BOOL, Kind, actual
from verifier.kernel import terms


class Rule(NamedTuple):
    formula: Function
    undefined: Function | None = None  # where NumPy gives an infinity, a NaN or an error instead
    takes_infinities: bool = False


def truth(x: Entry) -> Entry:
    return scalars.for_each_option(lambda option: wrap(condition_of(option), BOOL), x)


def select(condition: Entry, yes: Entry, no: Entry) -> Entry:
    return either(condition_of(truth(condition)), yes, no)


def is_nan(x: Entry) -> bool:
    return scalars.is_irregular(x) and math.isnan(x)


def _extreme(greatest: bool, ignores_nan: bool, a: Entry, b: Entry) -> Entry:
    if is_nan(a) or is_nan(b):
        return (b if is_nan(a) else a) if ignores_nan else math.nan
    return ordering.extreme(greatest, a, b)


def _by_zero(_: Entry, divisor: Entry) -> Entry:
    return divisor == 0


def _negative_count(_: Entry, count: Entry) -> Entry:
    return count < 0


def _no_power(base: Entry, exponent: Entry) -> Entry:
    if exponent < 0 and kind_of(base) in numbers.WHOLE and kind_of(exponent) in numbers.WHOLE:
        return True
    return (base == 0) & (exponent < 0) | (base < 0) & (exponent != math.floor(exponent))


def _logic(operation: Function) -> Rule:
    return Rule(lambda a, b: operation(truth(a), truth(b)), takes_infinities=True)


def _is_false(x: Entry) -> Entry:
    return wrap(~condition_of(x), BOOL)


_COMPARISONS = {
    np.less: operator.lt,
    np.less_equal: operator.le,
    np.greater: operator.gt,
    np.greater_equal: operator.ge,
    np.equal: operator.eq,
    np.not_equal: operator.ne,
}
RULES: dict[np.ufunc, Rule] = {
    np.add: Rule(operator.add),
    np.subtract: Rule(operator.sub),
    np.multiply: Rule(operator.mul),
    np.divide: Rule(arithmetic.divide, _by_zero),
    np.floor_divide: Rule(operator.floordiv, _by_zero),
    np.remainder: Rule(operator.mod, _by_zero),
    np.fmod: Rule(lambda a, b: a - b * math.trunc(arithmetic.divide(a, b)), _by_zero),
    np.power: Rule(arithmetic.power, _no_power),
    np.float_power: Rule(arithmetic.power, _no_power),
    np.sqrt: Rule(arithmetic.square_root, lambda x: x < 0),
    np.reciprocal: Rule(partial(arithmetic.divide, 1), lambda x: x == 0),
    np.square: Rule(lambda x: x * x),
    np.negative: Rule(operator.neg),
    np.positive: Rule(operator.pos),
    np.conjugate: Rule(operator.pos),
    np.absolute: Rule(operator.abs),
    np.fabs: Rule(abs),
    np.sign: Rule(lambda x: bool_to_int(x > 0) - bool_to_int(x < 0)),
    np.floor: Rule(math.floor),
    np.ceil: Rule(math.ceil),
    np.trunc: Rule(math.trunc),
    np.rint: Rule(round),
    np.maximum: Rule(partial(_extreme, True, False), takes_infinities=True),
    np.minimum: Rule(partial(_extreme, False, False), takes_infinities=True),
    np.fmax: Rule(partial(_extreme, True, True), takes_infinities=True),
    np.fmin: Rule(partial(_extreme, False, True), takes_infinities=True),
    np.isnan: Rule(lambda _: False),
    np.isinf: Rule(lambda _: False),
    np.isfinite: Rule(lambda _: True),
    np.logical_and: _logic(operator.and_),
    np.logical_or: _logic(operator.or_),
    np.logical_xor: _logic(operator.xor),
    np.logical_not: Rule(_is_false, takes_infinities=True),
    np.bitwise_and: Rule(operator.and_),
    np.bitwise_or: Rule(operator.or_),
    np.bitwise_xor: Rule(operator.xor),
    np.left_shift: Rule(operator.lshift, _negative_count),
    np.right_shift: Rule(operator.rshift, _negative_count),
    np.invert: Rule(operator.invert),
    **{ufunc: Rule(operation, takes_infinities=True) for ufunc, operation in _COMPARISONS.items()},
}
_ON_TRUTHS: dict[np.ufunc, np.ufunc] = {
    **dict.fromkeys((np.add, np.maximum, np.fmax, np.bitwise_or), np.logical_or),
    **dict.fromkeys((np.multiply, np.minimum, np.fmin, np.bitwise_and), np.logical_and),
    np.bitwise_xor: np.logical_xor,
    np.invert: np.logical_not,
}
# Python's own operators, which is what NumPy applies to objects.
_ON_OBJECTS: dict[np.ufunc, Function] = {
    **{ufunc: RULES[ufunc].formula for ufunc in RULES if ufunc.nin == 2 and "logical" not in ufunc.__name__},
    **{ufunc: RULES[ufunc].formula for ufunc in (np.negative, np.positive, np.absolute, np.square)},
}


def compute(ufunc: np.ufunc, on_examples: Function, *xs: Entry) -> Entry:
    """The ufunc on single numbers. Where the result is not finite, `on_examples` gives it or raises."""
    rule = RULES[ufunc]
    if "logical" not in ufunc.__name__:
        xs = tuple(map(bool_to_int, xs))
    if ufunc in (np.power, np.float_power) and type(xs[1]) is Sym:
        advice = f"an exponent that depends on the bids cannot be analysed. {numbers.LOGARITHM_ADVICE}"
        xs = xs[0], xs[1].concrete(advice)
    if rule.takes_infinities or all(map(kind_of, xs)):
        if rule.undefined is None or not numbers.is_so(rule.undefined(*xs)):
            return rule.formula(*xs)
        examples = list(map(scalars.sign_of, xs))
        if ufunc is not np.sqrt and any(examples):
            note("A zero that NumPy divides by is taken as 0.0, though -0.0 gives the other infinity.")
    elif ufunc in (np.add, np.subtract):
        examples = [Exact(0) if kind_of(x) else x for x in xs]
    elif ufunc in (np.multiply, np.divide):
        examples = list(map(scalars.sign_of, xs))
    else:
        advice = f"{ufunc.__name__} of an infinity is not modelled. Mask it first"
        examples = [scalars.concrete(x, advice) for x in xs]
    return scalars.to_python(on_examples(*map(actual, examples)))


def in_type(ufunc: np.ufunc, dtype: np.dtype) -> Function:
    """The ufunc on single entries, where its result has this type."""
    if dtype.kind == "O" and ufunc in _ON_OBJECTS:
        return _ON_OBJECTS[ufunc]
    if dtype.kind == "b":
        ufunc = _ON_TRUTHS.get(ufunc, ufunc)
    number = dtype.type if dtype.kind in "iuf" else np.float64

    def apply(*xs: Entry) -> Entry:
        if ufunc in _COMPARISONS and not all(map(scalars.is_number, xs)):
            return _COMPARISONS[ufunc](*xs)
        return scalars.for_each_option(
            partial(compute, ufunc, lambda *examples: ufunc(*map(number, examples))), *xs
        )

    return apply


def call(ufunc: np.ufunc, function: Function, /, *args: Operand, **kwargs: Operand) -> Operand:
    """A ufunc, or the operator `function` that stands for it."""
    inputs, outs = [arrays.readable(x) for x in args[: ufunc.nin]], args[ufunc.nin :] or kwargs.get("out")
    out: Operand = outs[0] if type(outs) is tuple else outs
    if (
        ufunc not in RULES
        or calling.has_foreign(*args, out)
        or kwargs.keys() - {"out", "where", "dtype", "casting"}
    ):
        return call_real(function, *args, **kwargs)
    named = {name: arrays.readable(x) for name, x in kwargs.items()}
    rehearsal = Rehearsal(function, [*inputs, *map(arrays.readable, args[ufunc.nin :])], named)
    if out is not None:
        rehearsal = Rehearsal(ufunc, inputs, {"dtype": kwargs.get("dtype")})
    dtypes, columns = rehearsal.dtypes, list(map(entries_of, inputs))
    is_known = dtypes[0].kind in "biuf" or dtypes[0].kind == "O" and ufunc in _ON_OBJECTS
    if not is_known or not isinstance(rehearsal.results[0], np.ndarray | np.generic):
        return call_real(function, *args, **kwargs)
    if len(dtypes) > 1 and RULES[ufunc].undefined:
        dtypes = (arrays.new_array(object_array([]), dtypes).known_dtype,)
    if dtypes[0].kind == "f" or kwargs.get("dtype") and ufunc not in _COMPARISONS:
        columns = [arrays.new_array(column, dtypes).entries for column in columns]
    formula = in_type(ufunc, dtypes[-1])
    apply = formula if out is None else lambda *xs: scalars.cast(formula(*xs), dtypes)
    asked = entries_of(named.get("where", True))
    old = object_array([scalars.UNSET], ()) if out is None else entries_of(out)
    value = arrays.entrywise(
        partial(_where_asked, apply, RULES[ufunc].undefined is None), *columns, asked, old
    )
    if out is None:
        return rehearsal.as_result(value)
    calling.overwrite(out, value.view(Array) if "where" in kwargs else arrays.view_of(value, dtypes))
    return out


def _where_asked(apply: Function, is_total: bool, *row: Entry) -> Entry:
    """One entry of a call with `where`. The row has the operands, the mask's entry and the old value."""
    *xs, asked, old = row
    if type(asked) is Sym and (is_total or all(map(kind_of, xs))):
        # An entry that is left alone must not be divided by zero.
        ones = [Exact(1) if kind_of(x) is Kind.REAL else 1 for x in xs]
        harmless = xs if is_total else [select(asked, x, one) for x, one in zip(xs, ones)]
        if is_total or len(xs) < 2 or type(xs[1]) is Sym:
            return select(asked, apply(*harmless), old)
    return apply(*xs) if asked else old


def rows_along(
    entries: Entries, axis: int | Sequence[int] | None
) -> tuple[list[list[Entry]], tuple[int, ...]]:
    """The runs of entries along these axes, and the shape that is left without them."""
    axes = list(range(entries.ndim)) if axis is None or not entries.ndim else np.atleast_1d(axis).tolist()
    moved = np.moveaxis(entries, axes, range(entries.ndim - len(axes), entries.ndim))
    kept = entries.ndim - len(axes)
    shape = moved.shape[:kept]
    return moved.reshape(math.prod(shape), math.prod(moved.shape[kept:])).tolist(), shape


def reduce_rows(fold: Callable[[list[Entry]], Entry], entries: Entries, axis: Operand) -> Entries:
    rows, shape = rows_along(entries, axis)
    return object_array(list(map(fold, rows)), shape)


def map_rows(change: Callable[[list[Entry]], Sequence[Entry]], entries: Entries, axis: int | None) -> Entries:
    """With each run of entries along the axis replaced by one of the same length."""
    if axis is None or not entries.ndim:
        entries, axis = entries.ravel(), 0
    rows, shape = rows_along(entries, axis)
    changed = object_array([x for row in rows for x in change(row)], (*shape, entries.shape[axis]))
    return np.moveaxis(changed, -1, axis)


def without_open_nans(row: list[Entry]) -> list[Entry]:
    """The row, with each entry decided that may or may not be a NaN."""
    return [force(x) if any(map(is_nan, options_of(x))) else x for x in row]


def fold(ufunc: np.ufunc, dtype: np.dtype, row: list[Entry]) -> Entry:
    """`ufunc.reduce` of one row. Sums, extremes and logic become one term, and not a chain of steps."""
    ufunc = _ON_TRUTHS.get(ufunc, ufunc) if dtype.kind == "b" else ufunc
    if not row:
        return ufunc.identity
    if ufunc in (np.logical_and, np.logical_or) and all(map(scalars.is_number, row)):
        join = terms.all_of if ufunc is np.logical_and else terms.any_of
        return wrap(join(condition_of(truth(x)) for x in row), BOOL)
    if ufunc is np.add and all(map(kind_of, row)):
        return arithmetic.add_up(row)
    if ufunc in (np.maximum, np.minimum):
        row = without_open_nans(row)
        return math.nan if any(map(is_nan, row)) else ordering.best(row, row, ufunc is np.maximum)
    return reduce(in_type(ufunc, dtype), row)


def reduced(
    ufunc: np.ufunc, a: Array, axis: Operand = 0, *, initial: Array | None = None, where: Operand = True
) -> Entries:
    entries = a.entries
    if where is not True:
        neutral = object_array([ufunc.identity], ()) if ufunc.identity is not None else entries_of(initial)
        entries = arrays.entrywise(
            select, entries_of(where), entries, arrays.new_array(neutral, a.dtypes).entries
        )
    start = [] if initial is None else [initial.entries.item()]
    return reduce_rows(lambda row: fold(ufunc, a.dtypes[-1], start + row), entries, axis)


def accumulated(ufunc: np.ufunc, a: Array, axis: int | None = 0) -> Entries:
    return map_rows(lambda row: list(accumulate(row, in_type(ufunc, a.dtypes[-1]))), a.entries, axis)


def method(ufunc: np.ufunc, name: str, /, *args: Operand, **kwargs: Operand) -> Operand:
    """A method of a ufunc, such as `np.add.reduce`."""
    function = getattr(ufunc, name)
    if ufunc in RULES and name in ("reduce", "accumulate"):
        formula = partial(reduced if name == "reduce" else accumulated, ufunc)
        return calling.call_model(
            Model(formula, (0,), in_result_type=True, wants_function=False), function, *args, **kwargs
        )
    if name == "outer" and len(args) == 2 and not calling.has_foreign(*args):
        a, b = map(as_array, args)
        return call(ufunc, ufunc, a[(..., *[None] * b.ndim)], b, **kwargs)
    if name == "at" and len(args) == 3 and type(force(args[0])) is Array and type(args[1]) is not tuple:
        target, indices, values = force(args[0]), as_array(args[1]), as_array(args[2])
        if target.ndim == 1 and indices.dtypes[-1].kind in "iu":
            for i, x in zip(indices.entries.flat, np.broadcast_to(values.entries, indices.shape).flat):
                target[[i]] = call(ufunc, ufunc, target[[i]], scalars.to_numpy(x, values.dtypes))
            return None
    return call_real(function, *args, **kwargs)
