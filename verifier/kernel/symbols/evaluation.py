"""What each symbol means: its exact value in one auction, of any size."""

import random
from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias

from verifier.kernel import terms
from verifier.kernel.symbols.amounts import ArbitraryKey, Carried, Draw, Loop, Read, Total
from verifier.kernel.symbols.orders import Count, Order, Place, Position
from verifier.kernel.symbols.rules import Rule
from verifier.kernel.symbols.table import Size, Symbol, meaning, reach
from verifier.kernel.terms import Evaluator, Term
from verifier.kernel.terms.evaluation import Value

Bindings: TypeAlias = Mapping[Term, Value]
# From an algorithm's name and what it is given for each item of a list, to a sort key for each item.
Keys: TypeAlias = Callable[[str, list[list[Value]]], Sequence[Value]]


def seeded_keys(seed: int) -> Keys:
    """One way to choose arbitrary keys for each seed."""

    def keys(algorithm: str, given: list[list[Value]]) -> list[int]:
        generator = random.Random(f"{seed} {algorithm} {[list(map(str, row)) for row in given]}")
        return generator.sample(range(len(given)), len(given))

    return keys


class SymbolEvaluator:
    """The values of terms with symbols in one auction.

    `rows` has each input's entries, and `constants` a value for each variable that has no definition. Where
    there is no bidder, an input has its first entry; past the last draw, a draw is 0.
    """

    def __init__(
        self,
        rows: Mapping[str, Sequence[Value]],
        constants: Bindings,
        draws: Sequence[Value] = (),
        keys: Keys | None = None,
    ) -> None:
        self._rows, self._constants, self._draws = rows, constants, draws
        self._keys, self._size = keys or seeded_keys(0), len(rows["bids"])
        self._known: dict[tuple[object, ...], Value] = {}

    def values(self, roots: Sequence[Term], bound: Bindings) -> list[Value]:
        """`bound` has a value for each free index, such as HER, and for the state within a loop's step."""
        variables = terms.variables_in(terms.mask_of(roots))
        value = Evaluator({var: self._variable(var, bound) for var in variables})
        return list(map(value, roots))

    def _variable(self, var: Term, bound: Bindings) -> Value:
        if var in bound:
            return bound[var]
        symbol = meaning(var)
        if symbol is None:
            return self._constants[var]
        return self._once(var, [var], bound, lambda: self._symbol(symbol, bound))

    def _once(self, what: object, parts: Sequence[Term], bound: Bindings, work: Callable[[], Value]) -> Value:
        """The result of `work`, remembered for the bindings that these parts depend on."""
        mask = reach(*parts)
        key = what, *((var, x) for var, x in bound.items() if var.free & mask)
        if key not in self._known:
            self._known[key] = work()
        return self._known[key]

    def _symbol(self, symbol: Symbol, bound: Bindings) -> Value:
        match symbol:
            case Size():
                return self._size
            case Read(name, where):
                i = self._index(where, bound)
                return self._rows[name][i if 0 <= i < self._size else 0]
            case Draw(earlier):
                i = self._index(earlier, bound)
                return self._draws[i] if 0 <= i < len(self._draws) else 0
            case Count(order):
                return len(self._sorted(order, bound))
            case Place(order, rank):
                ranking = self._sorted(order, bound)
                return ranking[rank] if rank < len(ranking) else -1
            case Position(order, someone):
                return self._ahead(order, someone, bound)
            case Total(_, amount):
                return sum(self._at(amount, i, bound)[0] for i in range(self._size))
            case Carried(loop, part, someone):
                passes = -1 if someone is None else self._ahead(loop.order, someone, bound)
                return self._states(loop, bound)[passes][part]
            case ArbitraryKey(algorithm, order, given, someone):
                keys = self._arbitrary_keys(algorithm, order, given, bound)
                return keys.get(self._index(someone, bound), 0)
        raise ValueError(f"{symbol.label} has no value in an auction")

    def _index(self, someone: Term, bound: Bindings) -> int:
        value = bound[someone] if someone in bound else self.values([someone], bound)[0]
        if value != int(value):
            raise ValueError(f"an index is a whole number, and {value} is none")
        return int(value)

    def _at(self, rule: Rule, i: int, bound: Bindings) -> list[Value]:
        return self.values(rule.body, {**bound, rule.bound: i})

    def _sorted(self, order: Order, bound: Bindings) -> Value:
        """The indices of those who are present, in order."""

        def work() -> list[int]:
            rows = {i: self._at(order.rule, i, bound) for i in range(self._size)}
            return sorted((i for i in rows if rows[i][0]), key=rows.__getitem__)

        return self._once(order, order.parts, bound, work)

    def _ahead(self, order: Order, someone: Term, bound: Bindings) -> int:
        """How many precede her keys, whether she is present or not."""

        def keys(i: int) -> list[Value]:
            return self._at(order.rule, i, bound)[1:]

        return bisect_left(self._sorted(order, bound), keys(self._index(someone, bound)), key=keys)

    def _states(self, loop: Loop, bound: Bindings) -> Value:
        """The state at the start, and after each pass."""

        def work() -> list[list[Value]]:
            states = [self.values(loop.start, bound)]
            for i in self._sorted(loop.order, bound):
                state = dict(zip(loop.variables, states[-1], strict=True))
                states.append(self._at(loop.step, i, {**bound, **state}))
            return states

        return self._once(loop, (*loop.order.parts, *loop.start, *loop.step.body), bound, work)

    def _arbitrary_keys(self, algorithm: str, order: Order, given: Rule, bound: Bindings) -> Value:
        """The key of each bidder who is present, by her index."""

        def work() -> dict[int, Value]:
            present = self._sorted(order, bound)
            keys = self._keys(algorithm, [self._at(given, i, bound) for i in present])
            return dict(zip(present, keys, strict=True))

        return self._once((algorithm, order, given), (*order.parts, *given.body), bound, work)
