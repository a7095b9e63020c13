"""What code in the dialect for columns calls. Whatever is not here is the usual hook."""

import operator
import sys
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from functools import partial
from types import CellType, FunctionType
from typing import Any, NamedTuple

from verifier.frontend.columns import (  # noqa: F401
    chance,
    iterators,
    lists,
    mappings,
    rankings,
    sequences,
    streams,
)
from verifier.frontend.columns.calling import FINDERS, on_columns, tidied
from verifier.frontend.columns.calling import call as call
from verifier.frontend.columns.containers import Column, Heap, Source, Stream, plain, sequence
from verifier.frontend.columns.entries import (
    Member,
    Unreadable,
    is_default,
    is_stored,
)
from verifier.frontend.columns.foresight import in_a_generator as in_a_generator
from verifier.frontend.columns.foresight import wants_twin as wants_twin
from verifier.frontend.columns.inspecting import identical as identical
from verifier.frontend.columns.inspecting import resolved
from verifier.frontend.columns.loops import Body, for_each, fresh
from verifier.frontend.columns.sequences import Few, Parts
from verifier.frontend.columns.streams import is_column, parts_of
from verifier.frontend.columns.surveyor import beyond, holds, surveyor
from verifier.frontend.execution import calls, journal, keys, policy, session
from verifier.frontend.execution import hooks as usual
from verifier.frontend.execution.numbers import Sym, kind_of, term_of, wrap
from verifier.frontend.execution.session import Method, current
from verifier.frontend.execution.tables import Table
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.values import Choice, force
from verifier.kernel.symbols.table import same

_PACKAGE = ("verifier.frontend.columns.", "verifier.kernel.columns.", "verifier.kernel.symbols.")


def __getattr__(name: str) -> Any:
    globals()[name] = getattr(usual, name)
    return globals()[name]


def escaping() -> None:
    """A handler of the user's may see what a model raises on purpose, and not what goes wrong in one."""
    usual.escaping()
    if current.explorer and (error := sys.exc_info()[1]) and _is_an_accident(error):
        beyond(f"this use of a sequence with an item for each bidder, where {type(error).__name__} is caught")


def _is_an_accident(error: BaseException) -> bool:
    if isinstance(error, ValueError) and "read-only" in str(error):  # see `vectors.Vector`
        return True
    frame, is_raised = session.last_frame(error)
    if frame is None or not frame.f_globals.get("__name__", "").startswith(_PACKAGE):
        return False
    return not is_raised or isinstance(error, AssertionError | RuntimeError)


def watch_operators(kind: object) -> Any:
    """Called for each new class. One that a pass made could hold its bidder's index, out of sight."""
    if current.explorer and surveyor().depth:
        beyond("a class that is defined in a loop over all bidders")
    return usual.watch_operators(kind)


def read(x: object) -> object:
    return plain(fresh(x))


def passes(iterable: object, depth: int) -> Any:
    if current.explorer and is_column(iterable := plain(iterable)):
        return [streams.source_of(iterable)]
    return consumed(iterable)


def run_pass(
    item: object, one_pass: FunctionType, depth: int, site: int, assigned: tuple[str, ...]
) -> object:
    def run(item: object) -> Any:
        return one_pass(unpacking(item, depth) if depth else item)

    if type(item) is not Source:
        return run(item)
    variables = dict(zip(one_pass.__code__.co_freevars, one_pass.__closure__ or ()))
    return for_each(item, Body(run, site, variables, assigned))


def consumed(x: Any, ordered: bool = True) -> Any:
    x = plain(x) if current.explorer else x
    if type(x) is Member and x._family.kind is list:
        return map(x._get, x._family.fields)
    if isinstance(x, Column) and x._kind is range:
        return sequences.decided(x._read())
    return usual.consumed(x, ordered)


def unpacking(x: Any, depth: int) -> Any:
    is_a_list = type(x) is Member and x._family.kind is list
    return usual.unpacking(x._fields() if is_a_list else consumed(x), depth)


def unpacked_each(items: object, depth: int) -> Any:
    return map(partial(unpacking, depth=depth), consumed(items))


