"""Sorting and lookup as primitives.

`nth(sort, j)` is the index of the element that comes j-th. `pick(i, list)` is the list's i-th entry.
A lookup moves inside whatever its entries share, so the j-th rounded bid is the rounded j-th bid.
"""

from collections.abc import Sequence
from functools import cache

from verifier.kernel.terms.comparisons import by_place, compare, equal
from verifier.kernel.terms.evaluation import Value, value_of
from verifier.kernel.terms.graph import (
    FALSE,
    Term,
    family,
    helper,
    mask_of,
    node,
    simplification,
    variable,
    variables_in,
)
from verifier.kernel.terms.logic import ite
from verifier.kernel.terms.operators import COMPARISONS, Op
from verifier.kernel.terms.polynomials import leading_weight, number, polynomial
from verifier.kernel.terms.ranges import possible_values
from verifier.kernel.terms.walk import Rewriter, each_branch, substitute, subterms

HOLE = helper("hole")


def column(entries: Sequence[object]) -> Term:
    """A list of terms or numbers, as one term."""
    return node(Op.LIST, tuple(map(number, entries)))


@cache
def without(entries: Term, gap: int) -> Term:
    """The list without its entry at `gap`."""
    return column(entries.args[:gap] + entries.args[gap + 1 :])


def size(sort: Term) -> int:
    """How many elements are sorted."""
    return len(sort.args[0].args)


def order(keys: Sequence[Sequence[Term]]) -> list[Term]:
    """The indices in a stable, ascending order. Each of `keys` is one component, with an entry per index.

    The normal form of a sort orders the elements as the keys do, because:
    1. A key that is the same for all decides nothing, and nor does one after a key of distinct constants.
    2. Constant keys at the end, and then the index, only break ties. One list of ranks does the same.
    3. That list has no ties, so negating every key reverses the order exactly.
    """
    count = len(keys[0])
    ties: list[tuple[Value, ...]] = [() for _ in range(count)]
    varying = [key for key in keys if len(set(key)) > 1]
    told_apart = (i for i, key in enumerate(varying) if not mask_of(key) and len(set(key)) == count)
    del varying[next(told_apart, len(varying)) + 1 :]
    while varying and not mask_of(varying[-1]):
        ties = [(value_of(entry), *tie) for entry, tie in zip(varying.pop(), ties, strict=True)]
    settled = sorted(range(count), key=ties.__getitem__)
    if not varying:
        return [number(index) for index in settled]
    if inverted := _sorting_an_order_inverts_it(varying[0]):
        return inverted
    if not any(ties) and (composed := _two_sorts_are_one(varying)):
        return composed
    # A sort and its mirror image are one node: the one that puts large numbers first.
    entries = [entry for key in varying for entry in key if entry.free]
    amount = next((entry for entry in entries if possible_values(entry) is None), entries[0])
    mirrored = leading_weight(amount) > 0
    if mirrored:
        settled.reverse()
    components = [[-entry for entry in key] if mirrored else key for key in varying]
    components.append([number(place) for place in sorted(range(count), key=settled.__getitem__)])
    sort = node(Op.SORT, tuple(map(column, components)))
    places = [node(Op.NTH, (sort,), j) for j in range(count)]
    return places[::-1] if mirrored else places


@simplification
def _sorting_an_order_inverts_it(key: Sequence[Term]) -> list[Term] | None:
    """The key holds each index once, so the element that comes j-th is the one whose key is j."""
    return [first([equal(place, j) for place in key]) for j in range(len(key))] if is_order(key) else None


@simplification
def _two_sorts_are_one(keys: Sequence[Sequence[Term]]) -> list[Term] | None:
    """To sort what a sort has arranged is one sort of its elements, in which the earlier keys break ties.

    1. Each new key is checked to be a lookup, at a place of the earlier sort, in one list of elements' keys.
    2. The new sort is stable and has no other tie-break, so tied elements stay in the earlier order.
    3. It gives places in the arranged list, so each element's index is turned into its rank there.
    """
    count = len(keys[0])
    parts = subterms(keys[0][:1], lambda term: term.op not in (Op.LIST, Op.NTH))
    start = next((t for t in parts if t.op is Op.NTH and size(t.args[0]) == count), None)
    if start is None or start.data not in (0, count - 1):
        return None
    earlier, sign = start.args[0], 1 if start.data == 0 else -1
    arranged = [node(Op.NTH, (earlier,), j) for j in range(count)][::sign]
    # Each element's keys are guessed from the first entry, then checked.
    own = [column([substitute(key[0], {start: i}) for i in range(count)]) for key in keys]
    if [[pick(place, mine) for place in arranged] for mine in own] != [list(key) for key in keys]:
        return None
    ranks = column([first([equal(place, i) for place in arranged]) for i in range(count)])
    together = order([*(key.args for key in own), *([sign * x for x in key.args] for key in earlier.args)])
    # Built by hand, so that the next lookup can undo it.
    return [node(Op.PICK, (i, ranks)) if i.op is Op.NTH else pick(i, ranks) for i in together]


