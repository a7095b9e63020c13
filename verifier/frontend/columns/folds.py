"""What a loop's state is before a bidder's pass, and after the last. Its step decides, never its spelling."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import permutations, product

from verifier.frontend.columns.explorer import explorer
from verifier.kernel import terms
from verifier.kernel.symbols import orders
from verifier.kernel.symbols.amounts import Loop, total
from verifier.kernel.symbols.orders import Order, count, has_place, place, position
from verifier.kernel.symbols.rules import Rule, Substitution, moving
from verifier.kernel.symbols.table import INDICES, Sort, Symbol, by_cases, index, reach, sort_of, symbols_in
from verifier.kernel.terms import COMPARISONS, FALSE, TRUE, ZERO, Op, Term, all_of, any_of, equal, ite
from verifier.kernel.terms.walk import subterms

Row = tuple[Term, ...]
Cone = tuple[int, ...]  # some parts of the state, and all on which they depend
FIRST, SECOND, THIRD = map(index, ("first", "second", "third"))
MAX_KEYS = 3


class Fold:
    """A pass for the bidder `someone` turns the state `variables` into `step`."""

    def __init__(self, order: Order, someone: Term, variables: Row, start: Row, step: Row) -> None:
        self.order, self.someone = order, someone
        self.variables, self.start, self.step = variables, start, step
        self._state = terms.mask_of(variables)
        self._best: dict[Cone, Row | None] = {}

    def before(self, part: int) -> Term:
        """A part of the state as the pass for `someone` finds it."""
        increment = self._increment(part)
        if increment is None or (values := terms.possible_values(increment)) is None:
            return self._loop.before(self.someone)[part]
        added = (self._ahead(increment, value) * value for value in values if value)
        return self.start[part] + terms.total(added)

    def final(self, part: int, may_be_best: bool) -> Term:
        """A part of the state after the last pass: a sum, what the best bidders leave, or else a symbol."""
        if (increment := self._increment(part)) is not None:
            each = ite(self.order.present(self.someone), increment, 0)
            added = total(self.order.size, partial(_at, self.someone, each))
            return self.start[part] + Substitution(dict(_as_positions(added)))(added)
        cone = self._cone(part)
        if may_be_best and cone not in self._best:
            self._best[cone] = self._of_the_best(cone)
        best = self._best.get(cone)
        return self._loop.before(None)[part] if best is None else best[part]

    def _increment(self, part: int) -> Term | None:
        """What each pass adds to this part, if that does not depend on the state."""
        if self.step[part].boolean:
            return None
        increment = by_cases(self.step[part], lambda case: case - self.variables[part])
        return None if reach(increment) & self._state else increment

    def _ahead(self, increment: Term, value: terms.Rational) -> Term:
        """How many passes before that of `someone` add this value."""
        adding = self.order.where(lambda j: equal(_at(self.someone, increment, j), value))
        if adding == self.order:
            return position(adding, self.someone)
        others = count(adding.where(lambda j: adding.precedes(j, self.someone)))
        return ite(adding.present(self.someone), position(adding, self.someone), others)

    def _cone(self, part: int) -> Cone:
        """The parts of the state on which this one depends, itself among them."""
        mask = self.variables[part].free
        while wider := reach(*(x for var, x in zip(self.variables, self.step) if var.free & mask)) & ~mask:
            mask |= wider
        return tuple(k for k, var in enumerate(self.variables) if var.free & mask)

    def _of_the_best(self, cone: Cone) -> Row | None:
        """The final state, if it is that of a loop over the best one or two bidders alone.

        1. The pass of a bidder who does not take part changes nothing.
        2. The passes of `kept` + 1 who do give the same state as those of all but the worst of them.
        So by induction, the state is always that of the best `kept` so far. The solver checks both.
        """
        order = self._from_the_first(cone)
        taking_part = self._taking_part(order, cone)
        idle = _differs(cone, self.step, self.variables) & ~taking_part.present(self.someone)
        if explorer().can_be(idle & order.present(self.someone)):
            taking_part = order
        keys = _keys([self.step[k] for k in cone], self.someone, self._state)
        for kept, ranking in product((1, 2), _rankings(taking_part, self.someone, keys)):
            if not explorer().can_be(self._worst_matters(cone, ranking, (FIRST, SECOND, THIRD)[: kept + 1])):
                return self._through_the_best(cone, ranking, kept)
        return None

    def _from_the_first(self, cone: Cone) -> Order:
        """A loop that skips the first bidder is the same with her, if her pass would change nothing."""
        whole, skipped = orders.taken_from(self.order) or (self.order, [])
        if skipped != [0]:
            return self.order
        changes = _differs(cone, self._through([place(whole, 0)]), self.start)
        return self.order if explorer().can_be(has_place(whole, 0) & changes) else whole

    def _through_the_best(self, cone: Cone, ranking: Order, kept: int) -> Row:
        """The state after the passes of the best `kept` of a ranking, or of as many as there are."""
        best, second = place(ranking, 0), place(ranking, 1)
        states = [self._through([best])]
        if kept == 2:
            both = map(self._through, permutations((best, second)))
            states.append(_either(self.order.precedes(best, second), *both))
        found = self.start
        for rank, state in enumerate(states):
            known = has_place(ranking, rank) & (~has_place(ranking, rank + 1) if rank + 1 < kept else TRUE)
            plain = tuple(_plainest(term, known) if k in cone else term for k, term in enumerate(state))
            found = _either(has_place(ranking, rank), plain, found)
        return found

    def _through(self, bidders: Sequence[Term]) -> Row:
        """The state after the passes of these bidders alone."""
        state = self.start
        for j in bidders:
            given = {self.someone: j, **dict(zip(self.variables, state, strict=True))}
            state = tuple(map(Substitution(given), self.step))
        return state

    def _worst_matters(self, cone: Cone, ranking: Order, bidders: Row) -> Term:
        """That these bidders take their turns, and the state would be another without the worst of them."""
        in_turn = [*map(ranking.present, bidders), *map(self.order.precedes, bidders, bidders[1:])]
        cases = []
        for worst in bidders:
            others = [j for j in bidders if j is not worst]
            differs = _differs(cone, self._through(bidders), self._through(others))
            cases.append(all_of(ranking.precedes(j, worst) for j in others) & differs)
        return all_of(in_turn) & any_of(cases)

    def _taking_part(self, order: Order, cone: Cone) -> Order:
        """A guess: those who pass every test that guards all changes, and that the state has no part in."""
        guards = [_changes(self.step[k], self.variables[k]) for k in cone if not self.step[k].boolean]
        shared = set.intersection(*(set(terms.conjuncts(guard)) for guard in guards or [TRUE]))
        tests = all_of(test for test in shared if not reach(test) & self._state)
        return order.where(partial(_at, self.someone, tests))

    @cached_property
    def _loop(self) -> Loop:
        """The loop, with the first trend and the first limit of each part that the solver confirms.

        It is asked on no path, because these become facts about the symbols wherever they occur.
        """
        kinds = tuple(state.sort.value for var in self.variables for _, state in symbols_in(var.free, Symbol))
        start, step = self._with_bidders(self.start), Rule.of(self.someone, self._with_bidders(self.step))
        bare = Loop(self.order, kinds, start, step, (0,) * len(kinds), (None,) * len(kinds))

        def holds(part: int, trend: int = 0, limit: terms.Rational | None = None) -> bool:
            trends = tuple(trend if k == part else 0 for k in range(len(kinds)))
            limits = tuple(limit if k == part else None for k in range(len(kinds)))
            return not any(map(explorer().possible, replace(bare, trends=trends, limits=limits).conditions()))

        trends, limits = [], []
        for part in range(len(kinds)):
            trends.append(next((x for x in self._likely_trends(part) if holds(part, trend=x)), 0))
            limits.append(next((x for x in self._likely_limits(part) if holds(part, limit=x)), None))
        return replace(bare, trends=tuple(trends), limits=tuple(limits))

    def _with_bidders(self, state: Row) -> Row:
        """The state, with bidder 0 for a place that nobody holds. No path reads such a place."""
        return tuple(
            ite(orders.is_bidder(x, self.order.size), x, 0) if sort_of(var) is Sort.BIDDER else x
            for var, x in zip(self.variables, state, strict=True)
        )

    def _likely_limits(self, part: int) -> list[terms.Rational]:
        """The constants with which the step compares a counter."""
        old, start = self.variables[part], self.start[part]
        if sort_of(old) is not Sort.WHOLE or start.op is not Op.CONST:
            return []
        bounds = {test.data for test in subterms(self.step) if test.op in COMPARISONS and test.args[0] is old}
        return sorted(bound for bound in bounds if bound >= start.data)

    def _likely_trends(self, part: int) -> list[int]:
        if sort_of(self.variables[part]) is Sort.BIDDER:
            return []  # on another path, it may start from a place that nobody holds
        return [-1, 1] if self.start[part] is TRUE else [1, -1]


def is_a_tail(order: Order, someone: Term, test: Term) -> bool:
    """Whether everybody who comes after a bidder who passes this test of `someone` passes it too."""
    both = order.present(FIRST) & order.present(SECOND) & order.precedes(FIRST, SECOND)
    return not explorer().can_be(both & _at(someone, test, FIRST) & ~_at(someone, test, SECOND))


def _at(someone: Term, term: Term, j: Term) -> Term:
    return moving(someone, j)(term)


def _changes(new: Term, old: Term) -> Term:
    return by_cases(new, lambda case: terms.truth(case is not old))


def _plainest(term: Term, known: Term) -> Term:
    """One of the term's cases, if it is always that one where `known` holds. Otherwise the term."""
    parts = subterms([term], lambda part: part.op is Op.ITE)
    cases = [TRUE, FALSE] if term.boolean else [x for x in parts if x.op is not Op.ITE and not x.boolean]
    for case in cases:
        if case is term or not explorer().can_be(known & unequal(term, case)):
            return case
    return term


