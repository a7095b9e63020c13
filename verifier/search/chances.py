"""The cases of an average in auctions on concrete numbers: of the draws, and of the rivals' values."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import product
from weakref import WeakKeyDictionary

from verifier.common.result import Auction, Chance, Counterexample, rows_of
from verifier.frontend.encoding import runs
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.loading.convention import of_mechanism
from verifier.frontend.loading.program import Program
from verifier.kernel import terms
from verifier.kernel.arithmetic import Number
from verifier.kernel.averages import means
from verifier.kernel.averages.regions import NotExact
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import Interval
from verifier.kernel.errors import InputError
from verifier.kernel.market import draw_bounds, draws_in, within
from verifier.kernel.properties.definition import Incentive
from verifier.kernel.properties.table import property_of
from verifier.kernel.reductions import lotteries
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.terms import Term, number
from verifier.search import cubature
from verifier.search.runner import Runner
from verifier.search.solutions import solve

MAX_PROFILES = 20_000


class Tracer:
    """The outcome of concrete auctions, as terms over the draws and any bids that are left open."""

    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        self._convention = of_mechanism(Program(claim.mechanism, "symbolic"), claim)

    def trace(self, auction: Auction, bids: Mapping[int, Term] | None = None) -> runs.Run:
        """`bids` has a variable for each bidder whose bid may be any in scope."""
        convention, bids = self._convention, bids or {}
        rows = {
            name: [None if x == math.inf else number(convention.lists[name].code(x)) for x in row]
            for name, row in rows_of(auction).items()
        }
        rows["bids"] = [bids.get(i, bid) for i, bid in enumerate(rows["bids"])]
        rows["ctrs"] = list(map(number, auction["ctrs"]))
        params = {name: number(x) for name, x in auction["params"].items()}
        domain = [fact for bid in bids.values() for fact in within(convention.lists["bids"].domain, bid)]

        def possible(condition: Term) -> bool:
            if not bids:
                return True
            from verifier.kernel.smt.z3_solver import Z3

            facts = (*domain, *draw_bounds(condition.free))
            return solve(Oracle(Z3(), math.inf), condition, facts, effort=1).status != "unsat"

        return runs.trace(convention.program, convention, Explorer(possible), rows, params)

    def cases(self, auctions: Sequence[Auction], limit: int) -> list[Chance]:
        """One set of cases of the draws that serves all these auctions. Raises NotExact."""
        amounts = [
            x for auction in auctions for x in _amounts(self.trace(auction), range(len(auction["bids"])))
        ]
        try:
            return [chance for chance, _ in lotteries.cases(amounts, limit)]
        except lotteries.Continuous:
            return self._by_cubature(amounts, [], limit)

    def over_a_range(self, case: Counterexample) -> list[Chance]:
        """Cases of the draws and of rivals from a uniform prior, as far as they matter to her."""
        everyone, her = range(len(case.values)), case.bidder or 0
        rivals = {i: terms.variable("bid", i) for i in everyone if i != her}
        traces = [self.trace(auction, rivals) for auction in case.auctions()]
        amounts = [x for trace in traces for x in _amounts(trace, everyone if self.claim.clicks else [her])]
        return self._by_cubature(amounts, list(rivals.values()), MAX_PROFILES)

    def _by_cubature(self, amounts: list[Term], rivals: list[Term], limit: int) -> list[Chance]:
        ranges, draws = means.ranges_of(self.claim, amounts, rivals), draws_in(terms.mask_of(amounts))
        has_utility = isinstance(property_of(self.claim).definition, Incentive)
        is_linear = self.claim.utility == "quasilinear" or not has_utility
        return [
            Chance(
                weight, lotteries.as_sequence({x: point[x] for x in draws}), tuple(point[x] for x in rivals)
            )
            for weight, point in cubature.points(amounts, ranges, limit, constant=not is_linear)
        ]


def _amounts(trace: runs.Run, bidders: Sequence[int]) -> list[Term]:
    """All that a case must fix: what these bidders get and pay, and whether the run fails."""
    fails = [terms.ite(fault.condition, 1, 0) for fault in trace.faults]
    return [*(trace.slots[i] for i in bidders), *(trace.payments[i] for i in bidders), *fails]


_tracers: WeakKeyDictionary[Runner, Tracer] = WeakKeyDictionary()


def tracer_of(runner: Runner) -> Tracer:
    if runner not in _tracers:
        _tracers[runner] = Tracer(runner.claim)
    return _tracers[runner]


def chances(
    claim: Claim, auctions: Sequence[Auction], limit: int = lotteries.MAX_CASES
) -> tuple[Chance, ...]:
    """One set of cases of the draws that serves all these auctions. Raises InputError if there is none."""
    try:
        return tuple(Tracer(claim).cases(auctions, limit))
    except NotExact as reason:
        raise InputError(f"the draws have no exact average: {reason.reason}") from None


def with_lottery(runner: Runner, case: Counterexample) -> Counterexample:
    """The case, with a lottery whose average is exact for its own auctions. Raises NotExact."""
    tracer = tracer_of(runner)
    if not case.over_prior:
        lottery = tracer.cases(case.auctions(), lotteries.MAX_CASES)
    elif isinstance(runner.claim.values, Interval):
        lottery = tracer.over_a_range(case)
    else:
        lottery = list(_over_options(tracer, case))
    return replace(case, lottery=tuple(lottery))


def _over_options(tracer: Tracer, case: Counterexample) -> Iterator[Chance]:
    options, her = means.chances_of(tracer.claim), case.bidder or 0
    if len(options) ** (len(case.values) - 1) > MAX_PROFILES:
        raise NotExact(f"it has more than {MAX_PROFILES:,} cases")
    rivals = {i: terms.variable("bid", i) for i in range(len(case.values)) if i != her}
    draws = any(tracer.trace(auction, rivals).randomized for auction in case.auctions())
    for bids in product(options, repeat=len(rivals)):
        likelihood = math.prod(map(options.__getitem__, bids), start=Fraction(1))
        auctions = [among(auction, her, bids) for auction in case.auctions()]
        for chance in tracer.cases(auctions, lotteries.MAX_CASES) if draws else [Chance(1, ())]:
            yield Chance(likelihood * chance.probability, chance.draws, bids)


def among(auction: Auction, her: int, rivals: Sequence[Number]) -> Auction:
    """The auction in which her rivals make these bids. With none given, they keep theirs."""
    if not rivals:
        return auction
    return auction | {"bids": (*rivals[:her], auction["bids"][her], *rivals[her:])}
