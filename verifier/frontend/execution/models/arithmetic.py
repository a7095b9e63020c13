"""Conversions and `math`, with their Python meaning over exact reals."""

import math
import operator
import statistics
import sys
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from verifier.frontend.execution import journal
from verifier.frontend.execution.calls import call, exactly, native
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.ledgers import Ledger
from verifier.frontend.execution.models import array_operator, methods_of, models
from verifier.frontend.execution.numbers import (
    LOGARITHM_ADVICE,
    WHOLE,
    Sym,
    condition_of,
    is_so,
    kind_of,
    known_type,
    result_types,
    retyped,
    term_of,
    types_of,
    wrap,
)
from verifier.frontend.execution.session import SEARCH_ADVICE, current, note, refuse
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.unknowns import Opaque, computed
from verifier.frontend.execution.values import force
from verifier.frontend.numerics import irrationals
from verifier.frontend.numerics.exact import Digits, Exact, rounds_as_floats
from verifier.frontend.numerics.number_types import (
    BOOL,
    FLOAT,
    FRACTION,
    INT,
    StandIn,
    actual,
    only,
    outcomes,
    rules_for,
    sample,
)
from verifier.kernel import terms
from verifier.kernel.arithmetic import is_finite, rational, rounding
from verifier.kernel.arithmetic.expressions import decimal_literal


def number_in(x: object, slash: bool = False) -> Any:
    """The number itself, where `x` is a number's plain text. That of a Fraction may have a `slash`."""
    number = x._number() if type(x) is Text else x.number if type(x) is Digits else None
    return force(x) if number is None or Fraction in types_of(number) and not slash else number


def binary_value(x: Any) -> Any:
    """A number that is converted without going through text. Only this shows the last bits of a float."""
    return Fraction(float(x)) if rounds_as_floats() and float in types_of(x) else x


def _entry(x: Any) -> Any:
    """The number in an array, if NumPy would convert that array to one."""
    if journal.is_array(x) and x.dtype == object:
        float(sys.modules["numpy"].ones(x.shape))
        return call(x.item)()
    return x


@models(float)
def real(x: object = 0) -> Any:
    if type(x := number_in(x)) is Opaque and kind_of(x._example):
        return computed(float, x._origin, x)
    x = _entry(x)
    if kind_of(x):
        return x if isinstance(x, StandIn) and x.types == FLOAT else retyped(x, FLOAT)
    if not isinstance(x, str | bytes | float) and hasattr(type(x), "__float__"):
        converted = type(x).__float__(x)
        return real(converted) if kind_of(converted) else converted
    approximate = float(x)
    if not math.isfinite(approximate):
        return approximate
    return Exact(decimal_literal(x) if isinstance(x, str) and approximate else rational(approximate))


def _argument(x: object) -> Any:
    """`math` takes any number as a float, but no text."""
    if type(x) is Text or isinstance(x := force(x), str | bytes):
        raise TypeError("must be real number, not str")
    return real(x)


@models(int)
def whole(x: object = 0, *base: object, **named: object) -> Any:
    if type(x := force(x)) is Opaque and kind_of(x._example):
        return computed(int, x._origin, x)
    x = _entry(x)
    return (
        math.trunc(x)
        if type(x) in (Sym, irrationals.Irrational) and not base and not named
        else int(x, *base, **named)
    )


@models(math.trunc)
def truncated(x: Any, /) -> Any:
    if isinstance(x := force(x), StandIn):
        result_types(math.trunc, x)  # most of NumPy's classes have none
    return math.trunc(x)


@models(round)
def nearest(number: object, ndigits: object = None) -> Any:
    digits = force(ndigits)
    if isinstance(digits, StandIn):
        result_types(operator.index, digits)
        digits = operator.index(digits)  # type: ignore[arg-type]
    return exactly(round(force(number), digits))


@models(bool)
def truth(x: object = False) -> Any:
    return wrap(condition_of(x))


@models(Fraction)
def fraction(numerator: object = 0, denominator: object = None) -> Any:
    number, denominator = number_in(numerator, slash=True), force(denominator)
    if denominator is not None:
        if not (kind_of(force(numerator)) and kind_of(denominator)):
            raise TypeError("both arguments should be Rational instances")
        result_types(Fraction, number, denominator)
        return fraction(number) / fraction(denominator)
    if not kind_of(number):
        return Fraction(number)
    if not isinstance(numerator, Text | str):
        result_types(Fraction, number)
    return retyped(number if type(numerator) is Digits else binary_value(number), FRACTION)


