"""The prover's tactic: it leads goals through ever more exact questions, until each falls or one is refuted.

The steps depend only on which scripts are unsatisfiable, so a certificate's checker can take them again.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, Protocol

from verifier.common.result import Counterexample
from verifier.kernel.errors import Undecided
from verifier.kernel.model.problem import Problem
from verifier.kernel.proving.evidence import Evidence
from verifier.kernel.reductions.goals import Goal, Level
from verifier.kernel.reductions.lookups import FEW_BIDDERS as FEW_BIDDERS
from verifier.kernel.reductions.sorts import sorts_in
from verifier.kernel.smt.oracle import ALL_THE_TIME
from verifier.kernel.symbols.table import Symbol, symbols_in
from verifier.kernel.terms import Op, Term
from verifier.kernel.terms.walk import subterms
from verifier.search import hints

# Efforts, in seconds' worth of the solver's steps.
QUICK, THOROUGH = 0.5, 4
EFFORTS = (QUICK, 2, 8, ALL_THE_TIME)
SIMPLE_CONDITION = 25  # terms


class Rung(NamedTuple):
    level: Level
    effort: float
    nonlinear: bool = False


class Refuted(Exception):
    def __init__(self, counterexample: Counterexample) -> None:
        self.counterexample = counterexample


class LeftOpen(Undecided):
    """The goal is neither proved nor refuted."""

    def __init__(self, goal: Goal, message: str) -> None:
        super().__init__(message)
        self.goal = goal


class Refuter(Protocol):
    """Looks for counterexamples. It can end a proof, and never settles a goal."""

    def with_simple_ctrs(self, goal: Goal) -> Counterexample | None: ...

    def anywhere(self, goal: Goal, has_model: bool) -> Counterexample | None: ...

    def proved_so_far(self, hard: list[Goal]) -> str | None: ...

    def explain(self, goal: Goal) -> str:
        """A hint on why this goal is left. It raises InputError if the code is the reason."""


def rungs_to_exclude(problem: Problem, condition: Term) -> Iterator[Rung]:
    """A hard question is not worth it here: the path would only add a branch that is never taken."""
    yield Rung(Level.LOCAL, 1)
    if any(symbols_in(condition.free, Symbol)):
        yield Rung(Level.FULL, 1)
        return
    parts = subterms([condition], lambda term: term.op is not Op.LIST)
    if next(islice(parts, SIMPLE_CONDITION, None), None) is None:
        yield Rung(Level.LOCAL, 1, nonlinear=True)
    if problem.bidders <= FEW_BIDDERS and (sorts_in([condition]) or problem.claim.tick):
        yield Rung(Level.EXACT, 1)


class Ladder:
    def __init__(
        self,
        problem: Problem,
        evidence: Evidence,
        refuter: Refuter | None = None,
        tell: Callable[[str, str | None], None] = lambda stage, so_far: None,
    ) -> None:
        """`tell` gets the stage, and what is proved so far, should time run out."""
        self.problem, self.evidence, self.refuter, self.tell = problem, evidence, refuter, tell
        evidence.oracle.hints = hints.suggest
        self.is_small = problem.bidders <= FEW_BIDDERS and not problem.columns
        self.so_far: str | None = None
        self._searched: set[tuple[Term, Term]] = set()

    def exclude(self, goals: Iterable[Goal]) -> None:
        for goal in goals:
            self._climb_all([goal], list(rungs_to_exclude(self.problem, goal.formula)))

    def attempt(self, goals: Iterable[Goal], effort: float = 2) -> bool:
        """Whether some quick questions make them all fall. It stops at the first that does not."""
        if self.problem.columns:
            return self._climb_all(goals, [*self._quick_rungs(), Rung(Level.EXACT, QUICK, nonlinear=True)])
        levels = [Level.COARSE, Level.LOCAL, *([Level.EXACT] if self.is_small else [])]
        rungs = [Rung(level, effort, nonlinear) for nonlinear in (False, True) for level in levels]
        return self._climb_all(goals, rungs)

    def settle(self, goals: Iterable[Goal], subject: str) -> None:
        """Returns only if every goal falls. Raises Refuted or LeftOpen."""
        is_of_form = subject == "the outcome"
        self.tell("running the code" if is_of_form else "proving", None)
        if self.is_small:
            # Here looking for a counterexample costs less than failing to prove.
            goals = [self._unrefuted(goal) if goal.coarse is None else goal for goal in goals]
        hard = list(map(self._unrefuted, self._climb(goals, self._quick_rungs(is_of_form))))
        if hard and self.refuter and not is_of_form:
            self.so_far = self.refuter.proved_so_far(hard)
        self._finish(hard, subject)

    def _quick_rungs(self, is_of_form: bool = False) -> list[Rung]:
        rungs = [Rung(Level.COARSE, QUICK), Rung(Level.LOCAL, QUICK)]
        if self.problem.columns:
            rungs.insert(1, Rung(Level.COARSE, 4 * QUICK))  # the later questions are far larger
            rungs += [*([Rung(Level.LOGIC, QUICK)] if is_of_form else []), Rung(Level.FULL, 2 * QUICK)]
        return rungs

    def _climb(self, goals: Iterable[Goal], rungs: Sequence[Rung]) -> Iterator[Goal]:
        """The goals that fall on none of these rungs. It works only as far ahead as it is read."""
        left = iter(goals)
        for rung in rungs:
            left = self.evidence.ask(left, *rung)
        return left

    def _climb_all(self, goals: Iterable[Goal], rungs: Sequence[Rung]) -> bool:
        return next(self._climb(goals, rungs), None) is None

    def _unrefuted(self, goal: Goal) -> Goal:
        if self.refuter and (goal.formula, goal.given) not in self._searched:
            self._searched.add((goal.formula, goal.given))
            if found := self.refuter.with_simple_ctrs(goal):
                raise Refuted(found)
        return goal

    def _falls_at_corners(self, goal: Goal, effort: float) -> bool:
        corners = self.evidence.corners(goal)
        return corners is not None and self.attempt(corners, 4 * effort)

    def _finish(self, hard: list[Goal], subject: str) -> None:
        """With ever more effort, and in ever more cases. A proof by columns gives up early."""
        oracle = self.evidence.oracle
        efforts = (THOROUGH,) if self.problem.columns else EFFORTS
        levels = (Level.EXACT,) if self.problem.columns else (Level.LOCAL, Level.EXACT)
        stuck: list[Goal] = []  # the solver has a solution of these, so more effort is of no use
        for effort in efforts:
            if not hard:
                break
            self.tell(f"{len(hard)} harder questions on {subject}", self.so_far)
            standing, hard = (goal for goal in list(hard) if not self._falls_at_corners(goal, effort)), []
            for goal in self._climb(standing, [Rung(level, effort, nonlinear=True) for level in levels]):
                has_model = oracle.has_model(goal.question(Level.EXACT, effort))
                if self.refuter and (found := self.refuter.anywhere(goal, has_model)):
                    raise Refuted(found)
                if self.problem.columns:
                    oracle.check_time()
                    raise LeftOpen(
                        goal, f"For every number of bidders, this is left open: {goal.establishes}."
                    )
                if has_model:
                    stuck.append(goal)
                else:
                    hard += (effort != efforts[-1] and self.evidence.cases(goal)) or [goal]
        if stuck:
            hint = self.refuter.explain(stuck[0]) if self.refuter else ""
            problem = "The solver found a violation that did not replay."
            raise LeftOpen(stuck[0], f"{problem} Left open: {stuck[0].establishes}. {hint}".strip())
        if hard:
            oracle.check_time()
            problem = "The solver gave up. " if self.refuter else ""
            raise LeftOpen(hard[0], f"{problem}Left open: {hard[0].establishes}.")
