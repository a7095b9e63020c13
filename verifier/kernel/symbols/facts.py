"""What is true of the symbols of a formula, whatever the number of bidders.

1. Each fact follows from the definitions. So a formula that is impossible with its facts is impossible.
2. What holds for every bidder is stated of the indices that the formula has. Leaving out others only weakens.
3. An input has an entry within its domain at every index, also where there is no bidder.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise, permutations

from verifier.kernel import terms
from verifier.kernel.symbols.amounts import Carried, Draw, Read, State, Total, read
from verifier.kernel.symbols.orders import (
    Count,
    Order,
    Place,
    Position,
    count,
    everyone,
    has_place,
    is_bidder,
    place,
)
from verifier.kernel.symbols.table import (
    INDICES,
    Rewrite,
    Sort,
    Symbol,
    meaning,
    same,
    sort_of,
    symbols_in,
)
from verifier.kernel.terms import COMPARISONS, ZERO, Op, Term, all_of, any_of, equal, implies, ite
from verifier.kernel.terms.selection import precedes
from verifier.kernel.terms.walk import subterms

# Facts bring new symbols, which have facts of their own. So many rounds are enough in practice.
ROUNDS = 4
# A count is tied to this many of those whom it counts.
WITNESSES = 2


class Facts:
    """Adds to a formula what is true of its symbols. In its methods, `goal` is None for full facts."""

    def __init__(self, size: Term, domains: Mapping[str, Rewrite], apart: Rewrite | None = None) -> None:
        """`domains` says what is known of an input's entry, and `apart` of each bidder, given her index."""
        self.size, self.domains, self.apart = size, domains, apart
        self.stated: dict[Term, None] = {}  # every fact so far, for a witness to evaluate

    def local(self, formula: Term) -> Term:
        """The formula, with what concerns its own places and entries."""
        return self._closed(formula, everywhere=False)

    def full(self, formula: Term) -> Term:
        """The formula, with what ties its indices to each other too."""
        return self._closed(formula, everywhere=True)

    def _state(self, facts: Iterator[Term]) -> Term:
        new = dict.fromkeys(facts)
        self.stated |= new
        return all_of(new)

    def _closed(self, formula: Term, everywhere: bool) -> Term:
        known = self._settled(formula, formula)
        for _ in range(ROUNDS - 1 if everywhere else 0):
            before, known = known.free, self._settled(known & self._state(self._everywhere(known)), None)
            if known.free == before:
                break
        return known & self._state(_whole_numbers(known))

    def _settled(self, known: Term, goal: Term | None) -> Term:
        """`known`, with the facts about each of its symbols, and about the symbols that those bring."""
        for _ in range(ROUNDS):
            before, known = known.free, known & self._state(self._own(known, goal))
            if known.free == before:
                break
        return known

    def _own(self, known: Term, goal: Term | None) -> Iterator[Term]:
        for var, symbol in symbols_in(known.free, Symbol):
            if symbol.sort is Sort.COUNT:
                least, most = symbol.bounds
                yield ~terms.node(Op.LT, (var,), least) & (terms.TRUE if most is None else var <= most)
            elif symbol.sort is Sort.BIDDER:
                yield self._is_index(var, goal)
            if isinstance(symbol, Read) and symbol.name in self.domains:
                yield self.domains[symbol.name](var)
            elif isinstance(symbol, Draw):
                yield (var >= 0) & (var < 1)
            elif isinstance(symbol, Count) and goal is None:
                yield var <= self.size
            elif isinstance(symbol, Carried):
                yield symbol.loop.follows_trend(symbol.part, symbol.loop.start[symbol.part], var)
                yield terms.TRUE if (limit := symbol.loop.limits[symbol.part]) is None else var <= limit
        for order, ranks in _ranks(indices_of(known)).items():
            yield from self._sorted(order, sorted(ranks), goal)
        if self.apart:
            for someone in indices_of(known):
                yield implies(is_bidder(someone, self.size), self.apart(someone))

    def _is_index(self, someone: Term, goal: Term | None) -> Term:
        """Local facts leave the size out of it, so that they look alike at every rank."""
        return (someone >= 0) & (someone + 1 <= self.size if goal is None else terms.TRUE)

    def _sorted(self, order: Order, ranks: list[int], goal: Term | None) -> Iterator[Term]:
        """Those who hold these ranks are present, and their keys ascend."""
        # Who holds a place matters only if the goal has that index in it.
        strict = goal is None or any(place(order, rank).free & goal.free for rank in ranks)
        for rank in ranks:
            someone = place(order, rank)
            tests = terms.conjuncts(order.present(someone))
            passed = all_of(test for test in tests if strict or not test.free & someone.free)
            yield implies(has_place(order, rank), passed)
            if strict:
                gone = _left_out_by(order, someone)
                yield implies(has_place(order, rank), self._is_index(someone, goal) & gone)
        for upper, lower in pairwise(ranks):
            a, b = (order.keys(place(order, rank)) for rank in (upper, lower))
            yield implies(has_place(order, lower), precedes(a, b) if strict else ~precedes(b[:-1], a[:-1]))
        for upper, lower in combinations(ranks, 2) if strict else ():
            yield implies(has_place(order, lower), _distinct(place(order, upper), place(order, lower)))

    def _everywhere(self, known: Term) -> Iterator[Term]:
        """What holds for every bidder, said of each index in `known`."""
        indices = indices_of(known)
        # Where no bidder is named, the first shows that a filter which everybody passes leaves somebody.
        first = [] if Sort.BIDDER in map(sort_of, indices) else [ZERO]
        for order, depth in _depths(known, indices).items():
            yield implies(has_place(order, 0), order.present(place(order, 0)))
            yield from (_stands_somewhere(order, depth, someone) for someone in (*indices, *first))
        yield from _functions(known, list(self.domains))
        yield from (equal(a, b) | _distinct(a, b) for a, b in combinations(indices, 2))
        yield from _positions(known)
        for var, symbol in symbols_in(known.free, Total):
            yield from _bounded_sum(var, symbol, indices)
        yield from _in_turn(known)


