"""Symbolic numbers. Every operator has its Python meaning over exact reals."""

import math
import numbers
import operator
from collections.abc import Callable
from decimal import Decimal
from enum import Enum, Flag
from fractions import Fraction
from typing import Any

from verifier.frontend.execution import session, whole_numbers
from verifier.frontend.execution.session import SEARCH_ADVICE, explorer, refuse
from verifier.frontend.numerics import irrationals, number_types
from verifier.frontend.numerics.exact import Exact
from verifier.frontend.numerics.irrationals import Irrational
from verifier.frontend.numerics.number_types import INT, Drifted, Kind, Operation, StandIn, Types, unary
from verifier.frontend.numerics.number_types import types_of as types_of
from verifier.kernel import terms
from verifier.kernel.arithmetic import Surd, is_finite
from verifier.kernel.terms import Term, ite

OnTerms = Callable[[Term, Term], Term]

WHOLE = (Kind.BOOL, Kind.INT)
_KINDS: dict[type, Kind | None] = {
    bool: Kind.BOOL,
    int: Kind.INT,
    **dict.fromkeys((Exact, Irrational, Surd, Fraction), Kind.REAL),
    **dict.fromkeys((type(None), str, tuple, list), None),
}
MAX_EXPONENT = 16
NO_DIGITS = (
    "the text of a number that depends on the bids may be printed or logged, but not read. Use the number"
)
_NEEDS_A_NUMBER = f"this hands a bid to compiled code that needs a concrete number. {SEARCH_ADVICE}"
_NEEDS_AN_INTEGER = (
    "this needs a concrete whole number, and here there are too many that it may be. "
    "Loop over the bidders or slots, or try --search"
)
LOGARITHM_ADVICE = "For q ** floor(log(b, q)), use verifier.round_down(b, q). Test other code with --search"


def kind_of(x: object) -> Kind | None:
    """Whether a number is a truth value, whole or real. None for anything but a finite number."""
    if type(x) is Sym:
        return x.kind
    if type(x) in _KINDS:
        return _KINDS[type(x)]
    if type(x).__name__ in ("bool", "bool_"):
        return Kind.BOOL
    if isinstance(x, Enum):
        return None
    if isinstance(x, numbers.Integral):
        return Kind.INT
    return Kind.REAL if is_finite(x) else None


def term_of(x: Any) -> Term:
    """A number as an arithmetic term. True is 1."""
    if type(x) is Sym:
        return ite(x.term, 1, 0) if x.kind is Kind.BOOL else x.term
    return terms.number(int(x) if kind_of(x) is Kind.BOOL else x)


def condition_of(x: Any) -> Term:
    """The term for `bool(x)`."""
    if type(x) is Sym:
        return x.term if x.kind is Kind.BOOL else ~terms.equal(x.term, 0)
    return terms.truth(bool(x))


def is_so(condition: object) -> bool:
    """`bool(condition)`, for one that seldom holds. The solver is asked first, so that no path is wasted."""
    if type(condition) is Sym:
        return explorer().decide(condition_of(condition), check=True)
    return bool(condition)


def wrap(term: Term, types: Types = number_types.FLOAT) -> Any:
    """The Python value for a term: a plain one where the term is constant, and its class is known."""
    if term.boolean and number_types.kind_of_types(types) is not Kind.BOOL:
        types = number_types.BOOL
    if term.free or len(types) > 1:
        return Sym(term, types)
    return irrationals.concrete(terms.value_of(term), types)


def retyped(x: object, types: Types) -> Any:
    """The same number, as one of other classes."""
    return wrap(condition_of(x) if number_types.kind_of_types(types) is Kind.BOOL else term_of(x), types)


def known_type(x: object) -> type:
    """The number's class. If merged paths left it several, the run starts again without merging."""
    cls, *others = types_of(x)
    if others:
        session.merging_hides("the type of this number")
    return cls


def may_be_decimal(x: object) -> bool:
    return any(issubclass(cls, Decimal) for cls in types_of(x))


