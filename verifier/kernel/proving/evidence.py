"""Which goals have been shown impossible, and by which scripts. A tactic may add to it in any order."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import tee

from verifier.kernel.errors import Undecided
from verifier.kernel.proving.theorem import Obligation
from verifier.kernel.reductions.goals import Goal, Level
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.terms import FALSE, Term


class Evidence:
    """A goal falls if a solver finds one of its questions unsatisfiable, or if all parts of a split fall."""

    def __init__(self, oracle: Oracle, ctrs: Sequence[Term]) -> None:
        self.oracle, self._ctrs = oracle, ctrs
        self.fallen: dict[Goal, Level] = {}  # with the level of the question that settled each
        self._scripts: dict[Goal, str] = {}
        self._splits: dict[Goal, list[list[Goal]]] = {}

    def ask(self, goals: Iterable[Goal], level: Level, effort: float, nonlinear: bool) -> Iterator[Goal]:
        """Put each goal to the solver, and yield those that stand. It works only as far as it is read."""
        mine, asked = tee(goal for goal in goals if goal.formula is not FALSE)
        scripts = self.oracle.unsat_scripts(goal.question(level, effort, nonlinear) for goal in asked)
        for goal, script in zip(mine, scripts, strict=True):
            if script is None:
                yield goal
            else:
                self._scripts[goal], self.fallen[goal] = script, level

    def corners(self, goal: Goal) -> list[Goal] | None:
        """The goal at each corner of the CTRs, if it can be split so."""
        return self._split(goal, goal.corners(self._ctrs))

    def cases(self, goal: Goal) -> list[Goal] | None:
        """The goal in each of its cases, if it has any."""
        return self._split(goal, goal.cases())

    def _split(self, goal: Goal, parts: list[Goal] | None) -> list[Goal] | None:
        if parts is not None:
            self._splits.setdefault(goal, []).append(parts)
        return parts

    def obligations(self, goals: Iterable[Goal]) -> list[Obligation]:
        """The scripts by which these goals fall. Raises Undecided at the first that stands."""
        found = []
        for goal in goals:
            if goal.formula is not FALSE:
                found += self._of_one(goal)
        return found

    def _of_one(self, goal: Goal) -> list[Obligation]:
        if goal in self._scripts:
            return [Obligation(goal.establishes, self._scripts[goal])] if self._scripts[goal] else []
        for parts in self._splits.get(goal, ()):
            try:
                return self.obligations(parts)
            except Undecided:
                continue
        raise Undecided(f"Left open: {goal.establishes}.")
