"""What she gets as her bid moves and all else stays as in a counterexample.

The symbolic run only says where to look. Every number comes from running the mechanism on CPython.
"""

import contextlib
import itertools
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

from verifier.common.result import Counterexample, Report
from verifier.explaining.breakpoints import PROBES, TooManySteps, breakpoints, line_through
from verifier.explaining.tracing import HER_BID, lot_as_terms
from verifier.kernel.arithmetic import Number
from verifier.kernel.arithmetic.rounding import round_down
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import OneOf
from verifier.kernel.terms import Op
from verifier.kernel.terms.evaluation import Value
from verifier.kernel.terms.walk import subterms
from verifier.search import editing, replay
from verifier.search.digits import shortest_between
from verifier.search.real.real_runner import BeyondLimits
from verifier.search.runner import Runner

MAX_DOTS, FEW_DOTS = 120, 24
MOST_BIDDERS = 12
CURVED_POINTS = 24
# How closely a step is located where no terms tell, as a share of the bid.
RESOLUTION = Fraction(1, 10**10)


class Point(NamedTuple):
    """All but the bid are None where the mechanism malfunctions."""

    bid: Number
    slot: int | None = None
    clicks: Value = None
    payment: Value = None
    utility: Value = None
    affordable: bool | None = None


class Step(NamedTuple):
    bid: Number
    extra_clicks: Number


@dataclass(frozen=True)
class Curve:
    """Her lot at single bids, and on the open stretches around them.

    A stretch starts and ends with the limits there. It has just those two points if it is straight.
    With no stretches, the points are all that is known: bids are on a tick, or the code gives no terms.
    """

    points: list[Point]
    stretches: list[list[Point]]
    steps: list[Step] | None  # where her clicks rise, from a bid of 0 up; None unless that is all they do

    def truthful_price(self, point: Point) -> Number | None:
        """Myerson's: her bid times her clicks, less the area under her clicks up to that bid."""
        if self.steps is None or point.clicks is None:
            return None
        area = sum(step.extra_clicks * (point.bid - step.bid) for step in self.steps if step.bid < point.bid)
        price: Number = point.bid * point.clicks - area
        return price


Measure = Callable[[Number], Point]


def curves(runner: Runner, example: Counterexample) -> list[Curve]:
    """Her outcome against her bid, with all else true. If the lie has other parts, also with those."""
    assert example.bidder is not None
    rest = [(i, name) for i, name, _ in editing.lies(example) if (i, name) != (example.bidder, "bids")]
    high = _right_edge(runner.claim, example, her_bids(example))
    cases = [with_only_her_bid_false(example), *([example] if rest or example.shill else [])]
    return [curve_of(runner, case, high) for case in cases]


def her_bids(example: Counterexample) -> list[Number]:
    return [example.values[example.bidder or 0], *([example.report.bid] if example.report else [])]


def with_only_her_bid_false(example: Counterexample) -> Counterexample:
    her, truth = example.bidder or 0, editing.true_rows(example)
    case = replace(example, report=example.report or Report(example.values[her], example.allowances[her]))
    for bidder, name, _ in editing.lies(example):
        if bidder is not None and (bidder, name) != (her, "bids"):
            case = editing.with_reported(case, name, bidder, truth[name][bidder])
    return replace(case, shill=None)


def measuring(runner: Runner, example: Counterexample) -> Measure:
    """A function from her bid to her outcome, which runs the mechanism with the rest of her report fixed."""
    value, report = example.values[example.bidder or 0], example.report
    assert report
    is_plain = not example.lottery and len(editing.party(example)) == 1

    def measure(bid: Number) -> Point:
        try:
            run = replay.run(runner, example, replace(report, bid=bid))
        except (replay.Malfunctioning, BeyondLimits):
            return Point(bid)
        affordable = run.payment <= value * run.clicks if is_plain else run.utility != -math.inf
        return Point(bid, run.slot, run.clicks, run.payment, run.utility, affordable)

    return measure


def curve_of(runner: Runner, example: Counterexample, high: Number, quickly: bool = False) -> Curve:
    """Her outcome at bids up to `high`: exact if the code gives terms, and else sampled.

    `quickly` takes fewer samples, and samples a large market too.
    """
    claim, landmarks = runner.claim, [*example.values, *editing.second_bids(example)]
    domain = claim.inputs()["bids"].domain
    if isinstance(domain, OneOf):
        return Curve(list(map(measuring(runner, example), sorted(domain.numbers))), [], [])
    least, lot = max(domain.low, min(Fraction(0), 2 * min(landmarks))), None
    is_large = len(example.values) > MOST_BIDDERS
    if not example.real and (example.lottery or not (claim.tick or is_large and quickly)):
        lot, example = lot_as_terms(claim, example, least, high)
    measure = measuring(runner, example)
    if lot and not claim.tick:
        # Rounded bids step ever faster towards 0, so their curve starts a little above it.
        if not least and min(landmarks) > 0 and any(term.op is Op.GRID for term in subterms(lot)):
            least = shortest_between(min(landmarks) * Fraction(2, 5), min(landmarks))
        with contextlib.suppress(TooManySteps):
            points, stretches = _pieces(measure, [least, *breakpoints(lot, HER_BID, least, high), high])
            first = [measure(least)] if least in domain else []
            return Curve(first + points, stretches, _steps_between(stretches, points, measure))
    is_smooth = example.lottery_varies or example.estimate is not None  # and costly to measure
    count = FEW_DOTS if quickly or is_smooth else MAX_DOTS
    landmarks.sort(key=lambda bid: min(abs(bid - hers) for hers in her_bids(example)))
    dots = [
        measure(bid)
        for bid in _spread(least, high, count, claim.tick, landmarks[:count])
        if bid in domain or not is_smooth
    ]
    return Curve(dots, [], None if is_smooth else _steps_among(dots, measure, claim.tick))


