"""Sums of square roots in users' code, where they stand for floats or for another class of number."""

import math
import operator
from fractions import Fraction
from typing import Any

from verifier.frontend.numerics import number_types
from verifier.frontend.numerics.exact import Exact
from verifier.frontend.numerics.number_types import FLOAT, FRACTION, Operation, StandIn, Types, binary, unary
from verifier.kernel.arithmetic import Surd, is_finite, roots


def sqrt(x: Any) -> Any:
    """The exact square root, standing for a float."""
    return concrete(roots.sqrt(x), FLOAT)


def concrete(value: int | Fraction | Surd, types: Types) -> Any:
    """The number of this value that is, or stands for, one of this class."""
    if isinstance(value, Surd):
        return Irrational(value.parts, types)
    if number_types.kind_of_types(types) is number_types.Kind.REAL and types != FRACTION:
        return Exact.of(value, types)
    (cls,) = types
    return cls(value if cls is Fraction else int(value))


def _operator(operation: Operation) -> tuple[Operation, Operation]:
    """A method and its reflection, whose result stands for the class that Python's would have."""
    name = operation.__name__

    def usual(a: Any, b: Any) -> Any:
        if isinstance(a, Surd):
            result = getattr(Surd, f"__{name}__")(Surd(a.parts), b)
        else:
            result = NotImplemented if name == "pow" else getattr(Surd, f"__r{name}__")(b, a)
        if type(result) is bool or not (isinstance(result, Surd) or is_finite(result)):
            return result
        types, _ = number_types.outcomes(operation, *map(number_types.types_of, (a, b)))
        return concrete(result, FRACTION if types == FRACTION else FLOAT)

    return binary(operation, usual)


def _rounded(x: "Irrational", digits: int | None = None) -> Any:
    if digits is None:
        return math.floor(x + Fraction(1, 2))
    scale = Fraction(10) ** digits
    return concrete(round(x * scale) / scale, x.types)


class Irrational(Surd, StandIn):
    """A surd that behaves as a number of the class that `types` names."""

    def __init__(self, parts: dict[int, Fraction], types: Types = FLOAT) -> None:
        super().__init__(parts)
        self.types = types

    __add__, __radd__ = _operator(operator.add)
    __sub__, __rsub__ = _operator(operator.sub)
    __mul__, __rmul__ = _operator(operator.mul)
    __truediv__, __rtruediv__ = _operator(operator.truediv)
    __pow__ = _operator(operator.pow)[0]
    __lt__, __le__ = _operator(operator.lt)[0], _operator(operator.le)[0]
    __gt__, __ge__ = _operator(operator.gt)[0], _operator(operator.ge)[0]
    __eq__ = _operator(operator.eq)[0]
    __neg__ = unary(operator.neg, Surd.__neg__)
    __abs__ = unary(operator.abs, Surd.__abs__)
    __round__ = unary(round, _rounded)
    __getattr__ = number_types.attribute
    __hash__ = Surd.__hash__

    def __trunc__(self) -> int:
        return math.floor(self) if self > 0 else math.ceil(self)
