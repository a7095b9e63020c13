"""Whose lies are in view: each bidder in turn, or all at once where the terms show that they are alike."""

from collections.abc import Sequence
from typing import NamedTuple

from verifier.kernel import terms
from verifier.kernel.market import Market
from verifier.kernel.model.record import Trace
from verifier.kernel.reductions.sorts import sorts_in, through_one_sort
from verifier.kernel.terms import SEQUENCES, Op, Term, open_orders, selection
from verifier.kernel.terms.selection import HOLE, column
from verifier.kernel.terms.walk import Rewriter, rebuild, substitute, subterms, verbatim

# Among listed bidders: the index of any one, and of any other.
ME, ANOTHER = terms.variable("me"), terms.variable("another")


class Seat(NamedTuple):
    """The bidder whose incentives are in question."""

    position: int  # of her variables
    identity: Term  # her index: a constant; ME; or in a proof by columns, HER

    def __str__(self) -> str:
        return "any bidder" if self.identity.free else f"bidder {self.position}"

    def outcome(self, trace: Trace, clicks: Sequence[Term] | None = None) -> list[Term]:
        """Her slot, her payment and any `clicks` of hers. For ME, one with no template is left out."""
        if self.identity is not ME:
            return _outcome_of(trace, clicks, self.position)
        rows = zip(*(_outcome_of(trace, clicks, i) for i in range(len(trace.slots))))
        shapes = (selection.template(column(row)) for row in rows)
        return [substitute(shape, {HOLE: ME}) for shape in shapes if shape is not None]

    def rebuild(self, term: Term, args: Sequence[Term], inputs: Sequence[Term]) -> Term:
        """As `walk.rebuild`, with lookups in the input lists renamed to suit this seat."""
        if term.op is Op.PICK and self.identity is ME and args[1] in inputs:
            hers, *others = args[1].args
            if args[0] is ME:
                return hers
            assert args[0].op is Op.SKIP and args[0].args[1] is ME
            return selection.pick(args[0].args[0], column(others))
        return rebuild(term, args)


def _outcome_of(trace: Trace, clicks: Sequence[Term] | None, bidder: int) -> list[Term]:
    rows = (trace.slots, trace.payments, *([clicks] if clicks else []))
    return list(through_one_sort(bidder, *(row[bidder] for row in rows)))


def input_lists(market: Market, outcome: Sequence[Term]) -> list[Term]:
    """The lists of which each entry goes with one bidder: inputs, and what is worked out from hers alone."""
    own = [column(row) for row in market.rows.values() if row[0].free]
    own += open_orders.lists_in(terms.mask_of(outcome))
    keys = [key for sort in sorts_in(outcome) for key in selection.key_of(sort, HOLE)]
    parts = subterms([*outcome, *keys], lambda term: term.op not in SEQUENCES)
    read = (part.args[1] for part in parts if part.op is Op.PICK)
    return [*own, *(x for x in dict.fromkeys(read) if x not in own and _is_derived(x, own, len(market.bids)))]


def _is_derived(entries: Term, inputs: Sequence[Term], bidders: int) -> bool:
    """Whether each entry is one function of that bidder's inputs, and of neither her index nor a rival's."""
    shape = selection.template(entries) if len(entries.args) == bidders else None
    if shape is None or not shape.free & HOLE.free:
        return False
    hers = {terms.node(Op.PICK, (HOLE, row)): terms.ZERO for row in inputs}
    rest = Rewriter(known=hers, after=verbatim)(shape)
    return not rest.free & terms.mask_of([HOLE, *inputs]) and not sorts_in([rest])


def each_bidder(market: Market) -> list[Seat]:
    return [Seat(i, terms.number(i)) for i in range(len(market.bids))]


def seats(market: Market, trace: Trace, clicks: Sequence[Term] | None = None) -> list[Seat]:
    """One seat for any bidder, where that is sound, and else one for each.

    1. One template, checked against every bidder's terms, gives each her outcome from her index.
    2. It reads the inputs only at her own index, and through one sort of all the bidders.
    3. That sort's keys are the same function of each bidder's entries, and only the last reads an index.
       So her rivals keep their order if her entries move to the front of the lists.
    4. An input is either variables with one domain, or one constant for all. So the domain, the assumption on
       ties and her utility are the same after that move.
    5. Her true index stays in the terms as the variable ME, so ties fall as they do for each bidder.
    """
    anyone = Seat(0, ME)
    if len(market.bids) > 2 and all(row[0].free or len(set(row)) == 1 for row in market.rows.values()):
        outcome = anyone.outcome(trace, clicks)
        is_whole = len(outcome) == 2 + bool(clicks)
        if is_whole and _is_symmetric(outcome, input_lists(market, outcome), len(market.bids)):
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
            before=lambda t: terms.ZERO if t.op is Op.PICK and t.args[1] in inputs else None, after=verbatim
        )
        keys_read_index = any(plain(key).free & HOLE.free for key in keys)
        if all(x.free for x in by_index) or sorts_in(keys) or keys_read_index:
            return False
    personal = terms.mask_of(inputs)
    for term in subterms([*outcome, *keys], lambda t: t.op not in SEQUENCES):
        if term.op is Op.VAR and term.free & personal:
            return False
        if term.op is Op.PICK and term.args[1].free & personal:
            index, entries = term.args
            if entries not in inputs or index.op is not Op.NTH and index not in (ME, HOLE):
                return False
    return True
