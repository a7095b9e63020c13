"""A goal is one way in which a claim could fail, as a formula that should be impossible."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import Any, TypeAlias

from verifier.kernel import terms
from verifier.kernel.claims.chance import Chance
from verifier.kernel.market import Rows, draw_bounds
from verifier.kernel.model.problem import Problem
from verifier.kernel.model.record import Fault
from verifier.kernel.reductions import cuts
from verifier.kernel.reductions.corners import at_corners
from verifier.kernel.reductions.seats import ANOTHER, ME, Seat
from verifier.kernel.smt.oracle import Question
from verifier.kernel.symbols.facts import Facts
from verifier.kernel.symbols.ranks import renumbered
from verifier.kernel.terms import Term

# One bidder's entry of each private input. None is an infinite entry.
Report: TypeAlias = dict[str, Term | None]


class Level(Enum):
    """How much a question says of a goal. Each gives a weaker formula, so `unsat` at any level is a proof."""

    COARSE = auto()  # the goal's coarse formula, with local facts
    LOCAL = auto()  # the formula, with what concerns its own places and entries
    LOGIC = auto()  # with all facts about symbols, but each comparison as a mere flag
    FULL = auto()  # with all facts about symbols
    EXACT = auto()  # and with sorts, lookups and floors tied to the inputs: see `smt.lowering`


@dataclass(frozen=True, eq=False)
class Scene:
    """The auctions that a goal is about, which tell how to read a solution as a counterexample."""

    rows: Rows  # the truth
    seat: Seat | None = None
    reports: Mapping[int, Report] = field(default_factory=dict)  # those of a lie, by bidder
    shill: tuple[int, Report] | None = None  # its place in the longer list, and its report
    lottery: tuple[Chance, ...] = ()
    lottery_varies: bool = False  # whether it is about an average whose cases depend on the bids
    over_prior: bool = False  # whether that is over her rivals' values too

    def entries(self, bidder: int) -> Report:
        return {name: row[bidder] for name, row in self.rows.items()}

    def lying(self) -> Rows | None:
        """What the mechanism is given, if there is a lie."""
        return self._with(self.reports, self.shill[1] if self.shill else {}) if self.reports else None

    def true_entries(self) -> Rows:
        """The truth behind each bid of the lying auction. A shill's is hers."""
        return self._with({}, {})

    def assumed(self, problem: Problem) -> tuple[Term, list[Fault]]:
        return problem.assumed(self.rows, self.lying(), self.true_entries())

    def _with(self, reports: Mapping[int, Report], shill: Report) -> Rows:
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


@dataclass(frozen=True, eq=False)
class Goal:
    establishes: str
    formula: Term
    assumptions: tuple[Term, ...]  # what the claim's flags assume
    scene: Scene
    facts: Facts | None  # what is true of symbols, in a proof by columns
    given: Term = terms.TRUE  # what users' assumptions say
    coarse: Term | None = None  # a weaker formula that is smaller
    splits: tuple[Sequence[Term], ...] = ()  # lists of cases that each cover everything, should it prove hard
    gain: Term | None = None  # what a lie gains
    fault: Fault | None = None

    @staticmethod
    def of(
        problem: Problem, says: str, formula: Term, scene: Scene, ties: tuple[Term, ...] = (), **more: Any
    ) -> "Goal":
        """The goal that no input in the market's domain meets the formula and `ties`."""
        assumptions = (*problem.market.domain, *ties, *draw_bounds(formula.free))
        facts = None
        if problem.columns:
            facts = problem.columns.facts_at_her_seat if scene.seat else problem.columns.facts
        return Goal(says, formula, assumptions, scene, facts, **more)

    def exactly(self) -> Term:
        """The formula and what is given, with ME and ANOTHER kept to bidders that exist."""
        indices = (x for x in (ME, ANOTHER) if x.free & self.formula.free)
        count = len(self.scene.rows["bids"]) + bool(self.scene.shill)
        exist = (terms.any_of(terms.equal(x, i) for i in range(count)) for x in indices)
        return terms.all_of([self.formula, self.given, *exist])

    def question(self, level: Level, effort: float, nonlinear: bool = True) -> Question:
        formula, assumptions = self.formula, (*self.assumptions, *terms.conjuncts(self.given))
        if level is Level.EXACT:
            formula, assumptions = self.exactly(), self.assumptions
        elif level is Level.COARSE and self.coarse is not None:
            formula = self.coarse
        if self.facts and level in (Level.LOGIC, Level.FULL, Level.EXACT):
            formula = self.facts.full(formula)
        elif self.facts and (level is Level.LOCAL or self.scene.seat):
            # For the outcome's form, the coarse level has no facts: logic alone mostly says enough.
            formula = renumbered(self.facts.local(formula))
        if level is Level.LOGIC:
            formula = cuts.logic_alone()(formula)
        return Question(self.establishes, formula, assumptions, level is Level.EXACT, effort, nonlinear)

    def corners(self, ctrs: Sequence[Term]) -> list["Goal"] | None:
        """Goals without CTRs that together give this one, if there are such."""
        formulas = at_corners(self.formula, ctrs)
        if formulas is None:
            return None
        return [self._part(f"at corner {i} of the CTRs", x, self.splits) for i, x in enumerate(formulas)]

    def cases(self) -> list["Goal"] | None:
        """Goals that together give this one, by its first split, if it has any."""
        if not self.splits:
            return None
        first, rest = self.splits[0], self.splits[1:]
        return [self._part(f"case {i}", self.formula & case, rest) for i, case in enumerate(first)]

    def _part(self, which: str, formula: Term, splits: tuple[Sequence[Term], ...]) -> "Goal":
        says = f"{self.establishes}, {which}"
        return replace(self, establishes=says, formula=formula, coarse=None, splits=splits)