def comprehension(iterable: object, over: Callable[..., Any], is_lazy: bool, site: int) -> object:
    """`over` runs it over some entries. It shows its variables to its second argument, as a closure."""
    if not (current.explorer and is_column(iterable := plain(iterable))):
        return over(iterable, _own) if is_lazy else _made_here(over(iterable, _own))

    def stage(entry: object) -> Iterator[object]:
        cells: list[CellType] = []

        def note(variables: FunctionType) -> bool:
            cells.extend(variables.__closure__ or ())
            return _own(variables)

        yield from over([entry], note)
        # All entries share these variables, so a function or a generator that kept one would see a later one.
        for cell in cells:
            surveyor().touch(cell)
            cell.cell_contents = Unreadable(object)

    source = streams.staged(streams.source_of(iterable), stage)
    return Stream(source) if is_lazy else _made_here(sequence(list, streams.collected(source, site)))


def _own(variables: FunctionType) -> bool:
    usual.own(variables)
    return True


def _made_here(x: Any) -> Any:
    """A new list, dictionary or set. If it turns out to grow by bidder, this line will make a column."""
    if current.explorer is None or type(x) not in (list, dict, set):
        return x
    explorer, origin = surveyor(), session.here()
    if origin not in explorer.lessons.columns:
        explorer.origins[id(x)] = x, origin
        explorer.adopt(x)
        return x
    if type(x) is list:
        return Column(list, (Few.of(x),) if x else ())
    return mappings.of_pairs(list(x.items() if type(x) is dict else x), type(x))


def _empty(kind: type, /, *args: object, **options: object) -> object:
    return NotImplemented if args or options else _made_here(kind())


FINDERS.append(lambda f: partial(_empty, f) if f is list or f is dict or f is set else None)


def _default_dictionary(*args: object, **options: object) -> object:
    if len(args) != 1 or options or not (args[0] is int or args[0] is float):
        return NotImplemented
    if session.here() in surveyor().lessons.columns:
        return mappings.Tally(call(args[0])())
    surveyor().adopt(real := calls.call(defaultdict)(*args))
    surveyor().origins[id(real)] = real, session.here()
    return real


FINDERS.append(lambda function: _default_dictionary if function is defaultdict else None)


def _of_numpy(function: object) -> Callable[..., object] | None:
    if policy.package_of(function) != "numpy":
        return None
    from verifier.frontend.columns import vectors

    return vectors.find(function)


FINDERS.append(_of_numpy)


class _Spliced(NamedTuple):
    parts: Parts


def spliced(x: object) -> Any:
    """`*x` in a display. A column travels as one item until `spread` sees it."""
    return [_Spliced(parts_of(x))] if current.explorer and is_column(x := plain(x)) else consumed(x)


def spread(items: list[object] | tuple[object, ...]) -> Any:
    if _Spliced not in map(type, items):
        return _made_here(items)
    pieces = (x.parts if type(x) is _Spliced else (Few.of([x]),) for x in items)
    return sequence(type(items), sum(pieces, ()))


def call_spliced(function: Any) -> Callable[..., object]:
    """What to call where the arguments have a `*xs`."""

    def called(*args: object, **options: object) -> object:
        if isinstance(items := spread(args), Column):
            parts = items._read()
            if function is zip and not options and not sequences.is_bounded(parts):
                return iterators.transposed(parts)
            if (function is max or function is min) and "default" not in options:
                if not holds(sequences.length(parts) < 2, check=True):
                    return call(function)(items, **options)
                parts = (sequences.front(parts, 1),)
            items = sequences.decided(parts)
        return call(function)(*items, **options)

    return called


def split(x: object, heads: int, tails: int) -> object:
    if not (current.explorer and is_column(x := plain(x))):
        return x
    parts = parts_of(x)
    if holds(sequences.length(parts) < heads + tails, check=True):
        raise ValueError("not enough values to unpack")
    middle = lists.sliced(parts, slice(heads, -tails or None))
    first, last = sequences.front(parts, heads), sequences.front(sequences.backwards(parts), tails)
    return [*sequences.decided((first,)), _Spliced(middle), *sequences.decided((last,))[::-1]]


