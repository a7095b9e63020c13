"""Seeded auctions within a claim's scope: the numbers that people type, ties, and the source's constants."""

import math
import random
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import chain, count, cycle, repeat, zip_longest
from typing import TypeVar

from verifier.common.result import Counterexample
from verifier.kernel.arithmetic import Number, rational
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import Domain, Entry, Input, Interval, OneOf
from verifier.kernel.properties.table import property_of
from verifier.search.real.numbers import last_place, misread, short

T = TypeVar("T")

CENT = Fraction(1, 100)
# The two highest bids around a constant: a multiple of it, and then so many small steps.
_AROUND = (
    ((2, 0), (1, 0)),
    ((1, 0), (Fraction(1, 2), 0)),
    ((3, 0), (1, 1)),
    ((1, 1), (1, -1)),
    ((1, 0), (1, 0)),
    ((1, -1), (Fraction(1, 2), 0)),
)
PER_CONSTANT = len(_AROUND)
_FACTORS = tuple(Fraction(x) for x in "1 1/2 2 1/10 1/4 3/2 3/10 4/5 3 6/5 1/20 7/10".split())
_HALVES = tuple(
    Fraction(x) for x in "1.005 2.675 0.285 1.255 0.125 0.375 0.5 1.5 2.5 0.15 0.35 1.45 1.0005".split()
)
MAX_UNITS = 4
MAX_SIZE = 2000
LADDER = (9, 17, 40, 130)  # numbers of bidders past the thresholds that code tends to have


