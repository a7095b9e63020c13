"""The order of a set. It comes from hashes, which differ between processes and for exact numbers."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from verifier.frontend.execution import keys
from verifier.frontend.execution.calls import call, native
from verifier.frontend.execution.models import methods_of, unordered
from verifier.frontend.execution.numbers import Sym
from verifier.frontend.execution.session import current, explorer, refuse
from verifier.frontend.execution.values import choose
from verifier.kernel import terms


def _in_any_order(members: set[Any] | frozenset[Any]) -> list[Any]:
    """The members in an order of which nothing is known.

    Equal sets can differ in order, by how they were filled. So two runs share an order only at the same step
    of the same function, after the same decisions, and on the same members.
    """
    if any(map(keys.hashes_by_address, members)):
        refuse(keys.ACCIDENTAL_ORDER)
    items = list(members)
    explorer().unknowns.count += 1
    path = [c if taken else ~c for scope in explorer().scopes for c, taken in scope.choices]
    history = [explorer().name, explorer().unknowns.count, *(Sym(terms.ite(c, 1, 0)) for c in path)]
    history += [x for item in items for _, x in keys.numbers_in(item)]
    places: list[Any] = unordered.permuted("the order of a set", range(len(items)), history)
    return [choose(place.term, items) if type(place) is Sym else items[place] for place in places]


def _iterate(members: set[Any] | frozenset[Any]) -> Iterator[Any]:
    def checked(items: list[Any]) -> Iterator[Any]:
        for item in items:
            yield item
            if len(members) != len(items):
                raise RuntimeError("Set changed size during iteration")

    iterator = checked(_in_any_order(members))
    explorer().adopt(iterator)
    return iterator


def _pop(members: set[Any]) -> Any:
    if not current.explorer or keys.has_fixed_order(members):
        return native(members.pop)
    member = _in_any_order(members)[0]
    call(members.remove)(member)
    return member


@methods_of(set | frozenset)
def _set_method(members: Any, name: str) -> object:
    if name == "__iter__" and current.explorer:
        return partial(_iterate, members)
    return partial(_pop, members) if name == "pop" else None
