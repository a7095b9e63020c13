"""Lists, tuples, ranges and deques of unknown length."""

import copy
import heapq
from collections import deque
from functools import partial
from operator import itemgetter
from typing import Any

from verifier.frontend.columns import rankings, sequences, streams
from verifier.frontend.columns.calling import call, models
from verifier.frontend.columns.containers import Column, Stream
from verifier.frontend.columns.explorer import Widening, explorer, holds, is_known, site_here, unsupported
from verifier.frontend.columns.loops import Body, for_each
from verifier.frontend.columns.proxies import is_iterable, model_of
from verifier.frontend.columns.rankings import ONE, as_one_run
from verifier.frontend.columns.records import moved
from verifier.frontend.columns.sequences import Few, Parts, Run
from verifier.frontend.columns.streams import parts_of, source_of, whole_number
from verifier.frontend.execution import hooks, session
from verifier.frontend.execution.numbers import Sym, condition_of, kind_of, term_of, wrap
from verifier.frontend.numerics.number_types import INT, types_of
from verifier.kernel.symbols.counting import only_count, tidy
from verifier.kernel.symbols.orders import has_place, place, position
from verifier.kernel.symbols.table import INDICES, Symbol, same, symbols_in
from verifier.kernel.terms import TRUE, ZERO, Term, ite, mask_of

# A slice of a constant length up to this, or up to the unroll limit, is taken item by item.
MAX_SLICE = 200


class Sequence(Column):
    """A container whose items have indices."""

    def like(self, parts: Parts) -> object:
        """A new container of the same class."""
        return type(self)(parts).proxy

    def one_run(self) -> Run:
        return as_one_run(self.read()) or unsupported("this use of a sequence that was put together")

    def get_item(self, key: Any) -> Any:
        if type(key) is slice:
            return self.like(sliced(self.read(), key))
        index = whole_number(key)
        if own := self._own_bidder(index):
            return own[0].entry(own[1])
        parts = self.read()
        from_the_end, index = _in_range(parts, index)
        return sequences.item_at(sequences.backwards(parts) if from_the_end else parts, index)

    def _own_bidder(self, index: Term) -> tuple[Run, Term] | None:
        """The run and the bidder at this index, if it is plain who that is. Then only her entry is read."""
        run = sequences.only_run(self.peek())
        someone = None if run is None else sequences.bidder_with_position(run.order, index)
        if run is None or someone is None or not is_known(run.order.holds(someone)):
            return None
        self.read(someone)
        return run, someone

    def _locate(self, key: object) -> tuple[Run, Term]:
        index = whole_number(key)
        if own := self._own_bidder(index):
            return own
        run = self.one_run()
        from_the_end, index = _in_range((run,), index)
        return run, sequences.bidder_at(run.order.backwards if from_the_end else run.order, index)

    def replace_at(self, key: object, value: object) -> None:
        run, someone = self._locate(key)
        self.write((run.written(lambda j: same(j, someone), lambda _: value),))

    def remove_at(self, key: object) -> object:
        run, someone = self._locate(key)
        self.read()  # every later index moves
        self.write((run.within(run.order.without([someone])),))
        return run.entry(someone)

    def _first_equal(self, run: Run, x: object) -> Term:
        """The first bidder whose entry equals x. Mostly x came from her, and the solver confirms that."""
        tests = streams.mapped(run, lambda item: wrap(condition_of(streams.is_equal(x, item))), "search")
        equal = run.order.where(lambda j: condition_of(tests.entry(j)))
        for someone in _indices_in(x):
            earlier = equal.present(ONE) & equal.precedes(ONE, someone)
            if not explorer().can_be(~equal.holds(someone) | earlier):
                return someone
        if not holds(has_place(equal, 0), check=True):
            raise ValueError("the value is not in the list")
        return place(equal, 0)

    def index(self, x: object, /) -> object:
        run = self.one_run()
        return wrap(position(run.order, self._first_equal(run, x)), INT)

    def count(self, x: object, /) -> object:
        ones = self.source().then(lambda item: [1] if streams.is_equal(x, item) else [])
        return call(sum)(Stream(ones).proxy)


class Range(Sequence):
    kind = range


