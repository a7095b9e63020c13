"""Every function of a claim, loaded, with the arguments that each may ask for."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from enum import Enum
from typing import Any

from verifier.frontend.execution import journal, session
from verifier.frontend.execution.numbers import kind_of, term_of
from verifier.frontend.execution.values import force
from verifier.frontend.loading.convention import Convention, of_mechanism
from verifier.frontend.loading.program import Program
from verifier.frontend.loading.signatures import parameters_of
from verifier.frontend.numerics.number_types import types_of
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.claims.inputs import Input
from verifier.kernel.errors import InputError, suggestion
from verifier.kernel.properties.definition import Mistake, Promise
from verifier.kernel.properties.table import property_of


class Cast:
    def __init__(self, claim: Claim, mechanism: Convention) -> None:
        load = mechanism.program.beside

        def helper(target: Target, names: tuple[str, ...], optional: str | None = None) -> Convention:
            """It gets the `optional` argument too, unless a parameter or a default has that name."""
            program = load(target)
            if optional not in (None, *claim.params, *mechanism.defaults) and _needs(program, optional):
                names = (*names, str(optional))
            return Convention(program, names, list(claim.params), claim, mechanism.defaults)

        lists = tuple(claim.inputs())
        auction = ("values", "ctrs", *lists, "outcome", "mechanism", *["reference"] * bool(claim.reference))
        facts = [each.name for each in _facts(claim)]
        definition = property_of(claim).definition
        self.mechanism = mechanism
        self.reference = of_mechanism(load(claim.reference), claim) if claim.reference else None
        slot = "slot" if claim.outcome == "slots" else None
        self.utility = (
            helper(claim.utility, of_utility(claim), slot) if isinstance(claim.utility, Target) else None
        )
        self.property = (
            helper(definition.holds, auction, "average") if isinstance(definition, Promise) else None
        )
        self.assumptions = [helper(target, auction) for target in claim.assume]
        self.clicks = helper(claim.clicks, ("slots", "ctrs", *facts)) if claim.clicks else None
        self._check_asked(claim)

    def by_role(self) -> dict[str, Convention]:
        roles = {role: x for role, x in vars(self).items() if isinstance(x, Convention)}
        return roles | {f"assume {i}": x for i, x in enumerate(self.assumptions, 1)}

    def _check_asked(self, claim: Claim) -> None:
        """What nobody asks for is most likely misspelt, and the claim would be about something else."""
        everyone, where = self.by_role().values(), self.mechanism.program.location
        known = list(dict.fromkeys(name for function in everyone for name in function.own))
        for name in (*claim.public, *claim.private):
            entry = claim.inputs()[name].names_of_an_entry if self.utility else ()
            by_utility = self.utility and any(map(self.utility.takes, entry))
            if not by_utility and not any(function.takes(name) for function in everyone):
                hint = f" {suggestion(name, known)}" if known else ""
                raise InputError(f"no function of this claim asks for the input '{name}'.{hint}", where)
        for name in claim.params:
            if not any(function.takes(name) for function in everyone):
                label = claim.mechanism.label
                raise InputError(f"{label} has no parameter '{name}'. {suggestion(name, known)}", where)
        if self.reference and not any(function.takes("reference") for function in everyone):
            raise InputError("--reference is given, but the property has no argument `reference`", where)


def _needs(program: Program, name: str | None) -> bool:
    """Whether its function has an argument of this name, with no default."""
    try:
        parameter = parameters_of(program.function).get(name or "")
    except (TypeError, ValueError):
        return False
    return parameter is not None and parameter.default is parameter.empty


def binds_lies(claim: Claim, cast: Cast) -> bool:
    """Whether the property is about lies, and an assumption may rule them all out."""
    has_lies = claim.bidders > 0 and bool(property_of(claim).varies(claim))
    return has_lies and any(assumption.asks("bids") for assumption in cast.assumptions)


def of_utility(claim: Claim) -> tuple[str, ...]:
    """What a utility may ask for: her value, what she gets and pays, and her entry of each other input."""
    facts = _facts(claim)
    own = [each.singular for each in claim.inputs().values() if each not in facts and each.name != "bids"]
    return ("value", *own, "clicks", "payment", *(name for each in facts for name in each.names_of_an_entry))


def _facts(claim: Claim) -> list[Input]:
    """The inputs that clicks may depend on: all but those that every bidder reports in every claim."""
    return [each for each in claim.inputs().values() if not (each.built_in and each.private)]


def another_auction(
    functions: Sequence[Convention | None],
    rows: Mapping[str, Sequence[Any]],
    bids: Any,
    changes: Mapping[str, Any],
) -> tuple[dict[str, list[Any]], dict[str, Any]]:
    """The lists and the changed parameters of `mechanism(bids, **changes)`. The mechanism comes first.

    What is not passed stays as in `rows`. With other bidders, a list that `functions` read must be passed.
    """
    mechanism = functions[0]
    assert mechanism is not None
    for name in changes:
        if name not in rows and name not in mechanism.own:
            hint = suggestion(name, ["ctrs", *rows, *mechanism.own])
            raise Mistake(f"passes '{name}', which {mechanism.label} does not have. {hint}".removesuffix("."))
    lists = {name: list(changes.get(name, row)) for name, row in {**rows, "bids": bids}.items()}
    count = len(lists["bids"])
    for name, row in lists.items():
        each = mechanism.lists[name]
        is_read = any(function and function.takes(name) for function in functions) or name == "qualities"
        if len(row) != count and (name in changes or is_read and each.domain.has_two()):
            raise Mistake(
                f"runs an auction with {count} bids and {len(row)} {name}. Pass {name}=[...] to match"
            )
        if len(row) != count:
            lists[name] = [each.domain.simplest()] * count
    return lists, {name: x for name, x in changes.items() if name not in rows and kind_of(x)}


@contextmanager
def passing(
    mechanism: Convention,
    clicks: Convention | None,
    arguments: Mapping[str, Any],
    convert: Callable[[Any], Any] = force,
) -> Iterator[None]:
    """Within this block, the mechanism gets these arguments of a property with the types that they have.

    The click model gets the parameters among them. `convert` is applied to each number.
    """
    lists, params = {}, {}
    for name, x in arguments.items():
        if name not in mechanism.inputs:
            params[name] = x = convert(x)
            if not (kind_of(x) or isinstance(x, str | Enum | None)):
                raise Mistake(f"passes a {type(x).__name__} as '{name}'. Pass a number, a text or None")
        elif isinstance(x, list | tuple):
            entries = [convert(entry) if kind_of(entry) else entry for entry in x]
            lists[name] = entries if isinstance(x, list) else tuple(entries)
        elif journal.is_array(x):
            lists[name] = x
    programs = [function.program for function in (clicks, mechanism) if function]
    for program in programs:
        program.passed = lists | params if program is mechanism.program else params
    lasting = session.current.lasting
    try:
        with lasting.another_run() if lasting else nullcontext():
            yield
    finally:
        for program in programs:
            program.passed = {}


def passed_to(function: Convention) -> Hashable:
    """Equal for two calls of a function on the same terms, if `passing` makes no difference between them."""
    found: list[Hashable] = []
    for name, x in sorted(function.program.passed.items()):
        if name not in function.inputs:
            found.append((name, types_of(x), term_of(x)) if kind_of(x) else (name, x))
        elif type(x) is not list or any(types_of(entry) != {float} for entry in x if kind_of(entry)):
            found.append((name, type(x), *(types_of(entry) for entry in x if kind_of(entry))))
    return tuple(found)
