"""Sorting and extremes. Where the keys are numbers or tuples of them, they become one primitive sort."""

import dataclasses
import heapq
import math
from collections.abc import Sequence
from decimal import Decimal, FloatOperation, getcontext
from functools import partial
from itertools import takewhile
from typing import Any

from verifier.frontend.execution import values
from verifier.frontend.execution.calls import call, hooked, native
from verifier.frontend.execution.histories import History
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.models import models
from verifier.frontend.execution.models.guard import guarded_models
from verifier.frontend.execution.models.subclasses import OwnOperators
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, retyped, term_of, wrap
from verifier.frontend.execution.session import current
from verifier.frontend.execution.values import Choice, choose, either, force
from verifier.frontend.numerics.number_types import FRACTION, Drifted, Kind, Types, types_of
from verifier.kernel import terms
from verifier.kernel.terms import Op, Term, selection

_NO_DEFAULT = object()


def _columns(keys: Sequence[Any]) -> tuple[list[list[Term]], bool] | None:
    """Columns of terms that compare as the keys do, and whether they rule out ties. Otherwise None."""
    rows = _rows(keys)
    if rows is not None:
        columns: list[list[Term]] = []
        for parts in zip(*rows):
            found = _columns(parts)
            if found is None:
                return None
            columns += found[0]
            if found[1]:
                return columns, True  # no comparison gets to the later parts
        return columns, False
    if all(type(key) is str for key in keys):
        ranks = {name: rank for rank, name in enumerate(sorted(keys))}
        keys = [ranks[key] for key in keys]
    if _need_their_operators(frozenset[type]().union(*map(types_of, keys))):
        return None
    if all(map(kind_of, keys)):
        _, column = values.beyond_unknowns([term_of(key) for key in keys])
        return [column], not terms.mask_of(column) and len(set(column)) == len(column)
    pairs = [_beside_infinity(key) for key in keys]
    return None if None in pairs else ([list(column) for column in zip(*pairs)], False)


def _need_their_operators(classes: Types) -> bool:
    """Whether comparing numbers of these classes can raise, or is more than comparing their values."""
    if Decimal in classes:
        is_trapped = float in classes and getcontext().traps[FloatOperation]
        if is_trapped or any(cls.__module__ == "numpy" for cls in classes):
            return True
    return Drifted in classes or any(issubclass(cls, OwnOperators) for cls in classes)


def _rows(keys: Sequence[Any]) -> list[Sequence[Any]] | None:
    """The parts of each key, if all are tuples, lists or ordered dataclasses of one shape."""
    every = [x for key in keys for x in values.options_of(key)]
    kinds = set(map(type, every))
    if all(_compares_as(kind, tuple) for kind in kinds) and len(set(map(len, every))) == 1:
        return [values.unpacked(key) or key for key in keys]
    if kinds == {list} and len(every) == len(keys) and len(set(map(len, every))) == 1:
        return list(keys)
    if len(kinds) == 1 and _is_ordered_record(*kinds):
        names = [field.name for field in dataclasses.fields(*kinds) if field.compare]
        if all(values.has_field(x, name) for x in every for name in names):
            return [[getattr(key, name) for name in names] for key in keys]
    return None


def _compares_as(kind: type, base: type) -> bool:
    return all(getattr(kind, name) is getattr(base, name) for name in ("__lt__", "__gt__", "__eq__"))


def _is_ordered_record(kind: object) -> bool:
    """Whether `dataclass` wrote its comparisons. It writes them in no file."""
    settings = vars(kind).get("__dataclass_params__")
    methods = ("__lt__", "__gt__", "__eq__")
    codes = (getattr(getattr(kind, name), "__code__", None) for name in methods)
    return bool(settings and settings.order) and all(c and c.co_filename == "<string>" for c in codes)


def _beside_infinity(key: object) -> Any:
    """A pair of terms that sorts as this number or infinity does. None for any other key."""
    if type(key) is Choice:
        pairs = [_beside_infinity(option) for option in key.alternatives]
        if None in pairs:
            return None
        return [selection.pick(key.selector, selection.column(column)) for column in zip(*pairs)]
    if kind_of(key):
        return terms.ZERO, term_of(key)
    if isinstance(key, float | Decimal) and math.isinf(key):
        return terms.number(1 if key > 0 else -1), terms.ZERO
    return None


def order_of(keys: Sequence[object], reverse: bool) -> list[Term] | None:
    """The stable order of the keys, or None where CPython should find it."""
    found = _columns(keys) if current.explorer and current.explorer.merging and len(keys) > 1 else None
    if not found or not any(terms.mask_of(column) for column in found[0]):
        return None
    return selection.order([[-x for x in column] if reverse else column for column in found[0]])


def strict_order(items: Sequence[Any]) -> list[Term] | None:
    """The order of items that cannot change, and of which equal ones cannot be told apart. Otherwise None."""
    if all(kind_of(item) is Kind.REAL for item in items):
        return order_of(items, False)
    if not all(isinstance(item, tuple) and _compares_as(type(item), tuple) for item in items):
        return None
    keys = [tuple(takewhile(_is_plain, item)) for item in items]
    found = _columns(keys)
    return order_of(keys, False) if found and found[1] else None


