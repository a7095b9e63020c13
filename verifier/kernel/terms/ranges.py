"""The few values that a term can take, where its shape shows them."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import TypeAlias

from verifier.kernel.terms.graph import Rational, Term
from verifier.kernel.terms.operators import CONDITIONS, SEQUENCES, Op, for_every_operator

MAX_VALUES = 4096
Values: TypeAlias = frozenset[Rational]


@cache
def possible_values(term: Term) -> Values | None:
    """A finite set that holds the term's value, or None."""
    return _RANGES[term.op](term)


def _of_each(terms: Iterable[Term]) -> list[Values] | None:
    found = []
    for term in terms:
        if (values := possible_values(term)) is None:
            return None
        found.append(values)
    return found


def _of_any(terms: Iterable[Term]) -> Values | None:
    parts = _of_each(terms)
    return None if parts is None else frozenset().union(*parts)


def _of_skip(term: Term) -> Values | None:
    parts = _of_each(term.args)
    return None if parts is None else frozenset(i + (i >= gap) for i in parts[0] for gap in parts[1])


def _of_polynomial(term: Term) -> Values | None:
    if (parts := _of_each(term.args)) is None:
        return None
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


_RANGES: dict[Op, Callable[[Term], Values | None]] = for_every_operator(
    {
        Op.CONST: lambda term: frozenset([term.data]),
        Op.NTH: lambda term: _indices(len(term.args[0].args[0].args)),
        Op.ITE: lambda term: _of_any(term.args[1:]),
        Op.PICK: lambda term: _of_any(term.args[1].args),
        Op.SKIP: _of_skip,
        (Op.SUM, Op.PRODUCT): _of_polynomial,
        (Op.VAR, Op.INVERSE, Op.FLOOR, Op.SQRT, Op.GRID, *CONDITIONS, *SEQUENCES): lambda _: None,
    }
)
