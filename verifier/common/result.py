"""What was found out about a claim."""

from dataclasses import dataclass, field
from enum import StrEnum, auto
from typing import Any, TypedDict

from verifier.common.designs import DesignAnswer
from verifier.common.explanation import Explanation
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.chance import Chance as Chance
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.claims.inputs import Entry
from verifier.kernel.claims.kinds import Kind, Proposed
from verifier.kernel.errors import Location
from verifier.kernel.proving.theorem import Proof, Theorem


class Verdict(StrEnum):
    PROVED = auto()
    REFUTED = auto()
    UNKNOWN = auto()
    VACUOUS = auto()
    SAMPLED = auto()
    POSSIBLE = auto()  # these two answer a question of design
    IMPOSSIBLE = auto()
    ERROR = auto()  # bad input, or a refusal

    def __repr__(self) -> str:
        return repr(self.value)


_OF_DESIGN = (Verdict.POSSIBLE, Verdict.IMPOSSIBLE)
_BY_THEOREM = (Verdict.PROVED, *_OF_DESIGN)


@dataclass(frozen=True)
class Report:
    """What a bidder tells the mechanism."""

    bid: Number
    allowance: Number
    inputs: dict[str, Entry] = field(default_factory=dict)  # her entries of the claim's private inputs

    def entries(self) -> dict[str, Entry]:
        """By the name of the input."""
        return {"bids": self.bid, "allowances": self.allowance, **self.inputs}


@dataclass(frozen=True)
class Partner:
    """Another bid in her lie."""

    bidder: int
    report: Report


class Auction(TypedDict):
    """What a mechanism is given."""

    ctrs: tuple[Number, ...]
    bids: tuple[Number, ...]
    allowances: tuple[Number, ...]
    qualities: tuple[Number, ...] | None
    inputs: dict[str, tuple[Entry, ...]]
    params: dict[str, Number]


def rows_of(auction: Auction) -> dict[str, tuple[Entry, ...]]:
    """Each input that has an entry for each bidder, by its name."""
    qualities = auction["qualities"] or (1,) * len(auction["bids"])
    built_in = {"bids": auction["bids"], "allowances": auction["allowances"], "qualities": qualities}
    return {**built_in, **auction["inputs"]}


@dataclass(frozen=True)
class Further:
    """An auction that a property ran."""

    label: str  # "mechanism" or "reference"
    bids: tuple[Number, ...]
    inputs: dict[str, tuple[Entry, ...]]  # the other lists that the property passed
    slots: tuple[int | None, ...]
    payments: tuple[Number, ...]
    shares: tuple[Number, ...] = ()  # everyone's clicks, in place of `slots`


@dataclass(frozen=True)
class Run:
    """One auction as CPython ran it: her part, then everyone's.

    For an average over draws the numbers are expectations, `slot` is None and `slots` is empty.
    With partners or a shill, `slot` is hers, and the clicks, payment and utility are those of them all.
    """

    slot: int | None
    clicks: Number
    payment: Number
    utility: Number
    slots: tuple[int | None, ...]
    payments: tuple[Number, ...]
    tiebreaks: tuple[Number, ...] = ()  # the later parts of a utility that is a tuple
    shares: tuple[Number, ...] = ()  # everyone's clicks, in place of `slots`


@dataclass(frozen=True)
class Estimate:
    """Averages that come from seeded runs."""

    runs: int  # of each auction
    noise: Number = 0  # the most of the violation that chance could explain


@dataclass(frozen=True)
class LargestGain:
    """No lie gains more than `bound`."""

    bound: Number
    status: str  # "reached"; "supremum": approached, never reached; "bound": not known to be tight