def arrange(items: Sequence[Any], keys: Sequence[Any], reverse: bool) -> list[Any]:
    """The items in the stable order of their keys."""
    order = order_of(keys, reverse)
    if order is not None:
        return values.choose_each(order, items)
    return [items[i] for i in sorted(range(len(items)), key=keys.__getitem__, reverse=reverse)]


def _candidates(iterable: object, key: Any) -> list[Any]:
    """The items to be sorted. The order of a set matters only where two of its members can tie."""
    members = iterable if isinstance(iterable, set | frozenset | dict) else [None]
    return list(consumed(iterable, ordered=key is not None or not all(map(_is_plain, members))))


def _is_plain(x: object) -> bool:
    return all(map(_is_plain, x)) if type(x) is tuple else type(x) is str or kind_of(x) is not None


def less(a: object, b: object) -> Any:
    """`a < b`. For tuples it is one condition, where CPython would decide each part."""
    found = _columns([a, b]) if current.explorer and current.explorer.merging else None
    if not found:
        return force(a) < force(b)
    return wrap(selection.precedes(*([column[i] for column in found[0]] for i in (0, 1))))


def _are_alike(items: Sequence[object]) -> bool:
    return len(set(map(types_of, items))) == 1 and {*map(kind_of, items)} in ({Kind.REAL}, {Kind.INT})


@guarded_models(sorted)
def sort(iterable: object, /, *, key: object = None, reverse: object = False) -> list[Any]:
    key = force(key)
    items = _candidates(iterable, key)
    if key is not None:
        return arrange(items, [call(key)(item) for item in items], bool(reverse))
    if current.explorer and not reverse and _are_alike(items):
        # Equal numbers cannot be told apart, so one descending sort serves for both directions.
        return arrange(items, items, True)[::-1]
    return arrange(items, items, bool(reverse))


@guarded_models(list.sort)
def _sort_in_place(items: list[Any], /, *, key: object = None, reverse: object = False) -> None:
    ordered = sort(items, key=key, reverse=reverse)
    if current.explorer:
        current.explorer.touch(items)
    list.__setitem__(items, slice(None), ordered)


def _first_few(real: Any, n: Any, iterable: Any, key: Any = None) -> Any:
    """`heapq.nlargest` or `heapq.nsmallest`."""
    if kind_of(force(n)) is not Kind.INT:
        return native(real, n, iterable, hooked(key))
    if n <= 0:
        return native(real, 0, iterable)
    return sort(iterable, key=key, reverse=real is heapq.nlargest)[:n]


def extreme(greatest: bool, *args: object, key: Any = None, default: object = _NO_DEFAULT) -> Any:
    """`max` or `min`."""
    key, is_iterable = force(key), len(args) == 1
    if is_iterable and type(args[0]) is History and key is None and default is _NO_DEFAULT:
        found = args[0].extreme_item()
        if found is not None:
            return found
    items = _candidates(args[0], key) if is_iterable else list(args)
    if not items:
        return (max if greatest else min)(()) if default is _NO_DEFAULT else default
    keys = items if key is None else [call(key)(item) for item in items]
    if key is None and any(Drifted in types_of(item) for item in items) and all(map(kind_of, items)):
        # Where the last digit decides which is taken, both have all other digits in common.
        keys = [retyped(item, FRACTION) for item in items]
    return best(items, keys, greatest, as_sort=is_iterable)


for _function in (heapq.nlargest, heapq.nsmallest):
    models(_function)(partial(_first_few, _function))
guarded_models(max)(partial(extreme, True))
guarded_models(min)(partial(extreme, False))


def best(items: Sequence[object], keys: Sequence[object], greatest: bool, as_sort: bool = True) -> Any:
    """The first item with the greatest or least key: the top of a sort, or a chain of comparisons."""
    order = order_of(keys, greatest) if as_sort and len(items) > 2 else None
    if order and _is_a_ranking(order[0]):
        return choose(order[0], items)
    leader, leading_key = items[0], keys[0]
    for item, key in zip(items[1:], keys[1:]):
        better = _beats(key, leading_key, greatest)
        if type(better) is Sym:
            condition = condition_of(better)
            is_own_key = item is key and leader is leading_key
            leader = either(condition, item, leader)
            leading_key = leader if is_own_key else either(condition, key, leading_key)
        elif better:
            leader, leading_key = item, key
    return leader


def _beats(a: Any, b: Any, greatest: bool) -> Any:
    if _rows([a, b]) is None or not _columns([a, b]):
        return a > b if greatest else a < b
    return less(b, a) if greatest else less(a, b)


def _is_a_ranking(place: Term) -> bool:
    """Whether no one input moves every key. Where one does, a chain of comparisons is the smaller term."""
    place = place.args[0] if place.op is Op.PICK else place
    if place.op is not Op.NTH:
        return False
    shared = -1
    for entry in place.args[0].args[0].args:
        shared &= entry.free or -1
    return all(terms.family(var)[1] is None for var in terms.variables_in(shared))
