"""Every question to a solver goes through here. None is asked twice."""

import time
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from enum import StrEnum
from fractions import Fraction
from itertools import islice
from typing import NamedTuple, Protocol

from verifier.kernel.smt.lowering import lower, lower_linearly
from verifier.kernel.smt.products import Hints
from verifier.kernel.terms import FALSE, Term

ALL_THE_TIME = float("inf")
SMALL_SCRIPTS = 30_000  # characters


class Status(StrEnum):
    SAT = "sat"
    UNSAT = "unsat"
    UNKNOWN = "unknown"


class Answer(NamedTuple):
    """What a solver says of a script."""

    status: Status
    model: dict[str, Fraction]  # by the script's names. Irrational values are rounded


class Solver(Protocol):
    name: str

    def check(self, script: str, effort: float, deadline: float, with_model: bool) -> Answer:
        """Spend about `effort` seconds' worth of work, and stop by `deadline` on the monotonic clock."""


class Question(NamedTuple):
    """Is `goal` impossible under the assumptions? See `lowering` for `exact`."""

    establishes: str
    goal: Term
    assumptions: tuple[Term, ...] = ()
    exact: bool = False
    effort: float = ALL_THE_TIME
    nonlinear: bool = True  # whether to go on to the products themselves, if the linear script is not enough


class OutOfTime(BaseException):
    """The deadline has passed. It is no Exception, so that users' code does not catch it by accident."""


class Oracle:
    """Lowers questions, puts them to a solver until a deadline, and remembers the answers."""

    def __init__(self, solver: Solver, seconds: float, threads: int = 1) -> None:
        self.solver, self.threads = solver, threads
        self.deadline = time.monotonic() + seconds
        self.revised = False  # whether more effort settled a script on which an earlier step gave up
        self.hints: Hints | None = None  # for linear scripts. Whoever leads the proof may set them
        self._answers: dict[str, tuple[Status, float]] = {}
        self._scripts: dict[tuple[object, ...], str] = {}

    def observe(self, title: str, rows: Iterable[tuple[str, Term]]) -> None:
        """Labelled terms for `--debug`, which overrides this. Pass a generator, so that they cost nothing."""

    def impossible(self, question: Question) -> bool:
        """Whether the solver finds a script for this question unsatisfiable."""
        return next(self.unsat_scripts([question])) is not None

    def unsat_scripts(self, questions: Iterable[Question]) -> Iterator[str | None]:
        """For each question, a script that the solver found unsatisfiable, or None if there is none.

        A goal that is plainly false gets an empty one. It works a batch ahead, on all threads.
        """
        remaining, size = iter(questions), 1
        while batch := list(islice(remaining, size)):
            proofs: dict[int, str] = {i: "" for i, question in enumerate(batch) if question.goal is FALSE}
            for linear in (True, False):
                asked = {
                    i: q
                    for i, q in enumerate(batch)
                    if i not in proofs and q.effort and (linear or q.nonlinear)
                }
                scripts = {i: self._script(question, linear) for i, question in asked.items()}
                self._ask({script: batch[i].effort for i, script in scripts.items()})
                proofs |= {i: script for i, script in scripts.items() if self._status(script) is Status.UNSAT}
            yield from map(proofs.get, range(len(batch)))
            size = min(2 * size, 8 * self.threads) if self.threads > 1 else 1

    def has_model(self, question: Question) -> bool:
        """Whether an earlier try at this question ended in `sat`. It asks nothing."""
        return self._status(self._script(question, False)) is Status.SAT

    def check_time(self) -> None:
        """Raises OutOfTime once the deadline has passed."""
        if time.monotonic() > self.deadline:
            raise OutOfTime

    def _script(self, question: Question, linear: bool) -> str:
        goal, assumptions, exact = question.goal, question.assumptions, question.exact
        key = (goal, assumptions, exact, linear, linear and self.hints)
        if key not in self._scripts:
            self.check_time()
            if linear:
                self._scripts[key] = lower_linearly(goal, assumptions, exact=exact, hints=self.hints)
            else:
                self._scripts[key] = lower(goal, assumptions, exact=exact).text
        return self._scripts[key]

    def _status(self, script: str) -> Status:
        return self._answers.get(script, (Status.UNKNOWN, 0))[0]

    def _ask(self, efforts: dict[str, float]) -> None:
        """Put each script to the solver, unless it is answered or has had this much effort before."""

        def ask(script: str) -> None:
            answer = self.solver.check(script, efforts[script], self.deadline, False)
            self.revised |= answer.status is Status.UNSAT and script in self._answers
            self._answers[script] = (answer.status, efforts[script])

        known = {script: self._answers.get(script, (Status.UNKNOWN, 0)) for script in efforts}
        work = [
            script
            for script, (status, spent) in known.items()
            if status is Status.UNKNOWN and spent < efforts[script]
        ]
        # A second thread needs a solver of its own, which small, linear scripts do not repay.
        easy = sum(map(len, work)) < SMALL_SCRIPTS and all("QF_L" in script[:20] for script in work)
        if len(work) > 1 and not easy:
            with ThreadPoolExecutor(self.threads) as pool:
                list(pool.map(ask, work))
        else:
            for script in work:
                ask(script)
