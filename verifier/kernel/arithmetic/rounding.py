"""Rounding to a geometric grid."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

from verifier.kernel.arithmetic.rationals import rational
from verifier.kernel.arithmetic.roots import Surd
from verifier.kernel.errors import InputError

MAX_DIGITS = 100_000


class TooManyDigits(InputError):
    """An exact power that would take too long to work out."""


def round_down(x: Any, ratio: Any) -> Any:
    """The largest integer power of `ratio` that is at most `x`, exactly. A float is read as its decimal."""
    return _round_down(x, ratio)


@lru_cache(maxsize=4096, typed=True)  # bids recur from one auction to the next
def _round_down(x: Any, ratio: Any) -> Fraction:
    if not 1 < ratio < math.inf:
        raise ValueError("round_down needs a ratio above 1")
    if not 0 < x < math.inf:
        raise ValueError("round_down needs a positive, finite number")
    base = rational(ratio)
    return _power(base, exponent_below(x if isinstance(x, Surd) else rational(x), base))


def exponent_below(x: Fraction | Surd, base: Fraction) -> int:
    """The largest z with base**z <= x. Logarithms give a guess, and exact comparisons correct it."""
    step, size = _log(base), _log(x.near() if isinstance(x, Surd) else x)
    if x != 1 and abs(size) * math.log10(base.numerator) >= MAX_DIGITS * step:
        raise TooManyDigits(f"round_down would need over {MAX_DIGITS:,} digits. Take a ratio further from 1")
    exponent = math.floor(size / step) if step else 0
    while _power(base, exponent) > x:
        exponent -= 1
    while _power(base, exponent + 1) <= x:
        exponent += 1
    return exponent


def _log(x: Fraction) -> float:
    """Also near 1, and beyond the range of floats."""
    return math.log1p(x - 1) if 1 / 2 < x < 2 else math.log(x.numerator) - math.log(x.denominator)


@lru_cache(maxsize=4096)
def _power(base: Fraction, exponent: int) -> Fraction:
    return base**exponent
