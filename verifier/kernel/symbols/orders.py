"""An order says who is in a sequence, and who comes before whom. Its places, positions and count are symbols.

A place past the end holds no bidder, and an absent bidder has no position. Code never reads those.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import count as from_zero
from itertools import islice

from verifier.kernel import terms
from verifier.kernel.symbols.counting import tidy
from verifier.kernel.symbols.rules import Rule, indices_equated
from verifier.kernel.symbols.table import (
    Rewrite,
    Size,
    Sort,
    Symbol,
    by_cases,
    meaning,
    named,
    reach,
    require,
    same,
    sort_of,
)
from verifier.kernel.terms import ONE, TRUE, ZERO, Op, Term, all_of, ite, number
from verifier.kernel.terms.selection import precedes


@dataclass(frozen=True)
class Order:
    """The bidders who are present, by ascending keys. The last key is her index, or its negative."""

    size: Term
    rule: Rule  # that she is present, then her keys

    def __post_init__(self) -> None:
        body, bound = self.rule.body, self.rule.bound
        require(isinstance(meaning(self.size), Size), "an order is of the bidders")
        require(len(body) > 1 and body[0].boolean, "an order has a condition and a key")
        require(body[-1] in (bound, -bound), "the last key of an order is the index, or its negative")

    @staticmethod
    def each(size: Term, body: Callable[[Term], Sequence[Term]]) -> "Order":
        def needed(someone: Term) -> list[Term]:
            present, *keys = body(someone)
            kept: list[Term] = []
            for key in keys:
                if reach(key) & someone.free and key not in kept and -key not in kept:
                    kept.append(key)
                if key in (someone, -someone):
                    break
            return [present, *kept]

        return Order(size, Rule.each(needed))

    def present(self, someone: Term) -> Term:
        return self.rule.at(someone)[0]

    def keys(self, someone: Term) -> tuple[Term, ...]:
        return self.rule.at(someone)[1:]

    def holds(self, someone: Term) -> Term:
        return is_bidder(someone, self.size) & self.present(someone)

    def precedes(self, a: Term, b: Term) -> Term:
        return precedes(self.keys(a), self.keys(b))

    def where(self, condition: Rewrite) -> "Order":
        return Order.each(self.size, lambda j: [self.present(j) & condition(j), *self.keys(j)])

    def by(self, keys: Callable[[Term], Sequence[Term]]) -> "Order":
        """A stable sort: the keys so far break ties."""
        return Order.each(self.size, lambda j: [self.present(j), *keys(j), *self.keys(j)])

    def without(self, unwanted: Iterable[Term]) -> "Order":
        gone = list(unwanted)
        return self.where(lambda j: all_of(~same(j, someone) for someone in gone))

    def rewritten(self, rewrite: Rewrite) -> "Order":
        return Order.each(self.size, lambda j: list(map(rewrite, self.rule.at(j))))

    @cached_property
    def backwards(self) -> "Order":
        return Order.each(self.size, lambda j: [self.present(j), *(-key for key in self.keys(j))])

    @cached_property
    def by_index(self) -> "Order":
        return Order.each(self.size, lambda j: [self.present(j), j])

    @property
    def is_everyone(self) -> bool:
        """Whether it is all bidders in index order, so that a position is an index."""
        return self.rule.body == (TRUE, self.rule.bound)

    @property
    def parts(self) -> tuple[Term, ...]:
        return self.size, *self.rule.body


def everyone(size: Term) -> Order:
    return Order.each(size, lambda j: [TRUE, j])


@dataclass(frozen=True)
class Count(Symbol):
    order: Order  # in index order
    sort = Sort.COUNT

    def rewritten(self, rewrite: Rewrite) -> Term:
        return count(self.order.rewritten(rewrite))


@dataclass(frozen=True)
class Place(Symbol):
    """The index of the bidder who has this many ahead of her."""

    order: Order
    rank: int
    sort = Sort.PLACE

    def __post_init__(self) -> None:
        require(self.rank >= 0, "a rank is never negative")

    def rewritten(self, rewrite: Rewrite) -> Term:
        return place(self.order.rewritten(rewrite), self.rank)

    def is_never(self, index: Term) -> bool:
        if isinstance(other := meaning(index), Place) and other.order == self.order:
            return other.rank != self.rank
        rule = self.order.rule
        return ~terms.equal(rule.bound, index) in terms.conjuncts(rule.body[0])


@dataclass(frozen=True)
class Position(Symbol):
    """How many are ahead of a bidder who is present."""

    order: Order
    someone: Term
    sort = Sort.COUNT

    def rewritten(self, rewrite: Rewrite) -> Term:
        return position(self.order.rewritten(rewrite), rewrite(self.someone))


def is_bidder(someone: Term, size: Term) -> Term:
    symbol = meaning(someone)
    if sort_of(someone) is Sort.BIDDER:
        return TRUE
    if isinstance(symbol, Place):
        return has_place(symbol.order, symbol.rank)
    if someone.op is Op.ITE:
        return by_cases(someone, partial(is_bidder, size=size))
    return tidy((someone >= 0) & (someone < size))


@cache
def has_place(order: Order, rank: int) -> Term:
    return tidy(count(order) > rank)


@cache
def count(order: Order) -> Term:
    """How many are present."""
    if order != order.by_index:
        return count(order.by_index)
    present = order.rule.body[0]
    if present.op is Op.BOOL:
        return order.size if present is TRUE else ZERO
    if (only := _only_one(order)) is not None:
        return ite(order.holds(only), 1, 0)
    for someone in _left_out(order):
        if sort_of(someone) is Sort.BIDDER and (rest := _put_back(order, [someone])).is_everyone:
            return rest.size - 1
    if found := taken_from(order, in_any_order=True):
        whole, ranks = count(found[0]), found[1]
        if ranks == list(range(len(ranks))):
            return tidy(ite(whole > len(ranks), whole - len(ranks), 0))
        return tidy(whole - terms.total(ite(whole > rank, 1, 0) for rank in ranks))
    return named(Count(order))


@cache
def place(order: Order, rank: int) -> Term:
    """Who has `rank` bidders ahead of her. Taking out the best again and again reads on down one order."""
    symbol = Place(order, rank)
    if order.is_everyone:
        return number(rank)
    if order.backwards.is_everyone:
        return order.size - 1 - rank
    if rank == 0 and (only := _only_one(order)) is not None:
        return ite(order.holds(only), only, -ONE)
    if found := taken_from(order):
        whole, ranks = found
        return place(whole, next(islice((r for r in from_zero() if r not in ranks), rank, None)))
    return named(symbol)


@cache
def position(order: Order, someone: Term) -> Term:
    if order.is_everyone:
        return someone
    if order.backwards.is_everyone:
        return order.size - 1 - someone
    if someone.op is Op.ITE:
        return by_cases(someone, partial(position, order))
    if found := taken_from(order):
        before = position(found[0], someone)
        if found[1] == list(range(len(found[1]))):
            return before - len(found[1])
        return tidy(before - terms.total(ite(before > rank, 1, 0) for rank in found[1]))
    if isinstance(symbol := meaning(someone), Place) and symbol.order == order:
        return number(symbol.rank)
    return named(Position(order, someone))


def _other_side(test: Term, someone: Term) -> Term | None:
    """The x of a test `someone == x`, if x is the same for everybody."""
    if test.op is Op.EQ and test.args[0] is someone:
        return number(test.data) if test.data == int(test.data) else None
    pair = indices_equated(test) or ()
    others = [x for x in pair if not reach(x) & someone.free]
    return others[0] if someone in pair and others else None


def _only_one(order: Order) -> Term | None:
    sides = (_other_side(test, order.rule.bound) for test in terms.conjuncts(order.rule.body[0]))
    return next((x for x in sides if x is not None), None)


def _left_out(order: Order) -> list[Term]:
    sides = (_other_side(~test, order.rule.bound) for test in terms.conjuncts(order.rule.body[0]))
    return [x for x in sides if x is not None]


def _put_back(order: Order, some: Sequence[Term]) -> Order:
    def body(j: Term) -> list[Term]:
        tests = (test for test in terms.conjuncts(order.present(j)) if _other_side(~test, j) not in some)
        return [all_of(tests), *order.keys(j)]

    return Order.each(order.size, body)


def taken_from(order: Order, in_any_order: bool = False) -> tuple[Order, list[int]] | None:
    """An order and some of its ranks, if this order is that one without those who hold them."""
    groups: dict[Order, dict[Term, int]] = {}
    for someone in _left_out(order):
        if isinstance(symbol := meaning(someone), Place):
            groups.setdefault(symbol.order, {})[someone] = symbol.rank
        elif someone.op is Op.CONST and type(someone.data) is int and someone.data >= 0:
            groups.setdefault(everyone(order.size), {})[someone] = someone.data
    for whole, ranks in groups.items():
        if _put_back(order, list(ranks)) == (whole.by_index if in_any_order else whole):
            return whole, sorted(ranks.values())
    return None
