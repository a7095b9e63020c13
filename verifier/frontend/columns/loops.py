"""Loops over columns. A few items are taken in turn, and a run by one pass that stands for all."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from types import CellType
from typing import NamedTuple, NoReturn

from verifier.frontend.columns import effects, sequences
from verifier.frontend.columns.containers import Column, Exhausted, Source
from verifier.frontend.columns.entries import Templates
from verifier.frontend.columns.folds import Fold, is_a_tail
from verifier.frontend.columns.forms import Form
from verifier.frontend.columns.sequences import Few, Run
from verifier.frontend.columns.surveyor import (
    Hazard,
    Paths,
    beyond,
    holds,
    index_of_pass,
    is_known,
    surveyor,
)
from verifier.frontend.execution import hooks, journal, session
from verifier.frontend.execution.explorer import Impossible
from verifier.frontend.execution.joining import Jump, Unsure, group
from verifier.frontend.execution.values import Choice, Lazy
from verifier.kernel import terms
from verifier.kernel.symbols.amounts import State
from verifier.kernel.symbols.orders import has_place, place, position
from verifier.kernel.symbols.rules import Substitution, moving
from verifier.kernel.symbols.table import named, reach
from verifier.kernel.terms import FALSE, TRUE, Term

# Each trial can only widen the forms of the state, and real code needs two or three.
MAX_TRIALS = 6
_EXHAUSTED = Jump("exhausted")


class Body(NamedTuple):
    """What a loop does with an item. `variables` are those that it can see, and it assigns `assigned`."""

    run: Callable[[object], Jump | None]
    site: int
    variables: dict[str, CellType] = {}
    assigned: Sequence[str] = ()

    def __call__(self, item: object) -> Jump | None:
        for cell in self.variables.values():
            surveyor().touch(cell)
        return self.run(item)


class Stale(Lazy):
    """What an earlier pass left in a variable. If code reads it, the loop must carry that variable."""

    def __init__(self, site: int, name: str) -> None:
        self._lesson = site, name

    def _force(self) -> NoReturn:
        surveyor().lessons.carried.add(self._lesson)
        surveyor().learnt()


def fresh(x: object) -> object:
    """A variable's value, unless it is stale."""
    if type(x) is Unsure:
        x = hooks.read(x)
    if type(x) is Choice and Stale in map(type, x._options):
        x = x._map(fresh, lambda option: type(option) is not Stale)
    return x._force() if type(x) is Stale else x


def for_each(source: Source, body: Body) -> Jump | None:
    """Run the loop. The result is the `break` or `return` that ended it, if one did."""

    depth = surveyor().depth

    def step(entry: object) -> Jump | None:
        source.check_unchanged(for_anyone := surveyor().depth > depth and len(source.parts) == 1)
        try:
            for item in source.stage(entry) if source.stage else [entry]:
                if jump := body(item):
                    return jump
        except Exhausted:
            return _EXHAUSTED
        source.check_unchanged(for_anyone)
        return None

    source.check_unchanged()
    for part in source.parts:
        over = _in_turn if isinstance(part, Few) else _over_run
        if jump := over(part, body._replace(run=step)):  # type: ignore[arg-type]
            return None if jump.kind == _EXHAUSTED.kind else jump
    return None


def _in_turn(few: Few, body: Body) -> Jump | None:
    def guarded(present: Term, item: object) -> Jump | None:
        return body(item) if holds(present) else None

    for present, item in few.guarded():
        if jump := surveyor().merge(hash((body.site, "in turn")), guarded, (present, item)):
            return jump  # type: ignore[no-any-return]
    return None


def _over_run(run: Run, body: Body) -> Jump | None:
    """The first of three ways that follows the loop. If none does, the first says why."""
    ways = (_all_at_once, _top_in_turn, _until_stopped)
    failures = surveyor().lessons.failures.setdefault(body.site, [])
    if len(failures) == len(ways):
        session.interrupt(session.Refusal(failures[0]))
    try:
        return ways[len(failures)](run, body)
    except session.Refusal as refusal:
        if surveyor().pending is not refusal or not surveyor().can_be(TRUE):
            raise
        failures.append(refusal.error)
        surveyor().learnt()


