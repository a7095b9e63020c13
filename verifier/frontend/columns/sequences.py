"""A sequence of unknown length, as parts that never change: a few items, or an entry for each of an order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import zip_longest
from typing import Any, TypeAlias

from verifier.frontend.columns.explorer import explorer, holds, is_known, unsupported
from verifier.frontend.execution.values import either
from verifier.kernel import terms
from verifier.kernel.symbols.counting import only_count, tidy
from verifier.kernel.symbols.orders import Order, Position, count, place, position
from verifier.kernel.symbols.table import by_cases, index, meaning, symbols_in
from verifier.kernel.terms import FALSE, TRUE, ZERO, Term, equal, ite, number

Entry: TypeAlias = Callable[[Term], object]
Join: TypeAlias = Callable[[Term, Any, Any], object]


@dataclass(frozen=True, eq=False)
class Few:
    """The first `length` of these items."""

    items: tuple[object, ...]
    length: Term

    @staticmethod
    def of(items: Sequence[object]) -> "Few":
        return Few(tuple(items), number(len(items)))

    @staticmethod
    def one(item: object, present: Term) -> "Few":
        return Few((item,), ite(present, 1, 0))

    def guarded(self) -> Iterator[tuple[Term, object]]:
        """Each item that can be present, with the condition that it is."""
        pairs = ((tidy(self.length > i), item) for i, item in enumerate(self.items))
        return (pair for pair in pairs if pair[0] is not FALSE)


@dataclass(frozen=True, eq=False)
class Overwritten:
    """The entry `new` where a condition holds, and else `old`. Writes pile up, so it does not recurse."""

    where: Callable[[Term], Term]
    new: Entry
    old: Entry
    join: Join
    known: dict[Term, object] = field(default_factory=dict)

    def __call__(self, j: Term) -> object:
        stack = [self]
        while j not in self.known:
            write = stack.pop()
            hit = write.where(j)
            needed = [write.old] if hit is FALSE else [write.old, write.new]
            waiting = [x for x in needed if isinstance(x, Overwritten) and j not in x.known]
            if waiting:
                stack += write, waiting[0]
            else:
                write.known[j] = write.old(j) if hit is FALSE else write.join(hit, write.new(j), write.old(j))
        return self.known[j]


@dataclass(frozen=True, eq=False)
class Run:
    """An entry for each bidder of an order. `entry` means nothing at the index of one who is absent."""

    order: Order
    entry: Entry

    @property
    def length(self) -> Term:
        return count(self.order)

    def within(self, order: Order) -> "Run":
        return Run(order, self.entry)

    def written(self, where: Callable[[Term], Term], entry: Entry, join: Join = either) -> "Run":
        """The run with another entry wherever a condition on the index holds."""
        return Run(self.order, Overwritten(where, entry, self.entry, join))

    def after(self, skipped: int) -> "Run":
        return self.within(self.order.without(place(self.order, rank) for rank in range(skipped)))


Part: TypeAlias = Few | Run
Parts: TypeAlias = tuple[Part, ...]
_ANYBODY = index("anybody")


def length(parts: Parts) -> Term:
    return terms.total(part.length for part in parts)


def is_bounded(parts: Parts) -> bool:
    return all(isinstance(part, Few) for part in parts)


def capacity(parts: Parts) -> int:
    """The most items that bounded parts can have."""
    return sum(len(part.items) for part in parts if isinstance(part, Few))


def guarded(parts: Parts) -> list[tuple[Term, object]]:
    """Each item of bounded parts, with the condition that it is present."""
    return [pair for part in parts if isinstance(part, Few) for pair in part.guarded()]


def each(parts: Parts, function: Callable[[Any], object]) -> Parts:
    """The parts with a function applied to each item. It is one of ours, and must decide nothing."""

    def mapped(part: Part) -> Part:
        if isinstance(part, Few):
            return Few(tuple(map(function, part.items)), part.length)
        return Run(part.order, cache(lambda j: function(part.entry(j))))

    return tuple(map(mapped, parts))


def only_run(parts: Parts) -> Run | None:
    kept = [part for part in parts if part.length is not ZERO]
    return kept[0] if len(kept) == 1 and isinstance(kept[0], Run) else None


def samples(parts: Parts) -> list[Any]:
    """Each of the few items, and the entry of anybody in each run."""
    return [x for part in parts for x in (part.items if isinstance(part, Few) else [part.entry(_ANYBODY)])]


def items_of(parts: Parts) -> list[Any]:
    """The items that are present on this path. It decides the length, and refuses a run."""
    if not is_bounded(parts):
        unsupported("this use of a sequence with an item for each bidder")
    return [item for present, item in guarded(parts) if holds(present)]


def backwards(parts: Parts) -> Parts:
    flipped: list[Part] = []
    for part in reversed(parts):
        if isinstance(part, Run):
            flipped.append(part.within(part.order.backwards))
        else:
            flipped += [Few.one(item, present) for present, item in part.guarded()][::-1]
    return tuple(flipped)


def bidder_with_position(
    order: Order, index: Term, is_sure: Callable[[Term], bool] = is_known
) -> Term | None:
    """The bidder at this index of the order, if the index is her position there.

    Code can work out the position that a bidder would have if she had not been taken out. That is in range
    only if somebody was left ahead of her, and then it is no plain shift of her former one.
    """
    if order.is_everyone:
        return index
    if order.backwards.is_everyone:
        return order.size - 1 - index
    for var, symbol in symbols_in(index.free, Position):
        someone = symbol.someone
        if position(order, someone) is index and (not (index - var).free or is_sure(order.holds(someone))):
            return someone
    return None


def bidder_at(order: Order, index: Term) -> Term:
    """Who is at an index that is in range. One that the code computed is decided, if it has few values."""
    if (someone := bidder_with_position(order, index)) is not None:
        return someone
    if not index.free:
        return place(order, index.data)
    if isinstance(other := meaning(index), Position) and _starts_alike(order, other.order, other.someone):
        return other.someone
    limit = explorer().unroll_limit
    if holds(index > limit, check=True):
        unsupported("a place in a ranking that is computed, and may lie anywhere")
    return place(order, next((rank for rank in range(limit) if holds(index <= rank)), limit))


def _starts_alike(order: Order, other: Order, someone: Term) -> bool:
    """Whether she is in both orders, with the same bidders ahead of her, as a tied leader of a ranking is."""
    here, there = (x.present(_ANYBODY) & x.precedes(_ANYBODY, someone) for x in (order, other))
    return not explorer().can_be(~order.holds(someone) | ~other.holds(someone) | ite(here, ~there, there))


def beside(parts: Parts, order: Order, j: Term) -> object:
    """The item that stands where bidder j does in another order. It depends on no path, so it may be kept."""
    run, index = only_run(parts), position(order, j)
    if run and run.order == order:
        return run.entry(j)
    if run and not index.free:
        return run.entry(place(run.order, index.data))
    someone = None if run is None else bidder_with_position(run.order, index, lambda _: False)
    if run is None or someone is None:
        unsupported("sequences side by side that are in different orders")
    return run.entry(someone)


def item_at(parts: Parts, index: Term) -> object:
    """The item at an index that is in range, and not negative."""
    cases: list[tuple[Term, object]] = []
    for number_of_part, part in enumerate(parts, 1):
        within = TRUE if number_of_part == len(parts) else tidy(index < part.length)
        if within is not FALSE and part.length is not ZERO:
            cases += [(within & there, item) for there, item in _candidates(part, index)]
        if is_known(within):
            break
        index -= part.length
    found = cases[-1][1]
    for there, item in reversed(cases[:-1]):
        found = either(there, item, found)
    return found


def _candidates(part: Part, index: Term) -> Iterator[tuple[Term, object]]:
    """The items that an index can be at, given that it is in this part. Each has its condition."""
    values = terms.possible_values(index)
    if isinstance(part, Few):
        ranks: Sequence[terms.Rational] = range(len(part.items))
        ranks = ranks if values is None else sorted(value for value in values if value in ranks)
    elif values is not None:
        ranks = sorted(value for value in values if value >= 0)
    else:
        yield TRUE, part.entry(bidder_at(part.order, index))
        return
    possible = [(there, int(rank)) for rank in ranks if (there := tidy(equal(index, rank))) is not FALSE]
    for there, rank in possible:
        item = part.items[rank] if isinstance(part, Few) else part.entry(place(part.order, rank))
        yield there if len(possible) > 1 else TRUE, item


def smaller(a: Term, b: Term) -> Term:
    return ite(tidy(a < b), a, b)


def front(parts: Parts, most: int) -> Few:
    """The first few items."""
    size = length(parts)
    ranks = [rank for rank in range(most) if not is_known(size <= rank)]
    return Few(tuple(item_at(parts, number(rank)) for rank in ranks), smaller(size, number(len(ranks))))


def rest(parts: Parts, skipped: int) -> Parts:
    """All but the first few items."""
    while skipped and len(parts) > 1 and not holds(parts[0].length >= skipped):
        skipped -= len(items_of((front(parts[:1], skipped),)))
        parts = parts[1:]
    if not parts or not skipped:
        return parts
    first, *later = parts
    if isinstance(first, Run):
        return first.after(skipped), *later
    return Few(first.items[skipped:], first.length - smaller(first.length, number(skipped))), *later


def merged(condition: Term, yes: Parts, no: Parts) -> Parts | None:
    """`yes if condition else no`. None unless the two line up part by part."""
    found = [_merged_part(condition, a, b) for a, b in zip_longest(yes, no, fillvalue=Few((), ZERO))]
    return None if None in found else _closed_up(filter(None, found))


def _closed_up(parts: Iterable[Part]) -> Parts:
    """Items that leave no gaps go into one part, where each has a fixed index."""
    kept: list[Part] = []
    for part in parts:
        last = kept[-1] if kept else None
        if isinstance(last, Few) and isinstance(part, Few) and _has_no_gap(last, part):
            kept[-1] = Few(last.items + part.items, _extended(last, part.length))
        else:
            kept.append(part)
    return tuple(kept)


def _extended(few: Few, more: Term) -> Term:
    """Its length, with more added where it is full. A choice among constants compares best."""
    longer = by_cases(more, lambda size: size + len(few.items))
    return by_cases(few.length, lambda size: ite(tidy(size >= len(few.items)), longer, size))


def _has_no_gap(first: Few, second: Few) -> bool:
    """It is asked on no path, because a merge outlasts the path that asked for it."""
    gap = tidy((second.length > 0) & (first.length < len(first.items)))
    return gap is FALSE or only_count(gap.free) is None and not explorer().possible(gap)


def _merged_part(condition: Term, a: Part, b: Part) -> Part | None:
    if a is b:
        return a
    if isinstance(a, Few) and isinstance(b, Few):
        shared = [either(condition, x, y) for x, y in zip(a.items, b.items, strict=False)]
        items = (*shared, *a.items[len(shared) :], *b.items[len(shared) :])
        return Few(items, ite(condition, a.length, b.length))
    if isinstance(a, Run) and isinstance(b, Run) and a.order == b.order:
        return b.written(lambda _: condition, a.entry)
    return None
