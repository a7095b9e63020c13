"""How much there is to read in a counterexample."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction

from verifier.common.explanation import Diagnosis
from verifier.common.result import Counterexample
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.inputs import Entry

# The most significant digits of a number that is still easy to check by hand.
SHORT = 5


def decimal_places(x: Fraction) -> int | None:
    """How many digits follow the point. None if they never end."""
    rest, twos = x.denominator, (x.denominator & -x.denominator).bit_length() - 1
    rest, fives = rest >> twos, 0
    while rest % 5 == 0:
        rest, fives = rest // 5, fives + 1
    return max(twos, fives) if rest == 1 else None


def _length(whole: int) -> int:
    """The digits of a whole number. Python refuses to write out a very long one, so that is estimated."""
    return len(str(abs(whole))) if whole.bit_length() < 1000 else whole.bit_length() * 3 // 10


def digits(x: Number, as_decimal: bool) -> int:
    """The significant digits of a decimal, or those of the longer half of a fraction."""
    if not isinstance(x, Fraction) or not x:
        return 0
    if as_decimal and (places := decimal_places(x)) is not None:
        return _length(x.numerator * 10**places // x.denominator)
    return max(_length(x.numerator), _length(x.denominator))


def suit_decimals(numbers: Iterable[Number]) -> bool:
    """Whether each is an exact decimal that is short, or at least no longer than its fraction."""
    return all(
        decimal_places(x) is not None
        and digits(x, True) <= max(SHORT, _length(x.numerator) + _length(x.denominator))
        for x in numbers
        if isinstance(x, Fraction)
    )


def excess(numbers: Iterable[Number]) -> int:
    """The digits beyond SHORT, summed over numbers that share one notation."""
    numbers = list(numbers)
    as_decimals = suit_decimals(numbers)
    return sum(max(0, digits(x, as_decimals) - SHORT) for x in numbers)


def given_numbers(case: Counterexample) -> Iterator[Number]:
    return (x for x in given_entries(case) if not isinstance(x, str))


def given_entries(case: Counterexample) -> Iterator[Entry]:
    yield from (*case.ctrs, *case.values, *case.allowances, *(case.qualities or ()), *case.params.values())
    yield from (entry for row in case.inputs.values() for entry in row)
    for report in (case.report, *(other.report for other in (*case.partners, case.shill) if other)):
        yield from report.entries().values() if report else ()


def shown_numbers(case: Counterexample) -> Iterator[Number]:
    """The input, and all that a report works out from it."""
    yield from given_numbers(case)
    for run in filter(None, (case.truthful, case.lying)):
        yield from (run.clicks, run.payment, run.utility, *run.tiebreaks, *run.payments)
        if case.bidder is not None:
            yield run.clicks * case.values[case.bidder]
    if case.truthful and case.lying:
        yield case.lying.utility - case.truthful.utility
    yield from (x for auction in case.further for x in (*auction.bids, *auction.payments))
    yield from (x for x in (case.optimum, case.welfare) if x is not None)


def diagnosed_numbers(diagnosis: Diagnosis) -> Iterator[Number]:
    return (x for offer in diagnosis.offers for x in vars(offer).values() if x is not None)


def shortest_between(low: Number, high: Number) -> Fraction:
    """A decimal strictly between the two, with as few digits as any."""
    step = Fraction(10) ** _length(math.ceil(high - low))
    while (candidate := (math.floor(low / step) + 1) * step) >= high:
        step /= 10
    return candidate
