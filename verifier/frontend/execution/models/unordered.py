"""Calls whose order a library leaves open, as a sort with free tie-breakers."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias, TypeVar

from verifier.frontend.execution import session
from verifier.frontend.execution.models import ordering
from verifier.frontend.execution.numbers import Sym, kind_of, term_of
from verifier.frontend.execution.values import Choice, choose_each
from verifier.kernel import terms
from verifier.kernel.terms import Op, Term, open_orders, selection
from verifier.kernel.terms.evaluation import Value
from verifier.kernel.terms.walk import subterms

Item = TypeVar("Item")
Installed: TypeAlias = Callable[[Sequence[Value]], Sequence[int]]  # the library's own order, for checks

# Multiples of this stand for an infinity or a NaN, where entries only name a call.
_HUGE = 10**400
_IRREGULAR = {_HUGE: math.inf, -_HUGE: -math.inf, 2 * _HUGE: math.nan}


def tie_breakers(what: str, entries: Sequence[object], installed: Installed) -> list[Sym]:
    """Last keys for sorting these numbers, of which nothing is known. Equal calls get the same ones."""
    places = _arrangement(list(map(_as_term, entries)))
    if places is None:
        return _variables(what, entries, None, installed)
    # Free variables stay free in any order. In that of an earlier sort, they let the two sorts be one.
    count = len(entries)

    def by_element(values: Sequence[Value]) -> Sequence[int]:
        return [int(values[count + i]) for i in installed(values[:count])]

    keys = _variables(what, [*entries, *map(Sym, places)], count, by_element)
    return choose_each(places, keys)


def _arrangement(entries: Sequence[Term]) -> list[Term] | None:
    """The places of a sort of as many elements, if the first entry is read at one of its ends."""
    parts = subterms(entries[:1], lambda term: term.op not in (Op.LIST, Op.NTH))
    start = next((t for t in parts if t.op is Op.NTH and selection.size(t.args[0]) == len(entries)), None)
    if start is None or start.data not in (0, len(entries) - 1):
        return None
    return [terms.node(Op.NTH, start.args, j) for j in range(len(entries))][:: 1 if start.data == 0 else -1]


def permuted(
    what: str, items: Sequence[Item], depends_on: Sequence[object] = (), installed: Installed | None = None
) -> list[Item]:
    """The numbers in any order. It is the same one only for the same `what`, items and `depends_on`."""
    count = len(items)

    def here(values: Sequence[Value]) -> Sequence[int]:
        return installed(values[count:]) if installed else range(count)

    return (
        ordering.arrange(items, _variables(what, [*items, *depends_on], count, here), False) if items else []
    )


def _variables(what: str, entries: Sequence[object], shuffles: int | None, installed: Installed) -> list[Sym]:
    def on_values(values: Sequence[Value]) -> Sequence[int]:
        return installed([_IRREGULAR.get(x, x) for x in values])

    call = open_orders.Call(what, tuple(map(_as_term, entries)), shuffles, session.here(), on_values)
    return [Sym(variable) for variable in open_orders.tie_breakers(call)]


def _as_term(x: object) -> Term:
    if type(x) is Choice:
        return selection.pick(x.selector, selection.column(list(map(_as_term, x.alternatives))))
    if kind_of(x):
        return term_of(x)
    return terms.number(next((code for code, value in _IRREGULAR.items() if value == x), 2 * _HUGE))
