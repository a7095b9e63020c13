"""What the terms say of a concrete auction, and the auctions that reach parts of them that no other did."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice

from verifier.common.result import Counterexample, rows_of
from verifier.kernel import terms
from verifier.kernel.arithmetic import Number
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.claims.claim import Target
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError
from verifier.kernel.market import Market, draw_bounds, draws_in
from verifier.kernel.model.record import Trace
from verifier.kernel.reductions import promises
from verifier.kernel.reductions.lotteries import as_sequence
from verifier.kernel.smt.oracle import Oracle, Status
from verifier.kernel.terms import TRUE, Evaluator, Op, Term, any_of, open_orders
from verifier.kernel.terms.walk import substitution, subterms
from verifier.search import padding, tie_breaks
from verifier.search.analysis import Analysis
from verifier.search.candidates import Search
from verifier.search.ladder import FEW_BIDDERS
from verifier.search.real import differences
from verifier.search.real.differences import Expected
from verifier.search.real.generating import AuctionGenerator
from verifier.search.real.numbers import short
from verifier.search.solutions import Model, solve
from verifier.validation.coverage import Coverage, Side
from verifier.validation.functions import functions_of

BIDDERS = 10  # in a larger auction, so many bidders' outcomes are worked out
ORDERS = 120  # of ties that a library leaves open
# A question's work is the number of its terms, and some more for starting the solver.
WORK, WORK_TO_START, SIDES_PER_QUESTION, EFFORT = 2400, 60, 24, 0.05
WARM_UP = 24


class TermPredictor:
    """For the route that takes the bidders one by one. See `comparing.Predictor`."""

    def __init__(self, analysis: Analysis, oracle: Oracle) -> None:
        """The oracle is only asked for inputs."""
        self._analysis, self._oracle, self._market = analysis, oracle, analysis.market
        self._claim, trace = analysis.market.claim, analysis.problem.trace()
        self._is_small = self._claim.bidders <= FEW_BIDDERS
        self.functions = list(functions_of(analysis))
        self._turn = self._unreached = 0
        self._coverage = self._of_assumptions = Coverage((), ())
        if self._is_small:
            rows = [*zip(trace.slots, trace.payments), *self._denials()]
            rows += [tuple(each.terms) for each in self.functions if not each.is_assumption]
            self._coverage = Coverage(rows, self._branches())
            self._of_assumptions = Coverage([each.terms for each in self.functions if each.is_assumption], ())

    def _denials(self) -> list[tuple[Term, ...]]:
        """Where a user's property is false."""
        function, market = self._analysis.cast.property, self._market
        if function is None or not isinstance(self._claim.property, Target):
            return []
        problem = self._analysis.problem
        average = promises.average(problem) if promises.reads_average(problem) else ()
        return [tuple(self._analysis.answer(function, market.bids, market.rows, average).denials)]

    def _branches(self) -> list[Term]:
        """Those of runs on the market's own variables. A property may have run others."""
        market, cast = self._market, self._analysis.cast
        programs = [function.program for function in cast.by_role().values() if function is not cast.utility]
        guards = [some for program in programs for some in program.state.branches.values()]
        mask = terms.mask_of(guard for some in guards for guard in some)
        own = terms.mask_of([*market.ctrs, *market.params.values(), *chain(*market.rows.values())])
        own |= terms.mask_of([*draws_in(mask), *open_orders.variables_in(mask)])
        conditions = (any_of(guard for guard in some if not guard.free & ~own) for some in guards)
        return [condition for condition in conditions if condition.free]

    @property
    def note(self) -> str | None:
        if not self._unreached:
            return None
        return f"No auction was found that takes the real program down {self._unreached} of its branches."

    def predict(self, case: Counterexample, real: Outcome) -> Expected:
        trace = self._analysis.problem.trace(
            case.allowances.index(math.inf) if math.inf in case.allowances else None
        )
        self._turn += 1
        bidders = in_view(case, real, self._turn)
        mask = terms.mask_of(row[i] for row in (trace.slots, trace.payments) for i in bidders)
        mask |= self._coverage.mask
        # There may be too many orders to try, so those that the real outcome suggests come early.
        orders = tie_breaks.allowed(mask, self._values(case, mask), tie_breaks.suggested_by(real))
        installed: Expected | None = None
        for values in islice(orders, ORDERS):
            expected = self._evaluate(trace, bidders, values)
            if not differences.differing(case.auction(None), expected, real):
                return expected
            installed = expected if installed is None else installed
        assert installed is not None
        return installed

    def values(self, case: Counterexample, roots: Sequence[Term]) -> Iterator[Mapping[Term, object]]:
        mask = terms.mask_of(roots) | self._of_assumptions.mask
        for values in islice(tie_breaks.allowed(mask, self._values(case, mask)), ORDERS):
            self._of_assumptions.note(Evaluator(values))
            yield values

    def _evaluate(self, trace: Trace, bidders: Sequence[int], values: Mapping[Term, object]) -> Expected:
        value, none = Evaluator(values), self._claim.slots
        lots = {i: (value(trace.slots[i]), value(trace.payments[i])) for i in bidders}
        self._coverage.note(value)
        if self._claim.outcome == "shares":
            return lots
        return {i: (None if slot == none else int(slot), paid) for i, (slot, paid) in lots.items()}

    def _values(self, case: Counterexample, mask: int) -> dict[Term, Number]:
        drawn = dict(enumerate(case.draws))
        draws = {draw: drawn.get(terms.family(draw)[1] or 0, Fraction(0)) for draw in draws_in(mask)}
        # No term of a run reads an infinite allowance, though a branch of another run may.
        return {x: Fraction(0) for x in self._market.allowances} | values_of(self._market, case) | draws

    def probes(self, generator: AuctionGenerator) -> Iterator[Counterexample]:
        """Auctions on the sides and boundaries that are left."""
        if not self._is_small:
            yield from grown_probes(self._oracle, generator)
            return
        yield from self._solved(generator, self._of_assumptions, TRUE)
        yield from self._solved(
            generator, self._coverage, self._analysis.problem.assumed(self._market.rows)[0]
        )

    def picks(self, generator: AuctionGenerator) -> Iterator[Counterexample]:
        """With no real runs before: each seeded auction that reaches something new, and then the solver's."""
        trace = self._analysis.problem.trace()
        mask = terms.mask_of([*trace.slots, *trace.payments]) | self._coverage.mask
        for case in islice(generator.auctions(), WARM_UP + 2 * len(generator.constants)):
            case = replace(case, draws=tuple(Fraction(generator.below(1000), 1000) for _ in draws_in(mask)))
            before, values = len(self._coverage.reached), self._values(case, mask)
            with suppress(TooManyDigits):
                self._evaluate(trace, range(len(case.values)), next(tie_breaks.allowed(mask, values)))
            if len(self._coverage.reached) > before:
                yield case
        yield from self.probes(generator)

    def _solved(
        self, generator: AuctionGenerator, coverage: Coverage, assumed: Term
    ) -> Iterator[Counterexample]:
        """One question asks for any of several sides, so that one answer can rule them all out."""
        market, left = self._market, coverage.left()
        facts = (*market.domain, *(self._analysis.problem.ties() if not generator.most_ties else ()))
        rates = terms.mask_of([*market.ctrs, *market.params.values(), *market.qualities])
        work = WORK
        for base in generator.auctions():
            left = list(coverage.still(left))
            if work <= 0 or not left:
                self._unreached += sum(side.is_branch for side in left)
                return
            # With the rates fixed the question is linear. Those that are about the rates come last.
            asked = [side for side in left if side.condition().free & ~rates][:SIDES_PER_QUESTION]
            given = values_of(market, base)
            fixed = {var: x for var, x in given.items() if var.free & rates & ~assumed.free} if asked else {}
            asked = asked or left[:SIDES_PER_QUESTION]
            goal = any_of(side.condition() for side in asked) & assumed
            work -= WORK_TO_START + len(list(subterms([goal])))
            model = self._model(goal, facts, fixed)
            met = [side for side in asked if model is not None and _holds(side, given | model)]
            left = [side for side in left if side not in (met or asked)]
            if model is not None:
                yield self._auction(base, given | model)

    def _model(self, goal: Term, facts: Sequence[Term], fixed: Mapping[Term, Number]) -> Model | None:
        fill = substitution(fixed)
        rest = tuple(fact for fact in map(fill, (*facts, *draw_bounds(goal.free))) if fact is not TRUE)
        status, model = solve(self._oracle, fill(goal), rest, effort=EFFORT)
        return {var: x for var, x in model.items() if var.op is Op.VAR} if status is Status.SAT else None

    def _auction(self, base: Counterexample, model: Mapping[Term, Number]) -> Counterexample:
        """In decimals, since a float stands for no third."""
        decimals = {var: short(x, 12 if self._claim.tick else 7) for var, x in model.items()}
        draws = as_sequence({draw: decimals[draw] for draw in draws_in(terms.mask_of(model))})
        case = Search(self._analysis, self._claim).auction(decimals)
        return replace(case, draws=draws, real=True, seed=base.seed)


