"""`Decimal`. A constant is the real one. What comes from a float is exact, and has Decimal's rules."""

import decimal
import math
import operator
from collections.abc import Callable
from decimal import Context, Decimal, getcontext
from fractions import Fraction
from functools import partial
from typing import Any

from verifier.frontend.execution.models import arithmetic, methods_of, models, ordering
from verifier.frontend.execution.numbers import (
    Sym,
    beside_infinity,
    check_boundary,
    condition_of,
    is_so,
    kind_of,
    known_type,
    may_be_decimal,
    result_types,
    retyped,
)
from verifier.frontend.execution.session import Method, current, refuse
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.values import force
from verifier.frontend.numerics.exact import Digits, Exact, rounds_as_floats
from verifier.frontend.numerics.number_types import (
    DECIMAL,
    FRACTION,
    Drifted,
    Operation,
    Quotient,
    StandIn,
    Types,
    actual,
    only,
    rules_of,
    sample,
    types_of,
)
from verifier.kernel.arithmetic import is_finite, rational
from verifier.kernel.arithmetic.expressions import decimal_literal

# From this precision on, Decimal rounds more finely than floats do, and is taken as exact as they are.
FINE = 17
# `quantize` raises if its result has more digits than the precision. With so many to spare, that is overflow.
_SPARE_DIGITS = 12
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
    return retyped(x, FRACTION)


def _is_decimal(x: object) -> bool:
    is_sure = all(issubclass(cls, Decimal) for cls in types_of(x))
    return is_sure or may_be_decimal(x) and issubclass(known_type(x), Decimal)


def _is_unit(x: object) -> bool:
    """Whether this is a constant such as 100 or 0.25, so that dividing by it leaves a short decimal."""
    return type(x) is not Sym and is_finite(x) and x != 0 and 10**12 % rational(x).numerator == 0


def _mark(operation: Operation, *operands: Any) -> type:
    """How far rounding at a fine precision may have moved the result."""
    rounded = [x for x in operands if types_of(x) & {Quotient, Drifted}]
    if not current.explorer or getcontext().prec < FINE or operation is operator.floordiv:
        return Decimal
    if not rounded:
        divides = operation is operator.truediv and not _is_unit(operands[1])
        return Quotient if divides or operation is operator.pow and not operands[1] >= 1 else Decimal
    scales = operation in (operator.mul, operator.truediv, operator.pow)
    is_harmless = not scales or operation is not operator.pow and _is_unit(operands[1])
    is_harmless |= operation is operator.mul and _is_unit(operands[0])
    return Quotient if is_harmless and len(rounded) == 1 and Drifted not in types_of(rounded[0]) else Drifted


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


@models(Decimal)
def make(value: Any = "0", context: Context | None = None) -> Any:
    value = value if isinstance(value, Text) else force(value)
    number = arithmetic.number_in(value)
    if not isinstance(number, StandIn):
        if (made := Decimal(number, context)).is_finite():
            decimal_literal(str(made))  # it has a limit on digits
        return made
    if number is value:
        for cls in number.types:
            Decimal(sample(cls), context)  # it raises on a Fraction, and on a float where that is trapped
        number = arithmetic.binary_value(number)
    elif rounds_as_floats():
        number = rational(Decimal(value))
    result = retyped(number, types_of(number) & {Quotient, Drifted} or DECIMAL)
    if type(result) is Exact and type(value) in (Exact, Digits):
        result.written = Decimal(actual(value))
    return result


@rules_of(Decimal)
def operate(operation: Operation, *operands: Any) -> Any:
    if operation is getattr:
        return _attribute(*operands)
    if operation is round:
        return _round(*operands)
    if not all(map(kind_of, operands)):
        return beside_infinity(operation, *operands)
    if not any(isinstance(x, StandIn) for x in operands):
        return operation(*operands)
    if operation in _COMPARISONS:
        if getcontext().traps[decimal.FloatOperation]:
            operation(*(sample(known_type(x)) for x in operands))
        a, b = map(_value, operands)
        for x in operands:
            check_boundary(x, lambda: condition_of(a == b))
        return operation(a, b)
    types = result_types(operation, *operands)
    written = [_written(x) for x in operands]
    if current.explorer and None not in written:
        return operation(*written)  # constants
    types = types - DECIMAL | only(_mark(operation, *operands)) if Decimal in types else types
    if (undefined := _undefined(operation, *operands)) is not None:
        return undefined
    result = _result(_compute(operation, *operands), types)
    if (
        type(result) is Exact
        and None not in written
        and rational(real := operation(*written)) == _value(result)
    ):
        result.written = real
    return result


def _undefined(operation: Operation, a: Any, b: Any = 1) -> Any:
    """Where the operation has no value, the real classes raise, or give an infinity or a NaN."""
    if operation in _DIVISIONS and is_so(b == 0):
        other = 0
    elif operation is operator.pow and is_so((a == 0) & (b <= 0)):
        other = -1 if b < 0 else 0
    else:
        return None
    return operation(sample(known_type(a), 0 if a == 0 else 1 if a > 0 else -1), sample(known_type(b), other))