def _never_fall(points: list[Point]) -> bool:
    clicks = [point.clicks for point in points]
    return None not in clicks and all(a <= b for a, b in itertools.pairwise(clicks))


def _is_level_below(first: Point, measure: Measure) -> bool:
    """Whether bids below those of the curve seem to win the same, as the area under it assumes."""
    return not first.bid or all(measure(first.bid / 10**n).clicks == first.clicks for n in (1, 3, 6))


def _steps_between(stretches: list[list[Point]], points: list[Point], measure: Measure) -> list[Step] | None:
    in_order = [point for stretch, after in zip(stretches, points) for point in (*stretch, after)]
    are_flat = all(stretch[0].clicks == stretch[-1].clicks for stretch in stretches)
    if not _never_fall(in_order) or not are_flat or not _is_level_below(in_order[0], measure):
        return None
    starts = [stretch[0] for stretch in stretches]
    rises = (Step(after.bid, after.clicks - before.clicks) for before, after in itertools.pairwise(starts))
    return [Step(Fraction(0), starts[0].clicks), *(step for step in rises if step.extra_clicks)]


def _steps_among(dots: list[Point], measure: Measure, tick: Fraction | None) -> list[Step] | None:
    """Where her clicks rise, by bisection between the samples. None if they ever fall, or rise too often."""
    lowest = measure(tick or dots[0].bid / 10**6) if dots[0].bid > 0 else dots[0]
    steps, pairs = [Step(Fraction(0), lowest.clicks)], list(itertools.pairwise([lowest, *dots]))
    while pairs and len(steps) <= MAX_DOTS:
        below, above = pairs.pop()
        if not _never_fall([below, above]):
            return None
        if below.clicks == above.clicks:
            continue
        gap, extra_clicks = above.bid - below.bid, above.clicks - below.clicks
        least_gap = tick or max(abs(above.bid), abs(below.bid)) * RESOLUTION
        if gap > least_gap:
            # Most steps are at a rival's bid, which is a dot, so the ends are tried along with the middle.
            middle = below.bid + (gap // (2 * tick) * tick if tick else gap / 2)
            inner = {
                below.bid + least_gap / (1 if tick else 2),
                middle,
                above.bid - least_gap / (1 if tick else 2),
            }
            pairs += itertools.pairwise([below, *map(measure, sorted(inner)), above])
        elif tick:
            # Either tick gives a truthful price. This takes the one that the code takes for bids in between.
            wins_between = measure(below.bid + tick / 1000).clicks == above.clicks
            steps.append(Step(below.bid if wins_between else above.bid, extra_clicks))
        else:
            steps.append(Step(shortest_between(below.bid - gap, above.bid + gap), extra_clicks))
    return None if pairs else sorted(steps)


def _right_edge(claim: Claim, example: Counterexample, hers: list[Number]) -> Number:
    """The highest bid to plot: past her own, and past the next rival's unless that is far away."""
    top = max(hers) if max(hers) > 0 else max(*example.values, Fraction(1))
    above = [value for value in example.values if top < value <= 3 * top]
    edge = min(above, default=top) * Fraction(4, 3)
    unit = round_down(edge, 10) / 2
    edge = math.ceil(edge / unit) * unit
    highest = claim.inputs()["bids"].domain.high
    if claim.prior and highest is not None:
        return highest
    return edge if highest is None else min(edge, highest)


def _spread(
    low: Number, high: Number, count: int, tick: Fraction | None, landmarks: list[Number]
) -> list[Number]:
    """The landmarks, and at most `count` short bids at even steps."""
    least_step = (high - low) / count
    step = tick * math.ceil(least_step / tick) if tick else shortest_between(least_step, 2 * least_step)
    even = (step * i for i in range(math.floor(low / step) + 1, math.floor(high / step) + 1))
    last = tick * math.floor(high / tick) if tick else high
    return sorted({*even, last, *(bid for bid in landmarks if bid <= high)})


def _pieces(measure: Measure, edges: list[Number]) -> tuple[list[Point], list[list[Point]]]:
    """The points and stretches between these edges, leaving out each edge at which nothing happens."""
    points: list[Point] = []
    stretches = [_stretch(measure, *edges[:2])]
    for left, right in itertools.pairwise(edges[1:]):
        point, before, after = measure(left), stretches[-1], _stretch(measure, left, right)
        if before[-1] == point == after[0] and _one_line(before, after):
            stretches[-1] = [before[0], after[-1]]
        else:
            points.append(point)
            stretches.append(after)
    return [*points, measure(edges[-1])], stretches


def _stretch(measure: Measure, left: Number, right: Number) -> list[Point]:
    probes = [measure(left + share * (right - left)) for share in PROBES]
    lines = [line_through(list(heights)) for heights in zip(*probes)]
    if all(lines):
        return [Point(*ends) for ends in zip(*filter(None, lines))]
    margin = Fraction(1, 10**12)
    shares = [margin, *(Fraction(i, CURVED_POINTS) for i in range(1, CURVED_POINTS)), 1 - margin]
    first, *inner, last = [measure(left + share * (right - left)) for share in shares]
    return [first._replace(bid=left), *inner, last._replace(bid=right)]


def _one_line(before: list[Point], after: list[Point]) -> bool:
    if len(before) > 2 or len(after) > 2:
        return False
    share = (after[0].bid - before[0].bid) / (after[1].bid - before[0].bid)
    columns: Iterable[tuple[Value, ...]] = zip(before[0], after[0], after[1])
    return all(a == b == c or b == a + share * (c - a) for a, b, c in columns)
