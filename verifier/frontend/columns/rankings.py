"""Sorting a column, and all that reads the top of a sort."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import combinations
from operator import itemgetter
from typing import Any

from verifier.frontend.columns import sequences
from verifier.frontend.columns.calling import FINDERS, call, on_columns
from verifier.frontend.columns.containers import Column, Heap, sequence
from verifier.frontend.columns.entries import Member, is_generated, moved
from verifier.frontend.columns.sequences import Few, Parts, Run
from verifier.frontend.columns.streams import (
    append,
    collected,
    each,
    is_column,
    mapped,
    parts_of,
    source_of,
    staged,
)
from verifier.frontend.columns.surveyor import beyond, holds, site_here, surveyor
from verifier.frontend.execution import hooks, journal
from verifier.frontend.execution.models import ordering
from verifier.frontend.execution.numbers import Sym, kind_of, term_of
from verifier.frontend.execution.values import Choice, options_of, unpacked
from verifier.frontend.numerics.number_types import types_of
from verifier.kernel.symbols.orders import Order, Place, has_place, place, taken_from
from verifier.kernel.symbols.rules import anyone
from verifier.kernel.symbols.table import INDICES, Symbol, index, same, symbols_in
from verifier.kernel.terms import FALSE, ZERO, Term, any_of, ite, mask_of, number
from verifier.kernel.terms.selection import column, pick
from verifier.kernel.terms.walk import substitution

ONE, OTHER = index("one"), index("other")
_NO_DEFAULT = object()
_COMPARISONS = ("__lt__", "__gt__", "__eq__")


def key_terms(key: Any, j: Term) -> Iterator[Term]:
    """Numbers that compare as the key of bidder j does. Whatever follows her index is never compared."""
    if kind_of(key):
        yield term_of(key)
    elif type(key) is Choice and all(
        kind_of(x) or isinstance(x, float) and math.isinf(x) for x in key._options
    ):
        pairs = [
            (ZERO, term_of(x)) if kind_of(x) else (number(1 if x > 0 else -1), ZERO) for x in key._options
        ]
        yield from (pick(key._index, column(part)) for part in zip(*pairs))
    else:
        for part in _fields(key):
            for term in key_terms(part, j):
                yield term
                if term in (j, -j):
                    return


def _compares_as_a_tuple(kind: type) -> bool:
    return all(getattr(kind, name) is getattr(tuple, name) for name in _COMPARISONS)


def _fields(key: Any) -> tuple[object, ...]:
    rows = options_of(key)
    if all(isinstance(row, tuple) and _compares_as_a_tuple(type(row)) for row in rows):
        return unpacked(key) or (key if isinstance(key, tuple) else beyond("keys of different lengths"))
    if type(key) is Member and key._family.kind is list:
        return key._fields()
    if type(key) is Member and all(is_generated(key._family.kind, name) for name in _COMPARISONS):
        return key._compared()
    return () if type(key) is str else beyond("a sort of all bidders by keys that are not made of numbers")


def ranked(order: Order, key: Callable[[Term], object], reverse: bool) -> Order:
    def terms_of(j: Term) -> list[Term]:
        return [-term if reverse else term for term in key_terms(key(j), j)]

    return order.by(terms_of)


def _sorted_run(run: Run, key: object, reverse: bool) -> Run:
    if key is not None:
        return run.within(ranked(run.order, mapped(run, call(key), "keys").entry, reverse))
    with anyone() as j:
        is_number = type(entry := run.entry(j)) is Sym and len(entry.types) == 1
    # Equal numbers cannot be told apart, so one order serves for both directions.
    ties = (run.order.by_index if reverse else run.order.by_index.backwards) if is_number else run.order
    return run.within(ranked(ties, run.entry, reverse))


def is_reversed(reverse: object) -> bool:
    is_flag = kind_of(reverse) in ("bool", "int") and types_of(reverse) <= {bool, int}
    return bool(reverse) if is_flag else beyond("a sort whose `reverse` is no truth value")


def sorted_parts(parts: Parts, key: object, reverse: bool) -> Parts:
    if sequences.is_bounded(parts):
        return (Few.of(call(sorted)(sequences.decided(parts), key=key, reverse=reverse)),)
    if run := as_one_run(parts):
        return (_sorted_run(run, key, reverse),)
    return _with_padding(parts, key, reverse)


def _with_padding(parts: Parts, key: object, reverse: bool) -> Parts:
    """A run and a few more items, such as zeros, that all belong at one end of it."""
    run = as_one_run(tuple(part for part in parts if isinstance(part, Run)))
    if run is None or key is not None:
        beyond("a sort of lists that were put together")
    few = sorted_parts(tuple(part for part in parts if isinstance(part, Few)), None, reverse)
    extras, entry = sequences.decided(few), run.entry(ONE)
    if not all(map(kind_of, (entry, *extras))):
        beyond("a sort of lists that were put together")
    for is_lowest in (True, False):
        among = (term_of(entry) <= term_of(x) if is_lowest else term_of(entry) >= term_of(x) for x in extras)
        if not surveyor().can_be(run.order.present(ONE) & any_of(among)):
            ordered = _sorted_run(run, None, reverse)
            return (ordered, *few) if is_lowest == reverse else (*few, ordered)
    return beyond("a sort of the bidders' entries with other items among them")


def as_one_run(parts: Parts) -> Run | None:
    """Pieces of one run, put together again in their order, as in `xs[:i] + xs[i + 1:]`."""
    runs = [part for part in parts if isinstance(part, Run)]
    if (found := sequences.only_run(parts)) or not runs:
        return found
    last = runs[-1]
    if parts[-1] is last and len(runs) == 1:
        return _with_places(parts[:-1], last)
    if len(runs) < len(parts) or any(run.entry is not last.entry for run in runs):
        return None
    if any(run.order.keys(ONE) != last.order.keys(ONE) for run in runs):
        return None
    for a, b in combinations((run.order for run in runs), 2):
        if surveyor().can_be(a.present(ONE) & b.present(OTHER) & ~a.precedes(ONE, OTHER)):
            return None
    union = Order.each(
        last.order.size, lambda j: [any_of(run.order.present(j) for run in runs), *last.order.keys(j)]
    )
    return last.within(_as_all_but_one(union) or union)


def _as_all_but_one(order: Order) -> Order | None:
    present = order.present(ONE)
    for someone in (var for var, symbol in symbols_in(present.free, Symbol) if symbol.sort in INDICES):
        if someone is not ONE and not surveyor().can_be(
            ite(present, same(ONE, someone), ~same(ONE, someone))
        ):
            return Order.each(order.size, lambda j, her=someone: [~same(j, her), *order.keys(j)])  # type: ignore[misc]
    return None


def _with_places(parts: Parts, run: Run) -> Run | None:
    """The run, with items in front of it that were taken from its own first places."""
    if (found := taken_from(run.order)) is None:
        return None
    whole, gone = found
    ranks = iter(gone if gone == list(range(len(gone))) else ())
    back = []
    for present, item in (pair for part in parts if isinstance(part, Few) for pair in part.guarded()):
        rank = next((r for r in ranks if is_alike(item, run.entry(place(whole, r)))), None)
        if rank is None or surveyor().can_be(ite(present, ~has_place(whole, rank), has_place(whole, rank))):
            return None
        back.append(rank)
    return run.within(whole.without(place(whole, rank) for rank in gone if rank not in back))


def is_alike(a: Any, b: Any) -> bool:
    """Whether two values are the same, as far as their terms show."""
    if type(a) is not type(b):
        return False
    if type(a) is Member:
        return a._family is b._family and a._whose is b._whose
    if isinstance(a, tuple):
        return len(a) == len(b) and all(map(is_alike, a, b))
    return a.term is b.term and a.types == b.types if type(a) is Sym else a is b or type(a) is int and a == b


def indices_in(value: object) -> list[Term]:
    """The bidders that a value is about."""
    seen: list[Term] = []
    moved(value, lambda term: seen.append(term) or term)  # type: ignore[func-returns-value]
    direct = list(symbols_in(mask_of(seen), Symbol))
    within = mask_of(
        [*seen, *(part for _, symbol in direct if symbol.sort not in INDICES for part in symbol.parts()[-1:])]
    )
    return [var for var, symbol in symbols_in(within, Symbol) if symbol.sort in INDICES]


@on_columns(sorted)
def _sorted(iterable: object, /, *, key: object = None, reverse: object = False) -> object:
    return (
        sequence(list, sorted_parts(parts_of(iterable), key, is_reversed(reverse)))
        if is_column(iterable)
        else NotImplemented
    )


def _first_of(reverse: bool, n: object, iterable: object, key: object = None) -> object:
    if not is_column(iterable):
        return NotImplemented
    most = int(call(max)(n, 0).__index__())
    if not most:
        return sequence(list, ())
    if key is None:
        ordered = sorted_parts(parts_of(iterable), None, reverse)
    else:
        ordered = each(sorted_parts(_keyed(iterable, key), itemgetter(1), reverse), _item)
    return sequence(list, (sequences.front(ordered, most),))


def _keyed(iterable: object, key: object) -> Parts:
    """Pairs of an item and its key, which is worked out before the next item is."""
    source = source_of(iterable)
    if len(source.parts) > 1 and (run := as_one_run(source.parts)):
        source = source._replace(parts=(run,))
    pairs = staged(source, lambda x: [(x, x if key is None else call(key)(x))])
    return collected(pairs, site_here("keyed"))


def _item(pair: object) -> object:
    return hooks.Items(pair)[0]


on_columns(heapq.nlargest)(partial(_first_of, True))
on_columns(heapq.nsmallest)(partial(_first_of, False))


def _extreme(greatest: bool, *args: object, key: object = None, default: object = _NO_DEFAULT) -> object:
    """The best of each run is the first of its sort. Those and the other items are compared as usual."""
    if len(args) != 1 or not is_column(args[0]):
        return NotImplemented
    keyed = _keyed(args[0], key)
    tops = tuple(_best_of(part, greatest) if isinstance(part, Run) else part for part in keyed)
    if default is _NO_DEFAULT and holds(sequences.length(tops) <= 0, check=True):
        raise ValueError(f"{'max' if greatest else 'min'}() arg is an empty sequence")

    def best() -> object:
        pairs: list[Any] = sequences.decided(tops)
        items, keys = ([hooks.Items(pair)[i] for pair in pairs] for i in (0, 1))
        return ordering.best(items, keys, greatest, as_sort=False) if pairs else default

    return surveyor().merge(site_here("best"), best, ())


def _best_of(keyed: Run, greatest: bool) -> Few:
    order = ranked(keyed.order, lambda j: hooks.Items(keyed.entry(j))[1], greatest)
    return sequences.top(keyed.within(with_the_same_first(order)))


def with_the_same_first(order: Order) -> Order:
    """Code may strike out the best so far by giving her a key that loses, such as -1. This leaves her out.

    1. The others keep their keys, and on this path there is one of them.
    2. The solver shows that whoever is struck out comes behind each of them.
    """
    named = symbols_in(mask_of(order.keys(ONE)), Place)
    if not (struck := [someone for someone, _ in named]):
        return order

    def of_another(j: Term) -> list[Term]:
        keys = map(substitution({same(j, someone): FALSE for someone in struck}), order.keys(j))
        return [order.present(j), *keys]

    others = Order.each(order.size, of_another).without(struck)
    is_ahead = any_of(order.holds(someone) & order.precedes(someone, ONE) for someone in struck)
    if surveyor().can_be(others.present(ONE) & is_ahead) or not holds(has_place(others, 0), check=True):
        return order
    return others


on_columns(max)(partial(_extreme, True))
on_columns(min)(partial(_extreme, False))


def _as_heap(heap: Column) -> None:
    """From now on the line that made it makes a heap, since a loop or a merge must not change a kind."""
    if heap._kind is not Heap:
        surveyor().lessons.heaps.add(heap._origin)
        surveyor().learnt()


def heappush(heap: object, item: object, /) -> object:
    if type(heap) is list and surveyor().depth:
        surveyor().needs_column(heap)
    if not isinstance(heap, Column) or heap._kind not in (list, Heap):
        return NotImplemented
    _as_heap(heap)
    _check_order(heap)
    surveyor().queued |= {id(x): x for x in _changeable_in(item)}
    append(heap, item)
    return None


def _changeable_in(item: object) -> Iterator[object]:
    """The real lists and records in an item that a comparison of it can look into."""
    inside: Iterable[object] = (
        item._options if type(item) is Choice else item if isinstance(item, tuple) else ()
    )
    if (type(item) is list or is_generated(type(item), "__lt__")) and (contents := journal.save(item)):
        yield item
        inside = contents.items
    for part in inside:
        yield from _changeable_in(part)


FINDERS.append(lambda function: heappush if function is heapq.heappush else None)


@on_columns(heapq.heapify)
def _heapify(heap: object, /) -> object:
    if not isinstance(heap, Column) or heap._kind not in (list, Heap):
        return NotImplemented
    _as_heap(heap)
    surveyor().touch(heap)
    heap._is_in_heap_order = True
    return None


def _check_order(heap: Column) -> None:
    if heap._is_in_heap_order is not True:
        beyond("a heap that heapify() has not put in order")


def _in_order(heap: Column) -> Run:
    """Which of two equal items comes first is the heap's secret, so they must be alike or never equal."""
    _check_order(heap)
    run = as_one_run(heap._read()) or beyond("a heap that gains items between pops")
    entry, start = run.entry(ONE), len(surveyor().reads)
    if not kind_of(entry) and not {ONE, -ONE} & set(key_terms(entry, ONE)):
        beyond("a heap of items that may tie")
    if not all(isinstance(field, Column) and field._is_as_made() for field, _ in surveyor().reads[start:]):
        beyond("a heap that is ordered by a field that changes")
    if holds(run.length <= 0, check=True):
        raise IndexError("index out of range")
    return run.within(ranked(run.order, run.entry, False))


def least(heap: Column) -> object:
    return sequences.top(_in_order(heap)).items[0]


@on_columns(heapq.heappop)
def _heappop(heap: object, /) -> object:
    if not isinstance(heap, Column) or heap._kind is not Heap:
        return NotImplemented
    ordered = _in_order(heap)
    heap._write((ordered.after(1),))
    return ordered.entry(place(ordered.order, 0))
