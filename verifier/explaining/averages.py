"""For a counterexample over a prior: what each of a few reports gets her on average."""

from dataclasses import replace
from fractions import Fraction

from verifier.common.explanation import Explanation, Offer
from verifier.common.result import Chance, Counterexample, Report, Result
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import OneOf
from verifier.search import replay
from verifier.search.real.replaying import runner_for

STEPS, MOST_OPTIONS = 5, 10
# A replay lists the cases anew, so a report need not hold very many.
MOST_CASES = 50


def with_offers(result: Result, claim: Claim, case: Counterexample) -> Result:
    runner, her = runner_for(claim, case), case.bidder or 0
    runs = {case.values[her]: case.truthful} | ({case.report.bid: case.lying} if case.report else {})
    offers = []
    for bid in sorted({*_plain_bids(claim), *runs}):
        run = runs.get(bid) or replay.run(runner, case, Report(bid, case.allowances[her]))
        offers.append(Offer(bid, run.clicks, run.payment))
    lottery = case.lottery if len(case.lottery) <= MOST_CASES else (Chance(Fraction(1), ()),)
    shown = replace(case, lottery=lottery, ties=None)
    return replace(result, counterexample=shown, explanation=Explanation(offers=tuple(offers)))


def _plain_bids(claim: Claim) -> list[Number]:
    domain = claim.inputs()["bids"].domain
    if isinstance(domain, OneOf):
        return sorted(domain.numbers)[:: -(-len(domain.options) // MOST_OPTIONS)]
    assert domain.high is not None
    return [domain.low + (domain.high - domain.low) * Fraction(i, STEPS) for i in range(1, STEPS)]
