"""Conversions, `math` and `statistics`, with their Python meaning over exact reals."""

import math
import operator
import statistics
import sys
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from verifier.frontend.execution import foreign, journal, numbers
from verifier.frontend.execution.calls import call
from verifier.frontend.execution.histories import History
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.models import array_operator, methods_of, models
from verifier.frontend.execution.models.guard import guarded_call, guarded_models
from verifier.frontend.execution.numbers import WHOLE, Sym, is_so, kind_of, retyped, term_of, wrap
from verifier.frontend.execution.session import SEARCH_ADVICE, current, note, refuse
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.unknowns import Opaque, computed
from verifier.frontend.execution.values import force
from verifier.frontend.numerics import irrationals, number_types
from verifier.frontend.numerics.exact import Digits, Exact, rounds_as_floats
from verifier.frontend.numerics.number_types import FLOAT, FRACTION, INT, StandIn, actual, rules_for, types_of
from verifier.kernel import terms
from verifier.kernel.arithmetic import rational, rounding
from verifier.kernel.arithmetic.expressions import decimal_literal


def number_in(x: object, slash: bool = False) -> Any:
    """The number that x spells, if x is the text of one, and otherwise x. Only `Fraction` reads a `slash`."""
    number = None
    if type(x) is Text:
        number = x.spelled_number()
    elif type(x) is Digits:
        number = x.number
    return force(x) if number is None or Fraction in types_of(number) and not slash else number


def binary_value(x: Any) -> Any:
    """What a Fraction or a Decimal takes from a float. It is x, unless numbers round as floats."""
    return Fraction(float(x)) if rounds_as_floats() and float in types_of(x) else x


def _only_entry(x: Any) -> Any:
    """The number in an array, if NumPy would convert that array to one. Anything else stays as it is."""
    if journal.is_array(x) and x.dtype == object:
        float(sys.modules["numpy"].ones(x.shape))  # it raises on other shapes
        return call(x.item)()
    return x


@guarded_models(float)
def to_float(x: object = 0, /) -> Any:
    x = _only_entry(number_in(x))
    if type(x) is Opaque and kind_of(x.example):
        return computed(float, x.origin, x)
    if kind_of(x):
        return x if isinstance(x, StandIn) and x.types == FLOAT else retyped(x, FLOAT)
    if not isinstance(x, str | bytes | float) and hasattr(type(x), "__float__"):
        converted = type(x).__float__(x)
        if not issubclass(numbers.known_type(converted), float):
            raise TypeError(f"{type(x).__name__}.__float__ returned non-float")
        return to_float(converted)
    approximate = float(x)
    if not math.isfinite(approximate):
        return approximate
    return Exact(decimal_literal(x) if isinstance(x, str) and approximate else rational(approximate))


def _argument(x: object) -> Any:
    """An argument of `math`, which takes any number as a float, but no text."""
    if type(x) is Text or isinstance(force(x), str | bytes):
        raise TypeError("must be real number, not str")
    return to_float(x)


@guarded_models(int)
def whole(x: Any = 0, /, *base: object, **named: object) -> Any:
    x = _only_entry(force(x))
    if type(x) is Opaque and kind_of(x.example):
        return computed(int, x.origin, x)
    is_stand_in = isinstance(x, StandIn)
    return math.trunc(x) if is_stand_in else int(x, *base, **named)


guarded_models(math.trunc)(lambda x: math.trunc(force(x)))
guarded_models(bool)(lambda x=False, /: wrap(numbers.condition_of(x)))


@guarded_models(round)
def _round(number: object, ndigits: object = None) -> Any:
    digits = force(ndigits)
    return foreign.exactly(round(force(number), operator.index(digits) if type(digits) is Sym else digits))


@guarded_models(Fraction)
def _fraction(numerator: object = 0, denominator: object = None) -> Any:
    number, denominator = number_in(numerator, slash=True), force(denominator)
    if denominator is not None:
        numbers.result_types(Fraction, number, denominator)
        return _fraction(number) / _fraction(denominator)
    if not kind_of(number) or type(numerator) is Digits and rounds_as_floats():
        return Fraction(force(numerator))
    return retyped(binary_value(number), FRACTION)


@methods_of(type)
def _class_method(cls: type, name: str) -> object:
    if cls in (Fraction, Decimal) and name in ("from_float", "from_decimal"):
        return partial(guarded_call, getattr(cls, name), call(cls))
    return None


