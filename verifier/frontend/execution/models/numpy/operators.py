"""Python's operators on NumPy's arrays and scalars."""

import operator
from functools import partial

import numpy as np

from verifier.frontend.execution import session
from verifier.frontend.execution.models.numpy import scalars, ufuncs
from verifier.frontend.execution.models.numpy.arrays import Array, Operand, define, readable, to_real
from verifier.frontend.execution.models.numpy.calling import MODELS, Function, call_model, overwrite
from verifier.frontend.execution.models.numpy.rehearsal import Rehearsal
from verifier.frontend.execution.models.numpy.scalars import Entry, cast, to_python
from verifier.frontend.execution.numbers import is_so, kind_of, known_type, result_types, retyped
from verifier.frontend.execution.values import force, is_rewritten
from verifier.frontend.numerics.number_types import Kind, kind_of_types, sample, types_of

_ARITHMETIC = "add sub mul truediv floordiv mod pow and or xor lshift rshift matmul".split()
_OTHERS = "lt le gt ge eq ne neg pos abs invert".split()
_UFUNCS = {rule.formula: ufunc for ufunc, rule in reversed(ufuncs.RULES.items())}
_UFUNCS |= {operator.truediv: np.divide, operator.pow: np.power}
_IN_PLACE = {getattr(operator, f"__i{name}__"): getattr(operator, f"__{name}__") for name in _ARITHMETIC}
_REPORT_OVERFLOW = (np.add, np.subtract, np.multiply, np.floor_divide, np.negative, np.absolute)  # on scalars


def operate(operation: Function, *operands: Operand) -> Operand:
    """An operator, where an operand is or may be NumPy's."""
    if operation in _IN_PLACE:
        return _in_place(operation, *operands)
    if operation is round:
        return _rounded(*operands)
    if any(isinstance(x, np.ndarray) for x in operands):
        return _on_arrays(operation, *operands)
    operands = tuple(x if scalars.is_number(x) or isinstance(x, np.generic) else force(x) for x in operands)
    if all(scalars.is_number(x) or isinstance(x, np.floating) for x in operands):
        return scalars.for_each_option(partial(_on_scalars, operation), *operands)
    if not any(isinstance(x, list | tuple | range) for x in operands):
        return NotImplemented
    number, items = sorted(operands, key=lambda x: isinstance(x, list | tuple | range))
    if operation is operator.mul and not isinstance(items, range):
        return items * operator.index(number)  # NumPy leaves this one to the sequence
    return _on_arrays(operation, *operands)


def _on_arrays(operation: Function, *operands: Operand) -> Operand:
    reflected = f"__r{operation.__name__.strip('_')}__"
    defers = getattr(type(operands[-1]), "__array_ufunc__", 0) is None
    if defers and is_rewritten(getattr(type(operands[-1]), reflected, None)):
        return getattr(operands[-1], reflected)(operands[0])
    if operation is operator.matmul:
        return call_model(MODELS["matmul"], operation, *operands)
    return ufuncs.call(_UFUNCS[operation], operation, *operands)


def _in_place(operation: Function, target: Operand, other: Operand) -> Operand:
    if not isinstance(target, np.ndarray):
        return operate(_IN_PLACE[operation], target, other)
    Rehearsal(operation, [readable(target), readable(other)], {})
    overwrite(target, _on_arrays(_IN_PLACE[operation], target, other))
    return target


def _on_scalars(operation: Function, *operands: Entry) -> Entry:
    """An operator on single numbers. Its result has the class that the real one gives."""
    if not any(issubclass(cls, np.generic) for x in operands for cls in types_of(x)):
        return operation(*operands)
    with np.errstate(all="ignore"):
        ufunc, types = _UFUNCS[operation], result_types(operation, *operands)
    dtypes = {np.dtype(cls) for cls in types}
    is_usual = all(dtype.kind in "fO" or dtype == np.int64 for dtype in dtypes)
    if len(dtypes) > 1 and not is_usual:
        session.merging_hides("the type of this number")
    dtype = max(dtypes, key=lambda dtype: dtype.kind == "f")

    def on_examples(*examples: Entry) -> Entry:
        return operation(*(type(sample(known_type(x)))(example) for x, example in zip(operands, examples)))

    numbers = list(map(to_python, operands))
    if dtype.kind in "iu" and not is_usual:
        # A Python int that does not fit the other's type is an error, and does not wrap around.
        numbers = [cast(n, (dtype,), checked=int in types_of(x)) for n, x in zip(numbers, operands)]
    elif kind_of_types(types) is Kind.REAL and dtype.kind == "f":
        numbers = [cast(n, (np.dtype(float),)) for n in numbers]
    is_logic = dtype.kind == "b"
    value = (
        ufuncs.in_type(ufunc, dtype)(*numbers) if is_logic else ufuncs.compute(ufunc, on_examples, *numbers)
    )
    if len(dtypes) == 1:
        whole, value = value, cast(value, (dtype,))
        if dtype.kind in "iu" and ufunc in _REPORT_OVERFLOW and value is not whole and is_so(value != whole):
            np.uint8(0) - np.uint8(1)  # this warns or raises, as the program's settings say
    return retyped(value, types) if kind_of(value) else max(types, key=lambda cls: cls is not int)(value)


def _rounded(x: Entry, digits: Operand = None) -> Entry:
    if digits is None:
        result_types(round, x)
        return round(to_python(x))
    types = frozenset(type(round(sample(cls), to_real(digits))) for cls in types_of(x))
    rounded = round(to_python(x), to_real(digits))
    return retyped(cast(rounded, tuple(map(np.dtype, types))) if len(types) == 1 else rounded, types)


def _reflected(operation: Function, array: Array, other: Operand) -> Operand:
    return operate(operation, other, array)


for _name in _ARITHMETIC:
    define(f"r{_name}", partial(_reflected, getattr(operator, f"__{_name}__")))
for _name in (*_ARITHMETIC, *_OTHERS, *(f"i{name}" for name in _ARITHMETIC)):
    define(_name, partial(operate, getattr(operator, f"__{_name}__")))
