"""attrs. The `__init__` that it writes runs as it is, and what that calls goes through the engine."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import attr

from verifier.frontend.execution import calls, reach
from verifier.frontend.execution.models import containers, kinds
from verifier.frontend.execution.numbers import is_so, kind_of, known_type
from verifier.frontend.execution.session import current, refuse
from verifier.frontend.execution.values import Choice, force
from verifier.frontend.numerics.number_types import sample

_TESTS: dict[Any, tuple[Callable[[Any, Any], Any], type[Exception], str]] = {
    attr.validators.instance_of: (kinds.is_instance, TypeError, "must be an instance of"),
    attr.validators.in_: (containers.contains, ValueError, "must be in"),
    attr.validators.gt: (operator.gt, ValueError, "must be >"),
    attr.validators.ge: (operator.ge, ValueError, "must be >="),
    attr.validators.lt: (operator.lt, ValueError, "must be <"),
    attr.validators.le: (operator.le, ValueError, "must be <="),
}
_CALLED_LATER = ("converter", "factory", "repr", "eq", "order")


def _validator(kind: object, wanted: Any) -> Callable[..., None]:
    """The real one would look at the class of a stand-in, and put its digits in the message."""
    test, error, words = _TESTS[kind]

    def validate(_: object, field: Any, value: object) -> None:
        if is_so(test(value, wanted) == False):  # noqa: E712  (`not` would decide)
            raise error(f"'{field.name}' {words} {wanted!r}")

    return validate


def _hooked(x: object) -> Any:
    if isinstance(x, list | tuple):
        return [_hooked(part) for part in x]
    return calls.Hooked(x) if callable(x) and not isinstance(x, attr.Converter) else x


def _declare(function: Any, /, *args: Any, **kwargs: object) -> Any:
    options = {name: _hooked(x) if name in _CALLED_LATER else x for name, x in kwargs.items()}
    return function(*(args if function is attr.ib else map(_hooked, args)), **options)


def _build(cls: Any, /, *args: Any, **kwargs: object) -> Any:
    """Validators and converters test for None, which a choice would hide."""
    if any(field.validator or field.converter for field in attr.fields(cls)):
        args, kwargs = tuple(map(_decided, args)), {name: _decided(x) for name, x in kwargs.items()}
    return calls.build(cls, *args, **kwargs)


def _filter(make: Any, *what: object) -> Callable[[object, object], bool]:
    """The real one would go by the class of a stand-in."""
    return lambda field, x: make(*what)(field, sample(known_type(x)) if kind_of(x := force(x)) else x)


def _decided(x: object) -> Any:
    return force(x) if type(x) is Choice else x


def find(function: object) -> Any:
    if isinstance(function, type) and reach.is_users(function):
        return partial(_build, function)
    if any(function is kind for kind in _TESTS):
        return partial(_validator, function)
    if function is attr.filters.include or function is attr.filters.exclude:
        return partial(_filter, function)
    makers = (
        attr.field,
        attr.ib,
        attr.Factory,
        attr.Converter,
        attr.converters.optional,
        attr.converters.pipe,
    )
    if any(function is maker for maker in makers):
        return partial(_declare, function)
    if function is attr.validators.set_disabled and current.draw is not None:
        refuse("attr.set_disabled changes state that survives between runs. Do it at import")
    return None
