"""Exact sums of square roots, such as 49 + 8*sqrt(3)."""

import math
import operator
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from verifier.kernel.arithmetic.rationals import digits, is_finite, rational

Parts: TypeAlias = Iterable[tuple[int, Fraction]]  # pairs of a radicand and its weight
_Operator: TypeAlias = Callable[[Any, Any], Any]


def sqrt(x: Any) -> "Fraction | Surd":
    """The square root of a rational that is not negative."""
    if x < 0:
        raise ValueError("math domain error")
    if isinstance(x, Surd):
        raise TypeError("Surd: a square root of a square root is not supported")
    x = rational(x)
    return _collect([(x.numerator * x.denominator, Fraction(1, x.denominator))])


def _collect(parts: Parts) -> "Fraction | Surd":
    """The sum, with roots that are rational multiples of each other gathered. The rest are independent."""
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
    return Surd(kept) if kept.keys() - {1} else total[1]


def _parts(x: object) -> Parts:
    return x.parts.items() if isinstance(x, Surd) else [(1, rational(x))]


def _plus(x: object, y: object, sign: int = 1) -> "Fraction | Surd":
    return _collect([*_parts(x), *((r, sign * w) for r, w in _parts(y))])


def _times(x: object, y: object) -> Any:
    return _collect((r * s, v * w) for r, v in _parts(x) for s, w in _parts(y))


def _divided(x: object, y: object) -> Any:
    if not isinstance(y, Surd):
        return _times(x, 1 / rational(y))
    if len(y.parts) > 2:
        raise TypeError("Surd: dividing by a sum of three square roots is not supported")
    conjugate = Surd({r: w if i == 0 else -w for i, (r, w) in enumerate(y.parts.items())})
    return _divided(_times(x, conjugate), _times(y, conjugate))


def _operator(on_floats: _Operator, exactly: _Operator) -> tuple[_Operator, _Operator]:
    """A method and its reflection. Beside an infinity or a NaN, only the surd's sign matters."""

    def method(a: Any, b: Any) -> Any:
        other = b if isinstance(a, Surd) else a
        if isinstance(other, Surd) or is_finite(other):
            return exactly(a, b)
        if not isinstance(other, float):
            return NotImplemented
        return on_floats(*(x if x is other else 1.0 if x > 0 else -1.0 for x in (a, b)))

    return method, lambda b, a: method(a, b)


def _comparison(holds: _Operator) -> _Operator:
    def exactly(x: object, y: object) -> Any:
        gap = _plus(x, y, -1)
        # An irrational gap is never zero, so its floor gives its sign.
        return holds(2 * math.floor(gap) + 1 if isinstance(gap, Surd) else gap, 0)

    return _operator(holds, exactly)[0]


class Surd:
    """An irrational number: the sum of weight * sqrt(radicand) over `parts`."""

    def __init__(self, parts: dict[int, Fraction]) -> None:
        self.parts = parts

    __add__, __radd__ = _operator(operator.add, _plus)
    __sub__, __rsub__ = _operator(operator.sub, lambda x, y: _plus(x, y, -1))
    __mul__, __rmul__ = _operator(operator.mul, _times)
    __truediv__, __rtruediv__ = _operator(operator.truediv, _divided)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__ = _comparison(operator.eq)

    def __neg__(self) -> Any:
        return 0 - self

    def __abs__(self) -> Any:
        return -self if self < 0 else self

    def __pow__(self, exponent: Any) -> Any:
        if not is_finite(exponent) or exponent != int(exponent):
            return NotImplemented
        return math.prod([self if exponent > 0 else 1 / self] * abs(int(exponent)), start=Fraction(1))

    def __hash__(self) -> int:
        return math.floor(self)

    def __floor__(self) -> int:
        """Each root is bounded ever more tightly, until the bounds of the sum have one floor."""
        scale = 2**64
        while True:
            near = sum(w * Fraction(math.isqrt(r * scale**2), scale) for r, w in self.parts.items())
            error = Fraction(sum(map(abs, self.parts.values())), scale)
            if math.floor(near - error) == math.floor(near + error):
                return math.floor(near)
            scale *= scale

    def __ceil__(self) -> int:
        return math.floor(self) + 1

    def near(self) -> Fraction:
        """A rational with the same first 30 digits."""
        scale = 2**200
        while abs(whole := math.floor(_times(self, scale))) < 2**100:
            scale *= scale
        return Fraction(whole, scale)

    def __float__(self) -> float:
        return float(self.near())

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else repr(self)

    def __repr__(self) -> str:
        terms = (str(w) if r == 1 else f"{w}*sqrt({r})" for r, w in self.parts.items())
        return "+".join(terms).replace("+-", "-")


# The only floats are the two infinities.
Number: TypeAlias = Fraction | Surd | float


def show(x: object) -> str:
    """A number's exact text, such as `7/4`, `inf` or `1+2*sqrt(3)`."""
    if isinstance(x, Surd) or isinstance(x, float) and not math.isfinite(x):
        return repr(x)
    numerator, denominator = map(digits, rational(x).as_integer_ratio())
    return numerator if denominator == "1" else f"{numerator}/{denominator}"
