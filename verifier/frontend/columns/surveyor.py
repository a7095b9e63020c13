"""The explorer for a market of unknown size. It can run code for one bidder who stands for all."""

import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

from verifier.frontend.execution import journal, session
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.execution.joining import Ending
from verifier.frontend.execution.journal import Contents
from verifier.frontend.execution.trail import Scope
from verifier.kernel import terms
from verifier.kernel.errors import InputError, Location
from verifier.kernel.symbols.amounts import Read
from verifier.kernel.symbols.counting import at_most, only_count, tidy
from verifier.kernel.symbols.orders import Order, count
from verifier.kernel.symbols.table import index, meaning, reach
from verifier.kernel.terms import Op, Term

# Tests down a ranking mostly follow from each other, so it pays to ask early which paths there are.
UNCHECKED_DECISIONS = 2
SPARE_DECISIONS = 12


class Hazard(NamedTuple):
    """An error in some bidder's pass of a loop. The analysis goes on without it, so it must be impossible."""

    condition: Term
    error: BaseException


@dataclass
class Lessons:
    """What earlier tries have shown about the code. Each new one starts the run again."""

    columns: set[Location | None] = field(default_factory=set)  # lines whose new containers grow by bidder
    heaps: set[Location | None] = field(default_factory=set)  # lines whose new lists `heapq` keeps
    reused: set[Location | None] = field(default_factory=set)  # lines whose iterators are used again
    generators: set[object] = field(default_factory=set)  # the code of those that loop over all bidders
    fields: set[tuple[str, str]] = field(default_factory=set)  # that objects gain later, by their class
    carried: set[tuple[int, str]] = field(default_factory=set)  # variables that outlive a pass, by loop
    failures: dict[int, list[InputError]] = field(default_factory=dict)  # by loop, one for each way tried


class Changes:
    """The objects that some code has made, and what has become of the others."""

    def __init__(self) -> None:
        self.new: dict[int, object] = {}
        self._kept: dict[int, tuple[object, Contents | None]] = {}

    def keep(self, x: object) -> None:
        if id(x) not in self._kept:
            self._kept[id(x)] = x, journal.save(x)

    def changed(self) -> Iterator[object]:
        for x, old in self._kept.values():
            now = journal.save(x)
            if not (old and now and old.shape == now.shape and all(map(operator.is_, old.items, now.items))):
                yield x


class Paths(NamedTuple):
    endings: list[Ending]
    saved: dict[int, tuple[object, Contents]]  # what they wrote to, as it was before
    born: dict[int, object]


