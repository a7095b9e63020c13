"""Chooses the goals that prove a claim, and takes them up the ladder."""

from collections.abc import Iterator
from itertools import chain
from typing import assert_never

from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.kernel.properties.definition import Guarantee, Incentive, Promise
from verifier.kernel.properties.table import property_of
from verifier.kernel.proving.analysis import Analysis
from verifier.kernel.proving.ladder import Ladder, Refuter, Undecided
from verifier.kernel.reductions import guarantees, promises, wellformed
from verifier.kernel.reductions.goals import Goal
from verifier.kernel.reductions.incentives import Viewpoint
from verifier.kernel.reductions.moves import Party
from verifier.kernel.reductions.seats import Seat, each_bidder, seats


class Prover:
    def __init__(self, analysis: Analysis, claim: Claim, refuter: Refuter | None) -> None:
        self.analysis, self.claim, self.refuter = analysis, claim, refuter
        self.market, self.oracle, self.claimed = analysis.market, analysis.oracle, property_of(claim)
        self.ladder = Ladder(self.oracle, claim.bidders, self.market.ctrs, refuter, self._tell)
        self.steps: dict[str, None] = {}
        self.partial: str | None = None  # what is proved so far, should time run out

    def prove(self) -> str:
        """The route of the proof. Raises Refuted or Undecided if there is none."""
        analysis, ladder = self.analysis, self.ladder
        if self.claim.or_more:
            raise Undecided("A proof at one size says nothing of larger ones.")
        if why := self.claimed.vacuous(self.claim):
            raise Undecided(f"The claim is vacuous. {why}")
        self._tell("running the code")
        # These come first, because where one fails the outcome's terms mean nothing.
        ladder.finish(ladder.hard(self._form()), "the outcome")
        self._tell("proving")
        hard = ladder.hard(self._goals())
        self.partial = self.refuter.proved_so_far(hard) if hard and self.refuter else None
        ladder.finish(hard, "the property")
        paths = sum(trace.paths for trace in analysis.traces)
        return "; ".join([f"paths: {paths}", f"branches ruled out: {analysis.pruned}", *self.steps])

    def _tell(self, stage: str) -> None:
        self.analysis.progress(stage, self.partial or self.analysis.fork_hint)

    @property
    def averages(self) -> bool:
        return self.claim.randomness == "expectation" and self.analysis.trace().randomized

    def _form(self) -> Iterator[Goal]:
        """That no auction in scope has a fault.

        1. An assumption that asks for `bids`, and not for `values`, holds in every run. Under those alone,
           the market's own outcome stands for every auction among these bidders.
        2. If that has no fault, the other assumptions are not needed. Else each party's auctions are taken
           one by one, with all that is assumed of them.
        3. A click model that reads a private input tells the truth from the report, so it needs the same.
        """
        analysis, assumptions = self.analysis, self.analysis.cast.assumptions
        parties = [
            Party(analysis, self.claim, x) for x in self.claimed.parties(self.claim, self.claim.bidders)
        ]
        of_truth = any(x.takes("values") or not x.asks("bids") for x in assumptions)
        if not parties or not of_truth:
            yield from wellformed.of_market(analysis, self.claim, assuming=True)
            everywhere = self._clicks_are_private
        else:
            shown = self.ladder.all_fall(wellformed.of_market(analysis, self.claim, assuming=False))
            everywhere = self._clicks_are_private or not shown
            yield from wellformed.of_assumptions(analysis, self.claim)
        if everywhere or len(self.market.lies) > 1:
            yield from (goal for party in parties for goal in party.form(everywhere))

    @property
    def _clicks_are_private(self) -> bool:
        model = self.analysis.cast.clicks
        return model is not None and any(map(model.takes, self.claim.private))

    def _goals(self) -> Iterator[Goal]:
        definition, everyone = self.claimed.definition, self.analysis.unlimited()
        match definition:
            case Incentive():
                if definition.sees_everyone:
                    self._reject_average()
                for party in self.parties():
                    yield from self._averaged(party) if self.averages else self._for_each_draw(party)
            case Promise():
                self._reject_average()
                yield from (goal for i in everyone for goal in promises.goals(self.analysis, self.claim, i))
            case Guarantee():
                for unlimited in everyone if self.claim.bidders else ():
                    goal, easier = guarantees.goals(self.analysis, self.claim, definition, unlimited)
                    if easier and self.ladder.falls_at_corners(easier):
                        self.steps["by the likeliest draws"] = None
                    else:
                        yield goal
            case _:
                assert_never(definition)

    def _reject_average(self) -> None:
        if self.averages:
            raise InputError(f"{self.claimed.name} is about each draw. Use --randomness universal")

    def viewpoint(self, seat: Seat) -> Viewpoint:
        return Viewpoint(self.analysis, self.claim, seat)

    def viewpoints(self) -> Iterator[Viewpoint]:
        """Every bidder's. One seat stands for all only if nothing but the outcome could tell them apart."""
        analysis = self.analysis
        apart = self.averages or len(analysis.unlimited()) > 1 or self.claim.assume
        if apart:
            return map(self.viewpoint, each_bidder(self.market))
        trace = analysis.trace()
        clicks = analysis.clicks(trace.slots, self.market.rows).each if self.claim.clicks else None
        return map(self.viewpoint, seats(self.market, trace, clicks))

    def parties(self) -> Iterator[Party]:
        """A bidder who lies alone, and cares only for what she gets, has a menu."""
        definition, parties = (
            self.claimed.definition,
            list(self.claimed.parties(self.claim, self.claim.bidders)),
        )
        sees_everyone = isinstance(definition, Incentive) and definition.sees_everyone
        by_menu = not (sees_everyone or self.claimed.adds_shill or self._clicks_are_private)
        if by_menu and parties and all(len(members) == 1 for members in parties):
            yield from self.viewpoints()
            return
        for members in parties:
            alone = by_menu and len(members) == 1
            seat = each_bidder(self.market)[members[0]]
            yield self.viewpoint(seat) if alone else Party(self.analysis, self.claim, members)

    def _for_each_draw(self, party: Party) -> Iterator[Goal]:
        if not isinstance(party, Viewpoint):
            yield from chain(party.of_truth(), party.of_lies())
            return
        who = "all bidders at once" if party.seat.identity.free else "each bidder"
        for menu in party.menus:
            self.oracle.observe(f"Menu of {party.seat}", menu.rows())
            neighbours = party.neighbours(menu)
            if neighbours is not None and self.ladder.all_fall(neighbours):
                self.steps[f"{who}, by neighbours"] = None
            else:
                self.steps[f"{who}, by pairs"] = None
                yield from party.entry_by_entry(menu)

    def _averaged(self, party: Party) -> Iterator[Goal]:
        definition = party.definition
        if definition.of_lie:
            yield from party.of_truth()
        # What holds for each draw is far easier to show.
        each = party.of_lies() if definition.of_lie else party.of_truth()
        if definition.each_draw_suffices and self.ladder.all_fall(each):
            self.steps["each bidder, for each draw"] = None
        else:
            self.steps["each bidder, on average"] = None
            yield from party.on_average()