def _top_in_turn(run: Run, body: Body) -> Jump | None:
    """For a loop down a ranking that stops, or has nothing more to do, once the slots are gone."""
    explorer = surveyor()
    if jump := _in_turn(sequences.front((run,), explorer.horizon), body):
        return jump
    careful, explorer.careful = explorer.careful, True
    try:
        later = run.after(explorer.horizon)
        return _all_at_once(later, body, lambda j: position(run.order, j) >= explorer.horizon)
    finally:
        explorer.careful = careful


def _until_stopped(run: Run, body: Body) -> Jump | None:
    """A `break` as one more piece of state, after which the passes do nothing."""
    surveyor().adopt(stopped := [False])

    def unless_stopped(item: object) -> None:
        if not stopped[0] and (jump := body(item)):
            if jump.kind != "break":
                beyond("a return from a loop over all bidders that also changes something")
            surveyor().touch(stopped)
            stopped[0] = True

    merged = partial(surveyor().merge, hash((body.site, "stopped")), unless_stopped)
    _all_at_once(run, body._replace(run=lambda item: merged((item,))))
    return Jump("break") if stopped[0] else None


@dataclass
class _Slot:
    """Where a piece of state is kept: an item of an object's contents."""

    owner: object
    item: int
    start: object
    form: Form = field(default_factory=Form)

    def put(self, value: object) -> None:
        surveyor().touch(self.owner)
        contents = journal.save(self.owner)
        assert contents
        items = (*contents.items[: self.item], value, *contents.items[self.item + 1 :])
        journal.restore(self.owner, contents._replace(items=items))


def _all_at_once(run: Run, body: Body, known: Callable[[Term], Term] = lambda _: TRUE) -> Jump | None:
    """One pass for a bidder who stands for all.

    1. It starts from state of any value that its form allows, and every form holds the first value and
       whatever a pass leaves. So it covers each real pass. `folds` says what the state really is.
    2. What it does to columns is its own affair: see `effects`.
    3. If it can leave the loop, then either it changes nothing when it does not, or whoever comes after a
       bidder who leaves would leave too. So the passes that count are those that go on, and then that of the
       first bidder who leaves, which is run.
    """
    if is_known(~has_place(run.order, 0)):
        return None
    trial = _Trial(run, body, known)
    for _ in range(MAX_TRIALS):
        if not trial.finds_more_state():
            break
    else:
        beyond("a loop over all bidders whose state keeps changing its shape")
    trial.apply()
    if trial.leaves is FALSE:
        return None
    leaving = run.order.where(trial.leaves_at)
    if not holds(has_place(leaving, 0)):
        return None
    with_her = moving(trial.someone, place(leaving, 0))
    surveyor().known.assume(with_her(trial.leaves & run.order.present(trial.someone)))
    return body(run.entry(place(leaving, 0))) or session.interrupt(Impossible())


