"""`heapq` and `bisect`.

A heap that is filled and then emptied is a sort. Otherwise the real functions run, and each comparison of
two tuples is a single decision.
"""

import bisect
import heapq
from collections.abc import Sequence
from functools import partial
from typing import Any

from verifier.frontend.execution.calls import call, native
from verifier.frontend.execution.models import models
from verifier.frontend.execution.models.ordering import less, strict_order
from verifier.frontend.execution.session import current, explorer
from verifier.frontend.execution.values import Lazy, choose, force
from verifier.kernel.terms import Term


class _SortedHeap:
    """A heap's items with their order, of which the first `popped` are gone."""

    def __init__(self, items: Sequence[Any], order: Sequence[Term], popped: int = 0) -> None:
        self.items, self.order, self.popped = items, order, popped
        rest = order[popped:]
        self.layout = [choose(rest[0], items), *(Buried(self) for _ in rest[1:])]


class Buried(Lazy):
    """An entry below the top of a heap. Which one lies there is known only to the real functions."""

    __slots__ = ("sorted_heap",)

    def __init__(self, heap: _SortedHeap) -> None:
        self.sorted_heap = heap

    def _force(self) -> Any:
        explorer().needs_detail()


def _as_a_sort(operation: object, heap: list[Any], *new: object) -> list[Any] | None:
    """The heap after the operation, or None if the real one must run."""
    before = heap[-1].sorted_heap if heap and type(heap[-1]) is Buried else None
    if before and list(map(id, heap)) != list(map(id, before.layout)):
        explorer().needs_detail()
    if operation is heapq.heappop and before and not new:
        return _SortedHeap(before.items, before.order, before.popped + 1).layout
    is_filling = not before.popped if before else len(heap) < 2 or operation is heapq.heapify
    if is_filling and (operation, len(new)) in ((heapq.heapify, 0), (heapq.heappush, 1)):
        items = [*(before.items if before else heap), *new]
        order = strict_order(items)
        if order:
            return _SortedHeap(items, order).layout
    return explorer().needs_detail() if before else None


class _Comparable:
    """An item whose `<` is a single decision."""

    def __init__(self, item: Any) -> None:
        self.item = item

    def __lt__(self, other: "_Comparable") -> bool:
        return bool(less(self.item, other.item))


def _on_heap(operation: Any, heap: object, /, *items: Any) -> Any:
    if current.explorer is None or type(heap) is not list:
        return native(operation, heap, *items)
    explorer().touch(heap)
    after = explorer().sketching and _as_a_sort(operation, heap, *items)
    if after:
        top = heap[0] if operation is heapq.heappop else None
        heap[:] = after
        return top
    ranked = list(map(_Comparable, heap))
    try:
        result = operation(ranked, *map(_Comparable, items))
    finally:
        heap[:] = [entry.item for entry in ranked]
    return result and result.item


def _search(operation: Any, a: Any, x: Any, lo: Any = 0, hi: Any = None, *, key: Any = None) -> Any:
    if current.explorer is None or type(a) not in (list, tuple):
        return native(operation, a, x, lo, hi, key=key)
    return operation(a, _Comparable(x), lo, hi, key=lambda item: _Comparable(_key_of(item, key)))


def _insert(search: Any, a: Any, x: Any, lo: Any = 0, hi: Any = None, *, key: Any = None) -> None:
    call(a.insert)(_search(search, a, _key_of(x, key), lo, hi, key=key), x)


def _key_of(item: object, key: object) -> Any:
    return item if force(key) is None else call(key)(item)


for _operation in (heapq.heapify, heapq.heappush, heapq.heappop, heapq.heappushpop, heapq.heapreplace):
    models(_operation)(partial(_on_heap, _operation))
for _find, _put in ((bisect.bisect_left, bisect.insort_left), (bisect.bisect_right, bisect.insort_right)):
    models(_find)(partial(_search, _find))
    models(_put)(partial(_insert, _find))
