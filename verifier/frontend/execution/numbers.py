"""Symbolic numbers. Every operator has its Python meaning over exact reals."""

import math
import numbers
import operator
from collections.abc import Callable
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from typing import Any

from verifier.frontend.execution import session
from verifier.frontend.execution.session import SEARCH_ADVICE, explorer, refuse
from verifier.frontend.numerics import exact, irrationals, number_types
from verifier.frontend.numerics.exact import Exact
from verifier.frontend.numerics.irrationals import Irrational
from verifier.frontend.numerics.number_types import (
    BOOL,
    FLOAT,
    INT,
    Drifted,
    Kind,
    Operation,
    StandIn,
    Types,
    binary,
    kind_of_types,
    sample,
    unary,
)
from verifier.frontend.numerics.number_types import types_of as types_of
from verifier.kernel import terms
from verifier.kernel.arithmetic import Surd
from verifier.kernel.terms import Op, Term, ite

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
LOGARITHM_ADVICE = "For q ** floor(log(b, q)), use verifier.round_down(b, q). Test other code with --search"


def kind_of(x: object) -> Kind | None:
    """None for anything but a finite number."""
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
    return Kind.REAL if exact.is_finite(x) else None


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
    """`bool(condition)`, for one that seldom holds. Whether it can hold at all is asked at once."""
    if type(condition) is Sym:
        return explorer().decide(condition_of(condition), check=True)
    return bool(condition)


def wrap(term: Term, types: Types = FLOAT) -> Any:
    """The Python value for a term: a plain one where the term is constant, and its class is known."""
    if term.boolean and kind_of_types(types) is not Kind.BOOL:
        types = BOOL
    if term.free or len(types) > 1:
        return Sym(term, types)
    return irrationals.concrete(terms.value_of(term), types)


def retyped(x: object, types: Types) -> Any:
    """The same number, as one of other classes."""
    return wrap(condition_of(x) if kind_of_types(types) is Kind.BOOL else term_of(x), types)


def known_type(x: object) -> type:
    cls, *others = types_of(x)
    if others:
        session.merging_hides("the type of this number")
    return cls


def may_be_decimal(x: object) -> bool:
    return any(issubclass(cls, Decimal) for cls in types_of(x))


def result_types(operation: Operation, *operands: object) -> Types:
    """The classes that an operation gives on these numbers. It raises the TypeError that CPython would."""
    types, errors = number_types.outcomes(operation, *map(types_of, operands))
    if types and errors:
        session.merging_hides("the type of this number")
    if errors:
        raise TypeError(errors[0])
    return types


def _is_whole(monomial: Term, weight: terms.Rational) -> bool:
    """Whether the steps of its variables show this multiple of a variable, or of a lookup, to be whole."""
    options = monomial.args[1].args if monomial.op is Op.PICK else [monomial]
    steps = explorer().steps
    return all(x in steps and (steps[x] * weight).denominator == 1 for x in options)


def _floor(x: Term) -> Term:
    # Solvers are slow to find that a million times a number of cents is whole.
    whole = terms.weighted(part for part in terms.polynomial(x).items() if _is_whole(*part))
    if whole.free:
        return whole + _floor(x - whole)
    values = terms.possible_values(x)
    if values is None:
        return terms.floor(x)
    if all(value.denominator == 1 for value in values):
        return x
    lowest, *others = sorted({math.floor(value) for value in values})
    result = terms.number(lowest)
    for value in others:
        result = ite(x >= value, value, result)
    return result


def _divide(a: Term, b: Term) -> Term:
    if explorer().decide(terms.equal(b, 0), check=True):
        raise ZeroDivisionError("division by zero")
    return a / b


def _operator(operation: Operation, on_terms: Callable[[Term, Term], Term]) -> tuple[Operation, Operation]:
    def usual(a: object, b: object) -> Any:
        kinds = (kind_of(a), kind_of(b))
        if None in kinds:
            return beside_infinity(operation, a, b)
        types = result_types(operation, a, b)
        return wrap(on_terms(term_of(a), term_of(b)), types)

    return binary(operation, usual)


def beside_infinity(operation: Operation, a: Any, b: Any) -> Any:
    """Beside an infinity or a NaN, only a number's sign can matter. A member of an enum is its value."""
    x, other = (a, b) if kind_of(a) else (b, a)
    if isinstance(other, Enum) and exact.is_finite(other):
        return operation(*(y.value if y is other else y for y in (a, b)))
    if not isinstance(other, float | Decimal):
        return NotImplemented
    if operation in (operator.floordiv, operator.mod, operator.pow):
        refuse("//, % and ** of an infinity cannot be analysed. Test for the infinity first")
    sign = 1 if operation not in (operator.mul, operator.truediv) or x > 0 else -1 if x < 0 else 0
    like = sample(known_type(x) if any(map(may_be_decimal, (x, other))) else float, sign)
    result = operation(like, b) if x is a else operation(a, like)
    return Exact(0) if type(result) is float and result == 0 else result


