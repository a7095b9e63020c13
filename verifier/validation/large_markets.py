"""What the terms for any number of bidders say of a concrete auction."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from itertools import chain
from typing import Any, cast

from verifier.common.result import Counterexample, rows_of
from verifier.kernel.arithmetic import Number, rational
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.symbols.amounts import Read
from verifier.kernel.symbols.evaluation import SymbolEvaluator
from verifier.kernel.symbols.table import HER, SOMEONE, Symbol, meaning, reach, symbols_in
from verifier.kernel.terms import COMPARISONS, Term
from verifier.kernel.terms.evaluation import Value, plain
from verifier.kernel.terms.walk import subterms
from verifier.search.analysis import Analysis
from verifier.search.real.differences import Expected
from verifier.search.real.generating import AuctionGenerator
from verifier.search.real.tape import Tape
from verifier.validation.functions import functions_of
from verifier.validation.predicting import grown_probes, in_view, values_of

PROBED_BOUNDS = 4


class ColumnPredictor:
    """For the route that takes all bidders at once. See `comparing.Predictor`."""

    note = None

    def __init__(self, analysis: Analysis, oracle: Oracle) -> None:
        """The oracle is only asked for inputs."""
        self._problem, self._oracle = analysis.problem, oracle
        self._turn = 0
        self.functions = list(functions_of(analysis))

    def predict(self, case: Counterexample, real: Outcome) -> Expected:
        market = self._problem.market
        unlimited = math.inf in case.allowances and not market.inputs["allowances"].lists_infinity
        trace = self._problem.trace(0 if unlimited else None)
        her = case.allowances.index(math.inf) if unlimited else -1
        rows = {
            name: [0 if x == math.inf else plain(x) for x in map(market.inputs[name].code, row)]
            for name, row in rows_of(case.auction(None)).items()
        }
        constants = dict(zip(market.ctrs, case.ctrs, strict=True))
        constants |= {market.params[name]: x for name, x in case.params.items()}
        self._turn += 1
        evaluator = SymbolEvaluator(rows, constants, case.draws, partial(_real_keys, case.draws))
        expected = {}
        for i in in_view(case, real, self._turn):
            slot, payment = evaluator.values([*trace.slots, *trace.payments], {SOMEONE: i, HER: her})
            expected[i] = None if slot == len(case.ctrs) else int(slot), payment
        return expected

    def values(self, case: Counterexample, roots: Sequence[Term]) -> Iterator[Mapping[Term, object]]:
        """The market of these terms has the first bidder alone."""
        yield values_of(self._problem.market, case)

    def probes(self, generator: AuctionGenerator) -> Iterator[Counterexample]:
        return chain(self._at_bounds(generator), grown_probes(self._oracle, generator))

    def _at_bounds(self, generator: AuctionGenerator) -> Iterator[Counterexample]:
        """For each bound that the code puts on a bid: the best bid on it, the second, and all."""
        tests = (part for part in self._parts if part.op in COMPARISONS and part.data > 0)
        bounds = dict.fromkeys(test.data for test in tests if _is_a_bid(test.args[0]))
        computed = [Fraction(x) for x in bounds if x not in generator.constants]
        for bound, case in zip(computed[:PROBED_BOUNDS], generator.auctions()):
            size = len(case.values)
            for top in ([bound], [2 * bound, bound], [bound] * size):
                yield replace(case, values=(*top, *[bound / 2] * size)[:size])

    @cached_property
    def _parts(self) -> list[Term]:
        """Every subterm of the outcome, and of the definitions behind it."""
        trace = self._problem.trace()
        symbols = symbols_in(reach(*trace.slots, *trace.payments), Symbol)
        definitions = [part for _, symbol in symbols for part in symbol.parts()]
        return list(subterms([*trace.slots, *trace.payments, *definitions]))


def _is_a_bid(term: Term) -> bool:
    symbol = meaning(term)
    return isinstance(symbol, Read) and symbol.name == "bids"


def _real_keys(draws: Sequence[Number], algorithm: str, given: list[list[Value]]) -> list[int]:
    """Where the real program puts each item of a list whose order the terms leave open."""
    count = len(given)
    kind, _, dtype = algorithm.partition(" of ")
    if not count:
        return []
    if dtype:
        import numpy as np

        values = np.array([row[0] if type(row[0]) is int else float(row[0]) for row in given]).astype(dtype)
        order = np.argsort(values, kind=cast("Any", kind)).tolist()
    else:
        # All else is chance, and each item is given the number of draws that came before.
        tape = Tape([rational(draw) for draw in draws[int(given[0][0]) :]], None)
        is_shuffle = algorithm in ("shuffle", "permutation")
        order = tape.shuffled(range(count)) if is_shuffle else tape.sample(count, range(count))
    return sorted(range(count), key=order.__getitem__)
