"""What users' code holds in place of a list, a dictionary or an iterator whose length is not known.

Each is `Lazy`, so code that knows nothing of them can only force one. That gives the real container if it
has few items, and is refused otherwise.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple, NoReturn, TypeAlias

from verifier.frontend.columns import sequences
from verifier.frontend.columns.sequences import Few, Parts
from verifier.frontend.columns.surveyor import beyond, holds, surveyor
from verifier.frontend.execution import session
from verifier.frontend.execution.session import Method
from verifier.frontend.execution.values import Choice, Lazy
from verifier.kernel.terms import Term, equal

# What a read of a column can see, other than one bidder's entry.
LENGTH, EVERYTHING = "its length", "everything"

# The models of methods, by the class that a column stands for and by name.
METHODS: dict[tuple[type, str], Callable[..., object]] = {}

Stage: TypeAlias = Callable[[object], Iterable[object]]


class Exhausted(BaseException):
    """From a stage: neither this entry nor any later one gives an item."""


class Heap:
    """The kind of a list that `heapq` keeps. Only `heapq` knows its order."""


class Column(Lazy):
    """It stands for a `_kind`. The items of a dictionary or a set are pairs of a key and a value."""

    def __init__(self, kind: type, parts: Parts) -> None:
        self._origin = session.here()
        self._kind = Heap if kind is list and self._origin in surveyor().lessons.heaps else kind
        self._is_in_heap_order: object = not parts
        self._parts: Parts | Choice = parts
        self._first_parts = parts
        self._real: object = None  # once it has been forced
        surveyor().adopt(self)

    def _read(self, what: Term | str = EVERYTHING) -> Parts:
        """A loop over all bidders must know what its passes read, so each read says."""
        surveyor().reads.append((self, what))
        return self._peek()

    def _peek(self) -> Parts:
        """The parts, with no read noted. Those of several paths are merged if they line up, or decided."""
        if isinstance(self._parts, Choice) and (merged := _merged(self._parts)) is not None:
            self._parts = merged  # the same value, so no scope need undo this
        return self._parts._chosen() if isinstance(self._parts, Choice) else self._parts

    def _write(self, parts: Parts) -> None:
        surveyor().touch(self)
        self._parts = parts

    def _is_as_made(self) -> bool:
        return self._parts is self._first_parts

    def _force(self) -> object:
        if chosen(self._real) is None:
            real = self._made_of(sequences.decided(self._read()))
            surveyor().adopt(real)
            surveyor().touch(self)
            self._real = real
        return chosen(self._real)

    def _made_of(self, items: list[object]) -> object:
        if self._kind not in (list, tuple):
            beyond(f"this use of a {self._kind.__name__} that depends on the number of bidders")
        return self._kind(items)

    def _item(self, key: object) -> object:
        """This and the next three are for a kind that brings its own rules, as NumPy's vectors do."""
        beyond(f"an item of this {self._kind.__name__}")

    def _store(self, key: object, value: object) -> None:
        beyond(f"a write to this {self._kind.__name__}")

    def _operate(self, name: str, left: object, right: object) -> object:
        return NotImplemented

    def _update(self, name: str, other: object) -> object:
        return NotImplemented

    def __bool__(self) -> bool:
        return (
            bool(real)
            if (real := plain(self)) is not self
            else holds(sequences.length(self._read(LENGTH)) > 0)
        )

    def __getattr__(self, name: str) -> Any:
        if plain(self) is self and (model := METHODS.get((self._kind, name))):
            return Method(partial(_unless_forced, model, name, self))
        return getattr(self._force(), name)


def _unless_forced(
    model: Callable[..., object], name: str, column: Column, /, *args: object, **options: object
) -> object:
    if plain(column) is not column:
        beyond(f"{name}() of a list that was handed to a library since the method was looked up")
    if options and column._kind in (list, tuple, deque, dict, set) and name != "sort":
        beyond(f"{name}() with a keyword")
    return model(column, *map(plain, args), **options)


class Watch(NamedTuple):
    """Something that an iterator has read ahead of time."""

    has_changed: Callable[[], bool]
    in_step: Column | None = None  # a column of which each bidder's pass gets her own entry alone

    @staticmethod
    def over(column: Column, in_step: bool = False) -> "Watch":
        before = column._parts

        def has_changed() -> bool:
            surveyor().reads.append((column, EVERYTHING))
            return column._parts is not before or column._real is not None

        return Watch(has_changed, column if in_step else None)


class Source(NamedTuple):
    """What a loop runs over. `stage` gives the items for an entry, when the loop gets there."""

    parts: Parts
    stage: Stage | None = None
    watched: tuple[Watch, ...] = ()

    def check_unchanged(self, for_anyone: bool = False) -> None:
        """`for_anyone` is for the pass that stands for all, whose writes `effects` judges by its reads."""
        for watch in self.watched:
            if for_anyone and watch.in_step is not None:
                watch.in_step._read(LENGTH)
            elif watch.has_changed():
                beyond("a change to a sequence while it is being looped over, or to what a generator reads")

    def out_of_step(self) -> "Source":
        return self._replace(watched=tuple(Watch(watch.has_changed) for watch in self.watched))


class Stream(Lazy):
    """An iterator. It may be used once."""

    def __init__(self, source: "Source | Callable[[], Source]") -> None:
        """A function makes the source when the iterator is first used."""
        self._source: object = source
        self._origin = session.here()
        self._taken: object = None
        surveyor().adopt(self)

    def _take(self) -> Source:
        if (source := chosen(self._source)) is None:
            surveyor().learn(surveyor().lessons.reused, self._origin)
            beyond("a second use of an iterator")
        surveyor().touch(self)
        self._source = None
        self._taken = source = source() if callable(source) else source
        assert isinstance(source, Source)
        return source

    def _force(self) -> Iterator[object]:
        source = self._take()
        with suppress(Exhausted):
            for entry in sequences.decided(source.parts):
                source.check_unchanged()
                yield from source.stage(entry) if source.stage else [entry]
        source.check_unchanged()

    def __getattr__(self, name: str) -> NoReturn:
        beyond(f"{name} of an iterator over all bidders")


class View(Stream):
    """The keys, values or items of a dictionary. It has a length, and may be used again."""

    def _take(self) -> Source:
        assert isinstance(self._source, Source)
        self._source.check_unchanged()
        return self._source

    def _force(self) -> NoReturn:
        beyond("this use of the keys, values or items of a dictionary")

    def __bool__(self) -> bool:
        return holds(sequences.length(self._take().parts) > 0)


def _merged(parts: Choice) -> Parts | None:
    *others, found = parts._options
    for i, option in enumerate(others):
        found = None if found is None else sequences.merged(equal(parts._index, i), option, found)
    return found  # type: ignore[no-any-return]


def chosen(x: Any) -> Any:
    return x._chosen() if type(x) is Choice else x


def plain(x: object) -> object:
    """The value with any choice of columns decided, and a forced column as the container that it became."""
    if type(x) is Choice and any(isinstance(option, Column | Stream) for option in x._options):
        x = x._chosen()
    if isinstance(x, Column) and (real := chosen(x._real)) is not None:
        return real
    return x


def sequence(kind: type, parts: Parts) -> object:
    """A new list or tuple: a real one, if its items are known."""
    if kind in (list, tuple) and all(isinstance(part, Few) and not part.length.free for part in parts):
        surveyor().adopt(real := kind(sequences.decided(parts)))
        return real
    return Column(kind, parts)