class _Trial:
    def __init__(self, run: Run, body: Body, known: Callable[[Term], Term]) -> None:
        self.run, self.body, self.explorer = run, body, surveyor()
        self.someone = index_of_pass(self.explorer.depth)
        self.supposed = run.order.present(self.someone) & known(self.someone)
        self.slots: dict[tuple[int, int], _Slot] = {}
        carried = self.explorer.lessons.carried
        self.stale = {
            name: body.variables[name] for name in body.assigned if (body.site, name) not in carried
        }
        self.leaves = FALSE
        self.variables: list[Term] = []
        self.step: list[Term] = []
        self.effects: list[effects.Effect] = []
        self.hazards: list[Hazard] = []
        self.born: dict[int, object] = {}

    def _make_stale(self) -> None:
        for name, cell in self.stale.items():
            self.explorer.touch(cell)
            cell.cell_contents = Stale(self.body.site, name)

    def _put(self, row: Sequence[Term]) -> None:
        remaining = iter(row)
        for slot in self.slots.values():
            slot.put(slot.form.value(remaining))

    def _pass(self) -> Jump | None:
        self._make_stale()
        self._put(self.variables)
        return self.body(self.run.entry(self.someone))

    def finds_more_state(self) -> bool:
        explorer = self.explorer
        sorts = [sort for slot in self.slots.values() for sort in slot.form.sorts()]
        self.variables = [named(State(self.someone, k, sort.value)) for k, sort in enumerate(sorts)]
        reads, hazards = len(explorer.reads), len(explorer.hazards)
        with explorer.supposing(self.body.site, self.supposed):
            paths = explorer.paths(self.body.site, self._pass)
            self.born = paths.born
            self.leaves = terms.any_of(ending.guard for ending in paths.endings if ending.value)
            failing = (ending for ending in paths.endings if ending.error is not None)
            self.hazards = [
                *explorer.hazards[hazards:],
                *(Hazard(explorer.path & e.guard, e.error) for e in failing if e.error),
            ]
            del explorer.hazards[hazards:]
            try:
                return self._look_at(paths, explorer.reads[reads:])
            finally:
                for x, before in paths.saved.values():
                    journal.restore(x, before)

    def _look_at(self, paths: Paths, reads: list[tuple[object, Term | str]]) -> bool:
        going_on = [ending for ending in paths.endings if ending.error is None and not ending.value]
        for ending in going_on:
            for key, (x, before) in paths.saved.items():
                if ending.contents.get(key, before).shape != before.shape:
                    self.explorer.needs_column(x)
        if len(groups := group(going_on, paths.saved)) > 1:
            beyond("a loop over all bidders whose passes leave objects in different shapes")
        for merged in groups:
            merged.resume()
        self.effects, self.step, widened = [], [], False
        for key, item, old, new in self._changes(paths, reads):
            slot = self.slots.get((key, item))
            if slot is None:
                slot = self.slots[key, item] = _Slot(paths.saved[key][0], item, fresh(old))
                slot.form.widen(slot.start)
                widened = True
            widened |= slot.form.widen(new)
        if not widened:
            for slot in self.slots.values():
                contents = journal.save(slot.owner)
                self.step += slot.form.terms(contents and contents.items[slot.item])
        return widened

    def _changes(
        self, paths: Paths, reads: list[tuple[object, Term | str]]
    ) -> Iterator[tuple[int, int, object, object]]:
        stale = set(map(id, self.stale.values()))
        for key, (x, before) in paths.saved.items():
            after = journal.save(x)
            assert after
            if isinstance(x, Column):
                self.effects += effects.of(x, dict(zip(before.shape, before.items)), self.someone, reads)
            elif key not in stale:
                pairs = enumerate(zip(before.items, after.items))
                yield from (
                    (key, i, old, new) for i, (old, new) in pairs if old is not new or (key, i) in self.slots
                )

    def leaves_at(self, j: Term) -> Term:
        return moving(self.someone, j)(self.leaves)

    def apply(self) -> None:
        order = self.run.order
        if self.explorer.is_uncertain(self.leaves):
            beyond("a loop over all bidders that the clock or a serial number can end")
        if self.leaves is not FALSE and (self.effects or self.slots):
            if reach(self.leaves) & terms.mask_of(self.variables) or not is_a_tail(order, self.leaves_at):
                beyond("a loop over all bidders that both changes something and can end early")
            order = order.where(lambda j: ~self.leaves_at(j))
        start = tuple(term for slot in self.slots.values() for term in slot.form.terms(slot.start))
        fold = Fold(order, self.someone, tuple(self.variables), start, tuple(self.step))
        state = terms.mask_of(self.variables)
        is_read: list[Term] = []

        def finish(term: Term) -> Term:
            if self.explorer.is_uncertain(term):
                beyond("a test of the clock or of a serial number in a loop over all bidders")
            wanted = {var: fold.before(k) for k, var in enumerate(self.variables) if reach(term) & var.free}
            is_read.extend(wanted)
            return Substitution(wanted)(term) if reach(term) & state else term

        templates = Templates(self.someone, self.born, finish)
        for effect in self.effects:
            effect(order, templates, finish)
        may_be_best = not is_read and not self.explorer.is_uncertain(*self.step)
        self.explorer.hazards += [Hazard(finish(condition), error) for condition, error in self.hazards]
        self._make_stale()
        self._put([fold.final(k, may_be_best) for k in range(len(start))])
