"""Which generators are random, and which of them give the same draws.

A modelled call moves the real generator on by one step, and ignores what comes out. So two generators are in
the same real state exactly where the real program's are: copies of one, or two with one seed.
"""

import random
import zlib
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import pairwise
from typing import Any, NamedTuple, Protocol, TypeVar
from weakref import WeakKeyDictionary, WeakSet

from verifier.frontend.execution import foreign, session
from verifier.frontend.execution.numbers import Sym, kind_of, term_of
from verifier.frontend.execution.session import current, refuse
from verifier.kernel.terms import Term

Result = TypeVar("Result")
LOST = (
    "after a draw that is not modelled, what this seed gives is not known. Give that draw its own generator"
)
# Methods that take the same numbers from a generator.
ALIKE = dict.fromkeys(("uniform", "rand", "random_sample"), "random")
LOOK_AHEAD = 2048  # a generator that is further ahead of another shares no draw with it in one auction
_OUT_OF_STEP = (
    "two generators with one seed, or a generator and its copy, are modelled only while they make the same "
    "calls. Give each a seed of its own"
)
_LEFT_SEEDED = (
    "one auction seeds a generator from which the next one draws, and those draws are no longer random. "
    "Give the seed to a generator of its own, such as random.Random(seed)"
)


class Source(Protocol):
    """A real generator of any library."""

    @property
    def engine(self) -> object:
        """What holds the state. Two generators may share it."""

    def state(self) -> Hashable:
        """Equal for generators that will choose alike. None if it has no state."""

    def restore(self, state: Hashable) -> None: ...

    def step(self) -> None: ...


class Nature(Enum):
    RANDOM = auto()
    CONSTANT = auto()  # seeded in this run with a constant, so the real generator says what it gives
    LOST = auto()  # it was constant, until it was used in a way that is not modelled


_FIXED = frozenset({Nature.CONSTANT, Nature.LOST})


@dataclass
class _Call:
    method: str
    asked: list[tuple[Hashable, Any]] = field(default_factory=list)  # what each draw was for, and the draw


@dataclass
class _Run:
    met: dict[int, tuple[Source, Hashable]] = field(default_factory=dict)  # each with its first state
    natures: dict[int, Nature] = field(default_factory=dict)
    states: dict[Hashable, Nature] = field(default_factory=dict)  # of those that a generator has been in
    calls: dict[Hashable, _Call] = field(default_factory=dict)  # by the state that each began in
    wide: set[Term] = field(default_factory=set)  # numbers drawn from so many that they make a random seed
    as_found: set[int] = field(default_factory=set)  # generators that it drew from without seeding them
    planted: set[int] = field(default_factory=set)
    call: _Call | None = None  # the one under way
    repeats: _Call | None = None  # and the one that it must repeat


class _Start(NamedTuple):
    """How a generator begins each run."""

    source: Source
    state: Hashable
    words: set[tuple[int, int]]  # each two neighbours among the first words that it gives


# The explorers that have met two generators in the same state.
_in_step: WeakSet[object] = WeakSet()
# For each explorer, the generators that outlive a run, by the id of their engines.
_older: WeakKeyDictionary[object, dict[int, _Start]] = WeakKeyDictionary()
# And of each generator that outlives a run: whether some run counts on its chance, or leaves it none.
_uses: WeakKeyDictionary[object, dict[int, tuple[Source, set[Nature]]]] = WeakKeyDictionary()


def _run() -> _Run:
    run: _Run = current.seeded.get(0) or current.seeded.setdefault(0, _Run())
    return run


def draw(purpose: Hashable = None) -> Any:
    """The next number in [0, 1). Each has its own index, also where it repeats another."""
    if current.draw is None:
        refuse("this draws a random number at import, so it is another mechanism each time. Draw inside it")
    if current.explorer:
        current.explorer.touch(current.drawn)
    current.drawn.append(None)
    run = _run()
    if run.call is None or run.repeats is None:
        drawn = current.draw(len(current.drawn) - 1)
    else:
        earlier = run.repeats.asked[len(run.call.asked) :][:1]
        drawn = earlier[0][1] if earlier and earlier[0][0] == purpose else refuse(_OUT_OF_STEP)
    if run.call:
        run.call.asked.append((purpose, drawn))
    return drawn


def wide(number: Result) -> Result:
    """Notes that this draw has so many possible values that it makes a random seed, and returns it."""
    _run().wide.add(term_of(number))
    return number


def _outlives_the_run(source: Source) -> bool:
    return foreign.is_shared(source.engine) or bool(
        current.lasting and current.lasting.holds(_generator(source))
    )


def _generator(source: Source) -> object:
    """The object whose methods users' code calls. Two classes of them turn the same bits into other draws."""
    return getattr(source, "generator", source.engine)