class Tuple(Sequence):
    methods: tuple[str, ...] = ("index", "count")

    def made_of(self, items: list[object]) -> object:
        return self.kind(items)

    def like(self, parts: Parts) -> object:
        return sequence(self.kind, parts)

    def set_item(self, key: Any, value: Any) -> None:
        if self.kind is tuple:
            raise TypeError("'tuple' object does not support item assignment")
        super().set_item(key, value)

    def call_method(self, name: str, /, *args: object, **options: object) -> object:
        """With few items, the real container has the method. A search leaves the column as it is."""
        if name in ("index", "count") and self.is_bounded():
            return call(getattr(self.made_of(sequences.items_of(self.read())), name))(*args, **options)
        if name in ("remove", "pop", "sort") and self.is_bounded():
            return call(getattr(self.force(), name))(*args, **options)
        return super().call_method(name, *args, **options)

    def operate(self, name: str, *operands: Any) -> object:
        if name == "add" and all(kind_of_container(x) is self.kind for x in operands):
            return joined(self.kind, parts_of(operands[0]) + parts_of(operands[1]))
        return NotImplemented


class MutableSequence(Sequence):
    def copy(self) -> object:
        return type(self)(self.read()).proxy

    def remove(self, x: object, /) -> None:
        run = self.one_run()
        self.write((run.within(run.order.without([self._first_equal(run, x)])),))

    def reverse(self) -> None:
        self.write(sequences.backwards(self.read()))

    def extend(self, items: object, /) -> None:
        if model_of(items, Column) or isinstance(items, list | tuple | range):
            self.write((*self.peek(), *parts_of(items)))
        else:
            _append_each(self.proxy, items)


class Deque(MutableSequence):
    kind = deque
    methods = ("index", "count", "copy", "remove", "reverse", "extend", "append", "pop", "popleft")

    def like(self, parts: Parts) -> object:
        raise TypeError("a deque has no slices")

    def pop(self) -> object:
        return self.remove_at(-1)

    def popleft(self) -> object:
        return self.remove_at(0)


class List(MutableSequence, Tuple):
    kind = list
    methods = ("index", "count", "copy", "remove", "reverse", "extend", "append", "pop", "insert", "sort")

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self.origin = session.here()

    def copy(self) -> object:
        return new_list(self.read())

    def set_item(self, key: Any, value: Any) -> None:
        if self.is_bounded():
            return super().set_item(key, value)
        return self._replace_slice(key, value) if type(key) is slice else self.replace_at(key, value)

    def delete_item(self, key: Any) -> None:
        if self.is_bounded():
            super().delete_item(key)
        elif type(key) is slice:
            self._replace_slice(key, ())
        else:
            self.remove_at(key)

    def _replace_slice(self, key: slice, items: object) -> None:
        if key.step is not None or key.start is not None and key.stop is not None:
            unsupported("a change to a slice in the middle of a list with an item for each bidder")
        before = self.read()
        new = parts_of(items)
        if self.peek() is not before:
            unsupported("a change to a list while a slice of it is replaced")
        head = () if key.start is None else sliced(before, slice(key.start))
        tail = () if key.stop is None else sliced(before, slice(key.stop, None))
        self.write(tuple(part for part in (*head, *new, *tail) if part.length is not ZERO))

    def operate_in_place(self, name: str, other: Any) -> object:
        return extended(self.proxy, other) if name == "add" else NotImplemented

    def pop(self, key: object = -1, /) -> object:
        return self.remove_at(key)

    def insert(self, key: object, item: object, /) -> None:
        if whole_number(key) is ZERO:
            self.write((Few.of([item]), *self.read()))
        else:
            call(self.force().insert)(key, item)

    def sort(self, *, key: object = None, reverse: object = False) -> None:
        parts, descends = self.read(), is_reversed(reverse)
        self.write(())  # as CPython's list is, while the keys are worked out
        try:
            parts = rankings.sorted_parts(parts, key, descends)
            if self.peek() or self.real is not None:
                unsupported("a change to a list while it is being sorted")
        finally:
            self.write(parts)


def kind_of_container(x: object) -> type:
    model = model_of(x)
    return model.kind if model else type(x)


def new_list(parts: Parts) -> object:
    """A new column for a list, or for a heap if that is what this line's lists become."""
    model: type[List] = dict(explorer().widened[Widening.HEAP]).get(session.here(), List)
    return model(parts).proxy


def may_be_real(real: object) -> bool:
    """For a new container. False if this line's containers turned out to grow with the bidders."""
    origin = session.here()
    if origin is not None:
        explorer().origins[id(real)] = real, origin
    explorer().adopt(real)
    return origin not in explorer().widened[Widening.GROWS]


def sequence(kind: type, parts: Parts) -> object:
    """A new list or tuple: a real one, if its items are known."""
    if all(isinstance(part, Few) and not part.length.free for part in parts):
        real = kind(sequences.items_of(parts))
        if kind is tuple or may_be_real(real):
            return real
    return new_list(parts) if kind is list else Tuple(parts).proxy


def joined(kind: type, parts: Parts) -> object:
    """A new list or tuple of pieces. Those of one run become one run again."""
    run = as_one_run(parts)
    return sequence(kind, (run,) if run else parts)