class AuctionGenerator:
    def __init__(
        self,
        claim: Claim,
        constants: Sequence[Fraction],
        sizes: Sequence[int],
        unread: Collection[str],
        seed: int = 0,
    ) -> None:
        """`sizes` are numbers of bidders. The `unread` inputs matter to nothing, so they are left plain."""
        self._unread = unread
        self.claim, self.constants, self._sizes = claim, constants, sizes
        self.inputs = claim.inputs()
        self._random = random.Random(seed)
        self._seeds = count(1)
        # With ties excluded, only a lie can match another bid.
        lies = "bids" in property_of(claim).varies(claim)
        self.most_ties = int(lies) if claim.ties == "exclude" else math.inf

    def of(self, smaller: Claim) -> "AuctionGenerator":
        """One for a smaller claim about the same code."""
        return AuctionGenerator(smaller, self.constants, [smaller.bidders], self._unread)

    def below(self, limit: int) -> int:
        """A random whole number from 0 up to the limit, which it never reaches."""
        # Only `random()` is promised to stay the same across versions of Python.
        return int(self._random.random() * limit)

    def choice(self, options: Sequence[T]) -> T:
        return options[self.below(len(options))]

    def some(self, options: Sequence[T], most: int) -> list[T]:
        """At most so many of the options, in random order."""
        return sorted(options, key=lambda _: self._random.random())[:most]

    def auctions(self) -> Iterator[Counterexample]:
        """An endless stream. Every other auction has its top bids around a constant, while those last."""
        styles = (
            self._whole,
            self._cents,
            self._neighbours,
            self._eighths,
            self._awkward,
            self._small,
            self._neighbours,
            self._tied,
            self._long,
            self._awkward,
            self._large,
            self._mixed,
        )
        places = [(constant, pattern) for pattern in _AROUND for constant in self.constants]
        for style, place, size in zip(cycle(styles), chain(places, repeat(None)), cycle(self._sizes)):
            yield self._auction(style(size), dyadic=style in (self._whole, self._eighths))
            if place:
                yield self._auction(self._around(*place, self.choice(self._sizes)), full_rate=True)

    def edges(self) -> Iterator[Counterexample]:
        """A few auctions at the edges of the scope: extreme bids, all tied, and many digits."""
        sizes = cycle([size for size in self._sizes if 1 < size <= LADDER[0]] or self._sizes)
        for style in (self._precise, self._extreme, self._tied, self._precise, self._extreme):
            yield self._auction(style(next(sizes)))

    def of_each_size(self) -> Iterator[Counterexample]:
        """For a claim about every number of bidders, an auction at each size that may matter."""
        if not self.claim.or_more:
            return
        slots, least = self.claim.slots, self.claim.bidders
        counts = [int(x) for x in self.constants if x.denominator == 1 and x > 1][:MAX_UNITS]
        others = [slots, 2 * slots + 1, *LADDER, *(count * slots + 1 for count in counts)]
        for size in sorted({*self._sizes, *(size for size in others if least <= size <= MAX_SIZE)}):
            yield self._auction(self._cents(size))

    def _extreme(self, size: int) -> list[Fraction]:
        domain = self.inputs["bids"].domain
        bounds = (domain.low, domain.high, Fraction(0)) if isinstance(domain, Interval) else ()
        ends = [x for x in bounds if x is not None and x in domain]
        pool = [*ends, Fraction(1, 10**5), Fraction(3, 10**5), Fraction(1), Fraction(10**6), Fraction(10**8)]
        return [self.choice(pool) for _ in range(size)]

    def _whole(self, size: int) -> list[Fraction]:
        return [Fraction(1 + self.below(2 * size)) for _ in range(size)]

    def _eighths(self, size: int) -> list[Fraction]:
        return [Fraction(1 + self.below(max(40, size)), 8) for _ in range(size)]

    def _cents(self, size: int) -> list[Fraction]:
        return [CENT * (1 + self.below(999)) for _ in range(size)]

    def _small(self, size: int) -> list[Fraction]:
        unit = self.choice((CENT, CENT, CENT / 10))
        return [unit * (1 + self.below(95)) for _ in range(size)]

    def _long(self, size: int) -> list[Fraction]:
        return [Fraction(1000 + self.below(99_000), 10**4) for _ in range(size)]

    def _precise(self, size: int) -> list[Fraction]:
        return [Fraction(10**8 + self.below(9 * 10**8), 10**8) for _ in range(size)]

    def _large(self, size: int) -> list[Fraction]:
        unit = self.choice((CENT * 5, Fraction(1, 2), Fraction(5)))
        return [unit * (100 + self.below(2400)) for _ in range(size)]

    def _mixed(self, size: int) -> list[Fraction]:
        return [(1 + self.below(99)) * Fraction(10) ** (self.below(4) - 2) for _ in range(size)]

    def _tied(self, size: int) -> list[Fraction]:
        pool = self.choice((self._whole, self._cents))(1 + self.below(2))
        return [self.choice(pool) for _ in range(size)]

    def _awkward(self, size: int) -> list[Fraction]:
        """Amounts that floats round the wrong way."""
        pool = self.choice((_HALVES, *self._misread, *self._misread))
        return [self.choice(pool) for _ in range(size)]

    @cached_property
    def _misread(self) -> list[Sequence[Fraction]]:
        """Pools of `misread` amounts: for cents, and for each constant that may be a unit or its inverse."""
        units = (x if x < 1 else 1 / x for x in self.constants if x < 1 or x >= 10)
        usable = [unit for unit in dict.fromkeys([CENT, *units]) if short(unit) == unit][:MAX_UNITS]
        return list(filter(None, map(misread, usable)))

    def _neighbours(self, size: int) -> list[Fraction]:
        """Bids that are equal or a step apart, so that rounding decides between them."""
        (middle,) = self.choice((self._cents, self._awkward, self._awkward))(1)
        step = self.step(middle, self.choice((3, 5)))
        return [middle + step * (self.below(4) - 2) for _ in range(size)]

    def _around(self, constant: Fraction, pattern: Sequence[tuple[Number, int]], size: int) -> list[Fraction]:
        top = [constant * short(factor) + steps * self.step(constant, 4) for factor, steps in pattern]
        rest = [short(top[-1] * (1 + self.below(99)) / 100, 3) for _ in range(size - 2)]
        return self.some([*top, *rest][:size], size)

    def step(self, x: Number, digits: int) -> Fraction:
        """A small change of the bid x: a tick, or else its last significant digit, and at most a cent."""
        return self.claim.tick or min(last_place(x, digits), CENT)

    def _auction(
        self, amounts: list[Fraction], dyadic: bool = False, full_rate: bool = False
    ) -> Counterexample:
        """An auction with about these bids. With `full_rate`, the first CTR is 1.

        In a `dyadic` one, floats hold every number exactly, so that rounding can excuse nothing.
        """
        claim, bids = self.claim, self._bids(amounts)
        rows = {name: self._row(each, bids, dyadic) for name, each in self.inputs.items() if name != "bids"}
        allowances, qualities = rows.pop("allowances"), rows.pop("qualities")
        params: dict[str, Number] = {
            name: self._fitted(self._factor(dyadic), x) if isinstance(x, Interval) else x
            for name, x in claim.params.items()
        }
        return Counterexample(
            ctrs=self._ctrs(dyadic, full_rate) if isinstance(claim.ctrs, str) else claim.ctrs,
            values=tuple(bids),
            allowances=_numbers(allowances),
            qualities=_numbers(qualities) if claim.qualities else None,
            inputs=rows,
            params=params,
            real=True,
            seed=next(self._seeds),
        )

    def _bids(self, amounts: list[Fraction]) -> list[Fraction]:
        """The amounts, moved into the claim's domain and given the ties that it asks for."""
        domain = self.inputs["bids"].domain
        if isinstance(domain, Interval) and (domain.low < 0 or 0 in domain) and self.below(2):
            amounts = [self.choice((x, x, -x, Fraction(0))) for x in amounts]
        bids = [self.bid(x) for x in amounts]
        if self.claim.ties == "only" and len(bids) > 1 and len(set(bids)) == len(bids):
            bids[self.below(len(bids))] = max(bids)
        if self.claim.ties != "exclude":
            return bids
        taken: dict[Fraction, None] = {}
        for bid in bids:
            step = self.step(bid, 4)
            moves = (bid + sign * step * steps for steps in range(len(bids) + 1) for sign in (1, -1))
            taken[next((x for x in moves if x not in taken and x in domain), bid)] = None
        return [*taken, *bids[len(taken) :]]

    def bid(self, x: Fraction) -> Fraction:
        """The amount if it may be bid, or else one that may."""
        domain = self.inputs["bids"].domain
        if isinstance(domain, Interval):
            return self._fitted(x, domain)
        return x if x in domain else rational(self.choice(domain.numbers))

    def _fitted(self, x: Fraction, domain: Interval) -> Fraction:
        if x in domain:
            return x
        near = domain.step * round(x / domain.step) if domain.step else x
        if near in domain:
            return near
        span = (abs(x) or Fraction(1)) if domain.high is None else domain.high - domain.low
        if domain.high is not None and domain.step is None and x * CENT in domain and self.below(2):
            return x * CENT
        inside = domain.low + span * Fraction(self.below(21), 20)
        if domain.step:
            inside = domain.step * (math.ceil(inside / domain.step) + (domain.high is None) * self.below(4))
        return inside if inside in domain else domain.simplest()

    def _factor(self, dyadic: bool) -> Fraction:
        if dyadic:
            return Fraction(2) ** (self.below(4) - 2)
        return self.choice(_FACTORS if self.below(4) else self._modest_constants)

    @cached_property
    def _modest_constants(self) -> Sequence[Fraction]:
        return [x for x in self.constants if CENT <= x <= 1000] or _FACTORS

    def _row(self, each: Input, bids: list[Fraction], dyadic: bool) -> tuple[Entry, ...]:
        if each.fixed is not None:
            return each.fixed
        is_idle = each.name in self._unread or not each.domain.has_two()
        if is_idle or (each.name == "allowances" and not self.below(4)):
            return (each.domain.simplest(),) * len(bids)
        is_amount = each.name == "allowances" or each.name != "qualities" and bool(self.below(2))
        return tuple(self.entry(each.domain, bids if is_amount else (), dyadic) for _ in bids)

    def entry(self, domain: Domain, amounts: Sequence[Fraction], dyadic: bool = False) -> Entry:
        """A random entry of this domain: a plain factor, times one of the amounts if there are any."""
        if isinstance(domain, OneOf):
            return self.choice(domain.options)
        if domain.with_low and not self.below(5):
            return domain.low
        return self._fitted(self._factor(dyadic) * (abs(self.choice(amounts)) if amounts else 1), domain)

    def _ctrs(self, dyadic: bool, full_rate: bool) -> tuple[Fraction, ...]:
        slots, family = self.claim.slots, self.claim.ctrs
        # Each CTR is a whole number of steps, out of so many grades.
        if dyadic:
            grades = 8 * 2 ** (slots // 8).bit_length()
        else:
            grades = 10 ** len(str(slots * self.choice((1, 10))))
        if family == "decreasing":
            steps = self.some(range(1, grades + 1), slots)
        else:
            steps = [1 + self.below(grades) for _ in range(slots)]
        steps.sort(reverse=True)
        if full_rate or not self.below(3):
            steps[0] = grades
        if family == "nonnegative" and not self.below(3):
            kept = self.below(slots)
            steps[kept:] = [0] * (slots - kept)
        unit = Fraction(1, grades if dyadic or full_rate or self.below(4) else 10 * grades)
        return tuple(step * unit for step in steps)

    def enlarged(self, small: Counterexample) -> Counterexample:
        """The small auction, with lower bidders and fainter slots added to reach one of the sizes."""
        size, low = max(self.choice(self._sizes), len(small.values)), min(small.values, default=1)
        large = self._auction([short(low * (1 + self.below(90)) / 100, 4) for _ in range(size)])
        more = self.claim.slots - len(small.ctrs)
        faint = (short(small.ctrs[-1] * (more - j) / (more + 1), 4) for j in range(more))

        def led(first: Sequence[T], row: Sequence[T]) -> tuple[T, ...]:
            return tuple(y if x is None else x for x, y in zip_longest(first, row))

        return replace(
            large,
            ctrs=(*small.ctrs, *faint) if isinstance(self.claim.ctrs, str) else large.ctrs,
            values=led(small.values, large.values),
            allowances=led(small.allowances, large.allowances),
            qualities=large.qualities and led(small.qualities or (), large.qualities),
            inputs={name: led(small.inputs[name], row) for name, row in large.inputs.items()},
            params=small.params,
            draws=small.draws,
        )


def _numbers(row: Sequence[Entry]) -> tuple[Number, ...]:
    return tuple(x for x in row if not isinstance(x, str))