def _logical(operation: Operation, on_terms: Callable[[Term, Term], Term]) -> tuple[Operation, Operation]:
    def usual(a: Any, b: Any) -> Any:
        if not (kind_of(a) and kind_of(b)):
            return NotImplemented
        if kind_of_types(types := result_types(operation, a, b)) is Kind.BOOL:
            return wrap(on_terms(condition_of(a), condition_of(b)), types)
        return operation(operator.index(a), operator.index(b))

    return binary(operation, usual)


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
    types = frozenset(type(sample(cls) ** number_types.actual(exponent)) for cls in base.types)
    power = term_of(base) ** abs(int(exponent))
    return wrap(power if exponent >= 0 else _divide(terms.ONE, power), types)


def _whole_below(x: "Sym") -> Any:
    check_boundary(x, lambda: terms.equal(_floor(x.term), x.term))
    return wrap(term_of(x) if x.kind in WHOLE else _floor(x.term), INT)


def _whole_above(x: "Sym") -> Any:
    return -_whole_below(Sym(-term_of(x), INT if x.kind in WHOLE else x.types))


def _whole_part(x: "Sym") -> Any:
    return wrap(ite(term_of(x) < 0, term_of(_whole_above(x)), term_of(_whole_below(x))), INT)


def check_boundary(x: object, is_on_it: Callable[[], Term]) -> None:
    """A step of the result must not hang on the last digit of a Decimal that has drifted."""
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
    nearest = _floor(raised)
    # A half goes to the even neighbour. In this form its distance is plain without whole numbers.
    is_odd_half = terms.equal(nearest, raised) & ~terms.equal(2 * _floor(raised / 2), raised)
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
        return getattr(sample(min(x.types, key=str) if lacks else known_type(x)), name)
    if rules := number_types.rules_for(x):
        return rules(getattr, x, name)
    if name == "is_integer":
        return session.Method(lambda: x == math.floor(x))
    if name == "real":
        return +x
    return getattr(x.concrete(f".{name} needs a concrete number. Use arithmetic and comparisons"), name)


class Sym(StandIn):
    """A number or a truth value that depends on the inputs."""

    __slots__ = ("term", "types", "kind")

    def __init__(self, term: Term, types: Types = FLOAT) -> None:
        self.term, self.types, self.kind = term, types, kind_of_types(types)

    __add__, __radd__ = _operator(operator.add, operator.add)
    __sub__, __rsub__ = _operator(operator.sub, operator.sub)
    __mul__, __rmul__ = _operator(operator.mul, operator.mul)
    __truediv__, __rtruediv__ = _operator(operator.truediv, _divide)
    __floordiv__, __rfloordiv__ = _operator(operator.floordiv, lambda a, b: _floor(_divide(a, b)))
    __mod__, __rmod__ = _operator(operator.mod, lambda a, b: a - b * _floor(_divide(a, b)))
    __pow__, __rpow__ = binary(operator.pow, _power)
    __lt__, __le__ = _operator(operator.lt, operator.lt)[0], _operator(operator.le, operator.le)[0]
    __gt__, __ge__ = _operator(operator.gt, operator.gt)[0], _operator(operator.ge, operator.ge)[0]
    __eq__ = _operator(operator.eq, terms.equal)[0]
    __ne__ = _operator(operator.ne, lambda a, b: ~terms.equal(a, b))[0]
    __and__, __rand__ = _logical(operator.and_, operator.and_)
    __or__, __ror__ = _logical(operator.or_, operator.or_)
    __xor__, __rxor__ = _logical(operator.xor, lambda a, b: ite(a, ~b, b))
    __neg__ = unary(operator.neg, lambda x: 0 - x)
    __pos__ = unary(operator.pos, lambda x: 0 + x)
    __abs__ = unary(operator.abs, _magnitude)
    __invert__ = unary(operator.invert, lambda x: wrap(-1 - term_of(x), result_types(operator.invert, x)))
    __round__ = unary(round, _rounded)
    __floor__ = _whole_below
    __ceil__ = _whole_above
    __trunc__ = _whole_part
    __getattr__ = attribute

    def __lshift__(self, count: Any) -> Any:
        return operator.index(self) << count

    def __rlshift__(self, other: Any) -> Any:
        return other << operator.index(self)

    def __rshift__(self, count: Any) -> Any:
        return operator.index(self) >> count

    def __rrshift__(self, other: Any) -> Any:
        return other >> operator.index(self)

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
        advice = "a bid decides this count or index, in too many ways. Loop over the bidders or slots"
        return int(self._value(advice).data)

    def __int__(self) -> int:
        return 0 if session.met_symbol() else int(self._value(_NEEDS_A_NUMBER).data)

    def __float__(self) -> float:
        return 0.0 if session.met_symbol() else refuse(_NEEDS_A_NUMBER)

    def __hash__(self) -> int:
        """Reals all hash alike, so that `==` tells them apart. `keys` sees to the constants among them."""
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
            format(sample(cls), spec)  # it raises if the format does not fit
        return "?" if session.met_symbol() else refuse(NO_DIGITS)

    def __repr__(self) -> str:
        return format(self) if session.current.explorer else f"Sym({self.term!r})"

    def __copy__(self) -> "Sym":
        return self

    def __deepcopy__(self, memo: object) -> "Sym":
        return self


_NEEDS_A_NUMBER = f"this hands a bid to compiled code that needs a concrete number. {SEARCH_ADVICE}"
