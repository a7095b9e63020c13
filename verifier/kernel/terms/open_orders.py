"""Orders that a library leaves open, such as that of ties in an unstable sort.

Such a call sorts by its keys and then by a family of free variables, so every order that it may give is some
value of them. The family is named after the call and its keys: equal calls give equal orders, and no more is
assumed. So whoever makes a second run by substitution must use `rerun`.
"""

import math
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import NamedTuple

from verifier.kernel import terms
from verifier.kernel.errors import Location
from verifier.kernel.terms import SEQUENCES, Op, Term, selection
from verifier.kernel.terms.evaluation import Value
from verifier.kernel.terms.walk import Rewriter, substitution, subterms


class Call(NamedTuple):
    """A call whose order is open."""

    what: str  # in words, with all that the order may depend on besides the entries
    entries: tuple[Term, ...]
    shuffles: int | None  # how many items it puts in any order. None if it sorts the entries
    location: Location | None
    installed: Callable[[Sequence[Value]], Sequence[int]]  # the order on this machine, given the entries


_calls: dict[str, Call] = {}
_all_variables = 0


def tie_breakers(call: Call) -> list[Term]:
    """A variable for each item that is ordered."""
    global _all_variables
    digest = hash((zlib.crc32(call.what.encode()), *(entry.digest for entry in call.entries)))
    name = f"open{digest % 2**64:x}"
    while _calls.setdefault(name, call)[:3] != call[:3]:
        name += "x"
    _calls[name] = call
    variables = [terms.variable(name, i) for i in range(call.shuffles or len(call.entries))]
    _all_variables |= terms.mask_of(variables)
    return variables


def variables_in(mask: int) -> list[Term]:
    """The tie-breakers among these variables."""
    return terms.variables_in(mask & _all_variables)


def calls_in(mask: int) -> list[Call]:
    """The calls whose tie-breakers are among these variables."""
    return [_calls[name] for name in dict.fromkeys(terms.family(var)[0] for var in variables_in(mask))]


def lists_in(mask: int) -> list[Term]:
    """The tie-breakers of each call that sorts its entries, as a list. Each goes with its entry."""
    return [selection.column(tie_breakers(call)) for call in calls_in(mask) if not call.shuffles]


def rerun(replacements: Mapping[Term, object]) -> Rewriter:
    """As `substitution`, for terms of a run: a call whose entries change gets an order of its own."""
    return _Rerun(replacements)


def keys_at(place: Term) -> Iterator[Term]:
    """The key at this place of a sort, part by part, as far as no open order has a say in it."""
    parts = takewhile(lambda part: not variables_in(part.free), place.args[0].args[:-1])
    return (selection.pick(place, part) for part in parts)


def same_keys(places: Iterable[Term]) -> Iterator[Term]:
    """Facts: sorts that differ only in how ties fall have the same key at the same place."""
    first: dict[tuple[tuple[Term, ...], int], Term] = {}
    for place in places if _all_variables else ():
        for depth, key in enumerate(keys_at(place)):
            parts = place.args[0].args[: depth + 1]
            other = first.setdefault((parts, place.data), place)
            if other is not place and variables_in(other.free | place.free):
                yield terms.equal(key, selection.pick(other, parts[-1]))


class KeyRewriter(Rewriter):
    """Puts an equal term for a sort's key, also where the normal form has spread that over a polynomial."""

    def __init__(self, mask: int = -1, known: Mapping[Term, Term] | None = None) -> None:
        super().__init__(mask, known, self._read)
        self._by_factor: dict[Term, tuple[tuple[Term, ...], Term]] = {}

    def equate(self, key: Term, value: Term, rewrite: Callable[[Term], Term]) -> None:
        """The equation is solved for one monomial of the key. `rewrite` is applied to the others."""
        weights = terms.polynomial(key)
        for monomial in sorted(weights, key=lambda monomial: len(terms.factors(monomial))):
            if (anchor := next(filter(_reads_a_place, terms.factors(monomial)), None)) is not None:
                solved = (value - rewrite(key - monomial * weights[monomial])) / weights[monomial]
                self._by_factor.setdefault(anchor, (terms.factors(monomial), solved))
                return

    def _read(self, term: Term) -> Term | None:
        factors = Counter(terms.factors(term))
        for wanted, value in (self._by_factor[factor] for factor in factors if factor in self._by_factor):
            if Counter(wanted) <= factors:
                others = (factors - Counter(wanted)).elements()
                return math.prod(map(self, others), start=value)
        return None


def _reads_a_place(factor: Term) -> bool:
    return any(part.op is Op.NTH for part in subterms([factor], lambda term: term.op not in SEQUENCES))


class _Rerun(KeyRewriter):
    """What it gives is the outcome of the second run, for some value of the tie-breakers in it:

    1. Each call is given the family of its new entries, as running the code on them would.
    2. The key at a place of a sort is the same however ties fall. So where a term reads that key, it may go
       on reading it through the old family, and the solver then knows it for the same number.
    """

    def __init__(self, replacements: Mapping[Term, object]) -> None:
        self._same_ties, self._new_ties = substitution(replacements), substitution(replacements)
        super().__init__(self._same_ties.mask, self._same_ties.done)
        self._met = 0  # the variables that have been looked at
        self._searched: set[Term] = set()

    def __call__(self, root: Term) -> Term:
        self._rename(root.free)
        if not root.free & self.mask & ~self._same_ties.mask:
            return self._same_ties(root)
        parts = subterms([root], lambda term: term not in self._searched and term.op not in SEQUENCES)
        for part in [part for part in parts if part not in self._searched]:
            self._searched.add(part)
            for key in keys_at(part) if part.op is Op.NTH and variables_in(part.free) else ():
                self.equate(key, self._same_ties(key), self._new_ties)
        return super().__call__(root)

    def _rename(self, mask: int) -> None:
        unseen, self._met = mask & ~self._met, self._met | mask
        for call in calls_in(unseen):
            self._rename_call(call)

    def _rename_call(self, call: Call) -> None:
        old = tie_breakers(call)
        self._met |= terms.mask_of(old)
        for earlier in calls_in(terms.mask_of(call.entries)):
            self._rename_call(earlier)
        new = tie_breakers(call._replace(entries=tuple(map(self._new_ties, call.entries))))
        for rewriter in (self, self._new_ties) if new != old else ():
            rewriter.mask |= terms.mask_of(old)
            rewriter.done.update(zip(old, new, strict=True))
