"""Loops over things that cannot be wound back for another path, or that have no order of their own."""

from collections.abc import Iterator
from functools import partial
from inspect import isgeneratorfunction
from typing import Any

from verifier.frontend.execution import keys, models, session
from verifier.frontend.execution.numbers import kind_of, types_of
from verifier.frontend.execution.session import current, explorer
from verifier.frontend.execution.tables import Table, View
from verifier.frontend.execution.values import Choice, force, is_rewritten, options_of


def consumed(x: object, ordered: bool = True) -> Any:
    """Something that is about to be iterated. `ordered` says whether the order of its items can matter."""
    if type(x) in (list, tuple, range, Table, View):
        return x
    if current.explorer is None:
        if ordered and current.draw is None and not keys.has_an_order(x):
            current.accidents.append(session.SET_ORDER)
        return x
    if type(x) is Choice and all(isinstance(option, tuple) for option in x.alternatives):
        return x
    x = force(x)
    if isinstance(x, set | frozenset) and ordered and not keys.has_fixed_order(x):
        return models.find_method(x, "__iter__")()
    if ordered and current.unordered:
        keys.check_order(x)
    start = getattr(type(x), "__iter__", None)
    if isinstance(x, Iterator) and not is_rewritten(type(x).__next__):
        if current.lasting and current.lasting.holds(x):
            session.refuse_state(type(x).__name__)
        if id(x) not in explorer().scopes[-1].born:
            explorer().stop_merging()
    elif is_rewritten(start) and not isgeneratorfunction(start):
        explorer().stop_merging()
    elif kind_of(x):
        raise TypeError(f"'{min(types_of(x), key=str).__name__}' object is not iterable")
    return x


def copied(x: object) -> Any:
    """Something whose items are about to go into a new dictionary, which would have their order."""
    return consumed(x) if id(x) in current.unordered else x


def _order_matters() -> bool:
    """A run on concrete numbers takes a set in the order that it has. An import or an exploration may not."""
    return current.explorer is not None or current.draw is None


def unpacked_each(items: Any, depth: int) -> Any:
    """The items of a loop whose target is a tuple, nested this deep."""
    items = consumed(items)
    return map(partial(unpacking, depth=depth), items) if _order_matters() else items


def unpacking(x: object, depth: int) -> Any:
    """A value that is about to be unpacked into a tuple of targets, nested this deep."""
    x = consumed(x)
    if depth > 1 and _order_matters():
        for part in x if isinstance(x, list | tuple | Choice) else ():
            for option in options_of(part):
                if isinstance(option, Iterator | set | frozenset | list | tuple):
                    keys.check_order(option)
                    unpacking(option, depth - 1)
    return x


def entered(x: object) -> Any:
    """A context manager. One of `contextlib` holds generators and callbacks, which cannot be wound back."""
    x = x if hasattr(type(x), "__enter__") else force(x)
    if current.explorer and type(x).__module__ == "contextlib" and id(x) not in explorer().scopes[-1].born:
        explorer().stop_merging()
    return x
