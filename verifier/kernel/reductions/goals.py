"""A goal is one way in which a claim could fail, as a formula that should be impossible."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from itertools import tee
from typing import TypeAlias

from verifier.common.result import Chance
from verifier.frontend.encoding.encoder import Encoder
from verifier.frontend.encoding.runs import Fault
from verifier.kernel import terms
from verifier.kernel.market import Rows
from verifier.kernel.reductions.corners import at_corners
from verifier.kernel.reductions.seats import ME, Seat
from verifier.kernel.smt.oracle import Oracle, Question
from verifier.kernel.terms import Term

ANOTHER = terms.variable("another")


# One bidder's entry of each private input. None is an infinite allowance.
Stated: TypeAlias = dict[str, Term | None]


class Level(Enum):
    """How much a question says of a goal. See `smt.lowering` for the last two."""

    COARSE = auto()
    LOCAL = auto()
    EXACT = auto()


@dataclass(frozen=True, eq=False)
class Scene:
    """The auctions that a goal is about, which tell how to read its model as a counterexample."""

    rows: Rows  # the truth
    seat: Seat | None = None
    reports: Mapping[int, Stated] = field(default_factory=dict)  # those of a lie, by bidder
    shill: tuple[int, Stated] | None = None  # its place in the longer list, and its report
    lottery: tuple[Chance, ...] = ()

    def entries(self, bidder: int) -> Stated:
        return {name: row[bidder] for name, row in self.rows.items()}

    def lying(self) -> Rows | None:
        """What the mechanism is given, if there is a lie."""
        return self._with(self.reports, self.shill[1] if self.shill else {}) if self.reports else None

    def true_entries(self) -> Rows:
        """The truth behind each bid of the lying auction. A shill's is hers."""
        return self._with({}, {})

    def assumed(self, encoder: Encoder) -> tuple[Term, list[Fault]]:
        return encoder.assumed(self.rows, self.lying(), self.true_entries())

    def _with(self, reports: Mapping[int, Stated], shill: Stated) -> Rows:
        rows = {name: list(row) for name, row in self.rows.items()}
        for name, row in rows.items():
            for bidder, report in reports.items():
                row[bidder] = report.get(name, row[bidder])
            if self.shill and self.seat:
                row.insert(self.shill[0], shill.get(name, self.rows[name][self.seat.position]))
        return rows

    def places(self, bidder: int) -> list[int]:
        """Where her bids stand in the lying auction."""
        return [bidder + (self.shill[0] <= bidder), self.shill[0]] if self.shill else [bidder]


@dataclass(frozen=True)
class Goal:
    establishes: str
    formula: Term
    assumptions: tuple[Term, ...]  # what the claim's flags assume
    scene: Scene
    given: Term = terms.TRUE  # what users' assumptions say
    coarse: Term | None = None  # a weaker formula that is smaller
    splits: tuple[Sequence[Term], ...] = ()  # lists of cases that each cover everything, should it prove hard
    gain: Term | None = None  # what a lie gains
    fault: Fault | None = None

    def exactly(self) -> Term:
        """The formula and what is given, with ME and ANOTHER kept to bidders that exist."""
        indices = (x for x in (ME, ANOTHER) if x.free & self.formula.free)
        count = len(self.scene.rows["bids"]) + bool(self.scene.shill)
        exist = (terms.any_of(terms.equal(x, i) for i in range(count)) for x in indices)
        return terms.all_of([self.formula, self.given, *exist])

    def question(self, level: Level, effort: float) -> Question:
        if level is Level.EXACT:
            return Question(self.establishes, self.exactly(), self.assumptions, True, effort)
        formula = self.coarse if level is Level.COARSE and self.coarse is not None else self.formula
        return Question(
            self.establishes, formula, (*self.assumptions, *terms.conjuncts(self.given)), False, effort
        )

    def corners(self, ctrs: Sequence[Term]) -> list["Goal"] | None:
        """Goals without CTRs that together give this one, if there are such."""
        if (formulas := at_corners(self.formula, ctrs)) is None:
            return None
        return [
            replace(
                self,
                establishes=f"{self.establishes}, at corner {i} of the CTRs",
                formula=formula,
                coarse=None,
            )
            for i, formula in enumerate(formulas)
        ]

    def cases(self) -> list["Goal"]:
        if not self.splits:
            return [self]
        return [
            replace(
                self,
                establishes=f"{self.establishes}, case {i}",
                formula=self.formula & case,
                coarse=None,
                splits=self.splits[1:],
            )
            for i, case in enumerate(self.splits[0])
        ]


def unproved(
    oracle: Oracle, goals: Iterable[Goal], levels: Sequence[Level], effort: float, *, nonlinear: bool = True
) -> Iterator[Goal]:
    """Those of the goals that fall at none of these levels. It works only as far ahead as it is read."""
    if not levels:
        return iter(goals)
    mine, asked = tee(goals)
    answers = oracle.each_impossible(
        goal.question(levels[0], effort)._replace(nonlinear=nonlinear) for goal in asked
    )
    left = (goal for goal, impossible in zip(mine, answers) if not impossible)
    return unproved(oracle, left, levels[1:], effort, nonlinear=nonlinear)
