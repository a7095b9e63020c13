"""What library calls mean on exact and on symbolic numbers.

To add a model, write a function with the real one's arguments and mark it with `@models(real)`.
"""

import logging
import random
import sys
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any, TypeVar

Model = TypeVar("Model", bound=Callable[..., Any])

_MODELS: dict[int, Callable[..., Any]] = {}


def models(*functions: Any) -> Callable[[Model], Model]:
    """Marks a function as the model of these. A method is named through its class, as `list.sort`."""

    def register(model: Model) -> Model:
        _MODELS.update({id(function): model for function in functions})
        return model

    return register


def find(function: Any) -> Any:
    """The model of a function or a bound method, or None."""
    if id(function) in _MODELS:
        return _MODELS[id(function)]
    receiver = getattr(function, "__self__", None)
    if receiver is not None and not isinstance(receiver, ModuleType):
        name = getattr(function, "__name__", "")
        if isinstance(receiver, random.Random):
            from verifier.symbolic.models.randomness import generator_method

            return generator_method(receiver, name)
        if name in ("write", "flush") and (receiver is sys.stdout or receiver is sys.stderr):
            return _MODELS[id(print)]
        if isinstance(receiver, logging.Logger | logging.LoggerAdapter):
            return _MODELS[id(print)] if name not in ("isEnabledFor", "getChild") else function
        unbound = getattr(function, "__func__", None) or getattr(type(receiver), name, None)
        if id(unbound) in _MODELS:
            return partial(_MODELS[id(unbound)], receiver)
    from verifier.symbolic.policy import package_of

    if package_of(function) == "numpy":
        from verifier.symbolic.models import arrays

        return arrays.find(function)
    return None
