"""What code in the dialect for columns calls. Whatever is not here is the usual hook."""

import dis
import operator
import sys
from collections.abc import Callable, Iterator
from functools import partial, wraps
from types import CellType, FunctionType
from typing import Any, NamedTuple

from verifier.frontend.columns import inspecting, iterators, lists, mappings, sequences, streams
from verifier.frontend.columns.calling import FINDERS, Function, models, tidied
from verifier.frontend.columns.calling import call as call
from verifier.frontend.columns.containers import Column, Source, Stream
from verifier.frontend.columns.explorer import Widening, explorer, holds, is_active, unsupported
from verifier.frontend.columns.generators import in_a_generator as in_a_generator
from verifier.frontend.columns.generators import wants_twin as wants_twin
from verifier.frontend.columns.loops import Body, for_each, read_variable
from verifier.frontend.columns.mappings import names_a_bidder
from verifier.frontend.columns.proxies import Model, Unreadable, is_iterable, model_of, plain
from verifier.frontend.columns.records import DictRecord, ListRecord, Record
from verifier.frontend.columns.sequences import Few, Parts
from verifier.frontend.execution import hooks as usual
from verifier.frontend.execution import journal, keys, policy, session
from verifier.frontend.execution.numbers import Sym, kind_of, term_of, wrap
from verifier.frontend.execution.tables import Table
from verifier.frontend.execution.text import Text
from verifier.frontend.execution.values import Choice, force, is_rewritten
from verifier.kernel.symbols.table import same

_PACKAGES = ("verifier.frontend.columns.", "verifier.kernel.symbols.")


def __getattr__(name: str) -> Any:
    globals()[name] = getattr(usual, name)
    return globals()[name]


def _or_usual(hook: Function) -> Function:
    """Marks a hook that the usual one of its name replaces wherever the code runs without columns."""
    fallback = getattr(usual, hook.__name__)
    return wraps(hook)(lambda *args: (hook if is_active() else fallback)(*args))


def _is_long(x: object) -> bool:
    return is_active() and is_iterable(x)


def _of_numpy(function: object) -> Function | None:
    if policy.package_of(function) != "numpy":
        return None
    from verifier.frontend.columns import batches  # NumPy is slow to import

    return batches.model_for(function)


FINDERS.append(_of_numpy)
identical = _or_usual(inspecting.identical)


@_or_usual
def escaping() -> None:
    """A handler of the user's may see what a model raises on purpose, and not what goes wrong in one."""
    usual.escaping()
    error = sys.exc_info()[1]
    assert error is not None
    frame, is_raised = session.last_frame(error)
    is_ours = frame is not None and frame.f_globals.get("__name__", "").startswith(_PACKAGES)
    is_an_accident = is_ours and (not is_raised or isinstance(error, AssertionError | RuntimeError))
    if is_an_accident or isinstance(error, ValueError) and "read-only" in str(error):  # see `vectors.Vector`
        unsupported(f"this use of a sequence of all bidders, where {type(error).__name__} is caught")


@_or_usual
def watch_operators(kind: object) -> Any:
    """Called for each new class. One that a pass made could hold its bidder's index, out of sight."""
    if explorer().depth:
        unsupported("a class that is defined in a loop over all bidders")
    return usual.watch_operators(kind)


def answer(method: str, x: object) -> Any:
    """What a special method of the user's returns to Python, or to a model that has called it."""
    frame = sys._getframe(1)
    if method == "__iter__" and is_active() and model_of(plain(x), Stream):
        explorer().widen(Widening.ITERATES, frame.f_code)
        return x
    if method == "__len__" and is_active() and lists.is_open_count(x) and (caller := frame.f_back):
        # `if book:` asks for the length. Any int will do there that is 0 just when the length is.
        instruction = dis.opname[caller.f_code.co_code[caller.f_lasti]]
        if instruction == "TO_BOOL" or "JUMP" in instruction and "_IF_" in instruction:
            return int(bool(streams.checked_length(x)))
        # `sorted(book)` and its like ask for it too, before they come to `__iter__`.
        owner = frame.f_locals[frame.f_code.co_varnames[0]]
        if is_rewritten(getattr(type(owner), "__iter__", None)):
            explorer().widen(Widening.ITERATES, owner.__iter__.__code__)
    return usual.answer(method, x)


@_or_usual
def negate(x: object) -> object:
    return usual.negate(call(bool)(x) if inspecting.has_own_length(x) else x)


def read(x: object) -> object:
    return plain(read_variable(x))


# Loops and comprehensions. `dialect` shows the code that calls these.


def passes(iterable: object) -> Any:
    iterable = plain(iterable)
    return [streams.source_of(iterable)] if _is_long(iterable) else consumed(iterable)


