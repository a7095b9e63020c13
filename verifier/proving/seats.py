"""Whose lies are in view: each bidder in turn, or all at once where the terms show that they are alike.

Bidders are alike if one template gives each her outcome, and it reads the inputs only at her own index and
through one sort. Then the variables can be renamed so that hers come first. Her true index stays in the
terms as the variable ME, so ties still fall as they do for each bidder.
"""

from collections.abc import Sequence
from typing import NamedTuple

from verifier.properties.market import Market
from verifier.properties.runs import Trace
from verifier.symbolic import selection, terms
from verifier.symbolic.selection import HOLE, column
from verifier.symbolic.terms import Term, node
from verifier.symbolic.walk import Rewriter, rebuild, substitute, subterms, verbatim

ME = terms.variable("me")


class Seat(NamedTuple):
    position: int  # of her variables
    identity: Term  # her index: a constant, or ME

    def __str__(self) -> str:
        return "any bidder" if self.identity is ME else f"bidder {self.position}"

    def outcome(self, trace: Trace) -> list[Term]:
        """Her slot and her payment."""
        if self.identity is not ME:
            return _through_one_sort([trace.slots[self.position], trace.payments[self.position]])
        shapes = (selection.template(column(row)) for row in (trace.slots, trace.payments))
        return _through_one_sort([substitute(shape, {HOLE: ME}) for shape in shapes if shape is not None])

    def rebuild(self, term: Term, args: Sequence[Term], inputs: Sequence[Term]) -> Term:
        """As `walk.rebuild`, with lookups in the input lists renamed to suit this seat."""
        if term.op == "pick" and self.identity is ME and args[1] in inputs:
            hers, *others = args[1].args
            if args[0] is ME:
                return hers
            assert args[0].op == "skip" and args[0].args[1] is ME
            return selection.pick(args[0].args[0], column(others))
        return rebuild(term, args)


def input_lists(market: Market) -> list[Term]:
    return [column(row) for row in (market.bids, market.allowances, market.qualities) if row[0].free]


def each_bidder(market: Market) -> list[Seat]:
    return [Seat(i, terms.number(i)) for i in range(len(market.bids))]


def seats(market: Market, trace: Trace) -> list[Seat]:
    anyone = Seat(0, ME)
    if len(market.bids) > 2 and len(set(market.qualities)) in (
        1,
        len(market.bids) * bool(market.qualities[0].free),
    ):
        outcome = anyone.outcome(trace)
        if len(outcome) == 2 and _is_symmetric(outcome, input_lists(market), len(market.bids)):
            return [anyone]
    return each_bidder(market)


def _is_symmetric(outcome: list[Term], inputs: list[Term], bidders: int) -> bool:
    sorts = sorts_in(outcome)
    if len(sorts) > 1 or any(selection.size(sort) != bidders for sort in sorts):
        return False
    keys: list[Term] = []
    for sort in sorts:
        *keys, tie = selection.key_of(sort, HOLE)
        # The rivals must keep their order when she moves to the front: only the last key may read the index.
        by_index = tie - HOLE, tie + HOLE
        plain = Rewriter(
            before=lambda t: terms.ZERO if t.op == "pick" and t.args[1] in inputs else None, after=verbatim
        )
        if (
            all(x.free for x in by_index)
            or sorts_in(keys)
            or any(plain(key).free & HOLE.free for key in keys)
        ):
            return False
    personal = terms.mask_of(inputs)
    for term in subterms([*outcome, *keys], lambda t: t.op not in ("list", "sort")):
        if term.op == "var" and term.free & personal:
            return False
        if term.op == "pick" and term.args[1].free & personal:
            index, entries = term.args
            if entries not in inputs or index.op != "nth" and index not in (ME, HOLE):
                return False
    return True


def sorts_in(roots: Sequence[Term]) -> list[Term]:
    return [term for term in subterms(roots, lambda t: t.op not in ("list", "sort")) if term.op == "sort"]


def _through_one_sort(outcome: list[Term]) -> list[Term]:
    """Sorts by the same key differ only in ties, so the j-th key can be read from the first of them."""
    first: dict[Term, Term] = {}
    for sort in (sorts := sorts_in(outcome)):
        first.setdefault(sort.args[0], sort)
    if len(first) == len(sorts):
        return outcome

    def before(term: Term) -> Term | None:
        if term.op == "pick" and term.args[0].op == "nth":
            place, entries = term.args
            key = place.args[0].args[0]
            if key in first and key in (entries, column([-entry for entry in entries.args])):
                return selection.pick(node("nth", (first[key],), place.data), entries)
        return term if term.op in ("list", "sort") else None

    return list(map(Rewriter(before=before), outcome))