def _converted(cls: type, name: str, x: object) -> Any:
    getattr(cls, name)(sample(known_type(x)) if kind_of(x := force(x)) else x)  # it raises on another class
    return call(cls)(x)


@methods_of(type)
def _conversion(cls: type, name: str) -> object:
    is_one = cls in (Fraction, Decimal) and name in ("from_float", "from_decimal")
    return partial(_converted, cls, name) if is_one else None


@models(operator.truediv)
def divide(a: object, b: object) -> Any:
    a, b = force(a), force(b)
    if operate := array_operator(a, b):
        return operate(operator.truediv, a, b)
    if not (kind_of(a) and kind_of(b)) or type(a) is Decimal or type(b) is Decimal:
        return a / b
    if rules := rules_for(a, b):
        return rules(operator.truediv, a, b)
    gives_float = not isinstance(a, StandIn) and result_types(operator.truediv, a, b) != FRACTION
    return (real(a) if gives_float and type(b) is not Sym else a) / b


@models(operator.pow, pow)
def power(base: object, exp: object, mod: object = None) -> Any:
    base, exponent, modulus = force(base), force(exp), () if mod is None else (mod,)
    if not modulus and (operate := array_operator(base, exponent)):
        return operate(operator.pow, base, exponent)
    if modulus or not kind_of(base) or not kind_of(exponent) or Sym in (type(base), type(exponent)):
        return pow(base, exponent, *modulus)
    if rules := rules_for(base, exponent):
        return rules(operator.pow, base, exponent)
    if exponent == Fraction(1, 2) and base >= 0:
        return irrationals.sqrt(base)
    if exponent != math.floor(exponent):
        return approximately(math.pow, base, exponent) if base >= 0 else float(base) ** float(exponent)
    is_exact = types_of(base) | types_of(exponent) <= INT | FRACTION | BOOL
    stays = is_exact and (exponent >= 0 or kind_of(base) not in WHOLE or kind_of(exponent) not in WHOLE)
    return base**exponent if stays else real(base) ** int(exponent)


@models(math.pow)
def real_power(base: object, exponent: object) -> object:
    base, exponent = _argument(base), _argument(exponent)
    is_root = kind_of(exponent) and is_so(exponent != math.floor(exponent))
    if is_root and is_so(base < 0) or kind_of(exponent) and is_so((base == 0) & (exponent < 0)):
        raise ValueError("math domain error")
    return power(base, exponent)


@models(math.sqrt)
def square_root(x: object) -> Any:
    x = force(x)
    if type(x) is not Sym:
        return irrationals.sqrt(real(x)) if kind_of(x) else math.sqrt(x)
    if is_so(x < 0):
        raise ValueError("math domain error")
    return wrap(terms.sqrt(term_of(x)))


def approximately(function: Any, *args: Any) -> Any:
    """A function with no exact form. Of constants, it gives what it gives on floats."""
    advice = f"{function.__name__} of a number that depends on the bids has no exact form. "
    advice += LOGARITHM_ADVICE if function.__name__.startswith("log") else SEARCH_ADVICE
    result = function(*(actual(x.concrete(advice) if type(x) is Sym else x) for x in map(force, args)))
    note(f"{function.__name__}() was computed in floats, and its result read as the shortest decimal.")
    return Exact(rational(result)) if is_finite(result) else result


for _name in "log log2 log10 log1p exp exp2 expm1 cbrt sin cos tan tanh atan erf hypot gamma".split():
    models(getattr(math, _name))(partial(approximately, getattr(math, _name)))


@models(math.isclose)
def is_close(a: object, b: object, *, rel_tol: Any = Fraction(1, 10**9), abs_tol: Any = 0) -> Any:
    a, b = _argument(a), _argument(b)
    if rel_tol < 0 or abs_tol < 0:
        raise ValueError("tolerances must be non-negative")
    if not kind_of(a) or not kind_of(b):
        return a == b
    gap = abs(a - b)
    return (gap <= rel_tol * abs(a)) | (gap <= rel_tol * abs(b)) | (gap <= abs_tol)


def _classify(test: Any, x: Any) -> bool:
    return bool(test(0 if kind_of(force(x)) else force(x)))


for _test in (math.isinf, math.isnan, math.isfinite):
    models(_test)(partial(_classify, _test))