def dictionary(pairs: Any = ()) -> object:
    if current.explorer is None:
        return usual.dictionary(pairs)
    if is_column(pairs := plain(pairs)) or any(mappings.names_a_bidder(key) for key, _ in pairs):
        return mappings.of_pairs(pairs)
    return _made_here(keys.dictionary(pairs))


def members(items: Any) -> object:
    """A set comprehension, from the list of its items."""
    if (
        current.explorer
        and isinstance(items := plain(items), Column)
        and not sequences.is_bounded(items._read())
    ):
        return mappings.of_pairs(items, set)
    items = list(consumed(items))
    if current.explorer and any(map(mappings.names_a_bidder, items)):
        return mappings.of_pairs(items, set)
    return _made_here({usual.settled(x) for x in items})


def as_mapping(x: object) -> object:
    """`**x`."""
    return x._copied() if type(x) is Member and x._family.kind is dict else x


def without(items: object, unwanted: Callable[[], object]) -> object:
    def over(some: Any, _: object) -> list[object]:
        return [item for item in consumed(some) if binary("ne", item, unwanted())]

    return comprehension(items, over, False, hash(("without", session.here())))


@on_columns(operator.getitem)
def get_item(x: Any, key: Any) -> object:
    if type(x) is Choice and Member in map(type, x._options):
        return x._map(lambda option: get_item(option, key), lambda option: _has_field(option, key))
    x, key = plain(x), plain(key)
    if type(x) is Member:
        return x[key]
    if type(x) is mappings.Tally:
        return mappings.get(x._written, key, x._zero)
    if isinstance(x, Column):
        if x._kind in lists.SEQUENCES and (x._kind is not deque or type(key) is not slice):
            return lists.get(x, key)
        if x._kind is Heap and type(key) is int and key == 0:
            return rankings.least(x)
        return mappings.get(x, key) if x._kind is dict else x._item(key)
    if type(x) is dict and mappings.names_a_bidder(key):
        return mappings.get(mappings.as_column(x), key)
    _unless_it_grows(x, key)
    if type(x) in (list, tuple) and type(key) is slice and Sym in (type(key.start), type(key.stop)):
        return sequence(type(x), lists.sliced((Few.of(x),), key))
    return tidied(usual.Items(x)[key._force() if isinstance(key, Column) else key])


def _unless_it_grows(x: object, key: object) -> None:
    """A real dictionary cannot gain a key that names a bidder."""
    if (type(x) is dict or type(x) is Table and surveyor().depth) and mappings.names_a_bidder(key):
        surveyor().needs_column(x)


def get_attribute(x: Any, name: str) -> object:
    """For the names that a stand-in has of its own."""
    x = plain(x) if current.explorer else x
    if name == "__getitem__" and isinstance(x, Column):
        return Method(partial(get_item, x))
    if type(x) is Member:
        return x.__getattr__(name)
    if name == "flags" and current.explorer and journal.is_array(force(x)):
        beyond("the flags of an array")  # see `vectors.Vector`
    return usual.get_attribute(x, name)


def _has_field(x: Any, key: object) -> bool:
    """Whether it is sure to."""
    is_a_record = type(x) is Member and x._family.kind is dict and type(key) is str
    return is_a_record and key in x._family.fields and key not in x._family.gained


def set_item(x: Any, key: Any, value: object) -> None:
    x, key = resolved(x), plain(key)
    if type(x) is Member:
        x._set(x._field_at(key), value)
    elif type(x) is mappings.Tally:
        mappings.put(x._written, key, value)
    elif isinstance(x, Column) and x._kind is dict:
        mappings.put(x, key, value)
    elif isinstance(x, Column) and not sequences.is_bounded(x._peek()):
        lists.put(x, key, value) if x._kind is list else x._store(key, value)
    else:
        _unless_it_grows(x, key)
        usual.Items(x)[key] = value


