"""The ways in which a claim about one bidder could fail, as formulas over symbols."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from verifier.frontend.columns.tracing import Trace
from verifier.frontend.encoding import violations
from verifier.frontend.encoding.preferences import Preferences
from verifier.frontend.execution.numbers import condition_of, term_of
from verifier.kernel import terms
from verifier.kernel.columns.proving.menus import Entry, Menu
from verifier.kernel.errors import Location
from verifier.kernel.market import Market
from verifier.kernel.properties.definition import Incentive, Lot, Test
from verifier.kernel.reductions import cuts
from verifier.kernel.symbols.counting import assuming
from verifier.kernel.symbols.rules import Substitution, moving
from verifier.kernel.symbols.table import SOMEONE, Rewrite, index, reach
from verifier.kernel.terms import FALSE, TRUE, Term, any_of, equal

ONE, OTHER = index("earlier"), index("later")
Report = Mapping[str, Term | None]  # an entry of each input. None is an infinite allowance


class Goal(NamedTuple):
    establishes: str
    formula: Term
    coarse: Term | None = None  # a weaker formula that is smaller
    truth: Report | None = None  # if the formula is from her seat
    lie: Report | None = None
    location: Location | None = None


def well_formed(trace: Trace, slots: int) -> Iterator[Goal]:
    for fault in trace.faults:
        yield Goal(f"On no input {fault.what}", fault.condition, location=fault.location)
    mine, his = (moving(SOMEONE, someone)(trace.slot) for someone in (ONE, OTHER))
    clash = (ONE < OTHER) & any_of(equal(mine, j) & equal(his, j) for j in range(slots))
    yield Goal("No slot is sold twice", clash)


class Viewpoint:
    def __init__(
        self, market: Market, preferences: Preferences, definition: Incentive, truth: Report
    ) -> None:
        self.market, self.preferences, self.definition, self.truth = market, preferences, definition, truth
        self._truthful = self._fill(truth)

    def _fill(self, report: Report) -> Substitution:
        pairs = ((self.market.rows[name][0], x) for name, x in report.items())
        return Substitution({own: x for own, x in pairs if x is not None and x is not own})

    def _lot(self, entry: Entry, *steps: Rewrite) -> Lot:
        outcome: Sequence[Term] = entry.outcome
        for step in steps:
            outcome = list(map(step, outcome))
        clicks = self.market.clicks(outcome[0], self.market.qualities[0])
        return self.preferences.lot(self.truth, clicks, outcome[1])

    def _fails(self, test: Test, truth: Lot, lie: Lot, report: Report) -> Term:
        return violations.violation(self.market.claim, test, self.truth, truth, report["bids"], lie)

    def _goal(self, says: str, formula: Term, menu: Menu, lie: Report | None = None) -> Goal:
        """Where her rank does not matter, neither do the branches beyond her control."""
        stated = terms.mask_of([*self.market.report_of(0).values(), *self.market.lies[0].values()])
        hers = terms.mask_of(x for x in terms.variables_in(formula.free) if reach(x) & stated)
        coarse = cuts.beyond_her_control(hers)(formula) if len(menu.entries) == 1 else None
        return Goal(says.format(who="Any bidder"), formula, coarse, self.truth, lie)

    def singles(self, menu: Menu) -> Iterator[Goal]:
        """Every entry that the truth can get."""
        for entry, region in list(menu.regions())[::-1]:
            if test := self.definition.of_truth:
                lot = self._lot(entry, assuming(entry.exists), self._truthful)
                formula = self._truthful(region) & self._fails(test, lot, lot, self.truth)
                yield self._goal(f"{test.establishes} by the truth at {entry.label}", formula, menu)

    def pairs(self, menu: Menu, lie: Report, other: Menu) -> Iterator[Goal]:
        """Every entry that the truth can get, against every entry of the other menu that the lie can."""
        test, lying = self.definition.of_lie, self._fill(lie)
        both = sorted(
            product(enumerate(menu.regions()), enumerate(other.regions())),
            key=lambda x: abs(x[0][0] - x[1][0]),
        )
        for (_, (mine, here)), (_, (theirs, there)) in both if test else ():
            assert test
            if (regions := self._truthful(here) & lying(there)) is not FALSE:
                known = assuming(mine.exists), assuming(theirs.exists)
                wrong = self._fails(
                    test, self._lot(mine, *known, self._truthful), self._lot(theirs, *known, lying), lie
                )
                yield self._goal(
                    f"{test.establishes} from {mine.label} to {theirs.label}", regions & wrong, menu, lie
                )

    def neighbours(self, menu: Menu) -> Iterator[Goal]:
        """Goals that give both tests by transitivity, if all that a lie can do is to choose an entry.

        The argument is that of `reductions.incentives.Viewpoint.neighbours`, for the entries that exist.
        If a rank does not, neither does any later one. So an entry's neighbour is the next, or else the
        next that always exists, or it has none.
        """
        test = self.definition.of_truth
        assert test
        for i, upper in reversed(list(enumerate(menu.entries))):
            later, otherwise = menu.entries[i + 1 :], upper.exists
            for lower in [*later[:1], *(entry for entry in later[1:] if entry.exists is TRUE)]:
                if otherwise is not FALSE:
                    yield from self._between(menu, upper, lower, otherwise & lower.exists)
                    otherwise &= ~lower.exists
            if otherwise is not FALSE:
                lot = self._lot(upper, assuming(otherwise), self._truthful)
                formula = menu.condition & otherwise & self._fails(test, lot, lot, self.truth)
                yield self._goal(f"{test.establishes} at {upper.label}, if that is the last", formula, menu)

    def _between(self, menu: Menu, upper: Entry, lower: Entry, case: Term) -> Iterator[Goal]:
        known = assuming(case)
        above, below = (self._lot(entry, known, self._truthful) for entry in (upper, lower))
        reaches, next_one = (known(self._truthful(entry.reaches)) for entry in (upper, lower))
        cut = cuts.shared_history(term_of(above.payment), term_of(below.payment))
        down, up = (condition_of(a.utility.exceeds(b.utility)) for a, b in ((below, above), (above, below)))
        for says, wrong in {
            f"who reaches {upper.label} reaches {lower.label}": reaches & ~next_one,
            f"who reaches {upper.label} does not prefer {lower.label}": reaches & down,
            f"who misses {upper.label} does not prefer it to {lower.label}": ~reaches & up,
        }.items():
            formula = menu.condition & case & wrong
            yield Goal(f"Any bidder {says}", formula, cut(formula), self.truth)
