"""Loops over columns. A few items are taken in turn, and a run by one pass that stands for all."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from types import CellType
from typing import Any, NoReturn

from verifier.frontend.columns import sequences
from verifier.frontend.columns.containers import Column, Effect, Exhausted, Source
from verifier.frontend.columns.explorer import PassError, Paths, Widening, explorer, holds, unsupported
from verifier.frontend.columns.folds import Fold, is_a_tail, unequal
from verifier.frontend.columns.forms import Form
from verifier.frontend.columns.proxies import Model, decided, model_of
from verifier.frontend.columns.records import Templates
from verifier.frontend.columns.sequences import Few, Run
from verifier.frontend.execution import hooks, journal, session
from verifier.frontend.execution.explorer import Impossible
from verifier.frontend.execution.joining import Jump, group
from verifier.frontend.execution.values import Choice
from verifier.kernel import terms
from verifier.kernel.symbols.amounts import State
from verifier.kernel.symbols.orders import has_place, place, position
from verifier.kernel.symbols.rules import Substitution, moving
from verifier.kernel.symbols.table import named, reach, symbols_in
from verifier.kernel.terms import FALSE, TRUE, Term
from verifier.kernel.terms.walk import subterms

# Each trial can only widen the forms of the state, and real code needs two or three.
MAX_TRIALS = 6
_EXHAUSTED = Jump("exhausted")


@dataclass(frozen=True)
class Body:
    """What a loop does with an item. `variables` are those that it can see, and it assigns `assigned`."""

    run: Callable[[Any], Jump | None]
    site: int
    variables: dict[str, CellType] = field(default_factory=dict)
    assigned: Sequence[str] = ()

    def __call__(self, item: object) -> Jump | None:
        for cell in self.variables.values():
            explorer().touch(cell)
        return self.run(item)


class Leftover(Model):
    """What an earlier pass left in a variable. If code reads it, the loop must carry that variable."""

    def __init__(self, site: int, name: str) -> None:
        super().__init__()
        self._variable = site, name

    def force(self) -> NoReturn:
        explorer().widened[Widening.CARRIED].add(self._variable)
        explorer().restart()


def read_variable(x: Any) -> object:
    """A variable's value. If that may be a leftover, the run starts again."""
    x = hooks.read(x)
    if type(x) is Choice and any(model_of(option, Leftover) for option in x.alternatives):
        x = x.map_alternatives(read_variable, lambda option: not model_of(option, Leftover))
    leftover = model_of(x, Leftover)
    return leftover.force() if leftover else x


def for_each(source: Source, body: Body) -> Jump | None:
    """Runs the loop. The result is the `break` or `return` that ended it, if one did."""
    depth = explorer().depth

    def step(entry: object) -> Jump | None:
        for_anyone = explorer().depth > depth and len(source.parts) == 1
        source.check_unchanged(for_anyone)
        try:
            for item in source.items_for(entry):
                if jump := body(item):
                    return jump
        except Exhausted:
            return _EXHAUSTED
        source.check_unchanged(for_anyone)
        return None

    source.check_unchanged()
    on_entries = replace(body, run=step)
    for part in source.parts:
        jump = _unrolled(part, on_entries) if isinstance(part, Few) else _over_run(part, on_entries)
        if jump:
            return None if jump.kind == _EXHAUSTED.kind else jump
    return None


def _unrolled(few: Few, body: Body) -> Jump | None:
    def guarded(present: Term, item: object) -> Jump | None:
        return body(item) if holds(present) else None

    for present, item in few.guarded():
        if jump := explorer().merge(hash((body.site, "unrolled")), guarded, (present, item)):
            return jump  # type: ignore[no-any-return]
    return None


def _over_run(run: Run, body: Body) -> Jump | None:
    """The first of three ways that follows the loop. If none does, the first says why."""
    ways = (_all_at_once, _top_unrolled, _until_stopped)
    refusals = explorer().refusals.setdefault(body.site, [])
    if len(refusals) == len(ways):
        session.interrupt(session.Refusal(refusals[0]))
    try:
        return ways[len(refusals)](run, body)
    except session.Refusal as refusal:
        if explorer().pending is not refusal or not explorer().can_be(TRUE):
            raise
        refusals.append(refusal.error)
        explorer().restart()


def _top_unrolled(run: Run, body: Body) -> Jump | None:
    """For a loop down a ranking that stops, or has nothing more to do, once the slots are gone."""
    limit, checked = explorer().unroll_limit, explorer().checks_every_branch
    if jump := _unrolled(sequences.front((run,), limit), body):
        return jump
    explorer().checks_every_branch = True
    try:
        return _all_at_once(run.after(limit), body, lambda j: position(run.order, j) >= limit)
    finally:
        explorer().checks_every_branch = checked


