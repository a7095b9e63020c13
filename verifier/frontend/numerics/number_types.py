"""The class that a number has in the real program, where an exact or a symbolic one stands in for it."""

import numbers
from collections.abc import Callable
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from functools import cache
from itertools import product
from typing import Any, TypeAlias

from verifier.kernel.arithmetic import Surd

# The classes that a number may have. There are several where paths were merged.
Types: TypeAlias = frozenset[type]
Operation: TypeAlias = Callable[..., Any]


_SINGLES: dict[type, Types] = {}


def only(cls: type) -> Types:
    return _SINGLES.get(cls) or _SINGLES.setdefault(cls, frozenset({cls}))


BOOL, INT, FLOAT, FRACTION, DECIMAL = map(only, (bool, int, float, Fraction, Decimal))


def _marked_decimal() -> type:
    """A class that passes for Decimal, and tells the engine how a number was computed."""
    return type("Decimal", (Decimal,), {"__module__": "decimal", "stands_in_for": Decimal})


# A Decimal that one division has rounded. If its exact value is a short decimal, it has that value.
Quotient = _marked_decimal()
# A Decimal that is computed from a Quotient. It may be off in its last digits, as 1 / 3 * 3 is.
Drifted = _marked_decimal()
INEXACT = frozenset({Quotient, Drifted})


class Kind(StrEnum):
    """What the classes of a number have in common."""

    BOOL = "bool"
    INT = "int"
    REAL = "real"
    MIXED = "mixed"


@cache
def kind_of_types(types: Types) -> Kind:
    first, *others = {_kind_of_class(cls) for cls in types}
    return Kind.MIXED if others else first


def _kind_of_class(cls: type) -> Kind:
    if cls.__name__ in ("bool", "bool_"):
        return Kind.BOOL
    return Kind.INT if issubclass(cls, numbers.Integral) else Kind.REAL


class StandIn:
    """A number that is not of the class that the real program has in its place."""

    __slots__ = ()
    types: Types
    __array_ufunc__ = None  # NumPy then leaves an operator to the stand-in, and so keeps its own class


def types_of(x: object) -> Types:
    if isinstance(x, StandIn):
        return x.types
    return FLOAT if type(x) is Surd else only(type(x))


def library_class(cls: type) -> type:
    """The class itself, or the one from which a user derived it."""
    homes = ("builtins", "fractions", "decimal", "numpy")
    return next(base for base in cls.__mro__ if base.__module__ in homes)


def sample(cls: type, value: int = 1) -> Any:
    return library_class(cls)(value)


@cache
def outcomes(operation: Operation, *operands: Types) -> tuple[Types, tuple[str, ...]]:
    """The classes that an operation gives on real numbers of these classes, and its TypeErrors."""
    found, errors = set(), []
    for classes in product(*operands):
        try:
            found.add(type(operation(*map(sample, classes))))
        except TypeError as error:
            errors.append(str(error))
    return (only(*found) if len(found) == 1 else frozenset(found)), tuple(sorted(errors))


_RULES: list[tuple[bool, tuple[type, ...], Operation]] = []


def rules_of(*classes: type, first: bool = False) -> Callable[[Operation], Operation]:
    """Marks `operate(operation, *operands)` as the arithmetic of classes that do not compute as reals do.

    It gets the operators, `round` and `getattr` of each stand-in that meets, or may be, one of them.
    Of several, the latest is used, unless one is marked to come `first`.
    """

    def register(operate: Operation) -> Operation:
        _RULES.append((first, classes, operate))
        _RULES.sort(key=lambda rule: rule[0])
        _rules.cache_clear()
        return operate

    return register


def rules_for(*operands: object) -> Operation | None:
    return _rules(*map(types_of, operands))


@cache
def _rules(*operands: Types) -> Operation | None:
    present = [cls for types in operands for cls in types]
    found = (rules for _, key, rules in reversed(_RULES) if any(issubclass(c, key) for c in present))
    return next(found, None)


def unary(operation: Operation, usual: Operation) -> Operation:
    """A method of a stand-in: `usual`, unless its class has rules of its own."""

    def method(x: StandIn, *options: object) -> Any:
        rules = _rules(x.types)
        return rules(operation, x, *options) if rules else usual(x, *options)

    return method


def binary(operation: Operation, usual: Operation) -> tuple[Operation, Operation]:
    """As `unary`, for an operator and its reflection."""

    def method(a: object, b: object) -> Any:
        rules = _rules(types_of(a), types_of(b))
        return rules(operation, a, b) if rules else usual(a, b)

    return method, lambda b, a: method(a, b)


def actual(x: object) -> Any:
    """What the real program has in place of a concrete number."""
    if not isinstance(x, StandIn):
        return x
    number: Any = x
    (cls,) = number.types
    if issubclass(cls, Decimal):
        return Decimal(str(number))
    try:
        return cls(float(number))
    except OverflowError:
        return cls("inf" if number > 0 else "-inf")


def attribute(x: StandIn, name: str) -> Any:
    """An attribute of the class that a concrete number stands for."""
    if name.startswith("_"):
        raise AttributeError(name)
    rules = _rules(x.types)
    return rules(getattr, x, name) if rules else getattr(actual(x), name)
