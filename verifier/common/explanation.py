"""What helps a reader to act on a counterexample. `explaining` works it out, and no verdict rests on it."""

from dataclasses import dataclass
from enum import StrEnum

from verifier.kernel.arithmetic import Number
from verifier.kernel.errors import Location


class Cause(StrEnum):
    PRICE = "price"  # the allocation is monotone, and the price is not Myerson's
    ALLOCATION = "allocation"  # a higher bid wins fewer clicks
    MONOTONICITY = "monotonicity"  # the same, for a bidder with an allowance: Lemma 1's first condition
    UNIT_PRICE = "unit-price"  # its second condition fails
    BEYOND_LEMMA = "beyond-lemma"  # both conditions of Lemma 1 hold


@dataclass(frozen=True)
class Offer:
    """What she gets for one bid, while all else stays as in the counterexample."""

    bid: Number
    clicks: Number
    payment: Number
    truthful_price: Number | None = None


@dataclass(frozen=True)
class Diagnosis:
    cause: Cause
    offers: tuple[Offer, ...]  # those that show it
    above: Number  # her bids were looked at from here
    up_to: Number
    exhaustive: bool  # whether every bid in that range was covered, and not only a sample
    priced_at: Location | None = None


@dataclass(frozen=True)
class Decision:
    """What the draws of one statement decided."""

    text: str  # source text stands in backticks, and numbers are exact fractions
    location: Location


@dataclass(frozen=True)
class FollowUp:
    """What became of a variant of a refuted claim."""

    changes: dict[str, str]  # the keys of a spec file in which it differs
    verdict: str
    kind: str | None = None  # of its counterexample
    bidders: int | None = None  # in that counterexample


@dataclass(frozen=True)
class Explanation:
    """It is about the smaller market where there is one, and else about the counterexample."""

    diagnosis: Diagnosis | None = None
    decisions: tuple[Decision, ...] = ()
    tied: tuple[int, ...] = ()  # bidders whose bids differ, and tie on a number that the code derives
    priced_at: Location | None = None  # the line that computes her price, where there is no diagnosis
    always_raises: int = 0  # how many varied auctions were tried, if all crash as the counterexample does
    offers: tuple[Offer, ...] = ()  # over a prior: what some reports get her on average
    follow_ups: tuple[FollowUp, ...] = ()
