"""Sorting a column, putting pieces of one together again, and finding its best item."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from typing import Any

from verifier.frontend.columns import sequences
from verifier.frontend.columns.calling import call, models
from verifier.frontend.columns.containers import Column
from verifier.frontend.columns.explorer import explorer, holds, site_here, unsupported
from verifier.frontend.columns.folds import unequal
from verifier.frontend.columns.forms import is_infinite
from verifier.frontend.columns.proxies import model_of
from verifier.frontend.columns.records import Record, is_alike
from verifier.frontend.columns.sequences import Few, Parts, Run
from verifier.frontend.columns.streams import NOT_GIVEN, collected, field, mapped, source_of
from verifier.frontend.execution.models import ordering
from verifier.frontend.execution.numbers import Sym, kind_of, term_of
from verifier.frontend.execution.values import Choice, options_of, unpacked
from verifier.kernel.symbols.orders import Order, Place, has_place, place, taken_from
from verifier.kernel.symbols.table import INDICES, Symbol, index, same, symbols_in
from verifier.kernel.terms import FALSE, TRUE, Term, any_of, mask_of, selection
from verifier.kernel.terms.walk import substitution

ONE, OTHER = index("one"), index("other")
_COMPARISONS = ("__lt__", "__gt__", "__eq__")


def key_terms(key: Any, j: Term) -> list[Term]:
    """Numbers that compare as the key of bidder j does. Her index never ties, so it is the last."""
    found = []
    for term in _numbers(key):
        found.append(term)
        if term in (j, -j):
            break
    return found


def _numbers(key: Any) -> Iterator[Term]:
    options, record = options_of(key), model_of(key, Record)
    if kind_of(key):
        yield term_of(key)
    elif type(key) is Choice and all(kind_of(x) or is_infinite(x) for x in options):
        signs = [0 if kind_of(x) else 1 if x > 0 else -1 for x in options]
        yield selection.pick(key.selector, selection.column(signs))
        sizes = [term_of(x if kind_of(x) else 0) for x in options]
        yield selection.pick(key.selector, selection.column(sizes))
    elif record and all(record.compared(name) is not None for name in _COMPARISONS):
        yield from (term for part in record.compared("__lt__") or () for term in _numbers(part))
    elif all(getattr(type(x), name) is getattr(tuple, name) for x in options for name in _COMPARISONS):
        parts = unpacked(key) or (key if isinstance(key, tuple) else unsupported("keys of different lengths"))
        yield from (term for part in parts for term in _numbers(part))
    elif type(key) is not str:  # one string for all bidders decides nothing
        unsupported("a sort of all bidders by keys that are not made of numbers")


def ranked(order: Order, key: Callable[[Term], object], reverse: bool) -> Order:
    """The order after a stable sort. `key` gives each index its key."""
    return order.by(lambda j: [-term if reverse else term for term in key_terms(key(j), j)])


def sorted_run(run: Run, key: object, reverse: bool) -> Run:
    if key is not None:
        return run.within(ranked(run.order, mapped(run, call(key), "keys").entry, reverse))
    ties, entry = run.order, run.entry(ONE)
    if type(entry) is Sym and len(entry.types) == 1:
        # Equal numbers cannot be told apart, so one order serves for both directions.
        ties = run.order.by_index if reverse else run.order.by_index.backwards
    return run.within(ranked(ties, run.entry, reverse))


def sorted_parts(parts: Parts, key: object, reverse: bool) -> Parts:
    if sequences.is_bounded(parts):
        return (Few.of(call(sorted)(sequences.items_of(parts), key=key, reverse=reverse)),)
    if run := as_one_run(parts):
        return (sorted_run(run, key, reverse),)
    # What is left is a run and a few more numbers, such as zeros, that all belong at one end of it.
    run = as_one_run(tuple(part for part in parts if isinstance(part, Run)))
    few: Parts = tuple(part for part in parts if isinstance(part, Few))
    if run and key is None and all(map(kind_of, sequences.samples(parts))):
        few, entry = sorted_parts(few, None, reverse), term_of(run.entry(ONE))
        for sign in (1, -1):
            is_among = any_of(entry * sign <= term_of(x) * sign for x in sequences.items_of(few))
            if not explorer().can_be(run.order.present(ONE) & is_among):
                ordered = sorted_run(run, None, reverse)
                return (ordered, *few) if (sign > 0) == reverse else (*few, ordered)
    return unsupported("a sort of the bidders' entries with other items among them")


def as_one_run(parts: Parts) -> Run | None:
    """Pieces of one run, put together again in their order, as in `xs[:i] + xs[i + 1:]`. Otherwise None."""
    runs = [part for part in parts if isinstance(part, Run)]
    if not runs or sequences.only_run(parts):
        return sequences.only_run(parts)
    last = runs[-1]
    if parts[-1] is last and len(runs) == 1:
        return with_first_places(parts[:-1], last)
    keys = last.order.keys(ONE)
    if len(runs) < len(parts) or any(x.entry is not last.entry or x.order.keys(ONE) != keys for x in runs):
        return None
    orders = [run.order for run in runs]
    for a, b in combinations(orders, 2):
        if explorer().can_be(a.present(ONE) & b.present(OTHER) & ~a.precedes(ONE, OTHER)):
            return None
    whole = Order.each(last.order.size, lambda j: [TRUE, *last.order.keys(j)])
    union = whole.where(lambda j: any_of(order.present(j) for order in orders))
    present = union.present(ONE)
    # All but one bidder is an order whose count and places are known, so it is worth a question.
    for someone in (var for var, symbol in symbols_in(present.free, Symbol) if symbol.sort in INDICES):
        if someone is not ONE and not explorer().can_be(unequal(present, ~same(ONE, someone))):
            return last.within(whole.without([someone]))
    return last.within(union)


def with_first_places(parts: Parts, run: Run) -> Run | None:
    """The run with bounded parts in front of it, if their items were taken from its own first places."""
    whole, gone = taken_from(run.order) or (run.order, [])
    ranks = iter(gone if gone == list(range(len(gone))) else ())
    back = []
    for present, item in sequences.guarded(parts):
        rank = next((r for r in ranks if is_alike(item, run.entry(place(whole, r)))), None)
        if rank is None or explorer().can_be(unequal(present, has_place(whole, rank))):
            return None
        back.append(rank)
    return run.within(whole.without(place(whole, rank) for rank in gone if rank not in back))


def own_ranking(iterable: object, key: object, reverse: bool) -> Parts | None:
    column = model_of(iterable, Column)
    return column.ranking(key, reverse) if column else None


def keyed(iterable: object, key: object) -> Parts:
    """Pairs of an item and its key, which is worked out before the next item is."""
    source = source_of(iterable)
    if len(source.parts) > 1 and (run := as_one_run(source.parts)):
        source = source.over((run,))
    return collected(source.then(lambda x: [(x, x if key is None else call(key)(x))]), site_here("keyed"))


def _extreme(greatest: bool, iterable: Any, /, *, key: Any = None, default: Any = NOT_GIVEN) -> object:
    """The best of each run is the first of its sort. Those and the other items are compared as usual."""
    if (ranking := own_ranking(iterable, key, greatest)) is not None:
        iterable = Column((sequences.front(ranking, 1),)).proxy
    tops = tuple(_best_of(part, greatest) if isinstance(part, Run) else part for part in keyed(iterable, key))
    if default is NOT_GIVEN and holds(sequences.length(tops) <= 0, check=True):
        raise ValueError(f"{'max' if greatest else 'min'}() arg is an empty sequence")

    def best() -> object:
        pairs = sequences.items_of(tops)
        items, keys = [field(0, pair) for pair in pairs], [field(1, pair) for pair in pairs]
        return ordering.best(items, keys, greatest, as_sort=False) if pairs else default

    return explorer().merge(site_here("best"), best, ())


models(max)(partial(_extreme, True))
models(min)(partial(_extreme, False))


def _best_of(pairs: Run, greatest: bool) -> Few:
    order = with_the_same_first(ranked(pairs.order, lambda j: field(1, pairs.entry(j)), greatest))
    return Few.one(pairs.entry(place(order, 0)), has_place(order, 0))


def with_the_same_first(order: Order) -> Order:
    """Code may strike out the best so far by giving her a key that loses, such as -1. This leaves her out.

    1. The others keep their keys, and on this path there is one of them.
    2. The solver shows that whoever is struck out comes behind each of them.
    """
    struck = [someone for someone, _ in symbols_in(mask_of(order.keys(ONE)), Place)]
    if not struck:
        return order

    def of_another(j: Term) -> list[Term]:
        keys = map(substitution({same(j, someone): FALSE for someone in struck}), order.keys(j))
        return [order.present(j), *keys]

    others = Order.each(order.size, of_another).without(struck)
    is_ahead = any_of(order.holds(someone) & order.precedes(someone, ONE) for someone in struck)
    if explorer().can_be(others.present(ONE) & is_ahead) or not holds(has_place(others, 0), check=True):
        return order
    return others
