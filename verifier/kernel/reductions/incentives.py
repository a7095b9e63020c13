"""The goals of an incentive for one bidder, entry by entry of her menu."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise, product, zip_longest

from verifier.frontend.encoding import violations
from verifier.frontend.encoding.encoder import Encoder
from verifier.frontend.encoding.runs import Trace
from verifier.frontend.execution.numbers import condition_of, term_of
from verifier.kernel import terms
from verifier.kernel.claims.claim import Claim
from verifier.kernel.properties.definition import Lot, Test
from verifier.kernel.reductions import cuts
from verifier.kernel.reductions.goals import Goal, Scene
from verifier.kernel.reductions.menus import Entry, Menu, menus
from verifier.kernel.reductions.moves import Fill, Party
from verifier.kernel.reductions.seats import Seat
from verifier.kernel.terms import Term, all_of, equal, open_orders
from verifier.kernel.terms.walk import Rewriter


class Viewpoint(Party):
    """A claim from one seat."""

    def __init__(self, encoder: Encoder, claim: Claim, seat: Seat) -> None:
        super().__init__(encoder, claim, [seat.position], seat)
        (self.truth,) = self.truths()
        self.hers, self.truthful = self.truth.entries(seat.position), self.played(self.truth.rows)
        self.lying = [(lie, self.played(lie.lying() or {})) for lie in self.lies(self.truth)]
        report = [*self.market.report_of(seat.position).values(), *self.market.lies[0].values()]
        self.cut = cuts.beyond_her_control(terms.mask_of(report))

    @cached_property
    def menus(self) -> list[Menu]:
        return self._menus_of(self.truthful.trace)

    def _menus_of(self, trace: Trace) -> list[Menu]:
        clicks = self.encoder.clicks(trace.slots, self.market.rows).each if self.claim.clicks else None
        return menus(self.market, trace, self.seat, clicks)

    def _at(self, entry: Entry, fill: Fill) -> Lot:
        quality = self.market.qualities[self.seat.position]
        clicks = self.market.clicks(fill(entry.slot), quality) if entry.clicks is None else fill(entry.clicks)
        return self.encoder.preferences.lot(self.hers, clicks, fill(entry.payment))

    def _fails(self, test: Test, truth: Lot, lie: Lot, scene: Scene) -> Term:
        bid = scene.reports.get(self.seat.position, self.hers)["bids"]
        return violations.violation(self.claim, test, self.hers, truth, bid, lie)

    def _coarse(self, formula: Term, entry: Entry) -> Term | None:
        """Where her rank matters, so do the branches beyond her control, and a cut would waste a question."""
        return self.cut(formula) if entry.region is terms.TRUE else None

    def of_truth(self) -> Iterator[Goal]:
        return (goal for menu in self.menus for goal in self.singles(menu))

    def of_lies(self) -> Iterator[Goal]:
        return (goal for menu in self.menus for goal in self.pairs(menu))

    def singles(self, menu: Menu) -> Iterator[Goal]:
        """Every entry that the truth can get."""
        test, fill = self.definition.of_truth, self.truthful.fill
        for entry in menu.entries[::-1]:
            if test:
                lot = self._at(entry, fill)
                formula = all_of(
                    [menu.condition, fill(entry.region), self._fails(test, lot, lot, self.truth)]
                )
                yield self.goal(
                    f"{test.establishes} by the truth",
                    formula,
                    self.truth,
                    f"{self} at {entry.label}",
                    splits=self.by_slot(fill(entry.slot)),
                    coarse=self._coarse(formula, entry),
                )

    def pairs(self, menu: Menu) -> Iterator[Goal]:
        """Every entry that the truth can get, against every entry that a lie can.

        1. The truth falls in one entry's region, and so does the lie.
        2. No report changes a menu's condition. So on one trace, both are in the same menu.
        """
        for scene, lying in self.lying:
            for other in [menu] if lying.trace is self.truthful.trace else self._menus_of(lying.trace):
                for mine, theirs in _nearest_first(menu.entries, other.entries):
                    yield self._pair(menu.condition & other.condition, mine, scene, lying.fill, theirs)

    def entry_by_entry(self, menu: Menu) -> Iterator[Goal]:
        """Both kinds of goal in turn, so that a violation of either is found early."""
        pairs = (goal for goal in self.pairs(menu) if goal.formula is not terms.FALSE)
        return (goal for both in zip_longest(self.singles(menu), pairs) for goal in both if goal)

    def _pair(self, condition: Term, mine: Entry, scene: Scene, lying: Fill, theirs: Entry) -> Goal:
        test, truthful = self.definition.of_lie, self.truthful.fill
        assert test
        truth, lie = self._at(mine, truthful), self._at(theirs, lying)
        wrong = self._fails(test, truth, lie, scene)
        formula = all_of([condition, truthful(mine.region), lying(theirs.region), wrong])
        return self.goal(
            f"{test.establishes} at {theirs.label}",
            formula,
            scene,
            f"{self} at {mine.label}",
            gain=violations.gain(truth, lie),
            coarse=self._coarse(formula, mine),
            splits=self.by_slot(truthful(mine.slot), lying(theirs.slot)),
        )

    def _only_chooses(self, menu: Menu) -> bool:
        """Whether all that a lie can do is to choose an entry."""
        own = self.market.report_of(self.seat.position)
        report = terms.mask_of(own[name] for name in ("bids", *self.claimed.varies(self.claim)))
        amounts = [
            x for entry in menu.entries for x in (entry.slot, entry.payment, entry.clicks) if x is not None
        ]
        open_ended = [x for x in amounts if open_orders.variables_in(x.free)]
        return not terms.mask_of(amounts) & report and all(
            lying.trace is self.truthful.trace
            and all(lying.fill(x) is self.truthful.fill(x) for x in open_ended)
            for _, lying in self.lying
        )

    def neighbours(self, menu: Menu) -> list[Goal] | None:
        """Goals that give both tests by transitivity, or None if this route does not apply.

        1. No report of hers changes what an entry gives, so a lie gets her some entry, at her true utility.
        2. Whoever reaches an entry reaches the next. Her own is the first that she reaches.
        3. She likes an entry that she reaches at least as much as the next, and one that she misses at most
           as much. Her utilities are totally ordered, so they fall from her own entry outwards.
        4. The last entry passes the test of the truth, and her own is no worse.
        """
        test = self.definition.of_truth
        if not self.definition.by_neighbours or not test or not self._only_chooses(menu):
            return None
        fill, lots = self.truthful.fill, [self._at(entry, self.truthful.fill) for entry in menu.entries]
        last = menu.condition & self._fails(test, lots[-1], lots[-1], self.truth)
        goals = [self.goal(f"{test.establishes} at {menu.entries[-1].label}", last, self.truth)]
        older = Rewriter(0)
        for (upper, above), (lower, below) in reversed(list(pairwise(zip(menu.entries, lots)))):
            reaches, payment = fill(upper.reaches), term_of(below.payment)
            cut, known = cuts.shared_history(term_of(above.payment), payment), menu.condition
            if self.claim.ctrs == "nonnegative" and cut(payment) is not payment:
                # The cut would forget that a slot without clicks is free, so that is proved first and kept.
                costly = equal(term_of(below.clicks), 0) & ~equal(payment, 0)
                says = f"{{who}} pays nothing for no clicks at {lower.label}"
                goals.append(self.goal(says, known & costly, self.truth, coarse=older(known & costly)))
                known &= ~costly
            down, up = (
                condition_of(a.utility.exceeds(b.utility)) for a, b in ((below, above), (above, below))
            )
            for says, wrong in {
                f"who reaches {upper.label} reaches {lower.label}": reaches & ~fill(lower.reaches),
                f"who reaches {upper.label} does not prefer {lower.label}": reaches & down,
                f"who misses {upper.label} does not prefer it to {lower.label}": ~reaches & up,
            }.items():
                goals.append(
                    self.goal(
                        f"{{who}} {says}", menu.condition & wrong, self.truth, coarse=cut(known & wrong)
                    )
                )
            older = cut
        return goals


def _nearest_first(mine: list[Entry], theirs: list[Entry]) -> Iterator[tuple[Entry, Entry]]:
    """Most lies that pay are small steps, and those between the last entries have the smallest terms."""
    order = sorted(
        product(range(len(mine)), range(len(theirs))), key=lambda pair: (abs(pair[0] - pair[1]), -pair[0])
    )
    return ((mine[i], theirs[j]) for i, j in order)