def result_types(operation: Operation, *operands: object) -> Types:
    """The classes that an operation gives on these numbers. It raises the TypeError that CPython would."""
    return types_after(operation, *map(types_of, operands))


def types_after(operation: Operation, *operands: Types) -> Types:
    """As `result_types`, given the classes of each operand."""
    types, errors = number_types.outcomes(operation, *operands)
    if types and errors:
        session.merging_hides("the type of this number")
    if errors:
        raise TypeError(errors[0])
    return types


def outgrows(x: Any, capacity: int, largest_input: int, assumption: str) -> bool:
    """Whether `abs(x) >= capacity`, for a class of numbers that has a fixed width.

    Some input outgrows any width. If it would take one above `largest_input`, or such a sum, product or ratio
    of inputs, the answer is no, and the result states the assumption.
    """
    if type(x) is Sym and whole_numbers.gain(term_of(x)) * largest_input < capacity:
        session.note(assumption)
        return False
    return is_so(abs(x) >= capacity)


def _divide(a: Term, b: Term) -> Term:
    if explorer().decide(terms.equal(b, 0), check=True):
        raise ZeroDivisionError("division by zero")
    return a / b


def _floor_divide(a: Term, b: Term) -> Term:
    return whole_numbers.floor(_divide(a, b))


def _modulo(a: Term, b: Term) -> Term:
    _divide(a, b)  # it raises
    return whole_numbers.remainder(a, b)


def _or(a: Term, b: Term) -> Term:
    return a + b - whole_numbers.bitwise_and(a, b)


def _xor(a: Term, b: Term) -> Term:
    return a + b - 2 * whole_numbers.bitwise_and(a, b)


def _power_of_two(count: Term) -> int:
    """The factor of a shift. A count that depends on the inputs is decided."""
    advice = "a shift by a number with so many possible values cannot be analysed. Shift by a constant"
    places: int = Sym(count, INT).concrete(advice) if count.free else count.data
    return 1 << places  # it raises on a negative count


def _operator(operation: Operation, on_terms: OnTerms) -> tuple[Operation, Operation]:
    """The method for an operator, and its reflection."""

    def usual(a: object, b: object) -> Any:
        if not (kind_of(a) and kind_of(b)):
            return beside_infinity(operation, a, b)
        types = result_types(operation, a, b)
        return wrap(on_terms(term_of(a), term_of(b)), types)

    return number_types.binary(operation, usual)


def beside_infinity(operation: Operation, a: Any, b: Any) -> Any:
    """An operator of which one operand is a finite number and the other is not."""
    x, other = (a, b) if kind_of(a) else (b, a)
    if isinstance(other, Enum) and is_finite(other):
        return operation(x, other.value) if x is a else operation(other.value, x)
    if not isinstance(other, float | Decimal):
        return NotImplemented
    if operation in (operator.floordiv, operator.mod, operator.pow):
        refuse("//, % and ** of an infinity cannot be analysed. Test for the infinity first")
    # Beside an infinity or a NaN, only the number's sign can matter.
    sign = 1
    if operation in (operator.mul, operator.truediv) and not x > 0:
        sign = -1 if x < 0 else 0
    example = number_types.sample(
        known_type(x) if may_be_decimal(x) or may_be_decimal(other) else float, sign
    )
    result = operation(example, b) if x is a else operation(a, example)
    return Exact(0) if type(result) is float and result == 0 else result


def _bitwise(
    operation: Operation, on_conditions: OnTerms, on_numbers: OnTerms
) -> tuple[Operation, Operation]:
    """As `_operator`, for one that gives a truth value on two truth values."""

    def usual(a: Any, b: Any) -> Any:
        if not (kind_of(a) and kind_of(b)):
            is_flag = isinstance(a, Flag) or isinstance(b, Flag)  # its `&` gives a flag, and no int
            return NotImplemented if is_flag else beside_infinity(operation, a, b)
        types = result_types(operation, a, b)
        if number_types.kind_of_types(types) is Kind.BOOL:
            return wrap(on_conditions(condition_of(a), condition_of(b)), types)
        return wrap(on_numbers(term_of(a), term_of(b)), types)

    return number_types.binary(operation, usual)