def run_pass(item: object, one_pass: Any, depth: int, site: int, assigned: tuple[str, ...]) -> object:
    """Runs a loop's body for an item, or for all items of a source. Its target is `depth` tuples deep."""

    def run(item: object) -> Any:
        return one_pass(unpacking(item, depth) if depth else item)

    if type(item) is not Source:
        return run(item)
    variables = dict(zip(one_pass.__code__.co_freevars, one_pass.__closure__ or (), strict=True))
    return for_each(item, Body(run, site, variables, assigned))


def consumed(x: Any, ordered: bool = True) -> Any:
    x = plain(x)
    model = model_of(x)
    if isinstance(model, ListRecord):
        return map(model.field, model.family.fields)
    return sequences.items_of(model.read()) if isinstance(model, lists.Range) else usual.consumed(x, ordered)


def unpacking(x: Any, depth: int) -> Any:
    record = model_of(x, ListRecord)
    return usual.unpacking(record.as_real() if record else consumed(x), depth)


def unpacked_each(items: object, depth: int) -> Any:
    return map(partial(unpacking, depth=depth), consumed(items))


def comprehension(iterable: object, over: Function, is_lazy: bool, site: int) -> object:
    """`over` runs it over some entries. It shows its variables to its second argument, as a closure."""
    iterable = plain(iterable)
    if not _is_long(iterable):
        return over(iterable, _own) if is_lazy else _new_list(over(iterable, _own))

    def stage(entry: object) -> Iterator[object]:
        cells: list[CellType] = []

        def note(variables: FunctionType) -> bool:
            cells.extend(variables.__closure__ or ())
            return _own(variables)

        yield from over([entry], note)
        # All entries share these variables, so a function or a generator that kept one would see a later one.
        for cell in cells:
            explorer().touch(cell)
            cell.cell_contents = Unreadable(object).proxy

    source = streams.source_of(iterable).then(stage)
    return Stream(source).proxy if is_lazy else lists.sequence(list, streams.collected(source, site))


def _own(variables: FunctionType) -> bool:
    usual.own(variables)
    return True


@_or_usual
def without(items: object, unwanted: Callable[[], object]) -> object:
    def over(some: Any, _: object) -> list[object]:
        return [item for item in consumed(some) if binary("ne", item, unwanted())]

    return comprehension(items, over, False, hash(("without", session.here())))


# Displays.


def _new_list(items: Any) -> Any:
    if type(items) is not list or not is_active() or lists.may_be_real(items):
        return items
    return lists.new_list((Few.of(items),) if items else ())


class _Spliced(NamedTuple):
    parts: Parts


def spliced(x: object) -> Any:
    """`*x` in a display. A column travels as one item until `spread` sees it."""
    x = plain(x)
    return [_Spliced(streams.parts_of(x))] if _is_long(x) else consumed(x)


def spread(items: list[object] | tuple[object, ...]) -> Any:
    if _Spliced not in map(type, items):
        return _new_list(items)
    pieces = (x.parts if type(x) is _Spliced else (Few.of([x]),) for x in items)
    return lists.joined(type(items), sum(pieces, ()))


def call_spliced(function: Any) -> Function:
    """What to call where the arguments have a `*xs`."""

    def called(*args: object, **options: object) -> object:
        items = spread(args)
        if column := model_of(items, Column):
            parts = column.read()
            if function is zip and not options and not column.is_bounded():
                return iterators.transposed(parts)
            if (function is max or function is min) and "default" not in options:
                # With a single argument, these look inside it.
                if not holds(sequences.length(parts) < 2, check=True):
                    return call(function)(items, **options)
                parts = (sequences.front(parts, 1),)
            items = sequences.items_of(parts)
        return call(function)(*items, **options)

    return called


def split(x: object, heads: int, tails: int) -> object:
    """The value for a target like `first, *others`, with all that the star takes as one item."""
    x = plain(x)
    if not _is_long(x):
        return x
    parts = streams.parts_of(x)
    if holds(sequences.length(parts) < heads + tails, check=True):
        raise ValueError("not enough values to unpack")
    middle = lists.sliced(parts, slice(heads, -tails or None))
    first, last = sequences.front(parts, heads), sequences.front(sequences.backwards(parts), tails)
    return [*sequences.items_of((first,)), _Spliced(middle), *sequences.items_of((last,))[::-1]]


@_or_usual
def dictionary(pairs: Any = ()) -> object:
    pairs = plain(pairs)
    if is_iterable(pairs) or any(names_a_bidder(key) for key, _ in pairs):
        return mappings.dict_of(pairs)
    real = keys.dictionary(pairs)
    return mappings.new_keyed(real) if type(real) is dict else real


def members(items: Any) -> object:
    """A set comprehension, from the list of its items."""
    column = model_of(plain(items), Column)
    if column and not column.is_bounded():
        return mappings.set_of(items)
    items = list(consumed(items))
    if is_active() and any(map(names_a_bidder, items)):
        return mappings.set_of(items)
    real = {usual.settled(x) for x in items}
    return mappings.new_keyed(real) if is_active() else real


def as_mapping(x: object) -> object:
    """`**x` in a display."""
    record = model_of(x, DictRecord)
    return record.as_real() if record else x


