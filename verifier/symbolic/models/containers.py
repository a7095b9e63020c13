"""Searching in lists and dictionaries without deciding, and calls that change objects."""

import operator
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from verifier import outcome
from verifier.symbolic import access, keys, policy, selection, terms
from verifier.symbolic.calls import call, native
from verifier.symbolic.models import models
from verifier.symbolic.numbers import Sym, condition_of, kind_of, term_of, wrap
from verifier.symbolic.session import current, explorer
from verifier.symbolic.terms import Term
from verifier.symbolic.values import Choice, choose, force


def _matches(items: Sequence[Any], x: Any) -> list[Term] | None:
    """For each item, the condition that it equals x. None where comparing could run code or raise."""
    if not (current.explorer and current.explorer.merging) or not any(
        type(item) in (Sym, Choice) for item in (x, *items)
    ):
        return None
    conditions = [_equality(item, x) for item in items]
    return None if any(c is None for c in conditions) else [c for c in conditions if c is not None]


def _equality(a: Any, b: Any) -> Term | None:
    if type(b) is Choice and type(a) is not Choice:
        a, b = b, a
    if type(a) is Choice:
        parts = [_equality(option, b) for option in a._options]
        if any(part is None for part in parts):
            return None
        return terms.any_of(
            terms.equal(a._index, i) & part for i, part in enumerate(parts) if part is not None
        )
    if all(kind_of(x) or type(x) is str or type(x).__eq__ is object.__eq__ for x in (a, b)):
        return condition_of(a == b)
    return None


def contains(x: Any, container: Any) -> Any:
    if current.explorer is None:
        return x in container
    container = force(container)
    if isinstance(container, keys.KEYED):
        if (few := access.alternatives(x)) and not explorer().hashed_a_real:
            return choose(few[0], [option in container for option in few[1]])
        x = keys.settled(x)
        keys.meet([container], [x])
    elif type(container) in (list, tuple, range) and len(container) <= 10_000:
        if (matches := _matches(container, x)) is not None:
            return wrap(terms.any_of(matches))
    elif isinstance(container, str):
        x = force(x)
    else:
        policy.permit_object(container)
    return x in access.consumed(container, ordered=False)


@models(list.index, tuple.index)
def index(items: Sequence[Any], x: Any, *bounds: Any) -> Any:
    matches = None if bounds else _matches(items, x)
    if matches is None:
        return (list if isinstance(items, list) else tuple).index(items, x, *bounds)  # type: ignore[arg-type]
    if (leader := _first_of_its_sort(items, x)) is not None:
        return wrap(leader, "int")
    if not _is_in_order(items, x) and not explorer().decide(terms.any_of(matches), check=True):
        raise ValueError("the value is not in the list")
    found = terms.number(len(items) - 1)
    for i in reversed(range(len(items) - 1)):
        found = terms.ite(matches[i], i, found)
    return wrap(found, "int")


def _first_of_its_sort(items: Sequence[Any], x: Any) -> Term | None:
    """`items.index(max(items))` is the first place of the stable descending sort."""
    if len(items) < 2 or not all(map(kind_of, (x, *items))):
        return None
    entries = [term_of(item) for item in items]
    leader = selection.order([[-entry for entry in entries]])[0]
    return leader if selection.pick(leader, selection.column(entries)) is term_of(x) else None


def _is_in_order(items: Sequence[Any], x: Any) -> bool:
    """Whether the items are all the places of one sort, and x is an index that it sorts."""
    first = items[0].term if items and type(items[0]) is Sym else terms.ZERO
    if first.op != "nth" or not all(map(kind_of, (x, *items))):
        return False
    values = terms.possible_values(term_of(x))
    complete = set(map(term_of, items)) == set(selection.places(first.args[0]))
    return complete and values is not None and values <= (terms.possible_values(first) or set())


@models(list.count, tuple.count)
def count(items: Sequence[Any], x: Any) -> Any:
    if (matches := _matches(items, x)) is None:
        return operator.countOf(items, x)
    return wrap(terms.total(terms.ite(match, 1, 0) for match in matches), "int")


@models(dict.get)
def get(mapping: dict[Any, Any], key: Any, default: Any = None, /) -> Any:
    if current.explorer:
        if (few := access.alternatives(key)) and not explorer().hashed_a_real:
            return choose(few[0], [dict.get(mapping, option, default) for option in few[1]])
        key = keys.settled(key)
        keys.meet([mapping], [key])
    return dict.get(mapping, key, default)


def _quantify(every: bool, iterable: Any) -> Any:
    items = access.consumed(iterable, ordered=False)
    # An iterator must stop where CPython would, since its next item may have effects or raise.
    if isinstance(items, Iterator) or not all(map(kind_of, items)):
        return (all if every else any)(items)
    return wrap((terms.all_of if every else terms.any_of)(map(condition_of, items)))


models(all)(partial(_quantify, True))
models(any)(partial(_quantify, False))


@models(setattr)
def set_attribute(x: Any, name: str, value: Any) -> None:
    (access.set_attribute if current.explorer else setattr)(x, name, value)


@models(delattr)
def delete_attribute(x: Any, name: str) -> None:
    delattr(access.changed(x) if current.explorer else x, name)


@models(vars)
def attributes(*of: Any) -> Any:
    if not of and current.draw is not None:
        policy.permit(locals)
    return native(vars, *of)


@models(operator.methodcaller)
def method_caller(name: str, /, *args: Any, **kwargs: Any) -> Any:
    return partial(lambda x: call(getattr(x, name))(*args, **kwargs))


@models(vars(outcome.Outcome)["from_winners"].__func__)
def from_winners(cls: Any, *args: Any, **kwargs: Any) -> Any:
    return _rewritten_outcome()["Outcome"].from_winners.__func__(cls, *args, **kwargs)


@cache
def _rewritten_outcome() -> dict[str, Any]:
    """It indexes lists by the winners, so it needs the same rewrite as users' code."""
    from verifier.symbolic import hooks, rewrite, session

    namespace: dict[str, Any] = {"__name__": outcome.__name__, rewrite.HOOKS: hooks}
    with session.running(explorer=None, draw=None):
        exec(
            rewrite.compiled(Path(outcome.__file__).read_text("utf-8"), outcome.__file__, "symbolic"),
            namespace,
        )
    return namespace