def _compute(operation: Operation, *operands: object) -> Any:
    values = [_value(x) for x in operands]
    if operation is operator.pow:
        return _value(arithmetic.power(*values))
    if operation not in (operator.floordiv, operator.mod):
        return operation(*values)
    a, b = values
    for x in operands:
        check_boundary(x, lambda: condition_of(a % b == 0))
    quotient = math.floor(a / b)
    if is_so(a / b < 0) and any(map(_is_decimal, operands)):
        quotient = math.ceil(a / b)  # towards zero, where other numbers round down
    if (digits := _context().prec) < FINE and is_so(abs(quotient) >= 10**digits):
        raise decimal.InvalidOperation([decimal.DivisionImpossible])
    return _value(quotient if operation is operator.floordiv else a - b * quotient)


def _round(x: Any, digits: Any = None) -> Any:
    if digits is None:
        return _whole(x, 1, decimal.ROUND_HALF_EVEN)
    # Other numbers always round a half to the even neighbour.
    if getcontext().rounding != decimal.ROUND_HALF_EVEN or getcontext().prec < FINE:
        known_type(x)
    rounded = quantize(x, Decimal(f"1e{-operator.index(digits)}"))
    others = frozenset(cls for cls in types_of(x) if not issubclass(cls, Decimal))
    return retyped(rounded, others | DECIMAL) if others else rounded


def _whole(x: object, unit: int | Fraction, rounding: str) -> Any:
    """How many units it is rounded to."""
    count = _value(x) / unit
    check_boundary(x, lambda: condition_of(count % 1 == (_HALF if "HALF" in rounding else 0)))
    return _ROUNDINGS[rounding](count)


def quantize(x: object, exp: object, rounding: str | None = None, context: Context | None = None) -> Any:
    exp, rounding, context = force(exp), force(rounding), _context(context)
    if type(exp) is Sym:
        refuse("quantize needs a constant unit, such as Decimal('0.01')")
    exponent = int(Decimal(0).quantize(actual(exp), rounding).as_tuple().exponent)
    unit = Fraction(10) ** exponent
    count = _whole(x, unit, rounding or context.rounding)
    may_not_fit = context.prec < FINE or context.prec + exponent < _SPARE_DIGITS
    if may_not_fit and is_so(abs(count) >= 10**context.prec):
        return Decimal(f"1e{context.prec + exponent}").quantize(actual(exp), context=context)
    result = retyped(count * unit, DECIMAL)
    if type(result) is Exact:
        result.written = Decimal(f"{count}e{exponent}")
    return result


def _to_integral(x: object, rounding: str | None = None, context: Context | None = None) -> Any:
    Decimal(0).to_integral_value(rounding)  # it raises on a rounding that does not exist
    return retyped(_whole(x, 1, rounding or _context(context).rounding), DECIMAL)


def _root(x: Any) -> Any:
    if is_so(x < 0):
        return Decimal(-1).sqrt()
    types = only(_mark(operator.pow, x, _HALF))
    return _result(_value(arithmetic.square_root(_value(x))), types, Context(getcontext().prec))


def _extreme(greatest: bool, x: object, other: object) -> Any:
    result_types(Decimal.max, x, other)
    return Decimal(0) + ordering.extreme(greatest, x, other)


_METHODS: dict[str, Callable[..., Any]] = {
    "quantize": quantize,
    **dict.fromkeys(("to_integral", "to_integral_value", "to_integral_exact"), _to_integral),
    "sqrt": _root,
    "max": partial(_extreme, True),
    "min": partial(_extreme, False),
    "normalize": operator.pos,
    "scaleb": lambda x, places: x * Decimal(1).scaleb(actual(places)),
    "copy_abs": lambda x: retyped(abs(_value(x)), types_of(x)),
    "copy_negate": lambda x: retyped(-_value(x), types_of(x)),
    "is_zero": lambda x: x == 0,
    "is_finite": lambda _: True,
    **dict.fromkeys(("is_nan", "is_qnan", "is_snan", "is_infinite"), lambda _: False),
}


def _attribute(x: object, name: str) -> Any:
    if type(x) is Exact and (name not in _METHODS or name == "normalize" and x.written is not None):
        return getattr(actual(x), name)
    if name not in _METHODS or not _is_decimal(x):
        refuse(f"Decimal's .{name} needs a concrete number. Use arithmetic, comparisons and quantize")
    return Method(partial(_METHODS[name], x))


@methods_of(Decimal)
def _method_of_a_constant(x: Decimal, name: str) -> object:
    def method(*args: object, **kwargs: object) -> Any:
        if any(type(arg) is Sym for arg in args):
            return _attribute(retyped(x, DECIMAL), name)(*args, **kwargs)
        return getattr(x, name)(*map(actual, args), **kwargs)

    return method if name in _METHODS else None


_OF_CONTEXTS: dict[str, Operation] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "minus": operator.neg,
    "quantize": quantize,
    **dict.fromkeys(("plus", "create_decimal", "create_decimal_from_float"), operator.pos),
}


@methods_of(Context)
def _method_of_a_context(context: Context, name: str) -> object:
    def method(*operands: object) -> Any:
        if not any(isinstance(arithmetic.number_in(x), StandIn) for x in operands):
            return getattr(context, name)(*map(force, operands))
        # It raises on a float or a text where the real one takes none.
        getattr(Context(), name)(*(sample(known_type(x)) if kind_of(x) else "1" for x in operands))
        with decimal.localcontext(context):
            return _OF_CONTEXTS[name](*map(make, operands))

    return method if name in _OF_CONTEXTS else None