def _magnitude(x: "Sym") -> Any:
    term = term_of(x)
    return wrap(ite(term < 0, -term, term), result_types(operator.abs, x))


def _power(base: Any, exponent: Any) -> Any:
    if not (kind_of(base) and kind_of(exponent)):
        return beside_infinity(operator.pow, base, exponent)
    if type(exponent) is Sym:
        advice = f"an exponent that depends on the bids cannot be analysed. {LOGARITHM_ADVICE}"
        exponent = exponent.concrete(advice)
        return (Exact(base) if type(base) is int and exponent < 0 else base) ** exponent
    if exponent == Fraction(1, 2) and not is_so(base < 0):
        return wrap(terms.sqrt(term_of(base)))
    if exponent != math.floor(exponent) or abs(exponent) > MAX_EXPONENT:
        refuse(f"only whole powers up to {MAX_EXPONENT} and square roots can be analysed")
    types = frozenset(type(number_types.sample(cls) ** number_types.actual(exponent)) for cls in base.types)
    power = term_of(base) ** abs(int(exponent))
    return wrap(power if exponent >= 0 else _divide(terms.ONE, power), types)


def _floor(x: "Sym") -> Any:
    check_boundary(x, lambda: terms.equal(whole_numbers.floor(x.term), x.term))
    return wrap(term_of(x) if x.kind in WHOLE else whole_numbers.floor(x.term), INT)


def _ceiling(x: "Sym") -> Any:
    return -_floor(Sym(-term_of(x), INT if x.kind in WHOLE else x.types))


def _truncated(x: "Sym") -> Any:
    return wrap(ite(term_of(x) < 0, term_of(_ceiling(x)), term_of(_floor(x))), INT)


def check_boundary(x: object, is_on_it: Callable[[], Term]) -> None:
    """Refuses a comparison or a rounding that the last digit of an inexact Decimal could decide."""
    if Drifted in types_of(x) and explorer().decide(is_on_it(), check=True):
        refuse(
            "this Decimal is computed from a quotient, whose last digit is rounded, and here that digit can "
            "decide. Divide last, or quantize the quotient first"
        )


def _rounded(x: "Sym", digits: Any = None) -> Any:
    if digits is not None:
        unit = Fraction(10) ** -operator.index(digits)
        return wrap(term_of(round(x / unit)) * unit, result_types(operator.pos, x))
    raised = term_of(x) + Fraction(1, 2)
    nearest = whole_numbers.floor(raised)
    # A half goes to the even neighbour. In this form its distance is plain without whole numbers.
    is_odd_half = terms.equal(nearest, raised) & ~terms.equal(2 * whole_numbers.floor(raised / 2), raised)
    return wrap(ite(is_odd_half, nearest - 1, nearest), INT)


def attribute(x: Any, name: str) -> Any:
    """An attribute of the class that a number stands for."""
    if type(x) is not Sym:
        return number_types.attribute(x, name)
    if name.startswith("_"):
        raise AttributeError(f"'Sym' object has no attribute '{name}'")
    if not all(hasattr(cls, name) for cls in x.types):
        # Whichever class it has, the error is the same.
        lacks = not any(hasattr(cls, name) for cls in x.types)
        return getattr(number_types.sample(min(x.types, key=str) if lacks else known_type(x)), name)
    rules = number_types.rules_for(x)
    if rules:
        return rules(getattr, x, name)
    if name == "is_integer":
        return session.Method(lambda: x == math.floor(x))
    if name == "real":
        return +x
    return getattr(x.concrete(f".{name} needs a concrete number. Use arithmetic and comparisons"), name)


