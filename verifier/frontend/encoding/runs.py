"""A mechanism's outcome as terms, from running it on symbolic inputs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from verifier.frontend.encoding.entries import handed
from verifier.frontend.execution import calls, session
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.execution.joining import Ending, join_terms
from verifier.frontend.execution.models.randomness import DICE
from verifier.frontend.execution.numbers import kind_of, term_of, wrap
from verifier.frontend.execution.values import Choice
from verifier.frontend.loading.convention import Convention, describe, pair_of_sequences
from verifier.frontend.loading.program import Program
from verifier.kernel import terms
from verifier.kernel.errors import InputError
from verifier.kernel.model.record import Fault, Trace
from verifier.kernel.terms import FALSE, TRUE, ZERO, Term, any_of, equal, ite


@dataclass
class Run(Trace):
    """A mechanism's trace, with what is no part of the model."""

    guards: Sequence[Term] = ()  # the condition of each path
    randomized: bool = False


class Encoded(NamedTuple):
    terms: list[Term]  # the slots, then the payments
    malformed: Term


def explore(program: Program, explorer: Explorer, run: Callable[[], object]) -> list[Ending]:
    """Every path of some code of the user's."""
    return program.explore(explorer, run)


def trace(
    program: Program,
    convention: Convention,
    explorer: Explorer,
    inputs: Mapping[str, Sequence[Term | None]],
    params: Mapping[str, Term],
) -> Run:
    """`inputs` has the CTRs, and each input of the claim. None is an infinite allowance."""
    bidders, slots = len(inputs["bids"]), len(inputs["ctrs"])
    drew = []

    def run() -> Encoded | str:
        given = {
            name: [handed(convention.lists.get(name), x) for x in row]
            for name, row in inputs.items()
            if convention.takes(name)
        }
        try:
            result = convention.call(
                calls.call, {**given, "rng": DICE}, {n: wrap(x) for n, x in params.items()}
            )
        finally:
            drew.append(bool(session.current.drawn))
        pair = pair_of_sequences(result)
        if not pair:
            return describe(result)
        return read_shares(*pair, bidders) if convention.gives_shares else read_outcome(*pair, bidders, slots)

    paths = explore(program, explorer, run)
    good = [path for path in paths if isinstance(path.value, Encoded)]
    shapeless = [path for path in paths if isinstance(path.value, str)]
    if shapeless and not good and bidders:  # a mechanism may give up on the empty auction alone
        raise InputError(f"{program.target.label} is no mechanism: {shapeless[0].value}", program.location)
    with program.running():
        faults = [crash(path.guard, path.error) for path in paths if path.error is not None]
    malformed = [*(path.guard for path in shapeless), *(path.guard & path.value.malformed for path in good)]
    faults.append(Fault(any_of(malformed), "the outcome is ill formed"))
    outcome = join_terms(good, [path.value.terms for path in good]) if good else [ZERO] * 2 * bidders
    guards = [path.guard for path in paths]
    return Run(outcome[:bidders], outcome[bidders:], faults=faults, guards=guards, randomized=any(drew))


def crash(guard: Term, error: BaseException, who: str = "it") -> Fault:
    return Fault(guard, f"{who} raises {type(error).__name__}", error, session.raised_at(error))


def read_outcome(slots: list[object], payments: list[object], bidders: int, count: int) -> Encoded:
    if len(slots) != bidders or len(payments) != bidders:
        return Encoded([ZERO] * 2 * bidders, TRUE)
    places, amounts, wrong = [], [], []
    for slot, payment in zip(slots, payments):
        has_slot, place = number_in(slot)
        has_payment, amount = number_in(payment)
        is_other = (
            slot.condition_that(_is_no_slot) if type(slot) is Choice else terms.truth(_is_no_slot(slot))
        )
        values = terms.possible_values(place)
        in_range = values is not None and all(value in range(count) for value in values)
        exists = TRUE if in_range else any_of(equal(place, j) for j in range(count))
        wrong += [is_other, has_slot & ~exists, ~has_payment]
        places.append(ite(has_slot, place, count))
        amounts.append(amount)
    return Encoded([*places, *amounts], any_of(wrong))


def read_shares(shares: list[object], payments: list[object], bidders: int) -> Encoded:
    """Whether the CTRs allow them is for the kernel to show."""
    if len(shares) != bidders or len(payments) != bidders:
        return Encoded([ZERO] * 2 * bidders, TRUE)
    numbers = list(map(number_in, [*shares, *payments]))
    return Encoded([amount for _, amount in numbers], any_of(~is_number for is_number, _ in numbers))


def _is_no_slot(x: object) -> bool:
    return x is not None and not kind_of(x)


def number_in(x: object) -> tuple[Term, Term]:
    """The condition that a value is a finite number, and that number."""
    if type(x) is not Choice:
        return (TRUE, term_of(x)) if kind_of(x) else (FALSE, ZERO)
    numbers = [term_of(option) for option in x.alternatives if kind_of(option)]
    return x.condition_that(lambda option: kind_of(option) is not None), (*numbers, ZERO)[0]
