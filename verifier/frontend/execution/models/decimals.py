"""`Decimal`. A constant is a real Decimal. One that is made from an input is exact, with Decimal's rules."""

import decimal
import math
import operator
from collections.abc import Callable
from decimal import Context, Decimal, getcontext
from fractions import Fraction
from functools import partial
from typing import Any

from verifier.frontend.execution import numbers
from verifier.frontend.execution.models import arithmetic, methods_of, ordering
from verifier.frontend.execution.models.guard import guarded_call, guarded_models
from verifier.frontend.execution.numbers import Sym, condition_of, is_so, kind_of, known_type, retyped
from verifier.frontend.execution.session import Method, current, refuse
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.values import force
from verifier.frontend.numerics import number_types
from verifier.frontend.numerics.exact import Digits, Exact, rounds_as_floats
from verifier.frontend.numerics.number_types import DECIMAL, Drifted, Operation, Quotient, StandIn, Types
from verifier.kernel.arithmetic import is_finite, rational
from verifier.kernel.arithmetic.expressions import decimal_literal

# From this precision on, Decimal rounds more finely than floats do, and is taken as exact as they are.
FINE = 17
# Floats hold every whole number up to here, so a digit that is lost below it is the program's fault.
LARGEST_INPUT = 2**53
_DIGITS_SUFFICE = (
    "Decimal's precision is taken to hold each rounded amount. "
    "It does while inputs, and their sums, products and ratios, are at most 9e15."
)
_HALF = Fraction(1, 2)
_COMPARISONS = (operator.lt, operator.le, operator.gt, operator.ge, operator.eq, operator.ne)
_DIVISIONS = (operator.truediv, operator.floordiv, operator.mod)


def _away(y: Any) -> Any:
    return math.ceil(y) if y >= 0 else math.floor(y)


_ROUNDINGS: dict[str, Callable[[Any], Any]] = {
    decimal.ROUND_FLOOR: math.floor,
    decimal.ROUND_CEILING: math.ceil,
    decimal.ROUND_DOWN: math.trunc,
    decimal.ROUND_UP: _away,
    decimal.ROUND_05UP: lambda y: _away(y) if math.trunc(y) % 5 == 0 else math.trunc(y),
    decimal.ROUND_HALF_EVEN: round,
    decimal.ROUND_HALF_UP: lambda y: math.floor(y + _HALF) if y >= 0 else math.ceil(y - _HALF),
    decimal.ROUND_HALF_DOWN: lambda y: math.ceil(y - _HALF) if y >= 0 else math.floor(y + _HALF),
}


def _context(given: Context | None = None) -> Context:
    context = given or getcontext()
    unusual = (decimal.Inexact, decimal.Rounded, decimal.Subnormal, decimal.Clamped)
    if any(context.traps[signal] for signal in unusual) or min(context.Emax, -context.Emin) < 300:
        refuse("Decimal's further traps and limits are not modelled. Test the number instead")
    return context


def _value(x: object) -> Any:
    """The number, with the plain arithmetic of a Fraction."""
    return retyped(x, number_types.FRACTION)


def _is_decimal(x: object) -> bool:
    is_sure = all(issubclass(cls, Decimal) for cls in number_types.types_of(x))
    return is_sure or numbers.may_be_decimal(x) and issubclass(known_type(x), Decimal)


def _is_unit(x: object) -> bool:
    """Whether this is a constant such as 100 or 0.25, so that dividing by it leaves a short decimal."""
    return type(x) is not Sym and is_finite(x) and x != 0 and 10**12 % rational(x).numerator == 0


def _class_of_result(operation: Operation, *operands: Any) -> type:
    """Decimal, Quotient or Drifted, by how far rounding at a fine precision may have moved the result."""
    rounded = [x for x in operands if number_types.types_of(x) & number_types.INEXACT]
    if not current.explorer or getcontext().prec < FINE or operation is operator.floordiv:
        return Decimal
    if not rounded:
        divides = operation is operator.truediv and not _is_unit(operands[1])
        return Quotient if divides or operation is operator.pow and not operands[1] >= 1 else Decimal
    scales = operation in (operator.mul, operator.truediv, operator.pow)
    is_harmless = not scales or operation is not operator.pow and _is_unit(operands[1])
    is_harmless |= operation is operator.mul and _is_unit(operands[0])
    return (
        Quotient
        if is_harmless and len(rounded) == 1 and Drifted not in number_types.types_of(rounded[0])
        else Drifted
    )


