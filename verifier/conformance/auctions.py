"""The auctions on which a system is compared with its model. They depend on the model and the scope alone."""

import math
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice, product

from verifier.common.result import Counterexample, rows_of
from verifier.conformance.edges import Sweep, beside
from verifier.kernel.arithmetic import Number, rational
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError, Undecided
from verifier.kernel.smt.oracle import Oracle, OutOfTime
from verifier.kernel.smt.z3_solver import Z3
from verifier.search import editing, replay
from verifier.search.analysis import Analysis
from verifier.search.ladder import FEW_BIDDERS
from verifier.search.real.generating import AuctionGenerator
from verifier.search.real.numbers import short
from verifier.search.real.program import RealProgram
from verifier.search.real.real_runner import BeyondLimits
from verifier.validation.predicting import TermPredictor

ANALYSIS_SECONDS = 15
ANALYSED_SLOTS = 4
SEEDED, SWEPT_BIDDERS = 24, 2  # at each small size, and in each of those auctions
EVERY_ORDER_UP_TO = 4  # bidders
# Just past the sizes at which sorts, buffers and batches tend to change their ways.
LARGE_SIZES = (11, 17, 33, 65, 101, 129, 257, 513, 1000)


class ModelAuctions:
    def __init__(self, claim: Claim) -> None:
        """The claim's reference is the model, or else its mechanism."""
        model = claim.reference or claim.mechanism
        self.claim = replace(claim, mechanism=model, reference=model, property="same-as", command=None)
        self._program = RealProgram(self.claim)
        self.model = self._program.runner
        self.problem: str | None = None  # why the analysis gave no auctions at some size, once that is known
        self._oracle = Oracle(Z3(), min(ANALYSIS_SECONDS, claim.timeout / 3))

    def __iter__(self) -> Iterator[Counterexample]:
        """Each is in scope, and comes once. The small ones come first."""
        seen: set[Hashable] = set()
        for case in self._all():
            key = (case.ctrs, *rows_of(case.auction(None)).values(), *case.params.values())
            ties = len(case.values) - len(set(case.values))
            if key in seen or ties and self.claim.ties == "exclude":
                continue
            seen.add(key)
            with suppress(BeyondLimits):
                if replay.in_scope(self.model, case):
                    yield replace(case, draws=(), seed=len(seen))

    def _all(self) -> Iterator[Counterexample]:
        claim = self.claim
        most = min(claim.slots + 2, FEW_BIDDERS)
        small = range(claim.bidders, max(most, claim.bidders) + 1) if claim.or_more else [claim.bidders]
        seeded = []
        for size in small:
            generator = self._generator(size)
            picks = self._picks(generator)
            seeded += (own := list(islice(generator.auctions(), max(SEEDED // len(small), SEEDED // 2))))
            yield from picks
            yield from (_in_order(case, range(size)[::-1]) for case in picks)
            yield from self._ranks(generator, [*picks, *own])
            bases = [*picks, *own] if size <= FEW_BIDDERS else generator.some([*picks, *own], SEEDED // 4)
            for case in bases:
                yield from self._edges(generator, case)
        yield from seeded
        for size in self._large_sizes(max(small)):
            yield from self._crowds(self._generator(size), seeded)

    def _generator(self, size: int) -> AuctionGenerator:
        return self._program.generator().of(replace(self.claim, bidders=size, or_more=False))

    def _picks(self, generator: AuctionGenerator) -> list[Counterexample]:
        """From the analysis: auctions that take each side of each branch, and that lie on each boundary."""
        claim, picks = generator.claim, []
        slots = claim.slots if claim.bidders <= FEW_BIDDERS else min(claim.slots, ANALYSED_SLOTS)
        bidders = claim.bidders if claim.bidders <= FEW_BIDDERS else slots + 1
        small = claim.restricted(range(bidders), range(slots))
        try:
            predictor = TermPredictor(Analysis(small, self._oracle), self._oracle)
            for case in predictor.picks(generator.of(small)) if bidders else ():
                picks.append(case if bidders == claim.bidders else generator.enlarged(case))
        except OutOfTime:
            self.problem = "its analysis ran out of time"
        except (InputError, Undecided) as refusal:
            self.problem = str(getattr(refusal, "message", refusal)).rstrip(".")
        return picks

    def _edges(self, generator: AuctionGenerator, case: Counterexample) -> Iterator[Counterexample]:
        """At and just beside each bid of some bidders at which the outcome changes."""
        with suppress(BeyondLimits):
            self.model.observe(case.auction(None), (), case.seed)  # to learn whether it draws
        highest = sorted(range(len(case.values)), key=lambda i: -case.values[i])[: self.claim.slots + 2]
        for her in generator.some(highest, SWEPT_BIDDERS):
            sweep = Sweep(self.model, case, her)
            with self.model.program.running():
                edges = list(sweep.edges())
            for edge in edges:
                yield from map(sweep.at, self._around(edge))

    def _around(self, edge: Fraction) -> Sequence[Fraction]:
        tick = self.claim.tick
        if tick is None:
            return edge, *beside(edge)
        return [tick * steps for steps in range(math.ceil(edge / tick) - 1, math.floor(edge / tick) + 2)]

    def _ranks(
        self, generator: AuctionGenerator, cases: Sequence[Counterexample]
    ) -> Iterator[Counterexample]:
        """Every order of a few bidders, ties included, at bids that are known to win."""
        size = generator.claim.bidders
        base = self._busiest(cases)
        if base is None or size > EVERY_ORDER_UP_TO:
            yield from self._crowds(generator, cases)
            return
        levels = self._levels(generator, base, size)
        for ranks in product(range(size), repeat=size):
            if set(ranks) == set(range(max(ranks, default=-1) + 1)):
                yield replace(base, values=tuple(levels[rank] for rank in ranks))

    def _busiest(self, cases: Sequence[Counterexample]) -> Counterexample | None:
        """An auction with the most winners."""

        def winners(case: Counterexample) -> int:
            with suppress(BeyondLimits):
                result = self.model.recall(case.auction(None), (), case.seed).result
                return sum(slot is not None for slot in getattr(result, "slots", ()))
            return 0

        return max((case for case in cases if case.values), key=winners, default=None)

    def _levels(self, generator: AuctionGenerator, base: Counterexample, count: int) -> list[Fraction]:
        """Different bids from the highest down, none below the auction's highest if the scope allows."""
        top = short(max(abs(rational(bid)) for bid in base.values) or Fraction(1), 3)
        return sorted((generator.bid(top * (1 + Fraction(place, 4))) for place in range(count)), reverse=True)

    def _large_sizes(self, above: int) -> list[int]:
        if not self.claim.or_more:
            return []
        named = [size for size in self._program.sizes if size <= LARGE_SIZES[-1]]
        return sorted(size for size in {*LARGE_SIZES, *named} if size > above)

    def _crowds(
        self, generator: AuctionGenerator, cases: Sequence[Counterexample]
    ) -> Iterator[Counterexample]:
        """Auctions with the leaders at the first and the last places, apart and tied, and with all tied."""
        size, small = generator.claim.bidders, self._busiest(cases)
        if small is None:
            return
        leaders = min(self.claim.slots + 1, size)
        levels = self._levels(generator, small, leaders)
        base, *mixed = islice(generator.auctions(), 3)
        # The others bid less than any leader, and in no order.
        others = [
            generator.bid(short(levels[-1] * (1 + generator.below(899)) / 1000, 4)) for _ in range(size)
        ]
        front, back = list(range(leaders)), list(range(size - 1, size - 1 - leaders, -1))
        both_ends = list(dict.fromkeys(chain(*zip(front, back))))
        scattered = generator.some(range(size), leaders)

        def led(places: Sequence[int], bids: Sequence[Number]) -> Counterexample:
            chosen = dict(zip(places, bids))
            values = tuple(chosen.get(i, bid) for i, bid in enumerate(others))
            return replace(base, values=values, params=small.params)

        for places in (front, back, both_ends, both_ends[1:], scattered):
            yield led(places, levels)
        for places in (both_ends, scattered, list(range(size))):
            yield led(places, [levels[0]] * size)
        yield from mixed


def _in_order(case: Counterexample, order: Sequence[int]) -> Counterexample:
    """The same auction with its bidders listed otherwise."""
    return editing.restricted(case, order, range(len(case.ctrs)))
