"""Exact numbers that stand in for floats in users' code, and for what is computed from them."""

import operator
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from decimal import Decimal
from fractions import Fraction
from typing import Any

from verifier.frontend.numerics import number_types
from verifier.frontend.numerics.number_types import FLOAT, Operation, StandIn, Types, binary, unary
from verifier.kernel.arithmetic import is_finite, rational

_ROUNDING = ContextVar("rounding", default=False)


@contextmanager
def rounding_as_floats() -> Iterator[None]:
    """Makes exact numbers round after each step, to tell whether rounding explains a difference."""
    token = _ROUNDING.set(True)
    try:
        yield
    finally:
        _ROUNDING.reset(token)


def rounds_as_floats() -> bool:
    return _ROUNDING.get()


def decimal_places(spec: str) -> int | None:
    """The 2 of the format ".2f"."""
    found = re.fullmatch(r"\.(\d{1,2})f", spec)
    return int(found[1]) if found else None


def _operand(x: Any) -> int | Fraction | float:
    if type(x) is int:
        return x
    if _ROUNDING.get():
        return float(x)
    return x if type(x) is Fraction else rational(x)


def _within_floats(x: "Exact") -> float:
    """The nearest finite float. An exact number may be too large for one."""
    largest = Fraction(sys.float_info.max)
    return float(max(-largest, min(rational(x), largest)))


def _operator(operation: Operation) -> tuple[Operation, Operation]:
    is_comparison = type(operation(1, 1)) is bool

    def usual(a: Any, b: Any) -> Any:
        other = b if type(a) is Exact else a
        if is_comparison and _ROUNDING.get() and type(other) is Fraction:
            # CPython does not round the Fraction: it compares it with the binary value of the float.
            return operation(a, float(b)) if other is a else operation(float(a), b)
        if type(other) is Exact or is_finite(other):
            result = operation(_operand(a), _operand(b))
            return Exact(result) if type(result) is not bool and is_finite(result) else result
        if isinstance(other, float | complex):
            return operation(*(_within_floats(x) if type(x) is Exact else x for x in (a, b)))
        return NotImplemented

    return binary(operation, usual)


def _comparison(operation: Operation) -> Operation:
    """A sort makes millions of these, so floats and whole numbers are compared with no dispatch."""
    general, _ = _operator(operation)

    def method(a: Any, b: Any) -> Any:
        if a.types is FLOAT and not _ROUNDING.get():
            if type(b) is Exact and b.types is FLOAT:
                return operation(a._numerator * b._denominator, b._numerator * a._denominator)
            if type(b) is int:
                return operation(a._numerator, b * a._denominator)
        return general(a, b)

    return method


def _rounded(x: "Exact", digits: Any = None) -> Any:
    rounded = round(_operand(x), digits)
    return rounded if digits is None else Exact(rational(rounded))


class Digits(str):
    """A number's text. It remembers the number, so that `Decimal(str(x))` loses nothing."""

    number: "Exact"


class Exact(Fraction, StandIn):
    """A Fraction that behaves as a float, or as the class that `types` names."""

    _numerator: int  # Fraction's own slots, which are quicker to read than its properties
    _denominator: int
    types = FLOAT
    # The real Decimal, where it is known. Its trailing zeros matter to `quantize`.
    written: Decimal | None = None

    __add__, __radd__ = _operator(operator.add)
    __sub__, __rsub__ = _operator(operator.sub)
    __mul__, __rmul__ = _operator(operator.mul)
    __truediv__, __rtruediv__ = _operator(operator.truediv)
    __floordiv__, __rfloordiv__ = _operator(operator.floordiv)
    __mod__, __rmod__ = _operator(operator.mod)
    __pow__, __rpow__ = _operator(operator.pow)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __neg__ = unary(operator.neg, lambda x: Exact(-x.numerator, x.denominator))
    __pos__ = unary(operator.pos, lambda x: x)
    __abs__ = unary(operator.abs, lambda x: -x if x.numerator < 0 else x)
    __round__ = unary(round, _rounded)
    __getattr__ = number_types.attribute

    @staticmethod
    def of(value: int | Fraction, types: Types, written: Decimal | None = None) -> "Exact":
        x = Exact(value)
        if types != FLOAT:
            x.types, x.written = types, written
        return x

    def __hash__(self) -> int:  # type: ignore[override]
        return Fraction.__hash__(self)

    def __divmod__(self, other: object) -> Any:
        return self // other, self % other

    def __rdivmod__(self, other: object) -> Any:
        return other // self, other % self

    def __copy__(self) -> "Exact":
        return self

    def __deepcopy__(self, memo: object) -> "Exact":
        return self

    def __reduce__(self) -> tuple[Operation, tuple[object, ...]]:
        return Exact.of, (rational(self), self.types, self.written)

    def __repr__(self) -> str:
        return repr(number_types.actual(self))

    def __str__(self) -> str:
        digits = Digits(_within_floats(self) if self.written is None else self.written)
        digits.number = self
        return digits

    def __format__(self, spec: str, /) -> str:
        places = decimal_places(spec)
        if self.types == FLOAT and places is not None:
            return format(_within_floats(round(self, places)), spec)
        return format(number_types.actual(self), spec) if spec else str(self)
