"""Inputs near a counterexample that may be plainer. The shrinker judges each, and none is taken on trust."""

import math
import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product, takewhile
from typing import TypeVar

from verifier.common.result import Counterexample
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.inputs import Entry, Input, Interval, OneOf
from verifier.search import digits, editing

T = TypeVar("T")

_MONEY = ("bids", "allowances")
_STEPS = (Fraction(1, 10), Fraction(1, 10), Fraction(1, 20), Fraction(1, 2))
_SCALES = (1, 2, 4, 5, 10, 20, *(10**places for places in range(2, 12)))
_SIMPLE = {Fraction(n, d) for d in (1, 2, 4) for n in range(6 * d)} | {Fraction(n) for n in range(11)}


def halving(case: Counterexample) -> tuple[Number, ...]:
    """The CTRs 1, 1/2, 1/4 ..., for as many slots as the case has."""
    return tuple(Fraction(1, 2**j) for j in range(len(case.ctrs)))


def size(x: Number) -> int:
    """How hard a number is to read. A denominator weighs more than a numerator."""
    return abs(x.numerator) + 2 * x.denominator if isinstance(x, Fraction) else 0


@cache
def simpler(x: Number) -> list[Fraction]:
    """The numbers of a smaller `size` to try in place of x: small ones, and x rounded. The plainest first."""
    if not isinstance(x, Fraction):
        return []
    options = {small if x >= 0 else -small for small in _SIMPLE}
    for scale in _SCALES:
        options |= {Fraction(math.floor(x * scale), scale), Fraction(math.ceil(x * scale), scale)}
    # A short decimal reads better than even a small fraction such as 1/3.
    is_decimal = digits.decimal_places(x) is not None
    limit = size(x) if is_decimal else max(size(x), 100)
    return sorted((y for y in options if size(y) < limit), key=lambda y: (size(y), y))


def simpler_in(of: Input, entry: Entry) -> list[Entry]:
    """As `simpler`, within the input's domain. Among listed options, the earlier are the simpler."""
    if isinstance(of.domain, OneOf):
        return list(takewhile(lambda option: option != entry, of.domain.options))
    return [] if isinstance(entry, str) else [x for x in simpler(entry) if x in of.domain]


def spreads(case: Counterexample, step: Number) -> Iterator[Counterexample]:
    """The case with equal values a step apart: by index either way, and with hers also at either end."""
    for by_index, her_end in product((-1, 1), (0, 1, -1)):
        values = list(case.values)
        for value in set(values):
            tied = [i for i, x in enumerate(case.values) if x == value][::by_index]
            if her_end and case.bidder in tied:
                tied.remove(case.bidder)
                tied.insert(len(tied) if her_end > 0 else 0, case.bidder)
            for steps, i in enumerate(tied):
                values[i] = value + steps * step
        yield editing.with_true_row(case, "bids", values)


def with_value_moved(case: Counterexample, by: Fraction) -> Counterexample:
    her = case.bidder or 0
    return editing.with_true_entry(case, "bids", her, case.values[her] + by)


def with_bid_moved(case: Counterexample, by: Fraction) -> Counterexample:
    assert case.report
    return replace(case, report=replace(case.report, bid=case.report.bid + by))


def leapfrogs(case: Counterexample) -> Iterator[Counterexample]:
    """Cases in which a rival bids what she lied, and she lies further. The highest bids are listed first."""
    assert case.report
    onwards = 1 if case.report.bid > case.values[case.bidder or 0] else -1
    rivals = [i for i in range(len(case.values)) if i != case.bidder]
    for rival in rivals:
        moved = editing.with_true_entry(case, "bids", rival, case.report.bid)
        for parts in (4, 10):
            past = with_bid_moved(moved, onwards * Fraction(1, parts))
            bids = past.auctions()[-1]["bids"]
            by_bid = sorted(range(len(bids)), key=bids.__getitem__, reverse=True)
            yield editing.restricted(past, by_bid, range(len(case.ctrs)))


def mirrored(case: Counterexample) -> Counterexample:
    """The case with its bidders listed in reverse."""
    return editing.restricted(case, range(len(case.values))[::-1], range(len(case.ctrs)))


