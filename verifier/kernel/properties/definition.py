"""The record that a property's file fills in.

A definition is a plain function. For a proof it runs on terms, and for a replay on exact numbers.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import combinations, zip_longest
from typing import Any, NamedTuple, TypeAlias, assert_never

from verifier.kernel import terms
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.claims.kinds import Kind
from verifier.kernel.terms import Term

# A number or a truth value, exact or as a term. A term has no `and`, `or`, `not` or `==`: use the functions
# below.
Value: TypeAlias = Any
# Everyone's slots, and everyone's payments.
OutcomeTerms: TypeAlias = tuple[Sequence[Term], Sequence[Term]]


class Mistake(Exception):
    """A function of the claim did what it may not. The message goes on from the function's name."""


def negated(condition: Value) -> Value:
    return ~condition if isinstance(condition, Term) else not condition


def every(conditions: Iterable[Value]) -> Value:
    parts = list(conditions)
    if not any(isinstance(part, Term) for part in parts):
        return all(parts)
    return terms.all_of(part if isinstance(part, Term) else terms.truth(part) for part in parts)


def some(conditions: Iterable[Value]) -> Value:
    return negated(every(map(negated, conditions)))


def same(a: Value, b: Value) -> Value:
    return terms.equal(a, b) if isinstance(a, Term) or isinstance(b, Term) else a == b


class Utility(NamedTuple):
    """Minus infinity unless it is `finite`. Its parts count in order, and those that it lacks are 0."""

    finite: Value
    parts: tuple[Value, ...]

    @classmethod
    def total(cls, weighted: Iterable[tuple[Value, "Utility"]]) -> "Utility":
        """A sum over bidders, or an average over draws."""
        finite, parts = True, tuple[Value, ...]()
        for weight, utility in weighted:
            finite = every([finite, utility.finite])
            parts = tuple(a + b * weight for a, b in zip_longest(parts, utility.parts, fillvalue=0))
        return cls(finite, parts)

    def parts_exceed(self, other: "Utility", by: Value = 0) -> Value:
        """The comparison, if both are finite."""
        bound = (other.parts[0] + by, *other.parts[1:])
        more = False
        for mine, theirs in reversed(list(zip_longest(self.parts, bound, fillvalue=0))):
            more = some([mine > theirs, more is not False and every([same(mine, theirs), more])])
        return more

    def exceeds(self, other: "Utility", by: Value = 0) -> Value:
        return every([self.finite, some([negated(other.finite), self.parts_exceed(other, by)])])


NOTHING = Utility(True, (0,))


class Lot(NamedTuple):
    """What she gets from one auction, with those who lie with her. Over draws, it is the average."""

    clicks: Value
    payment: Value
    utility: Utility
    everyone: Sequence[Value] = ()  # all slots, then all payments: see `Incentive.sees_everyone`

    @classmethod
    def total(cls, weighted: Sequence[tuple[Value, "Lot"]]) -> "Lot":
        """A sum over bidders, or an average over draws."""
        return cls(
            sum(lot.clicks * weight for weight, lot in weighted),
            sum(lot.payment * weight for weight, lot in weighted),
            Utility.total((weight, lot.utility) for weight, lot in weighted),
        )


class Comparison(NamedTuple):
    """Her true type, what the truth gets her, and what another report does."""

    value: Value
    allowance: Value
    truth: Lot
    bid: Value  # in the other report
    lie: Lot
    tolerance: Value


class Test(NamedTuple):
    """One way to break an incentive."""

    kind: Kind
    fails: Callable[[Comparison], Value]
    establishes: str  # if it never fails, of {who}


class Liars(Enum):
    BIDDER = auto()  # one bid
    OWNER = auto()  # all the bids of one owner
    COALITION = auto()  # those of several owners
    SHILL = auto()  # one bid, and a new one


