"""Lists that `heapq` keeps: one that is filled and then emptied, and one that keeps the best few."""

import heapq
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

from verifier.frontend.columns import rankings, sequences
from verifier.frontend.columns.calling import call, models
from verifier.frontend.columns.containers import EVERYTHING, LENGTH, Column, Effect
from verifier.frontend.columns.explorer import Widening, explorer, holds, site_here, unsupported
from verifier.frontend.columns.folds import unequal
from verifier.frontend.columns.forms import is_infinite
from verifier.frontend.columns.lists import List, is_reversed
from verifier.frontend.columns.loops import GenericPass
from verifier.frontend.columns.proxies import model_of
from verifier.frontend.columns.rankings import ONE
from verifier.frontend.columns.records import Templates, is_alike, is_generated
from verifier.frontend.columns.sequences import Few, Parts, Run
from verifier.frontend.columns.streams import without_effects
from verifier.frontend.execution import journal, session
from verifier.frontend.execution.explorer import Impossible
from verifier.frontend.execution.numbers import condition_of, kind_of, term_of, wrap
from verifier.frontend.execution.values import Choice, either, options_of
from verifier.frontend.numerics.number_types import INT
from verifier.kernel.symbols.amounts import State
from verifier.kernel.symbols.rules import moving
from verifier.kernel.symbols.table import named, reach, same
from verifier.kernel.terms import FALSE, TRUE, ZERO, Term, all_of, any_of, conjuncts, number
from verifier.kernel.terms.walk import subterms


class Heap(List):
    """Where an item lies in a heap is left open. Code may see its length, its least item and its sort."""

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self.depth = explorer().depth
        self.is_heap: object = _are_alike(parts)  # False for an ordinary list. Merged paths may differ
        # The rest is for a pass of a loop over all bidders.
        self.pushes: list[tuple[Term, object]] = []  # the path and the item of each, which no scope undoes
        self.best_few: BestFew | None = None
        self.new: object = None  # the item that the pass has pushed
        self.took: object = False  # whether that is still in the heap
        self.dropped: object = False  # whether the item that was the least is gone

    def _check_layout(self) -> None:
        if self.best_few or self.is_heap is not False and not _are_alike(self.peek()):
            unsupported("the order of a heap that depends on the bids")

    def read(self, what: Term | str = EVERYTHING) -> Parts:
        if what != LENGTH:
            self._check_layout()
        return super().read(what)

    def write(self, parts: Parts) -> None:
        """For all but the functions of `heapq`."""
        self._check_layout()
        super().write(parts)
        self.is_heap = False

    def length(self) -> object:
        if self.best_few:
            return wrap(self.best_few.length + term_of(self.took) - term_of(self.dropped), INT)
        return super().length()

    def truth(self) -> object:
        return wrap(term_of(self.length()) > 0)

    def get_item(self, key: Any) -> Any:
        is_top = type(key) is int and key == 0 and self.is_heap is not False
        return self.least() if is_top else super().get_item(key)

    def call_method(self, name: str, /, *args: object, **options: object) -> object:
        if name == "sort" and self.is_heap is True and not self.best_few:
            super().write(self._sorted(options.get("key"), is_reversed(options.get("reverse", False))))
            self.is_heap = False
            if not args and options.keys() <= {"key", "reverse"}:
                return None
        return super().call_method(name, *args, **options)

    def ranking(self, key: object, reverse: bool) -> Parts | None:
        return None if self.is_heap is False or self.best_few else self._sorted(key, reverse)

    def _sorted(self, key: object = None, reverse: bool = False) -> Parts:
        """Which of two items with equal keys comes first is left open, so they must be alike or never tie."""
        if self.is_heap is not True:
            unsupported("a heap that heapify() has not put in order")
        parts, start = super().read(), len(explorer().reads)
        if sequences.is_bounded(parts):
            parts = _few_sorted(sequences.items_of(parts), None, reverse)
        else:
            run = rankings.as_one_run(parts) or unsupported("a heap that gains items between pops")
            parts = (_sorted_run(run, reverse),)
        if not all(isinstance(x, Column) and x.is_as_made() for x, _ in explorer().reads[start:]):
            unsupported("a heap that is ordered by a field that changes")
        return parts if key is None else _few_sorted(sequences.items_of(parts), key, reverse)

    def _new_is_least(self, best_few: "BestFew") -> bool:
        if self.dropped:
            best_few.looks_deeper |= explorer().path
            session.interrupt(Impossible())  # `BestFew` confirms that it is
        return bool(self.took) and holds((best_few.length <= 0) | best_few.is_below)

    def least(self) -> object:
        if not holds(condition_of(self.truth()), check=True):
            raise IndexError("index out of range")
        if self.best_few:
            return self.new if self._new_is_least(self.best_few) else self.best_few.least
        return sequences.item_at(self._sorted(), ZERO)

    def heappop(self) -> object:
        least = self.least()
        explorer().touch(self)
        if not self.best_few:
            super().write(sequences.rest(self._sorted(), 1))
        elif self._new_is_least(self.best_few):
            self.took = False
        else:
            self.dropped = True
        return least

    def heappush(self, item: object, /) -> None:
        explorer().in_heaps |= {id(x): x for x in _changeable_in(item)}
        explorer().touch(self)
        if self.best_few and self.took or self.is_heap is not True:
            unsupported("this push onto a heap")
        if self.best_few:
            self.new, self.took = item, True
        else:
            super().write((*self.peek(), Few.of([item])))
        if explorer().depth > self.depth:
            self.pushes.append((explorer().path, item))
        else:
            self._sorted()  # Python compares the items now, which may raise

    def heappushpop(self, item: object, /) -> object:
        self.heappush(item)
        return self.heappop()

    def heapreplace(self, item: object, /) -> object:
        least = self.heappop()
        self.heappush(item)
        return least

    def heapify(self) -> None:
        if explorer().depth > self.depth:
            unsupported("heapify() in a loop over all bidders")
        explorer().touch(self)
        explorer().in_heaps |= {id(x): x for x in _changeable_in(tuple(sequences.samples(self.peek())))}
        self.is_heap = True
        self._sorted()

    def effect(self, before: Parts, seen: set[Term | str], loop: GenericPass) -> Effect:
        pushes = self.pushes[:]
        self.pushes.clear()
        if pushes and self.is_heap is not True:
            unsupported("a loop over all bidders that treats a list both as a heap and as none")
        if self.best_few:
            return self.best_few.effect(self, [item for _, item in pushes])
        if pushes and seen:
            loop.preparations[self] = partial(BestFew(before, pushes, loop).prepare, self)
            return lambda: None  # the pass is tried again
        change = super().effect(before, seen, loop)

        def fill() -> None:
            change()
            self.heapify()

        return fill if pushes else change


