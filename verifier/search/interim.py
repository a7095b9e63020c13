"""A counterexample over a prior: what her report gets her on average, and the plainest lie that pays."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product

from verifier.common.result import Counterexample, Run
from verifier.common.simple_inputs import simple_input
from verifier.kernel import terms
from verifier.kernel.arithmetic import Number, rational
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import Interval
from verifier.kernel.model.problem import Problem
from verifier.kernel.reductions import priors
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.terms import Term, open_orders
from verifier.kernel.terms.walk import evaluate, substitution
from verifier.search import digits, moves
from verifier.search.analysis import Analysis

HER_BID = terms.variable("her_bid")
_STEPS = (2, 4, 5, 10, 20)


class Interim:
    def __init__(self, problem: Problem, case: Counterexample) -> None:
        """Raises NotExact. Ties that a library leaves open fall by index."""
        market, her = problem.market, case.bidder or 0
        amounts = priors.interim(problem, her)
        given: dict[Term, object] = {**simple_input(market), market.bids[her]: HER_BID}
        given |= zip(market.ctrs, case.ctrs)
        given |= {market.params[name]: x for name, x in case.params.items()}
        given |= {x: terms.family(x)[1] for x in open_orders.variables_in(terms.mask_of(amounts))}
        self.amounts = list(map(substitution({x: y for x, y in given.items() if x.free}), amounts))

    @classmethod
    def of(cls, claim: Claim, case: Counterexample) -> "Interim":
        from verifier.kernel.smt.z3_solver import Z3

        fixed = replace(claim, ctrs=tuple(map(rational, case.ctrs)), bidders=len(case.values), or_more=False)
        return cls(Analysis(fixed, Oracle(Z3(), math.inf)).problem, case)

    def at(self, bid: Number) -> tuple[Number, Number]:
        """Her mean clicks and payment."""
        clicks, payment = (evaluate(amount, {HER_BID: bid}) for amount in self.amounts)
        return clicks + Fraction(0), payment + Fraction(0)

    def run(self, value: Number, bid: Number) -> Run:
        clicks, payment = self.at(bid)
        return Run(None, clicks, payment, value * clicks - payment, (), ())


def simplified(problem: Problem, case: Counterexample) -> Iterator[Counterexample]:
    """Candidates that should break the claim as this one does, the plainest first."""
    claim, her = problem.claim, case.bidder or 0
    at = cache(Interim(problem, case).at)

    def utility(value: Number, bid: Number) -> Number:
        clicks, payment = at(bid)
        amount: Number = value * clicks - payment
        return amount

    def margin(value: Number, bid: Number) -> Number:
        if not case.report:
            return -utility(value, value)
        is_a_loss = utility(value, value) < 0  # a replay would call that an overcharge
        return 0 if is_a_loss else utility(value, bid) - utility(value, value) - claim.tolerance

    values = _near(claim, case.values[her])
    pairs = product(values, _near(claim, case.report.bid)) if case.report else zip(values, values)
    breaking = [(pair, gain) for pair in pairs if (gain := margin(*pair)) > 0]
    breaking.sort(key=lambda each: (sum(map(_effort, each[0])), -each[1]))
    for (value, bid), _ in breaking:
        report = case.report and replace(case.report, bid=bid)
        yield replace(case, values=(value,) * len(case.values), report=report)


def _effort(x: Number) -> int:
    """To read it. A decimal counts by its places, so that 0.73125 comes before 11981/16384."""
    places = digits.decimal_places(x) if isinstance(x, Fraction) else None
    return moves.size(x) if places is None or places <= 3 else 10**places


def _near(claim: Claim, x: Number) -> list[Number]:
    """The plain values in scope, and those on the way from them to x."""
    domain = claim.inputs()["bids"].domain
    if not isinstance(domain, Interval):
        return domain.numbers
    assert domain.high is not None
    even = (domain.low + (domain.high - domain.low) * Fraction(i, n) for n in _STEPS for i in range(1, n))
    rounded = (round(rational(x), places) for places in range(1, 10))
    return [y for y in dict.fromkeys([*even, *moves.simpler(x), *rounded, x]) if y in domain]