@cache
def places(sort: Term, gap: int | None = None) -> list[Term]:
    """The order of a sort's elements, or of all but one. Indices then count the remaining ones."""
    return order([(key if gap is None else without(key, gap)).args for key in sort.args])


def nth(sort: Term, rank: int) -> Term:
    """The index of the element that has `rank` others before it."""
    if not 0 <= rank < size(sort):
        raise ValueError(f"a sort of {size(sort)} elements has no place {rank}")
    return places(sort)[rank]


def is_order(indices: Sequence[Term]) -> bool:
    """Whether these are all the places of one sort, and so hold each index once."""
    sort = indices[0].args[0] if indices[0].op is Op.NTH else None
    return sort is not None and len(indices) == size(sort) and set(indices) == set(places(sort))


def first(conditions: Sequence[Term]) -> Term:
    """The index of the first condition that holds, given that one does."""
    found = number(len(conditions) - 1)
    for i in reversed(range(len(conditions) - 1)):
        found = ite(conditions[i], i, found)
    return found


def key_of(sort: Term, index: Term) -> list[Term]:
    """The parts of the key by which the element at this index is sorted."""
    return [pick(index, key) for key in sort.args]


def precedes(key: Sequence[Term], other: Sequence[Term]) -> Term:
    """Whether one key comes strictly before another, which has as many parts."""
    answer = FALSE
    for a, b in reversed(list(zip(key, other, strict=True))):
        answer = (a < b) | (equal(a, b) & answer)
    return answer


def skip(index: Term, gap: Term) -> Term:
    """The `index`-th whole number other than `gap`."""
    if not index.free:
        return ite(index < gap, index, index + 1)
    return node(Op.SKIP, (index, gap))


@cache
def pick(index: Term, entries: Term) -> Term:
    """The entry at an index. Each rule gives that very entry, on these assumptions:

    1. Wherever the result is read, the index is a whole number in range. Whoever looks up must see to that.
    2. A place of a sort of n elements holds one of 0 ... n-1, and each of those is at exactly one place.
    3. What a rule guesses about the entries, it checks for every one of them.
    """
    options = entries.args
    if not index.free:
        # Out of range only on a branch that is never taken.
        return options[index.data if index.data in range(len(options)) else 0]
    for rule in _LOOKUP_RULES:
        if (simpler := rule(index, entries)) is not None:
            return simpler
    return node(Op.PICK, (index, entries))


@simplification
def _equal_entries_need_no_index(index: Term, entries: Term) -> Term | None:
    return entries.args[0] if len(set(entries.args)) == 1 else None


@simplification
def _an_element_finds_itself(index: Term, entries: Term) -> Term | None:
    """The entry at an element's place in a sort, if that is the same wherever the element is."""
    found, cases = None, by_place(index)
    if not cases or len(set(cases.values())) <= 2:
        return None
    for there, i in cases.items():
        entry = substitute(pick(number(i), entries), {there.args[0]: there.data})
        if found not in (None, entry):
            return None
        found = entry
    return found


@simplification
def _a_lookup_enters_a_choice(index: Term, entries: Term) -> Term | None:
    if index.op is not Op.ITE:
        return None
    condition, yes, no = index.args
    if yes.op is Op.ITE or no.op is Op.ITE:
        return _lookup_in_each_branch(entries)(index)
    return ite(condition, pick(yes, entries), pick(no, entries))  # as in every merge, so it must be quick


@cache
def _lookup_in_each_branch(entries: Term) -> Rewriter:
    return each_branch(lambda i: pick(i, entries), lambda i: _an_element_finds_itself(i, entries))


@simplification
def _even_steps_are_arithmetic(index: Term, entries: Term) -> Term | None:
    if entries.free:
        return None
    start, step = entries.args[0], entries.args[1] - entries.args[0]
    return start + step * index if all(x is start + step * i for i, x in enumerate(entries.args)) else None


@simplification
def _a_skip_drops_an_entry(index: Term, entries: Term) -> Term | None:
    if index.op is not Op.SKIP or index.args[1].free or index.args[1].data >= len(entries.args):
        return None
    return pick(index.args[0], without(entries, index.args[1].data))