class BestFew:
    """The invariant of a loop that keeps the best few items in a heap, and its proof by induction.

    1. Some bidders each offer one item. Before a pass, the heap has the best `capacity` of those so far.
       It starts empty, or full of equal fillers that no offer is below, or with the first bidders' items.
    2. A pass can see only the length and the least item, so it is run for any number of bidders' items,
       and for any earlier bidder as the owner of the least.
    3. The solver shows that the pass then takes its item and drops the least just when it must, and that it
       never asks for the least after that.
    """

    def __init__(self, start: Parts, pushes: list[tuple[Term, object]], loop: GenericPass) -> None:
        """Who offers what is a guess, from a pass that found `start` in the heap and made these pushes."""
        self._loop, self._order, someone = loop, loop.order, loop.someone
        self._entry = Templates(someone, loop.born, lambda term: term).entries(pushes[0][1])
        part = -1 - len(loop.preparations)
        self._holds, self._last = named(State(someone, part, "count")), named(State(someone, part, "bidder"))
        explorer().known.assume(~same(self._last, someone))
        self.least, self.length = self._entry(self._last), self._holds
        self.looks_deeper = FALSE  # the paths that look into the heap again after a pop
        self._fillers = [item for _, item in sequences.guarded(start)]
        self._offers = any_of(_tests_of_hers(path, loop) for path, _ in pushes)
        whole = rankings.with_first_places(start, Run(loop.order, self._entry))
        if self._fillers and whole:
            self._order, self._offers, self._fillers = whole.order, TRUE, []
            self.length = self._holds = number(sequences.capacity(start))
            self._is_short = sequences.length(start) < self.length
        elif _are_alike(start) and not sequences.length(start).free:
            self._is_short = FALSE
        else:
            unsupported("a loop over all bidders that keeps the best few in a heap that has other items")
        if self._fillers:
            self.length = number(len(self._fillers))
            self.least = either(self._holds < self.length, self._fillers[0], self.least)
            self._offers &= ~_is_less(self._entry(someone), self._fillers[0])
        self.is_below = _is_less(self._entry(someone), self.least)
        self._is_above = _is_less(self.least, self._entry(someone))

    def prepare(self, heap: Heap) -> None:
        explorer().known.assume(~same(self._last, self._loop.someone))
        explorer().touch(heap)
        heap.best_few = self

    def _fails(self, capacity: int, took: Term, dropped: Term) -> Term:
        someone, order = self._loop.someone, self._order
        is_earlier = order.present(self._last) & order.precedes(self._last, someone)
        is_valid = (self._holds <= 0) | (is_earlier & moving(someone, self._last)(self._offers))
        has_room = self._holds < capacity
        must, may = (self._offers & (has_room | test) for test in (self._is_above, ~self.is_below))
        is_wrong = (must & ~took) | (took & ~may) | unequal(dropped, took & (self.length >= capacity))
        return self._is_short | ((self._holds <= capacity) & is_valid & (is_wrong | self.looks_deeper))

    def effect(self, heap: Heap, pushed: list[object]) -> Effect:
        loop, took, dropped = self._loop, condition_of(heap.took), condition_of(heap.dropped)
        bounds = {x.data for x in subterms([took, dropped]) if x.boolean and x.args == (self.length,)}
        guesses = sorted(bounds | {x + 1 for x in bounds}) if self.length.free else [self.length.data]
        fits = (x for x in guesses if x > 0 and not explorer().can_be(self._fails(x, took, dropped)))
        capacity = next(fits, 0) if loop.leaves is FALSE and pushed else 0
        if not capacity or not all(is_alike(item, self._entry(loop.someone), True) for item in pushed):
            unsupported("a loop over all bidders that reads a heap, other than to keep the best few")

        def keep_the_best() -> None:
            offers = loop.finish(self._offers)
            run = Run(
                self._order.where(lambda j: moving(loop.someone, j)(offers)),
                loop.templates.entries(pushed[0]),
            )
            if loop.templates.records and len(loop.effects) > 1:
                unsupported("a loop over all bidders that puts new objects in a heap, and also elsewhere")
            best = sequences.front((_sorted_run(run, True),), capacity)
            if self._fillers:
                items = [either(present, item, self._fillers[0]) for present, item in best.guarded()]
                best = Few.of(items + self._fillers[len(items) :])
            Column.write(heap, sequences.backwards((best,)))

        return keep_the_best


