"""Which amounts are whole multiples of which. Solvers are poor at this: they may never see that cents are."""

import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache

from verifier.kernel.terms import ONE, Term, equal, polynomial
from verifier.kernel.terms.operators import CONDITIONS, SEQUENCES, Op, for_every_operator
from verifier.kernel.terms.walk import subterms


class Multiples:
    """A term's *step* is a rational of which it is a whole multiple, wherever the assumptions hold.

    1. A variable has one only by an assumption of the very form `floor(w * x) == w * x`.
    2. Multiples of one step add up to another, and multiples of two multiply to one of their product.
    3. A choice and a lookup take the value of one of their options.
    """

    def __init__(self, assumptions: Iterable[Term]) -> None:
        self._steps: dict[Term, Fraction | None] = {}
        for fact in assumptions:
            for part in fact.args[0].args if fact.op is Op.EQ else ():
                if part.op is Op.FLOOR and fact is equal(part, part.args[0]):
                    (amount, weight), *others = polynomial(part.args[0]).items()
                    if amount.op is Op.VAR and not others:
                        self._steps[amount] = 1 / abs(Fraction(weight))

    def without_floor(self, floor: Term) -> Term | None:
        """An equal term, if all that is rounded away is a part of a constant."""
        amount = floor.args[0]
        constant = polynomial(amount).get(ONE, 0)
        step = self.step(amount - constant)
        return amount - constant % 1 if step is not None and step.denominator == 1 else None

    def step(self, root: Term) -> Fraction | None:
        steps = self._steps
        for term in subterms(
            [root], lambda term: term not in steps and not term.boolean and term.op is not Op.NTH
        ):
            if term not in steps:
                steps[term] = _STEPS[term.op](self, term)
        return steps[root]

    def _of_all(self, terms: Iterable[Term], weights: Iterable[Fraction] = ()) -> Fraction | None:
        """The largest step that they share, each times its weight."""
        shared, factors = Fraction(0), iter(weights)
        for term in terms:
            if (step := self._steps[term]) is None:
                return None
            step *= next(factors, 1)
            numerator = math.gcd(shared.numerator, step.numerator)
            shared = Fraction(numerator, math.lcm(shared.denominator, step.denominator))
        return shared

    def _of_product(self, term: Term) -> Fraction | None:
        known = [step for factor in term.args if (step := self._steps[factor]) is not None]
        return math.prod(known, start=Fraction(1)) if len(known) == len(term.args) else None

    def _of_floor(self, term: Term) -> Fraction | None:
        same = self.without_floor(term)
        return Fraction(1) if same is None else self.step(same)


_STEPS: dict[Op, Callable[[Multiples, Term], Fraction | None]] = for_every_operator(
    {
        Op.CONST: lambda _, term: abs(Fraction(term.data)),
        Op.SUM: lambda known, term: known._of_all(term.args, term.data),
        Op.PRODUCT: Multiples._of_product,
        Op.FLOOR: Multiples._of_floor,
        Op.ITE: lambda known, term: known._of_all(term.args[1:]),
        Op.PICK: lambda known, term: known._of_all(term.args[1].args),
        Op.NTH: lambda _, term: Fraction(1),
        (Op.VAR, Op.INVERSE, Op.SQRT, Op.GRID, Op.SKIP, *CONDITIONS, *SEQUENCES): lambda _, term: None,
    }
)


@lru_cache(maxsize=16)
def multiples_under(assumptions: tuple[Term, ...]) -> Multiples:
    return Multiples(assumptions)
