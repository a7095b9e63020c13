"""What the generic outcome comes to in one real auction, for the cross-check."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from verifier.common.result import Counterexample, rows_of
from verifier.kernel import terms
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.columns.proving.prover import Prover
from verifier.kernel.columns.proving.tracing import ME, SOMEONE
from verifier.kernel.symbols.amounts import ArbitraryKey, Carried, Draw, Loop, Read, Total
from verifier.kernel.symbols.orders import Count, Order, Place, Position
from verifier.kernel.symbols.table import Size, Symbol, meaning, reach, symbols_in
from verifier.kernel.terms import COMPARISONS, Evaluator, Term
from verifier.kernel.terms.evaluation import Value, plain
from verifier.kernel.terms.walk import subterms
from verifier.search.real import differences
from verifier.search.real.differences import Expected
from verifier.search.real.inventing import Inventor

# Of a large auction, so many winners and so many others are compared. They take turns.
WINNERS, OTHERS = 5, 3
PROBED_BOUNDS = 4
Bound = Mapping[Term, Value]  # the indices and the state that the definitions around a term have fixed


class Reading:
    """The value of each symbol in one auction, from its definition. Arbitrary keys all tie."""

    def __init__(
        self, rows: Mapping[str, Sequence[Value]], constants: Bound, draws: Sequence[Value] = ()
    ) -> None:
        self._draws = draws
        self._rows, self._constants, self._size = rows, constants, len(rows["bids"])
        self._known: dict[tuple[object, ...], Value] = {}

    def values(self, roots: Sequence[Term], bound: Bound) -> list[Value]:
        variables = terms.variables_in(terms.mask_of(roots))
        value = Evaluator({var: self._variable(var, bound) for var in variables})
        return list(map(value, roots))

    def _variable(self, var: Term, bound: Bound) -> Value:
        if var in bound or (symbol := meaning(var)) is None:
            return bound[var] if var in bound else self._constants[var]
        if reach(var) & terms.mask_of(bound):
            return self._symbol(symbol, bound)
        if (var,) not in self._known:
            self._known[var,] = self._symbol(symbol, bound)
        return self._known[var,]

    def _symbol(self, symbol: Symbol, bound: Bound) -> Value:
        match symbol:
            case Read(name, where):
                row, i = self._rows[name], self._index(where, bound)
                return row[i] if 0 <= i < len(row) else 1  # within every input's domain
            case Draw(earlier):
                i = self._index(earlier, bound)
                return self._draws[i] if 0 <= i < len(self._draws) else 0
            case Size():
                return self._size
            case Count(order):
                return len(self._sorted(order, bound))
            case Place(order, rank):
                return (*self._sorted(order, bound)[rank : rank + 1], -1)[0]
            case Position(order, someone):
                ranking, i = self._sorted(order, bound), self._index(someone, bound)
                return ranking.index(i) if i in ranking else 0
            case Total(_, amount):
                return sum(self.values(amount.body, {**bound, amount.bound: i})[0] for i in range(self._size))
            case Carried(loop, part, someone):
                passes = -1 if someone is None else self._ahead(loop.order, someone, bound)
                return self._states(loop, bound)[passes][part]
            case ArbitraryKey():
                return 0
        raise TypeError(f"{symbol.label} has no value in an auction")

    def _index(self, someone: Term, bound: Bound) -> int:
        return int(bound[someone] if someone in bound else self.values([someone], bound)[0])

    def _key(self, what: object, parts: Sequence[Term], bound: Bound) -> tuple[object, ...]:
        mask = reach(*parts)
        return what, *((var, x) for var, x in bound.items() if var.free & mask)

    def _sorted(self, order: Order, bound: Bound) -> list[int]:
        if (key := self._key(order, order.parts, bound)) not in self._known:
            rows = (
                (self.values(order.rule.body, {**bound, order.rule.bound: i}), i) for i in range(self._size)
            )
            self._known[key] = [i for _, i in sorted(row for row in rows if row[0][0])]
        return self._known[key]  # type: ignore[no-any-return]

    def _ahead(self, order: Order, someone: Term, bound: Bound) -> int:
        """How many come before her keys, whether she is present or not."""

        def keys(i: int) -> list[Value]:
            return self.values(order.rule.body[1:], {**bound, order.rule.bound: i})

        return bisect_left(self._sorted(order, bound), keys(self._index(someone, bound)), key=keys)

    def _states(self, loop: Loop, bound: Bound) -> list[list[Value]]:
        """The state at the start, and after each pass."""
        key = self._key(loop, (*loop.order.parts, *loop.start, *loop.step.body), bound)
        if key not in self._known:
            names = loop.variables
            states = [self.values(loop.start, bound)]
            for i in self._sorted(loop.order, bound):
                given = {**bound, loop.step.bound: i, **dict(zip(names, states[-1]))}
                states.append(self.values(loop.step.body, given))
            self._known[key] = states
        return self._known[key]  # type: ignore[no-any-return]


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
        reading = Reading(rows, constants, case.draws)
        her = case.allowances.index(math.inf) if unlimited else -1
        lots = {
            i: reading.values([trace.slot, trace.payment], {SOMEONE: i, ME: her}) for i in self._in_view(real)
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