def _in_range(parts: Parts, index: Term) -> tuple[bool, Term]:
    """Whether the index counts from the end, and how many items it passes. It may raise IndexError."""
    from_the_end = holds(index < 0, check=True)
    index = -1 - index if from_the_end else index
    if holds(index >= sequences.length(parts), check=True):
        raise IndexError("list index out of range")
    return from_the_end, index


def _indices_in(value: object) -> list[Term]:
    """A guess at the bidders whom a value is about."""
    seen: list[Term] = []
    moved(value, lambda term: seen.append(term) or term)  # type: ignore[func-returns-value]
    amounts = [symbol for _, symbol in symbols_in(mask_of(seen), Symbol) if symbol.sort not in INDICES]
    seen += [index for symbol in amounts for index in symbol.parts()[-1:]]  # where each is read
    return [var for var, symbol in symbols_in(mask_of(seen), Symbol) if symbol.sort in INDICES]


def sliced(parts: Parts, key: slice) -> Parts:
    step = 1 if key.step is None else wrap(whole_number(key.step), INT)
    if type(step) is Sym or step != 1:
        if type(step) is Sym or step != -1 or key.start is not None or key.stop is not None:
            unsupported("a slice with a step")
        return sequences.backwards(parts)
    start = ZERO if key.start is None else whole_number(key.start)
    stop = None if key.stop is None else whole_number(key.stop)
    if holds(start < 0, check=True):
        if stop is not None:
            unsupported("a slice that starts from the end, and stops before it")
        return sequences.backwards(_head(sequences.backwards(parts), -start))
    if stop is not None and holds(stop < 0, check=True):
        parts = sequences.backwards(_tail(sequences.backwards(parts), -stop))
    elif stop is not None:
        parts = _head(parts, stop)
    return _tail(parts, start)


def _head(parts: Parts, size: Term) -> Parts:
    most = sequences.capacity(parts) if sequences.is_bounded(parts) else small_bound(size)
    if most is not None:
        few = sequences.front(parts, most if size.free else min(most, size.data))
        return (Few(few.items, sequences.smaller(few.length, size)),)
    run = as_one_run(parts) or unsupported("a computed slice of a list that was put together")
    return (run.within(run.order.where(lambda j: position(run.order, j) < size)),)


def _tail(parts: Parts, skipped: Term) -> Parts:
    if not skipped.free and (skipped.data <= explorer().unroll_limit or not as_one_run(parts)):
        return sequences.rest(parts, skipped.data)
    if len(parts) == 1 and sequences.is_bounded(parts):
        pairs = enumerate(sequences.guarded(parts))
        return tuple(Few.one(x, present & tidy(skipped <= i)) for i, (present, x) in pairs)
    run = as_one_run(parts) or unsupported("a computed slice of a list that was put together")
    return (run.within(run.order.where(lambda j: position(run.order, j) >= skipped)),)


def small_bound(size: Term) -> int | None:
    """A bound on a whole number, if it has a small one on this path."""
    limit = explorer().unroll_limit
    if not size.free:
        return int(size.data) if size.data <= max(limit, MAX_SLICE) else None
    if explorer().can_be(size > limit):
        return None
    return next((most for most in range(limit) if tidy(size <= most) is TRUE), limit)


def decided_count(x: object) -> object:
    """A small count as a real int, for a library that needs one. Anything else stays as it is."""
    most = small_bound(term_of(x)) if is_open_count(x) and not holds(term_of(x) < 0, check=True) else None
    return x if most is None else next((k for k in range(most) if holds(term_of(x) <= k)), most)


def up_to(size: Term) -> Parts | None:
    """The numbers of `range(size)`, if the size is the length of a run, give or take a constant."""
    lengths, variable = explorer().lengths, only_count(size.free)
    whole = size if size in lengths or variable is None else variable
    more = size - whole
    if whole not in lengths or more.free:
        return None
    order = lengths[whole]
    kept = order if more.data >= 0 else order.where(lambda j: position(order, j) < size)
    run = Run(kept, lambda j: wrap(position(order, j), INT))
    return (run, Few.of([wrap(whole + i, INT) for i in range(more.data)])) if more.data > 0 else (run,)


def is_open_count(x: object) -> bool:
    return type(x) is Sym and x.kind == "int"


@models(range, when=is_open_count)
def _range(*args: Any) -> object:
    if len(args) > 3 or any(kind_of(x) != "int" for x in args):
        return NotImplemented
    start, stop, step = (0, *args, 1) if len(args) == 1 else (*args, 1)[:3]
    if type(step) is Sym or step not in (1, -1):
        return NotImplemented
    if step == 1:
        return Range(_between(term_of(start), term_of(stop))).proxy
    return Range(sequences.backwards(_between(term_of(stop) + 1, term_of(start) + 1))).proxy


