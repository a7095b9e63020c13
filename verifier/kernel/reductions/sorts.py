"""Code often sorts the same numbers more than once. A menu needs one sort, so the others are read from it."""

from collections.abc import Sequence
from functools import cache

from verifier.kernel import terms
from verifier.kernel.terms import SEQUENCES, Op, Term, node, open_orders, selection
from verifier.kernel.terms.selection import column, pick, without
from verifier.kernel.terms.walk import Rewriter, subterms


def _outside_sequences(roots: Sequence[Term], op: Op) -> list[Term]:
    return [term for term in subterms(roots, lambda term: term.op not in SEQUENCES) if term.op is op]


def sorts_in(roots: Sequence[Term]) -> list[Term]:
    return _outside_sequences(roots, Op.SORT)


@cache
def through_one_sort(bidder: int, *outcome: Term) -> tuple[Term, ...]:
    """Her outcome, with as many lookups as possible moved to one of the largest sorts."""
    sorts = sorted(sorts_in(outcome), key=selection.size, reverse=True)
    if len(sorts) < 2:
        return outcome
    if not open_orders.variables_in(terms.mask_of(sorts)):
        return _to_earlier_sorts(sorts, bidder, outcome)
    # Only keys can move between an open order and another, so the one that names bidders must stay.
    largest = [sort for sort in sorts if selection.size(sort) == selection.size(sorts[0])]
    tries = (
        _to_earlier_sorts(list(dict.fromkeys([kept, *sorts])), bidder, _keys_from(kept, outcome))
        for kept in largest
    )
    return min(tries, key=lambda moved: len(sorts_in(moved)))


def _keys_from(kept: Term, outcome: Sequence[Term]) -> tuple[Term, ...]:
    """Two sorts that begin with the same key have the same key at each place, however their ties fall."""
    rewriter = open_orders.KeyRewriter()
    for place in _outside_sequences(outcome, Op.NTH):
        if (sort := place.args[0]) is not kept and (key := sort.args[0]) is kept.args[0]:
            rewriter.equate(pick(place, key), pick(node(Op.NTH, (kept,), place.data), key), lambda rest: rest)
    return tuple(map(rewriter, outcome))


def _to_earlier_sorts(sorts: list[Term], bidder: int, outcome: Sequence[Term]) -> tuple[Term, ...]:
    def before(term: Term) -> Term | None:
        if term.op is Op.PICK and term.args[0].op is Op.NTH:
            earlier = sorts[: sorts.index(term.args[0].args[0])]
            readings = (_read_from(sort, bidder, *term.args) for sort in earlier)
            return next((reading for reading in readings if reading is not None), None)
        return term if term.op in SEQUENCES else None

    return tuple(map(Rewriter(before=before), outcome))


@cache
def _read_from(whole: Term, gap: int, place: Term, entries: Term) -> Term | None:
    """`pick(place, entries)`, if the place is in a sort of all the elements of `whole`, or all but `gap`.

    1. Sorts that begin with the same key have the same key at each place. They may differ in ties, so
       anything but that key is read only where the smaller sort is exactly the whole one without `gap`.
    2. To take one element out of a sort moves those behind it up by one place, and no other.
    """
    sort, rank = place.args[0], place.data
    key, whole_key = sort.args[0], whole.args[0]
    is_key = key in (entries, column([-entry for entry in entries.args]))
    if key is whole_key:
        return pick(node(Op.NTH, (whole,), rank), entries) if is_key else None
    if gap >= len(whole_key.args) or without(whole_key, gap) is not key:
        return None
    everyone = _filled(entries, gap)
    if everyone is None or not is_key and selection.places(whole, gap)[rank] is not place:
        return None
    places = [node(Op.NTH, (whole,), j) for j in range(rank + 2)]
    passed = terms.any_of(terms.equal(earlier, gap) for earlier in places[:-1])
    return terms.ite(passed, pick(places[-1], everyone), pick(places[-2], everyone))


@cache
def _filled(entries: Term, gap: int) -> Term | None:
    """The whole family of variables, if these are all of it but one."""
    if entries.args[0].op is not Op.VAR:
        return None
    name = terms.family(entries.args[0])[0]
    everyone = column([terms.variable(name, i) for i in range(len(entries.args) + 1)])
    return everyone if without(everyone, gap) is entries else None