@dataclass(frozen=True, kw_only=True)
class Incentive:
    """A property of what some bidders get by the truth, and by another report."""

    of_truth: Test | None = None  # it reads no lie. Beside `of_lie`, it must hold for each draw
    of_lie: Test | None = None
    liars: Liars = Liars.BIDDER
    varies: tuple[str, ...] | None = None  # the inputs that a lie changes; by default, as the claim says
    only_raises: bool = False  # whether a lie counts only if its bid is above her value
    sees_everyone: bool = False  # whether it reads others' outcomes, draw by draw, whatever her allowance
    over_prior: bool = False  # whether both tests are of means over her rivals' values and over the draws
    # Fast routes. Each is a fact about the tests that its reduction relies on.
    each_draw_suffices: bool = False  # what passes for each draw passes on average
    by_neighbours: bool = False  # the tests fail only if some entry, or nothing, has more utility


@dataclass(frozen=True, kw_only=True)
class Promise:
    """A property of truthful bids, for each draw, written as a user writes her own."""

    kind: Kind
    holds: Target
    # For a built-in one, what a proof reads in place of `holds`: from the outcomes of the mechanism and of
    # its reference, the conditions under which the property is false.
    denials: Callable[[OutcomeTerms, OutcomeTerms], list[Term]] | None = None


@dataclass(frozen=True, kw_only=True)
class Guarantee:
    """A bound on the expected welfare of truthful bids."""

    kind: Kind
    # Of the optimum, and the ratio times the welfare. More welfare never makes it fail.
    fails: Callable[[Value, Value], Value]


@dataclass(frozen=True, kw_only=True)
class Property:
    name: str
    theorem: str  # a clause for certificates. The checker compares it, so it never changes
    definition: Incentive | Promise | Guarantee
    needs: tuple[str, ...] = ()  # flags that must be given with it, as they are to be typed
    takes: tuple[str, ...] = ()  # flags that apply to no other property
    unfit: Callable[[Claim], str | None] = lambda _: None  # why it has no meaning in this scope
    idle: Callable[[Claim], str | None] = lambda _: None  # why no mechanism could break it in this scope

    @property
    def kinds(self) -> tuple[Kind, ...]:
        """Its own kinds of counterexample."""
        if not isinstance(self.definition, Incentive):
            return (self.definition.kind,)
        return tuple(test.kind for test in (self.definition.of_lie, self.definition.of_truth) if test)

    @property
    def adds_shill(self) -> bool:
        return isinstance(self.definition, Incentive) and self.definition.liars is Liars.SHILL

    def vacuous(self, claim: Claim) -> str | None:
        """Why the scope alone rules out the premise. The empty auction is only about the outcome's form."""
        return self.idle(claim) if claim.bidders or claim.or_more else None

    def averages(self, claim: Claim) -> bool:
        return (
            isinstance(self.definition, Guarantee) or claim.randomness == "expectation" or bool(claim.prior)
        )

    def varies(self, claim: Claim) -> tuple[str, ...]:
        """The inputs in which a second report may differ. There are none if the property has no lie."""
        if not isinstance(self.definition, Incentive) or not self.definition.of_lie:
            return ()
        return self.definition.varies or claim.misreported()

    def parties(self, claim: Claim, bidders: int) -> Iterator[tuple[int, ...]]:
        """Each set of bidders whose reports and utilities count together."""
        if not isinstance(self.definition, Incentive):
            return
        owners = claim.holdings(bidders)
        match self.definition.liars:
            case Liars.BIDDER | Liars.SHILL:
                yield from ((i,) for i in range(bidders))
            case Liars.OWNER:
                yield from owners
            case Liars.COALITION:
                for size in range(2, min(claim.coalition, len(owners)) + 1):
                    yield from (tuple(sorted(sum(group, ()))) for group in combinations(owners, size))
            case _:
                assert_never(self.definition.liars)

    def most_reports(self, claim: Claim) -> int:
        """How many reports one lie can have."""
        if not isinstance(self.definition, Incentive):
            return 1
        bidders = max(claim.bidders, claim.coalition) if claim.or_more else claim.bidders
        sizes = sorted(map(len, claim.holdings(bidders)), reverse=True)
        most = {
            Liars.BIDDER: 1,
            Liars.SHILL: 2,
            Liars.OWNER: sum(sizes[:1]),
            Liars.COALITION: sum(sizes[: claim.coalition]),
        }
        return max(1, most[self.definition.liars])
