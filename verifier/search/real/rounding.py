"""Whether the rounding of binary floats is why the real program departs from exact arithmetic."""

import random
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, TypeVar

from verifier.common.result import Auction, Counterexample
from verifier.frontend.numerics.exact import rounding_as_floats
from verifier.kernel.arithmetic import Number, is_finite, rational
from verifier.kernel.claims.outcome import Outcome
from verifier.search import replay
from verifier.search.real.differences import alike
from verifier.search.real.noise import NARROW_NOISE, NOISE
from verifier.search.real.real_runner import RealRunner, complete
from verifier.search.runner import Malfunction, Runner

T = TypeVar("T")

NUDGES = 10
# As shares of a number: some hundred of a float's last bits, and a few of those of one with 32 bits.
NUDGE, NARROW_NUDGE = Fraction(1, 10**13), Fraction(2, 10**7)


class Rounding:
    def __init__(self, real: RealRunner, constants: Collection[Fraction]) -> None:
        self._real, self._constants = real, set(constants)

    @cached_property
    def exact(self) -> Runner:
        return Runner(self._real.claim)

    @cached_property
    def _rounded(self) -> Runner:
        with rounding_as_floats():
            return Runner(self._real.claim)

    def explains(self, auction: Auction, draws: Sequence[Number], seed: int | None = None) -> bool:
        """Whether the real outcome differs from the exact one, and one of these shows why.

        1. The exact code gives the real outcome on the floats that the inputs become.
        2. So it does once it rounds after each step.
        3. The real program gives the exact outcome once its inputs move in their last bits.
        4. The code has floats of 32 bits, and the difference is within their noise.
        """
        real, exact = self._real.recall(auction, draws, seed).result, result_of(self.exact, auction, draws)
        if alike(auction, exact, real):
            return False
        share = NARROW_NOISE if self._real.has_narrow_floats else NOISE
        as_floats = _as_floats(auction)
        if alike(auction, result_of(self.exact, as_floats, draws), real, share):
            return True
        with rounding_as_floats():
            if alike(auction, result_of(self._rounded, as_floats, draws), real, share):
                return True
        return any(alike(auction, exact, result, share) for result in self._nearby(auction, draws, seed))

    def explains_answer(
        self,
        ask: Callable[[Runner, Counterexample], T],
        case: Counterexample,
        expected: T,
        same: Callable[[T, T], bool],
    ) -> bool:
        """As `explains`, where what `ask` gets from the real program is not the `expected` exact answer."""
        real = ask(self._real, case)
        with self._real.reading_with(Fraction(0)):
            if same(expected, ask(self._real, case)):
                return True
        unseeded = replace(case, seed=None)
        if same(expected, ask(self.exact, unseeded)):
            with rounding_as_floats():
                if same(real, ask(self._rounded, _at(unseeded, _as_floats(case.auction(None))))):
                    return True
        nearby = (_at(case, auction) for auction in self._nudged(case.auction(None)))
        return any(same(expected, ask(self._real, other)) for other in nearby)

    def may_matter(self, auction: Auction, draws: Sequence[Number], seed: int | None) -> bool:
        """Whether the last bits of the inputs change the outcome. This needs no exact copy."""
        real = self._real.recall(auction, draws, seed).result
        return not all(alike(auction, real, result) for result in self._nearby(auction, draws, seed))

    def _nearby(
        self, auction: Auction, draws: Sequence[Number], seed: int | None
    ) -> Iterator[Outcome | Malfunction]:
        return (self._real.recall(other, draws, seed).result for other in self._nudged(auction))

    def _nudged(self, auction: Auction) -> Iterator[Auction]:
        """Ties stay. So do the source's constants, and numbers that a float holds exactly."""
        step = NARROW_NUDGE if self._real.has_narrow_floats else NUDGE
        signs = random.Random(0)
        for attempt in range(NUDGES):

            @cache
            def moved(x: Number, attempt: int = attempt) -> Number:
                sign = (1, -1)[attempt if attempt < 2 else signs.random() < 0.5]
                return x if x in self._constants or Fraction(float(x)) == x else x * (1 + sign * step)

            yield _mapped(auction, moved)

    def judge(self, case: Counterexample) -> Counterexample | None:
        """On the exact code, rounding after each step."""
        with rounding_as_floats():
            return replay.judge(self._rounded, case)


def result_of(runner: Runner, auction: Auction, draws: Sequence[Number]) -> Outcome | Malfunction:
    try:
        return runner.run(**auction, draws=draws)
    except Malfunction as fault:
        return fault


def _at(case: Counterexample, auction: Auction) -> Counterexample:
    """The case, with this as its truthful auction."""
    rest: dict[str, Any] = {name: entries for name, entries in auction.items() if name != "bids"}
    return replace(case, values=auction["bids"], **rest)


def _as_floats(auction: Auction) -> Auction:
    return _mapped(auction, lambda x: rational(float(x)))


def _mapped(auction: Auction, change: Callable[[Number], Number]) -> Auction:
    def each(x: Any) -> Any:
        if isinstance(x, dict):
            return {name: each(entry) for name, entry in x.items()}
        return tuple(map(each, x)) if isinstance(x, tuple) else change(x) if is_finite(x) else x

    return complete(each(auction))
