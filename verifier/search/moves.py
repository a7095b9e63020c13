"""Inputs near a counterexample that may be plainer. The shrinker judges each, and none is taken on trust."""

import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import takewhile
from typing import TypeVar

from verifier.common.result import Counterexample
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.inputs import Entry, Input, Interval, OneOf
from verifier.search import digits, editing

T = TypeVar("T")

_MONEY = ("bids", "allowances")
_STEPS = (Fraction(1, 10), Fraction(1, 10), Fraction(1, 20), Fraction(1, 2))
_SIMPLE = {Fraction(n, d) for d in (1, 2, 4) for n in range(6 * d)} | {Fraction(n) for n in range(11)}


def halving(case: Counterexample) -> tuple[Number, ...]:
    return tuple(Fraction(1, 2**j) for j in range(len(case.ctrs)))


def size(x: Number) -> int:
    return abs(x.numerator) + 2 * x.denominator if isinstance(x, Fraction) else 0


@cache
def simpler(x: Number) -> list[Fraction]:
    """Short decimals, the plainest first."""
    if not isinstance(x, Fraction):
        return []
    scales = (1, 2, 4, 5, 10, 20, *(10**places for places in range(2, 12)))
    near = {Fraction(rule(x * scale), scale) for scale in scales for rule in (math.floor, math.ceil)}
    limit = size(x) if digits.decimal_places(x) is not None else max(size(x), 100)
    return sorted(
        (y for y in {*(y if x >= 0 else -y for y in _SIMPLE), *near} if size(y) < limit),
        key=lambda y: (size(y), y),
    )


def simpler_in(of: Input, entry: Entry) -> list[Entry]:
    if isinstance(of.domain, OneOf):
        return list(takewhile(lambda option: option != entry, of.domain.options))
    return [] if isinstance(entry, str) else [x for x in simpler(entry) if x in of.domain]


DIRECTIONS = [(order, hers) for order in (-1, 1) for hers in (0, 1, -1)]


def spread(case: Counterexample, step: Number, order: int, hers: int) -> Counterexample:
    """Equal values a step apart, by index; hers may go above or below them all."""
    values = list(case.values)
    for value in set(values):
        tied = [i for i, x in enumerate(case.values) if x == value][::order]
        if hers and case.bidder in tied:
            tied.sort(key=lambda i: hers * (i == case.bidder))
        for steps, i in enumerate(tied):
            values[i] = value + steps * step
    return editing.with_true_row(case, "bids", values)


def with_value_moved(case: Counterexample, by: Fraction) -> Counterexample:
    return editing.with_true_entry(case, "bids", case.bidder or 0, case.values[case.bidder or 0] + by)


def with_bid_moved(case: Counterexample, by: Fraction) -> Counterexample:
    assert case.report
    return replace(case, report=replace(case.report, bid=case.report.bid + by))


def leapfrogs(case: Counterexample) -> Iterator[Counterexample]:
    """A rival takes the bid of her lie, and she goes on past it. The highest bids are listed first."""
    assert case.report
    onwards = 1 if case.report.bid > case.values[case.bidder or 0] else -1
    for rival in (i for i in range(len(case.values)) if i != case.bidder):
        moved = editing.with_true_entry(case, "bids", rival, case.report.bid)
        for parts in (4, 10):
            past = with_bid_moved(moved, onwards * Fraction(1, parts))
            bids = past.auctions()[-1]["bids"]
            by_bid = sorted(range(len(bids)), key=bids.__getitem__, reverse=True)
            yield editing.restricted(past, by_bid, range(len(case.ctrs)))


def mirrored(case: Counterexample) -> Counterexample:
    """With the bidders listed in reverse."""
    return editing.restricted(case, range(len(case.values))[::-1], range(len(case.ctrs)))


def put(row: tuple[Number, ...], index: int, x: Number) -> tuple[Number, ...]:
    return (*row[:index], x, *row[index + 1 :])


def with_entry(case: Counterexample, name: str, bidder: int, new: Entry) -> Counterexample:
    """Bids that were equal to it stay so."""
    if name != "bids":
        return editing.with_true_entry(case, name, bidder, new)
    return editing.mapped(case, name, lambda bid: new if bid == case.values[bidder] else bid)


