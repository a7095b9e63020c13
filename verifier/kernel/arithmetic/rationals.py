"""Python's numbers as rationals."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction
from typing import Any


def rational(x: Any) -> Fraction:
    """A finite number as a plain Fraction. A float is read as its shortest decimal."""
    if type(x) is Fraction:
        return x
    if isinstance(x, float):
        return Fraction(float.__repr__(x))
    if isinstance(x, numbers.Rational):
        return Fraction(int(x.numerator), int(x.denominator))
    return Fraction(x)


def is_finite(x: object) -> bool:
    """Whether this is a number that `rational` can read."""
    if isinstance(x, float):
        return math.isfinite(x)
    return type(x) is Fraction or isinstance(x, numbers.Rational) or isinstance(x, Decimal) and x.is_finite()


def digits(n: int) -> str:
    """As `str`, which refuses more than a few thousand digits."""
    return str(Decimal(n))
