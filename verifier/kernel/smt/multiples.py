"""Which amounts are whole multiples of which: a term's *step* is a rational of which it is always one."""

import math
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

from verifier.kernel.terms import ONE, Term, equal, polynomial
from verifier.kernel.terms.operators import CONDITIONS, SEQUENCES, Op, for_every_operator
from verifier.kernel.terms.ranges import options
from verifier.kernel.terms.walk import subterms


class Multiples:
    """The steps of terms, given those of some variables.

    1. Multiples of one step add up to another, and multiples of two multiply to one of their product.
    2. A choice and a lookup take the value of one of their options.
    """

    def __init__(self, of_variables: Mapping[Term, Fraction]) -> None:
        self._steps: dict[Term, Fraction | None] = dict(of_variables)

    def step(self, root: Term) -> Fraction | None:
        """The term's step, or None if none is known."""
        steps = self._steps
        for term in subterms([root], lambda x: x not in steps and not x.boolean and x.op is not Op.NTH):
            if term not in steps:
                parts = [steps[part] for part in options(term)]
                steps[term] = None if None in parts else _STEPS[term.op](self, term, parts)
        return steps[root]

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


def _of_floor(known: Multiples, floor: Term, _: object) -> Fraction | None:
    same = known.without_floor(floor)
    return Fraction(1) if same is None else known.step(same)


_STEPS: dict[Op, Callable[[Multiples, Term, list[Any]], Fraction | None]] = for_every_operator(
    {
        Op.CONST: lambda _, term, parts: abs(Fraction(term.data)),
        Op.SUM: lambda _, term, parts: _shared(w * step for w, step in zip(term.data, parts, strict=True)),
        Op.PRODUCT: lambda _, term, parts: math.prod(parts),
        (Op.ITE, Op.PICK): lambda _, term, parts: _shared(parts),
        Op.FLOOR: _of_floor,
        Op.NTH: lambda *_: Fraction(1),
        (Op.VAR, Op.INVERSE, Op.SQRT, Op.GRID, Op.SKIP, *CONDITIONS, *SEQUENCES): lambda *_: None,
    }
)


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
