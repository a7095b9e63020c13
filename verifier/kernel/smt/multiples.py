"""Which amounts are whole multiples of which: a term's *step* is a rational of which it is always one."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

from verifier.kernel.terms import ONE, Op, Term, equal, polynomial
from verifier.kernel.terms.ranges import options
from verifier.kernel.terms.walk import Fold


class Multiples:
    """The steps of terms, given those of some variables.

    1. Multiples of one step add up to another, and multiples of two multiply to one of their product.
    2. A choice and a lookup take the value of one of their options.
    """

    def __init__(self, of_variables: Mapping[Term, Fraction]) -> None:
        self._of_variables = of_variables
        self.step = Fold(self._step, lambda term: term.args if term.op is Op.FLOOR else options(term))

    def _step(self, term: Term, parts: list[Any]) -> Fraction | None:
        """The term's step, or None if none is known."""
        if term.op is Op.VAR:
            return self._of_variables.get(term)
        if term.op is Op.FLOOR:
            same = self.without_floor(term)
            return Fraction(1) if same is None else self.step(same)
        if term.op is Op.SUM and None not in parts:
            return _shared(weight * step for weight, step in zip(term.data, parts, strict=True))
        if term.op in (Op.ITE, Op.PICK, Op.PRODUCT) and None not in parts:
            return Fraction(math.prod(parts)) if term.op is Op.PRODUCT else _shared(parts)
        if term.op is Op.CONST:
            return abs(Fraction(term.data))
        return Fraction(1) if term.op is Op.NTH else None

    def without_floor(self, floor: Term) -> Term | None:
        """An equal term, if all that is rounded away is a part of a constant."""
        amount = floor.args[0]
        constant = polynomial(amount).get(ONE, 0)
        step = self.step(amount - constant)
        return amount - constant % 1 if step is not None and step.denominator == 1 else None


def _shared(steps: Iterable[Fraction]) -> Fraction:
    """The largest step of which all these are multiples."""
    numerators, denominators = zip(*(step.as_integer_ratio() for step in steps), strict=True)
    return Fraction(math.gcd(*numerators), math.lcm(*denominators))


@lru_cache(maxsize=16)
def multiples_under(assumptions: tuple[Term, ...]) -> Multiples:
    """A variable gets a step only from an assumption of the very form `floor(w * x) == w * x`."""
    steps = {}
    for fact in assumptions:
        for part in fact.args[0].args if fact.op is Op.EQ else ():
            if part.op is Op.FLOOR and fact is equal(part, part.args[0]):
                (amount, weight), *others = polynomial(part.args[0]).items()
                if amount.op is Op.VAR and not others:
                    steps[amount] = 1 / abs(Fraction(weight))
    return Multiples(steps)
