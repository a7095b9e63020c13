"""A utility function as terms. It is run once, on placeholders."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from verifier.frontend.encoding.entries import handed
from verifier.frontend.encoding.runs import explore
from verifier.frontend.execution import calls, session
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.execution.joining import Ending, join_terms
from verifier.frontend.execution.numbers import term_of, wrap
from verifier.frontend.execution.values import force
from verifier.frontend.loading.answers import utility_parts
from verifier.frontend.loading.cast import of_utility
from verifier.frontend.loading.convention import UTILITY_INPUTS, Convention
from verifier.frontend.loading.program import Program
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.claims.inputs import Input, Interval
from verifier.kernel.claims.utilities import UTILITIES
from verifier.kernel.errors import InputError
from verifier.kernel.market import family_of, parameters, within
from verifier.kernel.properties.definition import Lot, Mistake, Utility
from verifier.kernel.terms import ZERO, Term, all_of, truth, variable
from verifier.kernel.terms.walk import substitution

_VALUE, _ALLOWANCE, _CLICKS, _PAYMENT = _PLACEHOLDERS = [
    variable(f"utility_{name}") for name in UTILITY_INPUTS
]


class Preferences:
    def __init__(self, claim: Claim, possible: Callable[[Term], bool], own: Convention | None = None) -> None:
        """`own` is the user's utility, if that has been loaded already."""
        self._entries: dict[str, Term] = {}  # placeholders for her entries of the other inputs
        self.program = None
        if isinstance(claim.utility, Target):
            own = own or Convention(
                Program(claim.utility, "symbolic"), of_utility(claim), list(claim.params), claim
            )
            self.program, paths = own.program, self._users(claim, own, possible)
        else:
            paths = _built_in(claim.utility, claim.inputs()["allowances"])
        finite = [path for path in paths if path.value is not None] or paths
        rows = [list(map(term_of, path.value or ())) for path in finite]
        width = max(1, *map(len, rows))
        self._shape = [
            *join_terms(paths, [[truth(path.value is not None)] for path in paths]),
            *join_terms(finite, [row + [ZERO] * (width - len(row)) for row in rows]),
        ]

    def _users(self, claim: Claim, own: Convention, possible: Callable[[Term], bool]) -> list[Ending]:
        program, values = own.program, claim.inputs()["bids"].domain
        allowances = claim.inputs()["allowances"]
        values = replace(values, high=None, step=None) if isinstance(values, Interval) else values
        facts = [*within(values, _VALUE), *within(allowances.domain, _ALLOWANCE), _CLICKS >= 0]
        asked = [each for each in own.lists.values() if each.name in own.inputs]
        asked = [each for each in asked if any(map(own.takes, each.names_of_an_entry))]
        self._entries = {each.name: variable(f"utility_{family_of(each)}") for each in asked}
        facts += [fact for each in asked for fact in within(each.domain, self._entries[each.name])]

        def run() -> tuple[object, ...] | None:
            given = dict(zip(UTILITY_INPUTS, map(wrap, _PLACEHOLDERS)))
            given["allowance"] = handed(allowances, _ALLOWANCE)
            for each in asked:
                given |= dict.fromkeys(each.names_of_an_entry, handed(each, self._entries[each.name]))
            result = own.call(calls.call, given, {name: wrap(x) for name, x in parameters(claim).items()})
            if session.current.drawn:
                session.refuse("a utility may not draw random numbers", program.location)
            return utility_parts(result)

        paths = explore(program, Explorer(lambda condition: possible(all_of([condition, *facts]))), run)
        for error in (path.error for path in paths if path.error is not None):
            if isinstance(error, Mistake):
                raise InputError(f"a utility {error}", program.location)
            with program.running():
                where = session.raised_at(error)
            message = f"the utility raises {type(error).__name__}: {error}"
            raise InputError(f"{message}. It must take any clicks, 0 too, and any payment", where)
        return paths

    def __call__(
        self,
        value: Term,
        allowance: Term,
        clicks: Term,
        payment: Term,
        entries: Mapping[str, Term] | None = None,
    ) -> list[Term]:
        """The condition that it is finite, then its parts. `entries` are hers, by the name of the input."""
        others = {placeholder: (entries or {})[name] for name, placeholder in self._entries.items()}
        fill = substitution(dict(zip(_PLACEHOLDERS, (value, allowance, clicks, payment))) | others)
        return list(map(fill, self._shape))

    def lot(self, hers: Mapping[str, Term | None], clicks: Term, payment: Term) -> Lot:
        """As a definition gets it. `hers` has her true entry of each input, and None for an infinite one."""
        known = {name: ZERO if x is None else x for name, x in hers.items()}
        finite, *parts = map(wrap, self(known["bids"], known["allowances"], clicks, payment, known))
        return Lot(wrap(clicks), wrap(payment), Utility(finite, tuple(parts)))


def _built_in(name: str, allowances: Input) -> list[Ending]:
    def run() -> tuple[object, ...] | None:
        given = dict(zip(UTILITY_INPUTS, map(wrap, _PLACEHOLDERS)))
        given["allowance"] = math.inf if name == "value-max" else force(handed(allowances, _ALLOWANCE))
        return utility_parts(UTILITIES[name](**given))

    explorer = Explorer(lambda _: True)
    with session.running(explorer=explorer):
        return explorer.explore(run)
