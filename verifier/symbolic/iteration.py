"""Loops over things that cannot be wound back for another path, or that have no order of their own."""

from collections.abc import Iterator
from inspect import isgeneratorfunction
from typing import Any

from verifier.symbolic import keys, lasting
from verifier.symbolic.numbers import kind_of
from verifier.symbolic.session import current, explorer
from verifier.symbolic.tables import Table, View
from verifier.symbolic.values import Choice, force, is_rewritten


def consumed(x: Any, ordered: bool = True) -> Any:
    """Something that is about to be iterated. `ordered` says whether the order of its items can matter."""
    if type(x) in (list, tuple, range, Table, View) or current.explorer is None:
        return x
    if type(x) is Choice and all(isinstance(option, tuple) for option in x._options):
        return x
    x = force(x)
    if isinstance(x, set | frozenset) and ordered:
        keys.check_order(x)
    elif isinstance(x, Iterator) and not is_rewritten(type(x).__next__):
        if current.lasting and current.lasting.holds(x):
            lasting.refuse_state(type(x).__name__)
        if id(x) not in explorer().scopes[-1].born:
            explorer().stop_merging()
    elif is_rewritten(start := getattr(type(x), "__iter__", None)) and not isgeneratorfunction(start):
        explorer().stop_merging()
    elif kind_of(x):
        raise TypeError("'float' object is not iterable")
    return x
