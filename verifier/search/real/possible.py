"""Whether a randomized mechanism could have drawn an outcome that was seen elsewhere."""

import random
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from verifier.common.result import Auction
from verifier.kernel.claims.outcome import Outcome
from verifier.search.real.auctioneer import RealAuctioneer

FIRST_RUNS, MOST_RUNS = 8, 400
# Sampling has found every outcome once each has come up this often.
REPEATS = 12
_ALMOST_ONE = 1 - Fraction(1, 10**9)


class Sighting(NamedTuple):
    """An outcome, or the part of it that is known."""

    slots: Sequence[int | None] | None
    payments: Sequence[Any] | None
    slack: float  # by which a payment may be off

    def fits(self, outcome: Outcome) -> bool:
        if self.slots is not None and list(self.slots) != list(outcome.slots):
            return False
        pairs = zip(self.payments or (), outcome.payments)
        return all(abs(float(seen) - float(paid)) <= self.slack for seen, paid in pairs)


class PossibleOutcomes:
    def __init__(self, real: RealAuctioneer) -> None:
        self._real = real

    def include(self, auction: Auction, sighting: Sighting) -> bool | None:
        """Whether some draws give this outcome in this auction. None if that could not be settled."""
        counts: Counter[Hashable] = Counter()
        for run, outcome in enumerate(islice(self._sampled(auction), MOST_RUNS), 1):
            if outcome and sighting.fits(outcome):
                return True
            counts[outcome] += 1
            if run >= 4 * REPEATS and min(counts.values()) >= REPEATS:
                return False
        return None

    def _sampled(self, auction: Auction) -> Iterator[Outcome | None]:
        """Outcomes under one seed after another. Every other run has extreme draws, for rare branches."""
        generator, count = random.Random(0), 0
        for seed in range(1, MOST_RUNS + 1):
            options = [Fraction(0), _ALMOST_ONE, Fraction(generator.randrange(1000), 1000)]
            given = [generator.choice(options) for _ in range(count)] if seed % 2 == 0 else []
            seen = self._real.observe(auction, given, seed)
            count = max(count, len(seen.draws))
            yield seen.result if isinstance(seen.result, Outcome) else None
