"""Symbols for numbers: an input at an index, a sum over bidders, a key left to chance, a loop's state."""

from dataclasses import dataclass
from enum import Enum
from functools import cache

from verifier.kernel import terms
from verifier.kernel.symbols.orders import Order, Place, count, place
from verifier.kernel.symbols.rules import Rule, Substitution
from verifier.kernel.symbols.table import Rewrite, Sort, Symbol, meaning, named, reach
from verifier.kernel.terms import Op, Term, ite

DRAW = "draw"


@dataclass(frozen=True)
class Read(Symbol):
    """An input's entry for a bidder, or the draw that has this many before it."""

    name: str
    where: Term
    sort: Sort = Sort.NUMBER

    def parts(self) -> tuple[Term, ...]:
        return (self.where,)

    def rewritten(self, rewrite: Rewrite) -> Term:
        return read(self.name, rewrite(self.where), self.sort)

    @property
    def label(self) -> str:
        return f"{self.name}_at"


@cache
def read(name: str, where: Term, sort: Sort = Sort.NUMBER) -> Term:
    if where.op is Op.ITE:
        return ite(where.args[0], *(read(name, side, sort) for side in where.args[1:]))
    if isinstance(symbol := meaning(where), Place) and (plain := by_input_alone(symbol.order, name)):
        where = place(plain, symbol.rank)
    return named(Read(name, where, sort))


@cache
def by_input_alone(order: Order, name: str) -> Order | None:
    """If the first key is this input, the order with ties by index. It has the same entry at each place."""
    bound, (_, key, *_) = order.rule.bound, order.rule.body
    monomial, *others = terms.polynomial(key)
    if others or meaning(monomial) != Read(name, bound):
        return None
    sign = 1 if terms.leading_weight(key) > 0 else -1
    return order.by_index.by(lambda j: [read(name, j) * sign])


@dataclass(frozen=True)
class Total(Symbol):
    """A sum over all bidders."""

    everyone: Order
    amount: Rule

    def parts(self) -> tuple[Term, ...]:
        return *self.everyone.parts, *self.amount.body

    def rewritten(self, rewrite: Rewrite) -> Term:
        return total(self.everyone, lambda j: rewrite(self.amount.at(j)[0]))


def total(everyone: Order, amount: Rewrite) -> Term:
    rule = Rule.each(lambda j: [amount(j)])
    if not reach(*rule.body) & rule.bound.free:
        return rule.body[0] * everyone.size
    if (values := terms.possible_values(rule.body[0])) is None:
        return named(Total(everyone, rule))

    def having(value: terms.Rational) -> Term:
        return count(everyone.where(lambda j: terms.equal(rule.at(j)[0], value)))

    return terms.total(having(value) * value for value in sorted(values) if value)


@dataclass(frozen=True)
class Luck(Symbol):
    """A bidder's key in an order that a shuffle or a library chooses. It may be anything at all.

    The choice is made from `seen` and `when`, so it is another one wherever one of those is.
    """

    cause: str
    seen: Order
    when: Term
    someone: Term

    def parts(self) -> tuple[Term, ...]:
        return *self.seen.parts, self.when, self.someone

    def rewritten(self, rewrite: Rewrite) -> Term:
        return named(
            Luck(self.cause, self.seen.rewritten(rewrite), rewrite(self.when), rewrite(self.someone))
        )

    @property
    def label(self) -> str:
        return self.cause


class Trend(Enum):
    """What every pass of a loop was shown to do to a part of its state. True is above False."""

    NEVER_FALLS = 1
    NEVER_RISES = -1
    NONE = 0


@dataclass(frozen=True)
class Loop:
    """A state that the bidders of an order change in turn. `step` reads its part k as `inputs[k]`."""

    order: Order
    inputs: tuple[tuple[str, Sort], ...]
    start: tuple[Term, ...]
    step: Rule
    trends: tuple[Trend, ...]
    limits: tuple[terms.Rational | None, ...]  # what each part was shown never to exceed

    def after(self, someone: Term, state: tuple[Term, ...]) -> tuple[Term, ...]:
        bound = self.step.bound
        given = {read(name, bound, sort): x for (name, sort), x in zip(self.inputs, state)}
        return tuple(map(Substitution({bound: someone, **given}), self.step.body))

    def before(self, someone: Term | None) -> tuple[Term, ...]:
        """The state after the passes that come before hers; for None, after all."""
        return tuple(named(Carried(self, k, someone)) for k in range(len(self.start)))

    def over(self, order: Order, start: Rewrite, step: Rule) -> "Loop":
        return Loop(order, self.inputs, tuple(map(start, self.start)), step, self.trends, self.limits)


@dataclass(frozen=True)
class Carried(Symbol):
    loop: Loop
    part: int
    someone: Term | None

    @property
    def sort(self) -> Sort:
        return self.loop.inputs[self.part][1]

    def parts(self) -> tuple[Term, ...]:
        loop, someone = self.loop, () if self.someone is None else (self.someone,)
        return *loop.order.parts, *loop.start, *loop.step.body, terms.number(self.part), *someone

    def rewritten(self, rewrite: Rewrite) -> Term:
        loop = self.loop.over(self.loop.order.rewritten(rewrite), rewrite, self.loop.step.rewritten(rewrite))
        return loop.before(None if self.someone is None else rewrite(self.someone))[self.part]
