"""Sorting and extremes. Where the keys are numbers or tuples of them, they become one primitive sort."""

import heapq
import math
from collections.abc import Sequence
from typing import Any

from verifier.symbolic import selection, terms
from verifier.symbolic.access import consumed
from verifier.symbolic.calls import call
from verifier.symbolic.models import models
from verifier.symbolic.numbers import Sym, condition_of, kind_of, term_of
from verifier.symbolic.session import current
from verifier.symbolic.terms import Term
from verifier.symbolic.values import Choice, choose, either

_NO_DEFAULT = object()


def _components(keys: Sequence[Any]) -> tuple[list[list[Term]], bool] | None:
    """The keys as columns of numbers that compare as they do, and whether those already tell all apart."""
    if all(type(key) is not Choice and isinstance(key, tuple | list) for key in keys):
        if len({(len(key), type(key).__lt__) for key in keys}) > 1 or not _compares_plainly(keys[0]):
            return None
        columns: list[list[Term]] = []
        for parts in zip(*keys):
            if (found := _components(parts)) is None:
                return None
            columns += found[0]
            if found[1]:
                return columns, True
        return columns, False
    if all(type(key) is str for key in keys):
        ranks = {name: rank for rank, name in enumerate(sorted(keys))}
        keys = [ranks[key] for key in keys]
    if all(map(kind_of, keys)):
        column = [term_of(key) for key in keys]
        return [column], not terms.mask_of(column) and len(set(column)) == len(column)
    pairs = [_beside_infinity(key) for key in keys]
    return None if None in pairs else ([list(column) for column in zip(*pairs)], False)


def _compares_plainly(key: Any) -> bool:
    return type(key).__lt__ in (tuple.__lt__, list.__lt__)


def _beside_infinity(key: Any) -> Any:
    """A number or an infinity, as a pair of numbers."""
    if type(key) is Choice:
        pairs = [_beside_infinity(option) for option in key._options]
        return (
            None if None in pairs else [selection.pick(key._index, selection.column(c)) for c in zip(*pairs)]
        )
    if kind_of(key):
        return terms.ZERO, term_of(key)
    return (
        (terms.number(1 if key > 0 else -1), terms.ZERO)
        if isinstance(key, float) and math.isinf(key)
        else None
    )


def order_of(keys: Sequence[Any], reverse: bool) -> list[Term] | None:
    """The stable order of the keys, or None where CPython should find it."""
    found = _components(keys) if current.explorer and current.explorer.merging and len(keys) > 1 else None
    if not found or not any(terms.mask_of(column) for column in found[0]):
        return None
    return selection.order([[-x for x in column] if reverse else column for column in found[0]])


def arrange(items: Sequence[Any], keys: Sequence[Any], reverse: bool) -> list[Any]:
    if (order := order_of(keys, reverse)) is not None:
        return [choose(index, items) for index in order]
    return [items[i] for i in sorted(range(len(items)), key=keys.__getitem__, reverse=reverse)]


@models(sorted)
def sort(iterable: Any, /, *, key: Any = None, reverse: Any = False) -> list[Any]:
    items = list(consumed(iterable, ordered=key is not None))
    if key is not None:
        return arrange(items, [call(key)(item) for item in items], bool(reverse))
    if current.explorer and not reverse and {kind_of(item) for item in items} in ({"real"}, {"int"}):
        # Equal numbers cannot be told apart, so one descending sort serves for both directions.
        return arrange(items, items, True)[::-1]
    return arrange(items, items, bool(reverse))


@models(list.sort)
def sort_in_place(items: list[Any], /, *, key: Any = None, reverse: Any = False) -> None:
    ordered = sort(items, key=key, reverse=reverse)
    if current.explorer:
        current.explorer.touch(items)
    list.__setitem__(items, slice(None), ordered)


@models(heapq.nlargest)
def largest(n: Any, iterable: Any, key: Any = None) -> Any:
    return sort(iterable, key=key, reverse=True)[: max(n, 0)]


@models(heapq.nsmallest)
def smallest(n: Any, iterable: Any, key: Any = None) -> Any:
    return sort(iterable, key=key)[: max(n, 0)]


def extreme(greatest: bool, *args: Any, key: Any = None, default: Any = _NO_DEFAULT) -> Any:
    """`max` or `min`: the first of the best."""
    if len(args) != 1 and (not args or default is not _NO_DEFAULT):
        raise TypeError("max and min take one iterable, or several values and no default")
    items = list(consumed(args[0], ordered=key is not None) if len(args) == 1 else args)
    if not items:
        return (max if greatest else min)(()) if default is _NO_DEFAULT else default
    keys = items if key is None else [call(key)(item) for item in items]
    return best(items, keys, greatest, as_sort=len(args) == 1)


def best(items: Sequence[Any], keys: Sequence[Any], greatest: bool, as_sort: bool = True) -> Any:
    if as_sort and len(items) > 2 and (order := order_of(keys, greatest)) and _is_a_ranking(order[0]):
        return choose(order[0], items)
    leader, leading_key = items[0], keys[0]
    for item, key in zip(items[1:], keys[1:]):
        better = key > leading_key if greatest else key < leading_key
        if type(better) is Sym:
            condition = condition_of(better)
            leader, leading_key = either(condition, item, leader), either(condition, key, leading_key)
        elif better:
            leader, leading_key = item, key
    return leader


def _is_a_ranking(place: Term) -> bool:
    """Whether no one input moves every key. Where one does, a chain of comparisons is the smaller term."""
    if place.op != "nth":
        return False
    shared = -1
    for row in zip(*(key.args for key in place.args[0].args)):
        shared &= terms.mask_of(row) or -1
    return all(terms.family(var)[1] is None for var in terms.variables_in(shared))


@models(max)
def maximum(*args: Any, **options: Any) -> Any:
    return extreme(True, *args, **options)


@models(min)
def minimum(*args: Any, **options: Any) -> Any:
    return extreme(False, *args, **options)
