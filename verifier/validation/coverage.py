"""Which branches of some terms, and which boundaries of their comparisons, no input has reached yet."""

from collections.abc import Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from verifier.kernel import terms
from verifier.kernel.market import draws_in
from verifier.kernel.terms import COMPARISONS, TRUE, Evaluator, Op, Term, all_of, any_of, equal
from verifier.kernel.terms.walk import subterms

# Where an amount is from its bound. For any other condition, ABOVE is true and BELOW is false.
BELOW, AT, ABOVE = -1, 0, 1
MAX_WAYS = 6
# The branches on a way to a condition, and the condition.
Way: TypeAlias = tuple[tuple[Term, ...], Term]


class Side(NamedTuple):
    shape: int
    sign: int
    ways: tuple[Way, ...]

    @property
    def test(self) -> Term:
        return self.ways[0][1]

    @property
    def is_branch(self) -> bool:
        """Whether it is a branch of the source, and no side of a comparison in the terms."""
        return self.shape < 0

    def condition(self) -> Term:
        return any_of(all_of([*path, _at(test, self.sign)]) for path, test in self.ways)


def _at(test: Term, sign: int) -> Term:
    if test.op not in COMPARISONS:
        return test if sign == ABOVE else ~test
    amount, bound = test.args[0], test.data
    return amount > bound if sign == ABOVE else amount < bound if sign == BELOW else equal(amount, bound)


class Coverage:
    """A line of the source gives a condition for each bidder. Those of one shape count as one."""

    def __init__(self, outcomes: Sequence[Sequence[Term]], branches: Iterable[Term]) -> None:
        """There is a row of terms for each bidder.

        A branch that changes nothing in exact arithmetic is in none of them, and may still crash on floats.
        So the `branches` of the source come too, each as the condition under which it is taken.
        """
        self._branches = dict(enumerate(dict.fromkeys(branches), 1))
        shapes = _shapes([term for row in outcomes for term in row])
        self._ways: dict[int, list[Way]] = {}
        self._shapes: dict[Term, int] = {}
        for row in outcomes:
            hers: dict[int, Way] = {}
            for path, test in _ways_to_conditions(row):
                self._shapes[test] = shapes[test]
                hers.setdefault(shapes[test], (path, test))
            for shape, way in hers.items():
                self._ways.setdefault(shape, []).append(way)
        self._roots = [term for row in outcomes for term in row]
        self.mask = terms.mask_of([*self._roots, *self._branches.values()])  # the variables that it reads
        self.reached: set[tuple[int, int]] = set()

    def note(self, value: Evaluator) -> None:
        """Records what one input reaches."""
        for root in self._roots:
            value(root)
        values = value.values
        for test in self._shapes.keys() & values.keys():
            amount, bound = (
                (values[test.args[0]], test.data) if test.op in COMPARISONS else (values[test], 0.5)
            )
            self.reached.add(
                (self._shapes[test], AT if amount == bound else ABOVE if amount > bound else BELOW)
            )

        for number, condition in self._branches.items():
            if (-number, ABOVE) not in self.reached and value(condition):
                self.reached.add((-number, ABOVE))

    def left(self) -> list[Side]:
        """Sides of branches first, then boundaries."""
        sides = (
            Side(shape, sign, tuple(ways[:MAX_WAYS]))
            for shape, ways in self._ways.items()
            for sign in (ABOVE, BELOW, AT)
            if _matters(ways[0][1], sign)
        )
        taken = (Side(-number, ABOVE, (((x,), TRUE),)) for number, x in self._branches.items())
        return sorted(
            self.still([*taken, *sides]), key=lambda side: (side.sign == AT) != (side.test.op is Op.EQ)
        )

    def still(self, sides: Iterable[Side]) -> Iterator[Side]:
        return (side for side in sides if (side.shape, side.sign) not in self.reached)


def _shapes(roots: Sequence[Term]) -> dict[Term, int]:
    """A number for each term, which ignores whose variables it reads."""
    known: dict[Hashable, int] = {}
    shapes: dict[Term, int] = {}
    for term in subterms(roots):
        parts: Hashable = tuple(shapes[arg] for arg in term.args)
        if term.op is Op.VAR and terms.family(term)[0] != "ctr":
            parts = terms.family(term)[0]
        elif term.op is Op.SUM:
            parts = frozenset((shapes[arg], abs(weight)) for arg, weight in zip(term.args, term.data))
        elif term.op in (Op.PRODUCT, Op.AND, Op.LIST):
            parts = frozenset(shapes[arg] for arg in term.args)
        elif not _is_of_a_place(term):
            parts = parts, term.data
        shapes[term] = known.setdefault((term.op, parts), len(known))
    return shapes


def _is_of_a_place(term: Term) -> bool:
    """Whether it asks which bidder has some place in a sort."""
    return term.op is Op.EQ and term.args[0].op is Op.NTH


def _matters(test: Term, sign: int) -> bool:
    if test.op not in COMPARISONS:
        return sign != AT
    if terms.possible_values(test.args[0]) is not None:
        # On a place or a count: each bidder at each rank is an entry of her menu.
        return sign == AT if test.op is Op.EQ else sign == (ABOVE if test.op is Op.LE else BELOW)
    return sign != AT or terms.mask_of(draws_in(test.free)) != test.free


def _ways_to_conditions(roots: Sequence[Term]) -> Iterator[Way]:
    """To each comparison, and to the condition of each branch."""
    seen: set[Term] = set()
    queue: list[Way] = [((), root) for root in roots]
    for path, term in queue:  # it grows as it is read, so the shortest way comes first
        if term in seen or not term.free:
            continue
        seen.add(term)
        if term.op is Op.ITE:
            condition, yes, no = term.args
            queue += [(path, condition), ((*path, condition), yes), ((*path, ~condition), no)]
            if condition.op is Op.AND:
                yield path, condition
        else:
            queue += [(path, arg) for arg in term.args]
            if term.op in COMPARISONS:
                yield path, term
