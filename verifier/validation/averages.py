"""The witness of an exact average: the mean of many runs of the real program, which integrates nothing."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice, product

from verifier.common.result import Counterexample
from verifier.kernel import terms
from verifier.kernel.arithmetic import Number, rational, show
from verifier.kernel.averages import means
from verifier.kernel.averages.regions import NotExact
from verifier.kernel.claims.claim import Claim
from verifier.kernel.market import draws_in
from verifier.kernel.model.problem import Problem
from verifier.kernel.properties.definition import Guarantee
from verifier.kernel.proving.prover import Prover
from verifier.kernel.reductions import lotteries, priors, promises
from verifier.kernel.smt.oracle import OutOfTime
from verifier.kernel.terms import Term, open_orders
from verifier.kernel.terms.walk import substitution
from verifier.search import cubature, replay, sampling
from verifier.search.real import stages
from verifier.search.real.averaging import Settlement, Statistic, Tally
from verifier.search.real.program import RealProgram
from verifier.search.real.real_runner import BeyondLimits
from verifier.validation.finding import TOO_SLOW, Finding
from verifier.validation.predicting import values_of

AUCTIONS, BATCHES, BATCH = 2, 10, 50
# Ten batches are this many standard errors off about once in 300,000 times.
STANDARD_ERRORS = 10
# An event that is this many times likelier than one run is almost never missed.
MISSED_RUNS = 15
MAX_POINTS = 2000


def check(prover: Prover, program: RealProgram) -> Finding:
    """Of a proof: in a few auctions, one bidder's mean clicks and payment. It is silent if none was taken."""
    problem = prover.problem
    is_of_welfare = isinstance(prover.claimed.definition, Guarantee)
    took_means = is_of_welfare or promises.reads_average(problem) or prover.has_averaged()
    if not took_means or not problem.bidders:
        return Finding()
    if not problem.claim.prior and not draws_in(terms.mask_of(problem.trace().terms())):
        return Finding()
    program.allow(stages.seconds_for(problem.claim.timeout, asked=False))
    real, before = program.runner, program.runner.runs
    in_scope = (
        case for case in islice(program.generator(seed=4).auctions(), 50) if replay.in_scope(real, case)
    )
    try:
        for turn, case in enumerate(islice(in_scope, 1 if is_of_welfare else AUCTIONS)):
            with suppress(BeyondLimits, NotExact):
                if error := _in_one_auction(problem, program, case, turn, is_of_welfare):
                    return Finding(error=error)
    except replay.Malfunctioning:
        pass  # the search of the real program is the one to judge that, with its rounding
    except OutOfTime:
        return Finding(unfinished=TOO_SLOW)
    runs = real.runs - before
    if runs < BATCHES * BATCH:
        return Finding(note="No exact average could be compared with runs of the real program.")
    return Finding(compared=f"its exact averages in {runs:,} runs", auctions=runs)


def _in_one_auction(
    problem: Problem, program: RealProgram, case: Counterexample, turn: int, is_of_welfare: bool
) -> str | None:
    claim, market, trace = problem.claim, problem.market, problem.trace()
    given, everyone = values_of(market, case), range(problem.bidders)
    clicks, her = problem.everyones_clicks(trace.slots), -turn % problem.bidders
    drawn = [i for i in everyone if i != her and claim.prior]
    rivals = [market.bids[i] for i in drawn]
    fix = open_orders.rerun({x: value for x, value in given.items() if x not in rivals})
    wanted: dict[str, tuple[Term, Statistic]] = {}
    for i in [her] if claim.prior else everyone:
        wanted[f"the mean clicks of bidder {i}"] = clicks[i], partial(_entry, "clicks", i)
        if not is_of_welfare:
            wanted[f"the mean payment of bidder {i}"] = trace.payments[i], partial(_entry, "payments", i)
    amounts = [amount for amount, _ in wanted.values()]
    if claim.prior:
        exact = priors.interim(problem, her)
    else:
        # Where it is cheap, the mean is taken as the proof took it: before the bids are known.
        exact = lotteries.mean(problem, list(map(fix, amounts)) if is_of_welfare else amounts)
    exact = list(map(fix, exact))
    if terms.mask_of(exact):
        raise NotExact("it depends on an order that a library leaves open")
    pairs = {name: (terms.value_of(mean), wanted[name][1]) for name, mean in zip(wanted, exact, strict=True)}
    return compare(
        program, case, drawn, pairs, partial(one_of_each_case, claim, list(map(fix, amounts)), rivals)
    )


def _entry(row: str, bidder: int, run: Settlement) -> float:
    amount: float = getattr(run, row)[bidder]
    return amount


def compare(
    program: RealProgram,
    case: Counterexample,
    drawn: Sequence[int],
    exact: Mapping[str, tuple[Number, Statistic]],
    rare: Callable[[], list[sampling.Sample]],
) -> str | None:
    """A sentence if some exact average is further from the mean of the runs than chance can explain.

    `exact` has, by its name, each average and what it is the average of. The prior draws the bids of `drawn`.
    `rare` gives runs that show the events which sampling may miss. Raises Malfunctioning and OutOfTime.
    """
    tally = Tally(program.runner, case, drawn, {name: pair[1] for name, pair in exact.items()})
    for batch in range(BATCHES):
        program.check_time()
        tally.add_batch(BATCH, batch)

    def is_off(name: str) -> bool:
        chance = STANDARD_ERRORS * tally.standard_error(name) + MISSED_RUNS * tally.width(name) / tally.runs
        rounding = sampling.ROUNDING * (abs(tally.mean(name)) + float(max(case.ctrs)))
        return abs(tally.mean(name) - float(exact[name][0])) > chance + rounding

    if any(map(is_off, exact)):
        tally.look_at([*sampling.extremes(program.claim, len(drawn)), *rare()])
    for name in filter(is_off, exact):
        return (
            f"The analysis gives {show(exact[name][0])} for {name}, but {tally.runs:,} runs of the real "
            f"program give {tally.mean(name):.4g} on average. This code is modelled wrongly."
        )
    return None


def one_of_each_case(claim: Claim, amounts: Sequence[Term], bids: Sequence[Term]) -> list[sampling.Sample]:
    """Runs on each of which the amounts take another form. They depend on these bids and on draws alone."""
    options = means.chances_of(claim)
    profiles = islice(product(options, repeat=len(bids)), MAX_POINTS) if options else [()]
    found = []
    for profile in profiles:
        fixed = list(map(substitution(dict(zip(bids, profile))), amounts))
        ranges = means.ranges_of(claim, fixed, () if options else bids)
        with suppress(NotExact):
            for _, point in cubature.points(fixed, ranges, MAX_POINTS, constant=False):
                draws = lotteries.as_sequence({draw: point[draw] for draw in draws_in(terms.mask_of(ranges))})
                values = profile if options else tuple(point[bid] for bid in bids)
                found.append(sampling.Sample(tuple(map(rational, draws)), values, 0))
    return found[:MAX_POINTS]
