"""Facts that relate the lookups of a formula, which a local lowering takes for unrelated numbers.

Each is true of every input that meets the assumptions, so a formula means the same with them.

1. A lookup in a list equals any term that gives each entry when its index is put in. This is checked.
2. Where a place is known to hold one bidder, a lookup at that place is her entry.
3. What is assumed of each of her rivals holds of the rival at any place. This is checked too.
"""

from collections.abc import Iterator

from verifier.kernel import terms
from verifier.kernel.market import Market
from verifier.kernel.terms import SEQUENCES, Op, Term, all_of, equal, implies, selection
from verifier.kernel.terms.walk import substitute, substitution, subterms

# Up to this many bidders, tying a sort to its inputs is cheap.
FEW_BIDDERS = 6


def related(market: Market, formula: Term, gap: Term | None = None) -> Term:
    """The formula, with such facts. The places of a sort without one bidder skip her index, `gap`."""
    claim = market.claim
    if len(market.bids) <= FEW_BIDDERS or not (claim.public or claim.private or gap is None):
        return formula
    parts = list(subterms([formula], lambda term: term.op not in SEQUENCES))
    keys = [key for place in parts if place.op is Op.NTH for key in selection.key_of(place.args[0], place)]
    lookups = list(filter(_is_at_a_place, subterms([*parts, *keys], lambda term: term.op not in SEQUENCES)))
    facts = [fact for lookup in lookups for fact in _spelt_out(market, lookup, gap)]
    for test in (part for part in parts if part.op is Op.EQ and part.args[0].op is Op.NTH):
        there = (lookup for lookup in lookups if lookup.args[0] is test.args[0])
        facts += [implies(test, equal(x, selection.pick(terms.number(test.data), x.args[1]))) for x in there]
    return all_of([formula, *facts])


def of_rivals(market: Market, formula: Term, given: Term, her: int) -> Term:
    """The formula, with what is `given` of the rivals that it looks up."""
    if len(market.bids) <= FEW_BIDDERS or given is terms.TRUE:
        return formula
    rows = [selection.without(selection.column(row), her) for row in market.rows.values() if row[0].free]
    rivals = [[row.args[i] for row in rows] for i in range(len(market.bids) - 1)]
    first, others = terms.mask_of(rivals[0]), terms.mask_of(x for rival in rivals[1:] for x in rival)
    known = set(terms.conjuncts(given))
    facts = [fact for fact in terms.conjuncts(given) if fact.free & first and not fact.free & others]
    for rival in rivals[1:]:
        of_him = substitution(dict(zip(rivals[0], rival)))
        facts = [fact for fact in facts if of_him(fact) in known]
    parts = subterms([formula], lambda term: term.op not in SEQUENCES)
    places = [part for part in parts if part.op is Op.NTH and selection.size(part.args[0]) == len(rivals)]
    there = [substitution({row.args[0]: selection.pick(place, row) for row in rows}) for place in places]
    return all_of([formula, *(at(fact) for at in there for fact in facts)])


def _is_at_a_place(term: Term) -> bool:
    """Whether it is a lookup at a place of a sort, in a list with an entry for each element of that sort."""
    if term.op is not Op.PICK or term.args[0].op is not Op.NTH:
        return False
    return selection.size(term.args[0].args[0]) == len(term.args[1].args)


def _spelt_out(market: Market, lookup: Term, gap: Term | None) -> Iterator[Term]:
    index, entries = lookup.args
    if (shape := selection.template(entries)) is not None:
        yield equal(lookup, substitute(shape, {selection.HOLE: index}))
        return
    weights = [terms.leading_weight(entry) for entry in entries.args]
    if len(weights) > len(market.bids) or not all(weights):
        return
    # Each entry may be a variable times that bidder's entry of a listed input.
    rest = selection.pick(index, selection.column([x / weight for x, weight in zip(entries.args, weights)]))
    bidder = selection.skip(index, gap) if gap is not None and len(weights) < len(market.bids) else index
    for row in (row for row in market.rows.values() if not row[0].free and len(set(row)) > 1):
        factor = selection.pick(bidder, selection.column(row))
        if all(substitute(factor * rest, {index: i}) is entry for i, entry in enumerate(entries.args)):
            yield equal(lookup, factor * rest) & (factor >= min(map(terms.value_of, row)))
