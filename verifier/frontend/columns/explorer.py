"""The explorer for a market of unknown size. It can run code for one bidder who stands for all."""

import operator
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from enum import Enum, auto
from typing import Any, NamedTuple, NoReturn

from verifier.frontend.execution import journal, session
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.execution.joining import Ending
from verifier.frontend.execution.journal import Contents
from verifier.frontend.execution.paths import Scope
from verifier.kernel import terms
from verifier.kernel.errors import InputError, Location
from verifier.kernel.symbols.counting import tidy
from verifier.kernel.symbols.orders import Order, count
from verifier.kernel.symbols.table import index, reach
from verifier.kernel.terms import Term

# Tests down a ranking mostly follow from each other, so it pays to ask early which paths there are.
UNCHECKED_DECISIONS = 2
SPARE_DECISIONS = 12


class Widening(Enum):
    """Code is first run with cheap values. Where one will not do, it is run again with a more general one."""

    GROWS = auto()  # of a line: its new lists, dictionaries and sets are columns
    HEAP = auto()  # of a line and the model of a heap: its new lists have that model
    REUSED = auto()  # of a line: its iterators keep their place for a second use
    ITERATES = auto()  # of the code of a generator function or an `__iter__`: it goes over all bidders
    FIELD = auto()  # of a class's name and a field: its records may gain that field
    CARRIED = auto()  # of a loop and a variable: a pass reads what an earlier one left in it


class PassError(NamedTuple):
    """An error in some bidder's pass of a loop. The analysis goes on without it, so it must be impossible."""

    condition: Term
    error: BaseException


class Changes:
    """The objects that some code has made, and what has become of the others."""

    def __init__(self) -> None:
        self.new: dict[int, object] = {}
        self._saved: dict[int, tuple[object, Contents | None]] = {}

    def save(self, x: object) -> None:
        if id(x) not in self._saved:
            self._saved[id(x)] = x, journal.save(x)

    def changed(self) -> Iterator[object]:
        """The saved objects that are no longer as they were, or may not be."""
        for x, old in self._saved.values():
            now = journal.save(x)
            if not (old and now and old.shape == now.shape and all(map(operator.is_, old.items, now.items))):
                yield x


class Paths(NamedTuple):
    endings: list[Ending]
    saved: dict[int, tuple[object, Contents]]  # what they wrote to, as it was before
    born: dict[int, object]  # what they made