@models(math.fmod)
def remainder(x: object, y: object, /) -> Any:
    x, y = _argument(x), _argument(y)
    if not (kind_of(x) and kind_of(y)):
        return exactly(math.fmod(x, y))
    if is_so(y == 0):
        raise ValueError("math domain error")
    return x - y * math.trunc(x / y)


@models(math.fabs)
def magnitude(x: object) -> object:
    return abs(_argument(x))


@models(math.copysign)
def with_sign(x: object, y: object, /) -> Any:
    has_one_zero = kind_of(force(y)) in WHOLE
    x, y = _argument(x), _argument(y)
    if not has_one_zero and is_so(y == 0):
        refuse("the sign of a zero is not modelled. Compare the number with 0")
    return abs(x) if (y >= 0 if kind_of(y) else math.copysign(1, y) > 0) else -abs(x)


@models(sum)
def add_up(items: object, /, start: Any = 0) -> Any:
    if type(items) is Ledger and (total := items._total()) is not None:
        return start + total
    parts = [start, *consumed(items, ordered=False)]
    if not all(map(kind_of, parts)) or Sym not in map(type, parts) or rules_for(*parts):
        return sum(parts[1:], start)
    types = types_of(start)
    for part in parts[1:]:
        types, _ = outcomes(operator.add, types, types_of(part))
    return wrap(terms.total(map(term_of, parts)), types) if parts[1:] else start


@models(math.fsum)
def add_up_reals(items: object) -> Any:
    return real(add_up([real(x) if kind_of(x) else x for x in map(force, consumed(items, ordered=False))]))


@models(statistics.fmean)
def mean_of_reals(data: object, weights: object = None) -> object:
    if weights is not None:
        items, shares = list(consumed(data)), list(consumed(weights))
        if len(items) != len(shares) or is_so((total := add_up_reals(shares)) == 0):
            raise statistics.StatisticsError("the weights must match the data, and have a sum that is not 0")
        return add_up_reals([x * share for x, share in zip(items, shares)]) / total
    items = list(consumed(data, ordered=False))
    return add_up_reals(items) / len(items) if items else statistics.fmean([])


@models(statistics.mean)
def mean(data: object) -> Any:
    items = list(map(force, consumed(data, ordered=False)))
    if not any(isinstance(item, StandIn) for item in items) and types_of(sum(items)) != INT:
        return statistics.mean(items)
    total = add_up(items) if items else statistics.mean([])
    if kind_of(total) in WHOLE and types_of(total) != INT:  # it keeps the class of NumPy's whole numbers
        return retyped(whole(divide(add_up(map(whole, items)), len(items))), only(known_type(total)))
    average = divide(total, len(items))
    if int not in types_of(total):
        return average
    # The mean of whole numbers is an int where it is whole.
    is_open = type(total) is Sym and current.explorer and current.explorer.merging
    return retyped(average, types_of(total) | FLOAT if is_open else FLOAT if total % len(items) else INT)


def _spread(function: Any, lost: int, data: object, *center: object, **named: object) -> Any:
    """`statistics.variance` and its like. `lost` is the degrees of freedom that the mean takes."""
    items = list(map(force, consumed(data, ordered=False)))
    if len(items) <= lost:
        return function([])  # it raises
    if center or named or any(types_of(x) != FLOAT or not kind_of(x) for x in items):
        return native(function, items, *center, **named)
    average = add_up(items) / len(items)
    variance = add_up([(x - average) * (x - average) for x in items]) / (len(items) - lost)
    if function.__name__.endswith("variance"):
        return real(variance)
    return wrap(terms.sqrt(term_of(variance))) if type(variance) is Sym else square_root(variance)


for _name, _lost in {"variance": 1, "stdev": 1, "pvariance": 0, "pstdev": 0}.items():
    models(getattr(statistics, _name))(partial(_spread, getattr(statistics, _name), _lost))


@models(rounding.round_down)
def round_down(x: Any, ratio: Any) -> Any:
    x, ratio = (real(n) if rules_for(n) or not kind_of(n) else n for n in (x, ratio))
    if Sym not in (type(x), type(ratio)):
        return rounding.round_down(x, ratio)
    defined = kind_of(x) and kind_of(ratio)
    if not defined or is_so(x <= 0) or is_so(ratio <= 1):
        raise ValueError("round_down needs a positive, finite number and a ratio above 1")
    return wrap(terms.grid(term_of(x), term_of(ratio)), FRACTION)
