"""Searching in lists and dictionaries without deciding, and calls that reach into objects."""

import functools
import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import accumulate, chain, pairwise
from types import GeneratorType
from typing import Any

from verifier.frontend.execution import access, keys, policy, tables
from verifier.frontend.execution.calls import call, native
from verifier.frontend.execution.histories import History
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.models import methods_of, models
from verifier.frontend.execution.models.guard import guarded_models
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, term_of, wrap
from verifier.frontend.execution.session import current, explorer
from verifier.frontend.execution.text import as_key
from verifier.frontend.execution.values import Choice, choose, either, equality, force, is_in_order
from verifier.frontend.numerics.number_types import INT
from verifier.kernel import terms
from verifier.kernel.terms import Term, selection


def _matches(items: Sequence[object], x: object) -> list[Term] | None:
    """For each item, the condition that it equals x. None where CPython should compare them."""
    if not (current.explorer and current.explorer.merging) or not {Sym, Choice} & {*map(type, (x, *items))}:
        return None
    conditions = [same for same in (equality(item, x) for item in items) if same is not None]
    return conditions if len(conditions) == len(items) else None


def contains(x: Any, container: Any) -> Any:
    if current.explorer is None:
        return x in container
    x = as_key(x)
    answer = container.has_key(x) if type(container) in (tables.Table, History) else None
    if answer is not None:
        return answer
    container = force(container)
    if isinstance(container, keys.KEYED):
        few = keys.alternatives(x)
        if few:
            return choose(few[0], [option in container for option in few[1]])
        x = keys.probe(container, x)
    elif type(container) in (list, tuple, range) and len(container) <= 10_000:
        matches = _matches(container, x)
        if matches is not None:
            return wrap(terms.any_of(matches))
    elif isinstance(container, str):
        x = force(x)
    else:
        policy.permit_object(container)
    return x in consumed(container, ordered=False)


models(operator.contains)(lambda container, x, /: contains(x, container))


@guarded_models(list.index, tuple.index)
def _index(items: Sequence[Any], x: Any, /, *bounds: Any) -> Any:
    matches = None if bounds else _matches(items, x)
    if matches is None:
        # CPython's own error would hold the text of x.
        start, stop = (*bounds, None, None)[:2]
        places = range(len(items))[start:stop]
        return places[operator.indexOf((items[i] for i in places), x)]
    leader = _first_of_its_sort(items, x)
    if leader is not None:
        return wrap(leader, INT)
    if not is_in_order(items, x) and not explorer().decide(terms.any_of(matches), check=True):
        raise ValueError("the value is not in the list")
    return wrap(selection.first(matches), INT)


def without(items: object, unwanted: Callable[[], Any]) -> list[Any]:
    """`[j for j in items if j != unwanted()]`. From a ranking of everybody, it takes out exactly one."""
    items = consumed(items)
    if type(items) is not list or not items or not is_in_order(items, unwanted()):
        return [item for item in items if item != unwanted()]
    x = unwanted()
    passed = accumulate((condition_of(item == x) for item in items), operator.or_)
    return [either(gone, after, item) for gone, (item, after) in zip(passed, pairwise(items))]


def _first_of_its_sort(items: Sequence[object], x: object) -> Term | None:
    """`items.index(max(items))` is the first place of the stable descending sort."""
    if len(items) < 2 or not all(map(kind_of, (x, *items))):
        return None
    entries = [term_of(item) for item in items]
    leader = selection.order([[-entry for entry in entries]])[0]
    return leader if selection.pick(leader, selection.column(entries)) is term_of(x) else None


@guarded_models(list.count, tuple.count)
def _count(items: Sequence[object], x: object, /) -> Any:
    matches = _matches(items, x)
    if matches is None:
        return operator.countOf(items, x)
    return wrap(terms.total(terms.ite(match, 1, 0) for match in matches), INT)


@models(dict.get)
def _get(mapping: dict[Any, Any], key: object, default: object = None, /) -> Any:
    if current.explorer and isinstance(force(mapping), dict):
        return keys.look_up(force(mapping), as_key(key), default)
    return dict.get(mapping, key, default)


@models(dict)
def dictionary(*args: Any, **named: object) -> Any:
    from_pairs = all(type(x) in (list, zip, enumerate, GeneratorType) for x in args)
    if current.explorer and from_pairs and len(args) < 2 and not named:
        return tables.dictionary(map(_pair, consumed(*args)) if args else ())
    return native(dict, *args, **named)


@models(defaultdict)
def default_dictionary(*args: object, **named: object) -> object:
    counts = len(args) == 1 and not named and (args[0] is int or args[0] is float)
    if counts and current.explorer and current.explorer.merging:
        return tables.Table(*args)
    return native(defaultdict, *args, **named)


def _pair(entry: object) -> tuple[Any, Any]:
    key, value = consumed(entry)
    return as_key(key), value


@methods_of(type)
def _class_method(kind: type, name: str) -> object:
    if kind is chain and name == "from_iterable":
        return lambda rows, /: chain.from_iterable(map(consumed, consumed(rows)))
    return None


def _quantify(every: bool, iterable: object, /) -> Any:
    items = consumed(iterable, ordered=False)
    # An iterator must stop where CPython would, since its next item may have effects or raise.
    if isinstance(items, Iterator) or not all(map(kind_of, items)):
        return (all if every else any)(items)
    return wrap((terms.all_of if every else terms.any_of)(map(condition_of, items)))


models(all)(partial(_quantify, True))
models(any)(partial(_quantify, False))


@models(vars)
def attributes(*of: object) -> Any:
    if not of and current.draw is not None:
        policy.permit(locals)
    if len(of) == 1 and call(hasattr)(*of, "__dict__"):
        return access.get_attribute(*of, "__dict__")
    return vars(*[None] * len(of))  # it raises if there is an argument


@guarded_models(operator.methodcaller)
def method_caller(name: str, /, *args: object, **kwargs: object) -> object:
    return partial(lambda x: call(getattr(x, name))(*args, **kwargs))


@models(functools.cached_property)
class CachedProperty(functools.cached_property[Any]):
    """It writes to the object when it is read, which a scope must be able to undo."""

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if current.explorer and instance is not None:
            current.explorer.touch(instance)
        return super().__get__(instance, owner)