def _written(x: object) -> Decimal | int | None:
    return x.written if type(x) is Exact else x if isinstance(x, Decimal | int) else None


def _result(value: Any, types: Types = DECIMAL, given: Context | None = None) -> Any:
    """The result of an operation, rounded to the context's precision."""
    context = _context(given)
    result = retyped(value, types)
    if context.prec >= FINE or not _is_decimal(result) or is_so(value == 0):
        return result
    unit = arithmetic.round_down(abs(value), 10) / 10 ** (context.prec - 1)
    return retyped(_ROUNDINGS[context.rounding](value / unit) * unit, types)


@guarded_models(Decimal)
def _decimal(value: Any = "0", context: Context | None = None) -> Any:
    value = value if isinstance(value, Text) else force(value)
    number = arithmetic.number_in(value)
    if not isinstance(number, StandIn):
        made = Decimal(number, context)
        if made.is_finite():
            decimal_literal(str(made))  # it has a limit on digits
        return made
    if not isinstance(value, Text | str):
        for cls in number.types:
            Decimal(number_types.sample(cls), context)  # the context may trap a float
        number = arithmetic.binary_value(number)
    elif rounds_as_floats():
        number = Fraction(force(value))
    result = retyped(number, number_types.types_of(number) & number_types.INEXACT or DECIMAL)
    if type(result) is Exact and type(value) in (Exact, Digits):
        result.written = Decimal(number_types.actual(value))
    return result


@number_types.rules_of(Decimal)
def operate(operation: Operation, *operands: Any) -> Any:
    if operation is getattr:
        return _attribute(*operands)
    if operation is round:
        return _round(*operands)
    if not all(map(kind_of, operands)):
        return numbers.beside_infinity(operation, *operands)
    if not any(isinstance(x, StandIn) for x in operands):
        return operation(*operands)
    if operation in _COMPARISONS:
        if getcontext().traps[decimal.FloatOperation]:
            operation(*(number_types.sample(known_type(x)) for x in operands))
        a, b = (_value(arithmetic.binary_value(x)) for x in operands)
        for x in operands:
            numbers.check_boundary(x, lambda: condition_of(a == b))
        return operation(a, b)
    types = numbers.result_types(operation, *operands)
    written = [_written(x) for x in operands]
    if current.explorer and None not in written:
        return operation(*written)  # constants
    if Decimal in types:
        types = types - DECIMAL | number_types.only(_class_of_result(operation, *operands))
    if _is_undefined(operation, *operands):
        # The real classes raise, or give an infinity or a NaN. Only the signs matter for that.
        return operation(
            *(number_types.sample(known_type(x), 0 if x == 0 else 1 if x > 0 else -1) for x in operands)
        )
    result = _result(_compute(operation, *operands), types)
    if type(result) is Exact and None not in written and rational(operation(*written)) == _value(result):
        result.written = operation(*written)
    return result


def _is_undefined(operation: Operation, a: Any, b: Any = 1) -> bool:
    if operation is operator.pow:
        return is_so((a == 0) & (b <= 0))
    return operation in _DIVISIONS and is_so(b == 0)


def _has_too_many_digits(count: Any, context: Context) -> bool:
    """Whether this whole number does not fit the precision."""
    return numbers.outgrows(count, 10**context.prec, LARGEST_INPUT, _DIGITS_SUFFICE)


def _compute(operation: Operation, *operands: object) -> Any:
    values = [_value(x) for x in operands]
    if operation is operator.pow:
        return _value(arithmetic.power(*values))
    if operation not in (operator.floordiv, operator.mod):
        return operation(*values)
    a, b = values
    for x in operands:
        numbers.check_boundary(x, lambda: condition_of(a % b == 0))
    quotient = math.floor(a / b)
    if is_so(a / b < 0) and any(map(_is_decimal, operands)):
        quotient = math.ceil(a / b)  # towards zero, where other numbers round down
    if _has_too_many_digits(quotient, _context()) and any(map(_is_decimal, operands)):
        raise decimal.InvalidOperation([decimal.DivisionImpossible])
    return _value(quotient if operation is operator.floordiv else a - b * quotient)


