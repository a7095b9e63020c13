"""The second witness: what the prover made of a model must be right in concrete auctions.

For each bidder exactly one region of her menus holds, and it gives her the model's outcome, which the first
witness compares with the real program's. Each fact that a script states is true, and no goal that fell is.
"""

import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from typing import TypeAlias

from verifier.common.result import Counterexample, rows_of
from verifier.kernel import terms
from verifier.kernel.arithmetic import show
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.market import draws_in
from verifier.kernel.proving.prover import Prover
from verifier.kernel.reductions.goals import Goal, Level
from verifier.kernel.reductions.incentives import Viewpoint
from verifier.kernel.reductions.seats import ANOTHER, ME
from verifier.kernel.smt import lowering
from verifier.kernel.symbols.amounts import State
from verifier.kernel.symbols.evaluation import SymbolEvaluator, seeded_keys
from verifier.kernel.symbols.table import HER, SOMEONE, Index, Sort, meaning, reach
from verifier.kernel.terms import Evaluator, Term, open_orders
from verifier.kernel.terms.evaluation import Value
from verifier.kernel.terms.walk import subterms
from verifier.search.real.generating import AuctionGenerator
from verifier.search.real.program import work_of_digits
from verifier.validation.finding import Finding

# It takes at most so many auctions, and fewer if they are large: the work is counted in terms evaluated.
MOST_AUCTIONS, LEAST_AUCTIONS, WORK = 24, 2, 25_000
BIDDERS, GOALS, FACTS = 4, 12, 150  # of each auction. If there are more, they take turns
LARGEST = 40  # bidders, unless the scope has no smaller market
_GRID = 16  # draws and other free numbers are multiples of one in this many, so that they can tie

Evaluate: TypeAlias = Callable[[Sequence[Term]], list[Value]]


class _Wrong(Exception):
    """What is false, in words."""


def check(prover: Prover, generator: AuctionGenerator) -> Finding:
    witness, count = _Witness(prover), 0
    for case in islice(generator.auctions(), 4 * MOST_AUCTIONS):
        if count >= MOST_AUCTIONS or (count >= LEAST_AUCTIONS and witness.work >= WORK):
            break
        if len(case.values) > max(LARGEST, prover.claim.bidders + 2):
            continue
        try:
            with suppress(TooManyDigits):
                count += witness.check(case)
        except _Wrong as wrong:
            bids = ", ".join(map(show, case.values[:LARGEST]))
            problem = f"the proof is withdrawn, because {wrong} on the bids {bids}"
            return Finding(error=f"{problem}. This is a fault of the verifier: please report it.")
    if not count:
        return Finding(note="No auction was found in which to check the proof's own steps.")
    return Finding(compared=f"its own steps in {count}")


class _Witness:
    def __init__(self, prover: Prover) -> None:
        self._prover, self._problem, self._market = prover, prover.problem, prover.market
        self._random = random.Random(0)
        self._facts: dict[Goal, Sequence[Term]] = {}
        self.work = 0.0

    def check(self, case: Counterexample) -> bool:
        """Whether the auction was in the market's domain. Raises _Wrong."""
        inputs = self._market.inputs
        rows = {name: list(map(inputs[name].code, row)) for name, row in rows_of(case.auction(None)).items()}
        if any(entry == math.inf for row in rows.values() for entry in row):
            return False
        if not case.values:
            return self._problem.bidders == 0
        given: dict[Term, Value] = dict(zip(self._market.ctrs, case.ctrs, strict=True))
        given |= {self._market.params[name]: x for name, x in case.params.items()}
        for lie in self._market.lies:
            given |= {var: self._lie(name, rows[name]) for name, var in lie.items()}
        auction = _Auction(self._prover, rows, {x: y for x, y in given.items() if x.free}, self._random)
        if not all(auction.as_listed(0)(self._market.domain)):
            return False
        for viewpoint in self._some(self._prover.viewpoints, BIDDERS):
            is_anyone = bool(viewpoint.seat.identity.free)
            for bidder in self._bidders(rows["bids"]) if is_anyone else [viewpoint.seat.position]:
                self._check_menus(auction, viewpoint, bidder)
        her = self._random.randrange(len(case.values))
        for goal in self._some(list(self._prover.evidence.fallen), GOALS):
            self._check_goal(auction, goal, her)
        self._check_facts_of_symbols(auction, her)
        return True

    def _lie(self, name: str, row: Sequence[Value]) -> Value:
        """Somebody's entry, or one near it."""
        entry = self._random.choice(row)
        near = entry * self._random.choice([1, Fraction(9, 8), Fraction(7, 8)])
        return near if near in self._market.inputs[name].domain else entry

    def _bidders(self, bids: Sequence[Value]) -> list[int]:
        """Mostly among those who bid enough to matter."""
        highest = sorted(range(len(bids)), key=lambda i: -bids[i])[: self._problem.claim.slots + 2]
        return [*self._some(highest, BIDDERS - 1), self._random.randrange(len(bids))]

    def _some(self, items: Sequence[Value], count: int) -> list[Value]:
        return self._random.sample(items, min(count, len(items)))

    def _charge(self, roots: Sequence[Term], auction: "_Auction") -> None:
        symbols = reach(*roots).bit_count() * auction.size if self._problem.columns else 0
        self.work += (sum(1 for _ in subterms(roots)) + symbols) * auction.weight

    def _check_menus(self, auction: "_Auction", viewpoint: Viewpoint, bidder: int) -> None:
        trace, whole = viewpoint.truthful.trace, auction.as_listed(bidder)
        if any(whole([fault.condition for fault in trace.faults if not self._problem.columns])):
            return  # a user's assumption keeps this auction out
        i = 0 if self._problem.columns else bidder
        outcome = whole([trace.slots[i], trace.payments[i]])
        auction.weight = max(auction.weight, work_of_digits(outcome))
        hers = auction.from_her_seat(bidder) if viewpoint.seat.identity is ME else whole
        entries = [(menu.condition & x, entry) for menu in viewpoint.menus for entry, x in menu.regions()]
        regions = [region for region, _ in entries]
        holding = [entry for (_, entry), holds in zip(entries, hers(regions), strict=True) if holds]
        if len(holding) != 1:
            raise _Wrong(f"bidder {bidder} is in {len(holding)} regions of her menu")
        *offered, exists = hers([*holding[0].outcome[:2], holding[0].exists])
        if offered != outcome or not exists:
            raise _Wrong(f"the menu of bidder {bidder} does not give her outcome at {holding[0].label}")
        self._charge([*regions, trace.payments[i]], auction)

    def _check_goal(self, auction: "_Auction", goal: Goal, her: int) -> None:
        evaluate = auction.as_listed(her)
        if goal.facts:
            is_in_scope = not goal.facts.apart or auction.has_distinct_bids
        else:
            is_in_scope = all(evaluate([*goal.assumptions[len(self._market.domain) :], goal.given]))
        if not is_in_scope:
            return
        if evaluate([goal.formula])[0]:
            raise _Wrong(f"this does not hold: '{goal.establishes}'")
        if not goal.facts and not all(evaluate(self._stated(goal))):
            raise _Wrong(f"a fact in the script for '{goal.establishes}' is false")
        self._charge([goal.formula, *self._facts.get(goal, ())], auction)

    def _stated(self, goal: Goal) -> Sequence[Term]:
        """What the script that settled this goal says of its sorts, lookups and roundings."""
        if goal not in self._facts:
            level = self._prover.evidence.fallen[goal]
            question = goal.question(level, 0)
            self._facts[goal] = list(
                lowering.facts(question.goal, question.assumptions, level is Level.EXACT)
            )
        return self._facts[goal]

    def _check_facts_of_symbols(self, auction: "_Auction", her: int) -> None:
        columns = self._problem.columns
        for facts in (columns.facts, columns.facts_at_her_seat) if columns else ():
            if not facts.apart or auction.has_distinct_bids:
                stated = self._some(list(facts.stated), FACTS)
                if not all(auction.as_listed(her)(stated)):
                    raise _Wrong("a fact about ranks, counts or sums is false")
                self._charge(stated, auction)