class Items(usual.Items):
    __slots__ = ()

    def __getitem__(self, key: object) -> object:
        return get_item(self.of, key) if current.explorer else super().__getitem__(key)

    def __setitem__(self, key: object, value: object) -> None:
        set_item(self.of, key, value) if current.explorer else super().__setitem__(key, value)

    def __delitem__(self, key: object) -> None:
        x = plain(self.of) if current.explorer else self.of
        if isinstance(x, Column) and x._kind in (list, dict) and type(key) is not slice:
            x.pop(key)
        elif isinstance(x, Column) and x._kind is list and not sequences.is_bounded(x._peek()):
            lists.put(x, key, ())
        else:
            super().__delitem__(key)


class Attributes(usual.Attributes):
    def __setattr__(self, name: str, value: object) -> None:
        x = resolved(vars(self)["of"]) if current.explorer else vars(self)["of"]
        if type(x) is not Member:
            setattr(usual.Attributes(x), name, value)
        elif is_default(x._family.kind, "__setattr__") and is_stored(x._family.kind, name):
            x._set(name, value)
        else:
            x._force()


_CONCATENATED = (list, tuple)


def binary(name: str, left: Any, right: Any) -> object:
    if current.explorer is None or type(left) is Sym and type(right) is Sym and left.kind == "real":
        return usual.binary(name, left, right)
    left, right = resolved(left), resolved(right)
    for x in (left, right):
        if isinstance(x, Column) and (result := x._operate(name, left, right)) is not NotImplemented:
            return result
    kinds = [x._kind if isinstance(x, Column) else type(x) for x in (left, right)]
    if name == "add" and kinds[0] is kinds[1] in _CONCATENATED and Column in (type(left), type(right)):
        return sequence(kinds[0], parts_of(left) + parts_of(right))
    for items, times in ((left, right), (right, left)) if name == "mul" else ():
        is_repeated = type(items) in _CONCATENATED and type(times) is Sym and times.kind == "int"
        if is_repeated and (repeated := lists.repeated(items, times.term)) is not NotImplemented:
            return repeated
    if name in ("eq", "ne") and Text in kinds and (test := mappings.equal_keys(left, right)) is not None:
        return wrap(test if name == "eq" else ~test)
    if Member in kinds:
        return getattr(operator, f"__{name}__")(left, right)
    result = usual.binary(name, left, right)
    if name in ("eq", "ne") and type(result) is Sym and kind_of(left) == kind_of(right) == "int":
        test = same(term_of(left), term_of(right))
        result = wrap(test if name == "eq" else ~test, result.types)
    return tidied(result)


def in_place(name: str, left: Any, right: Any) -> object:
    if current.explorer is None:
        return usual.in_place(name, left, right)
    left, right = plain(left), plain(right)
    if name == "add" and (
        type(left) is list and is_column(right) or isinstance(left, Column) and left._kind is list
    ):
        kind = right._kind if isinstance(right, Column) else type(right)
        if not isinstance(right, Stream) and hasattr(kind, "__radd__"):
            beyond("`+=` on a list with something that has an addition of its own, as an array has")
        call(left.extend)(right)
        return left
    if isinstance(left, Column) and (result := left._update(name, right)) is not NotImplemented:
        return result
    is_fixed = isinstance(left, Column) and left._kind is tuple
    return binary(name, left, right) if is_fixed else tidied(usual.in_place(name, left, right))


def contains(x: object, container: Any) -> object:
    if current.explorer is None:
        return usual.contains(x, container)
    container = plain(container)
    if type(container) is Member:
        return x in container
    if isinstance(container, Column) and container._kind in (dict, set):
        return mappings.has(container, x)
    if type(container) in (dict, set, frozenset) and mappings.names_a_bidder(x):
        return mappings.has(mappings.as_column(container), x)
    if is_column(container) or type(container) in _CONCATENATED and mappings.names_a_bidder(x):
        return lists.contains(x, container)
    return usual.contains(x, container)


on_columns(operator.eq)(partial(binary, "eq"))
on_columns(bool)(
    lambda x: (
        wrap(sequences.length(x._read()) > 0)
        if isinstance(x, Column) and x._kind in lists.SEQUENCES
        else NotImplemented
    )
)