class Sym(StandIn):
    """A number or a truth value that depends on the inputs."""

    __slots__ = ("term", "types", "kind")

    def __init__(self, term: Term, types: Types = number_types.FLOAT) -> None:
        self.term, self.types, self.kind = term, types, number_types.kind_of_types(types)

    __add__, __radd__ = _operator(operator.add, operator.add)
    __sub__, __rsub__ = _operator(operator.sub, operator.sub)
    __mul__, __rmul__ = _operator(operator.mul, operator.mul)
    __truediv__, __rtruediv__ = _operator(operator.truediv, _divide)
    __floordiv__, __rfloordiv__ = _operator(operator.floordiv, _floor_divide)
    __mod__, __rmod__ = _operator(operator.mod, _modulo)
    __lshift__, __rlshift__ = _operator(operator.lshift, lambda a, b: a * _power_of_two(b))
    __rshift__, __rrshift__ = _operator(
        operator.rshift, lambda a, b: whole_numbers.floor(a / _power_of_two(b))
    )
    __pow__, __rpow__ = number_types.binary(operator.pow, _power)
    __lt__, __le__ = _operator(operator.lt, operator.lt)[0], _operator(operator.le, operator.le)[0]
    __gt__, __ge__ = _operator(operator.gt, operator.gt)[0], _operator(operator.ge, operator.ge)[0]
    __eq__ = _operator(operator.eq, terms.equal)[0]
    __ne__ = _operator(operator.ne, lambda a, b: ~terms.equal(a, b))[0]
    __and__, __rand__ = _bitwise(operator.and_, operator.and_, whole_numbers.bitwise_and)
    __or__, __ror__ = _bitwise(operator.or_, operator.or_, _or)
    __xor__, __rxor__ = _bitwise(operator.xor, lambda a, b: ite(a, ~b, b), _xor)
    __neg__ = unary(operator.neg, lambda x: 0 - x)
    __pos__ = unary(operator.pos, lambda x: 0 + x)
    __abs__ = unary(operator.abs, _magnitude)
    __invert__ = unary(operator.invert, lambda x: wrap(-1 - term_of(x), result_types(operator.invert, x)))
    __round__ = unary(round, _rounded)
    __floor__ = _floor
    __ceil__ = _ceiling
    __trunc__ = _truncated
    __getattr__ = attribute

    def __bool__(self) -> bool:
        return explorer().decide(condition_of(self))

    def __divmod__(self, other: object) -> Any:
        return self // other, self % other

    def __rdivmod__(self, other: object) -> Any:
        return other // self, other % self

    @property
    def finite(self) -> bool:
        """Whether it has few enough values to try each."""
        return terms.possible_values(term_of(self)) is not None

    def _value(self, otherwise: str) -> Term:
        if self.kind is Kind.BOOL:
            return terms.number(int(bool(self)))
        if not self.finite:
            refuse(otherwise)
        return terms.number(explorer().concrete(self.term))

    def concrete(self, otherwise: str) -> Any:
        """Its value on this path. One with endlessly many is refused with the given message."""
        return irrationals.concrete(self._value(otherwise).data, number_types.only(known_type(self)))

    def check_index(self) -> None:
        result_types(operator.index, self)

    def __index__(self) -> int:
        self.check_index()
        return int(self._value(_NEEDS_AN_INTEGER).data)

    def __int__(self) -> int:
        return 0 if session.met_symbol() else int(self._value(_NEEDS_A_NUMBER).data)

    def __float__(self) -> float:
        return 0.0 if session.met_symbol() else refuse(_NEEDS_A_NUMBER)

    def __hash__(self) -> int:
        """All reals have one hash, so that `==` tells them apart. For constant keys, see `keys`."""
        if self.finite:
            return hash(self._value("").data)
        if session.current.unrewritten:
            refuse("bids as keys need the function's source. Define it in a file or a notebook cell")
        explorer().stop_merging()
        if not explorer().hashed_a_real:
            explorer().hashed_a_real = True
            session.interrupt(session.Restart())
        return next((hash(constant) for constant in explorer().pinned if self == constant), 0x5EED)

    def __format__(self, spec: str) -> str:
        for cls in self.types:
            format(number_types.sample(cls), spec)  # it raises if the format does not fit
        return "?" if session.met_symbol() else refuse(NO_DIGITS)

    def __repr__(self) -> str:
        return format(self) if session.current.explorer else f"Sym({self.term!r})"

    def __copy__(self) -> "Sym":
        return self

    def __deepcopy__(self, memo: object) -> "Sym":
        return self
