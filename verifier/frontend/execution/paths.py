"""Which path of a scope is being run, what it has changed, and which unknown values it has met."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from verifier.frontend.execution.journal import Contents
from verifier.kernel import terms
from verifier.kernel.errors import Location
from verifier.kernel.terms import Term


@dataclass
class Step:
    condition: Term
    taken: bool
    free: bool  # whether the other side is possible too


@dataclass
class Scope:
    site: int | None
    decisions: list[Step] = field(default_factory=list)
    position: int = 0
    choices: list[tuple[Term, bool]] = field(default_factory=list)  # the free steps of this path
    saved: dict[int, tuple[Any, Contents]] = field(default_factory=dict)
    born: dict[int, Any] = field(default_factory=dict)  # objects made on this path, which need no saving
    endings: list[Any] | None = None  # of its paths so far, if they will be merged

    def is_at_a_new_step(self) -> bool:
        """Whether the decisions of earlier paths have all been repeated."""
        return self.position == len(self.decisions)

    def next_path(self) -> bool:
        while self.decisions and not (self.decisions[-1].free and self.decisions[-1].taken):
            self.decisions.pop()
        if self.decisions:
            self.decisions[-1].taken = False
        self.position, self.choices, self.born = 0, [], {}
        return bool(self.decisions)


class Origin(NamedTuple):
    """Where an unknown value comes from, in the words of a refusal."""

    what: str
    advice: str
    location: Location | None = None

    def refusal(self, problem: str) -> str:
        return f"{self.what} {problem}. {self.advice}"


class Unknowns:
    """The variables that stand for bookkeeping. No two on one path are the same."""

    def __init__(self) -> None:
        self.count = 0  # on this path
        self.mask = 0
        self.examples: dict[Term, terms.Rational] = {}  # what some of them were in this process
        self._numbers: dict[Hashable, int] = {}
        self._origins: dict[Term, tuple[Origin, Location | None]] = {}

    def fresh(self, origin: Origin, location: Location | None) -> Term:
        self.count += 1
        return self.named((origin, location, self.count), origin, location)

    def named(self, name: Hashable, origin: Origin, location: Location | None) -> Term:
        variable = terms.variable("unknown", self._numbers.setdefault(name, len(self._numbers)))
        self._origins.setdefault(variable, (origin, location))
        self.mask |= variable.free
        return variable

    def behind(self, mask: int) -> tuple[Origin, Location | None]:
        return self._origins[terms.variables_in(mask & self.mask)[0]]
