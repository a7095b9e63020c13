"""Means of the real program's clicks and payments, over seeded runs."""

import math
import statistics
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from verifier.common.result import Counterexample, rows_of
from verifier.search import sampling
from verifier.search.evaluating import CaseEvaluator
from verifier.search.real.draws import hooked
from verifier.search.real.real_runner import RealRunner
from verifier.search.replay import Malfunctioning
from verifier.search.runner import Malfunction


class Settlement(NamedTuple):
    """One run, on floats, with an entry for each bidder."""

    bids: list[float]
    clicks: list[float]
    payments: list[float]


Statistic: TypeAlias = Callable[[Settlement], float]


class Tally:
    """Runs one auction in batches, with new draws each time and new bids for the bidders `drawn`."""

    def __init__(
        self,
        real: RealRunner,
        case: Counterexample,
        drawn: Sequence[int],
        wanted: Mapping[str, Statistic],
    ) -> None:
        self._real, self._case, self._drawn, self._wanted = real, case, drawn, wanted
        self._batches: dict[str, list[float]] = {name: [] for name in wanted}  # the mean of each
        self._ends: dict[str, set[float]] = {name: set() for name in wanted}
        self.runs = 0

    def add_batch(self, runs: int, seed: int) -> None:
        """Batches must be of one size. Raises Malfunctioning and BeyondLimits."""
        amounts = self.look_at(sampling.samples(self._real.claim, len(self._drawn), runs, seed))
        for name, each in amounts.items():
            self._batches[name].append(statistics.fmean(each))
        self.runs += runs

    def look_at(self, samples: Iterable[sampling.Sample]) -> dict[str, list[float]]:
        """Each statistic in these runs. They count for its `width`, and for nothing else."""
        with hooked():
            settlements = list(map(self._run, samples))
        amounts = {name: list(map(statistic, settlements)) for name, statistic in self._wanted.items()}
        for name, each in amounts.items():
            self._ends[name] |= {min(each), max(each)}
        return amounts

    def _run(self, sample: sampling.Sample) -> Settlement:
        drawn = dict(zip(self._drawn, sample.bids))
        case = replace(self._case, values=tuple(drawn.get(i, x) for i, x in enumerate(self._case.values)))
        auction = case.auction(None)
        outcome = self._real.observe(auction, sample.draws, sample.seed).result
        if isinstance(outcome, Malfunction):
            failure = replace(case, kind=outcome.kind, detail=outcome.detail, location=outcome.location)
            raise Malfunctioning(replace(failure, draws=sample.draws, seed=sample.seed, real=True))
        clicks = CaseEvaluator(self._real, case).clicks(outcome.slots, case.ctrs, rows_of(auction))
        return Settlement(*(list(map(float, row)) for row in (case.values, clicks, outcome.payments)))

    def mean(self, name: str) -> float:
        return statistics.fmean(self._batches[name])

    def standard_error(self, name: str) -> float:
        """From the spread between batches, which are independent."""
        means, mean = self._batches[name], self.mean(name)
        return math.sqrt(math.fsum((x - mean) ** 2 for x in means) / (len(means) - 1) / len(means))

    def width(self, name: str) -> float:
        """Of the range that the runs have shown."""
        return max(self._ends[name]) - min(self._ends[name])