@models(operator.truediv)
def divide(a: object, b: object, /) -> Any:
    a, b = force(a), force(b)
    operate = array_operator(a, b)
    if operate:
        return operate(operator.truediv, a, b)
    if not (kind_of(a) and kind_of(b)) or type(a) is Decimal or type(b) is Decimal:
        return a / b
    rules = rules_for(a, b)
    if rules:
        return rules(operator.truediv, a, b)
    gives_float = not isinstance(a, StandIn) and numbers.result_types(operator.truediv, a, b) != FRACTION
    return (to_float(a) if gives_float and type(b) is not Sym else a) / b


@guarded_models(operator.pow, pow)
def power(base: object, exp: object, mod: object = None) -> Any:
    base, exponent, modulus = force(base), force(exp), force(mod)
    if modulus is not None:
        return foreign.run(pow, base, exponent, modulus)
    operate = array_operator(base, exponent)
    if operate:
        return operate(operator.pow, base, exponent)
    if not kind_of(base) or not kind_of(exponent) or Sym in (type(base), type(exponent)):
        return base**exponent
    rules = rules_for(base, exponent)
    if rules:
        return rules(operator.pow, base, exponent)
    if exponent == Fraction(1, 2) and base >= 0:
        return irrationals.sqrt(base)
    if exponent != math.floor(exponent):
        return _in_floats(math.pow, base, exponent) if base >= 0 else float(base) ** float(exponent)
    are_whole = kind_of(base) in WHOLE and kind_of(exponent) in WHOLE
    has_float = not types_of(base) | types_of(exponent) <= {bool, int, Fraction}
    return to_float(base) ** int(exponent) if has_float or are_whole and exponent < 0 else base**exponent


def _check_domain(is_outside: object) -> None:
    if is_so(is_outside):
        raise ValueError("math domain error")


@guarded_models(math.pow)
def _float_power(base: object, exponent: object, /) -> object:
    base, exponent = _argument(base), _argument(exponent)
    if kind_of(exponent):
        _check_domain((base < 0) & (exponent != math.floor(exponent)) | (base == 0) & (exponent < 0))
    return power(base, exponent)


@guarded_models(math.sqrt)
def square_root(x: object, /) -> Any:
    x = _argument(x)
    _check_domain(x < 0)
    if type(x) is Sym:
        return wrap(terms.sqrt(x.term))
    return irrationals.sqrt(x) if kind_of(x) else x


def _in_floats(function: Any, /, *args: Any) -> Any:
    """A function with no exact form. Of constants, it gives what it gives on floats."""
    advice = f"{function.__name__} of a number that depends on the bids has no exact form. "
    advice += numbers.LOGARITHM_ADVICE if function.__name__.startswith("log") else SEARCH_ADVICE
    result = function(*(actual(x.concrete(advice) if type(x) is Sym else x) for x in map(force, args)))
    note(f"{function.__name__}() was computed in floats, and its result read as the shortest decimal.")
    return foreign.exactly(result)


for _name in "log log2 log10 log1p exp exp2 expm1 cbrt sin cos tan tanh atan erf hypot gamma".split():
    models(getattr(math, _name))(partial(_in_floats, getattr(math, _name)))


@guarded_models(math.isclose)
def _is_close(a: object, b: object, *, rel_tol: Any = Fraction(1, 10**9), abs_tol: Any = 0) -> Any:
    a, b, rel_tol, abs_tol = map(_argument, (a, b, rel_tol, abs_tol))
    if rel_tol < 0 or abs_tol < 0:
        raise ValueError("tolerances must be non-negative")
    if not kind_of(a) or not kind_of(b):
        return a == b
    gap = abs(a - b)
    return (gap <= rel_tol * abs(a)) | (gap <= rel_tol * abs(b)) | (gap <= abs_tol)


def _classify(test: Any, x: Any, /) -> bool:
    x = _argument(x)
    return bool(test(0 if kind_of(x) else x))


for _test in (math.isinf, math.isnan, math.isfinite):
    guarded_models(_test)(partial(_classify, _test))
guarded_models(math.fabs)(lambda x, /: abs(_argument(x)))


@guarded_models(math.fmod)
def _remainder(x: object, y: object, /) -> Any:
    x, y = _argument(x), _argument(y)
    if not (kind_of(x) and kind_of(y)):
        return foreign.run(math.fmod, x, y)
    _check_domain(y == 0)
    return x - y * math.trunc(x / y)


