"""The goals of an incentive, with each two whole auctions side by side. It serves any party and any lie.

1. `truths` and `lies` list every type and every report in scope, as variables: only whether an entry is
   infinite, and where a shill stands, are told apart.
2. An auction among the same bidders is the market's own outcome with other terms for its variables. Those
   are in the domain, where that outcome has been shown to have no fault.
3. Every other auction is a call of its own in the model, and `form` has the goals that show it to have none.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from verifier.kernel.averages import means
from verifier.kernel.claims.chance import Chance
from verifier.kernel.market import Rows
from verifier.kernel.model import preferences
from verifier.kernel.model.problem import Problem, filled
from verifier.kernel.model.record import Trace
from verifier.kernel.properties.definition import Comparison, Incentive, Lot, Test, Utility
from verifier.kernel.properties.table import property_of
from verifier.kernel.reductions import lookups, lotteries, wellformed
from verifier.kernel.reductions.goals import Goal, Report, Scene
from verifier.kernel.reductions.seats import Seat
from verifier.kernel.reductions.sorts import through_one_sort
from verifier.kernel.symbols.table import Rewrite
from verifier.kernel.terms import TRUE, Term, any_of, equal, ite, number, total


class Played(NamedTuple):
    """An auction: `fill` puts its inputs in the terms of a trace."""

    trace: Trace
    fill: Rewrite
    is_own_call: bool

    def whole(self) -> Trace:
        return filled(self.trace, self.fill)


class Share(NamedTuple):
    """What one member gets from an auction."""

    slot: Term
    payment: Term
    clicks: Term


class Party:
    """Bidders who report together, and whose utilities add up."""

    def __init__(self, problem: Problem, members: Sequence[int], seat: Seat | None = None) -> None:
        self.problem, self.market, self.claim, self.members = problem, problem.market, problem.claim, members
        self.seat = seat or Seat(members[0], number(members[0]))
        self.claimed = property_of(self.claim)
        assert isinstance(self.claimed.definition, Incentive)
        self.definition = self.claimed.definition
        self.varies = self.claimed.varies(self.claim)
        self._played: dict[tuple[Term | None, ...], Played] = {}

    def __str__(self) -> str:
        return str(self.seat) if len(self.members) == 1 else f"bidders {', '.join(map(str, self.members))}"

    def truths(self) -> list[Scene]:
        """Their true types. Their utility may fix an entry, unless the property is about every type."""
        if self.definition.sees_everyone:
            unlimited = [self.problem.rows(*self.members)] if len(self.problem.unlimited()) > 1 else []
            return [Scene(rows, self.seat) for rows in (self.market.rows, *unlimited)]
        rows: dict[str, list[Term | None]] = {name: list(row) for name, row in self.market.rows.items()}
        for each, member in product(self.market.inputs.values(), self.members):
            if each.hers is not None:
                rows[each.name][member] = None if each.hers == math.inf else number(each.hers)
        return [Scene(rows, self.seat)]

    def lies(self, truth: Scene) -> Iterator[Scene]:
        """Each kind of lie that they can tell, if the property is about lies."""
        if not self.definition.of_lie:
            return
        reporters = [*self.members, self.members[0]] if self.claimed.adds_shill else self.members
        choices = [self._reports(truth.rows, i, self.market.lies[k]) for k, i in enumerate(reporters)]
        for reports in product(*choices):
            lie = replace(truth, reports={member: reports[k] for k, member in enumerate(self.members)})
            if self.claimed.adds_shill:
                for place in range(self.problem.bidders + 1):
                    yield replace(lie, shill=(place, reports[-1]))
            else:
                yield lie

    def _reports(self, truth: Rows, bidder: int, lie: Mapping[str, Term]) -> list[Report]:
        """Her report with a variable for each entry that varies; and one that keeps an infinite entry."""
        report = {name: lie[name] if name in self.varies else truth[name][bidder] for name in lie}
        name = self.problem.infinite
        if name not in self.varies or truth[name][bidder] is not None or not self.problem.is_read(name):
            return [report]
        # If nothing else varies and she is alone, the infinite entry is the truth.
        is_a_lie = len(self.varies) > 1 or len(self.market.lies) > 1
        return [report, {**report, name: None}] if is_a_lie else [report]

    def counts(self, lie: Scene) -> Term:
        """That a lie is one that the property is about, and not the truth in all that anyone reads."""
        names = list(filter(self.problem.is_read, self.varies)) or self.varies
        pairs = [(lie.rows[name][i], report[name]) for i, report in lie.reports.items() for name in names]
        if lie.shill or any((true is None) != (told is None) for true, told in pairs):
            return TRUE
        finite = [(true, told) for true, told in pairs if true is not None and told is not None]
        if self.definition.only_raises:
            return any_of(true < told for true, told in finite)
        return any_of(~equal(true, told) for true, told in finite)

    def played(self, rows: Rows) -> Played:
        key = tuple(entry for row in rows.values() for entry in row)
        if key not in self._played:
            problem, name = self.problem, self.problem.infinite
            entries = rows[name] if name and problem.reads("mechanism", name) else ()
            unlimited = [i for i, entry in enumerate(entries) if entry is None]
            if len(rows["bids"]) != problem.bidders or len(unlimited) > 1:
                self._played[key] = Played(problem.call("mechanism", rows), lambda term: term, True)
            else:
                self._played[key] = Played(problem.trace(*unlimited), problem.filling(rows), False)
        return self._played[key]

    def goal(self, says: str, formula: Term, scene: Scene, who: str | None = None, **more: Any) -> Goal:
        """`says` has a blank for `who`, which is this party unless it is given."""
        sentence = says.format(who=who or self)
        sentence = sentence[0].upper() + sentence[1:]
        given, _ = scene.assumed(self.problem)
        formula = lookups.related(self.market, formula, self.seat.identity)
        formula = lookups.of_rivals(self.market, formula, given, self.seat.position)
        ties = self.problem.ties(self.members)
        return Goal.of(self.problem, sentence, formula, scene, ties, given=given, **more)

    def fails(self, test: Test, scene: Scene, truth: Lot, lie: Lot) -> Term:
        """The condition that the test fails. A test of the truth alone does not read `lie`."""
        her = self.members[0]
        hers = scene.entries(her)
        bid = scene.reports.get(her, hers)["bids"]
        tolerance = number(self.claim.tolerance)
        failure: Term = test.fails(Comparison(hers["bids"], hers["allowances"], truth, bid, lie, tolerance))
        return failure

    def form(self, everywhere: bool) -> Iterator[Goal]:
        """That their auctions have no fault: those that are calls of their own, or else all."""
        ties = self.problem.ties(self.members)
        for truth in self.truths():
            for scene in (truth, *self.lies(truth)):
                played = self.played(scene.lying() or scene.rows)
                if played.is_own_call or everywhere:
                    yield from wellformed.goals(self.problem, played.whole(), scene, ties)

    def of_truth(self) -> Iterator[Goal]:
        """The test of the truth, for each draw."""
        if test := self.definition.of_truth:
            yield from (self._compared(test, scene, " by the truth") for scene in self.truths())

    def of_lies(self) -> Iterator[Goal]:
        """The test of a lie, for each draw."""
        if test := self.definition.of_lie:
            yield from (self._compared(test, lie, "") for truth in self.truths() for lie in self.lies(truth))

    def on_average(self) -> Iterator[Goal]:
        """The test of a lie, or else that of the truth, over exact probabilities."""
        test = self.definition.of_lie or self.definition.of_truth
        assert test
        for truth in self.truths():
            for scene in self.lies(truth) if self.definition.of_lie else [truth]:
                yield self._compared(test, scene, " on average", averaged=True)

    def _compared(self, test: Test, scene: Scene, how: str, averaged: bool = False) -> Goal:
        """The goal that the scene's lie, set against its truth, does not fail the test."""
        truthful = replace(scene, reports={}, shill=None)
        honest, lying = list(self.shares(truthful)), list(self.shares(scene))
        if averaged:
            truth, lie, scene = self._means(scene, honest, lying)
        else:
            truth, lie = self._lot(scene, honest), self._lot(scene, lying)
        splits: tuple[list[Term], ...] = ()
        if self.definition.sees_everyone:
            truth = truth._replace(everyone=self._everyone(truthful))
            lie = lie._replace(everyone=self._everyone(scene))
        elif not averaged:
            splits = self.by_slot(*dict.fromkeys(share.slot for share in (*honest, *lying)))
        return self.goal(
            test.establishes + how + (f" at place {scene.shill[0]}" if scene.shill else ""),
            self.fails(test, scene, truth, lie),
            scene,
            gain=lie.utility.parts[0] - truth.utility.parts[0],
            splits=splits,
        )

    def _means(self, scene: Scene, honest: list[Share], lying: list[Share]) -> tuple[Lot, Lot, Scene]:
        """The mean of each lot over the draws, and the scene with what tells a replay how to take it."""
        try:
            cases, count = _cases([*honest, *lying]), len(honest)
        except lotteries.Continuous:
            truth, lie = (self._integral(self._lot(scene, shares)) for shares in (honest, lying))
            return truth, lie, replace(scene, lottery_varies=True)
        truth = Lot.total([(chance.probability, self._lot(scene, some[:count])) for chance, some in cases])
        lie = Lot.total([(chance.probability, self._lot(scene, some[count:])) for chance, some in cases])
        return truth, lie, replace(scene, lottery=tuple(chance for chance, _ in cases))

    def _integral(self, lot: Lot) -> Lot:
        """The mean utility is finite if minus infinity has probability 0."""
        amounts = [lot.clicks, lot.payment, ite(lot.utility.finite, 0, 1), *lot.utility.parts]
        clicks, payment, ruin, *parts = means.mean(self.claim, amounts, (), self.market.domain)
        return Lot(clicks, payment, Utility(equal(ruin, 0), tuple(parts)))

    def shares(self, scene: Scene) -> Iterator[Share]:
        """What each member gets. With a shill she pays for both bids, and uses the better slot.

        Shares of a divisible good add up.
        """
        played = self.played(scene.lying() or scene.rows)
        for bidder in self.members:
            places, slots, payments = scene.places(bidder), [], []
            for i in places:
                slot, payment = through_one_sort(i, played.trace.slots[i], played.trace.payments[i])
                slots.append(played.fill(slot))
                payments.append(played.fill(payment))
            slot = ite(slots[0] <= slots[-1], slots[0], slots[-1])
            if self.claim.outcome == "shares":
                slot = clicks = total(slots)
            elif self.claim.clicks:
                everyone = self.problem.clicks(played.whole().slots, scene.true_entries()).clicks
                first, last = everyone[places[0]], everyone[places[-1]]
                clicks = ite(first >= last, first, last)
            else:
                # A shill has her quality, and no CTR is above an earlier one: the better slot is the first.
                clicks = self.market.clicks(slot, self.market.qualities[bidder])
            yield Share(slot, total(payments), clicks)

    def _lot(self, scene: Scene, shares: Sequence[Share]) -> Lot:
        """The sum over the members."""
        lots = []
        for member, (slot, payment, clicks) in zip(self.members, shares, strict=True):
            lots.append(preferences.lot(self.problem, scene.entries(member), clicks, payment, slot))
        return Lot.total([(1, lot) for lot in lots])

    def _everyone(self, scene: Scene) -> list[Term]:
        trace = self.played(scene.lying() or scene.rows).whole()
        return [*trace.slots, *trace.payments]

    def by_slot(self, *slots: Term) -> tuple[list[Term], ...]:
        """For each of these that is no constant, the cases of which slot it is. Shares have no such cases."""
        if self.claim.outcome == "shares":
            return ()
        return tuple([equal(slot, j) for j in range(self.claim.slots + 1)] for slot in slots if slot.free)


def _cases(shares: Sequence[Share]) -> list[tuple[Chance, list[Share]]]:
    """The shares in each case of the draws."""
    width, found = len(Share._fields), []
    for chance, fixed in lotteries.cases([term for share in shares for term in share]):
        found.append((chance, [Share(*fixed[i : i + width]) for i in range(0, len(fixed), width)]))
    return found
