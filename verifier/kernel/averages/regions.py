"""Regions: conjunctions of conditions on some continuous random variables, and on any other variables."""

from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from itertools import chain
from typing import NamedTuple, TypeAlias

from verifier.kernel import terms
from verifier.kernel.errors import Undecided
from verifier.kernel.terms import FALSE, Op, Rational, Term
from verifier.kernel.terms.polynomials import product

Region: TypeAlias = frozenset[Term]

EMPTY: Region = frozenset([FALSE])


class NotExact(Undecided):
    def __init__(self, reason: str) -> None:
        super().__init__(f"The average has no exact form here: {reason}.")
        self.reason = reason


class Side(NamedTuple):
    """A condition, read as: `form` lies below a cut, or above it."""

    form: Term
    is_below: bool
    cut: tuple[Rational, bool]  # a number, and whether the cut is just after it or just before it


@lru_cache(maxsize=2**16)
def side_of(condition: Term) -> Side:
    """Any condition but an inequality is a form of its own, which is below its cut where it holds."""
    atom = condition.args[0] if condition.op is Op.NOT else condition
    if atom.op in (Op.LE, Op.LT):
        return Side(atom.args[0], atom is condition, (atom.data, atom.op is Op.LE))
    return Side(atom, atom is condition, (0, False))


def region_of(conditions: Iterable[Term]) -> Region:
    """The same points, with only the tightest bounds on each form. EMPTY if two of those conflict."""
    below: dict[Term, Term] = {}
    above: dict[Term, Term] = {}
    for condition in chain.from_iterable(map(terms.conjuncts, conditions)):
        if condition is FALSE:
            return EMPTY
        form, is_below, cut = side_of(condition)
        tightest = below if is_below else above
        if form not in tightest or (cut < side_of(tightest[form]).cut) == is_below:
            tightest[form] = condition
    if any(side_of(above[form]).cut >= side_of(below[form]).cut for form in below.keys() & above.keys()):
        return EMPTY
    return frozenset([*below.values(), *above.values()])


@lru_cache(maxsize=2**16)
def is_negligible(region: Region, random: int) -> bool:
    """True only if the region has probability 0, whatever the variables outside the mask `random` are.

    This is Fourier-Motzkin elimination. Where the region has volume, each lower bound of a random variable
    is strictly below each upper bound. Conditions that are not linear in it are left out, which only widens.
    """
    variables = terms.variables_in(terms.mask_of(region) & random)
    if not variables:
        return region == EMPTY
    x = variables[0]
    bounds = [bound for condition in region if condition.free & x.free and (bound := _bound(condition, x))]
    lower = [limit for is_upper, limit in bounds if not is_upper]
    upper = [limit for is_upper, limit in bounds if is_upper]
    others = [condition for condition in region if not condition.free & x.free]
    return is_negligible(region_of([*others, *(low < high for low in lower for high in upper)]), random)


@lru_cache(maxsize=2**16)
def _bound(condition: Term, x: Term) -> tuple[bool, Term] | None:
    """Whether the condition bounds x from above, and by what. None unless x has a rational slope in it."""
    offset, slope, *higher = coefficients(excess(condition), x)
    if higher or slope.op is not Op.CONST:
        return None
    return slope.data > 0, offset * (-1 / Fraction(slope.data))


def excess(inequality: Term) -> Term:
    """A number that is negative where the inequality holds, and positive where it fails. At 0, either."""
    form, is_below, (bound, _) = side_of(inequality)
    return form - bound if is_below else bound - form


@lru_cache(maxsize=2**16)
def coefficients(polynomial: Term, x: Term) -> tuple[Term, ...]:
    """Those of 1, x, x^2 and so on. Raises NotExact if it is no polynomial in x."""
    by_power: dict[int, list[tuple[Term, Rational]]] = {0: []}
    for monomial, weight in terms.polynomial(polynomial).items():
        others = [factor for factor in terms.factors(monomial) if factor is not x]
        if terms.mask_of(others) & x.free:
            raise NotExact("it divides by a random number, takes its root, or rounds it to a power")
        power = len(terms.factors(monomial)) - len(others)
        by_power.setdefault(power, []).append((product(others), weight))
    return tuple(terms.weighted(by_power.get(power, ())) for power in range(max(by_power) + 1))