class Surveyor(Explorer):
    def __init__(self, possible: Callable[[Term], bool], everyone: Order, horizon: int) -> None:
        """`horizon` is the most items that a sequence may have and still be taken item by item."""
        super().__init__(possible)
        self.unchecked = UNCHECKED_DECISIONS
        self.everyone, self.horizon = everyone, horizon
        self.lessons = Lessons()
        self.hazards: list[Hazard] = []
        self.depth = 0  # of loops over all bidders
        self.careful = False  # whether to rule out each impossible branch at once
        self.reads: list[tuple[object, Term | str]] = []  # see `containers.Column`
        self.origins: dict[int, tuple[object, Location | None]] = {}  # of real lists, dictionaries and sets
        self.lengths: dict[Term, Order] = {everyone.size: everyone}  # whose length each term is
        self.draws: list[object] = [0]  # how many there have been, as state that a loop can carry
        self.has_drawn = False
        self.queued: dict[int, object] = {}  # real objects by which a heap has placed its items
        self._noting: list[Changes] = []

    def _explore(self, run: Callable[[], object]) -> list[Ending]:
        if not self.merging:
            beyond("code that looks at the type or the fields of a value that depends on the bids")
        self.hazards, self.queued, self.lengths = [], {}, {self.everyone.size: self.everyone}
        return super()._explore(run)

    def learnt(self) -> NoReturn:
        self.pending = None
        session.interrupt(session.Restart())

    def learn(self, lessons: set[Any], lesson: object) -> None:
        """Start again with this lesson. It returns only if that has been tried."""
        if lesson not in lessons:
            lessons.add(lesson)
            self.learnt()

    def touch(self, x: object) -> None:
        if id(x) in self.queued:
            beyond("a change to an item that is in a heap")
        for changes in self._noting:
            if id(x) not in changes.new:
                changes.keep(x)
        super().touch(x)

    def adopt(self, x: object) -> None:
        for changes in self._noting:
            changes.new[id(x)] = x
        super().adopt(x)

    def stop_merging(self) -> None:
        if self._noting:
            beyond("a generator that does what cannot be undone, such as advancing an iterator")
        super().stop_merging()

    @contextmanager
    def noting_changes(self) -> Iterator[Changes]:
        self._noting.append(changes := Changes())
        try:
            yield changes
        finally:
            self._noting.pop()

    def decide(self, condition: Term, *, check: bool = False) -> bool:
        if len(self.scopes[-1].choices) > self.horizon + SPARE_DECISIONS:
            beyond("a loop or a recursion that may go on for as long as there are bidders")
        condition = tidy(condition)
        taken = super().decide(condition, check=check or self.careful)
        for test in terms.conjuncts(condition if taken else ~condition):
            atom = test.args[0] if test.op is Op.NOT else test
            if atom.op is Op.LE and only_count(atom.free) is atom.args[0]:
                implied = range(atom.data, self.horizon + 1) if atom is test else range(min(atom.data, 99))
                for bound in (at_most(atom.args[0], m) for m in implied):
                    self.known.assume(bound if atom is test else ~bound)
        return taken

    @property
    def path(self) -> Term:
        return terms.all_of(c if taken else ~c for scope in self.scopes for c, taken in scope.choices)

    def _possible(self, condition: Term) -> bool:
        """Symbols that share no variable may still be related, so the whole path goes into the question."""
        return self.possible(condition & self.path)

    def is_uncertain(self, *roots: Term) -> bool:
        """Whether these hold bookkeeping, such as the time. No one variable stands for every pass's."""
        return bool(reach(*roots) & self.unknowns.mask)

    def selective(self, condition: Term) -> Term:
        """A filter without tests that all pass, such as `bid > 0`. Then it is plain that some are left."""

        def is_idle(test: Term) -> bool:
            atom = test.args[0] if test.op is Op.NOT else test
            is_a_sign = atom.op in terms.COMPARISONS and atom.data == 0
            return is_a_sign and isinstance(meaning(atom.args[0]), Read) and not self.possible(~test)

        return terms.all_of(test for test in terms.conjuncts(condition) if not is_idle(test))

    def can_be(self, condition: Term) -> bool:
        return self.known.simplify(tidy(condition)) is not terms.FALSE and self._possible(tidy(condition))

    @contextmanager
    def supposing(self, site: int, condition: Term) -> Iterator[None]:
        """Within this block, the path has this condition too."""
        if site in self.forking:
            beyond("a loop over all bidders that advances an iterator, or fills a set")
        mark, scope = self.known.mark(), Scope(site)
        self.scopes.append(scope)
        self.depth += 1
        try:
            scope.choices.append((condition, True))
            self.known.assume(condition)
            yield
            if len(scope.choices) > 1:  # nothing would come back for the other side
                beyond("a loop over all bidders that changes a list in ways that cannot be merged")
        finally:
            self.depth -= 1
            self.scopes.pop()
            self.known.forget_since(mark)

    def paths(self, site: int, run: Callable[[], object]) -> Paths:
        """Every path of some code, with all that it wrote undone."""
        scope, mark = Scope(site), self.known.mark()
        found = Paths([], scope.saved, {})
        self.scopes.append(scope)
        try:
            while True:
                ending = self._run(run, ())
                found.born.update(scope.born)
                for key, (x, before) in scope.saved.items():
                    if (after := journal.save(x)) is None:
                        beyond(f"a loop over all bidders that changes a {type(x).__name__}")
                    if ending:
                        ending.contents[key] = after
                    journal.restore(x, before)
                self.known.forget_since(mark)
                found.endings.extend([ending] if ending else [])
                if not scope.next_path():
                    return found
        finally:
            self.scopes.pop()

    def note_length(self, order: Order) -> None:
        """An order that speaks of a pass's bidder must not outlive it by way of a length that does not."""
        size, passes = count(order), terms.mask_of(map(index_of_pass, range(self.depth)))
        if size is not self.everyone.size and not passes & reach(*order.parts) & ~reach(size):
            self.lengths[size] = order

    def is_older(self, x: object) -> bool:
        """Whether an object was made by the code around the loop that has just been tried."""
        return any(id(x) in scope.born for scope in self.scopes)

    def needs_column(self, container: object) -> NoReturn:
        """A real container cannot hold an entry for each bidder, so the line that made it makes another."""
        _, origin = self.origins.get(id(container), (None, None))
        if origin is not None:
            self.learn(self.lessons.columns, origin)
        beyond(f"a {type(container).__name__} that grows with the bidders in this way")


def index_of_pass(depth: int) -> Term:
    return index(f"pass{depth}")


def surveyor() -> Surveyor:
    found = session.explorer()
    assert isinstance(found, Surveyor)
    return found


def beyond(what: str) -> NoReturn:
    session.refuse(f"the analysis for every number of bidders does not follow {what}")


def holds(condition: Term, *, check: bool = False) -> bool:
    return surveyor().decide(condition, check=check)


def is_known(condition: Term) -> bool:
    return surveyor().known.simplify(tidy(condition)) is terms.TRUE


def site_here(purpose: str) -> int:
    """A number for a scope that a model opens, the same each time that this line runs."""
    return hash((purpose, session.here()))
