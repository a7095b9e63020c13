"""Brute force: every profile of bids from a small grid, every bidder and every lie, in many seeded worlds."""

import random
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from benchmarks.campaign.referee import Auction, Malfunction, Referee, Report, Share, Violation, World, shares
from verifier.kernel.claims.claim import Interval

Index = tuple[int, int]  # of a bid and of an allowance

RUNS = 3000
# The second row straddles steps of rounding; the third, the floors, tiers and windows in the subjects' code.
_BIDS = """
    1 2 3 4 1/2 3/2 7/4 5/2 7/2 8
    11/10 121/100 21/20 199/200 2001/2000 401/200
    1/20 1/10 1/5 1/4 3/4 1234.5678
"""
_ALLOWANCES = "1/4 1/2 3/4 1 3/2 2 100"
_CTRS = "1 1 9/10 1/2 1/2 1/4 1/10 0"
_FACTORS = "1/10 1/2 3/4 1 1 2 3"


def _numbers(text: str) -> list[Fraction]:
    return list(map(Fraction, text.split()))


class Search:
    def __init__(self, referee: Referee, more_bids: Sequence[Fraction] = ()) -> None:
        self.referee, self.claim, self.rng = referee, referee.claim, random.Random(0)
        self.bids = list(filter(referee.admits_bid, dict.fromkeys([*_numbers(_BIDS), *more_bids])))

    def violations(self, runs: int = RUNS) -> Iterator[Violation]:
        """It finishes the world in which the runs are used up."""
        bidders = self.claim.bidders
        while runs > 0:
            bids = self.rng.sample(self.bids, min(len(self.bids), {1: 6, 2: 6, 3: 4}.get(bidders, 3)))
            grid = _Grid(
                self.referee, self.world(), bids, [Fraction(0), *self.rng.sample(_numbers(_ALLOWANCES), 2)]
            )
            stated = self.rng.choices(range(3), k=bidders)
            for bidder, rivals in product(range(bidders), product(range(len(bids)), repeat=bidders - 1)):
                yield from grid.violations(bidder, list(zip(rivals, stated[:bidder] + stated[bidder + 1 :])))
            runs -= grid.runs + 1

    def world(self) -> World:
        claim, rng, factors = self.claim, self.rng, _numbers(_FACTORS)
        ctrs = sorted(rng.sample(_numbers(_CTRS), claim.slots), reverse=True)
        qualities = rng.choices(factors if claim.qualities else [Fraction(1)], k=claim.bidders)
        world = World(
            claim.ctrs if isinstance(claim.ctrs, tuple) else tuple(ctrs),
            claim.qualities if isinstance(claim.qualities, tuple) else tuple(qualities),
            tuple(
                (k, rng.choice(factors) if isinstance(x, Interval) else x) for k, x in claim.params.items()
            ),
            tuple(Fraction(rng.randrange(12), 12) for _ in range(2 * claim.bidders)),
        )
        return world.mapped(self.referee.runner.number) if self.referee.admits(world) else self.world()

    def reports(self) -> list[Report]:
        bids, allowances = (
            self.rng.choices(x, k=self.claim.bidders) for x in (self.bids, _numbers(_ALLOWANCES))
        )
        return list(map(self.referee.report, bids, allowances))


class _Grid:
    """One world and a few bids and allowances. Reports go by their indices, as fractions are slow to hash."""

    def __init__(self, referee: Referee, world: World, bids: list[Fraction], allowances: list[Any]) -> None:
        self.referee, self.world, self.runs = referee, world, 0
        self.heard, fixed = "allowances" in referee.takes, referee.fixed_allowance
        true = range(len(allowances)) if fixed is None else [len(allowances)]
        levels = allowances if fixed is None else [*allowances, fixed]
        self.reports = {
            (b, a): referee.report(bid, x) for b, bid in enumerate(bids) for a, x in enumerate(levels)
        }
        self.lies = {
            her: [
                lie
                for lie in self.reports
                if (self.heard or lie[1] == her[1])
                and referee.may_report(self.reports[her], self.reports[lie])
            ]
            for her in product(range(len(bids)), true)
        }
        self._table: dict[tuple[Index, ...], tuple[list[Auction], list[int]]] = {}
        self._numbered: dict[tuple[Share, ...], int] = {}
        self._cleared: set[tuple[Index, int, int]] = set()

    def violations(self, bidder: int, rivals: list[Index]) -> Iterator[Violation]:
        """Each type of hers and each report, against these rivals."""
        for her, lies in self.lies.items():
            truth = (*rivals[:bidder], her, *rivals[bidder:])
            if not self.referee.meets_ties(tuple(bid for bid, _ in truth), bidder):
                continue
            for lie in (her, *lies):
                try:
                    kind = self._compare(bidder, truth, (*rivals[:bidder], lie, *rivals[bidder:]))
                except Malfunction as malfunction:
                    kind = str(malfunction)
                if kind:
                    types = tuple(self.reports[index] for index in truth)
                    yield Violation(
                        kind, self.world, types, bidder, None if lie == her else self.reports[lie]
                    )

    def _compare(self, bidder: int, truth: tuple[Index, ...], lie: tuple[Index, ...]) -> str | None:
        referee, her = self.referee, self.reports[truth[bidder]]
        (honest, before), (lying, after) = self._run(truth), self._run(lie)
        if referee.claim.property == "welfare":
            values = tuple(self.reports[index].bid for index in truth)
            return "welfare" if truth == lie and referee.wasteful(self.world, values, honest) else None
        if referee.claim.property == "allowance-independent":
            return "allowance-dependent" if honest != lying else None
        if (question := (truth[bidder], before[bidder], after[bidder])) in self._cleared:
            return None
        self._cleared.add(question)
        if truth == lie:
            return "overcharge" if referee.overcharged(her, shares(honest, bidder)) else None
        return referee.breach(her, shares(honest, bidder), shares(lying, bidder))

    def _run(self, profile: tuple[Index, ...]) -> tuple[list[Auction], list[int]]:
        """The auctions, and for each bidder a number that stands for her share."""
        key = profile if self.heard else tuple((bid, 0) for bid, _ in profile)
        if key not in self._table:
            self.runs += 1
            auctions = self.referee.auctions(self.world, [self.reports[index] for index in profile])
            each = (shares(auctions, bidder) for bidder in range(len(profile)))
            self._table[key] = auctions, [self._numbered.setdefault(x, len(self._numbered)) for x in each]
            self.runs += len(auctions) - 1
        return self._table[key]