@guarded_models(math.copysign)
def _with_sign(x: object, y: object, /) -> Any:
    has_one_zero = kind_of(force(y)) in WHOLE
    x, y = _argument(x), _argument(y)
    if not has_one_zero and is_so(y == 0):
        refuse("the sign of a zero is not modelled. Compare the number with 0")
    is_positive = y >= 0 if kind_of(y) else math.copysign(1, y) > 0
    return abs(x) if is_positive else -abs(x)


@guarded_models(sum)
def add_up(items: object, /, start: Any = 0) -> Any:
    total = items.sum_of_items() if type(items) is History else None
    if total is not None:
        return start + total
    parts = [start, *consumed(items, ordered=isinstance(start, tuple | list))]
    if len(parts) == 1 or not all(map(kind_of, parts)) or Sym not in map(type, parts) or rules_for(*parts):
        return sum(parts[1:], start)
    types = types_of(start)
    for part in parts[1:]:
        types = numbers.types_after(operator.add, types, types_of(part))
    return wrap(terms.total(map(term_of, parts)), types)


@guarded_models(math.fsum)
def _add_up_floats(items: object, /) -> Any:
    floats = [_argument(x) for x in consumed(items, ordered=False)]
    infinite = [x for x in floats if not kind_of(x)]
    return math.fsum(infinite) if infinite else to_float(add_up(floats))


@guarded_models(statistics.fmean)
def _float_mean(data: object, weights: object = None) -> object:
    weights = force(weights)
    items = list(consumed(data, ordered=weights is not None))
    shares = [1] * len(items) if weights is None else list(consumed(weights))
    total = _add_up_floats(shares)
    if len(items) != len(shares) or is_so(total == 0):
        raise statistics.StatisticsError("fmean needs data, and as many weights with a sum that is not 0")
    return _add_up_floats(items if weights is None else map(operator.mul, items, shares)) / total


def _mean_of_two(*pair: Any) -> object:
    # `statistics` knows nothing of the classes that mark an inexact Decimal.
    return statistics.mean([Decimal(x) if isinstance(x, Decimal) else x for x in pair])


@guarded_models(statistics.mean)
def _mean(data: object) -> Any:
    """`statistics` adds exactly, whatever the class, and rounds only the quotient."""
    items = list(map(force, consumed(data, ordered=False)))
    if not items or not all(map(kind_of, items)):
        return foreign.run(statistics.mean, items)
    types = INT
    for item in items:
        types = numbers.types_after(_mean_of_two, types, types_of(item))
    if any(types_of(item) & number_types.INEXACT for item in items):
        types = number_types.only(number_types.Drifted)
    total = wrap(terms.total(map(term_of, items)), types)
    if kind_of(total) in WHOLE and types != INT:  # it keeps the class of NumPy's whole numbers
        return retyped(whole(retyped(total, FRACTION) / len(items)), types)
    average = divide(total, len(items))
    if int not in types:
        return average
    # The mean of whole numbers is an int where it is whole.
    if type(total) is Sym and current.explorer and current.explorer.merging:
        return retyped(average, types | FLOAT)
    return retyped(average, FLOAT if total % len(items) else INT)


def _spread(function: Any, lost: int, data: object, *center: object, **named: object) -> Any:
    """`statistics.variance` and its like. `lost` is the degrees of freedom that the mean takes."""
    items = list(map(force, consumed(data, ordered=False)))
    if len(items) <= lost:
        return function([])  # it raises
    if center or named or any(types_of(x) != FLOAT or not kind_of(x) for x in items):
        return foreign.run(function, items, *center, **named)
    average = add_up(items) / len(items)
    variance = add_up([(x - average) * (x - average) for x in items]) / (len(items) - lost)
    if function.__name__.endswith("variance"):
        return variance
    return wrap(terms.sqrt(variance.term)) if type(variance) is Sym else square_root(variance)


for _name, _lost in {"variance": 1, "stdev": 1, "pvariance": 0, "pstdev": 0}.items():
    models(getattr(statistics, _name))(partial(_spread, getattr(statistics, _name), _lost))


@guarded_models(rounding.round_down)
def round_down(x: Any, ratio: Any) -> Any:
    x, ratio = (_argument(n) if rules_for(n) or not kind_of(n) else n for n in (x, ratio))
    if rounds_as_floats():
        x, ratio = actual(x), actual(ratio)
    if Sym not in (type(x), type(ratio)):
        return rounding.round_down(x, ratio)
    if not (kind_of(x) and kind_of(ratio)) or is_so(x <= 0) or is_so(ratio <= 1):
        raise ValueError("round_down needs a positive, finite number and a ratio above 1")
    return wrap(terms.grid(term_of(x), term_of(ratio)), FRACTION)