def _until_stopped(run: Run, body: Body) -> Jump | None:
    """A `break` as one more piece of state, after which the passes do nothing."""
    stopped = [False]
    explorer().adopt(stopped)

    def unless_stopped(item: object) -> None:
        if not stopped[0] and (jump := body(item)):
            if jump.kind != "break":
                unsupported("a return from a loop over all bidders that also changes something")
            explorer().touch(stopped)
            stopped[0] = True

    site = hash((body.site, "stopped"))
    _all_at_once(run, replace(body, run=lambda item: explorer().merge(site, unless_stopped, (item,))))
    return Jump("break") if stopped[0] else None


def _all_at_once(run: Run, body: Body, known: Callable[[Term], Term] = lambda _: TRUE) -> Jump | None:
    """One pass for a bidder who stands for all, and of whom `known` holds.

    1. It starts from state of any value that its form allows, and every form holds the first value and
       whatever a pass leaves. So it covers each real pass. `folds` says what the state really is.
    2. What it does to columns is its own bidder's affair: see `Column.effect`.
    3. If it can leave the loop, then either it changes nothing when it does not, or whoever comes after a
       bidder who leaves would leave too. So the passes that count are those that go on, and then that of the
       first bidder who leaves, which is run.
    """
    if explorer().known.simplify(has_place(run.order, 0)) is FALSE:
        return None
    generic = GenericPass(run, body, known)
    if all(generic.finds_more_state() for _ in range(MAX_TRIALS)):
        unsupported("a loop over all bidders whose state keeps changing its shape")
    generic.apply()
    leaving = run.order.where(lambda j: moving(generic.someone, j)(generic.leaves))
    if not holds(has_place(leaving, 0)):
        return None
    first = place(leaving, 0)
    explorer().known.assume(moving(generic.someone, first)(generic.leaves) & run.order.present(first))
    return body(run.entry(first)) or session.interrupt(Impossible())


@dataclass
class _Cell:
    """Where a piece of state is kept: an item of an object's contents."""

    owner: object
    item: int
    start: object
    form: Form = field(default_factory=Form)

    def contents(self) -> journal.Contents:
        contents = journal.save(self.owner)
        assert contents
        return contents

    def put(self, value: object) -> None:
        explorer().touch(self.owner)
        shape, items = self.contents()
        items = (*items[: self.item], value, *items[self.item + 1 :])
        journal.restore(self.owner, journal.Contents(shape, items))


