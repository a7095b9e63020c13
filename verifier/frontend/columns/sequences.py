"""A sequence of unknown length, as parts that never change: a few items, or an entry for each of an order."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeAlias

from verifier.frontend.columns.surveyor import beyond, holds, is_known, surveyor
from verifier.frontend.execution.values import either
from verifier.kernel import terms
from verifier.kernel.symbols.counting import only_count, tidy
from verifier.kernel.symbols.orders import Order, Position, count, has_place, place, position
from verifier.kernel.symbols.table import Index, named, symbols_in
from verifier.kernel.terms import FALSE, ONE, TRUE, ZERO, Op, Term, equal, ite, number

Entry: TypeAlias = Callable[[Term], object]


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
class Run:
    """An entry for each bidder of an order. `entry` means nothing at the index of one who is absent."""

    order: Order
    entry: Entry

    @property
    def length(self) -> Term:
        return count(self.order)

    def within(self, order: Order) -> "Run":
        return Run(order, self.entry)

    def mapped(self, function: Callable[[object], object]) -> "Run":
        """For a function of ours that decides nothing."""
        return Run(self.order, cache(lambda j: function(self.entry(j))))

    def written(self, where: Callable[[Term], Term], entry: Entry) -> "Run":
        def updated(j: Term) -> object:
            return self.entry(j) if (hit := where(j)) is FALSE else either(hit, entry(j), self.entry(j))

        return Run(self.order, cache(updated))

    def after(self, skipped: int) -> "Run":
        return self.within(self.order.without(place(self.order, rank) for rank in range(skipped)))


Part: TypeAlias = Few | Run
Parts: TypeAlias = tuple[Part, ...]
NOTHING = Few((), ZERO)
_ANYBODY = named(Index("anybody"))


def length(parts: Parts) -> Term:
    return terms.total(part.length for part in parts)


def is_bounded(parts: Parts) -> bool:
    return all(isinstance(part, Few) for part in parts)


def only_run(parts: Parts) -> Run | None:
    kept = [part for part in parts if part.length is not ZERO]
    return kept[0] if len(kept) == 1 and isinstance(kept[0], Run) else None


def samples(parts: Parts) -> list[Any]:
    """Each of the few items, and the entry of anybody in each run."""
    return [x for part in parts for x in (part.items if isinstance(part, Few) else [part.entry(_ANYBODY)])]


def decided(parts: Parts) -> list[object]:
    """The items that are present on this path."""
    found: list[object] = []
    for part in parts:
        if isinstance(part, Run):
            beyond("this use of a sequence with an item for each bidder")
        found += [item for present, item in part.guarded() if holds(present)]
    return found


def backwards(parts: Parts) -> Parts:
    flipped: list[Part] = []
    for part in reversed(parts):
        if isinstance(part, Run):
            flipped.append(part.within(part.order.backwards))
        else:
            flipped += [Few.one(item, present) for present, item in part.guarded()][::-1]
    return tuple(flipped)


def undone(order: Order, index: Term, is_sure: Callable[[Term], bool] = is_known) -> Term | None:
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
    """For an index that is in range. One that the code computed is decided, if it has few values."""
    if (someone := undone(order, index)) is not None:
        return someone
    if index.free and holds(index > surveyor().horizon, check=True):
        beyond("a place in a ranking that is computed, and may lie anywhere")
    ranks = range(surveyor().horizon) if index.free else ()
    rank = next((rank for rank in ranks if holds(index <= rank)), len(ranks) if index.free else index.data)
    return place(order, rank)


def beside(parts: Parts, order: Order, j: Term) -> object:
    """The item that stands where bidder j does in another order. It depends on no path, so it may be kept."""
    run, index = only_run(parts), position(order, j)
    if run and (run.order == order or not index.free):
        return run.entry(j if run.order == order else place(run.order, index.data))
    someone = None if run is None else undone(run.order, index, lambda _: False)
    return (
        beyond("sequences side by side that are in different orders")
        if run is None or someone is None
        else run.entry(someone)
    )


def item_at(parts: Parts, index: Term) -> object:
    """For an index that is in range, and not negative."""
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
    if isinstance(part, Few):
        ranks: Sequence[terms.Rational] = range(len(part.items))
    elif (values := terms.possible_values(index)) is not None:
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
    size = length(parts)
    ranks = [rank for rank in range(most) if not is_known(size <= rank)]
    return Few(tuple(item_at(parts, number(rank)) for rank in ranks), smaller(size, number(len(ranks))))


def rest(parts: Parts, skipped: int) -> Parts:
    """All but the first few items."""
    if not parts or not skipped:
        return parts
    first, later = parts[0], parts[1:]
    if later and not holds(first.length >= skipped):
        return rest(later, skipped - len(decided((front((first,), skipped),))))
    if isinstance(first, Run):
        return first.after(skipped), *later
    return Few(first.items[skipped:], first.length - smaller(first.length, number(skipped))), *later


def merged(condition: Term, yes: Parts, no: Parts) -> Parts | None:
    """`yes if condition else no`, where the two line up part by part."""
    if len(yes) != len(no):
        yes, no = (parts + (NOTHING,) * (max(len(yes), len(no)) - len(parts)) for parts in (yes, no))
    found = [_merged_part(condition, a, b) for a, b in zip(yes, no)]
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

    def each_case(size: Term, change: Callable[[Term], Term]) -> Term:
        if size.op is Op.ITE:
            return ite(size.args[0], each_case(size.args[1], change), each_case(size.args[2], change))
        return change(size)

    longer = each_case(more, lambda size: size + len(few.items))
    return each_case(few.length, lambda size: ite(tidy(size >= len(few.items)), longer, size))


def _has_no_gap(first: Few, second: Few) -> bool:
    """It is asked on no path, because a merge outlasts the path that asked for it."""
    gap = tidy((second.length > 0) & (first.length < len(first.items)))
    return gap is FALSE or only_count(gap.free) is None and not surveyor().possible(gap)


def _merged_part(condition: Term, a: Part, b: Part) -> Part | None:
    if a is b:
        return a
    if isinstance(a, Few) and isinstance(b, Few):
        shared = [either(condition, x, y) for x, y in zip(a.items, b.items)]
        items = (*shared, *a.items[len(shared) :], *b.items[len(shared) :])
        return Few(items, ite(condition, a.length, b.length))
    if isinstance(a, Run) and isinstance(b, Run) and a.order == b.order:
        return b.written(lambda _: condition, a.entry)
    return None


def top(run: Run) -> Few:
    return Few((run.entry(place(run.order, 0)),), ite(has_place(run.order, 0), ONE, ZERO))