def put(row: tuple[Number, ...], index: int, x: Number) -> tuple[Number, ...]:
    """A copy of the row, with x at this index."""
    return (*row[:index], x, *row[index + 1 :])


def with_entry(case: Counterexample, name: str, bidder: int, new: Entry) -> Counterexample:
    """The case with one true entry changed. If that is a bid, those that tie with it change too."""
    if name != "bids":
        return editing.with_true_entry(case, name, bidder, new)
    return editing.mapped(case, name, lambda bid: new if bid == case.values[bidder] else bid)


def second_entries(case: Counterexample) -> list[editing.Stated]:
    """What only the lying auction has: each lie, and each entry that a shill reports."""
    shills = case.shill.report.entries().items() if case.shill else ()
    return [*editing.lies(case), *(editing.Stated(None, name, x) for name, x in shills)]


def with_a_lie_less(case: Counterexample) -> Iterator[Counterexample]:
    """For each lie, the case with the truth in its place."""
    truth = editing.true_rows(case)
    # Her bid is the last to go, since that lie is the plainest.
    for lie in reversed(editing.lies(case)):
        assert lie.bidder is not None
        yield editing.with_reported(case, lie.name, lie.bidder, truth[lie.name][lie.bidder])


def without_allowances(case: Counterexample) -> Counterexample:
    """The case with no finite allowance outside her party."""
    party = editing.party(case)
    kept = [x if i in party or x == math.inf else Fraction(0) for i, x in enumerate(case.allowances)]
    return editing.with_true_row(case, "allowances", kept)


def all_bids(case: Counterexample) -> list[Number]:
    """The distinct bids of both auctions, from the lowest."""
    return sorted({*case.values, *editing.second_bids(case)})


def by_rank(case: Counterexample) -> Iterator[Counterexample]:
    """Each bid replaced by its rank: first all of them, then all but the highest, which are only rescaled."""
    bids = [bid for bid in all_bids(case) if bid > 0]
    if not bids:
        return
    counts = [0, *(min(len(bids) - 1, len(case.ctrs) + extra) for extra in (2, 4))]
    for kept in dict.fromkeys(counts):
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
    """The case in other units of money, where those make the values simpler. The simplest comes first."""

    def weight(other: Counterexample) -> int:
        return sum(map(size, other.values))

    denominators = [x.denominator for x in case.values if isinstance(x, Fraction)]
    factors: list[Number] = [Fraction(math.lcm(*denominators))]
    lowest = min(all_bids(case), default=0)
    # Floats are typed as decimals, which a division may not leave.
    if lowest > 0 and not case.real:
        factors.append(1 / lowest)
    # A user's inputs may or may not be money.
    amounts = [name for name in case.inputs if isinstance(inputs[name].domain, Interval)]
    options = [_scaled(case, x, names) for x in factors for names in ([*_MONEY, *amounts], _MONEY)]
    return (option for option in sorted(options, key=weight) if weight(option) < weight(case))


def redrawn(case: Counterexample, generator: random.Random, tick: Fraction | None) -> Counterexample:
    """Short bids from 1 up, in the same order or nearly, and a new allowance for her if she has one."""

    def pick(options: Sequence[T]) -> T:
        # Only `random()` is promised to stay the same across versions of Python.
        return options[int(generator.random() * len(options))]

    step = tick or pick(_STEPS)
    order = [bid for bid in all_bids(case) if bid > 0]
    if len(order) > 1 and pick((False, True)):
        i = pick(range(len(order) - 1))
        order[i], order[i + 1] = order[i + 1], order[i]
    new, bid = {}, step * math.ceil(1 / step)
    for old in order:
        new[old] = bid
        bid += step * pick((1, 1, 1, 2))
    fresh = _with_bids(case, new)
    if case.bidder is None or not 0 < case.allowances[case.bidder] < math.inf:
        return fresh
    # An allowance matters where it is near the worth of some slot.
    worth = fresh.values[case.bidder] * pick(case.ctrs)
    allowance = Fraction(math.ceil(worth * pick(range(6, 18))), 10)
    return editing.with_true_entry(fresh, "allowances", case.bidder, allowance)
