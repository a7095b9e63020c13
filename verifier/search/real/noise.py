"""Noise: what floats get wrong in the last digits. It is no violation, and no difference."""

import math
import operator
import sys
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache
from itertools import repeat

from verifier.common.result import Auction
from verifier.kernel.arithmetic import Number, rational
from verifier.search.real.numbers import last_place

# As shares of an auction's largest amount.
NOISE = Fraction(1, 10**9)
NARROW_NOISE = Fraction(1, 10**6)  # of floats with 32 bits
# A number this close to a short decimal, as a share of the noise, was meant to be that decimal.
_MEANT = Fraction(1, 10**5)
_ZERO = Fraction(0)


def scale(auction: Auction, payments: Iterable[Number]) -> Fraction:
    """The largest payment, or value times clicks."""
    qualities = auction["qualities"] or repeat(1)
    worth = max((abs(float(bid)) * float(q) for bid, q in zip(auction["bids"], qualities)), default=0)
    amounts = [worth * float(max(auction["ctrs"], default=0)), *(abs(float(x)) for x in payments if x)]
    return Fraction(min(max(amounts), sys.float_info.max))


def settled(x: Number, noise: Fraction, lean: int = 0) -> Fraction:
    """The short decimal that a float was meant to be. If there is none, the next one on the side `lean`."""
    if not x:
        return _ZERO
    # Most payments recur from one auction of a sweep to the next, and a pair of integers is quick to hash.
    return _settled(rational(x).as_integer_ratio(), noise.as_integer_ratio(), lean)


@lru_cache(maxsize=8192)
def _settled(amount: tuple[int, int], blur: tuple[int, int], lean: int) -> Fraction:
    x, noise = Fraction(*amount), Fraction(*blur)
    unit = 10 * last_place(noise, 1) if lean else last_place(noise, 1)
    steps = x / unit
    if abs(steps - round(steps)) * unit <= min(_MEANT * noise, abs(x) / 10**6):
        return round(steps) * unit
    return x if not lean else unit * (math.ceil(steps) if lean > 0 else math.floor(steps))


Operation = Callable[[float, float], float]


def _arithmetic(operation: Operation, reflected: bool = False) -> Callable[["Noisy", object], float]:
    def method(self: "Noisy", other: object) -> float:
        if not isinstance(other, int | float):
            return NotImplemented  # type: ignore[no-any-return]
        a, b = (other, self) if reflected else (self, other)
        result = operation(float(a), float(b))
        if operation is operator.mul:
            return Noisy(result, max(_size(a) * abs(float(b)), abs(float(a)) * _size(b)))
        if operation is operator.truediv:
            return Noisy(result, max(_size(a), abs(result) * _size(b)) / abs(float(b)))
        return Noisy(result, max(_size(a), _size(b)))

    return method


def _comparison(operation: Callable[[float, float], bool]) -> Callable[["Noisy", object], bool]:
    def method(self: "Noisy", other: object) -> bool:
        if not isinstance(other, int | float):
            return operation(float(self), other)  # type: ignore[arg-type]
        is_close = abs(float(self) - float(other)) <= _TOLERANCE * max(_size(self), _size(other))
        return operation(0, 0) if is_close else operation(float(self), float(other))

    return method


def _size(x: float) -> float:
    return x.size if isinstance(x, Noisy) else abs(x) if math.isfinite(x) else 0.0


_TOLERANCE = float(NOISE) / 1000


class Noisy(float):
    """A float that equals whatever is within noise of it. Users' utilities and properties get these.

    So `payment <= value * clicks` asks about the auction, and not about the order of a sum.
    """

    size: float  # of the largest number that went into it

    def __new__(cls, value: Number, size: float = 0.0) -> "Noisy":
        self = super().__new__(cls, value)
        self.size = max(_size(float(self)), _size(size))
        return self

    __add__, __radd__ = _arithmetic(operator.add), _arithmetic(operator.add, True)
    __sub__, __rsub__ = _arithmetic(operator.sub), _arithmetic(operator.sub, True)
    __mul__, __rmul__ = _arithmetic(operator.mul), _arithmetic(operator.mul, True)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv), _arithmetic(operator.truediv, True)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)
    __eq__, __ne__ = _comparison(operator.eq), _comparison(operator.ne)
    __hash__ = float.__hash__

    def __neg__(self) -> "Noisy":
        return Noisy(-float(self), self.size)

    def __abs__(self) -> "Noisy":
        return Noisy(abs(float(self)), self.size)

    def meant(self) -> Number:
        if not math.isfinite(self) or not self.size:
            return float(self)
        return Fraction(0) if self == 0 else settled(float(self), NOISE * rational(self.size))
