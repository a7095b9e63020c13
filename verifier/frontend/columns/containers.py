"""The base of all containers whose length is not known, and the iterators over them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

from verifier.frontend.columns import sequences
from verifier.frontend.columns.explorer import Widening, explorer, unsupported
from verifier.frontend.columns.proxies import IterableModel, decided
from verifier.frontend.columns.sequences import Few, Parts, Run
from verifier.frontend.execution import session
from verifier.frontend.execution.numbers import wrap
from verifier.frontend.execution.values import Choice, either, options_of
from verifier.frontend.numerics.number_types import INT
from verifier.kernel import terms
from verifier.kernel.symbols.amounts import Read
from verifier.kernel.symbols.rules import anyone, moving
from verifier.kernel.symbols.table import meaning
from verifier.kernel.terms import FALSE, Op, Term

# What a read of a column can see, other than one bidder's entry.
LENGTH, EVERYTHING = "its length", "everything"

Stage: TypeAlias = Callable[[Any], Iterable[object]]
Effect: TypeAlias = Callable[[], None]


class Column(IterableModel):
    """A container with `parts` for contents. This class itself serves as a buffer of ours."""

    kind: type = tuple

    def __init__(self, parts: Parts) -> None:
        super().__init__()
        self.parts: Parts | Choice = parts  # a choice, once paths that wrote to it have been merged
        self.first_parts, self.real = parts, None
        explorer().adopt(self)

    def read(self, what: Term | str = EVERYTHING) -> Parts:
        """The parts. It notes what the caller looks at, since a loop must know what its passes read."""
        explorer().reads.append((self, what))
        return self.peek()

    def peek(self) -> Parts:
        """The parts, with no read noted. Those of several paths are merged if they line up, or decided."""
        if isinstance(choice := self.parts, Choice):
            *others, merged = choice.alternatives
            for i, option in enumerate(others):
                if merged is not None:
                    merged = sequences.merged(terms.equal(choice.selector, i), option, merged)
            self.parts = choice if merged is None else merged  # the same value, so no scope need undo this
        return decided(self.parts)  # type: ignore[no-any-return]

    def write(self, parts: Parts) -> None:
        explorer().touch(self)
        self.parts = parts

    def append(self, item: object, /) -> None:
        self.write((*self.peek(), Few.of([item])))

    def is_bounded(self) -> bool:
        return sequences.is_bounded(self.peek())

    def is_as_made(self) -> bool:
        return self.parts is self.first_parts

    def force(self) -> Any:
        if decided(self.real) is None:
            real = self.made_of(sequences.items_of(self.read()))
            explorer().adopt(real)
            explorer().touch(self)
            self.real = real
        return decided(self.real)

    def made_of(self, items: list[object]) -> object:
        """The real container with these items."""
        return super().force()

    def source(self) -> "Source":
        return Source(self.read(), None, (Watch.over(self, in_step=True),))

    def ranking(self, key: object, reverse: bool) -> Parts | None:
        """Its items in sorted order, for a container that cannot be looped over in any other."""
        return None

    def length(self) -> object:
        parts = self.read(LENGTH)
        if run := sequences.only_run(parts):
            explorer().note_length(run.order)
        return wrap(sequences.length(parts), INT)

    def truth(self) -> object:
        return wrap(sequences.length(self.read(LENGTH)) > 0)

    def held(self) -> list[object]:
        return [self.real, *(entry for parts in options_of(self.parts) for entry in sequences.samples(parts))]

    def effect(self, before: Parts, seen: set[Term | str], loop: Any) -> Effect:
        """How to do for every bidder what one pass has done, which found `before` and read what is in `seen`.

        `loop` is that pass, a `loops.GenericPass`. So that none sees what another has written, it may:
        1. Append one item, and not read the column at all, its length included. Or else:
        2. Write its own bidder's entry, and read no other.
        """
        after = self.peek()
        if len(after) > len(before) and after[: len(before)] == before and not seen:
            return self._appending(after[len(before) :], loop)
        if len(after) != len(before) or not seen <= {loop.someone, LENGTH}:
            unsupported("a loop over all bidders in which one pass reads what another has put in a list")
        changed = [i for i in range(len(before)) if before[i] is not after[i]]
        values = {i: _own_entry(before[i], after[i], loop.someone) for i in changed}

        def write() -> None:
            parts: list[Any] = list(before)
            for i, value in values.items():
                parts[i] = parts[i].written(loop.order.present, loop.templates.entries(value))
            self.write(tuple(parts))

        return write

    def _appending(self, added: Parts, loop: Any) -> Effect:
        if not sequences.is_bounded(added):
            unsupported("a loop over all bidders that appends many items in one pass")
        present, item = FALSE, None
        for condition, option in sequences.guarded(added):
            if present is not FALSE and explorer().can_be(present & condition):
                unsupported("a loop over all bidders that appends two items in one pass")
            item = option if present is FALSE else either(condition, option, item)
            present |= condition

        def append() -> None:
            tests = terms.all_of(x for x in terms.conjuncts(loop.finish(present)) if not _all_pass(x))
            order = loop.order.where(lambda j: moving(loop.someone, j)(tests))
            self.write((*self.peek(), Run(order, loop.templates.entries(item))))

        return append


def _own_entry(old: Few | Run, new: Few | Run, someone: Term) -> object:
    if isinstance(old, Run) and isinstance(new, Run) and old.order == new.order:
        with anyone(apart_from=someone) as other:
            if new.entry(other) is old.entry(other):
                return new.entry(someone)
    return unsupported("a loop over all bidders in which a pass writes to another bidder's entry")


def _all_pass(test: Term) -> bool:
    """For a test such as `bid > 0`. Without it in a filter, it is plain that some bidders are left."""
    atom = test.args[0] if test.op is Op.NOT else test
    is_a_sign = atom.op in terms.COMPARISONS and atom.data == 0
    return is_a_sign and isinstance(meaning(atom.args[0]), Read) and not explorer().possible(~test)


class Exhausted(BaseException):
    """From a stage: neither this entry nor any later one gives an item."""


class Watch(NamedTuple):
    """Something that an iterator has read ahead of time."""

    has_changed: Callable[[], bool]
    in_step: Column | None = None  # a column of which each bidder's pass gets her own entry alone

    @staticmethod
    def over(column: Column, in_step: bool = False) -> "Watch":
        before = column.parts

        def has_changed() -> bool:
            explorer().reads.append((column, EVERYTHING))
            return column.parts is not before or column.real is not None

        return Watch(has_changed, column if in_step else None)


class Source(NamedTuple):
    """What a loop runs over. `stage` gives the items for an entry, when the loop gets there."""

    parts: Parts
    stage: Stage | None = None
    watched: tuple[Watch, ...] = ()

    def items_for(self, entry: object) -> Iterable[object]:
        return self.stage(entry) if self.stage else [entry]

    def over(self, parts: Parts) -> "Source":
        return Source(parts, self.stage, self.watched)

    def then(self, stage: Stage) -> "Source":
        """With one more stage. A generator makes its StopIteration an error, which `escaping` refuses."""
        first = self.stage or (lambda x: [x])
        return Source(self.parts, lambda x: (z for y in first(x) for z in stage(y)), self.watched)

    def check_unchanged(self, for_anyone: bool = False) -> None:
        """`for_anyone` is for the pass that stands for all, whose writes `Column.effect` judges."""
        for watch in self.watched:
            if for_anyone and watch.in_step is not None:
                watch.in_step.read(LENGTH)
            elif watch.has_changed():
                unsupported("a change to a sequence while it is looped over, or to what a generator reads")

    def out_of_step(self) -> "Source":
        return Source(self.parts, self.stage, tuple(Watch(watch.has_changed) for watch in self.watched))


class Stream(IterableModel):
    """An iterator. It may be used once."""

    kind = Iterator

    def __init__(self, source: Source | Callable[[], Source]) -> None:
        """A function makes the source when the iterator is first used."""
        super().__init__()
        self.unused: Any = source
        self.used: object = None
        self.origin = session.here()
        explorer().adopt(self)

    def source(self) -> Source:
        source = decided(self.unused)
        if source is None:
            explorer().widen(Widening.REUSED, self.origin)
            unsupported("a second use of an iterator")
        explorer().touch(self)
        self.unused = None
        self.used = source() if callable(source) else source
        assert isinstance(self.used, Source)
        return self.used

    def force(self) -> Iterator[object]:
        source = self.source()
        with suppress(Exhausted):
            for entry in sequences.items_of(source.parts):
                source.check_unchanged()
                yield from source.items_for(entry)
        source.check_unchanged()

    def attribute(self, name: str) -> Any:
        unsupported(f"{name} of an iterator over all bidders")