class _Auction:
    """Values for every variable. Those that the auction does not fix are chosen when first read."""

    def __init__(
        self, prover: Prover, rows: dict[str, list[Value]], given: dict[Term, Value], source: random.Random
    ) -> None:
        self._market, self._rows, self._given, self._random = prover.market, rows, given, source
        self.size = len(rows["bids"])
        self.weight = 1.0  # the work of evaluating one term, which grows with the length of the numbers
        self.has_distinct_bids = len(set(rows["bids"])) == self.size
        self._symbols = None
        if prover.problem.columns:
            draws = [self._fraction() for _ in range(4 * self.size + 8)]
            self._symbols = SymbolEvaluator(rows, given, draws, seeded_keys(source.randrange(1000)))
        else:
            for name, row in self._market.rows.items():
                given |= {var: x for var, x in zip(row, rows[name], strict=True) if var.free}
        self._personal = terms.mask_of(var for row in self._market.rows.values() for var in row)
        self._listed = _evaluating(self._value_of)

    def as_listed(self, her: int) -> Evaluate:
        """With the inputs in their places. For columns, HER and SOMEONE are this bidder."""
        symbols = self._symbols
        if symbols is None:
            return self._listed
        bound: dict[Term, Value] = {HER: her, SOMEONE: her}
        bound |= {row[0]: self._rows[name][her] for name, row in self._market.rows.items() if row[0].free}

        def evaluate(roots: Sequence[Term]) -> list[Value]:
            for var in terms.variables_in(reach(*roots)):
                symbol = meaning(var)
                if var not in bound and (symbol is None or isinstance(symbol, Index | State)):
                    bound[var] = self._value_of(var)
            return symbols.values(roots, bound)

        return evaluate

    def from_her_seat(self, her: int) -> Evaluate:
        """With her entry of each list at the front, and her index as ME: see `seats`."""

        def value_of(var: Term) -> Value:
            name, index = terms.family(var)
            calls = open_orders.calls_in(var.free)
            is_personal = var.free & self._personal or (calls and not calls[0].shuffles)
            if is_personal and index is not None and index <= her:
                var = terms.variable(name, her if index == 0 else index - 1)
            return her if var is ME else self._value_of(var)

        return _evaluating(value_of)

    def _value_of(self, var: Term) -> Value:
        if var not in self._given:
            self._given[var] = self._any_value(var)
        return self._given[var]

    def _any_value(self, var: Term) -> Value:
        symbol = meaning(var)
        if var.boolean:
            return self._random.random() < 1 / 2
        if var in (ME, ANOTHER) or (symbol and symbol.sort is not Sort.NUMBER):
            return self._random.randrange(self.size)
        return self._fraction() if draws_in(var.free) else 4 * self._fraction()

    def _fraction(self) -> Fraction:
        return Fraction(self._random.randrange(_GRID), _GRID)


def _evaluating(value_of: Callable[[Term], Value]) -> Evaluate:
    """An evaluator that asks for each variable's value when it first needs it."""
    evaluator = Evaluator({})

    def evaluate(roots: Sequence[Term]) -> list[Value]:
        for var in terms.variables_in(terms.mask_of(roots)):
            if var not in evaluator.values:
                evaluator.values[var] = value_of(var)
        return list(map(evaluator, roots))

    return evaluate
