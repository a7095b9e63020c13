"""A user's utility as terms. It is run once, on placeholders."""

from collections.abc import Callable
from dataclasses import replace

from verifier.frontend.encoding.entries import handed, handed_slot
from verifier.frontend.encoding.runs import explore
from verifier.frontend.execution import calls, session
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.execution.joining import Ending, join_terms
from verifier.frontend.execution.numbers import term_of, wrap
from verifier.frontend.loading.answers import utility_parts
from verifier.frontend.loading.convention import Convention
from verifier.kernel.claims.inputs import Input, Interval
from verifier.kernel.errors import InputError
from verifier.kernel.market import Market, within
from verifier.kernel.model.preferences import CLICKS, PAYMENT, SLOT, placeholder
from verifier.kernel.model.record import Trace
from verifier.kernel.properties.definition import Mistake
from verifier.kernel.terms import ZERO, Term, all_of, equal, truth


def trace(utility: Convention, market: Market, possible: Callable[[Term], bool]) -> Trace:
    """The condition that the utility is finite, then its parts. Raises InputError if it may raise."""
    paths = _paths(utility, market, possible)
    finite = [path for path in paths if path.value is not None] or paths
    rows = [list(map(term_of, path.value or ())) for path in finite]
    width = max(1, *map(len, rows))
    is_finite = join_terms(paths, [[truth(path.value is not None)] for path in paths])
    parts = join_terms(finite, [row + [ZERO] * (width - len(row)) for row in rows])
    return Trace(utility=[*is_finite, *parts])


def _paths(utility: Convention, market: Market, possible: Callable[[Term], bool]) -> list[Ending]:
    program, facts = utility.program, [CLICKS >= 0]
    asked = {name: each for each in market.inputs.values() for name in _names(each) if utility.takes(name)}
    for each in asked.values():
        domain = each.domain
        if each.name == "bids" and isinstance(domain, Interval):
            domain = replace(domain, high=None, step=None)
        facts += within(domain, placeholder(each))

    count = len(market.ctrs)
    if "slot" in utility.inputs and not market.claim.clicks:
        facts.append(~equal(SLOT, count) | equal(CLICKS, 0))

    def run() -> tuple[object, ...] | None:
        given = {name: handed(each, placeholder(each)) for name, each in asked.items()}
        given |= {"clicks": wrap(CLICKS), "payment": wrap(PAYMENT)}
        given |= {"slot": handed_slot(SLOT, count)} if "slot" in utility.inputs else {}
        result = utility.call(calls.call, given, {name: wrap(x) for name, x in market.params.items()})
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


def _names(each: Input) -> tuple[str, ...]:
    """The arguments under which a utility gets her true entry of this input."""
    return {"bids": ("value",), "allowances": ("allowance",)}.get(each.name, each.names_of_an_entry)
