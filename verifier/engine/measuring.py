"""The expected revenue and welfare of truthful bids. This runs users' code, so it belongs in a worker."""

import math
import time
from fractions import Fraction
from functools import partial
from itertools import accumulate, chain, combinations, repeat
from typing import Any, NoReturn

from verifier.common.measurement import Amount, Measurement
from verifier.common.result import Counterexample
from verifier.common.simple_inputs import simple_input, simple_params
from verifier.kernel import terms
from verifier.kernel.averages import means
from verifier.kernel.averages.regions import NotExact
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import Interval
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.errors import InputError, ReachesOutside, Unsupported
from verifier.kernel.model.problem import Problem
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.smt.z3_solver import Z3
from verifier.kernel.terms import Term, open_orders
from verifier.kernel.terms.selection import column, order, pick
from verifier.kernel.terms.walk import substitution
from verifier.search.analysis import Analysis
from verifier.search.real.averaging import Statistic, Tally
from verifier.search.real.program import RealProgram, work_of
from verifier.search.real.real_runner import BeyondLimits
from verifier.search.real.sandbox import SandboxViolation
from verifier.search.replay import Malfunctioning
from verifier.validation import averages

# An estimate has this many batches, and so its interval is this many standard errors wide on each side:
# Student's t at 99%, for 19 degrees of freedom.
BATCHES, STANDARD_ERRORS = 20, 2.861
MOST_RUNS, LEAST_RUNS = 800, 25  # in a batch
# An event this many times likelier than one run goes unseen once in a hundred times.
MISSED_RUNS = 4.6

STATISTICS: dict[str, Statistic] = {
    "revenue": lambda run: math.fsum(run.payments),
    "welfare": lambda run: math.fsum(bid * clicks for bid, clicks in zip(run.bids, run.clicks)),
}


def exactly(claim: Claim) -> Measurement | str:
    """The exact amounts, or else why there are none. Raises InputError, also for a mechanism that fails."""
    if claim.search:
        return "a command can only be run" if claim.command else "--search asks for none"
    try:
        amounts, runs = expected(claim)
    except ReachesOutside:
        raise
    except Unsupported as refusal:
        where = f" (line {refusal.location.line})" if refusal.location else ""
        return refusal.message.partition(". ")[0] + where
    except NotExact as gap:
        return gap.reason
    return Measurement(claim, {name: Amount(terms.value_of(x)) for name, x in amounts.items()}, runs)


def expected(claim: Claim) -> tuple[dict[str, Term], int]:
    """Each quantity as a term over any open parameters, and how many runs of the real program agree.

    Raises NotExact; and InputError for code that is refused, that fails, or that disagrees.
    """
    problem = Analysis(claim, Oracle(Z3(), math.inf)).problem
    market, amounts = problem.market, _per_auction(problem)
    *found, failure = means.mean(claim, amounts, market.bids, market.domain)
    if terms.mask_of([*found, failure]) & ~terms.mask_of(market.params.values()):
        raise NotExact("it depends on an order that a library leaves open")
    program, auction, everyone = RealProgram(claim), _auction(claim), range(claim.bidders)
    fix = substitution(simple_params(market))
    rare = partial(averages.one_of_each_case, claim, list(map(fix, amounts)), market.bids)
    wanted = {
        f"the {name}": (terms.value_of(fix(mean)), STATISTICS[name]) for name, mean in zip(STATISTICS, found)
    }
    try:
        if failure is not terms.ZERO:
            Tally(program.runner, auction, everyone, {}).look_at(rare())
            raise NotExact("on exact numbers the mechanism can fail, though it was not seen to on floats")
        disagreement = averages.compare(program, auction, everyone, wanted, rare)
    except Malfunctioning as fault:
        _fail(fault.case)
    except BeyondLimits:
        raise InputError("these numbers are beyond the range of floats, so nothing confirms them") from None
    if disagreement:
        raise InputError(disagreement, program.runner.program.location)
    return dict(zip(STATISTICS, found)), program.runner.runs


