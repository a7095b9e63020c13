"""Exact sums of square roots, such as 49 + 8*sqrt(3)."""

import math
import operator
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from verifier.kernel.arithmetic import number_types
from verifier.kernel.arithmetic.exact import Exact, is_finite, rational
from verifier.kernel.arithmetic.number_types import FLOAT, FRACTION, Operation, StandIn, Types, binary, unary

Parts = Iterable[tuple[int, Fraction]]


def sqrt(x: Any) -> "Exact | Surd":
    if x < 0:
        raise ValueError("math domain error")
    if isinstance(x, Surd):
        raise TypeError("Surd: a square root of a square root is not supported")
    x = rational(x)
    return _collect([(x.numerator * x.denominator, Fraction(1, x.denominator))])


def _collect(parts: Parts) -> "Exact | Surd":
    """Gather roots that are rational multiples of each other. What is left is linearly independent."""
    total = {1: Fraction(0)}
    for radicand, weight in parts:
        for known in total:
            root = math.isqrt(known * radicand)
            if root * root == known * radicand:
                total[known] += weight * Fraction(root, known)
                break
        else:
            total[radicand] = weight
    kept = {radicand: weight for radicand, weight in sorted(total.items()) if weight}
    return Surd(kept) if kept.keys() - {1} else Exact(total[1])


def _operator(operation: Operation, exactly: Operation) -> tuple[Operation, Operation]:
    def usual(a: Any, b: Any) -> Any:
        other = b if isinstance(a, Surd) else a
        if not isinstance(other, Surd) and not is_finite(other):
            floats = (float(x) for x in (a, b))
            return operation(*floats) if isinstance(other, float) else NotImplemented
        result = exactly(a, b)
        types, _ = number_types.outcomes(operation, *map(number_types.types_of, (a, b)))
        return concrete(result, types) if types == FRACTION else result

    return binary(operation, usual)


def concrete(value: "int | Fraction | Surd", types: Types) -> Any:
    """The number of this value that is, or stands for, one of this class."""
    if isinstance(value, Surd):
        return Surd(value.parts, types)
    if number_types.kind_of_types(types) is number_types.Kind.REAL and types != FRACTION:
        return Exact.of(value, types)
    (cls,) = types
    return cls(value if cls is Fraction else int(value))


def _parts(x: object) -> Parts:
    return x.parts.items() if isinstance(x, Surd) else [(1, rational(x))]


def _plus(x: object, y: object, sign: int = 1) -> "Exact | Surd":
    return _collect([*_parts(x), *((r, sign * w) for r, w in _parts(y))])


def _times(x: object, y: object) -> Any:
    return _collect((r * s, v * w) for r, v in _parts(x) for s, w in _parts(y))


def _inverse(x: object) -> Any:
    if not isinstance(x, Surd):
        return 1 / rational(x)
    if len(x.parts) > 2:
        raise TypeError("Surd: dividing by a sum of three square roots is not supported")
    conjugate = Surd({r: sign * w for (r, w), sign in zip(x.parts.items(), (1, -1))})
    return conjugate * (1 / rational(x * conjugate))


def _comparison(operation: Operation) -> Operation:
    # An irrational difference is never zero, so its floor gives its sign.
    def exactly(x: object, y: object) -> Any:
        gap = _plus(x, y, -1)
        return operation(2 * math.floor(gap) + 1 if isinstance(gap, Surd) else gap, 0)

    return _operator(operation, exactly)[0]


def _power(x: "Surd", exponent: Any) -> Any:
    if not isinstance(x, Surd) or exponent != int(exponent):
        return NotImplemented
    return math.prod([x if exponent > 0 else 1 / x] * abs(int(exponent)), start=Exact(1))


class Surd(StandIn):
    """An irrational number: the sum of weight * sqrt(radicand) over `parts`."""

    def __init__(self, parts: dict[int, Fraction], types: Types = FLOAT) -> None:
        self.parts, self.types = parts, types

    __add__, __radd__ = _operator(operator.add, _plus)
    __sub__, __rsub__ = _operator(operator.sub, lambda x, y: _plus(x, y, -1))
    __mul__, __rmul__ = _operator(operator.mul, _times)
    __truediv__, __rtruediv__ = _operator(operator.truediv, lambda x, y: _times(x, _inverse(y)))
    __pow__ = binary(operator.pow, _power)[0]
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__ = _comparison(operator.eq)
    __neg__ = unary(operator.neg, lambda x: 0 - x)
    __abs__ = unary(operator.abs, lambda x: -x if x < 0 else x)
    __getattr__ = number_types.attribute

    def __hash__(self) -> int:
        return math.floor(self)

    def __trunc__(self) -> int:
        return math.floor(self) if self > 0 else math.ceil(self)

    def _rounded(self, digits: int | None = None) -> Any:
        if digits is None:
            return math.floor(self + Fraction(1, 2))
        return concrete(round(self * Fraction(10) ** digits) / Fraction(10) ** digits, self.types)

    __round__ = unary(round, _rounded)

    def __floor__(self) -> int:
        scale = 2**64
        while True:
            near = sum(w * Fraction(math.isqrt(r * scale**2), scale) for r, w in self.parts.items())
            error = Fraction(sum(map(abs, self.parts.values())), scale)
            if math.floor(near - error) == math.floor(near + error):
                return math.floor(near)
            scale *= scale

    def __ceil__(self) -> int:
        return math.floor(self) + 1

    def __float__(self) -> float:
        return float(Fraction(math.floor(_times(self, 2**200)), 2**200))

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else repr(self)

    def __repr__(self) -> str:
        terms = (str(w) if r == 1 else f"{w}*sqrt({r})" for r, w in self.parts.items())
        return "+".join(terms).replace("+-", "-")
