"""What the terms say of a concrete auction, and the auctions that reach parts of them that no other did."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import chain, islice

from verifier.common.result import Counterexample, rows_of
from verifier.frontend.encoding.runs import Trace
from verifier.kernel import terms
from verifier.kernel.arithmetic.expressions import Number
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError
from verifier.kernel.market import Market, draw_bounds, draws_in
from verifier.kernel.proving.analysis import Analysis
from verifier.kernel.proving.ladder import FEW_BIDDERS
from verifier.kernel.reductions.lotteries import as_sequence
from verifier.kernel.smt.oracle import Model, Oracle, Status
from verifier.kernel.terms import TRUE, Evaluator, Op, Term, any_of, open_orders
from verifier.kernel.terms.walk import substitution, subterms
from verifier.search import padding, tie_breaks
from verifier.search.candidates import Search
from verifier.search.real import differences
from verifier.search.real.differences import Expected
from verifier.search.real.inventing import Inventor
from verifier.search.real.numbers import short
from verifier.search.samples import Samples
from verifier.validation.coverage import Coverage, Side

BIDDERS = 10  # in a larger auction, so many bidders' outcomes are worked out
ORDERS = 120  # of ties that a library leaves open
# A question's work is the number of its terms, and some more for starting the solver.
WORK, WORK_TO_START, SIDES_PER_QUESTION, EFFORT = 2400, 60, 24, 0.05
WARM_UP = 24


class TermPredictor:
    def __init__(self, analysis: Analysis, oracle: Oracle) -> None:
        """The oracle is only asked for inputs."""
        self._analysis, self._oracle, self._market = analysis, oracle, analysis.market
        self._claim, trace = analysis.market.claim, analysis.trace()
        self._is_small = self._claim.bidders <= FEW_BIDDERS
        branches = self._branches() if self._is_small else []
        self._coverage = Coverage(list(zip(trace.slots, trace.payments)) if self._is_small else (), branches)
        self._of_branches = terms.mask_of(branches)
        self._turn = 0

    def _branches(self) -> list[Term]:
        """Those of runs on the market's own variables. A property may have run others."""
        market, guards = self._market, self._analysis.program.state.branches.values()
        mask = terms.mask_of(guard for some in guards for guard in some)
        own = terms.mask_of([*market.ctrs, *market.params.values(), *chain(*market.rows.values())])
        own |= terms.mask_of([*draws_in(mask), *open_orders.variables_in(mask)])
        return [x for some in guards if (x := any_of(g for g in some if not g.free & ~own)).free]

    def predict(self, case: Counterexample, real: Outcome) -> Expected | None:
        trace = self._analysis.trace(case.allowances.index(math.inf) if math.inf in case.allowances else None)
        bidders = self._in_view(case, real)
        mask = terms.mask_of(row[i] for row in (trace.slots, trace.payments) for i in bidders)
        mask |= self._of_branches
        installed = None
        for tried, values in enumerate(tie_breaks.allowed(mask, self._values(case, mask))):
            if tried == ORDERS:
                return None
            expected = self._evaluate(trace, bidders, values)
            if not differences.differing(case.auction(None), expected, real):
                return expected
            installed = installed or expected
        return installed

    def _evaluate(self, trace: Trace, bidders: Sequence[int], values: Mapping[Term, object]) -> Expected:
        value, none = Evaluator(values), self._claim.slots
        lots = {i: (value(trace.slots[i]), value(trace.payments[i])) for i in bidders}
        self._coverage.note(value)
        return {i: (None if slot == none else int(slot), paid) for i, (slot, paid) in lots.items()}

    def _in_view(self, case: Counterexample, real: Outcome) -> Sequence[int]:
        """Of many bidders: some who win, some who bid much, and some of all. They take turns."""
        everyone = range(len(case.values))
        if len(everyone) <= BIDDERS:
            return everyone
        self._turn += 1
        involved = [i for i in everyone if real.slots[i] is not None or real.payments[i]]
        highest = sorted(everyone, key=lambda i: -float(case.values[i]))[: self._claim.slots + 1]
        groups = ((involved, BIDDERS // 2), (highest, BIDDERS // 3), (everyone, BIDDERS // 5))
        turns = (
            row[(self._turn * count + k) % len(row)] for row, count in groups if row for k in range(count)
        )
        return list(dict.fromkeys(turns))

    def _values(self, case: Counterexample, mask: int) -> dict[Term, Number]:
        drawn = dict(enumerate(case.draws))
        draws = {draw: drawn.get(terms.family(draw)[1] or 0, Fraction(0)) for draw in draws_in(mask)}
        # No term of a run reads an infinite allowance, though a branch of another run may.
        return {x: Fraction(0) for x in self._market.allowances} | _values_of(self._market, case) | draws

    def probes(self, inventor: Inventor) -> Iterator[Counterexample]:
        """Auctions on the sides and boundaries that are left."""
        return self._solved(inventor) if self._is_small else grown_probes(self._oracle, inventor)

    def picks(self, inventor: Inventor) -> Iterator[Counterexample]:
        """With no real runs before: each seeded auction that reaches something new, and then the solver's."""
        trace = self._analysis.trace()
        mask = terms.mask_of([*trace.slots, *trace.payments]) | self._of_branches
        for case in islice(inventor.auctions(), WARM_UP + 2 * len(inventor.constants)):
            case = replace(case, draws=tuple(Fraction(inventor.below(1000), 1000) for _ in draws_in(mask)))
            before, values = len(self._coverage.reached), self._values(case, mask)
            with suppress(TooManyDigits):
                self._evaluate(trace, range(len(case.values)), next(tie_breaks.allowed(mask, values)))
            if len(self._coverage.reached) > before:
                yield case
        yield from self._solved(inventor)

    def _solved(self, inventor: Inventor) -> Iterator[Counterexample]:
        """One question asks for any of several sides, so that one answer can rule them all out."""
        market, claim, left = self._market, self._claim, self._coverage.left()
        assumed = self._analysis.assumed(market.rows)[0]
        facts = (*market.domain, *(self._analysis.ties(claim.ties) if not inventor.most_ties else ()))
        rates = terms.mask_of([*market.ctrs, *market.params.values(), *market.qualities])
        work = WORK
        for base in inventor.auctions():
            if work <= 0 or not (left := list(self._coverage.still(left))):
                return
            # With the rates fixed the question is linear. Those that are about the rates come last.
            asked = [side for side in left if side.condition().free & ~rates][:SIDES_PER_QUESTION]
            given = _values_of(market, base)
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
        status, model = self._oracle.solve(fill(goal), rest, effort=EFFORT)
        return {var: x for var, x in model.items() if var.op is Op.VAR} if status is Status.SAT else None

    def _auction(self, base: Counterexample, model: Mapping[Term, Number]) -> Counterexample:
        """In decimals, since a float stands for no third."""
        decimals = {var: short(x, 12 if self._claim.tick else 7) for var, x in model.items()}
        draws = as_sequence({draw: decimals[draw] for draw in draws_in(terms.mask_of(model))})
        case = Search(self._analysis, self._claim).auction(decimals)
        return replace(case, draws=draws, real=True, seed=base.seed)


def grown_probes(oracle: Oracle, inventor: Inventor) -> Iterator[Counterexample]:
    """For a large market: the auctions that the analysis of a small one picks, with more bidders below."""
    small = padding.miniature(inventor.claim)
    with suppress(InputError):
        analysis = Analysis(small, oracle, lambda *_: None, guide=Samples)
        yield from map(inventor.enlarged, TermPredictor(analysis, oracle).picks(inventor.of(small)))


def _holds(side: Side, values: Mapping[Term, Number]) -> bool:
    condition = side.condition()
    with suppress(TooManyDigits):
        return bool(Evaluator(dict.fromkeys(terms.variables_in(condition.free), 0) | dict(values))(condition))
    return False


def _values_of(market: Market, case: Counterexample) -> dict[Term, Number]:
    """The values of the variables in its truthful auction. An infinite entry with no code has none."""
    pairs = [*zip(market.ctrs, case.ctrs), *((market.params[name], x) for name, x in case.params.items())]
    for name, row in rows_of(case.auction(None)).items():
        pairs += zip(market.rows[name], map(market.inputs[name].code, row))
    return {var: x for var, x in pairs if var.free and x != math.inf}