def _start_of(source: Source) -> _Start:
    engine: Any = source.engine
    state = source.state()
    if isinstance(engine, random.Random):
        words = [random.Random.getrandbits(engine, 32) for _ in range(LOOK_AHEAD)]
    else:
        words = engine.random_raw(LOOK_AHEAD).tolist()
    source.restore(state)
    return _Start(source, state, set(pairwise(words)))


def _compare_with_others(source: Source, older: dict[int, _Start]) -> None:
    """Two generators of any library that give the same words are kept in step, or else refused."""
    if id(source.engine) not in older:
        older[id(source.engine)] = _start_of(source)
    start = older[id(source.engine)]
    for other in older.values():
        if other is not start and not start.words.isdisjoint(other.words):
            if start.state != other.state:
                refuse(_OUT_OF_STEP)
            _keep_in_step()


def _meet(source: Source) -> _Run:
    run = _run()
    if id(source.engine) not in run.met:
        run.met[id(source.engine)] = source, source.state()
    return run


def nature_of(source: Source) -> Nature:
    """Whether a generator is random. It is, unless this run has seeded it or the one that it is a copy of."""
    run = _meet(source)
    if id(source.engine) not in run.natures:
        is_older = _outlives_the_run(source)
        if is_older and current.explorer and source.state() is not None:
            _compare_with_others(source, _older.setdefault(current.explorer, {}))
        copied = None if is_older else run.states.get(source.state())
        run.natures[id(source.engine)] = copied or Nature.RANDOM
    return run.natures[id(source.engine)]


def _keep_in_step() -> None:
    """Merged paths would leave the real states wrong, so from now on every draw ends the merging."""
    if current.explorer and current.explorer not in _in_step:
        _in_step.add(current.explorer)
        session.interrupt(session.Restart())


def drawing(source: Source, method: str, model: Callable[[], Result]) -> Result:
    """One call of a random generator."""
    if current.explorer and current.explorer in _in_step:
        current.explorer.stop_merging()
    run, state, method = _meet(source), source.state(), ALIKE.get(method, method)
    if not isinstance(source.engine, random.Random):
        method = f"{type(_generator(source)).__name__}.{method}"
    run.call, run.repeats = _Call(method), None if state is None else run.calls.get(state)
    call, repeats = run.call, run.repeats
    if repeats:
        _keep_in_step()
    try:
        result = model() if not repeats or repeats.method == method else refuse(_OUT_OF_STEP)
    finally:
        run.call = run.repeats = None
    if repeats and len(call.asked) != len(repeats.asked):
        refuse(_OUT_OF_STEP)
    run.calls[state] = call
    run.as_found |= {id(source.engine)} - run.planted
    source.step()
    return result


def for_real(source: Source, call: Callable[[], Result]) -> Result:
    """One call of a generator that is not random."""
    if current.explorer:
        current.explorer.stop_merging()
    try:
        return call()
    finally:
        _run().states[source.state()] = nature_of(source)


def become(source: Source, nature: Nature) -> None:
    """Notes that the run has seeded or restored this generator."""
    run = _meet(source)
    run.planted.add(id(source.engine))
    run.natures[id(source.engine)] = run.states[source.state()] = nature


def before_a_change(source: Source) -> None:
    """To be called before a generator is seeded or restored, which no scope can undo."""
    _meet(source)
    if current.explorer:
        current.explorer.stop_merging()


def random_seed(seed: object) -> int | None:
    """If this seed was itself drawn, from a wide range: a number that stands for it."""
    if kind_of(seed) and term_of(seed) in _run().wide:
        return zlib.crc32(str(term_of(seed).digest).encode())
    return None


def constant_seed(seed: Any) -> Any:
    """The seed, with each symbolic number in it decided. One with many possible values is refused."""
    advice = "a seed must be a constant, or a number that was drawn. Take the draws from `rng`"
    if type(seed) in (list, tuple):
        return type(seed)(map(constant_seed, seed))
    return seed.concrete(advice) if type(seed) is Sym else seed


def end_run(*, finished: bool) -> None:
    """Puts the real generators back, so that each path starts alike.

    A generator that outlives the run is random in the next one only if it has gone past all that it, its
    twins and its copies drew in this one.
    """
    run = _run()
    older = _older.get(current.explorer, {}).values() if current.explorer else ()
    lasting = [entry.source for entry in older] + [x for x, _ in run.met.values() if _outlives_the_run(x)]
    is_behind = any(source.state() is not None and source.state() in run.calls for source in lasting)
    for source, state in run.met.values():
        source.restore(state)
    if is_behind and finished:
        refuse(_OUT_OF_STEP)
    for key, (source, _) in run.met.items() if current.explorer and finished else ():
        if _outlives_the_run(source):
            _, uses = _uses.setdefault(current.explorer, {}).setdefault(key, (source, set()))
            uses.update([Nature.RANDOM] * (key in run.as_found), _FIXED & {run.natures.get(key)})
            if Nature.RANDOM in uses and uses & _FIXED:
                refuse(_LEFT_SEEDED)
