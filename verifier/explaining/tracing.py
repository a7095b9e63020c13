"""A counterexample's auction as terms, with some of its numbers left open."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from verifier.common.result import Auction, Counterexample, rows_of
from verifier.frontend.encoding import runs
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.loading.convention import of_mechanism
from verifier.frontend.loading.program import Program
from verifier.kernel import terms
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import Interval
from verifier.kernel.errors import InputError
from verifier.kernel.market import Market, draw_bounds, draws_in
from verifier.kernel.reductions import lotteries
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.terms import Term, number
from verifier.kernel.terms.walk import substitution
from verifier.search import editing, tie_breaks
from verifier.search.interim import HER_BID as HER_BID
from verifier.search.interim import Interim
from verifier.search.solutions import solve

MAX_CASES = 1000


def tracer(claim: Claim) -> Callable[[Auction, Mapping[tuple[str, int], Term], Explorer], runs.Run]:
    """Traces auctions in which some entries, given by input and bidder, are replaced by terms."""
    program = Program(claim.mechanism, "symbolic")
    convention = of_mechanism(program, claim)
    fixed = {name: x for name, x in claim.params.items() if not isinstance(x, Interval)}

    def trace(auction: Auction, left_open: Mapping[tuple[str, int], Term], explorer: Explorer) -> runs.Run:
        rows = {
            name: [None if x == math.inf else number(convention.lists[name].code(x)) for x in row]
            for name, row in rows_of(auction).items()
        }
        for (name, bidder), term in left_open.items():
            rows[name][bidder] = term
        rows["ctrs"] = list(map(number, auction["ctrs"]))
        params = {name: number(x) for name, x in (fixed | auction["params"]).items()}
        return runs.trace(program, convention, explorer, rows, params)

    return trace


def lot_as_terms(
    claim: Claim, example: Counterexample, low: Number, high: Number
) -> tuple[list[Term], Counterexample]:
    """Terms that change wherever her lot does, as the bid of her report moves between these two.

    The counterexample comes back with a lottery that serves all those bids, if it has one.
    """
    from verifier.kernel.smt.z3_solver import Z3

    if example.lottery_varies:
        return Interim.of(claim, example).amounts if example.over_prior else [], example
    oracle, her = Oracle(Z3(), math.inf), example.bidder
    assert her is not None

    def possible(condition: Term) -> bool:
        bounds = (low < HER_BID, high >= HER_BID, *draw_bounds(condition.free))
        return solve(oracle, condition, bounds, effort=1).status != "unsat"

    shill = [example.shill.bidder] if example.shill else []
    party = [i + sum(place <= i for place in shill) for i in (her, *editing.party(example))]
    run = tracer(claim)(example.auctions()[-1], {("bids", party[0]): HER_BID}, Explorer(possible))
    lots = [x for i in (*party, *shill) for x in (run.slots[i], run.payments[i])]
    outcomes, example = _without_draws([*lots, terms.any_of(x.condition for x in run.faults)], example)

    quality = example.qualities[her] if example.qualities else 1
    market, ctrs = Market(claim), list(map(number, example.ctrs))
    limits = [x for x in [example.allowances[her]] if x != math.inf]
    # The built-in utilities bend where her payment passes the worth of her clicks, or her allowance.
    bends = []
    for slot, payment, *_ in outcomes:
        worth = market.clicks(slot, number(quality), ctrs) * example.values[her]
        bends += [payment <= x for x in (worth, *limits)]
    return [*(term for outcome in outcomes for term in outcome), *bends], example


def _without_draws(outcome: list[Term], example: Counterexample) -> tuple[list[list[Term]], Counterexample]:
    """Orders that a library leaves open matter only at ties, which are breakpoints whichever way they go."""
    mask = terms.mask_of(outcome)
    drawn = {terms.variable("draw", t): draw for t, draw in enumerate(example.draws)}
    given = {HER_BID: example.values[example.bidder or 0]} | {x: drawn.get(x, 0) for x in draws_in(mask)}
    left_open = [HER_BID, *(draws_in(mask) if example.lottery else ())]
    fix = substitution({x: y for x, y in next(tie_breaks.allowed(mask, given)).items() if x not in left_open})
    if not example.lottery:
        return [list(map(fix, outcome))], example
    try:
        chances, outcomes = zip(*lotteries.cases(list(map(fix, outcome)), MAX_CASES))
    except lotteries.TooManyCases:
        raise InputError(f"an average over more than {MAX_CASES} cases of the draws is too slow") from None
    return list(outcomes), replace(example, lottery=chances)
