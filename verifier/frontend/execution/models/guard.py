"""The guard of a model: it accepts no call that the real function rejects, and none that it does not know.

Before the model runs, the real function is called on examples: a number of the same class, an empty
container, a function that does nothing. A TypeError there depends on the form of the call, so the user's call
raises it too. Errors that depend on a number's value, or on what a container holds, are the model's to raise.
"""

import inspect
import math
import operator
from collections import deque
from collections.abc import Callable, Hashable, Iterator, MappingView
from contextlib import suppress
from functools import lru_cache, partial
from numbers import Number
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from verifier.frontend.execution import policy, session
from verifier.frontend.execution.models import Model, models
from verifier.frontend.execution.reach import is_users
from verifier.frontend.execution.session import Method
from verifier.frontend.execution.tables import Table, View
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.values import Choice, force
from verifier.frontend.numerics.exact import Digits, Exact
from verifier.frontend.numerics.number_types import actual, library_class, sample, types_of

Function = Callable[..., Any]
Forms = frozenset[Hashable]  # each class that an argument may have. A string stands for itself

_MAY_OVERFLOW = (float, pow, operator.pow, math.pow, math.sqrt)
_EMPTY = (type(None), list, tuple, set, frozenset, dict, bytes)
# What makes an example, for each family of a library's classes.
_EXAMPLES: dict[Any, Callable[[], object]] = {
    Text | Digits: lambda: "2",
    Table: dict,
    View | MappingView: set,
    range | deque: list,
    Iterator: lambda: iter(()),
    FunctionType | MethodType | BuiltinFunctionType | type | partial | Method: lambda: lambda *_, **__: 2,
}


def guarded_models(*functions: Function) -> Callable[[Model], Model]:
    """As `models`, with the guard. The real functions must have no effects, since the guard calls them."""

    def register(model: Model) -> Model:
        for function in functions:
            models(function)(partial(guarded_call, function, model))
        return model

    return register


def guarded_call(real: Function, model: Function, /, *args: Any, **kwargs: Any) -> Any:
    """`model(*args, **kwargs)`, unless the real function would raise or the model has no such parameters."""
    given = (*args, *kwargs.values())
    errors, passes = _rehearse(real, tuple(kwargs), tuple(map(_forms, given)))
    if errors and passes:
        # It depends on which path was taken. A choice can be decided here, and a merged number cannot.
        decided = [force(x) if type(x) is Choice else x for x in given]
        errors, passes = _rehearse(real, tuple(kwargs), tuple(map(_forms, decided)))
    if errors and passes:
        session.merging_hides("the type of this number")
    if errors:
        raise TypeError(errors[0])
    if not accepts(model, len(args), tuple(kwargs)):
        session.refuse(
            f"{policy.name_of(real)}() is not modelled with these arguments. Leave out the optional ones"
        )
    if real in _MAY_OVERFLOW and not kwargs and all(map(_is_a_usual_constant, args)):
        with suppress(ValueError, ZeroDivisionError):
            real(*map(actual, args))  # exact numbers have no OverflowError of their own
    return model(*args, **kwargs)


def _is_a_usual_constant(x: Any) -> bool:
    return type(x) is int or type(x) is Exact and x.numerator.bit_length() < 1000


def _forms(x: object) -> Forms:
    if type(x) is Choice:
        return frozenset[Hashable]().union(*map(_forms, x.alternatives))
    return frozenset({x}) if type(x) is str else types_of(x)


def _example(form: Any) -> object:
    """It raises LookupError for a class that has no example, such as one of the user's."""
    if type(form) is str:
        return form
    if form in _EMPTY:
        return form()
    if issubclass(form, Number) and library_class(form) is form:
        return sample(form, 2)
    makers = [make for family, make in _EXAMPLES.items() if issubclass(form, family) and not is_users(form)]
    return makers[0]()


@lru_cache(maxsize=4096)
def _rehearse(real: Function, names: tuple[str, ...], forms: tuple[Forms, ...]) -> tuple[list[str], bool]:
    """The TypeErrors of the real call on examples, and whether some call had none.

    The last arguments go by these `names`. An argument that has several forms is tried in each.
    """
    usual = [min(options, key=str) for options in forms]
    calls = [usual]
    for i, options in enumerate(forms):
        calls += [[*usual[:i], other, *usual[i + 1 :]] for other in options - {usual[i]}]
    errors, count = [], len(forms) - len(names)
    for call in calls:
        try:
            examples = list(map(_example, call))
            real(*examples[:count], **dict(zip(names, examples[count:])))
        except Exception as error:
            if type(error) is TypeError:
                errors.append(str(error))
    return sorted(errors), len(errors) < len(calls)


@lru_cache(maxsize=4096)
def accepts(model: Function, count: int, names: tuple[str, ...]) -> bool:
    """Whether a function takes so many arguments by place, and these by name."""
    try:
        inspect.signature(model).bind(*range(count), **dict.fromkeys(names))
    except TypeError:
        return False
    return True
