"""State that outlives a run: globals, defaults, closures, class attributes.

What a run changes of it is bookkeeping, and is unknown at the start of every run. By induction over auctions:
1. At the start of a run, each object is as the import left it, but for the places that are listed here.
2. A place holds a history; or a value that cannot be read; or any number of the classes that were seen there,
   or one of the few constants that were. A constant that a run has made lasts from then on, and stands for
   all that are made alike.
3. After each path, all objects are compared with that start. Any change that 1 and 2 do not cover lists or
   widens a place, and the exploration starts again. A change that no place can cover is refused.
"""

import builtins
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NoReturn, cast

from verifier.frontend.execution import session, snapshots, unknowns
from verifier.frontend.execution.histories import History, Invariant
from verifier.frontend.execution.numbers import Sym, kind_of, term_of
from verifier.frontend.execution.reach import is_library_object, is_users, named_reachable
from verifier.frontend.execution.session import Companion, Kept, Origin, current, explorer
from verifier.frontend.execution.snapshots import Snapshot
from verifier.frontend.execution.values import either, options_of
from verifier.frontend.numerics.number_types import BOOL, FLOAT, INT, Types, types_of
from verifier.kernel import terms
from verifier.kernel.errors import Location

MAX_CONSTANTS = 3


@dataclass
class _Place:
    """A variable, an attribute or an entry. It cannot be read if nothing below says what it holds."""

    holder: Any
    key: Any
    origin: Origin
    types: Types | None = None
    never_falls: bool = False  # it starts at 0 or above, and only grows
    invariant: Invariant | None = None
    constants: dict[Hashable, object] = field(default_factory=dict)  # by their fingerprints

    def value(self) -> Any:
        options = list(self.constants.values())
        if self.types:
            options.append(unknowns.number(self.types, self.origin, self.never_falls))
        value = options.pop() if options else unknowns.Stale(self.origin)
        for option in options:
            value = either(unknowns.number(BOOL, self.origin).term, option, value)
        return value

    def widen(self, before: object, after: object, lasts: Callable[[object], bool], is_alone: bool) -> bool:
        """Covers this change too. False if it did already. `is_alone`: no other place has its history."""
        was = (self.types, self.never_falls, len(self.constants), id(self.invariant))
        for x in options_of(after):
            is_readable = self.types or self.constants
            if type(x) is History and x.invariant is self.invariant and x.known_contents is None and is_alone:
                continue  # a slice of its own history
            if is_readable and kind_of(x):
                steps = terms.possible_values(term_of(x) - term_of(before)) if kind_of(before) else None
                self.types = types_of(x).union(self.types or ())
                self.never_falls &= steps is not None and min(steps) >= 0
            elif not (is_readable and self.admit(x, lasts)):
                self.give_up()
        return was != (self.types, self.never_falls, len(self.constants), id(self.invariant))

    def give_up(self) -> None:
        self.types, self.never_falls, self.invariant, self.constants = None, False, None, {}

    def admit(self, x: object, lasts: Callable[[object], bool]) -> bool:
        """Adds a constant. False if it is none, or one too many. `lasts` tells objects that outlive a run."""
        if any(x is constant for constant in self.constants.values()):
            return True
        fingerprint = snapshots.fingerprint(x, lasts)
        if fingerprint is not None:
            self.constants.setdefault(fingerprint, x)
        return fingerprint is not None and len(self.constants) <= MAX_CONSTANTS


