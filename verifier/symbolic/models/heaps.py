"""`heapq` and `bisect`. The real ones run, but each comparison of two tuples is a single decision."""

import bisect
import heapq
from functools import partial
from typing import Any

from verifier.symbolic.calls import call, native
from verifier.symbolic.models import models
from verifier.symbolic.models.ordering import less
from verifier.symbolic.session import current, explorer


class _Ranked:
    def __init__(self, item: Any) -> None:
        self.item = item

    def __lt__(self, other: "_Ranked") -> bool:
        return bool(less(self.item, other.item))


def _on_heap(operation: Any, heap: Any, *items: Any) -> Any:
    if current.explorer is None or type(heap) is not list:
        return native(operation, heap, *items)
    explorer().touch(heap)
    ranked = list(map(_Ranked, heap))
    try:
        result = operation(ranked, *map(_Ranked, items))
    finally:
        heap[:] = [entry.item for entry in ranked]
    return result and result.item


def _search(operation: Any, a: Any, x: Any, lo: Any = 0, hi: Any = None, *, key: Any = None) -> Any:
    if current.explorer is None or type(a) not in (list, tuple):
        return native(operation, a, x, lo, hi, key=key)
    return operation(a, _Ranked(x), lo, hi, key=lambda item: _Ranked(call(key)(item) if key else item))


def _insert(search: Any, a: Any, x: Any, lo: Any = 0, hi: Any = None, *, key: Any = None) -> None:
    call(a.insert)(_search(search, a, call(key)(x) if key else x, lo, hi, key=key), x)


for _operation in (heapq.heapify, heapq.heappush, heapq.heappop, heapq.heappushpop, heapq.heapreplace):
    models(_operation)(partial(_on_heap, _operation))
for _find, _put in ((bisect.bisect_left, bisect.insort_left), (bisect.bisect_right, bisect.insort_right)):
    models(_find)(partial(_search, _find))
    models(_put)(partial(_insert, _find))
