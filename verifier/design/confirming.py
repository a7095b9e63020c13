"""The witnesses of a design. They run programs, and ask no solver."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache
from typing import Any

from verifier.common.designs import Types
from verifier.common.result import Counterexample
from verifier.kernel.arithmetic import Number, show
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.properties.definition import NOTHING, Utility
from verifier.kernel.reductions.mechanisms import Mechanisms
from verifier.kernel.terms import number, value_of
from verifier.search.evaluating import CaseEvaluator
from verifier.search.real.program import RealProgram
from verifier.search.runner import Runner

# A user's utility is compared at these shares of her value, as payments. Floats hold them, and none is round.
_SHARES = tuple(Fraction(k, 64) for k in (0, 3, 11, 23, 37, 59, 83, 151))


class Contradiction(Exception):
    """What a run shows to be wrong, in words."""


def _utility(runner: Runner, value: Number, allowance: Number, slot: int | None, paid: Number) -> Utility:
    ctrs: Any = runner.claim.ctrs
    case = Counterexample(ctrs=ctrs, values=(value,), allowances=(allowance,))
    return CaseEvaluator(runner, case).utility(0, Fraction(0) if slot is None else ctrs[slot], paid, slot)


def run_everywhere(market: Claim, source: str, profiles: list[Types]) -> dict[Types, Any]:
    """The outcome of the written mechanism on each profile. Raises Contradiction unless it is truthful."""
    program: dict[str, Any] = {}
    exec(source, program)
    outcomes = {
        p: program["mechanism"](list(p.values), list(market.ctrs), list(p.allowances)) for p in profiles
    }
    menus: dict[object, list[tuple[Number, Number, int | None, Fraction]]] = {}
    for (values, allowances), (slots, payments) in outcomes.items():
        taken = [slot for slot in slots if slot is not None]
        if len(set(taken)) < len(taken) or not set(taken) <= set(range(market.slots)) or min(payments) < 0:
            raise Contradiction(f"its outcome on the bids {_listed(values)} is ill formed")
        for i, (value, allowance) in enumerate(zip(values, allowances, strict=True)):
            kept = {"value": allowance, "allowance": value}.get(market.misreport)
            rivals = values[:i], values[i + 1 :], allowances[:i], allowances[i + 1 :]
            menus.setdefault((rivals, kept), []).append((value, allowance, slots[i], payments[i]))
    runner = Runner(market)
    utility = cache(lambda *arguments: _utility(runner, *arguments))
    for menu in set(map(tuple, menus.values())):
        offers = {(slot, paid) for _, _, slot, paid in menu}
        for value, allowance, slot, paid in menu:
            truth = utility(value, allowance, slot, paid)
            if any(
                other.exceeds(truth) for other in (NOTHING, *(utility(value, allowance, *x) for x in offers))
            ):
                raise Contradiction(f"a bidder of value {show(value)} loses by the truth, or gains by a lie")
    return outcomes


def worst_ratio(market: Claim, outcomes: Mapping[Types, Any]) -> Number:
    """The largest ratio of the optimum to the welfare."""
    ctrs: Any = market.ctrs
    worst: Number = Fraction(1)
    for values, slots in {(types.values, tuple(slots)) for types, (slots, _) in outcomes.items()}:
        optimum = sum(value * ctr for value, ctr in zip(sorted(values, reverse=True), ctrs))
        welfare = sum(
            value * ctrs[slot] for value, slot in zip(values, slots, strict=True) if slot is not None
        )
        worst = max(worst, optimum / welfare if welfare else math.inf if optimum else worst)
    return worst


def compare_utility(mechanisms: Mechanisms) -> int:
    """In how many cases the user's unchanged utility gave what its terms say. Raises Contradiction."""
    market, count = mechanisms.design.market, 0
    if not isinstance(market.utility, Target):
        return 0
    real = RealProgram(market).runner
    for type_, (value, allowance) in enumerate(mechanisms.types):
        for slot, share in ((j, share) for j in range(market.slots + 1) for share in _SHARES):
            payment = (value or 1) * share
            finite, parts = _utility(real, value, allowance, slot if slot < market.slots else None, payment)
            modelled = mechanisms.lot(type_, slot, number(payment)).utility
            pairs = zip(parts, map(value_of, modelled.parts)) if finite else ()
            are_close = all(math.isclose(a, b, rel_tol=1e-9, abs_tol=1e-9) for a, b in pairs)
            if finite != value_of(modelled.finite) or not are_close:
                where = f"at the value {show(value)} and the payment {show(payment)}"
                raise Contradiction(f"the utility does something that the analysis models wrongly, {where}")
            count += 1
    return count


def _listed(numbers: tuple[Number, ...]) -> str:
    return ", ".join(map(show, numbers))
