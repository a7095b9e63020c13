"""Rounding to a geometric grid."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

from verifier.kernel.arithmetic.rationals import rational
from verifier.kernel.errors import InputError

MAX_DIGITS = 100_000


class TooManyDigits(InputError):
    """An exact power that would take too long to work out."""


def round_down(x: Any, ratio: Any) -> Any:
    """The largest integer power of `ratio` that is at most `x`, exactly. A float is read as its decimal."""
    if not 1 < ratio < math.inf:
        raise ValueError("round_down needs a ratio above 1")
    if not 0 < x < math.inf:
        raise ValueError("round_down needs a positive, finite number")
    base = rational(ratio)
    return _power(base, exponent_below(rational(x), base))


def exponent_below(x: Fraction, base: Fraction) -> int:
    """The largest z with base**z <= x. Logarithms give a guess, and exact comparisons correct it."""
    step = math.log1p(base - 1) if base < 2 else _log(base)
    exponent = math.floor(_log(x) / step)
    if abs(exponent) * math.log10(base.numerator) > MAX_DIGITS:
        raise TooManyDigits(f"round_down would need over {MAX_DIGITS:,} digits. Take a ratio further from 1")
    while _power(base, exponent) > x:
        exponent -= 1
    while _power(base, exponent + 1) <= x:
        exponent += 1
    return exponent


def _log(x: Fraction) -> float:
    return math.log(x.numerator) - math.log(x.denominator)


@lru_cache(maxsize=4096)
def _power(base: Fraction, exponent: int) -> Fraction:
    return base**exponent