def _round(x: Any, digits: Any = None) -> Any:
    if digits is None:
        return _whole(x, 1, decimal.ROUND_HALF_EVEN)
    # Other numbers always round a half to the even neighbour.
    if getcontext().rounding != decimal.ROUND_HALF_EVEN or getcontext().prec < FINE:
        known_type(x)
    rounded = quantize(x, Decimal(f"1e{-operator.index(digits)}"))
    others = frozenset(cls for cls in number_types.types_of(x) if not issubclass(cls, Decimal))
    return retyped(rounded, others | DECIMAL) if others else rounded


def _whole(x: object, unit: int | Fraction, rounding: str) -> Any:
    """The whole number of units to which x is rounded."""
    count = _value(x) / unit
    numbers.check_boundary(x, lambda: condition_of(count % 1 == (_HALF if "HALF" in rounding else 0)))
    return _ROUNDINGS[rounding](count)


def quantize(x: object, exp: object, rounding: str | None = None, context: Context | None = None) -> Any:
    exp, rounding, context = force(exp), force(rounding), _context(context)
    if type(exp) is Sym:
        refuse("quantize needs a constant unit, such as Decimal('0.01')")
    exponent = int(Decimal(0).quantize(number_types.actual(exp), rounding).as_tuple().exponent)
    unit = Fraction(10) ** exponent
    count = _whole(x, unit, rounding or context.rounding)
    if _has_too_many_digits(count, context):
        too_long = Decimal(f"1e{context.prec + exponent}")
        return too_long.quantize(number_types.actual(exp), context=context)  # it raises, or gives a NaN
    result = retyped(count * unit, DECIMAL)
    if type(result) is Exact:
        result.written = Decimal(f"{count}e{exponent}")
    return result


def _to_integral(x: object, rounding: str | None = None, context: Context | None = None) -> Any:
    return retyped(_whole(x, 1, rounding or _context(context).rounding), DECIMAL)


def _root(x: Any) -> Any:
    if is_so(x < 0):
        return Decimal(-1).sqrt()
    types = number_types.only(_class_of_result(operator.pow, x, _HALF))
    return _result(_value(arithmetic.square_root(_value(x))), types, Context(getcontext().prec))


def _extreme(greatest: bool, x: object, other: object) -> Any:
    return Decimal(0) + ordering.extreme(greatest, x, other)


_METHODS: dict[str, Callable[..., Any]] = {
    "quantize": quantize,
    **dict.fromkeys(("to_integral", "to_integral_value", "to_integral_exact"), _to_integral),
    "sqrt": _root,
    "max": partial(_extreme, True),
    "min": partial(_extreme, False),
    "normalize": lambda x: +x,
    "scaleb": lambda x, other: x * Decimal(1).scaleb(number_types.actual(other)),
    "copy_abs": lambda x: retyped(abs(_value(x)), number_types.types_of(x)),
    "copy_negate": lambda x: retyped(-_value(x), number_types.types_of(x)),
    "is_zero": lambda x: x == 0,
    "is_finite": lambda _: True,
    **dict.fromkeys(("is_nan", "is_qnan", "is_snan", "is_infinite"), lambda _: False),
}


def _attribute(x: object, name: str) -> Any:
    if type(x) is Exact and (name not in _METHODS or name == "normalize" and x.written is not None):
        return getattr(number_types.actual(x), name)
    if name not in _METHODS or not _is_decimal(x):
        refuse(f"Decimal's .{name} needs a concrete number. Use arithmetic, comparisons and quantize")
    return Method(partial(guarded_call, getattr(Decimal, name), _METHODS[name], x))


@methods_of(Decimal)
def _method_of_a_constant(x: Decimal, name: str) -> object:
    def method(*args: object, **kwargs: object) -> Any:
        if Sym in map(type, (*args, *kwargs.values())):
            return _attribute(retyped(x, DECIMAL), name)(*args, **kwargs)
        return getattr(x, name)(
            *map(number_types.actual, args), **{key: number_types.actual(y) for key, y in kwargs.items()}
        )

    return method if name in _METHODS else None
