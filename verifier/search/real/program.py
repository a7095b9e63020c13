"""The real program of one claim, with what the cross-check, the confirmation and the search share."""

import time
from collections.abc import Iterable, Sequence
from contextlib import nullcontext
from fractions import Fraction
from functools import cached_property

from verifier.kernel.claims.claim import Claim
from verifier.kernel.smt.oracle import OutOfTime
from verifier.search.real.commands import real_runner
from verifier.search.real.generating import MAX_SIZE, AuctionGenerator
from verifier.search.real.numbers import MAX_CONSTANTS, constants_of, in_other_units
from verifier.search.real.real_runner import RealRunner
from verifier.search.real.rounding import Rounding
from verifier.search.real.sandbox import Sandbox

# An auction with up to this many bidders is one unit of work, and a larger one is more in proportion.
UNIT_BIDDERS = 8
_BITS_PER_UNIT = 1500


class RealProgram:
    """It is loaded when it is first needed."""

    def __init__(self, claim: Claim, sizes: Sequence[int] = (), *, sandboxed: bool = False) -> None:
        """`sizes` are the numbers of bidders to try, if not those that follow from the claim."""
        self.claim, self._sizes = claim, sizes
        self._sandbox = Sandbox().active if sandboxed else nullcontext
        self._deadline = float("inf")

    def fresh_copy(self) -> RealRunner:
        return real_runner(self.claim, self._sandbox)

    @cached_property
    def runner(self) -> RealRunner:
        return self.fresh_copy()

    @cached_property
    def constants(self) -> list[Fraction]:
        programs = self.runner.programs
        texts = [text for program in programs for text in program.texts]
        found = constants_of(texts, [names for program in programs for names in program.namespaces])
        given = (x for x in self.claim.params.values() if isinstance(x, Fraction) and x)
        return in_other_units([*given, *found])

    @cached_property
    def rounding(self) -> Rounding:
        return Rounding(self.runner, self.constants)

    @cached_property
    def sizes(self) -> Sequence[int]:
        least = self.claim.bidders
        if self._sizes or not self.claim.or_more:
            return self._sizes or [least]
        named = [int(x) + more for x in self.constants if x.denominator == 1 for more in (0, 1)]
        larger = [size for size in dict.fromkeys([20, *named]) if least + 5 < size <= MAX_SIZE][:12]
        return [*range(least, least + 6), self.claim.slots + least, *larger]

    def generator(self, seed: int = 0) -> AuctionGenerator:
        matter = self.claim.utility == "allowance" or self.runner.is_read("allowances")
        unread = () if matter else ("allowances",)
        return AuctionGenerator(self.claim, self.constants[:MAX_CONSTANTS], self.sizes, unread, seed)

    def allow(self, seconds: float) -> None:
        """Work is bounded by counting it. The clock only stops a program that is very slow."""
        self._deadline = time.monotonic() + seconds

    def check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise OutOfTime


def work_of(bidders: int) -> float:
    return max(1, bidders / UNIT_BIDDERS)


def work_of_digits(numbers: Iterable[object]) -> float:
    """Powers of a ratio near 1 are very long, and arithmetic on them takes quadratic time."""
    bits = (x.denominator.bit_length() for x in numbers if isinstance(x, Fraction))
    return (max(bits, default=0) / _BITS_PER_UNIT) ** 2