def _distinct(a: Term, b: Term) -> Term:
    """For whole numbers."""
    return (a + 1 <= b) | (b + 1 <= a)


def _left_out_by(order: Order, someone: Term) -> Term:
    """That a place is none of the indices which its order leaves out. The solver must be told."""
    symbol = meaning(someone)
    others = (var for var in terms.variables_in(order.rule.body[0].free) if var is not order.rule.bound)
    return all_of(_distinct(someone, other) for other in others if symbol and symbol.is_never(other))


def indices_of(formula: Term) -> list[Term]:
    """The terms that stand for a bidder in its symbols. `wellformed.of_model` proves them whole."""
    found = []
    for var, symbol in symbols_in(formula.free, Symbol):
        if symbol.sort in INDICES:
            found.append(var)
        if isinstance(symbol, Read):
            found.append(symbol.where)
        elif isinstance(symbol, Position | Carried | State) and symbol.someone is not None:
            found.append(symbol.someone)
    return list(dict.fromkeys(found))


def _ranks(indices: Sequence[Term]) -> dict[Order, set[int]]:
    ranks: dict[Order, set[int]] = {}
    for someone in indices:
        if isinstance(symbol := meaning(someone), Place):
            ranks.setdefault(symbol.order, set()).add(symbol.rank)
    return ranks


def _bounds(formula: Term) -> dict[Term, set[int]]:
    """For each variable, the whole numbers next to those with which it is compared."""
    found: dict[Term, set[int]] = {}
    for test in subterms([formula]):
        if test.op in COMPARISONS and test.args[0].op is Op.VAR:
            found.setdefault(test.args[0], set()).update((math.floor(test.data), math.ceil(test.data)))
    return found


def _depths(formula: Term, indices: Sequence[Term]) -> dict[Order, int]:
    """Each order that the formula speaks of, with the last rank that it reads."""
    depths = {order: max(ranks) for order, ranks in _ranks(indices).items()}
    bounds = _bounds(formula)
    for var, counted in symbols_in(formula.free, Count):
        if not any(order.by_index == counted.order for order in depths):
            depths[counted.order] = min(max({0, *bounds.get(var, ())}), WITNESSES - 1)
    return depths


