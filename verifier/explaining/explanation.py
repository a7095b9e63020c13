"""Adds to a refutation what helps a reader to check it and to mend its cause. It changes no verdict."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from verifier.common.explanation import Explanation
from verifier.common.result import Counterexample, Result
from verifier.explaining.decisions import decisions
from verifier.explaining.diagnosis import diagnose
from verifier.explaining.smaller import in_a_smaller_market
from verifier.explaining.ties import with_ties_checked
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.search.real.auctioneer import BeyondLimits
from verifier.search.real.replaying import auctioneer_for

# What can be said of ties before any run has shown it.
_UNCHECKED = {"none": "distinct", "matched-bid": "unsettled"}


def explained(result: Result, keep: Callable[[Result], None] = lambda _: None) -> Result:
    """This runs users' code near the counterexample. `keep` gets each stage, in case time runs out."""
    claim, case = result.claim, result.counterexample
    if not case or not isinstance(claim, Claim):
        return result
    try:
        for result in _stages(result, claim, case):  # noqa: B020
            keep(result)
    except (InputError, BeyondLimits, TooManyDigits):
        pass  # on some nearby input the code is refused, or passes a limit
    except Exception as error:
        note = f"The explanation is incomplete, through an internal error ({type(error).__name__}: {error})."
        return replace(result, notes=(*result.notes, note))
    return result


def _stages(result: Result, claim: Claim, case: Counterexample) -> Iterator[Result]:
    yield replace(result, counterexample=replace(case, ties=_UNCHECKED.get(case.ties or "", case.ties)))
    auctioneer = auctioneer_for(claim, case)
    case, tied = with_ties_checked(auctioneer, case)
    yield (result := replace(result, counterexample=case, explanation=Explanation(tied=tied)))
    if smaller := in_a_smaller_market(claim, case):
        auctioneer = smaller[0]
        case, tied = with_ties_checked(*smaller)
        result = replace(result, smaller=case)
    decided = decisions(auctioneer, case) if case.draws else ()
    yield replace(result, explanation=Explanation(None, decided, tied))
    yield replace(result, explanation=Explanation(diagnose(auctioneer, case), decided, tied))
