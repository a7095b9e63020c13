"""A symbol is a variable with a definition, such as "the bid at index j" or "how many pass the floor".

To the solver it is a plain variable. Equal definitions give one variable, and others give two. So two runs
share a symbol exactly if nothing that differs between them is in its definition.

A definition is a frozen record of all that the value depends on. Its fields are terms, other such records,
tuples, strings, numbers and None.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, is_dataclass
from enum import Enum
from functools import cache, partial, reduce
from operator import or_
from typing import TypeAlias, TypeVar

from verifier.kernel import terms
from verifier.kernel.terms import Op, Term
from verifier.kernel.terms.walk import Fold, Rewriter

Rewrite: TypeAlias = Callable[[Term], Term]
S = TypeVar("S", bound="Symbol")


class Sort(Enum):
    """What a symbol's values are."""

    TRUTH = "truth"
    NUMBER = "number"
    WHOLE = "whole"
    COUNT = "count"  # a whole number within the symbol's bounds
    PLACE = "place"  # a bidder's index, or -1 for nobody
    BIDDER = "bidder"  # a bidder's index


INDICES = (Sort.PLACE, Sort.BIDDER)


def require(condition: bool, rule: str) -> None:
    """For a record's invariant. A model's text can spell any record."""
    if not condition:
        raise ValueError(rule)


@dataclass(frozen=True)
class Symbol:
    @property
    def sort(self) -> Sort:
        return Sort.NUMBER

    def parts(self) -> tuple[Term, ...]:
        """The terms of its definition."""
        return tuple(leaf for leaf in _leaves(self) if isinstance(leaf, Term))

    def rewritten(self, rewrite: Rewrite) -> Term:
        """What the definition means once its terms are rewritten."""
        return named(self)

    @property
    def label(self) -> str:
        """How the name of its variable starts."""
        return type(self).__name__.lower()

    @property
    def bounds(self) -> tuple[int, int | None]:
        """For one that counts: its least value, and its greatest if it has one."""
        return 0, None

    def is_never(self, index: Term) -> bool:
        """For an index: whether its definition shows that it is not this other one."""
        return False


def _leaves(record: object) -> list[object]:
    """The terms, strings and numbers in a record, in order."""
    if is_dataclass(record):
        record = tuple(getattr(record, field.name) for field in fields(record))
    return [leaf for item in record for leaf in _leaves(item)] if isinstance(record, tuple) else [record]


_meanings: dict[Term, Symbol] = {}
_reaches: dict[Term, int] = {}


@cache
def named(symbol: Symbol) -> Term:
    """The variable for a definition. Its name depends on nothing else, so neither does any script."""
    parts = symbol.parts()
    digests = (x.digest if isinstance(x, Term) else zlib.crc32(str(x).encode()) for x in _leaves(symbol))
    name = f"{symbol.label}_{hash(tuple(digests)) % 2**64:x}" if parts else symbol.label
    while (var := terms.variable(name, boolean=symbol.sort is Sort.TRUTH)) in _meanings:
        name += "'"
    _meanings[var] = symbol
    _reaches[var] = var.free | reach(*parts)
    return var


def meaning(term: Term) -> Symbol | None:
    return _meanings.get(term)


def sort_of(term: Term) -> Sort | None:
    return symbol.sort if (symbol := _meanings.get(term)) else None


def _reach(term: Term, parts: list[int]) -> int:
    return reduce(or_, parts, _reaches.get(term, term.free))


_reach_of = Fold(_reach)


def reach(*roots: Term) -> int:
    """A bit for each variable of these terms, and for each in the definitions of their symbols."""
    return reduce(or_, map(_reach_of, roots), 0)


def symbols_in(mask: int, kind: type[S]) -> Iterator[tuple[Term, S]]:
    for var in terms.variables_in(mask):
        if isinstance(symbol := _meanings.get(var), kind):
            yield var, symbol


@dataclass(frozen=True)
class Index(Symbol):
    """Some bidder: any one, or any but `apart_from`."""

    name: str
    apart_from: Term | None = None
    sort = Sort.BIDDER

    def __post_init__(self) -> None:
        # Its variable has this name, which must not be that of an input or a report.
        require(self.name.isalnum(), "the name of an index has only letters and digits")

    @property
    def label(self) -> str:
        return self.name

    def is_never(self, index: Term) -> bool:
        return index is self.apart_from


@dataclass(frozen=True)
class Size(Symbol):
    """The number of bidders."""

    least: int
    most: int | None
    sort = Sort.COUNT

    def __post_init__(self) -> None:
        require(self.least >= 1, "a market has a bidder")
        require(
            self.most is None or self.most >= self.least, "a market's greatest size is not below its least"
        )

    @property
    def label(self) -> str:
        return f"bidders_{self.least}_to_{self.most or 'inf'}"

    @property
    def bounds(self) -> tuple[int, int | None]:
        return self.least, self.most


def index(name: str, apart_from: Term | None = None) -> Term:
    return named(Index(name, apart_from))


HER = index("her")  # the bidder whose incentives are in question
SOMEONE = index("someone")  # the bidder whose slot and payment an outcome gives


def by_cases(amount: Term, rewrite: Rewrite) -> Term:
    """An amount with each of its cases rewritten. Its conditions stay as they are."""

    def before(term: Term) -> Term | None:
        if term.boolean:
            return term
        return None if term.op is Op.ITE else rewrite(term)

    if amount.op is not Op.ITE:
        return rewrite(amount)
    return Rewriter(before=before, after=lambda _, args: terms.ite(*args))(amount)


def same(a: Term, b: Term) -> Term:
    """The condition that two indices are equal, given that one of them is a bidder's."""
    if a is b:
        return terms.TRUE
    for one, other in ((a, b), (b, a)):
        if one.op is Op.ITE:
            return by_cases(one, partial(same, b=other))
        if (symbol := meaning(one)) and symbol.is_never(other):
            return terms.FALSE
    return terms.equal(a, b)
