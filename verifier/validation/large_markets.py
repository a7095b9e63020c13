"""What the terms for any number of bidders say of a concrete auction."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, islice, permutations, product

from verifier.common.result import Counterexample, rows_of
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.symbols.amounts import ArbitraryKey, Read
from verifier.kernel.symbols.evaluation import SymbolEvaluator
from verifier.kernel.symbols.table import HER, SOMEONE, Symbol, meaning, reach, symbols_in
from verifier.kernel.terms import COMPARISONS, Term
from verifier.kernel.terms.evaluation import Value, plain
from verifier.kernel.terms.walk import subterms
from verifier.search import tie_breaks
from verifier.search.analysis import Analysis
from verifier.search.real import differences
from verifier.search.real.differences import Expected
from verifier.search.real.inventing import Inventor
from verifier.validation.functions import functions_of
from verifier.validation.predicting import ORDERS, grown_probes, in_view, values_of

PROBED_BOUNDS = 4
FEW_TO_PERMUTE = 4  # bidders
# For each algorithm whose order is open, the key that it gives each bidder.
Rankings = Mapping[str, Sequence[int]]


class ColumnPredictor:
    """For the route that takes all bidders at once. See `comparing.Predictor`."""

    def __init__(self, analysis: Analysis, oracle: Oracle) -> None:
        """The oracle is only asked for inputs."""
        self._problem, self._oracle = analysis.problem, oracle
        self._turn = self._unmatched = 0
        self.functions = list(functions_of(analysis))

    @property
    def note(self) -> str | None:
        if not self._unmatched:
            return None
        return "Some auctions could not be compared with the analysis, since a shuffle decides them."

    def predict(self, case: Counterexample, real: Outcome) -> Expected | None:
        market = self._problem.market
        unlimited = math.inf in case.allowances and not market.inputs["allowances"].lists_infinity
        trace, her = (
            self._problem.trace(0 if unlimited else None),
            case.allowances.index(math.inf) if unlimited else -1,
        )
        rows = {
            name: [0 if x == math.inf else plain(x) for x in map(market.inputs[name].code, row)]
            for name, row in rows_of(case.auction(None)).items()
        }
        constants = dict(zip(market.ctrs, case.ctrs, strict=True))
        constants |= {market.params[name]: x for name, x in case.params.items()}
        self._turn += 1
        bidders = in_view(case, real, self._turn)

        def expected_under(rankings: Rankings) -> Expected:
            def keys(algorithm: str, given: list[list[Value]]) -> Sequence[int]:
                return rankings[algorithm][: len(given)]

            reading = SymbolEvaluator(rows, constants, case.draws, keys)
            lots = {
                i: reading.values([*trace.slots, *trace.payments], {SOMEONE: i, HER: her}) for i in bidders
            }
            return {
                i: (None if slot == len(case.ctrs) else int(slot), paid) for i, (slot, paid) in lots.items()
            }

        keys = [symbol for _, symbol in symbols_in(reach(*trace.slots, *trace.payments), ArbitraryKey)]
        calls = list(dict.fromkeys(key.algorithm for key in keys))
        for rankings in islice(_rankings(calls, real), ORDERS):
            expected = expected_under(rankings)
            if not differences.differing(case.auction(None), expected, real):
                return expected
        # A sort leaves only its ties open. A shuffle can give any order, so all must have been tried.
        has_tried_all = (
            len({(key.order, key.given) for key in keys}) == len(calls) == 1
            and len(case.values) <= FEW_TO_PERMUTE
        )
        if has_tried_all or all("sort" in symbol.algorithm for symbol in keys):
            return expected_under(next(_rankings(calls, real)))
        self._unmatched += 1
        return None

    def values(self, case: Counterexample, roots: Sequence[Term]) -> Iterator[Mapping[Term, object]]:
        """The market of these terms has the first bidder alone."""
        yield values_of(self._problem.market, case)

    def probes(self, inventor: Inventor) -> Iterator[Counterexample]:
        return chain(self._at_bounds(inventor), grown_probes(self._oracle, inventor))

    def _at_bounds(self, inventor: Inventor) -> Iterator[Counterexample]:
        """For each bound that the code puts on a bid: the best bid on it, the second, and all."""
        tests = (part for part in self._parts if part.op in COMPARISONS and part.data > 0)
        bounds = dict.fromkeys(test.data for test in tests if _is_a_bid(test.args[0]))
        computed = [Fraction(x) for x in bounds if x not in inventor.constants]
        for bound, case in zip(computed[:PROBED_BOUNDS], inventor.auctions()):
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


def _rankings(calls: Sequence[str], real: Outcome) -> Iterator[Rankings]:
    """Orders for these calls: by index, against it, as the real outcome suggests, and all if they are few."""
    size = len(real.slots)
    options: list[Sequence[int]] = [range(size), range(size)[::-1], *tie_breaks.suggested_by(real)]
    if size <= FEW_TO_PERMUTE:
        options += permutations(range(size))
    return (dict(zip(calls, chosen)) for chosen in product(options, repeat=len(calls)))