# Items, attributes and operators.


@models(operator.getitem, when=None)
def get_item(x: Any, key: Any, /) -> object:
    if type(x) is Choice and any(model_of(option, Record) for option in x.alternatives):
        return x.map_alternatives(lambda option: get_item(option, key), partial(_surely_has, key))
    x, key = plain(x), plain(key)
    if type(x) is dict and names_a_bidder(key):
        return mappings.as_column(x).get_item(key)
    if model := model_of(x):
        return model.get_item(key)
    _check_key(x, key)
    if type(key) is slice and any(map(lists.is_open_count, (key.start, key.stop))):
        if type(x) in (list, tuple):
            return lists.sequence(type(x), lists.sliced((Few.of(x),), key))
        if journal.is_array(x):
            key = slice(lists.decided_count(key.start), lists.decided_count(key.stop), key.step)
    return tidied(usual.Items(x)[force(key) if model_of(key, Column) else key])


def _surely_has(key: object, x: object) -> bool:
    record = model_of(x, DictRecord)
    return bool(record and type(key) is str and key in record.family.fields.keys() - record.family.gained)


def _check_key(x: object, key: object) -> None:
    """A real dictionary cannot gain a key that names a bidder."""
    if (type(x) is dict or type(x) is Table and explorer().depth) and names_a_bidder(key):
        explorer().needs_column(x)


class Items(usual.Items):
    __slots__ = ()

    def __getitem__(self, key: object) -> object:
        return get_item(self.of, key) if is_active() else super().__getitem__(key)

    def __setitem__(self, key: object, value: object) -> None:
        x = inspecting.resolved(self.of)
        if model := model_of(x):
            model.set_item(plain(key), value)
            return
        if is_active():
            _check_key(x, key)
        usual.Items(x)[plain(key)] = value

    def __delitem__(self, key: object) -> None:
        model = model_of(plain(self.of))
        model.delete_item(plain(key)) if model else super().__delitem__(key)


@_or_usual
def get_attribute(x: Any, name: str) -> object:
    """For the names that a stand-in has of its own."""
    x = plain(x)
    if name == "__getitem__" and (model_of(x, lists.Sequence) or model_of(x, mappings.Dict)):
        return session.Method(partial(get_item, x))
    if name == "flags" and not model_of(x, Record) and journal.is_array(force(x)):
        unsupported("the flags of an array")  # see `vectors.Vector`
    model = model_of(x)
    return model.attribute(name) if model else usual.get_attribute(x, name)


class Attributes(usual.Attributes):
    def __setattr__(self, name: str, value: object) -> None:
        x = inspecting.resolved(vars(self)["of"])
        model = model_of(x)
        model.set_attribute(name, value) if model else setattr(usual.Attributes(x), name, value)


@_or_usual
def binary(name: str, left: Any, right: Any) -> object:
    if type(left) is Sym and type(right) is Sym and left.kind == "real":
        return usual.binary(name, left, right)
    left, right = inspecting.resolved(left), inspecting.resolved(right)
    for model in filter(None, [model_of(left, Model), model_of(right, Model)]):
        if (result := model.operate(name, left, right)) is not NotImplemented:
            return result
    if name == "mul" and (result := lists.repeated(left, right)) is not NotImplemented:
        return result
    is_on_text = name in ("eq", "ne") and Text in (type(left), type(right))
    if is_on_text and (test := mappings.equal_keys(left, right)) is not None:
        return wrap(test if name == "eq" else ~test)
    if model_of(left, Record) or model_of(right, Record):
        return getattr(operator, f"__{name}__")(left, right)
    result = usual.binary(name, left, right)
    if name in ("eq", "ne") and type(result) is Sym and kind_of(left) == kind_of(right) == "int":
        test = same(term_of(left), term_of(right))
        result = wrap(test if name == "eq" else ~test, result.types)
    return tidied(result)


models(operator.eq, when=None)(lambda a, b, /: binary("eq", a, b))


@_or_usual
def in_place(name: str, left: Any, right: Any) -> object:
    left, right = plain(left), plain(right)
    if name == "add" and type(left) is list and is_iterable(right):
        return lists.extended(left, right)
    model = model_of(left)
    if model and (result := model.operate_in_place(name, right)) is not NotImplemented:
        return result
    if model and model.kind is tuple:
        return binary(name, left, right)
    return tidied(usual.in_place(name, left, right))


@_or_usual
def contains(x: object, container: Any) -> object:
    container = plain(container)
    if type(container) in (dict, set, frozenset) and names_a_bidder(x):
        return mappings.as_column(container).contains(x)
    if model := model_of(container, DictRecord) or model_of(container, mappings.Keyed):
        return model.contains(x)
    is_searched = is_iterable(container) and (model_of(container) or not hasattr(container, "__contains__"))
    if is_searched or type(container) in (list, tuple) and names_a_bidder(x):
        return streams.contains(x, container)
    return usual.contains(x, container)
