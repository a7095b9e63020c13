"""Terms on a few hundred plain inputs at once, in floats. This only guides: no verdict leans on it."""

import math
import random
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from itertools import islice
from operator import eq, le, lt
from typing import Any

from verifier.common.simple_inputs import simple_input
from verifier.kernel import terms
from verifier.kernel.claims.inputs import Input, OneOf
from verifier.kernel.market import Market
from verifier.kernel.terms import SEQUENCES, VARIABLES, Op, Term, for_every_operator
from verifier.kernel.terms.walk import subterms

# Numbers that floats hold exactly, so that ties stay ties.
_AMOUNTS = (1 / 128, 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 3 / 4, 1, 1.5, 2, 3, 4, 5, 8, 12, 100)
LARGE = 30
_HUGE = 10**300
_RELATIONS = {Op.LE: le, Op.LT: lt, Op.EQ: eq}


class Samples:
    def __init__(self, market: Market) -> None:
        self._random = random.Random(0)
        self.count = 256 if len(market.bids) <= 8 else 32
        self._plain = {var: _float(x) for var, x in simple_input(market).items()}
        self._market = market
        self._truths: dict[Term, int] = {}
        tick = market.claim.tick
        bids = [tick * math.ceil(Fraction(x) / tick) if tick else x for x in _AMOUNTS]
        self._entries = {
            name: self._amounts(each, bids if name == "bids" else _AMOUNTS)
            for name, each in market.inputs.items()
            if name == "bids" or not each.built_in
        }
        self.rows = [self._input() for _ in range(self.count)]
        self._columns: dict[Term, Sequence[object]] = {
            var: [row.get(var, x) for row in self.rows] for var, x in self._plain.items()
        }

    def _choice(self, options: Sequence[float]) -> float:
        # Only `random()` is promised to stay the same across versions of Python.
        return options[int(self._random.random() * len(options))]

    def _input(self) -> dict[Term, float]:
        market = self._market
        pool = [self._choice(self._entries["bids"]) for _ in range(2 * len(market.bids))]
        row = {x: self._choice((0, 1 / 4, 1)) * abs(self._choice(pool)) for x in market.allowances}
        row |= {bid: self._choice(pool) for bid in market.bids}
        for each in (each for each in market.inputs.values() if not each.built_in):
            row |= {x: self._choice(self._entries[each.name]) for x in market.rows[each.name] if x.free}
        return row

    @staticmethod
    def _amounts(each: Input, amounts: Sequence[Fraction | float]) -> list[float]:
        if isinstance(each.domain, OneOf):
            return [_float(each.code(x)) for x in each.domain.options]
        signed = [*amounts, *[0] * 4, *(-x for x in amounts)]
        return [_float(x) for x in signed if Fraction(x) in each.domain] or [_float(each.domain.simplest())]

    def where(self, condition: Term) -> int:
        """A bit for each input on which the condition holds."""
        if condition not in self._truths:
            for term in subterms([condition], lambda term: term not in self._columns):
                if term not in self._columns:
                    self._columns[term] = self._column(term)
            self._truths[condition] = sum(1 << i for i, holds in enumerate(self._columns[condition]) if holds)
        return self._truths[condition]

    def suspects(self, condition: Term) -> Term | None:
        """A few conjuncts that no input meets together, or None if some input meets them all."""
        parts = terms.conjuncts(condition)
        smallest_first = (
            [part for part in parts if _size(part) <= size] for size in sorted(set(map(_size, parts)))
        )
        return next((core for core in map(self._cover, smallest_first) if core is not None), None)

    def _cover(self, conditions: Sequence[Term]) -> Term | None:
        left, chosen = (1 << self.count) - 1, []
        parts = {part: self.where(part) for part in conditions}
        while left and parts:
            chosen.append(
                min(parts, key=lambda part: ((parts[part] & left).bit_count(), part.free.bit_count()))
            )
            left &= parts.pop(chosen[-1])
        return None if left else terms.all_of(chosen)

    def _column(self, term: Term) -> Sequence[object]:
        if term.op in VARIABLES:
            return [self._random.random() for _ in range(self.count)]
        if not term.args:
            return [_float(term.data)] * self.count
        operation, data = _OPERATIONS[term.op], term.data
        data = (
            list(map(_float, data)) if term.op is Op.SUM else _float(data) if term.op in _RELATIONS else data
        )
        return [operation(data, *row) for row in zip(*(self._columns[arg] for arg in term.args))]


@cache
def _size(term: Term) -> int:
    return len(list(islice(subterms([term], lambda part: part.op not in SEQUENCES), LARGE)))


def _float(x: Any) -> float:
    return float(max(-_HUGE, min(x, _HUGE)))


def _grid(_: object, x: float, ratio: float) -> float:
    defined = 1e-100 < x < 1e100 and 1 < ratio < 1e100
    return float(ratio ** math.floor(math.log(x, ratio) + 1e-9)) if defined else 0


_OPERATIONS: dict[Op, Any] = for_every_operator(
    {
        (Op.CONST, Op.BOOL, *VARIABLES): None,  # they have no arguments
        Op.SUM: lambda weights, *parts: sum([weight * part for weight, part in zip(weights, parts)]),
        Op.PRODUCT: lambda _, *parts: math.prod(parts),
        Op.INVERSE: lambda _, x: x and 1 / x,
        Op.FLOOR: lambda _, x: x // 1,
        Op.SQRT: lambda _, x: math.sqrt(max(x, 0)),
        Op.GRID: _grid,
        Op.ITE: lambda _, condition, yes, no: yes if condition else no,
        Op.NOT: lambda _, x: not x,
        Op.AND: lambda _, *parts: all(parts),
        Op.LIST: lambda _, *entries: entries,
        Op.SORT: lambda _, *keys: sorted(range(len(keys[0])), key=list(zip(*keys)).__getitem__),
        Op.NTH: lambda place, order: order[place],
        Op.SKIP: lambda _, index, gap: index + (index >= gap),
        Op.PICK: lambda _, index, entries: entries[int(index) % len(entries)],
        **{name: lambda bound, x, test=test: test(x, bound) for name, test in _RELATIONS.items()},
    }
)
