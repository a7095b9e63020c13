"""An oracle that tells what it is shown and what it is asked."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import tee

from verifier.kernel.smt.oracle import Oracle, Question, Solver
from verifier.kernel.terms import FALSE, Term
from verifier.printing.terms import Printer

MAX_LINES, MAX_WIDTH = 60, 400  # of one list of terms or of names


class ObservedOracle(Oracle):
    """It answers as any other does. `write` gets one paragraph at a time."""

    def __init__(self, solver: Solver, seconds: float, threads: int, write: Callable[[str], None]) -> None:
        super().__init__(solver, seconds, threads)
        self._write = write
        self._numbers: dict[Term, int] = {}

    def observe(self, title: str, rows: Iterable[tuple[str, Term]]) -> None:
        labelled = list(rows)
        printer = Printer([term for _, term in labelled[:MAX_LINES]])
        lines = [f"{label}: {printer.text(term)}" for label, term in labelled[:MAX_LINES]]
        names = [f"where {line}" for line in printer.definitions()]
        self._write("\n  ".join([title, *_cut_short(lines, len(labelled)), *_cut_short(names, len(names))]))

    def unsat_scripts(self, questions: Iterable[Question]) -> Iterator[str | None]:
        mine, asked = tee(questions)
        answers = super().unsat_scripts(asked)
        for question in mine:
            # The goal comes first, so that one on which the solver hangs is in view.
            if question.goal is not FALSE and question.goal not in self._numbers:
                self._numbers[question.goal] = len(self._numbers) + 1
                title = f"Goal {len(self._numbers)}: {question.establishes}"
                self.observe(title, [("fails if", question.goal)])
            script = next(answers)
            if question.goal is not FALSE:
                facts = "exact" if question.exact else "local"
                answer = "is still open" if script is None else "is impossible"
                self._write(f"Goal {self._numbers[question.goal]} {answer}, with {facts} facts.")
            yield script


def _cut_short(lines: Sequence[str], count: int) -> list[str]:
    shown = [line if len(line) <= MAX_WIDTH else f"{line[:MAX_WIDTH]} ..." for line in lines[:MAX_LINES]]
    return [*shown, *([f"... and {count - MAX_LINES} more"] if count > MAX_LINES else [])]


def show(term: Term) -> str:
    """One term, followed by the names that it uses."""
    printer = Printer([term])
    return "\n".join([printer.text(term), *(f"  where {line}" for line in printer.definitions())])
