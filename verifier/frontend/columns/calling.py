"""Calls in code that has columns. A model for columns answers, or else the call goes the usual way."""

import operator
from collections.abc import Callable, Iterator
from functools import partial
from types import MethodType, ModuleType
from typing import Any, TypeVar

from verifier.frontend.columns.explorer import Widening, explorer, is_active, unsupported
from verifier.frontend.columns.proxies import accepts, decided, is_iterable, plain
from verifier.frontend.execution import calls, policy
from verifier.frontend.execution.numbers import Sym, wrap
from verifier.frontend.execution.session import Method
from verifier.frontend.execution.values import is_rewritten
from verifier.frontend.numerics.number_types import types_of
from verifier.kernel.symbols.counting import tidy

Function = Callable[..., Any]
F = TypeVar("F", bound=Function)
_MODELS: dict[int, Function] = {}
# For functions that cannot be listed. Each is asked for a function's model, and may give None.
FINDERS: list[Callable[[Any], Function | None]] = []


def models(*functions: object, when: Callable[[Any], object] | None = is_iterable) -> Callable[[F], F]:
    """Marks the model of these functions or unbound methods.

    It is tried if some argument passes `when`, or always for None, and if it takes the call's arguments.
    So its parameters must be no more lenient than the function's. It may give NotImplemented.
    """

    def register(model: F) -> F:
        def tried(*args: object, **options: object) -> object:
            applies = when is None or any(map(when, (*args, *options.values())))
            return model(*args, **options) if applies and accepts(model, args, options) else NotImplemented

        _MODELS.update({id(function): tried for function in functions})
        return model

    return register


def call(function: Any) -> Any:
    """What to call in place of `function`."""
    if not is_active() or isinstance(function, Method):
        return calls.call(function)
    function = decided(function)
    is_users = is_rewritten(function.__func__ if type(function) is MethodType else function)
    if is_users and function.__code__ not in explorer().widened[Widening.ITERATES]:
        return calls.call(function)
    return calls.call(function) if policy.needs_callers_frame(function) else partial(_call, function)


def _call(function: Any, /, *args: object, **options: object) -> object:
    args, options = tuple(map(plain, args)), {name: plain(x) for name, x in options.items()}
    for model in filter(None, _models_of(function)):
        if (result := model(*args, **options)) is not NotImplemented:
            return tidied(result)
    draws = explorer().draws[0]
    result = calls.call(function)(*args, **options)
    if hasattr(function, "cache_info") and explorer().draws[0] is not draws:
        unsupported("a cached function that draws")
    return tidied(result)


def _models_of(function: Any) -> Iterator[Function | None]:
    yield from (finder(function) for finder in FINDERS)
    if type(function) is partial:
        yield partial(call(function.func), *function.args, **function.keywords)
    if type(function) is operator.itemgetter:
        yield partial(_get_items, function.__reduce__()[1])
    yield _MODELS.get(id(function))
    receiver = getattr(function, "__self__", None)
    if receiver is not None and not isinstance(receiver, ModuleType):
        # A method is bound anew for each look-up, so its model is listed under what its class holds.
        name = getattr(function, "__name__", "")
        is_a_class = isinstance(receiver, type)
        unbound = vars(receiver).get(name) if is_a_class else getattr(type(receiver), name, None)
        if id(unbound) in _MODELS:
            yield partial(_MODELS[id(unbound)], receiver)


def _get_items(keys: Any, x: object, /) -> object:
    found = tuple(call(operator.getitem)(x, key) for key in keys)
    return found if len(keys) > 1 else found[0]


def tidied(x: Any) -> Any:
    """A count or a truth value with its tests of length in their normal form."""
    return wrap(tidy(x.term), types_of(x)) if type(x) is Sym and x.kind != "real" else x
