"""Leads goals through ever more exact questions, until each is proved or one is refuted.

The steps depend only on the oracle's answers to `impossible`, so a certificate's checker can take them again.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Protocol

from verifier.common.result import Counterexample
from verifier.kernel.reductions.goals import Goal, Level, unproved
from verifier.kernel.reductions.lookups import FEW_BIDDERS as FEW_BIDDERS
from verifier.kernel.smt.oracle import ALL_THE_TIME, Oracle
from verifier.kernel.terms import Term

QUICK = 0.5
EFFORTS = (QUICK, 2, 8, ALL_THE_TIME)


class Refuted(Exception):
    def __init__(self, counterexample: Counterexample) -> None:
        self.counterexample = counterexample


class Undecided(Exception):
    """The message says which goal is left, and why."""


class Refuter(Protocol):
    """Looks for counterexamples. It can end a proof, and never settles a goal."""

    def with_simple_ctrs(self, goal: Goal) -> Counterexample | None: ...

    def anywhere(self, goal: Goal, has_model: bool) -> Counterexample | None: ...

    def proved_so_far(self, hard: list[Goal]) -> str | None: ...

    def explain(self, goal: Goal) -> str:
        """A hint on why this goal is left. It raises InputError if the code is the reason."""


class Ladder:
    def __init__(
        self,
        oracle: Oracle,
        bidders: int,
        ctrs: Sequence[Term],
        refuter: Refuter | None,
        tell: Callable[[str], None],
    ) -> None:
        self.oracle, self.ctrs, self.refuter, self.tell = oracle, ctrs, refuter, tell
        self.is_small = bidders <= FEW_BIDDERS
        self._searched: set[tuple[Term, Term]] = set()

    def all_fall(self, goals: Iterable[Goal], effort: float = 2) -> bool:
        """Whether some quick questions prove them all. If not, none of the answers is kept."""
        return self.oracle.attempt(partial(self._all_fall, goals, effort))

    def _all_fall(self, goals: Iterable[Goal], effort: float) -> bool:
        levels = [Level.COARSE, Level.LOCAL, *([Level.EXACT] if self.is_small else [])]
        left = unproved(self.oracle, goals, levels, effort, nonlinear=False)
        return next(unproved(self.oracle, left, levels, effort), None) is None

    def falls_at_corners(self, goal: Goal, effort: float = QUICK) -> bool:
        corners = goal.corners(self.ctrs)
        return corners is not None and self.all_fall(corners, 4 * effort)

    def hard(self, goals: Iterable[Goal]) -> list[Goal]:
        """The goals that are neither proved by a local, linear argument nor refuted with simple CTRs."""
        if self.is_small:
            # Here looking for a counterexample costs less than failing to prove.
            goals = [self._unrefuted(goal) if goal.coarse is None else goal for goal in goals]
        left = unproved(self.oracle, goals, [Level.COARSE, Level.LOCAL], QUICK, nonlinear=False)
        return list(map(self._unrefuted, left))

    def _unrefuted(self, goal: Goal) -> Goal:
        if self.refuter and (goal.formula, goal.given) not in self._searched:
            self._searched.add((goal.formula, goal.given))
            if found := self.refuter.with_simple_ctrs(goal):
                raise Refuted(found)
        return goal

    def finish(self, hard: list[Goal], subject: str) -> None:
        """Returns only if every goal is proved. Raises Refuted or Undecided."""
        stuck: list[Goal] = []
        for effort in EFFORTS:
            if not hard:
                break
            self.tell(f"{len(hard)} harder questions on {subject}")
            hard = [goal for goal in hard if not self.falls_at_corners(goal, effort)]
            left: list[Goal] = []
            for goal in unproved(self.oracle, hard, [Level.LOCAL, Level.EXACT], effort):
                has_model = self.oracle.has_model(goal.question(Level.EXACT, effort))
                if self.refuter and (found := self.refuter.anywhere(goal, has_model)):
                    raise Refuted(found)
                (stuck if has_model else left).append(goal)
            hard = left if effort == ALL_THE_TIME else [case for goal in left for case in goal.cases()]
        if stuck:
            hint = self.refuter.explain(stuck[0]) if self.refuter else ""
            problem = "The solver found a violation that did not replay."
            raise Undecided(f"{problem} Left open: {stuck[0].establishes}. {hint}".strip())
        if hard:
            self.oracle.check_time()
            raise Undecided(
                f"{'The solver gave up. ' if self.refuter else ''}Left open: {hard[0].establishes}."
            )
