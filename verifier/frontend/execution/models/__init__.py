"""What library calls mean on exact and on symbolic numbers.

To add a model, write a function with the real one's arguments and mark it with `@guarded_models(real)`.
If the real function has effects, or the model always ends by calling it, use `@models(real)`.
"""

from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any, TypeVar

from verifier.frontend.execution.journal import is_array
from verifier.frontend.execution.policy import package_of
from verifier.frontend.execution.reach import is_users

Model = TypeVar("Model", bound=Callable[..., Any])

_MODELS: dict[int, Callable[..., Any]] = {}
# For a library that is no dependency: what loads its models, and gives the function that finds them.
LIBRARIES: dict[str, Callable[[], Callable[[Any], Any]]] = {}
_METHOD_FINDERS: list[tuple[Any, Callable[[Any, str], Any]]] = []


def models(*functions: object) -> Callable[[Model], Model]:
    """Marks a function as the model of these. A method is named through its class, as `list.sort`."""

    def register(model: Model) -> Model:
        _MODELS.update({id(function): model for function in functions})
        return model

    return register


def methods_of(kind: object) -> Callable[[Model], Model]:
    """Marks a function that takes an object of this kind and a method's name, and gives the model."""

    def register(finder: Model) -> Model:
        _METHOD_FINDERS.append((kind, finder))
        return finder

    return register


def find(function: object) -> Any:
    """The model of a function or a bound method, or None."""
    if id(function) in _MODELS:
        return _MODELS[id(function)]
    receiver = getattr(function, "__self__", None)
    if receiver is not None and not isinstance(receiver, ModuleType):
        name = getattr(function, "__name__", "")
        # A compiled method may have been reached through `super()`, past one of the user's.
        compiled = (
            vars(cls)[name] for cls in type(receiver).__mro__ if name in vars(cls) and not is_users(cls)
        )
        unbound = getattr(function, "__func__", None) or next(compiled, None)
        if id(unbound) in _MODELS:
            return partial(_MODELS[id(unbound)], receiver)
        model = find_method(receiver, name)
        if model:
            return model
    load = LIBRARIES.get(package_of(function))
    return load and load()(function)


def array_operator(*operands: object) -> Any:
    """`operate(operation, left, right)`, if an operand is an array."""
    return next((find_method(x, "operator") for x in operands if is_array(x)), None)


def find_method(receiver: object, name: str) -> Any:
    """The model of `receiver.name`, or None."""
    load = LIBRARIES.get(package_of(type(receiver)))
    if load:
        load()
    found = (finder(receiver, name) for kind, finder in _METHOD_FINDERS if isinstance(receiver, kind))
    return next(filter(None, found), None)
