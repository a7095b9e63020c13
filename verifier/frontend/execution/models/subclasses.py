"""Constants of a class that the user has derived from a number's, with operators of its own."""

from abc import ABC
from numbers import Number
from typing import Any

from verifier.frontend.execution.foreign import exactly
from verifier.frontend.execution.numbers import known_type
from verifier.frontend.execution.values import is_rewritten
from verifier.frontend.numerics.number_types import Operation, StandIn, library_class, rules_of, sample

_ARITHMETIC = "add sub mul truediv floordiv mod pow and or xor".split()
_REFLECTIONS = {name: f"r{name}" for name in _ARITHMETIC}
_REFLECTIONS |= dict(zip("lt le gt ge eq ne".split(), "gt ge lt le eq ne".split()))


class OwnOperators(ABC):  # noqa: B024  (only for `issubclass`)
    @classmethod
    def __subclasshook__(cls, other: type) -> bool:
        methods = (getattr(other, f"__{name}__", None) for pair in _REFLECTIONS.items() for name in pair)
        return issubclass(other, Number) and any(map(is_rewritten, methods))


@rules_of(OwnOperators, first=True)
def operate(operation: Operation, *operands: Any) -> Any:
    """As in CPython, the reflection comes first if its class derives from that of the left operand."""
    name = operation.__name__.rstrip("_")
    if name not in _REFLECTIONS or not any(isinstance(x, StandIn) for x in operands):
        return operation(*operands)
    a, b = operands
    own, other = (a, b) if isinstance(b, StandIn) else (b, a)
    method: Any = getattr(type(own), f"__{name if own is a else _REFLECTIONS[name]}__", None)
    plain = exactly(library_class(type(own))(own))
    is_used = is_rewritten(method) and (own is a or _comes_first(name, known_type(other), own))
    result = method(own, other) if is_used else NotImplemented
    if result is not NotImplemented:
        return result
    return operation(plain, b) if own is a else operation(a, plain)


def _comes_first(name: str, left: type, right: object) -> bool:
    """Whether CPython calls the reflection of `right`: its class derives from `left`, or `left` declines."""
    left = getattr(left, "stands_in_for", left)
    return isinstance(right, left) or getattr(left(1), f"__{name}__")(sample(type(right))) is NotImplemented
