"""Work that is the same at every rank is done once, so that hundreds of slots stay within reach."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

from verifier.kernel import terms
from verifier.kernel.symbols.orders import Place, Position, place
from verifier.kernel.symbols.rules import indices_equated
from verifier.kernel.symbols.seat import FromHerSeat
from verifier.kernel.symbols.table import (
    HER,
    SOMEONE,
    Sort,
    Symbol,
    meaning,
    reach,
    same,
    sort_of,
    symbols_in,
)
from verifier.kernel.terms import COMPARISONS, FALSE, Op, Term
from verifier.kernel.terms.walk import Fold, Rewriter, subterms


def _least_rank(term: Term, ranks: list[float]) -> float:
    symbol = meaning(term)
    own = symbol.rank if isinstance(symbol, Place) else 0 if isinstance(symbol, Position) else math.inf
    return min([own, *ranks])


# The least rank of a place that a term reads, also in its symbols' definitions. A position may be any rank.
least_rank = Fold(_least_rank, lambda term: symbol.parts() if (symbol := meaning(term)) else term.args)


class _AtHerRank(FromHerSeat):
    """Her seat at one rank. What lies behind her is as if she came `first`, so it is taken from there.

    Her rank enters only the rules for places and positions. A place behind hers is that of the rival with one
    rank less, whichever rank is hers.
    """

    def __init__(self, first: FromHerSeat, rank: int) -> None:
        assert first.standing and first.standing.rank == 0 and not first.standing.or_lower
        super().__init__(first.hers, first.settled, first.standing._replace(rank=rank))
        self._first, self._rank = first, rank

    def visit(self, term: Term) -> Term | None:
        return self._first(term) if least_rank(term) > self._rank else super().visit(term)


def at_each_rank(outcome: Sequence[Term], first: FromHerSeat, ranks: range) -> Iterator[list[Term]]:
    """The outcome as she sees it at each of these ranks. `first` is her seat at rank 0.

    At a rank in one half of them, she holds no place of the other, so those tests fold for a whole half.
    """
    assert first.standing
    if len(ranks) == 1:
        yield list(map(_AtHerRank(first, ranks[0]), outcome))
        return
    upper, lower = ranks[: len(ranks) // 2], ranks[len(ranks) // 2 :]
    for half, other in ((upper, lower), (lower, upper)):
        tests = (same(HER, place(first.standing.order, rank)) for rank in other)
        folded = Rewriter(HER.free, {test: FALSE for test in tests if test.op is Op.EQ}, after=first.rebuilt)
        yield from at_each_rank(list(map(folded, outcome)), first, half)


def given_to_one_index(slot: Term) -> set[int]:
    """The slots that SOMEONE gets only under a test that she is one index. No two bidders get one of them."""
    holders: dict[int, set[Term | None]] = {}
    for choice in subterms([slot], lambda term: term.op is Op.ITE):
        if choice.op is Op.ITE:
            condition, yes, no = choice.args
            for branch, guard in ((yes, condition), (no, ~condition)):
                if branch.op is Op.CONST:
                    holders.setdefault(branch.data, set()).add(_index_in(guard))
        elif choice.op is not Op.CONST and not choice.boolean:
            return set()  # a computed slot may be any
    return {value for value, indices in holders.items() if len(indices) == 1 and None not in indices}


def _index_in(guard: Term) -> Term | None:
    """The x of a conjunct `SOMEONE == x`, if x is the same for everybody."""
    pairs = (indices_equated(test) or () for test in terms.conjuncts(guard))
    return next((x for pair in pairs if SOMEONE in pair for x in pair if not reach(x) & SOMEONE.free), None)


def renumbered(formula: Term) -> Term:
    """A formula that is satisfiable if this one is. Those that differ only in their ranks give the same.

    1. Each symbol is replaced by a plain variable of its own.
    2. If a count is only ever compared with constants, those are replaced by 0, 1, 2... in their order. Some
       increasing function does just that, and the count's variable can take that function of the count.
    """
    symbols = sorted(symbols_in(formula.free, Symbol), key=lambda pair: (least_rank(pair[0]), pair[1].label))
    names = {var: terms.helper(f"{x.label}_{i}", boolean=var.boolean) for i, (var, x) in enumerate(symbols)}
    parts = list(subterms([formula]))
    uses = Counter(arg for part in parts for arg in part.args)
    for count in [var for var in names if sort_of(var) is Sort.COUNT]:
        tests = [part for part in parts if part.op in COMPARISONS and part.args[0] is count]
        bounds = sorted({test.data for test in tests})
        if len(tests) == uses[count]:
            names |= {test: terms.compare(test.op, names[count], bounds.index(test.data)) for test in tests}
    return Rewriter(terms.mask_of(names), names)(formula)
