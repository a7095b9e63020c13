"""What an audit is asked to do, and what it finds."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

from verifier.kernel.claims.claim import Claim

EXAMPLES = 5  # of each kind
UNREADABLE = "the rows of the log cannot be read"  # how a job says that it met a bad cell in a stretch
NO_SLOT = -1  # in a bucket


@dataclass(frozen=True)
class Audit:
    claim: Claim  # holds the mechanism, the CTRs, the parameters and the timeout
    headings: dict[str, str] = field(default_factory=dict)  # the logs' own, by the name of the column
    first_slot: int = 0
    tolerance: Fraction = Fraction(0)
    sample: int = 1000

    @property
    def ctrs(self) -> list[float]:
        assert not isinstance(self.claim.ctrs, str)
        return [float(ctr) for ctr in self.claim.ctrs]


class Argument(NamedTuple):
    """Something that a mechanism asks for, and that a log may have a column of."""

    name: str
    is_required: bool = False
    is_list: bool = True  # if not, it is one number for each auction, such as a reserve price


class Entries(Enum):
    WHOLE = auto()
    REAL = auto()
    LABEL = auto()


@dataclass(frozen=True)
class Layout:
    """The columns of a log that count."""

    headings: dict[str, str]  # by the name of the column
    inputs: dict[Argument, Entries]
    unused: tuple[str, ...] = ()  # the other headings
    has_narrow_floats: bool = False  # whether its money has only 32 bits

    @property
    def has_slots(self) -> bool:
        return "slot" in self.headings

    @property
    def has_payments(self) -> bool:
        return "payment" in self.headings or "price" in self.headings


class Stretch(NamedTuple):
    """Whole auctions that are read from the log itself."""

    query: str  # gives the columns of a bucket, from the log in DuckDB's variable `file`
    starts: Path  # a NumPy file with the first row of each auction, and the number of rows


class Piece(NamedTuple):
    """The rows of one log that fall into one bucket. All the rows of an auction fall into the same."""

    bucket: int
    file: Path
    rows: int
    stretch: Stretch | None = None  # with one, the file is the log, and the piece is a bucket by itself


class Spread(NamedTuple):
    """How the rows of the logs are spread over jobs."""

    folder: Path  # for the buckets
    buckets: int
    threads: int  # for reading one log
    workers_in_place: int = 0  # how many can read the log itself: none of a cluster's, or with several logs


class Split(NamedTuple):
    layout: Layout
    pieces: list[Piece]
    sampled: list[Piece]  # pieces that hold the log's part of the sample
    may_lack_columns: bool  # in JSON Lines, a key that no row has is an empty column


@dataclass(frozen=True)
class Logged:
    """One auction of a log."""

    rows: list[int]  # where each bid stands among all the logs
    bids: list[float]
    slots: list[int | None] | None  # None if the log has no such column
    payments: list[float] | None
    inputs: dict[str, Any]  # a list, or else one number
    name: str = ""
    bidders: list[str | None] = field(default_factory=list)

    @property
    def qualities(self) -> list[float]:
        return list(self.inputs.get("qualities") or [1.0] * len(self.bids))


@dataclass(frozen=True)
class Example:
    """An auction that shows a mismatch, an overcharge or a gain."""

    auction: Logged
    amount: float  # the sum of the differences in payments, the most that someone overpaid, or her gain
    bidder: int | None = None
    better_bid: float | None = None
    slots: list[int | None] | None = None  # the mechanism's, at the logged bids
    payments: list[float] | None = None
    fault: str | None = None  # why the mechanism has no outcome


@dataclass(frozen=True)
class Findings:
    auctions: int = 0
    mismatches: int = 0
    overcharges: int = 0
    unsettled: int = 0  # auctions of which it is not known whether the mechanism could have drawn the outcome
    worst_mismatches: tuple[Example, ...] = ()
    worst_overcharges: tuple[Example, ...] = ()
    gains: tuple[float, ...] = ()  # for each auction of the sample, the most that one bidder could gain
    total_gain: float = 0.0  # over all the bidders of the sample
    largest_gains: tuple[Example, ...] = ()

    def __add__(self, other: "Findings") -> "Findings":
        return Findings(
            auctions=self.auctions + other.auctions,
            mismatches=self.mismatches + other.mismatches,
            overcharges=self.overcharges + other.overcharges,
            unsettled=self.unsettled + other.unsettled,
            worst_mismatches=worst([*self.worst_mismatches, *other.worst_mismatches]),
            worst_overcharges=worst([*self.worst_overcharges, *other.worst_overcharges]),
            gains=tuple(sorted(self.gains + other.gains, reverse=True)),
            total_gain=self.total_gain + other.total_gain,
            largest_gains=worst([*self.largest_gains, *other.largest_gains]),
        )


def worst(examples: Iterable[Example]) -> tuple[Example, ...]:
    """The few with the largest amounts. Among equal ones, those that were logged first."""
    ranked = sorted(examples, key=lambda example: (-example.amount, example.auction.rows[0]))
    return tuple(ranked[:EXAMPLES])


@dataclass(frozen=True)
class Report:
    audit: Audit
    logs: tuple[str, ...]
    layout: Layout
    findings: Findings
    seconds: float

    @property
    def passed(self) -> bool:
        return not self.findings.mismatches and not self.findings.overcharges
