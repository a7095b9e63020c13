"""Splits a region into cells, on each of which some terms are polynomials in the random variables."""

from collections.abc import Callable, Iterator
from functools import cmp_to_key
from typing import TypeVar

from verifier.kernel import terms
from verifier.kernel.averages.regions import NotExact, Region, coefficients, is_negligible, region_of
from verifier.kernel.terms import COMPARISONS, FALSE, TRUE, Op, Term, selection
from verifier.kernel.terms.walk import rebuild, substitute

T = TypeVar("T")

MAX_CELLS = 50_000


def cells(region: Region, random: int, compute: Callable[["Cell"], T]) -> Iterator[tuple[Region, T]]:
    """Parts of the region, each with what `compute` gives there. `random` is a mask of variables.

    The parts do not overlap, and what they leave out has probability 0.
    """
    pending = [region]
    for _ in range(MAX_CELLS):
        cell = Cell(pending.pop(), random, pending)
        result = compute(cell)
        yield cell.region, result
        if not pending:
            return
    raise NotExact(f"it has more than {MAX_CELLS:,} cases")


class Cell:
    """A region that shrinks as questions are asked of it. Each part that it loses joins `pending`."""

    def __init__(self, region: Region, random: int, pending: list[Region]) -> None:
        self.region, self._random, self._pending = region, random, pending
        self._values: dict[Term, Term] = {}

    def holds(self, condition: Term) -> bool:
        """Whether it holds all over this cell, or else nowhere in it, but for a set of probability 0."""
        if condition is TRUE or condition is FALSE:
            return condition is TRUE
        if condition.op is Op.NOT:
            return not self.holds(condition.args[0])
        if condition.op is Op.AND:
            # Most often a random part fails, and then the others need no cases.
            return all(map(self.holds, sorted(condition.args, key=lambda part: not part.free & self._random)))
        if condition.op not in COMPARISONS or not condition.free & self._random:
            return self._decide(condition)
        difference = self._defined(self.value(condition.args[0]) - condition.data)
        if condition.op is Op.EQ:
            return self._is_zero(difference)
        return self._decide(terms.compare(condition.op, difference))

    def _decide(self, condition: Term) -> bool:
        if condition in self.region or ~condition in self.region:
            return condition in self.region
        yes, no = region_of([*self.region, condition]), region_of([*self.region, ~condition])
        if is_negligible(yes, self._random):
            return False
        if not is_negligible(no, self._random):
            self._pending.append(no)
            self.region = yes
        return True

    def _is_zero(self, polynomial: Term) -> bool:
        """A polynomial is 0 with probability 0, unless all its coefficients are."""
        variables = terms.variables_in(polynomial.free & self._random)
        if not variables:
            return self.holds(terms.equal(polynomial, 0))
        return all(map(self._is_zero, reversed(coefficients(polynomial, variables[0]))))

    def _defined(self, polynomial: Term) -> Term:
        """With 0 for 1/0, which would otherwise cancel against a later factor of 0."""
        for factor in [x for monomial in terms.polynomial(polynomial) for x in terms.factors(monomial)]:
            if factor.op is Op.INVERSE and not self.holds((factor.args[0] > 0) | (factor.args[0] < 0)):
                polynomial = substitute(polynomial, {factor: 0})
        return polynomial

    def value(self, term: Term) -> Term:
        """An equal term in this cell, with no choice, sort or rounding that depends on a random variable."""
        while term.op is Op.ITE and term.free & self._random:
            term = term.args[1 if self.holds(term.args[0]) else 2]
        if not term.free & self._random or term.op is Op.VAR:
            return term
        if term not in self._values:
            self._values[term] = self._evaluate(term)
        return self._values[term]

    def _evaluate(self, term: Term) -> Term:
        if term.op is Op.PICK:
            index, entries = self.value(term.args[0]), term.args[1].args
            chosen = (entry for j, entry in enumerate(entries) if self.holds(terms.equal(index, j)))
            return self.value(next(chosen, entries[0]))
        if term.op is Op.SORT:
            return selection.column(self._order(term))
        if term.op is Op.NTH:
            place: Term = self.value(term.args[0]).args[term.data]
            return place
        args = list(map(self.value, term.args))
        if term.op is Op.FLOOR and args[0].free & self._random:
            return terms.number(self._floor(args[0]))
        return rebuild(term, args)

    def _order(self, sort: Term) -> list[int]:
        def compare(i: int, j: int) -> int:
            return -1 if self.holds(selection.precedes(keys[i], keys[j])) else 1

        keys = [selection.key_of(sort, terms.number(i)) for i in range(selection.size(sort))]
        return sorted(range(len(keys)), key=cmp_to_key(compare))

    def _floor(self, x: Term) -> int:
        """By bisection."""
        high = 1
        while not self.holds((-high <= x) & (x < high)):
            high *= 2
            if high > MAX_CELLS:
                raise NotExact("it rounds a random number that has too many steps")
        low = -high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self.holds(x < middle) else (middle, high)
        return low
