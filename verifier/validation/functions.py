"""Compares the functions of a claim other than its mechanism with their terms."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeAlias

from verifier.common.result import Counterexample, rows_of
from verifier.kernel import terms
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError
from verifier.kernel.model import preferences
from verifier.kernel.terms import Evaluator, Term, any_of
from verifier.search.analysis import Analysis
from verifier.search.evaluating import CaseEvaluator
from verifier.search.real import differences, noise
from verifier.search.real.program import RealProgram
from verifier.search.runner import Malfunction, Runner

# What a function gives, as numbers: a truth value is 0 or 1. Text stands for a failure.
Answer: TypeAlias = Sequence[Number] | str
# Runs one function of the claim, on the numbers of the runner that it is given.
Ask: TypeAlias = Callable[[Runner, Counterexample], Answer]
# The first bidder's utility is compared at prices that are shares of a bid: whose, and what share.
_LOTS = ((1, Fraction(1)), (1, Fraction(1, 2)), (1, Fraction(2)), (0, Fraction(0)))


class Function(NamedTuple):
    name: str  # such as "the utility own.py:utility"
    terms: Sequence[Term]  # its answer, on the market's variables
    ask: Ask
    is_assumption: bool = False  # the others are only asked about auctions that meet the assumptions


def functions_of(analysis: Analysis) -> Iterator[Function]:
    """All but the property, whose terms are proved true: to compare it is to look for a violation."""
    cast, market = analysis.cast, analysis.market
    for i, assumption in enumerate(cast.assumptions):
        holds = ~any_of(analysis.answer(assumption, market.bids, market.rows).denials)
        yield Function(f"the assumption {assumption.label}", [holds], partial(_assumption, i), True)
    if cast.reference:
        trace = analysis.trace_on(market.rows, cast.reference)
        yield Function(f"the reference {cast.reference.label}", [*trace.slots, *trace.payments], _reference)
    if cast.clicks:
        clicks = analysis.clicks(analysis.problem.trace().slots, market.rows).clicks
        yield Function(f"the click model {cast.clicks.label}", clicks, _clicks)
    if cast.utility and market.bids:
        hers = {name: row[0] for name, row in market.rows.items()}
        for payer, share in _LOTS:
            payer = min(payer, len(market.bids) - 1)
            won, payment = (
                market.ctrs[0] * min(1, math.ceil(share)),
                market.bids[payer] * market.ctrs[-1] * share,
            )
            slot = terms.number(0 if share else len(market.ctrs))
            finite, parts = preferences.lot(analysis.problem, hers, won, payment, slot).utility
            answer = [finite, *(terms.ite(finite, part, 0) for part in parts)]
            yield Function(
                f"the utility {cast.utility.label}", answer, partial(_utility, payer, share, len(parts))
            )


def disagreement(
    program: RealProgram, function: Function, case: Counterexample, values: Iterator[Mapping[Term, object]]
) -> str | None:
    """An account, if the real function's answer is that of the terms under none of these values.

    The values are those of the auction, with each order that the libraries may give.
    """
    real = _asked(function, program.runner, case)
    share = noise.NARROW_NOISE if program.runner.has_narrow_floats else noise.NOISE
    alike = partial(_alike, share * noise.scale(case.auction(None), ()))
    expected: Answer | None = None
    for each in values:
        answer = list(map(Evaluator(each), function.terms))
        if alike(answer, real):
            return None
        expected = answer if expected is None else expected
    if expected is None or program.rounding.explains_answer(partial(_asked, function), case, expected, alike):
        return None
    auction = case.auction(None)
    unread = [name for name in rows_of(auction) if not program.runner.is_read(name)]
    lines = differences.account(auction, unread, {})
    return (
        f"{function.name} does something that the analysis models wrongly, and rounding does not explain it. "
        f"So a proof would not be about your claim.{lines}"
        f"\n  The analysis: {_shown(expected)}\n  The real program: {_shown(real)}"
    )


def _asked(function: Function, runner: Runner, case: Counterexample) -> Answer:
    try:
        return function.ask(runner, case)
    except Malfunction as fault:
        return f"it fails: {fault.detail}"
    except InputError as error:
        return error.message


def _alike(slack: Number, one: Answer, other: Answer) -> bool:
    if isinstance(one, str) or isinstance(other, str):
        return isinstance(one, str) and isinstance(other, str)
    # The slack is for amounts of money. It must not make two slots, or true and false, alike.
    limit = min(float(slack), 0.5)
    return all(
        math.isclose(float(a), float(b), rel_tol=float(noise.NOISE), abs_tol=limit)
        for a, b in zip(one, other, strict=True)
    )


def _shown(answer: Answer) -> str:
    if isinstance(answer, str):
        return answer
    return ", ".join(str(x) if isinstance(x, bool) else f"{float(x):.12g}" for x in answer[:24])


def _outcome(runner: Runner, case: Counterexample) -> Outcome:
    return runner.run(**case.auction(None), draws=case.draws, seed=case.seed)


def _assumption(index: int, runner: Runner, case: Counterexample) -> Answer:
    return [CaseEvaluator(runner, case).meets(runner.cast.assumptions[index])]


def _reference(runner: Runner, case: Counterexample) -> Answer:
    slots, payments = _outcome(runner.reference, case)
    return [*(len(case.ctrs) if slot is None else slot for slot in slots), *payments]


def _clicks(runner: Runner, case: Counterexample) -> Answer:
    slots = _outcome(runner, case).slots
    return CaseEvaluator(runner, case).clicks(slots, case.ctrs, rows_of(case.auction(None)))


def _utility(payer: int, share: Fraction, width: int, runner: Runner, case: Counterexample) -> Answer:
    clicks, payment = case.ctrs[0] * min(1, math.ceil(share)), case.values[payer] * case.ctrs[-1] * share
    finite, parts = CaseEvaluator(runner, case).utility(0, clicks, payment, 0 if share else None)
    return [finite, *parts, *[0] * (width - len(parts))]