def _tests_of_hers(path: Term, loop: GenericPass) -> Term:
    """What a pass has found out about its own bidder on this path."""
    known = conjuncts(loop.supposed)
    return all_of(test for test in conjuncts(path) if reach(test) & loop.someone.free and test not in known)


def _is_less(a: Any, b: Any) -> Term:
    return condition_of(explorer().merge(site_here("comparing"), lambda: bool(a < b), ()))


def _are_alike(parts: Parts) -> bool:
    items = sequences.samples(parts)
    return sequences.is_bounded(parts) and all(is_alike(item, items[0]) for item in items)


def _is_made_of_numbers(item: object) -> bool:
    if type(item) is tuple or type(item) is Choice:
        return all(map(_is_made_of_numbers, item if type(item) is tuple else options_of(item)))
    return kind_of(item) is not None or is_infinite(item)


def _sorted_run(run: Run, reverse: bool) -> Run:
    entry = run.entry(ONE)
    if not kind_of(entry) and not {ONE, -ONE} & set(rankings.key_terms(entry, ONE)):
        unsupported("a heap of items that may tie")
    return rankings.sorted_run(run, None, reverse)


def _few_sorted(items: list[object], key: object, reverse: bool) -> Parts:
    """Mostly they are in order already, one way or the other, and the solver shows that."""
    keys = items if key is None else without_effects(lambda: list(map(call(key), items)), "a key of a heap")
    may_tie = key is None and all(map(_is_made_of_numbers, items))
    for step in (1, -1):
        pairs = pairwise(keys[::step])
        if not explorer().can_be(any_of(_is_less(b, a) if may_tie else ~_is_less(a, b) for a, b in pairs)):
            return (Few.of(items[:: -step if reverse else step]),)
    if not may_tie:
        unsupported("a heap of items that may tie")
    return rankings.sorted_parts((Few.of(items),), None, reverse)


def _changeable_in(item: object) -> Iterator[object]:
    """The real lists and records in an item that a comparison of it can look into."""
    for x in options_of(item):
        inside = x if isinstance(x, tuple) else ()
        if (type(x) is list or is_generated(type(x), "__lt__")) and (contents := journal.save(x)):
            yield x
            inside = contents.items
        yield from (found for part in inside for found in _changeable_in(part))


def _on_a_heap(name: str, items: object, /, *args: object) -> object:
    """A loop or a merge cannot change an object's class, so the line that made the list must make a heap."""
    if type(items) is list and explorer().depth and name != "heappop":
        explorer().needs_column(items)
    column = model_of(items, List)
    if column is None:
        return NotImplemented
    explorer().widen(Widening.HEAP, (column.origin, Heap))
    return getattr(column, name)(*args) if isinstance(column, Heap) else NotImplemented


for _name in ("heapify", "heappush", "heappop", "heappushpop", "heapreplace"):
    models(getattr(heapq, _name), when=None)(partial(_on_a_heap, _name))
