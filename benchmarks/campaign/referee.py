"""What each property means on concrete numbers, written apart from the verifier's own replay."""

import inspect
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

from benchmarks.campaign.reference import Reference, Runner
from verifier.common.result import Counterexample
from verifier.kernel.claims.claim import Claim, Interval, Target

Numbers = tuple[Any, ...]


class World(NamedTuple):
    """Everything but the bidders' reports."""

    ctrs: Numbers
    qualities: Numbers
    params: tuple[tuple[str, Any], ...]
    draws: Numbers

    def mapped(self, number: Callable[[Any], Any]) -> "World":
        params = tuple((name, number(x)) for name, x in self.params)
        return World(tuple(map(number, self.ctrs)), tuple(map(number, self.qualities)), params, self.draws)


class Report(NamedTuple):
    bid: Any
    allowance: Any


class Auction(NamedTuple):
    probability: Fraction | int
    slots: Numbers
    clicks: Numbers
    payments: Numbers


class Share(NamedTuple):
    """One bidder's part of an auction."""

    probability: Fraction | int
    clicks: Any
    payment: Any


class Violation(NamedTuple):
    kind: str
    world: World
    types: tuple[Report, ...]
    bidder: int
    lie: Report | None

    def __str__(self) -> str:
        lie = f" reports {_shown(self.lie)}" if self.lie else ""
        return f"{self.kind}: types {_shown(self.types)}, bidder {self.bidder}{lie}, in {_shown(self.world)}"


def _shown(x: object) -> str:
    return f"({', '.join(map(_shown, x))})" if isinstance(x, tuple) else str(x)


class Malfunction(Exception):
    """Its argument is "crash" or "infeasible"."""


def shares(auctions: Sequence[Auction], bidder: int) -> tuple[Share, ...]:
    return tuple(Share(a.probability, a.clicks[bidder], a.payments[bidder]) for a in auctions)


