"""Terms about every bidder, and substitution that reaches into the definitions of symbols."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from itertools import count

from verifier.kernel.symbols.counting import as_ranges
from verifier.kernel.symbols.table import (
    INDICES,
    Index,
    Rewrite,
    Symbol,
    index,
    meaning,
    reach,
    require,
    same,
    sort_of,
)
from verifier.kernel.terms import COMPARISONS, Op, Term, mask_of
from verifier.kernel.terms.walk import Rewriter, rebuild


class Substitution:
    """Replaces variables, all at once, and in the definitions of symbols too."""

    def __init__(self, replacements: Mapping[Term, Term], mask: int = 0) -> None:
        self._mask = mask | mask_of(replacements)
        self._rewrite = Rewriter(known=replacements, before=self.visit, after=self.rebuilt)

    def __call__(self, term: Term) -> Term:
        return self._rewrite(term)

    def symbol(self, symbol: Symbol) -> Term:
        return symbol.rewritten(self)

    def visit(self, term: Term) -> Term | None:
        if not reach(term) & self._mask:
            return term
        if not term.args:
            return term if (symbol := meaning(term)) is None else self.symbol(symbol)
        if pair := indices_equated(term):
            return same(*map(self, pair))
        return None

    def rebuilt(self, term: Term, args: Sequence[Term]) -> Term:
        result = rebuild(term, args)
        return as_ranges(result) if term.op in COMPARISONS or term.op is Op.AND else result


def indices_equated(term: Term) -> tuple[Term, Term] | None:
    if term.op is not Op.EQ or term.data or term.args[0].op is not Op.SUM or term.args[0].data != (1, -1):
        return None
    a, b = term.args[0].args
    return (a, b) if sort_of(a) in INDICES and sort_of(b) in INDICES else None


@cache
def moving(old: Term, new: Term) -> Substitution:
    return Substitution({old: new})


_in_use: list[None] = []


@contextmanager
def anyone(apart_from: Term | None = None) -> Iterator[Term]:
    """An index that no term holds, until this block ends."""
    _in_use.append(None)
    try:
        yield index(f"anyone{len(_in_use)}", apart_from)
    finally:
        _in_use.pop()


@dataclass(frozen=True)
class Rule:
    """Terms for each index. `bound` stands for the index in `body`, and occurs nowhere else in it."""

    bound: Term
    body: tuple[Term, ...]

    def __post_init__(self) -> None:
        require(isinstance(meaning(self.bound), Index), "a rule binds an index")

    @staticmethod
    def of(someone: Term, body: Sequence[Term]) -> "Rule":
        """The rule that gives these terms at this index. Rules that differ only in the index are equal."""
        taken = reach(*body)
        bound = next(x for x in (index(f"each{i}") for i in count()) if not x.free & taken)
        return Rule(bound, tuple(map(moving(someone, bound), body)))

    @staticmethod
    def each(body: Callable[[Term], Sequence[Term]]) -> "Rule":
        with anyone() as someone:
            return Rule.of(someone, body(someone))

    def at(self, someone: Term) -> tuple[Term, ...]:
        return tuple(map(moving(self.bound, someone), self.body))

    def rewritten(self, rewrite: Rewrite) -> "Rule":
        return Rule.each(lambda someone: list(map(rewrite, self.at(someone))))