@simplification
def _two_lookups_are_one(index: Term, entries: Term) -> Term | None:
    if index.op is not Op.PICK:
        return None
    return pick(index.args[0], column([pick(inner, entries) for inner in index.args[1].args]))


@simplification
def _a_place_reads_only_what_it_reaches(index: Term, entries: Term) -> Term | None:
    """An index such as `place + 3` reaches only some entries, so the list is cut down to those."""
    place, *others = (part for part in polynomial(index) if part.free)
    if place.op is not Op.NTH or others or place is index and size(place.args[0]) >= len(entries.args):
        return None
    indices = (substitute(index, {place: i}) for i in range(size(place.args[0])))
    return pick(place, column([pick(i, entries) for i in indices]))


@simplification
def _a_computed_index_is_tested(index: Term, entries: Term) -> Term | None:
    if index.op in (Op.NTH, Op.VAR, Op.SKIP):
        return None
    chosen = entries.args[-1]
    for i in reversed(range(len(entries.args) - 1)):
        chosen = ite(equal(index, i), entries.args[i], chosen)
    return chosen


@simplification
def _a_lookup_enters_a_template(index: Term, entries: Term) -> Term | None:
    shape = template(entries)
    return None if shape is None or _is_gated(shape) else substitute(shape, {HOLE: index})


@simplification
def _a_sign_leaves_a_lookup(index: Term, entries: Term) -> Term | None:
    if next((leading_weight(entry) for entry in entries.args if entry.free), 0) >= 0:
        return None
    return -node(Op.PICK, (index, column([-entry for entry in entries.args])))


_LOOKUP_RULES = (
    _equal_entries_need_no_index,
    _an_element_finds_itself,
    _a_lookup_enters_a_choice,
    _even_steps_are_arithmetic,
    _a_skip_drops_an_entry,
    _two_lookups_are_one,
    _a_place_reads_only_what_it_reaches,
    _a_computed_index_is_tested,
    _a_lookup_enters_a_template,
    _a_sign_leaves_a_lookup,
)


@cache
def template(entries: Term) -> Term | None:
    """A term that gives each entry when its index is put for HOLE. It is guessed from one, then checked.

    1. No entry has HOLE in it already, so putting an index for HOLE changes nothing else.
    2. Every entry is compared with the template's, so a wrong guess can only lose the template.
    """
    options = entries.args
    if len(set(options)) == 1:
        return options[0]
    if not entries.free or entries.free & HOLE.free or all(option.op is Op.VAR for option in options):
        return None
    owners = _owners(options)
    if owners is None:
        return None
    for probe in dict.fromkeys([len(options) - 2, len(options) // 2]):
        shape = _generalise(options[probe], probe, owners)
        if all(substitute(shape, {HOLE: i}) is option for i, option in enumerate(options)):
            return shape
    return None


def _is_gated(shape: Term) -> bool:
    """Whether one list decides if another is read. Taken apart, that would seem to depend on every entry."""
    parts = list(subterms([shape], lambda term: term.op is not Op.LIST and bool(term.free & HOLE.free)))
    lookups = [part for part in parts if part.op is Op.PICK and part.args[0] is HOLE]
    return len(lookups) > 1 and any(part.op is Op.ITE for part in parts)


def _owners(options: Sequence[Term]) -> list[int] | None:
    """For each entry, the index that the variables peculiar to it carry. Empty if there are none."""
    shared = -1
    for option in options:
        shared &= option.loose
    owners = []
    for option in options:
        indices = {family(var)[1] for var in variables_in(option.loose & ~shared)}
        if len(indices) > 1 or None in indices:
            return None
        owners += [index for index in indices if index is not None]
    return owners if len(owners) in (0, len(options)) else None


def _generalise(entry: Term, position: int, owners: list[int]) -> Term:
    def before(term: Term) -> Term | None:
        if term.op in (Op.LIST, Op.NTH):
            return term
        if term.op is Op.VAR and owners and family(term)[1] == owners[position]:
            name = family(term)[0]
            if name in peculiar:
                return node(Op.PICK, (HOLE, column([variable(name, owner) for owner in owners])))
        if term.op in COMPARISONS and term.args[0].op is Op.NTH and term.data == position:
            return compare(term.op, term.args[0] - HOLE)
        return None

    # A family that is present whole, as the rates are in a sum over slots, belongs to no one entry.
    present = [family(var) for var in variables_in(entry.loose)]
    peculiar = {name for name, _ in present} - {
        name for name, i in present if owners and i != owners[position]
    }
    return Rewriter(before=before)(entry)
