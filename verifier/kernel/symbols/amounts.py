"""Symbols for numbers: an input at an index, a draw, a sum over bidders, an arbitrary key, a loop's state."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, partial

from verifier.kernel import terms
from verifier.kernel.symbols.orders import Order, Place, count, everyone, is_bidder, place
from verifier.kernel.symbols.rules import Rule, Substitution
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
)
from verifier.kernel.terms import Op, Term, implies


@dataclass(frozen=True)
class Read(Symbol):
    """The entry of the input `name` at an index."""

    name: str
    where: Term

    def rewritten(self, rewrite: Rewrite) -> Term:
        return read(self.name, rewrite(self.where))

    @property
    def label(self) -> str:
        return f"{self.name}_at"


@cache
def read(name: str, where: Term) -> Term:
    if where.op is Op.ITE:
        return by_cases(where, partial(read, name))
    if isinstance(symbol := meaning(where), Place) and (plain := by_input_alone(symbol.order, name)):
        where = place(plain, symbol.rank)
    return named(Read(name, where))


@cache
def by_input_alone(order: Order, name: str) -> Order | None:
    """If the first key is this input, the order with ties by index. It has the same entry at each place."""
    bound, key = order.rule.bound, order.rule.body[1]
    monomial, *others = terms.polynomial(key)
    if others or meaning(monomial) != Read(name, bound):
        return None
    sign = 1 if terms.leading_weight(key) > 0 else -1
    return order.by_index.by(lambda j: [read(name, j) * sign])


@dataclass(frozen=True)
class Draw(Symbol):
    """The random number in [0, 1) that is drawn after `earlier` others."""

    earlier: Term

    def rewritten(self, rewrite: Rewrite) -> Term:
        return draw(rewrite(self.earlier))


def draw(earlier: Term) -> Term:
    return by_cases(earlier, lambda case: named(Draw(case)))


@dataclass(frozen=True)
class Total(Symbol):
    """The sum of `amount` over all `size` bidders."""

    size: Term
    amount: Rule

    def __post_init__(self) -> None:
        require(isinstance(meaning(self.size), Size), "a total is over the bidders")
        require(len(self.amount.body) == 1, "a total adds one amount")

    def rewritten(self, rewrite: Rewrite) -> Term:
        return total(self.size, lambda j: rewrite(self.amount.at(j)[0]))


def total(size: Term, amount: Rewrite) -> Term:
    """The sum of `amount` over all indices. If it takes only a few values, that is a sum of counts."""
    rule = Rule.each(lambda j: [amount(j)])
    if not reach(*rule.body) & rule.bound.free:
        return rule.body[0] * size
    if (values := terms.possible_values(rule.body[0])) is None:
        return named(Total(size, rule))

    def having(value: terms.Rational) -> Term:
        return count(everyone(size).where(lambda j: terms.equal(rule.at(j)[0], value)))

    return terms.total(having(value) * value for value in sorted(values) if value)


@dataclass(frozen=True)
class ArbitraryKey(Symbol):
    """The sort key of `someone` in an order that a shuffle or an unstable sort chooses. It may be any number.

    The choice depends on the `algorithm`, on the `order` of the list that it is handed, and on what it is
    `given` for each item: the value to sort by, or the number of earlier draws.
    """

    algorithm: str
    order: Order
    given: Rule
    someone: Term

    def rewritten(self, rewrite: Rewrite) -> Term:
        order, given = self.order.rewritten(rewrite), self.given.rewritten(rewrite)
        return named(ArbitraryKey(self.algorithm, order, given, rewrite(self.someone)))


@dataclass(frozen=True)
class State(Symbol):
    """A variable of a loop's step: a part of the state with which the pass of `someone` starts."""

    someone: Term
    part: int
    kind: str  # the value of a Sort

    @property
    def sort(self) -> Sort:
        return Sort(self.kind)

    def rewritten(self, rewrite: Rewrite) -> Term:
        return named(replace(self, someone=rewrite(self.someone)))


@dataclass(frozen=True)
class Loop:
    """A state that the bidders of an order change in turn. The tuples have an item for each of its parts.

    `trends`, `limits` and `kinds` are claims about every pass, which `wellformed.of_model` proves.
    """

    order: Order
    kinds: tuple[str, ...]  # the values of Sorts
    start: tuple[Term, ...]
    step: Rule  # the state after a pass, in terms of `variables`
    trends: tuple[int, ...]  # 1 if no pass lowers the part, -1 if none raises it, else 0. True is above False
    limits: tuple[terms.Rational | None, ...]  # what the part never exceeds

    def __post_init__(self) -> None:
        rows = (self.kinds, self.start, self.step.body, self.trends, self.limits)
        require(len(set(map(len, rows))) == 1, "each part of a loop has a kind, start, step, trend and limit")
        require(set(self.kinds) <= {"truth", "number", "whole", "bidder"}, "a loop has no such kind of part")

    @property
    def variables(self) -> tuple[Term, ...]:
        return tuple(named(State(self.step.bound, part, kind)) for part, kind in enumerate(self.kinds))

    def after(self, someone: Term, state: tuple[Term, ...]) -> tuple[Term, ...]:
        """The state after her pass, if it starts from this one."""
        given = dict(zip(self.variables, state, strict=True))
        return tuple(map(Substitution({self.step.bound: someone, **given}), self.step.body))

    def before(self, someone: Term | None) -> tuple[Term, ...]:
        """The state after the passes that come before hers; for None, after all."""
        return tuple(named(Carried(self, part, someone)) for part in range(len(self.start)))

    def over(self, order: Order, start: Rewrite, step: Rule) -> "Loop":
        return replace(self, order=order, start=tuple(map(start, self.start)), step=step)

    def follows_trend(self, part: int, earlier: Term, later: Term) -> Term:
        if not self.trends[part]:
            return terms.TRUE
        low, high = (earlier, later) if self.trends[part] > 0 else (later, earlier)
        return implies(low, high) if low.boolean else low <= high

    def conditions(self) -> Iterator[Term]:
        """The ways in which the start, or one pass from any state, could break a claim."""
        present, size = self.order.present(self.step.bound), self.order.size
        for part, old in enumerate(self.variables):
            start, new, limit = self.start[part], self.step.body[part], self.limits[part]
            yield present & ~self.follows_trend(part, old, new)
            if limit is not None:
                yield (start > limit) | ((old <= limit) & (new > limit))
            if self.kinds[part] == Sort.BIDDER.value:
                yield ~is_bidder(start, size) | ~is_bidder(new, size)


@dataclass(frozen=True)
class Carried(Symbol):
    """A part of a loop's state, after the passes of those who precede `someone`; for None, after all."""

    loop: Loop
    part: int
    someone: Term | None

    def __post_init__(self) -> None:
        require(0 <= self.part < len(self.loop.kinds), "the loop has no such part")

    @property
    def sort(self) -> Sort:
        return Sort(self.loop.kinds[self.part])

    def rewritten(self, rewrite: Rewrite) -> Term:
        loop = self.loop.over(self.loop.order.rewritten(rewrite), rewrite, self.loop.step.rewritten(rewrite))
        return loop.before(None if self.someone is None else rewrite(self.someone))[self.part]