class LastingState:
    def __init__(self) -> None:
        self._held: dict[int, Snapshot] = {}
        self._of_libraries: set[int] = set()  # their code would not know what to make of a place
        self._places: dict[tuple[int, Any], _Place] = {}
        self._companions: dict[int, Companion] = {}
        self.log_levels_vary = False  # whether a run, or an accident at import, may set them
        self._shadowed: set[tuple[int, Any]] = set()  # these must not change, since a place copies them
        self._has_new_places = False
        self._writes: dict[int, Location | None] = {}
        self._histories: dict[int, History] = {}  # those of this run, by invariant
        self.version = 0  # it grows whenever less is known of the start of a run
        self._suspects: Iterable[Snapshot] = ()  # what the last run may have left changed

    def watch(self, *roots: object) -> None:
        """From now on, every change to what these objects lead to is noticed."""
        for name, x in named_reachable(roots, self.holds):
            self._held[id(x)] = snapshot = Snapshot(name, x)
            if is_library_object(x):
                self._of_libraries.update(id(part) for _, part in snapshot.parts)

    def has_places(self) -> bool:
        """Whether any state is known to change from run to run."""
        return bool(self._places)

    def holds(self, x: object) -> bool:
        return id(x) in self._held

    def touched(self, x: object) -> None:
        """Notes the line that is about to change this object, for a refusal. None stands for any object."""
        if x is None or self.holds(x):
            self._writes[id(x)] = session.here()

    def companion(self, x: object, make: Callable[[], Kept]) -> Kept:
        """What follows the state of an object that cannot be looked into, such as a cache."""
        if id(x) not in self._companions:
            self._companions[id(x)] = make()
        return cast(Kept, self._companions[id(x)])

    def distrust(
        self, holder: object, key: object, origin: Origin, former: Any, only_adds: bool, has_fractions: bool
    ) -> None:
        """The import may have added to the number in this place, or changed the container there.

        If it `only_adds` to the container's values, they are still numbers and its keys are still there.
        If what it adds `has_fractions`, a whole number may have become a float.
        """
        invariants = (place.invariant for place in self._places.values() if place.invariant)
        invariant = next((x for x in invariants if x.original is former), None)
        invariant = invariant or Invariant.of(former, origin, former if only_adds else ())
        if invariant and not only_adds:
            invariant.values = None
        types = types_of(former) if kind_of(former) else None
        if has_fractions and types == INT:
            types |= FLOAT
        if has_fractions and invariant and invariant.values == INT:
            invariant.values |= FLOAT
        self._places[id(holder), key] = _Place(holder, key, origin, types, invariant=invariant)
        self._has_new_places = True

    @contextmanager
    def another_run(self) -> Iterator[None]:
        """Runs may begin within this block. One that is under way ends before it, and begins anew after."""
        if current.explorer is None or current.lasting is not self:
            yield
            return
        self.check(session.here())
        histories = self._histories
        yield
        if self._places:
            explorer().stop_merging()
        self.begin(histories)

    def begin(self, histories: dict[int, History] | None = None) -> None:
        """Puts every object back, with new unknown values. The run may already have these `histories`."""
        for snapshot in self._suspects:
            if snapshot.differs() and not snapshot.restore():
                self._refuse(snapshot, None)
        # Users' code may have put state among the builtins, which the import of another copy replaces.
        self.watch(
            *((x,) for x in vars(builtins).values() if type(x) in (list, dict, set) and not self.holds(x))
        )
        for companion in list(self._companions.values()):
            companion.begin()
        self._suspects, self._writes = self._held.values(), {}
        self._has_new_places = False
        self._histories = histories or {}
        for history in self._histories.values():
            history.forget_contents()
        for place in self._places.values():
            if place.invariant and id(place.invariant) not in self._histories:
                self._histories[id(place.invariant)] = History(place.invariant)
            value = self._histories[id(place.invariant)] if place.invariant else place.value()
            snapshots.put(place.holder, place.key, value)
        for key in {key for key, _ in self._places} & self._held.keys():
            self._held[key] = Snapshot(self._held[key].name, self._held[key].of)

    def is_as_at_the_start(self) -> bool:
        """Whether this run has so far left all state alone, but for adding to unknown numbers."""
        written = self._held if id(None) in self._writes else self._writes
        for snapshot in (self._held[key] for key in written):
            replaced = snapshot.replaced() if snapshot.differs() else {}
            mask = explorer().unknowns.mask
            if replaced is None or not all(type(x) is Sym and x.term.free & mask for x in replaced.values()):
                return False
        values = (self._held[key].fields or {} for key, _ in self._places if key in self._held)
        return not any(
            type(x) is History and x.known_contents is not None for row in values for x in row.values()
        )

    def check(self, fallback: Location | None) -> None:
        """To be called after each path. Restarts if it has changed more than the places cover, or refuses."""
        for companion in self._companions.values():
            companion.end()
        for history in self._histories.values():
            history.end_of_run()
        changed = [snapshot for snapshot in self._held.values() if snapshot.differs()]
        # Containers first: a variable that has just been given a history is judged in the next run.
        changed.sort(key=lambda snapshot: snapshot.replaced() is not None)
        news = [self._cover(snapshot, fallback) for snapshot in changed]
        self._suspects = changed
        for key in self._shadowed & self._places.keys():
            session.refuse_state(key[1], self._places[key].origin.location)
        if any(news) or self._has_new_places:
            session.widen_state()

    def _cover(self, snapshot: Snapshot, fallback: Location | None) -> bool:
        """List the places that a change needs. False if they are listed already."""
        x, where = snapshot.of, self._written_at(snapshot, fallback)
        if current.unrewritten or id(x) in self._of_libraries:
            self._refuse(snapshot, fallback)
        self._add_inherited(snapshot)
        replaced = snapshot.replaced()
        if replaced is None:
            origin = survivor(snapshot.name, where)
            invariant = snapshot.restore() and Invariant.of(x, origin, x if isinstance(x, dict) else ())
            if not invariant or not self._seal(x, origin, invariant):
                self._refuse(snapshot, fallback)
            return True
        news = False
        for key, after in replaced.items():
            before = (snapshot.fields or {})[key]
            if (id(x), key) not in self._places:
                name = key if type(key) is str else snapshot.name
                types = types_of(before) if kind_of(before) else None
                place = _Place(x, key, survivor(name, where), types, bool(types and before >= 0))
                self._places[id(x), key], news = place, True
                if not types:
                    place.admit(before, self.holds)
            place = self._places[id(x), key]
            if place.invariant and before is place.invariant.original:
                continue
            is_alone = sum(other.invariant is place.invariant for other in self._places.values()) == 1
            news |= place.widen(before, after, self.holds, is_alone)
            self.watch(*place.constants.values())
        return news

    def _add_inherited(self, snapshot: Snapshot) -> None:
        """An attribute that an object or a class has come to have of its own was, until then, inherited."""
        x, known = snapshot.of, snapshot.fields
        if known is None or not (type(x) is dict or isinstance(x, type)):
            return
        for name in [name for name in snapshots.fields(x) or () if name not in known and type(name) is str]:
            for bases in self._bases(x):
                inherited = next((vars(cls)[name] for cls in bases if name in vars(cls)), property())
                if not hasattr(type(inherited), "__get__"):
                    known[name] = inherited
                    self._shadowed.update((id(cls), name) for cls in bases)

    def _bases(self, x: object) -> list[tuple[type, ...]]:
        """Where attributes are looked up next, after this class or this object's dictionary."""
        if isinstance(x, type):
            return [x.__mro__[1:]]
        owners = (s.of for s in self._held.values() if is_users(type(s.of)))
        return [type(owner).__mro__ for owner in owners if getattr(owner, "__dict__", None) is x]

    def _seal(self, x: object, origin: Origin, invariant: Invariant | None) -> bool:
        """Replace every reference to an object by a place. False if one of them cannot be replaced."""
        choosers = [p for p in self._places.values() if any(x is c for c in p.constants.values())]
        for place in choosers:
            place.give_up()
        holders = [s for s in self._held.values() if any(part is x for _, part in s.parts)]
        for holder in holders:
            keys = [key for key, value in (holder.fields or {}).items() if value is x]
            if len(keys) != sum(part is x for _, part in holder.parts) or id(holder.of) in self._of_libraries:
                return False
            for key in keys:
                self._places.setdefault(
                    (id(holder.of), key), _Place(holder.of, key, origin, invariant=invariant)
                )
        return bool(holders or choosers) or not self.holds(x)

    def _written_at(self, snapshot: Snapshot, fallback: Location | None) -> Location | None:
        return self._writes.get(id(snapshot.of)) or next(reversed(self._writes.values()), None) or fallback

    def _refuse(self, snapshot: Snapshot, fallback: Location | None) -> NoReturn:
        now = snapshots.fields(snapshot.of) or {}
        added = (key for key in now if type(key) is str and key not in (snapshot.fields or now))
        session.refuse_state(next(added, snapshot.name), self._written_at(snapshot, fallback))


def survivor(name: str, location: Location | None) -> Origin:
    what = f"'{name}'" if name else "an object"
    return Origin(f"{what}, which survives between runs,", session.STATE_ADVICE, location)
