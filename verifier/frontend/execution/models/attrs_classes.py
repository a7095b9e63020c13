"""attrs. The `__init__` that it writes runs as it is, and what that calls goes through the engine."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import attr

from verifier.frontend.execution import calls, reach, text
from verifier.frontend.execution.models import containers, kinds
from verifier.frontend.execution.numbers import Sym, condition_of, is_so, kind_of, known_type, wrap
from verifier.frontend.execution.session import current, refuse
from verifier.frontend.execution.values import Choice, force
from verifier.frontend.numerics.number_types import actual, sample

_TESTS: dict[Any, Callable[[Any, Any], Any]] = {
    attr.validators.instance_of: kinds.is_instance,
    attr.validators.in_: containers.contains,
    **{getattr(attr.validators, name): getattr(operator, name) for name in ("gt", "ge", "lt", "le")},
}
_MAKERS = (attr.field, attr.ib, attr.Factory, attr.Converter, attr.converters.optional, attr.converters.pipe)
_CALLED_LATER = ("converter", "factory", "repr", "eq", "order")


def _validator(kind: Any, *args: Any, **named: Any) -> Callable[..., None]:
    """A validator that sees the class which a number stands for."""
    real = kind(*args, **named)
    (wanted,) = (*args, *named.values())

    def validate(instance: object, field: Any, value: object) -> None:
        if is_so(wrap(~condition_of(_TESTS[kind](value, wanted)))):
            if type(value) is not Sym:
                real(instance, field, actual(value))  # it raises, unless floats put the value on the bound
            error = TypeError if kind is attr.validators.instance_of else ValueError
            raise error(text.render("'{}' must not be {}".format, field.name, value))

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
    return lambda field, x: make(*what)(
        field, sample(known_type(force(x))) if kind_of(force(x)) else force(x)
    )


def _decided(x: object) -> Any:
    return force(x) if type(x) is Choice else x


def find(function: object) -> Any:
    if isinstance(function, type) and reach.is_users(function):
        return partial(_build, function)
    if any(function is kind for kind in _TESTS):
        return partial(_validator, function)
    if function is attr.filters.include or function is attr.filters.exclude:
        return partial(_filter, function)
    if any(function is maker for maker in _MAKERS):
        return partial(_declare, function)
    if function is attr.validators.set_disabled and current.draw is not None:
        refuse("attr.set_disabled changes state that survives between runs. Do it at import")
    return None
