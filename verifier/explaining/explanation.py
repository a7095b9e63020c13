"""Adds to a refutation what helps a reader to check it and to mend its cause. It changes no verdict."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from verifier.common.explanation import Cause, Diagnosis, Explanation
from verifier.common.result import Counterexample, Result
from verifier.common.sentences import is_about_a_gain
from verifier.explaining.averages import with_offers
from verifier.explaining.crashing import auctions_that_raise_alike
from verifier.explaining.decisions import decisions
from verifier.explaining.diagnosis import diagnose
from verifier.explaining.pricing import price_line
from verifier.explaining.smaller import in_a_smaller_market
from verifier.explaining.ties import with_ties_checked
from verifier.frontend.execution import session
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError, Location
from verifier.search.real.real_runner import BeyondLimits
from verifier.search.real.replaying import runner_for
from verifier.search.runner import Runner

# What can be said of ties before any run has shown it.
_UNCHECKED = {"none": "distinct", "matched-bid": "unsettled"}


def explained(result: Result, keep: Callable[[Result], None] = lambda _: None) -> Result:
    """The refutation with its explanation. This runs users' code near the counterexample.

    `keep` is given the result after each stage, in case time runs out.
    """
    claim, case = result.claim, result.counterexample
    if not case or not isinstance(claim, Claim):
        return result
    try:
        for result in _stages(result, claim, case):  # noqa: B020
            keep(result)
    except (InputError, BeyondLimits, TooManyDigits, OverflowError):
        pass  # on some nearby input the code is refused, or passes a limit
    except Exception as error:
        note = f"The explanation is incomplete, through an internal error ({type(error).__name__}: {error})."
        return replace(result, notes=(*result.notes, note))
    return result


def _stages(result: Result, claim: Claim, case: Counterexample) -> Iterator[Result]:
    """The result, with more of its explanation each time."""
    yield replace(result, counterexample=replace(case, ties=_UNCHECKED.get(case.ties or "", case.ties)))
    if case.over_prior:
        yield with_offers(result, claim, case)
        return
    if count := auctions_that_raise_alike(claim, case):
        yield replace(
            result, counterexample=replace(case, ties=None), explanation=Explanation(always_raises=count)
        )
        return
    if case.estimate:  # each further question would take thousands of runs
        return
    runner = runner_for(claim, case)
    case, tied = with_ties_checked(runner, case)
    result = replace(result, counterexample=case, explanation=Explanation(tied=tied))
    yield result
    if smaller := in_a_smaller_market(claim, case):
        runner = smaller[0]
        case, tied = with_ties_checked(*smaller)
        result = replace(result, smaller=case)
    known = Explanation(decisions=decisions(runner, case) if case.draws else (), tied=tied)
    yield replace(result, explanation=known)
    diagnosis = diagnose(runner, case)
    yield replace(result, explanation=replace(known, diagnosis=diagnosis))
    line = _priced_at(runner, case, diagnosis)
    if diagnosis:
        yield replace(result, explanation=replace(known, diagnosis=replace(diagnosis, priced_at=line)))
    else:
        yield replace(result, explanation=replace(known, priced_at=line))


def _priced_at(runner: Runner, case: Counterexample, diagnosis: Diagnosis | None) -> Location | None:
    """The line that computes the price at fault. None where the price is not known or likely to be."""
    runs = [(report, run) for report, run in ((None, case.truthful), (case.report, case.lying)) if run]
    if diagnosis is None:
        is_about_money = case.kind == "overcharge" or is_about_a_gain(case.kind)
        runs = [(report, run) for report, run in runs if is_about_money and run.payment]
    elif diagnosis.cause is Cause.PRICE:
        runs = [pair for pair, offer in zip(runs, diagnosis.offers) if offer.truthful_price != offer.payment]
    else:
        runs = [] if diagnosis.cause in (Cause.ALLOCATION, Cause.MONOTONICITY) else runs[-1:]
    # The line of interest is one that charges her something, which a loser's default does not.
    for report, _ in sorted(runs, key=lambda pair: not pair[1].payment)[:1]:
        line = price_line(runner, case, report)
        return line and session.locate(*line)
    return None