def _per_auction(problem: Problem) -> list[Term]:
    """The revenue and the welfare of truthful bids, and 1 where the mechanism fails, as terms."""
    market, trace = problem.market, problem.trace()
    faults = [fault.condition for fault in trace.faults]
    if problem.claim.outcome == "shares":
        ranked = (pick(place, column(trace.slots)) for place in order([[-share for share in trace.slots]]))
        supplies = accumulate(chain(market.ctrs, repeat(terms.ZERO)))
        faults += [sold > supply for sold, supply in zip(accumulate(ranked), supplies)]
        faults += [share < 0 for share in trace.slots]
    else:
        faults += [terms.equal(a, b) & (a < len(market.ctrs)) for a, b in combinations(trace.slots, 2)]
    if problem.claim.clicks:
        faults += [fault.condition for fault in problem.clicks(trace.slots, market.rows).faults]
    welfare = terms.total(bid * x for bid, x in zip(market.bids, problem.everyones_clicks(trace.slots)))
    # A prior leaves no other input open, though a private one is still a variable.
    plain = simple_input(market)
    fix = open_orders.rerun(
        {x: plain[x] for row in market.rows.values() for x in row if x.free and row is not market.bids}
    )
    return list(map(fix, [terms.total(trace.payments), welfare, terms.ite(terms.any_of(faults), 1, 0)]))


def estimate(claim: Claim, why: str, seed: int, seconds: float) -> Measurement:
    """From seeded runs of the real program. Only a program that is very slow gets fewer than usual."""
    real = RealProgram(claim, sandboxed=not claim.search).runner
    try:
        trial = Tally(real, _auction(claim), range(claim.bidders), STATISTICS)
        trial.add_batch(2, seed)  # the first runs also load the program
        start = time.monotonic()
        trial.add_batch(LEAST_RUNS, seed)
        affordable = seconds / (time.monotonic() - start + 1e-9) * LEAST_RUNS / BATCHES
        runs = max(LEAST_RUNS, int(MOST_RUNS / work_of(claim.bidders)))
        while runs > affordable and runs >= 4 * LEAST_RUNS:
            runs //= 4
        tally = Tally(real, _auction(claim), range(claim.bidders), STATISTICS)
        for batch in range(BATCHES):
            tally.add_batch(runs, seed * BATCHES + batch)
    except Malfunctioning as failure:
        _fail(failure.case)
    except SandboxViolation as violation:
        raise InputError(f"there is no exact answer ({why}), and {violation}. --search allows that") from None
    except BeyondLimits:
        raise InputError("these numbers are beyond the range of floats") from None
    return Measurement(claim, {name: _estimated(tally, name) for name in STATISTICS}, tally.runs, why, seed)


def _estimated(tally: Tally, name: str) -> Amount:
    """Rounded to the second digit of the margin, with the interval's ends rounded outwards."""
    mean = tally.mean(name)
    margin = STANDARD_ERRORS * tally.standard_error(name) + MISSED_RUNS * tally.width(name) / tally.runs
    margin = max(margin, abs(mean) / 10**5) or 1e-9
    unit = Fraction(10) ** (math.floor(math.log10(margin)) - 1)
    low, high = math.floor(Fraction(mean - margin) / unit), math.ceil(Fraction(mean + margin) / unit)
    return Amount(unit * round(Fraction(mean) / unit), (unit * low, unit * high))


def _auction(claim: Claim) -> Counterexample:
    """The market's inputs, with plain values in place of those that the prior draws."""
    rows: dict[str, Any] = {
        name: each.fixed or (each.domain.simplest(),) * claim.bidders for name, each in claim.inputs().items()
    }
    qualities = rows.pop("qualities")
    assert isinstance(claim.ctrs, tuple)
    return Counterexample(
        ctrs=claim.ctrs,
        values=rows.pop("bids"),
        allowances=rows.pop("allowances"),
        qualities=qualities if claim.qualities else None,
        inputs=rows,
        params={name: x.simplest() if isinstance(x, Interval) else x for name, x in claim.params.items()},
    )


def _fail(case: Counterexample) -> NoReturn:
    what = "crashes" if case.kind is Breakdown.CRASH else "gives an infeasible outcome"
    bids = ", ".join(f"{float(bid):.9g}" for bid in case.values[:12])
    raise InputError(f"the mechanism {what} on the bids ({bids}): {case.detail}", case.location)
