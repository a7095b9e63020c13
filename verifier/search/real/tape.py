"""What the generators choose in one real run, as the draws in [0, 1) that the models read."""

import _random
import math
import os
from bisect import bisect
from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import ClassVar, Protocol, TypeVar

from verifier.frontend.execution.models.randomness import MAX_OPTIONS
from verifier.frontend.execution.models.streams import ALIKE
from verifier.kernel.arithmetic import rational

Result = TypeVar("Result")
_BELOW_ONE = math.nextafter(1, 0)


class Source(Protocol):
    """A real generator of any library."""

    @property
    def engine(self) -> object:
        """What holds the state. Two generators may share it."""

    def state(self) -> Hashable:
        """Equal for generators that will choose alike. None if it has no state."""

    def reseed(self, seed: int) -> None: ...


class Tape:
    playing: ClassVar["Tape | None"] = None

    def __init__(self, given: Sequence[Fraction], seed: int | None) -> None:
        self.unmodelled = False  # whether the run drew in a way that no draw stands for
        self.calls_left = math.inf  # after these, the generators run as they are
        self.inside_a_call = False  # a generator's methods call each other
        self._given, self._is_seeded = given, seed is not None
        self._entropy = _random.Random(seed or 0)
        self._draws: list[Fraction] = []
        self._met: dict[int, tuple[Source, bool]] = {}  # each generator, and whether it is random
        self._random_states: set[Hashable] = set()
        self._new_seeds: dict[Hashable, int] = {}
        self._random_seeds: set[object] = set()  # numbers that this run drew from a wide range
        self._request: Hashable = None  # the state, the method, and what it has asked for so far
        self._answers: dict[Hashable, Fraction] = {}

    @property
    def draws(self) -> tuple[Fraction, ...]:
        return tuple(self._draws)

    def entropy(self, count: int) -> bytes:
        """In place of the system's, so that a run repeats."""
        if Tape.playing is not self:
            return os.urandom(count)
        self._random_seeds.add(number := self._entropy.getrandbits(8 * count))
        return number.to_bytes(count)

    def seeded(self, source: Source, seed: object) -> None:
        """To be called once the run has seeded a generator. With a constant, that is no longer random."""
        self._met.pop(id(source.engine), None)
        if seed is not None and not (isinstance(seed, Hashable) and seed in self._random_seeds):
            self._met[id(source.engine)] = source, False

    def saved(self, source: Source) -> None:
        """To be called before the run reads a generator's state."""
        if self._is_random(source):
            self._random_states.add(source.state())

    def restored(self, source: Source) -> None:
        """To be called once the run has set a generator's state."""
        self._met[id(source.engine)] = source, source.state() in self._random_states

    def _is_random(self, source: Source) -> bool:
        """A generator that is new to this run starts from the run's seed, and its twin from the same."""
        if id(source.engine) not in self._met:
            source.reseed(self._new_seeds.setdefault(source.state(), self._entropy.getrandbits(32)))
            self._met[id(source.engine)] = source, True
        return self._met[id(source.engine)][1]

    def call(
        self, source: Source, method: str, real: Callable[[], Result], taped: Callable[[], Result] | None
    ) -> Result:
        """One call of a generator's method. `taped` makes it with this tape's choices, if it is modelled."""
        is_random = self._is_random(source)
        self.calls_left -= 1
        before, answered = source.state(), len(self._answers)
        self._request, self.inside_a_call = (before, ALIKE.get(method, method)), True
        self.unmodelled |= is_random and taped is None
        try:
            return taped() if is_random and taped else real()
        finally:
            self.inside_a_call = False
            after = source.state()
            while after == before and len(self._answers) > answered:
                self._answers.popitem()  # the next call is no copy's, though it starts from the same state

    def _draw(self, asked: Hashable, chosen: Fraction) -> Fraction:
        """The next draw, where the real generator's choice stands for `chosen`. A copy repeats the draw."""
        t, self._request = len(self._draws), hash((self._request, asked))
        draw = self._given[t] if t < len(self._given) else chosen if self._is_seeded else Fraction(0)
        self._draws.append(self._answers.setdefault(self._request, draw))
        return self._draws[-1]

    def uniform(self, chosen: float) -> float:
        number = min(float(self._draw(None, rational(min(max(chosen, 0.0), _BELOW_ONE)))), _BELOW_ONE)
        self._random_seeds.add(number)
        return number

    def between(self, options: range, chosen: int) -> int:
        count = (options[-1] - options.start) // options.step + 1
        middle = Fraction(2 * options.index(chosen) + 1, 2 * count)
        number = options[math.floor(self._draw(count, middle) * count)]
        if count > MAX_OPTIONS:
            self._random_seeds.add(number)
        return number

    def weighted(self, weights: Sequence[float], chosen: int) -> int:
        totals = [Fraction(0), *accumulate(map(rational, weights))]
        middle = (totals[chosen] + totals[chosen + 1]) / (2 * totals[-1])
        return bisect(totals[1:-1], self._draw(None, middle) * totals[-1])

    def successes(self, trials: int, chance: float, chosen: int) -> int:
        p = rational(chance)
        return sum(self._draw(p, (p + (trial >= chosen)) / 2) < p for trial in range(trials))

    def shuffled(self, chosen: Sequence[int]) -> list[int]:
        """An order of range(len(chosen)). Each place from the last takes one of those up to it."""
        swaps = [(i, range(i + 1)) for i in reversed(range(1, len(chosen)))]
        return self._swapped(len(chosen), swaps, chosen)

    def sample(self, count: int, chosen: Sequence[int]) -> list[int]:
        """Different members of range(count). Each place from the first takes one of those from it on."""
        return self._swapped(count, [(i, range(i, count)) for i in range(len(chosen))], chosen)

    def _swapped(self, count: int, swaps: Sequence[tuple[int, range]], chosen: Sequence[int]) -> list[int]:
        real, ours = list(range(count)), list(range(count))
        for i, options in swaps:
            j = real.index(chosen[i])
            k = self.between(options, j)
            real[i], real[j] = real[j], real[i]
            ours[i], ours[k] = ours[k], ours[i]
        return ours[: len(chosen)]


def listening() -> Tape | None:
    """The tape, if a generator's method is being called by the program and not by another method."""
    tape = Tape.playing
    return None if tape is None or tape.calls_left <= 0 or tape.inside_a_call else tape