def _between(start: Term, stop: Term) -> Parts:
    if holds(start < 0, check=True):
        unsupported("a range that starts below 0")
    if not start.free and (parts := up_to(stop)):
        return sequences.rest(parts, start.data)
    if (most := small_bound(stop)) is not None:
        if start.free:
            return tuple(Few.one(i, tidy((start <= i) & (stop > i))) for i in range(most))
        return (Few(tuple(range(start.data, most)), ite(tidy(stop > start), stop - start, 0)),)
    everyone = explorer().everyone
    if holds(stop > everyone.size, check=True):
        unsupported("a range whose end is computed, and may lie anywhere")
    return (Run(everyone.where(lambda j: (j >= start) & (j < stop)), lambda j: wrap(j, INT)),)


def repeated(left: object, right: object) -> object:
    """`left * right`, if one is a list or tuple of a few items, and the other a whole number."""
    repeating, count = (right, left) if kind_of(left) else (left, right)
    column = model_of(repeating, Tuple)
    items = column.made_of(sequences.items_of(column.read())) if column and column.is_bounded() else repeating
    if kind_of(count) != "int" or not isinstance(items, list | tuple) or type(items) not in (list, tuple):
        return NotImplemented
    times = term_of(count)
    if not times.free:
        return sequence(type(items), (Few.of(items * times.data),))
    if len(items) != 1:
        return NotImplemented
    item = items[0]
    if parts := up_to(times):
        return sequence(type(items), sequences.each(parts, lambda _: item))
    if (most := small_bound(times)) is None:
        unsupported("a list whose length is computed, and may be anything")
    return sequence(type(items), (Few((item,) * most, ite(tidy(times > 0), times, 0)),))


def extended(items: Any, other: object) -> object:
    """`items += other`, for a list. Python asks the other's `__radd__` first, and an array has one."""
    if not model_of(other, Stream) and hasattr(kind_of_container(other), "__radd__"):
        unsupported("`+=` on a list with something that has an addition of its own, as an array has")
    call(items.extend)(other)
    return items


@models(list.extend)
def _append_each(items: Any, more: object, /) -> None:
    """One by one, since an iterator may look at the list, which has the earlier items by then."""
    if not model_of(items) and type(items) is not list:
        unsupported("extend() of a subclass of list")  # that would not call its `append`
    if not is_iterable(more):
        for item in hooks.consumed(more):
            call(items.append)(item)
        return
    source = source_of(more)
    if not model_of(items) and not sequences.is_bounded(source.parts):
        explorer().needs_column(items)
    for_each(source, Body(lambda item: call(items.append)(item), site_here("extend")))


def is_reversed(reverse: object) -> bool:
    is_flag = kind_of(reverse) in ("bool", "int") and types_of(reverse) <= {bool, int}
    return bool(reverse) if is_flag else unsupported("a sort whose `reverse` is no truth value")


@models(sorted)
def _sorted(iterable: object, /, *, key: object = None, reverse: object = False) -> object:
    descends = is_reversed(reverse)
    ranking = rankings.own_ranking(iterable, key, descends)
    return sequence(list, ranking or rankings.sorted_parts(parts_of(iterable), key, descends))


def _first_of(reverse: bool, /, n: object, iterable: object, key: object = None) -> object:
    most = max(int(wrap(whole_number(n), INT)), 0)
    ordered = rankings.own_ranking(iterable, key, reverse) if most else ()
    if ordered is None and key is None:
        ordered = rankings.sorted_parts(parts_of(iterable), None, reverse)
    elif ordered is None:
        pairs = rankings.sorted_parts(rankings.keyed(iterable, key), itemgetter(1), reverse)
        ordered = sequences.each(pairs, partial(streams.field, 0))
    return sequence(list, (sequences.front(ordered, most),))


@models(copy.deepcopy)
def _deep_copy(x: object) -> object:
    items = model_of(x, List)
    return items.copy() if items and all(map(kind_of, sequences.samples(items.read()))) else NotImplemented


models(heapq.nlargest)(partial(_first_of, True))
models(heapq.nsmallest)(partial(_first_of, False))
models(tuple)(lambda iterable, /: sequence(tuple, parts_of(iterable)))
models(deque)(lambda iterable: Deque(parts_of(iterable)).proxy)


@models(list, when=None)
def _list(iterable: object = streams.NOT_GIVEN, /) -> object:
    if iterable is streams.NOT_GIVEN:
        return sequence(list, ())
    return sequence(list, parts_of(iterable)) if is_iterable(iterable) else NotImplemented
