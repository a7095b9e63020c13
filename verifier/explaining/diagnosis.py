"""Why a bidder gains by lying, or loses by the truth: the price, or the allocation itself.

For a quasi-linear bidder, Myerson (1981) shows that some price makes an allocation truthful exactly if her
clicks never fall as her bid rises, and gives that price. For a bidder with an allowance, Lemma 1 of Xu, Peng,
Xu and Yang gives two conditions that any truthful mechanism meets.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from verifier.common.explanation import Cause, Diagnosis, Offer
from verifier.common.result import Counterexample
from verifier.explaining import curves
from verifier.explaining.curves import Curve, Measure, Point
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import OneOf
from verifier.kernel.properties.definition import Incentive
from verifier.kernel.properties.table import property_of
from verifier.search import digits, editing
from verifier.search.real.noise import NOISE
from verifier.search.runner import Runner


class _Span(NamedTuple):
    """Bids with one outcome for her: a single one, or those strictly between two."""

    low: Number
    high: Number
    offer: Offer  # at a bid of hers, or else at the shortest


def diagnose(runner: Runner, case: Counterexample) -> Diagnosis | None:
    """Moves her bid and names what is at fault. None where neither theorem applies."""
    claim, her = runner.claim, case.bidder
    if her is None or not case.truthful or not _is_about_one_bid(claim, case):
        return None
    allowance, her_bids = case.allowances[her], curves.her_bids(case)
    falling = Cause.MONOTONICITY if allowance else Cause.ALLOCATION
    runs = [run for run in (case.truthful, case.lying) if run]
    seen = sorted((Offer(bid, x.clicks, x.payment) for bid, x in zip(her_bids, runs)), key=lambda x: x.bid)
    if seen[0].clicks > seen[-1].clicks:
        return Diagnosis(falling, tuple(seen), seen[0].bid, seen[-1].bid, exhaustive=False)
    definition = property_of(claim).definition
    if not isinstance(definition, Incentive) or not definition.of_truth:
        return None  # it is not about her utility
    moving = curves.with_only_her_bid_false(case)
    measure = curves.measuring(runner, moving)
    curve = curves.curve_of(runner, moving, _past_every_bid(claim, case), quickly=True)
    spans = list(_spans(curve, measure, her_bids))
    # A program that remembers earlier auctions has no one curve.
    if any(not _is_close(measure(bid).payment, run.payment, case) for bid, run in zip(her_bids, runs)):
        return None
    start = curve.stretches[0][0].bid if curve.stretches else Fraction(0)

    def found(cause: Cause, *offers: Offer) -> Diagnosis:
        return Diagnosis(cause, offers, start, curve.points[-1].bid, exhaustive=bool(curve.stretches))

    if fall := _fall_in_clicks(spans):
        return found(falling, *fall)
    if allowance:
        # An average of utilities is no utility of the averages, so the lemma says nothing of lotteries.
        if case.lottery:
            return None
        cheap = next(_cheap_raises(spans, her_bids, allowance, measure, claim.tick), None)
        return found(Cause.UNIT_PRICE, *cheap) if cheap else found(Cause.BEYOND_LEMMA)
    offers = [_offer(point, curve) for point in map(measure, her_bids)]
    if any(offer.truthful_price is None for offer in offers):
        return None
    offers = [
        replace(x, truthful_price=x.payment) if _is_close(x.truthful_price, x.payment, case) else x
        for x in offers
    ]
    return found(Cause.PRICE, *offers) if any(x.truthful_price != x.payment for x in offers) else None


def _is_about_one_bid(claim: Claim, case: Counterexample) -> bool:
    """Whether it is about one bidder with a built-in utility, who changes no more than a positive bid."""
    return (
        not case.shill
        and not isinstance(claim.values, OneOf)  # between listed values, many prices are truthful
        and isinstance(claim.utility, str)
        and len(editing.party(case)) == 1
        and all(name == "bids" for _, name, _ in editing.lies(case))
        and min(*case.values, *curves.her_bids(case)) > 0
    )


def _is_close(price: Number | None, payment: Number, case: Counterexample) -> bool:
    return price is not None and abs(price - payment) <= (NOISE * abs(payment) if case.real else 0)


def _past_every_bid(claim: Claim, case: Counterexample) -> Number:
    """The highest bid to look at: above all bids, or in a large market above her own."""
    hers = max(curves.her_bids(case))
    top = max(hers, *case.values) if len(case.values) <= curves.MOST_BIDDERS else hers
    edge = digits.shortest_between(top * Fraction(6, 5), top * 3)
    highest = claim.inputs()["bids"].domain.high
    return edge if highest is None else min(edge, highest)


def _offer(point: Point, curve: Curve | None = None) -> Offer:
    return Offer(point.bid, point.clicks, point.payment, curve.truthful_price(point) if curve else None)


def _spans(curve: Curve, measure: Measure, her_bids: list[Number]) -> Iterator[_Span]:
    """The ranges of bids on which her outcome stays the same, from the lowest up."""
    ends = [(point.bid, point.bid, point) for point in curve.points]
    for first, *_, last in curve.stretches:
        hers = (bid for bid in her_bids if first.bid < bid < last.bid)
        ends.append((first.bid, last.bid, measure(next(hers, digits.shortest_between(first.bid, last.bid)))))
    for low, high, point in sorted(ends, key=lambda span: span[:2]):
        if point.clicks is not None:
            yield _Span(low, high, _offer(point))


def _fall_in_clicks(spans: list[_Span]) -> tuple[Offer, Offer] | None:
    """Two bids of which the higher wins fewer clicks: if possible the shortest, and not at a tie."""

    def effort(pair: tuple[_Span, _Span]) -> tuple[int, int]:
        return sum(x.low == x.high for x in pair), sum(digits.digits(x.offer.bid, True) for x in pair)

    falls = (pair for pair in combinations(spans, 2) if pair[0].offer.clicks > pair[1].offer.clicks)
    best = min(falls, key=effort, default=None)
    return best and (best[0].offer, best[1].offer)


def _cheap_raises(
    spans: list[_Span], her_bids: list[Number], allowance: Number, measure: Measure, tick: Fraction | None
) -> Iterator[tuple[Offer, Offer]]:
    """Pairs of a value and a higher bid that break the unit-price condition: her own two, then any."""
    for value, bid in [*combinations(sorted(her_bids), 2), *_suspects(spans, allowance)]:
        if tick and value / tick != math.floor(value / tick):
            continue
        truth, raised = measure(value), measure(bid)
        if truth.clicks is None or raised.clicks is None:
            continue
        if 0 < value * truth.clicks < allowance < value * raised.clicks >= raised.payment:
            yield _offer(truth), _offer(raised)


def _suspects(spans: list[_Span], allowance: Number) -> list[tuple[Number, Number]]:
    """Pairs of a value and a higher bid that may break the unit-price condition, those at a tie last."""
    found = []
    for lower, higher in combinations(spans, 2):
        more, fewer = higher.offer, lower.offer
        if not 0 < fewer.clicks < more.clicks or allowance == math.inf:
            continue
        least, most = max(allowance, more.payment) / more.clicks, allowance / fewer.clicks
        if lower.low == lower.high and least <= lower.low < most:
            found.append((2, lower.low, more.bid))
        elif max(least, lower.low) < min(most, lower.high):
            value = digits.shortest_between(max(least, lower.low), min(most, lower.high))
            found.append((higher.low == higher.high, value, more.bid))
    found.sort(key=lambda row: (row[0], digits.digits(row[1], True) + digits.digits(row[2], True)))
    return [(value, bid) for _, value, bid in found]
