"""A model is plain data: what each function of a claim gives at the arguments that a proof needs."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from verifier.kernel.errors import Location
from verifier.kernel.terms import Term

# The fields of a Trace that hold terms.
OUTPUTS = ("slots", "payments", "clicks", "utility", "denials")


class Fault(NamedTuple):
    """Inputs on which a function gives no proper result. `error` and `location` only serve messages."""

    condition: Term
    what: str
    error: BaseException | None = None
    location: Location | None = None


@dataclass
class Trace:
    """What one call gives, wherever it has no fault. Each kind of function fills its own fields."""

    slots: Sequence[Term] = ()  # of a mechanism, for each bidder. The slot after the last stands for none
    payments: Sequence[Term] = ()
    clicks: Sequence[Term] = ()  # of a click model, for each bidder
    utility: Sequence[Term] = ()  # of a utility: the condition that it is finite, then its parts
    denials: Sequence[Term] = ()  # of a property or an assumption: it is false where one of these holds
    faults: Sequence[Fault] = ()

    def terms(self) -> list[Term]:
        outputs = [term for name in OUTPUTS for term in getattr(self, name)]
        return [*outputs, *(fault.condition for fault in self.faults)]


class Call(NamedTuple):
    """A function, named by its role in the claim, and the lists that it reads. None is an infinite entry."""

    function: str
    arguments: tuple[tuple[str, tuple[Term | None, ...]], ...] = ()

    def terms(self) -> list[Term]:
        return [entry for _, row in self.arguments for entry in row if entry is not None]


@dataclass
class Model:
    reads: dict[str, tuple[str, ...]] = field(default_factory=dict)  # the names that each function asks for
    defaults: dict[str, Term] = field(default_factory=dict)  # of the mechanism's parameters that are numbers
    calls: dict[Call, Trace] = field(default_factory=dict)
    # Conditions that the traces take to be impossible, such as a branch that was left out. A proof must
    # show that they are. This is an ordered set.
    exclusions: dict[Term, None] = field(default_factory=dict)

    def terms(self) -> list[Term]:
        calls = [term for call, trace in self.calls.items() for term in (*call.terms(), *trace.terms())]
        return [*self.defaults.values(), *calls, *self.exclusions]
