"""Searches the real program for a violation of a claim about averages, by estimating them from many runs.

A few runs screen each candidate. One that looks promising is judged on more and more fresh runs, and counts
only once chance cannot explain its margin: see `sampling.Margins`.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import count

from verifier.common.result import Chance, Counterexample, Estimate, Report
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.properties.definition import Guarantee, Incentive, Liars
from verifier.kernel.properties.table import property_of
from verifier.kernel.smt.oracle import OutOfTime
from verifier.search import editing, replay, sampling, shrinking
from verifier.search.real.draws import hooked
from verifier.search.real.numbers import short
from verifier.search.real.program import RealProgram, work_of
from verifier.search.real.proposing import Proposer
from verifier.search.real.real_runner import BeyondLimits

WORK = 6000  # in runs of a small auction, for screening. Judging and shrinking get multiples of it
FIRST_RUNS, MOST_RUNS = 24, 20_000
CHEAP_RUNS = 1500  # a candidate that seems to need more waits for the end of the round
ROUNDS = 3
PROMISING = 1  # standard errors
PROPOSED = 3  # of the lies that the search of single auctions would try
_FACTORS = tuple(map(Fraction, "1/2 3/4 1/4 9/10 5/4 2".split()))


class Estimator:
    def __init__(self, program: RealProgram) -> None:
        self._program, self._real, self._claim = program, program.runner, program.claim
        self._generator = program.generator(seed=3)
        self._proposer = Proposer(self._real, self._generator)
        self._property = property_of(program.claim)
        self._seeds = count(1)
        self._waiting: list[tuple[int, Counterexample]] = []  # each with the runs that it seems to need
        self.estimated = 0  # how many candidates in scope were tested

    @property
    def can_test(self) -> bool:
        """Whether a violation is a mean above 0. An estimate cannot tell that two averages are equal."""
        if isinstance(self._property.definition, Incentive):
            return all(kind in sampling.ESTIMABLE for kind in self._property.kinds)
        return isinstance(self._property.definition, Guarantee)

    def search(self, work: float = WORK) -> Counterexample | None:
        """The first violation, shrunk. Raises OutOfTime."""
        try:
            with hooked():
                for found in filter(None, self._attempts(work)):
                    # A fresh copy must agree, so that no state that the search left behind plays a part.
                    if self._program.fresh_copy().judge(found):
                        return self._shrunk(found)
        except replay.Malfunctioning as failure:
            return self._real.judge(failure.case)
        return None

    def _attempts(self, work: float) -> Iterator[Counterexample | None]:
        """In rounds, each of which screens some auctions and then judges the best candidate that waits."""
        auctions = self._generator.auctions()
        for _ in range(ROUNDS):
            spent = 0.0
            while spent < work / ROUNDS:
                auction, before = next(auctions), self._real.runs
                with suppress(BeyondLimits):
                    yield self._around(auction)
                runs = min(max(self._real.runs - before, FIRST_RUNS), CHEAP_RUNS // 3)
                spent += runs * work_of(len(auction.values))
            self._waiting.sort(key=lambda pair: -pair[0])
            if self._waiting:
                runs, case = self._waiting.pop()
                with suppress(BeyondLimits):
                    yield self._judged(case, runs, int(MOST_RUNS * work / WORK / work_of(len(case.values))))

    def _around(self, auction: Counterexample) -> Counterexample | None:
        """Screens some candidates on the same seeds, and judges the clearest of them."""
        screened = []
        for case in self._candidates(auction):
            margins = self._margins(case, FIRST_RUNS, auction.seed or 0)
            self.estimated += bool(margins.each)
            screened.append((_runs_needed(margins), case))
        needed, case = min(screened, key=lambda pair: pair[0], default=(math.inf, auction))
        if needed > MOST_RUNS:
            return None
        return self._judged(case, 2 * sampling.LEAST_RUNS, CHEAP_RUNS)

    def _candidates(self, auction: Counterexample) -> Iterator[Counterexample]:
        """The truth, then lies that change her bid by much: a small gain would take too many runs to see."""
        definition, generator = self._property.definition, self._generator
        if not isinstance(definition, Incentive) or not auction.values:
            yield auction
            return
        proposed = list(self._proposer.around(auction, generator.below(len(auction.values))))
        seated = [case for case in proposed if case.bidder is not None and not case.report]
        if not seated:
            return
        her = seated[-1].bidder or 0
        truth = replace(seated[-1], values=auction.values)
        if self._claim.prior:
            (sample, *_) = sampling.samples(self._claim, 1, 2, auction.seed or 0)
            value = generator.bid(short(sample.bids[0], 2))
            truth = replace(truth, values=(value,) * len(truth.values), over_prior=True)
        if definition.of_truth:
            yield truth
        if not definition.of_lie:
            return
        entries = {name: row[her] for name, row in editing.true_rows(truth).items()}
        honest = Report(
            truth.values[her], truth.allowances[her], {x: entries[x] for x in self._claim.private}
        )
        moves_alone = definition.liars in (Liars.BIDDER, Liars.OWNER)
        if moves_alone and "bids" in self._property.varies(self._claim):
            bids = dict.fromkeys(generator.bid(short(honest.bid * factor, 3)) for factor in _FACTORS)
            yield from (replace(truth, report=replace(honest, bid=bid)) for bid in bids if bid != honest.bid)
        if not self._claim.prior:
            yield from generator.some([x for x in proposed if x.report], PROPOSED * (1 if moves_alone else 3))

    def _margins(self, case: Counterexample, runs: int, seed: int) -> sampling.Margins:
        self._program.check_time()
        return replay.margins(self._real, _estimated(case, runs, seed))

    def _judged(self, case: Counterexample, runs: int, most: int) -> Counterexample | None:
        """On ever more fresh runs, up to `most`. A case that seems to need more than that is left waiting."""
        while runs <= most:
            seed = next(self._seeds)
            needed = _runs_needed(self._margins(case, runs, seed))
            if needed <= runs and (found := self._real.judge(_estimated(case, runs, seed))):
                return found
            if needed > MOST_RUNS:
                return None
            runs = 100 * math.ceil(max(2 * runs, needed * 1.3) / 100)
        self._waiting.append((min(runs, MOST_RUNS), case))
        return None

    def _shrunk(self, found: Counterexample) -> Counterexample:
        if not found.estimate or isinstance(found.kind, Breakdown):
            return found
        best, runs = found, found.estimate.runs
        tries = WORK // runs

        def judge(case: Counterexample) -> Counterexample | None:
            nonlocal tries
            if tries <= 0 or case.over_prior and len(set(case.values)) > 1:
                return None
            tries -= 1
            self._program.check_time()
            return self._real.judge(_estimated(case, runs, found.seed or 0))

        with suppress(OutOfTime):
            best = shrinking.shrunk(self._claim, judge, found)
        return best


def _estimated(case: Counterexample, runs: int, seed: int) -> Counterexample:
    whole = (Chance(Fraction(1), ()),)
    return replace(case, draws=(), lottery=whole, estimate=Estimate(runs), seed=seed, real=True)


def _runs_needed(margins: sampling.Margins) -> float:
    """About how many runs like these would rule chance out. Infinite unless their mean looks positive."""
    if len(margins.each) < 2:
        return math.inf
    # A few runs may all miss the draws on which a small lie loses, so one such run is reckoned with.
    variance = margins.variance + margins.width**2 / len(margins.each) / 4
    if margins.mean <= PROMISING * math.sqrt(variance / len(margins.each)):
        return math.inf
    runs, mean = sampling.LEAST_RUNS, margins.mean
    while runs <= MOST_RUNS and margins.noise(runs) >= mean:
        runs += runs // 4
    return runs
