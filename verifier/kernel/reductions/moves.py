"""The goals of an incentive, with each two whole auctions side by side. It serves any party and any lie.

1. `truths` and `lies` list every type and every report in scope, as variables: only whether an allowance is
   infinite, and where a shill stands, are told apart.
2. An auction among the same bidders is the market's own outcome with other terms for its variables. Those
   are in the domain, where that outcome has been shown to have no fault.
3. Every other auction is run afresh, and `form` has the goals that show it to have none.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

from verifier.common.result import Chance
from verifier.frontend.encoding import violations
from verifier.frontend.encoding.encoder import Encoder
from verifier.frontend.encoding.runs import Trace
from verifier.frontend.execution.numbers import wrap
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.utilities import TRUE_ALLOWANCE
from verifier.kernel.market import Rows, draw_bounds
from verifier.kernel.properties.definition import Incentive, Lot, Test
from verifier.kernel.properties.table import property_of
from verifier.kernel.reductions import lookups, lotteries, wellformed
from verifier.kernel.reductions.goals import Goal, Scene, Stated
from verifier.kernel.reductions.seats import Seat
from verifier.kernel.reductions.sorts import through_one_sort
from verifier.kernel.terms import TRUE, ZERO, Term, any_of, equal, ite, number

Fill = Callable[[Term], Term]


class Played(NamedTuple):
    """An auction: `fill` puts its inputs in the terms of a trace."""

    trace: Trace
    fill: Fill
    is_fresh: bool

    def whole(self) -> Trace:
        trace, fill = self.trace, self.fill
        faults = [fault._replace(condition=fill(fault.condition)) for fault in trace.faults]
        return replace(
            trace, slots=list(map(fill, trace.slots)), payments=list(map(fill, trace.payments)), faults=faults
        )


class Party:
    """Bidders who report together, and whose utilities add up."""

    def __init__(
        self, encoder: Encoder, claim: Claim, members: Sequence[int], seat: Seat | None = None
    ) -> None:
        self.encoder, self.market, self.claim, self.members = encoder, encoder.market, claim, members
        self.seat = seat or Seat(members[0], number(members[0]))
        self.claimed = property_of(claim)
        assert isinstance(self.claimed.definition, Incentive)
        self.definition = self.claimed.definition
        self.assumptions = (*self.market.domain, *encoder.ties(claim.ties, members))
        self._played: dict[tuple[Term | None, ...], Played] = {}

    def __str__(self) -> str:
        return str(self.seat) if len(self.members) == 1 else f"bidders {', '.join(map(str, self.members))}"

    def truths(self) -> Iterator[Scene]:
        """Their true types. The utility may fix their allowances."""
        fixed = TRUE_ALLOWANCE.get(str(self.claim.utility))
        changes: list[dict[int, Term | None]] = [{}]
        if self.definition.sees_everyone:
            changes += [dict.fromkeys(self.members)] if len(self.encoder.unlimited()) > 1 else []
        elif fixed is not None:
            changes = [dict.fromkeys(self.members, None if fixed else ZERO)]
        return (Scene(self.market.with_allowances(change), self.seat) for change in changes)

    def lies(self, truth: Scene) -> Iterator[Scene]:
        if not self.definition.of_lie:
            return
        reporters = [*self.members, *self.members[: self.claimed.adds_shill]]
        for reports in product(
            *(self._reports(truth.rows, i, lie) for i, lie in zip(reporters, self.market.lies))
        ):
            lie = replace(truth, reports=dict(zip(self.members, reports)))
            if self.claimed.adds_shill:
                yield from (
                    replace(lie, shill=(place, reports[-1])) for place in range(self.claim.bidders + 1)
                )
            else:
                yield lie

    def counts(self, lie: Scene) -> Term:
        """That a lie is one that the property is about, and not the truth in all that anyone reads."""
        varies = self.claimed.varies(self.claim)
        names = list(filter(self.encoder.reads, varies)) or varies
        pairs = [(lie.rows[name][i], report[name]) for i, report in lie.reports.items() for name in names]
        if lie.shill or any((true is None) != (told is None) for true, told in pairs):
            return TRUE
        differs = Term.__lt__ if self.definition.only_raises else lambda true, told: ~equal(true, told)
        return any_of(differs(true, told) for true, told in pairs if true is not None and told is not None)

    def _reports(self, truth: Rows, bidder: int, lie: Mapping[str, Term]) -> list[Stated]:
        varies = self.claimed.varies(self.claim)
        report = {name: lie[name] if name in varies else truth[name][bidder] for name in lie}
        unlimited = truth["allowances"][bidder] is None and len(self.encoder.unlimited()) > 1
        # If nothing else varies and she is alone, an infinite allowance is the truth.
        matters = "allowances" in varies and (len(varies) > 1 or len(self.market.lies) > 1)
        return [report, *([report | {"allowances": None}] if unlimited and matters else [])]

    def played(self, rows: Rows) -> Played:
        key = tuple(x for row in rows.values() for x in row)
        if key not in self._played:
            reads = self.encoder.convention.takes("allowances")
            unlimited = [i for i, x in enumerate(rows["allowances"]) if x is None and reads]
            if len(rows["bids"]) != self.claim.bidders or len(unlimited) > 1:
                self._played[key] = Played(self.encoder.trace_on(rows), lambda term: term, True)
            else:
                fill = self.encoder.filling(rows)
                self._played[key] = Played(self.encoder.trace(*unlimited), fill, False)
        return self._played[key]

    def goal(self, says: str, formula: Term, scene: Scene, who: str | None = None, **more: Any) -> Goal:
        sentence = says.format(who=who or self)
        given, _ = scene.assumed(self.encoder)
        formula = lookups.related(self.market, formula, self.seat.identity)
        formula = lookups.of_rivals(self.market, formula, given, self.seat.position)
        assumptions = (*self.assumptions, *draw_bounds(formula.free))
        return Goal(sentence[0].upper() + sentence[1:], formula, assumptions, scene, given=given, **more)

    def form(self, everywhere: bool) -> Iterator[Goal]:
        """That their auctions have no fault: those that are run afresh, or else all."""
        for truth in self.truths():
            for scene in (truth, *self.lies(truth)):
                played = self.played(scene.lying() or scene.rows)
                if played.is_fresh or everywhere:
                    yield from wellformed.goals(self.encoder, played.whole(), scene, self.assumptions)

    def of_truth(self) -> Iterator[Goal]:
        """For each draw."""
        if test := self.definition.of_truth:
            yield from (self._compared(test, scene, " by the truth") for scene in self.truths())

    def of_lies(self) -> Iterator[Goal]:
        """For each draw."""
        if test := self.definition.of_lie:
            yield from (self._compared(test, lie, "") for truth in self.truths() for lie in self.lies(truth))

    def on_average(self) -> Iterator[Goal]:
        """The last test, over exact probabilities."""
        test = self.definition.of_lie or self.definition.of_truth
        assert test
        for truth in self.truths():
            for scene in self.lies(truth) if self.definition.of_lie else [truth]:
                yield self._compared(test, scene, " on average", averaged=True)

    def _compared(self, test: Test, scene: Scene, how: str, averaged: bool = False) -> Goal:
        truthful = replace(scene, reports={}, shill=None)
        rows = [self._outcome(truthful), self._outcome(scene)]
        both = [term for row in rows for term in row]
        cases = lotteries.cases(both) if averaged else [(Chance(1, ()), both)]
        truth, lie = (
            Lot.total([(chance.probability, self._lot(scene.rows, fixed[part])) for chance, fixed in cases])
            for part in (slice(len(rows[0])), slice(len(rows[0]), None))
        )
        if self.definition.sees_everyone:
            truth, lie = (
                lot._replace(everyone=self._everyone(x)) for lot, x in ((truth, truthful), (lie, scene))
            )
        her = self.members[0]
        bid = (scene.reports.get(her) or scene.entries(her))["bids"]
        slots = [] if averaged or self.definition.sees_everyone else dict.fromkeys(both[::3])
        return self.goal(
            test.establishes + how + (f" at place {scene.shill[0]}" if scene.shill else ""),
            violations.violation(self.claim, test, scene.entries(her), truth, bid, lie),
            replace(scene, lottery=tuple(chance for chance, _ in cases if averaged)),
            gain=violations.gain(truth, lie),
            splits=self.by_slot(*slots),
        )

    def _outcome(self, scene: Scene) -> list[Term]:
        """A slot, a payment and the clicks, for one member after another."""
        played, found = self.played(scene.lying() or scene.rows), []
        trace, truth = played.trace, scene.true_entries()
        for bidder in self.members:
            places = scene.places(bidder)
            lots = [
                list(map(played.fill, through_one_sort(i, trace.slots[i], trace.payments[i]))) for i in places
            ]
            slot = _extreme([slot for slot, _ in lots], Term.__le__)
            if self.claim.clicks:
                everyone = self.encoder.clicks(played.whole().slots, truth).each
                clicks = _extreme([everyone[i] for i in places], Term.__ge__)
            else:
                # A shill has her quality, and no CTR is above an earlier one: the better slot is the first.
                clicks = self.market.clicks(slot, self.market.qualities[bidder])
            found += [slot, sum((payment for _, payment in lots), ZERO), clicks]
        return found

    def _lot(self, truth: Rows, outcome: Sequence[Term]) -> Lot:
        lots = (
            self.encoder.preferences.lot({name: row[i] for name, row in truth.items()}, clicks, payment)
            for i, payment, clicks in zip(self.members, outcome[1::3], outcome[2::3])
        )
        return Lot.total([(1, lot) for lot in lots])

    def _everyone(self, scene: Scene) -> list[object]:
        trace = self.played(scene.lying() or scene.rows).whole()
        return list(map(wrap, (*trace.slots, *trace.payments)))

    def by_slot(self, *slots: Term) -> tuple[list[Term], ...]:
        return tuple([equal(slot, j) for j in range(self.claim.slots + 1)] for slot in slots if slot.free)


def _extreme(amounts: Sequence[Term], beats: Callable[[Term, Term], Term]) -> Term:
    """Of one or two."""
    return ite(beats(amounts[0], amounts[-1]), amounts[0], amounts[-1])
