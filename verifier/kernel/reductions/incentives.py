"""The goals of an incentive for one bidder, entry by entry of her menu."""

from collections.abc import Iterator
from functools import cached_property
from itertools import product, zip_longest

from verifier.kernel import terms
from verifier.kernel.model import preferences
from verifier.kernel.model.problem import Problem
from verifier.kernel.model.record import Trace
from verifier.kernel.properties.definition import Lot
from verifier.kernel.reductions import column_ranks, cuts, listed_ranks
from verifier.kernel.reductions.goals import Goal, Scene
from verifier.kernel.reductions.menus import Entry, Menu
from verifier.kernel.reductions.parties import Party
from verifier.kernel.reductions.seats import Seat
from verifier.kernel.symbols.counting import assuming
from verifier.kernel.symbols.table import Rewrite, reach
from verifier.kernel.terms import FALSE, TRUE, Term, all_of, equal, open_orders

FEW_SLOTS = 6


class Viewpoint(Party):
    """One bidder who lies alone, and cares only for her own slot and payment. So she faces a menu."""

    def __init__(self, problem: Problem, seat: Seat) -> None:
        super().__init__(problem, [seat.position], seat)
        (self.truth,) = self.truths()
        self.truthful = self.played(self.truth.rows)
        self.lying = [(lie, self.played(lie.lying() or {})) for lie in self.lies(self.truth)]
        own = self.market.report_of(seat.position)
        self._cut = cuts.beyond_her_control(terms.mask_of([*own.values(), *self.market.lies[0].values()]))
        self._varied = terms.mask_of(own[name] for name in ("bids", *self.varies))
        self._lots: dict[tuple[Entry, Rewrite, Term], Lot] = {}

    @cached_property
    def menus(self) -> list[Menu]:
        return self.menus_of(self.truthful.trace)

    def menus_of(self, trace: Trace) -> list[Menu]:
        if self.problem.columns:
            return column_ranks.menus(self.problem, trace, self._varied)
        clicks = self.problem.clicks(trace.slots, self.market.rows).clicks if self.claim.clicks else None
        return listed_ranks.menus(self.market, trace, self.seat, clicks)

    def _lot_at(self, entry: Entry, fill: Rewrite, known: Term) -> Lot:
        """What the entry is worth to her, in the auction of `fill`. `known` bounds the number of rivals."""
        if (entry, fill, known) not in self._lots:
            outcome = entry.outcome if known is TRUE else map(assuming(known), entry.outcome)
            slot, payment, *modelled = map(fill, outcome)
            quality = self.market.qualities[self.seat.position]
            clicks = modelled[0] if modelled else self.market.clicks(slot, quality)
            hers = self.truth.entries(self.seat.position)
            self._lots[entry, fill, known] = preferences.lot(self.problem, hers, clicks, payment, slot)
        return self._lots[entry, fill, known]

    def _coarse(self, formula: Term, menu: Menu) -> Term | None:
        """Where her rank matters, so do the branches beyond her control, and a cut would waste a question."""
        return self._cut(formula) if len(menu.entries) == 1 else None

    def of_truth(self) -> Iterator[Goal]:
        return (goal for menu in self.menus for goal in self.singles(menu))

    def of_lies(self) -> Iterator[Goal]:
        return (goal for menu in self.menus for goal in self.pairs(menu))

    def entry_by_entry(self, menu: Menu) -> Iterator[Goal]:
        """Both kinds of goal in turn, so that a violation of either is found early."""
        return (goal for both in zip_longest(self.singles(menu), self.pairs(menu)) for goal in both if goal)

    def singles(self, menu: Menu) -> Iterator[Goal]:
        """The test of the truth, at every entry that the truth can get."""
        test, fill = self.definition.of_truth, self.truthful.fill
        if not test:
            return
        for entry, region in reversed(menu.regions()):
            lot = self._lot_at(entry, fill, entry.exists)
            formula = all_of([fill(menu.condition), fill(region), self.fails(test, self.truth, lot, lot)])
            yield self.goal(
                f"{test.establishes} by the truth",
                formula,
                self.truth,
                f"{self} at {entry.label}",
                splits=self.by_slot(fill(entry.outcome[0])),
                coarse=self._coarse(formula, menu),
            )

    def pairs(self, menu: Menu) -> Iterator[Goal]:
        """The test of a lie: every entry that the truth can get, against every entry that a lie can.

        1. The truth falls in one entry's region, and so does the lie.
        2. No report changes a menu's condition. So on one trace, both are in the same menu.
        """
        for scene, lying in self.lying:
            for other in [menu] if lying.trace is self.truthful.trace else self.menus_of(lying.trace):
                yield from self._pairs(menu, scene, lying.fill, other)

    def _pairs(self, menu: Menu, scene: Scene, lying: Rewrite, other: Menu) -> Iterator[Goal]:
        test, truthful = self.definition.of_lie, self.truthful.fill
        assert test
        conditions = truthful(menu.condition) & lying(other.condition)
        mine, theirs = menu.regions(), other.regions()
        # Most lies that pay are small steps, and those between the last entries have the smallest terms.
        for i, j in sorted(product(range(len(mine)), range(len(theirs))), key=_nearest_first):
            (entry, region), (target, target_region) = mine[i], theirs[j]
            regions = all_of([conditions, truthful(region), lying(target_region)])
            if regions is FALSE:
                continue
            exist = entry.exists & target.exists
            truth, lie = self._lot_at(entry, truthful, exist), self._lot_at(target, lying, exist)
            formula = regions & self.fails(test, scene, truth, lie)
            splits = self.by_slot(truthful(entry.outcome[0]), lying(target.outcome[0]))
            cases = {target.label: formula}
            if len(mine) == 1 and splits and self.claim.slots > FEW_SLOTS:
                # She chooses among many slots, and one question about them all would be too hard.
                cases = {f"{target.label}, case {n}": formula & case for n, case in enumerate(splits[-1])}
                splits = splits[:-1]
            for label, formula in cases.items():
                if formula is not FALSE:
                    yield self.goal(
                        f"{test.establishes} at {label}",
                        formula,
                        scene,
                        f"{self} at {entry.label}",
                        gain=lie.utility.parts[0] - truth.utility.parts[0],
                        coarse=self._coarse(formula, menu),
                        splits=splits,
                    )

    def only_chooses(self, menu: Menu) -> bool:
        """Whether all that a lie can do is to choose an entry."""
        amounts = [term for entry in menu.entries for term in entry.outcome]
        if reach(*amounts) & self._varied:
            return False
        open_ended = [term for term in amounts if open_orders.variables_in(term.free)]
        return all(
            lying.trace is self.truthful.trace
            and all(lying.fill(term) is self.truthful.fill(term) for term in open_ended)
            for _, lying in self.lying
        )

    def neighbours(self, menu: Menu) -> Iterator[Goal]:
        """Goals that give both tests by transitivity, for a menu in which a lie `only_chooses`.

        1. No report of hers changes what an entry gives, so a lie gets her some entry, at her true utility.
        2. Whoever reaches an entry reaches the next. Her own is the first that she reaches.
        3. She likes an entry that she reaches at least as much as the next, and one that she misses at most
           as much. Her utilities are totally ordered, so they fall from her own entry outwards.
        4. The last entry passes the test of the truth, and her own is no worse.
        5. If a rank does not exist, neither does any later one. So an entry's neighbour is the next, or else
           the next that always exists, or it is the last.
        """
        test, condition = self.definition.of_truth, self.truthful.fill(menu.condition)
        cuts_so_far: list[Rewrite] = []
        for i, upper in reversed(list(enumerate(menu.entries))):
            later, otherwise = menu.entries[i + 1 :], upper.exists
            for lower in [*later[:1], *(entry for entry in later[1:] if entry.exists is TRUE)]:
                if otherwise is not FALSE:
                    yield from self._between(upper, lower, condition, otherwise & lower.exists, cuts_so_far)
                    otherwise &= ~lower.exists
            if test and otherwise is not FALSE:
                lot = self._lot_at(upper, self.truthful.fill, otherwise)
                formula = all_of([condition, otherwise, self.fails(test, self.truth, lot, lot)])
                yield self.goal(f"{test.establishes} at {upper.label}", formula, self.truth)

    def _between(
        self, upper: Entry, lower: Entry, condition: Term, case: Term, cuts_so_far: list[Rewrite]
    ) -> Iterator[Goal]:
        """Steps 2 and 3, in the `case` that these entries are neighbours. It adds its cut to the list."""
        fill, where = self.truthful.fill, condition & case
        above, below = self._lot_at(upper, fill, case), self._lot_at(lower, fill, case)
        reaches, reaches_next = (assuming(case)(fill(entry.reaches)) for entry in (upper, lower))
        cut, known = cuts.shared_history(above.payment, below.payment), where
        if self.claim.ctrs == "nonnegative" and cut(below.payment) is not below.payment:
            # The cut would forget that a slot without clicks is free, so that is proved first and kept.
            costly = equal(below.clicks, 0) & ~equal(below.payment, 0)
            coarse = cuts_so_far[-1](where & costly) if cuts_so_far else None
            says = f"{{who}} pays nothing for no clicks at {lower.label}"
            yield self.goal(says, where & costly, self.truth, coarse=coarse)
            known &= ~costly
        cuts_so_far.append(cut)
        down, up = below.utility.exceeds(above.utility), above.utility.exceeds(below.utility)
        for says, wrong in {
            f"who reaches {upper.label} reaches {lower.label}": reaches & ~reaches_next,
            f"who reaches {upper.label} does not prefer {lower.label}": reaches & down,
            f"who misses {upper.label} does not prefer it to {lower.label}": ~reaches & up,
        }.items():
            yield self.goal(f"{{who}} {says}", where & wrong, self.truth, coarse=cut(known & wrong))


def _nearest_first(pair: tuple[int, int]) -> tuple[int, int]:
    return abs(pair[0] - pair[1]), -pair[0]