def _stands_somewhere(order: Order, depth: int, someone: Term) -> Term:
    """Whoever is present holds one of the places down to `depth`, or is behind the last of them."""
    if isinstance(symbol := meaning(someone), Place) and symbol.order == order:
        return terms.TRUE
    places = [place(order, rank) for rank in range(depth + 1)]
    at_a_place = (same(someone, there) & has_place(order, rank) for rank, there in enumerate(places))
    behind = has_place(order, depth + 1) & order.precedes(places[-1], someone)
    return implies(order.holds(someone), any_of([*at_a_place, behind]))


def _functions(formula: Term, inputs: Sequence[str]) -> Iterator[Term]:
    """Equal indices have equal entries."""
    indices, present = indices_of(formula), {symbol.name for _, symbol in symbols_in(formula.free, Read)}
    draws = [(symbol.earlier, var) for var, symbol in symbols_in(formula.free, Draw)]
    for column in (*([(x, read(name, x)) for x in indices] for name in inputs if name in present), draws):
        for (a, entry), (b, other) in combinations(column, 2):
            yield implies(same(a, b), equal(entry, other))


def _positions(formula: Term) -> Iterator[Term]:
    """A position is below the count, and agrees with the places and the other positions of its order."""
    found = list(symbols_in(formula.free, Position))
    bounds, ranks = _bounds(formula), _ranks(indices_of(formula))
    for var, symbol in found:
        order, someone = symbol.order, symbol.someone
        here = order.holds(someone)
        yield implies(here, var + 1 <= count(order))
        compared_with = sorted(bound for bound in bounds.get(var, ()) if bound >= 0)
        for rank in ranks.get(order, ()) or compared_with[:1]:
            there = place(order, rank)
            ahead = ~has_place(order, rank) | order.precedes(someone, there)
            not_ahead = ite(same(someone, there), equal(var, rank), var >= rank + 1)
            yield implies(here, ite(ahead, var + 1 <= rank, not_ahead))
    for (a, one), (b, other) in permutations(found, 2):
        if (order := one.order) == other.order:
            both = order.holds(one.someone) & order.holds(other.someone)
            yield implies(both & order.precedes(one.someone, other.someone), a + 1 <= b)
            yield implies(both & same(one.someone, other.someone), equal(a, b))


def _bounded_sum(var: Term, symbol: Total, indices: Sequence[Term]) -> Iterator[Term]:
    """A sum with no negative term is at least 0, and at least each term. Likewise with no positive one."""
    for sign in (1, -1):

        def amount(someone: Term, sign: int = sign) -> Term:
            return symbol.amount.at(someone)[0] * sign

        one_sided = ~has_place(everyone(symbol.size).where(lambda j: amount(j) < 0), 0)
        parts = (ite(everyone(symbol.size).holds(someone), amount(someone), 0) for someone in indices)
        yield implies(one_sided, all_of(var * sign >= part for part in (ZERO, *parts)))


def _in_turn(formula: Term) -> Iterator[Term]:
    """By induction over the passes between, a trend leads from the end of one pass to any later state."""
    moments = dict.fromkeys((s.loop, s.someone) for _, s in symbols_in(formula.free, Carried))
    for (loop, first), (other, second) in permutations(moments, 2):
        if loop == other and first is not None:
            is_earlier = terms.TRUE if second is None else loop.order.precedes(first, second)
            pairs = enumerate(zip(loop.after(first, loop.before(first)), loop.before(second), strict=True))
            trends = all_of(loop.follows_trend(part, *pair) for part, pair in pairs)
            yield implies(loop.order.holds(first) & is_earlier, trends)


def _whole_numbers(formula: Term) -> Iterator[Term]:
    """The solver's variables are real, so it is told that no whole number lies just beside a bound."""
    for var, bounds in _bounds(formula).items():
        if sort_of(var) in (Sort.WHOLE, Sort.COUNT, *INDICES):
            yield from ((var <= m - 1) | equal(var, m) | (var >= m + 1) for m in sorted(bounds))
