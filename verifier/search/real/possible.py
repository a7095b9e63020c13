"""Whether a randomized mechanism could have drawn an outcome that was seen elsewhere.

A few seeds find most such outcomes, and the solver settles the rest. In a large auction, or for code that
cannot be analysed, an outcome counts as impossible once many seeds have given nothing new.
"""

import random
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Any, NamedTuple

from verifier.common.result import Auction
from verifier.kernel import terms
from verifier.kernel.arithmetic import rational
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError
from verifier.kernel.market import draw_bounds
from verifier.kernel.smt.oracle import Oracle, OutOfTime, Status
from verifier.search.chances import tracer_of
from verifier.search.real.real_runner import RealRunner
from verifier.search.solutions import solve

FIRST_RUNS, MOST_RUNS = 8, 400
SOLVED_BIDDERS, SOLVER_SECONDS = 16, 5
# Sampling has found every outcome once each has come up this often.
REPEATS = 12
MOST_OUTCOMES = MOST_RUNS // REPEATS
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
    def __init__(self, real: RealRunner) -> None:
        self._real = real

    def include(self, auction: Auction, sighting: Sighting) -> bool | None:
        """Whether some draws give this outcome in this auction. None if that could not be settled."""
        counts: Counter[Hashable] = Counter()
        has_asked, is_large = False, len(auction["bids"]) > SOLVED_BIDDERS
        for run, outcome in enumerate(islice(self._sampled(auction), MOST_RUNS), 1):
            if outcome and sighting.fits(outcome):
                return True
            counts[outcome] += 1
            # Where the outcome varies, sampling is likelier to find it, and is quicker than the solver.
            if not has_asked and run >= (FIRST_RUNS if len(counts) == 1 else 4 * REPEATS):
                has_asked, answer = True, self._solved(auction, sighting)
                if answer is not None:
                    return answer
            if len(counts) > MOST_OUTCOMES or len(counts) == run == FIRST_RUNS and is_large:
                break  # there are too many for each to come up often
            if run >= 4 * REPEATS and min(counts.values()) >= REPEATS:
                return False
        return None if has_asked else self._solved(auction, sighting)

    def _solved(self, auction: Auction, sighting: Sighting) -> bool | None:
        """By the analysis of this auction, with the draws left open. None if that is not to be had."""
        claim = self._real.claim
        if claim.mechanism.command or claim.outcome != "slots" or len(auction["bids"]) > SOLVED_BIDDERS:
            return None
        declared = claim.inputs()
        for name, row in auction["inputs"].items():
            if any(isinstance(entry, str) and entry not in declared[name].labels for entry in row):
                return None  # a label of a log, which has no number in terms
        from verifier.kernel.smt.z3_solver import Z3

        try:
            trace = tracer_of(self._real).trace(auction)
            facts = [~fault.condition for fault in trace.faults]
            for slot, seen in zip(trace.slots, sighting.slots or ()):
                facts.append(terms.equal(slot, len(auction["ctrs"]) if seen is None else seen))
            for paid, amount in zip(trace.payments, sighting.payments or ()):
                gap = paid - rational(amount)
                facts += [gap <= rational(sighting.slack), gap >= -rational(sighting.slack)]
            goal = terms.all_of(facts)
            status = solve(Oracle(Z3(), SOLVER_SECONDS), goal, draw_bounds(goal.free), effort=1).status
        except (InputError, OutOfTime, TooManyDigits):
            return None
        return {Status.SAT: True, Status.UNSAT: False}.get(status)

    def _sampled(self, auction: Auction) -> Iterator[Outcome | None]:
        """Outcomes under one seed after another. Every other run has extreme draws, for rare branches."""
        generator, count = random.Random(0), 0
        for seed in range(1, MOST_RUNS + 1):
            options = [Fraction(0), _ALMOST_ONE, Fraction(generator.randrange(1000), 1000)]
            given = [generator.choice(options) for _ in range(count)] if seed % 2 == 0 else []
            seen = self._real.observe(auction, given, seed)
            count = max(count, len(seen.draws))
            yield seen.result if isinstance(seen.result, Outcome) else None