@dataclass(frozen=True, kw_only=True)
class Counterexample:
    """An input on which a property fails. The engine proposes the first group; a replay fills in the next."""

    ctrs: tuple[Number, ...]
    values: tuple[Number, ...]  # for `infeasible` and `crash` without a `report`, the bids
    allowances: tuple[Number, ...]
    qualities: tuple[Number, ...] | None = None
    inputs: dict[str, tuple[Entry, ...]] = field(default_factory=dict)  # users' own, and owners: the truth
    params: dict[str, Number] = field(default_factory=dict)
    draws: tuple[Number, ...] = ()  # the same in both runs; later draws are 0
    lottery: tuple[Chance, ...] = ()  # in place of `draws`, where the property is about an average
    lottery_varies: bool = False  # whether its cases depend on the bids, so that a replay lists them anew
    estimate: Estimate | None = None  # in place of the lottery's cases, which are then one
    over_prior: bool = (
        False  # whether the average is over her rivals' values too, and theirs here mean nothing
    )
    bidder: int | None = None
    report: Report | None = None  # her second report, where the property compares two
    partners: tuple[Partner, ...] = ()  # those who lie with her
    shill: Partner | None = None  # a new bid of hers, at its place in the longer list

    kind: Kind = Proposed.UNJUDGED
    truthful: Run | None = None  # None for `crash` and `infeasible`
    lying: Run | None = None
    further: tuple[Further, ...] = ()
    detail: str | None = None  # the exception, what is wrong with the outcome, or an assertion's message
    location: Location | None = None  # where it was raised
    optimum: Number | None = None  # `welfare`: optimum > ratio * welfare
    welfare: Number | None = None
    ratio: Number | None = None

    # "only": true values tie, and the claim is proved with ties excluded. "matched-bid": the lie equals
    # a rival's bid, and fails beside it. "not-only": true values tie, and it also fails with ties excluded.
    # "none": this one has no tie. Or "unsettled".
    ties: str | None = None
    pays_on_average: bool | None = None  # for a lie on fixed draws; None if that was not settled
    on_floats: str | None = None  # a sentence, if the unchanged code acts otherwise on floats
    largest_gain: LargestGain | None = None
    real: bool = False  # whether it holds of the real program on floats, and is replayed there
    hash_seed: int | None = None  # the PYTHONHASHSEED that it needs, where it rests on the order of a set
    seed: int | None = None  # of the real program's generators, where no `draws` stand for what they chose

    def auctions(self) -> list[Auction]:
        """The truthful auction, then the lying one if there is any. A breakdown is in the last."""
        return [self.auction(None), *([self.auction(self.report)] if self.report else [])]

    def auction(self, report: Report | None) -> Auction:
        """What the mechanism is given when all tell the truth, or when her lie has this report."""
        rows: dict[str, list[Any]] = {"bids": list(self.values), "allowances": list(self.allowances)}
        rows |= {name: list(row) for name, row in {"qualities": self.qualities, **self.inputs}.items() if row}
        her = self.bidder or 0
        for liar in (Partner(her, report), *self.partners) if report else ():
            for name, entry in liar.report.entries().items():
                rows[name][liar.bidder] = entry
        if report and self.shill:
            for name, row in rows.items():
                row.insert(self.shill.bidder, self.shill.report.entries().get(name, row[her]))
        return Auction(
            ctrs=self.ctrs,
            bids=tuple(rows["bids"]),
            allowances=tuple(rows["allowances"]),
            qualities=tuple(rows.get("qualities", ())) or None,
            inputs={name: tuple(rows.get(name, ())) for name in self.inputs},
            params=self.params,
        )


@dataclass(frozen=True, kw_only=True)
class Result:
    claim: Claim | Lemma
    verdict: Verdict
    counterexample: Counterexample | None = None
    message: str | None = None  # why `unknown`, `vacuous` or `error`; for a lemma, its scope or its witness
    notes: tuple[str, ...] = ()  # what else the verdict assumes, and hints on speed
    location: Location | None = None  # the mechanism's `def`; for `error`, the line at fault
    randomized: bool = False
    defaults: dict[str, str] = field(default_factory=dict)  # parameters that kept their default
    sources: dict[str, str] = field(default_factory=dict, repr=False)  # absolute path: SHA-256
    theorem: Theorem | None = field(default=None, repr=False)  # behind `proved`. A saved report has none
    assumes: tuple[str, ...] = ()  # beside a theorem, what its scope does not say: defaults, open points
    witnesses: tuple[str, ...] = ()  # beside a theorem, what each witness compared it with
    seconds: float = 0
    warning: Counterexample | None = None  # beside a proof: a violation that only rounding causes
    compared: int = 0  # auctions in which the real program was compared with the analysis
    searched: int = 0  # auctions in which the real program was searched for a violation
    explanation: Explanation = field(default_factory=Explanation)
    smaller: Counterexample | None = None  # the same fault with fewer bidders, where that is easier to read
    design: DesignAnswer | None = None

    def __post_init__(self) -> None:
        if self.theorem and not (self.verdict in _BY_THEOREM and self.theorem.covers(self.claim)):
            raise ValueError("a result must say what its theorem says")

    @classmethod
    def of(cls, theorem: Theorem) -> "Result":
        """The only way to the verdict `proved`. Its claim is the theorem's, so that is the scope printed."""
        if not theorem.covers(theorem.claim):
            message = f"It is proved only for {theorem.scope()['bidders']} bidders."
            return cls(claim=theorem.claim, verdict=Verdict.UNKNOWN, message=message)
        return cls(claim=theorem.claim, verdict=Verdict.PROVED, theorem=theorem)

    @property
    def proof(self) -> Proof | None:
        return self.theorem.proof if self.theorem else None

    @property
    def passed(self) -> bool:
        """Whether this is the verdict, or the kind of counterexample, that the claim expects."""
        if self.verdict in _OF_DESIGN:
            return self.claim.expect in (self.verdict, "either")
        kind = self.counterexample.kind if self.counterexample else None
        decided = self.verdict in (Verdict.PROVED, Verdict.REFUTED, Verdict.SAMPLED)
        return decided and self.claim.expect in (self.verdict, kind)

    def __bool__(self) -> bool:
        """So that `assert verify(...)` does not pass on a refutation."""
        return self.passed