def unequal(a: Term, b: Term) -> Term:
    return ite(a, ~b, b) if a.boolean else ~equal(a, b)


def _differs(cone: Cone, a: Row, b: Row) -> Term:
    return any_of(unequal(a[k], b[k]) for k in cone)


def _either(condition: Term, yes: Row, no: Row) -> Row:
    return tuple(ite(condition, a, b) for a, b in zip(yes, no, strict=True))


def _keys(roots: Sequence[Term], someone: Term, other: int) -> list[Term]:
    """What is compared of this bidder with whatever the variables of `other` stand for."""
    found: dict[Term, None] = {}
    for test in subterms(roots):
        if test.op in COMPARISONS and reach(test) & other:
            hers = [x for x in terms.polynomial(test.args[0]).items() if reach(x[0]) & someone.free]
            key = terms.weighted((x, weight) for x, weight in hers if not reach(x) & other)
            if key not in (ZERO, someone, -someone):
                found[key / terms.leading_weight(key)] = None
    return list(found)[:MAX_KEYS]


def _rankings(order: Order, someone: Term, keys: list[Term]) -> Iterator[Order]:
    """Guesses: by one key or two, either way up, with ties in the order given or against it."""
    for chosen in (*permutations(keys, 1), *permutations(keys, 2), ()):
        for signs, ties in product(product((-1, 1), repeat=len(chosen)), (order, order.backwards)):
            yield ties.by(_signed(someone, [key * sign for key, sign in zip(chosen, signs, strict=True)]))


def _signed(someone: Term, keys: list[Term]) -> Callable[[Term], list[Term]]:
    return lambda j: list(map(moving(someone, j), keys))


def _as_positions(amount: Term) -> Iterator[tuple[Term, Term]]:
    """Each count of those who beat some bidder, with her position in the ranking that this amounts to."""
    for var, counted in symbols_in(amount.free, orders.Count):
        beats = counted.order.present(FIRST)
        indices = [x for x, symbol in symbols_in(beats.free, Symbol) if symbol.sort in INDICES]
        for her in [x for x in indices if x is not FIRST][:1]:
            tests = all_of(test for test in terms.conjuncts(beats) if not reach(test) & her.free)
            field = orders.everyone(counted.order.size).where(partial(_at, FIRST, tests))
            keys = _keys([beats], FIRST, her.free)
            for ranking in _rankings(field, FIRST, keys) if keys else ():
                ahead = ranking.present(FIRST) & ranking.precedes(FIRST, her)
                if not explorer().can_be(ranking.holds(her) & ite(beats, ~ahead, ahead)):
                    yield var, ite(ranking.holds(her), position(ranking, her), var)
                    break
