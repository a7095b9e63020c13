"""An oracle that tells what it is shown and what it is asked."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import tee

from verifier.debugging.printer import Printer, show
from verifier.kernel.smt.oracle import Oracle, Question, Solver
from verifier.kernel.symbols.table import Symbol, reach, symbols_in
from verifier.kernel.terms import FALSE, Term

MAX_LINES = 60  # of one list of terms or of names
_DIGEST = re.compile(r"(_|(?<=open))[0-9a-f]{12,16}\b")  # ends the name of a symbol, or of an open order


class ObservedOracle(Oracle):
    """It answers as any other does. `write` gets one paragraph at a time."""

    def __init__(self, solver: Solver, seconds: float, threads: int, write: Callable[[str], None]) -> None:
        super().__init__(solver, seconds, threads)
        self._write: Callable[[str], None] = lambda text: write(_DIGEST.sub(self._short, text))
        self._digests: dict[str, int] = {}
        self._defined = 0  # a bit for each symbol whose definition has been shown
        self._numbers: dict[Term, int] = {}

    def observe(self, title: str, rows: Iterable[tuple[str, Term]]) -> None:
        labelled = list(rows)
        self._paragraph(title, labelled)
        new = reach(*(term for _, term in labelled[:MAX_LINES])) & ~self._defined
        self._defined |= new
        for var, symbol in symbols_in(new, Symbol):
            if symbol.parts():
                self._write(f"Symbol {show(var)} = {_definition(symbol)}")

    def _short(self, digest: re.Match[str]) -> str:
        return f"_{self._digests.setdefault(digest[0], len(self._digests) + 1)}"

    def _paragraph(self, title: str, labelled: list[tuple[str, Term]]) -> None:
        printer = Printer([term for _, term in labelled[:MAX_LINES]])
        lines = [f"{label}: {printer.text(term)}" for label, term in labelled[:MAX_LINES]]
        names = [f"where {line}" for line in printer.definitions()]
        self._write("\n  ".join([title, *_cut_short(lines, len(labelled)), *_cut_short(names, len(names))]))

    def each_impossible(self, questions: Iterable[Question]) -> Iterator[bool]:
        mine, asked = tee(questions)
        answers = super().each_impossible(asked)
        for question in mine:
            # The goal comes first, so that one on which the solver hangs is in view.
            if question.goal is not FALSE and question.goal not in self._numbers:
                self._numbers[question.goal] = len(self._numbers) + 1
                title = f"Goal {len(self._numbers)}: {question.establishes}"
                self.observe(title, [("fails if", question.goal)])
            impossible = next(answers)
            if question.goal is not FALSE:
                facts = "exact" if question.exact else "local"
                answer = "is impossible" if impossible else "is still open"
                self._write(f"Goal {self._numbers[question.goal]} {answer}, with {facts} facts.")
            yield impossible


def _cut_short(lines: Sequence[str], count: int) -> list[str]:
    return [*lines[:MAX_LINES], *([f"... and {count - MAX_LINES} more"] if count > MAX_LINES else [])]


def _definition(symbol: Symbol) -> str:
    printer = Printer(symbol.parts())
    call = f"{type(symbol).__name__}({', '.join(map(printer.text, symbol.parts()))})"
    names = [f"where {line}" for line in printer.definitions()]
    return "\n  ".join([call, *_cut_short(names, len(names))])