class Referee:
    def __init__(self, claim: Claim, runner: type[Runner] = Reference) -> None:
        assert claim.mechanism.path
        self.claim, self.runner = claim, runner(claim.mechanism.path.parent)
        self.mechanism = self.runner.function(claim.mechanism.path, claim.mechanism.function)
        self.takes = set(inspect.signature(self.mechanism).parameters)
        self.averages = claim.randomness == "expectation" or claim.property == "welfare"
        self.own_utility = None
        if isinstance(own := claim.utility, Target) and own.path:
            self.own_utility = runner(own.path.parent).function(own.path, own.function)
        self.varies = {"truthful": claim.misreport, "allowance-independent": "allowance"}.get(
            str(claim.property), "value"
        )
        by_utility = {"quasilinear": 0, "value-max": math.inf}.get(str(claim.utility))
        self.fixed_allowance = None if claim.property == "allowance-independent" else by_utility

    def auctions(self, world: World, reports: Sequence[Report]) -> list[Auction]:
        """One for the world's draws, or one for each way they can fall. Raises Malfunction."""
        lottery: Sequence[tuple[Fraction | int, Numbers]] = [(1, world.draws)]
        if self.averages:
            lottery = list(self.runner.lottery(lambda: self._run(world, reports)))
        found = []
        for probability, draws in lottery:
            self.runner.start(draws)
            slots, payments = self._run(world, reports)
            clicks = (0 if s is None else world.ctrs[int(s)] * q for s, q in zip(slots, world.qualities))
            found.append(Auction(probability, slots, tuple(clicks), payments))
        return found

    def _run(self, world: World, reports: Sequence[Report]) -> tuple[Numbers, Numbers]:
        bids, allowances = map(list, zip(*reports))
        given = {"bids": bids, "allowances": allowances, "rng": self.runner.dice, **dict(world.params)}
        given |= {"ctrs": list(world.ctrs), "qualities": list(world.qualities)}
        try:
            result = self.mechanism(**{name: x for name, x in given.items() if name in self.takes})
        except Exception as error:
            raise Malfunction("crash") from error
        try:
            slots, payments = map(tuple, result)
            payments = tuple(map(self.runner.payment, payments))
            sold = [slot for slot in slots if slot is not None]
            proper = len(slots) == len(payments) == len(bids) and len(set(sold)) == len(sold)
        except (TypeError, ValueError):
            proper = False
        if not (
            proper
            and all(isinstance(slot, Real) and slot in range(len(world.ctrs)) for slot in sold)
            and all(payment is not None and math.isfinite(payment) for payment in payments)
        ):
            raise Malfunction("infeasible")
        return slots, payments

    def _utility(self, her: Report, share: Share) -> Any:
        worth = her.bid * share.clicks
        if self.own_utility:
            given = {"value": her.bid, "allowance": her.allowance}
            return self.own_utility(**given, clicks=share.clicks, payment=share.payment)
        if self.claim.utility == "quasilinear":
            return worth - share.payment
        affordable = share.payment <= worth + self._noise(her, [share])
        return worth - max(0, share.payment - her.allowance) if affordable else -math.inf

    def _noise(self, her: Report, lottery: Sequence[Share]) -> float:
        if not self.runner.noise:
            return 0
        return self.runner.noise * max(float(max(abs(s.payment), her.bid * s.clicks)) for s in lottery)

    def _expected(self, her: Report, lottery: Sequence[Share]) -> Any:
        return sum(share.probability * self._utility(her, share) for share in lottery)

    def overcharged(self, her: Report, truth: Sequence[Share]) -> bool:
        least = -self._noise(her, truth)
        if self.claim.property == "truthful":
            return any(self._utility(her, share) < least for share in truth)
        return self.claim.property == "individually-rational" and self._expected(her, truth) < least

    def may_report(self, her: Report, lie: Report) -> bool:
        if self.claim.property in ("monotone", "unit-price") and lie.bid <= her.bid:
            return False
        same = {"value": lie.allowance == her.allowance, "allowance": lie.bid == her.bid}
        return self.claim.property != "individually-rational" and same.get(self.varies, True)

    def breach(self, her: Report, truth: Sequence[Share], lie: Sequence[Share]) -> str | None:
        """How a second report, which she may make, breaks the property."""
        if self.claim.property == "truthful":
            margin = self.runner.number(self.claim.tolerance) + self._noise(her, [*truth, *lie])
            gains = self._expected(her, lie) > self._expected(her, truth) + margin
            return "misreport" if gains else None
        before, after = (sum(s.probability * s.clicks for s in lottery) for lottery in (truth, lie))
        if self.claim.property == "monotone":
            return "non-monotone" if after < before else None
        cheap = sum(share.probability * share.payment for share in lie) <= her.bid * after
        return "unit-price" if cheap and 0 < her.bid * before < her.allowance < her.bid * after else None

    def wasteful(self, world: World, values: Numbers, auctions: Sequence[Auction]) -> bool:
        scores = sorted((value * quality for value, quality in zip(values, world.qualities)), reverse=True)
        welfare = sum(a.probability * value * x for a in auctions for value, x in zip(values, a.clicks))
        optimum = sum(score * ctr for score, ctr in zip(scores, world.ctrs))
        return bool(optimum > Fraction(self.claim.ratio or 1) * welfare)

    def report(self, bid: Any, allowance: Any) -> Report:
        return Report(self.runner.number(bid), self.runner.number(allowance))

    def meets_ties(self, values: Numbers, bidder: int | None) -> bool:
        distinct = len(set(values)) == len(values)
        if self.claim.ties == "only":
            return not distinct if bidder is None else values.count(values[bidder]) > 1
        return distinct or self.claim.ties == "any"

    def admits_bid(self, bid: Fraction) -> bool:
        tick, most = self.claim.tick, self.claim.max_value
        return 0 < bid <= (most or bid) and (tick is None or bid % tick == 0)

    def admits(self, world: World) -> bool:
        claim, ctrs, params = self.claim, world.ctrs, dict(world.params)
        falling = all(a > b or a == b and claim.ctrs != "decreasing" for a, b in pairwise(ctrs))
        in_family = (
            falling and ctrs[0] <= 1 and (ctrs[-1] > 0 or ctrs[-1] == 0 and claim.ctrs == "nonnegative")
        )
        return (
            (in_family and len(ctrs) == claim.slots if isinstance(claim.ctrs, str) else ctrs == claim.ctrs)
            and min(world.qualities) > 0
            and (claim.qualities or (1,) * claim.bidders) in ("any", world.qualities)
            and all(
                params[k] in x if isinstance(x, Interval) else params[k] == x for k, x in claim.params.items()
            )
            and all(0 <= draw < 1 for draw in world.draws)
        )

    def confirms(self, case: Counterexample) -> bool:
        """Whether a counterexample of the verifier's is in scope, and is of the kind that it says."""
        qualities = case.qualities or (Fraction(1),) * len(case.values)
        world = World(case.ctrs, qualities, tuple(case.params.items()), case.draws)
        types = list(map(Report, case.values, case.allowances))
        lies = [Report(case.report.bid, case.report.allowance)] if case.report else []
        if not self.admits(world) or len(types) != self.claim.bidders:
            return False
        if not all(self.admits_bid(report.bid) and report.allowance >= 0 for report in types + lies):
            return False
        reports, lie = tuple(self.report(*x) for x in types), self.report(*lies[0]) if lies else None
        in_scope = case.kind in ("crash", "infeasible") or self.meets_ties(case.values, case.bidder)
        return in_scope and self.shows(
            Violation(case.kind, world.mapped(self.runner.number), reports, case.bidder or 0, lie)
        )

    def shows(self, violation: Violation) -> bool:
        kind, world, types, bidder, lie = violation
        try:
            return kind == self._kind(world, types, bidder, lie)
        except Malfunction as malfunction:
            return kind in malfunction.args

    def _kind(self, world: World, types: Sequence[Report], bidder: int, lie: Report | None) -> str | None:
        her, truth = types[bidder], self.auctions(world, types)
        if self.claim.property == "welfare":
            return "welfare" if self.wasteful(world, tuple(t.bid for t in types), truth) else None
        if self.fixed_allowance not in (None, her.allowance):
            return None
        if lie is None:
            return "overcharge" if self.overcharged(her, shares(truth, bidder)) else None
        if not self.may_report(her, lie):
            return None
        lying = self.auctions(world, [*types[:bidder], lie, *types[bidder + 1 :]])
        if self.claim.property == "allowance-independent":
            return "allowance-dependent" if lying != truth else None
        return self.breach(her, shares(truth, bidder), shares(lying, bidder))
