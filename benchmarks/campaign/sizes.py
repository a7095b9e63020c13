"""A verdict about large markets, set against proofs at small sizes and a search at large ones."""

import random
import re
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from unittest.mock import patch

from benchmarks.campaign import findings
from benchmarks.campaign.findings import Examined, Finding
from benchmarks.campaign.floats import Unchanged
from benchmarks.campaign.forking import Overran, decide
from benchmarks.campaign.referee import Malfunction, Referee, Report, Violation, World, shares
from benchmarks.campaign.search import Search
from verifier.common.result import Result
from verifier.kernel.claims.claim import Claim

SMALL_SIZES, LARGE_SIZES = range(1, 9), (50, 400)
SMALL_SECONDS = 3

# Multiples of a quarter, on which floats seldom round.
_LEVELS = (0.25, 0.5, 0.75, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 12.0, 16.0)
# What the bids of a profile are drawn from. Where that is empty, they all differ.
_CROWDS = ((0.25,), (0.75,), (4.0,), (12.0,), (0.25, 3.0), _LEVELS, (), ())


def at_every_size(result: Result) -> Examined:
    claim = result.claim
    assert isinstance(claim, Claim)
    if other := findings.not_decided(result):
        return other
    if case := findings.unconfirmed(claim, result):
        return Finding.WRONG_COUNTEREXAMPLE, str(case)
    violation = next(_violations(claim), None)
    if result.counterexample:
        where = f"at {len(result.counterexample.values)} bidders"
        return Finding.REFUTED if violation else Finding.REFUTED_ALONE, where
    if violation:
        return Finding.WRONG_PROOF, str(violation)
    return _bidder_by_bidder(claim) if claim.or_more else (Finding.PROVED, "")


def _bidder_by_bidder(claim: Claim) -> Examined:
    """A second opinion, from the analysis that knows nothing of sequences of unknown length."""
    agreed = 0
    for size in SMALL_SIZES[claim.bidders - 1 :]:
        try:
            with patch("verifier.engine.sizes.decide", return_value=None):
                bounded = decide(_at(claim, size), SMALL_SECONDS)
        except Overran:
            break
        if bounded.counterexample:
            return Finding.WRONG_PROOF, f"refuted at {size} bidders: {bounded.counterexample}"
        agreed = size if bounded.verdict == "proved" else agreed
    return Finding.PROVED, f"also proved at {agreed} bidders"


def _at(claim: Claim, size: int) -> Claim:
    return replace(claim, bidders=size, or_more=False)


def _violations(claim: Claim) -> Iterator[Violation]:
    """Also just past each whole number in the source, since a rule may change there."""
    assert claim.mechanism.path
    written = map(int, re.findall(r"(?<![\w.])\d{1,3}(?![\w.])", claim.mechanism.path.read_text()))
    marks = sorted({number for number in written if number >= SMALL_SIZES.stop})
    for size in range(claim.bidders, 4):
        yield from Search(Referee(_at(claim, size))).violations(300)
    large = {*LARGE_SIZES, *(mark + step for mark in marks for step in (0, 1, 2))}
    for size in sorted(large) if claim.or_more else [claim.bidders]:
        # Floats find a violation fast, and fractions show that rounding is not its cause.
        exact = Referee(_at(claim, size))
        for violation in _Sampling(Referee(_at(claim, size), Unchanged), marks).violations():
            if exact.shows(violation := _exactly(violation)):
                yield violation


class _Sampling:
    """A few profiles of many bids, and the lies of the bidders who stand out in each."""

    def __init__(self, referee: Referee, marks: list[int]) -> None:
        self.referee, self.size, self.rng = referee, referee.claim.bidders, random.Random(0)
        self.marked = [i for mark in marks for i in (mark - 1, mark) if i < self.size]

    def violations(self) -> Iterator[Violation]:
        search = Search(self.referee)
        for levels in _CROWDS * 2:
            world, types = search.world(), self._profile(levels)
            try:
                yield from self._against(world, types)
            except Malfunction as malfunction:
                yield Violation(str(malfunction), world, types, 0, None)

    def _profile(self, levels: tuple[float, ...]) -> tuple[Report, ...]:
        rng, size = self.rng, self.size
        if levels and self.referee.claim.ties != "exclude":
            bids = rng.choices(levels, k=size)
        else:
            bids = [quarters / 4 for quarters in rng.sample(range(1, 2 * size), size)]
        for bidder in rng.sample([0, size - 1, rng.randrange(size), *self.marked], rng.choice([0, 1, 2, 2])):
            bids[bidder] = max(bids) + rng.choice([0.25, 2])
        allowance = self.referee.fixed_allowance
        return tuple(Report(bid, rng.choice([0.0, 0.5, 2.0]) if allowance is None else 0.0) for bid in bids)

    def _against(self, world: World, types: tuple[Report, ...]) -> Iterator[Violation]:
        referee, bids = self.referee, tuple(report.bid for report in types)
        order = sorted(range(self.size), key=lambda i: -bids[i])
        notable = {*order[:2], order[-1], self.size - 1, *self.marked, *(order[i] for i in self.marked)}
        for bidder in sorted(notable):
            her = types[bidder]
            if referee.fixed_allowance is not None:
                her = her._replace(allowance=float(referee.fixed_allowance))
            truth = (*types[:bidder], her, *types[bidder + 1 :])
            if not referee.meets_ties(bids, bidder):
                continue
            honest = shares(referee.auctions(world, truth), bidder)
            if referee.overcharged(her, honest):
                yield Violation("overcharge", world, truth, bidder, None)
            for bid in {max(bids) + 1, bids[order[1]], bids[order[2]] + 0.25, self.rng.choice(_LEVELS)}:
                if referee.may_report(her, lie := her._replace(bid=bid)):
                    lying = referee.auctions(world, (*types[:bidder], lie, *types[bidder + 1 :]))
                    if kind := referee.breach(her, honest, shares(lying, bidder)):
                        yield Violation(kind, world, truth, bidder, lie)


def _exactly(violation: Violation) -> Violation:
    def number(x: float) -> Fraction | float:
        return x if x == float("inf") else Fraction(repr(x))

    def report(floats: Report) -> Report:
        return Report(*map(number, floats))

    world, lie = violation.world, violation.lie
    return violation._replace(
        world=world.mapped(number), types=tuple(map(report, violation.types)), lie=lie and report(lie)
    )