def second_entries(case: Counterexample) -> list[tuple[int | None, str, Entry]]:
    """The lies, and all that a shill reports."""
    shills = case.shill.report.entries().items() if case.shill else ()
    return [*editing.lies(case), *((None, name, x) for name, x in shills)]


def with_a_lie_less(case: Counterexample) -> Iterator[Counterexample]:
    truth = editing.true_rows(case)
    # Her bid is the last to go, since that lie is the plainest.
    for bidder, name, _ in reversed(list(editing.lies(case))):
        yield editing.with_reported(case, name, bidder, truth[name][bidder])


def without_allowances(case: Counterexample) -> Iterator[Counterexample]:
    party = editing.party(case)
    kept = [x if i in party or x == math.inf else Fraction(0) for i, x in enumerate(case.allowances)]
    yield editing.with_true_row(case, "allowances", kept)


def all_bids(case: Counterexample) -> list[Number]:
    return sorted({*case.values, *editing.second_bids(case)})


def by_rank(case: Counterexample) -> Iterator[Counterexample]:
    """The same order on 1, 2, 3 ...; then the same for all but the highest, which keep their proportions."""
    bids = [bid for bid in all_bids(case) if bid > 0]
    counts = [0, *(min(len(bids) - 1, len(case.ctrs) + extra) for extra in (2, 4))]
    for kept in dict.fromkeys(counts if bids else ()):
        low = bids[: len(bids) - kept]
        scale = Fraction(len(low) + 1) / bids[len(low)] if kept else Fraction(1)
        ranks = {bid * scale: Fraction(rank) for rank, bid in enumerate(low, 1)}
        yield _with_bids(_scaled(case, scale, _MONEY), ranks)


def _with_bids(case: Counterexample, new: Mapping[Number, Number]) -> Counterexample:
    return editing.mapped(case, "bids", lambda bid: new.get(bid, bid))


def _scaled(case: Counterexample, factor: Number, names: Iterable[str]) -> Counterexample:
    for name in names:
        case = editing.mapped(case, name, lambda x: x * factor)
    return case


def rescalings(case: Counterexample, inputs: Mapping[str, Input]) -> Iterator[Counterexample]:
    """The same in other units, where those make the values simpler. A user's inputs may be money too."""

    def weight(other: Counterexample) -> int:
        return sum(map(size, other.values))

    factors: list[Number] = [
        Fraction(math.lcm(*(x.denominator for x in case.values if isinstance(x, Fraction))))
    ]
    # Floats are typed as decimals, which a division may not leave.
    factors += [1 / x for x in all_bids(case)[:1] if x > 0 and not case.real]
    amounts = [name for name in case.inputs if isinstance(inputs[name].domain, Interval)]
    options = (_scaled(case, x, names) for x in factors for names in ([*_MONEY, *amounts], _MONEY))
    return (option for option in sorted(options, key=weight) if weight(option) < weight(case))


def redrawn(case: Counterexample, generator: random.Random, tick: Fraction | None) -> Counterexample:
    """Short bids from 1 up, in the same order or nearly, and a new allowance for her if she has one."""

    def pick(options: Sequence[T]) -> T:
        # Only `random()` is promised to stay the same across versions of Python.
        return options[int(generator.random() * len(options))]

    step, order = tick or pick(_STEPS), [bid for bid in all_bids(case) if bid > 0]
    if len(order) > 1 and pick((False, True)):
        i = pick(range(len(order) - 1))
        order[i], order[i + 1] = order[i + 1], order[i]
    new, bid = {}, step * math.ceil(1 / step)
    for old in order:
        new[old], bid = bid, bid + step * pick((1, 1, 1, 2))
    fresh = _with_bids(case, new)
    if case.bidder is None or not 0 < case.allowances[case.bidder] < math.inf:
        return fresh
    # An allowance matters where it is near the worth of some slot.
    worth = fresh.values[case.bidder] * pick(case.ctrs)
    allowance = Fraction(math.ceil(worth * pick(range(6, 18))), 10)
    return editing.with_true_entry(fresh, "allowances", case.bidder, allowance)