class ColumnExplorer(Explorer):
    def __init__(self, possible: Callable[[Term], bool], everyone: Order, unroll_limit: int) -> None:
        """`unroll_limit` is the most items that a sequence may have and still be taken item by item."""
        super().__init__(possible)
        self.unchecked = UNCHECKED_DECISIONS
        self.everyone, self.unroll_limit = everyone, unroll_limit
        self.widened: dict[Widening, set[Any]] = {reason: set() for reason in Widening}
        self.refusals: dict[int, list[InputError]] = {}  # by loop, one for each way that was tried
        self.pass_errors: list[PassError] = []
        self.depth = 0  # of loops over all bidders
        self.checks_every_branch = False
        self.reads: list[tuple[object, Term | str]] = []  # see `Column.read`
        self.origins: dict[int, tuple[object, Location | None]] = {}  # of real lists, dictionaries and sets
        self.lengths: dict[Term, Order] = {}  # whose length each term is
        self.draws: list[object] = [0]  # how many there have been, in a list so that a loop can carry it
        self.has_drawn = False
        self.in_heaps: dict[int, object] = {}  # real objects by which a heap has placed its items
        self._noting: list[Changes] = []

    def _explore(self, run: Callable[[], object]) -> list[Ending]:
        if not self.merging:
            unsupported("code that looks at the type or the fields of a value that depends on the bids")
        self.pass_errors, self.in_heaps, self.lengths = [], {}, {self.everyone.size: self.everyone}
        return super()._explore(run)

    def restart(self) -> NoReturn:
        self.pending = None
        session.interrupt(session.Restart())

    def widen(self, reason: Widening, key: Hashable) -> None:
        """Starts the run again with this widening. It returns only if the run has it already."""
        if key not in self.widened[reason]:
            self.widened[reason].add(key)
            self.restart()

    def needs_column(self, container: object) -> NoReturn:
        """A real container cannot hold an entry for each bidder, so the line that made it makes a column."""
        if id(container) in self.origins:
            self.widen(Widening.GROWS, self.origins[id(container)][1])
        unsupported(f"a {type(container).__name__} that grows with the bidders in this way")

    def touch(self, x: object) -> None:
        if id(x) in self.in_heaps:
            unsupported("a change to an item that is in a heap")
        for changes in self._noting:
            if id(x) not in changes.new:
                changes.save(x)
        super().touch(x)

    def adopt(self, x: object) -> None:
        for changes in self._noting:
            changes.new[id(x)] = x
        super().adopt(x)

    def stop_merging(self) -> None:
        if self._noting:
            unsupported("a generator that does what cannot be undone, such as advancing an iterator")
        super().stop_merging()

    @contextmanager
    def out_of_turn(self, what: str) -> Iterator[Changes]:
        """For code that Python would run at another time. It may not raise, and its changes are noted."""
        self._noting.append(Changes())
        try:
            yield self._noting[-1]
        except Exception:
            unsupported(f"{what} that may raise an error")
        finally:
            self._noting.pop()

    def decide(self, condition: Term, *, check: bool = False) -> bool:
        if len(self.scopes[-1].choices) > self.unroll_limit + SPARE_DECISIONS:
            unsupported("a loop or a recursion that may go on for as long as there are bidders")
        return super().decide(tidy(condition), check=check or self.checks_every_branch)

    @property
    def path(self) -> Term:
        return terms.all_of(c if taken else ~c for scope in self.scopes for c, taken in scope.choices)

    def is_possible_here(self, condition: Term) -> bool:
        """Symbols that share no variable may still be related, so the whole path goes into the question."""
        return self.possible(condition & self.path)

    def can_be(self, condition: Term) -> bool:
        """Whether the solver leaves the condition open on this path. It decides nothing."""
        condition = tidy(condition)
        return self.known.simplify(condition) is not terms.FALSE and self.is_possible_here(condition)

    def is_uncertain(self, *roots: Term) -> bool:
        """Whether these hold bookkeeping, such as the time. No one variable stands for every pass's."""
        return bool(reach(*roots) & self.unknowns.mask)

    @contextmanager
    def in_a_pass(self, site: int, condition: Term) -> Iterator[None]:
        """Within this block, the code is one loop deeper, and the path has this condition too."""
        if site in self.forking:
            unsupported("a loop over all bidders that advances an iterator, or fills a set")
        mark, scope = self.known.mark(), Scope(site)
        self.scopes.append(scope)
        self.depth += 1
        try:
            scope.choices.append((condition, True))
            self.known.assume(condition)
            yield
            if len(scope.choices) > 1:  # nothing would come back for the other side
                unsupported("a loop over all bidders that changes a list in ways that cannot be merged")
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
                    after = journal.save(x) or unsupported(f"a loop that changes a {type(x).__name__}")
                    if ending:
                        ending.contents[key] = after
                    journal.restore(x, before)
                self.known.forget_since(mark)
                found.endings.extend([ending] if ending else [])
                if not scope.next_path():
                    return found
        finally:
            self.scopes.pop()

    @staticmethod
    def index_of_pass(depth: int) -> Term:
        return index(f"pass{depth}")

    def note_length(self, order: Order) -> None:
        """Remembers whose length a count is, unless the order would then outlive a pass that it speaks of."""
        size, passes = count(order), terms.mask_of(map(self.index_of_pass, range(self.depth)))
        if size is not self.everyone.size and not passes & reach(*order.parts) & ~reach(size):
            self.lengths[size] = order


def is_active() -> bool:
    """False at import, and wherever else the rewritten code runs without columns."""
    return isinstance(session.current.explorer, ColumnExplorer)


def explorer() -> ColumnExplorer:
    found = session.explorer()
    assert isinstance(found, ColumnExplorer)
    return found


def unsupported(what: str) -> NoReturn:
    session.refuse(f"the analysis for every number of bidders does not follow {what}")


def holds(condition: Term, *, check: bool = False) -> bool:
    """Decides the condition, so that the code is run for each side. See `Explorer.decide`."""
    return explorer().decide(condition, check=check)


def is_known(condition: Term) -> bool:
    """Whether the path makes the condition obvious. It asks no solver."""
    return explorer().known.simplify(tidy(condition)) is terms.TRUE


def site_here(purpose: str) -> int:
    """A number for a scope that a model opens, the same each time that this line runs."""
    return hash((purpose, session.here()))
