"""Calls in code that has columns. A model for columns answers, or else the call goes the usual way."""

import operator
from collections.abc import Callable, Iterator
from functools import partial
from types import MethodType
from typing import Any, TypeVar

from verifier.frontend.columns.containers import Column, Stream, plain
from verifier.frontend.columns.entries import Member
from verifier.frontend.columns.surveyor import beyond, surveyor
from verifier.frontend.execution import calls, policy
from verifier.frontend.execution.numbers import Sym, wrap
from verifier.frontend.execution.session import Method, current
from verifier.frontend.execution.values import Choice, is_rewritten
from verifier.frontend.numerics.number_types import types_of
from verifier.kernel.symbols.counting import tidy

Model = TypeVar("Model", bound=Callable[..., object])
_MODELS: dict[int, Callable[..., object]] = {}
# Each is asked for the model of a function that is not listed, and may give None.
FINDERS: list[Callable[[Any], Callable[..., object] | None]] = []


def on_columns(*functions: object) -> Callable[[Model], Model]:
    """Marks the model of these functions. It is tried if an argument is open, and may give NotImplemented."""

    def register(model: Model) -> Model:
        _MODELS.update({id(function): model for function in functions})
        return model

    return register


def is_open(x: object) -> bool:
    """Whether a value may depend on the number of bidders in a way that the usual models cannot take."""
    if type(x) is Choice:
        return any(map(is_open, x._options))
    if type(x) is tuple:
        return any(map(is_open, x))
    return isinstance(x, Column | Stream | Member) or type(x) is Sym and x.kind == "int"


def call(function: Any) -> Any:
    """What to call in place of `function`."""
    if current.explorer is None or isinstance(function, Method):
        return calls.call(function)
    function = function._chosen() if type(function) is Choice else function
    is_users = is_rewritten(function.__func__ if type(function) is MethodType else function)
    is_users = is_users and function.__code__ not in surveyor().lessons.generators
    return (
        calls.call(function) if is_users or policy.needs_callers_frame(function) else partial(_call, function)
    )


def _call(function: Any, /, *args: object, **options: object) -> object:
    args, options = tuple(map(plain, args)), {name: plain(x) for name, x in options.items()}
    for model in filter(None, _models_of(function)):
        if (result := model(*args, **options)) is not NotImplemented:
            return tidied(result)
    draws = surveyor().draws[0]
    result = calls.call(function)(*args, **options)
    if hasattr(function, "cache_info") and surveyor().draws[0] is not draws:
        beyond("a cached function that draws")
    return tidied(result)


def _models_of(function: Any) -> Iterator[Callable[..., object] | None]:
    if type(function) is partial:
        yield partial(call(function.func), *function.args, **function.keywords)
    if type(function) is operator.itemgetter:
        yield partial(_when_open, partial(_get_items, function))
    if model := _MODELS.get(id(function)):
        yield partial(_when_open, model)
    receiver, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    unbound = getattr(function, "__func__", None) or getattr(type(receiver), name, None)
    if model := _MODELS.get(id(unbound)):
        yield partial(_when_open, partial(model, receiver))
    yield from (finder(function) for finder in FINDERS)


def _when_open(model: Callable[..., object], /, *args: object, **options: object) -> object:
    return model(*args, **options) if any(map(is_open, (*args, *options.values()))) else NotImplemented


def _get_items(getter: Any, x: object) -> object:
    keys = getter.__reduce__()[1]
    found = tuple(call(operator.getitem)(x, key) for key in keys)
    return found if len(keys) > 1 else found[0]


def tidied(x: Any) -> Any:
    """A count or a truth value with its tests of length in their normal form."""
    return wrap(tidy(x.term), types_of(x)) if type(x) is Sym and x.kind != "real" else x