class GenericPass:
    """The pass for `someone`. It is tried until its state is known, and then applied for all of `order`."""

    def __init__(self, run: Run, body: Body, known: Callable[[Term], Term]) -> None:
        self._run, self._body, self.order = run, body, run.order
        self.someone = explorer().index_of_pass(explorer().depth)
        self.supposed = run.order.present(self.someone) & known(self.someone)
        self.preparations: dict[Column, Effect] = {}  # what columns have asked to be done before each pass
        self.leaves = FALSE  # the condition that it ends the loop
        self.born: dict[int, object] = {}
        self.effects: list[Effect] = []
        self._cells: dict[tuple[int, int], _Cell] = {}
        self._variables: list[Term] = []  # the state before it
        self._step: list[Term] = []  # and after it
        self._errors: list[PassError] = []
        self._reads_state = False
        carried = explorer().widened[Widening.CARRIED]
        self._local = {x: body.variables[x] for x in body.assigned if (body.site, x) not in carried}

    def _set_state(self, row: Sequence[Term]) -> None:
        for name, variable in self._local.items():
            explorer().touch(variable)
            variable.cell_contents = Leftover(self._body.site, name).proxy
        remaining = iter(row)
        for cell in self._cells.values():
            cell.put(cell.form.value(remaining))

    def _pass(self) -> Jump | None:
        self._set_state(self._variables)
        for prepare in self.preparations.values():
            prepare()
        return self._body(self._run.entry(self.someone))

    def finds_more_state(self) -> bool:
        """Tries the pass, and undoes it. True if it needs more state than it was tried with."""
        sorts = [sort for cell in self._cells.values() for sort in cell.form.sorts()]
        self._variables = [named(State(self.someone, k, sort.value)) for k, sort in enumerate(sorts)]
        reads, errors, prepared = len(explorer().reads), len(explorer().pass_errors), len(self.preparations)
        with explorer().in_a_pass(self._body.site, self.supposed):
            paths = explorer().paths(self._body.site, self._pass)
            self.born = paths.born
            self.leaves = terms.any_of(ending.guard for ending in paths.endings if ending.value)
            self._errors = explorer().pass_errors[errors:]
            self._errors += [PassError(explorer().path & x.guard, x.error) for x in paths.endings if x.error]
            del explorer().pass_errors[errors:]
            try:
                self._merge(paths)
                widened = self._widens_state(paths, explorer().reads[reads:])
                return widened or len(self.preparations) > prepared
            finally:
                for x, before in paths.saved.values():
                    journal.restore(x, before)

    def _merge(self, paths: Paths) -> None:
        """Puts in place what the paths that stay in the loop leave behind."""
        going_on = [ending for ending in paths.endings if ending.error is None and not ending.value]
        for key, (x, before) in paths.saved.items():
            if any(ending.contents.get(key, before).shape != before.shape for ending in going_on):
                explorer().needs_column(x)
        groups = group(going_on, paths.saved)
        if len(groups) > 1:
            unsupported("a loop over all bidders whose passes leave objects in different shapes")
        for merged in groups:
            merged.resume()

    def _widens_state(self, paths: Paths, reads: list[tuple[object, Term | str]]) -> bool:
        """Makes each change that the pass has made an effect on a column, or else a part of the state."""
        self.effects, widened = [], False
        for x, before in paths.saved.values():
            if isinstance(x, Column):
                self._note_effect(x, dict(zip(before.shape, before.items, strict=True)), reads)
            elif not any(x is variable for variable in self._local.values()):
                widened |= any(list(self._widen_cells(x, before)))
        if not widened:
            cells = self._cells.values()
            self._step = [term for x in cells for term in x.form.terms(x.contents().items[x.item])]
        return widened

    def _note_effect(self, column: Column, before: dict[str, Any], reads: list[tuple[object, Any]]) -> None:
        if column.real is not before["real"]:
            unsupported("a loop over all bidders that hands a list of unknown length to a library")
        if any(getattr(column, name) is not value for name, value in before.items()):
            seen = {what for x, what in reads if x is column}
            self.effects.append(column.effect(decided(before["parts"]), seen, self))

    def _widen_cells(self, x: object, before: journal.Contents) -> Iterator[bool]:
        after = journal.save(x)
        assert after
        for item, (old, new) in enumerate(zip(before.items, after.items, strict=True)):
            if old is not new and (id(x), item) not in self._cells:
                cell = self._cells[id(x), item] = _Cell(x, item, read_variable(old))
                yield cell.form.widen(cell.start)
            if (id(x), item) in self._cells:
                yield self._cells[id(x), item].form.widen(new)

    def apply(self) -> None:
        """Does what the passes do that stay in the loop."""
        self._check(self.leaves)
        if self.leaves is not FALSE and (self.effects or self._cells):
            reads_state = reach(self.leaves) & terms.mask_of(self._variables)
            if reads_state or not is_a_tail(self.order, self.someone, self.leaves):
                unsupported("a loop over all bidders that both changes something and can end early")
            self.order = self.order.where(lambda j: ~moving(self.someone, j)(self.leaves))
        if self._only_the_top_counts():
            unsupported("a loop over all bidders whose state depends on their places")
        start = tuple(term for cell in self._cells.values() for term in cell.form.terms(cell.start))
        self._fold = Fold(self.order, self.someone, tuple(self._variables), start, tuple(self._step))
        self.templates = Templates(self.someone, self.born, self.finish)
        for effect in self.effects:
            effect()
        may_be_best = not self._reads_state and not explorer().is_uncertain(*self._step)
        for condition, error in self._errors:
            explorer().pass_errors.append(PassError(self.finish(condition), error))
        self._check_state(*self._step)
        self._set_state([self._fold.final(k, may_be_best) for k in range(len(start))])

    def _only_the_top_counts(self) -> bool:
        """Whether the passes change nothing after the first few. Then it is better to unroll those."""
        rank = position(self.order, self.someone)
        tests = [x for x in subterms(self._step) if x.op in terms.COMPARISONS and x.free == rank.free]
        if self.effects or not tests or explorer().refusals[self._body.site]:
            return False
        changes = terms.any_of(map(unequal, self._step, self._variables))
        return not explorer().can_be(self.supposed & (rank >= explorer().unroll_limit) & changes)

    def _check(self, term: Term) -> None:
        if explorer().is_uncertain(term):
            unsupported("a test of the clock or of a serial number in a loop over all bidders")
        self._check_state(term)

    def _check_state(self, *roots: Term) -> None:
        """A column that prepares the pass has its own variables, with negative parts. None may leak."""
        if any(x.part < 0 and x.someone is self.someone for _, x in symbols_in(reach(*roots), State)):
            unsupported("a loop over all bidders that does more with a heap than to keep the best few")

    def finish(self, term: Term) -> Term:
        """A term of the pass, with the state that the pass really starts from."""
        self._check(term)
        mask = reach(term)
        wanted = {var: self._fold.before(k) for k, var in enumerate(self._variables) if var.free & mask}
        self._reads_state |= bool(wanted)
        return Substitution(wanted)(term) if wanted else term
