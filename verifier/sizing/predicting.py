"""What the generic outcome comes to in one real auction, for the cross-check."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from verifier.common.result import Counterexample, rows_of
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.columns.proving.prover import Prover
from verifier.kernel.symbols.amounts import ArbitraryKey, Read
from verifier.kernel.symbols.evaluation import SymbolEvaluator
from verifier.kernel.symbols.table import HER, SOMEONE, Symbol, meaning, reach, symbols_in
from verifier.kernel.terms import COMPARISONS, Term
from verifier.kernel.terms.evaluation import plain
from verifier.kernel.terms.walk import subterms
from verifier.search.real import differences
from verifier.search.real.differences import Expected
from verifier.search.real.inventing import Inventor

# Of a large auction, so many winners and so many others are compared. They take turns.
WINNERS, OTHERS = 5, 3
PROBED_BOUNDS = 4


class Predictor:
    def __init__(self, prover: Prover) -> None:
        self._prover, self._turn = prover, 0

    @cached_property
    def _parts(self) -> list[Term]:
        """Every subterm of the outcome, and of the definitions behind it."""
        trace = self._prover.trace()
        symbols = symbols_in(reach(trace.slot, trace.payment), Symbol)
        return list(
            subterms([trace.slot, trace.payment, *(x for _, symbol in symbols for x in symbol.parts())])
        )

    def predict(self, case: Counterexample, real: Outcome) -> Expected | None:
        market = self._prover.market
        unlimited = math.inf in case.allowances and not market.inputs["allowances"].lists_infinity
        trace = self._prover.trace(unlimited)
        rows = {
            name: [0 if x == math.inf else plain(x) for x in map(market.inputs[name].code, row)]
            for name, row in rows_of(case.auction(None)).items()
        }
        constants = dict(zip(market.ctrs, case.ctrs)) | {
            market.params[name]: x for name, x in case.params.items()
        }
        reading = SymbolEvaluator(rows, constants, case.draws)
        her = case.allowances.index(math.inf) if unlimited else -1
        lots = {
            i: reading.values([trace.slot, trace.payment], {SOMEONE: i, HER: her})
            for i in self._in_view(real)
        }
        expected = {
            i: (None if slot == len(case.ctrs) else int(slot), paid) for i, (slot, paid) in lots.items()
        }
        is_left_to_luck = any(symbols_in(reach(trace.slot, trace.payment), ArbitraryKey))
        return (
            None
            if is_left_to_luck and differences.differing(case.auction(None), expected, real)
            else expected
        )

    def _in_view(self, real: Outcome) -> list[int]:
        everyone = range(len(real.slots))
        winners = [i for i in everyone if real.slots[i] is not None]
        self._turn += 1
        turns = ((winners, WINNERS), (everyone, OTHERS))
        return sorted(
            {
                some[(self._turn * count + k) % len(some)]
                for some, count in turns
                if some
                for k in range(count)
            }
        )

    def probes(self, inventor: Inventor) -> Iterator[Counterexample]:
        """For each bound that the code puts on a bid: the best bid on it, the second, and all."""
        tests = (part for part in self._parts if part.op in COMPARISONS and part.data > 0)
        bounds = [
            test.data for test in tests if isinstance(x := meaning(test.args[0]), Read) and x.name == "bids"
        ]
        computed = [Fraction(x) for x in dict.fromkeys(bounds) if x not in inventor.constants]
        for bound, case in zip(computed[:PROBED_BOUNDS], inventor.auctions()):
            for top in ([bound], [2 * bound, bound], [bound] * len(case.values)):
                yield replace(case, values=(*top, *[bound / 2] * len(case.values))[: len(case.values)])