def in_view(case: Counterexample, real: Outcome, turn: int) -> Sequence[int]:
    """Of many bidders: some who win, some who bid much, and some of all. Others come at the next turn."""
    everyone = range(len(case.values))
    if len(everyone) <= BIDDERS:
        return everyone
    involved = [i for i in everyone if real.slots[i] is not None or real.payments[i]]
    highest = sorted(everyone, key=lambda i: -float(case.values[i]))[: len(case.ctrs) + 1]
    chosen = []
    for group, count in ((involved, BIDDERS // 2), (highest, BIDDERS // 5), (everyone, BIDDERS // 5)):
        chosen += [group[(turn * count + k) % len(group)] for k in range(count) if group]
    return list(dict.fromkeys(chosen))


def grown_probes(oracle: Oracle, generator: AuctionGenerator) -> Iterator[Counterexample]:
    """For a large market: the auctions that the analysis of a small one picks, with more bidders below."""
    small = padding.miniature(generator.claim)
    with suppress(InputError):
        analysis = Analysis(small, oracle)
        yield from map(generator.enlarged, TermPredictor(analysis, oracle).picks(generator.of(small)))


def _holds(side: Side, values: Mapping[Term, Number]) -> bool:
    condition = side.condition()
    with suppress(TooManyDigits):
        return bool(Evaluator(dict.fromkeys(terms.variables_in(condition.free), 0) | dict(values))(condition))
    return False


def values_of(market: Market, case: Counterexample) -> dict[Term, Number]:
    """The values of the variables in its truthful auction. An infinite entry with no code has none."""
    pairs = [*zip(market.ctrs, case.ctrs), *((market.params[name], x) for name, x in case.params.items())]
    for name, row in rows_of(case.auction(None)).items():
        pairs += zip(market.rows[name], map(market.inputs[name].code, row))
    return {var: x for var, x in pairs if var.free and x != math.inf}
