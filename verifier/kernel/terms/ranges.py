"""The few values that a term can take, where its shape shows them."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeAlias

from verifier.kernel.terms.graph import Rational, Term
from verifier.kernel.terms.operators import CONDITIONS, SEQUENCES, Op, for_every_operator
from verifier.kernel.terms.walk import Fold

MAX_VALUES = 4096
Values: TypeAlias = frozenset[Rational]


def options(term: Term) -> Sequence[Term]:
    """The terms from whose values this one's are made."""
    if term.op is Op.PICK:
        return term.args[1].args
    if term.op is Op.ITE:
        return term.args[1:]
    return term.args if term.op in (Op.SUM, Op.PRODUCT, Op.SKIP) else ()


def _of_polynomial(term: Term, parts: list[Values]) -> Values | None:
    adds = term.op is Op.SUM
    found: set[Rational] = {0 if adds else 1}
    for i, values in enumerate(parts):
        found = {a + term.data[i] * b if adds else a * b for a in found for b in values}
        if len(found) > MAX_VALUES:
            return None
    return frozenset(found)


@cache
def _indices(count: int) -> Values:
    return frozenset(range(count))


_RANGES: dict[Op, Callable[[Term, list[Any]], Values | None]] = for_every_operator(
    {
        Op.CONST: lambda term, _: frozenset([term.data]),
        Op.NTH: lambda term, _: _indices(len(term.args[0].args[0].args)),
        (Op.ITE, Op.PICK): lambda _, parts: frozenset().union(*parts),
        Op.SKIP: lambda _, parts: frozenset(i + (i >= gap) for i in parts[0] for gap in parts[1]),
        (Op.SUM, Op.PRODUCT): _of_polynomial,
        (Op.VAR, Op.INVERSE, Op.FLOOR, Op.SQRT, Op.GRID, *CONDITIONS, *SEQUENCES): lambda _, parts: None,
    }
)


def _values(term: Term, parts: list[Values | None]) -> Values | None:
    return None if None in parts else _RANGES[term.op](term, parts)


# A finite set that holds a term's value, or None.
possible_values = Fold(_values, options)
