"""What is claimed: one property of one mechanism at one size, or a lemma."""

import builtins
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from verifier.kernel.arithmetic.expressions import show
from verifier.kernel.claims.flags import Flag, Form, InScope, flag, flags_of
from verifier.kernel.claims.inputs import NONNEGATIVE, POSITIVE, Domain, Entry, Input, OneOf
from verifier.kernel.claims.inputs import Interval as Interval
from verifier.kernel.claims.utilities import TRUE_ALLOWANCE

ALWAYS, NEVER = InScope.ALWAYS, InScope.NEVER

CTR_FAMILIES = ("any", "decreasing", "nonnegative")


@dataclass(frozen=True)
class Command:
    """A program in any language. It can only be searched."""

    words: tuple[str, ...]
    folder: Path  # in which it runs


@dataclass(frozen=True)
class Target:
    """Where a function is. One of `path`, `module`, `pickled` and `command` is set."""

    label: str  # as the user wrote it
    path: Path | None = None  # absolute
    module: str | None = None
    pickled: bytes | None = field(default=None, repr=False)  # a live function: see loading.live
    command: Command | None = None
    function: str | None = None  # None: `mechanism`, or the only public function that takes `bids`
    search: tuple[Path, ...] = ()  # where imports are looked for, after the file's own folder
    built_in: bool = False  # whether it is part of this package, and its label names it from anywhere
    namesake: str | None = field(default=None, compare=False)  # a user's file that a built-in name hides

    @classmethod
    def of_own(cls, function: Callable[..., object]) -> "Target":
        """A function of this package."""
        path = Path(function.__code__.co_filename).resolve()
        return cls(path.stem, path=path, function=function.__name__, built_in=True)


@dataclass(frozen=True, kw_only=True)
class Task:
    """What every entry of a spec file has."""

    name: str | None = flag(None, Form.TEXT, in_scope=NEVER)
    says: str | None = flag(None, Form.TEXT, in_scope=NEVER)  # the claim in its author's words, for tables
    expect: str = flag(
        "proved",
        Form.EXPECTATION,
        "VERDICT",
        "proved, refuted, sampled, or a kind of counterexample. [default: proved]",
        NEVER,
    )
    timeout: float = flag(60, Form.SECONDS, in_scope=NEVER)
    debug: bool = flag(False, Form.SWITCH, in_scope=NEVER)
    spec: str | None = field(default=None, compare=False)  # the spec that holds it, as `verify spec` takes it
    line: int = field(default=1, compare=False)  # where it starts in that file


@dataclass(frozen=True, kw_only=True)
class Lemma(Task):
    """A fact about no one mechanism: a function of `specs/`, called with `params`."""

    lemma: str = field(metadata={"flag": Flag(Form.LEMMA, in_scope=NEVER)})  # "module:function"
    params: dict[str, Fraction] = flag({}, Form.PARAMS)

    def scope(self) -> dict[str, object]:
        return {"params": {name: show(value) for name, value in self.params.items()}}


@dataclass(frozen=True, kw_only=True)
class Claim(Task):
    """The flags of `verify mechanism`, already checked. Each is declared here, and nowhere else."""

    mechanism: Target = field(metadata={"flag": Flag(Form.MECHANISMS, in_scope=NEVER)})
    property: str | Target = flag(
        "truthful", Form.PROPERTY, "P", "One from `verify list`, or file.py:name. [default: truthful]", NEVER
    )
    slots: int = flag(
        3, Form.SLOTS, "K", "Slots; 1..6 sweeps a range. [default: 3, or as many as --ctrs lists]", ALWAYS
    )
    bidders: int = flag(
        4,
        Form.BIDDERS,
        "N",
        "Bidders; 1..6 sweeps a range; any, or 3..inf, is every number at once. [default: K + 1]",
        ALWAYS,
    )
    or_more: bool = False  # whether it is also about every larger number of bidders
    ctrs: tuple[Fraction, ...] | str = flag(
        "any",
        Form.CTRS,
        "CTRS",
        "1,1/2,0.25, or all that are: any, decreasing, nonnegative. [default: any]",
        ALWAYS,
    )
    utility: str | Target = flag(
        "allowance",
        Form.UTILITY,
        "U",
        "allowance, quasilinear, value-max or file.py:name. [default: allowance]",
        ALWAYS,
    )
    misreport: str = flag(
        "both",
        ("value", "allowance", "both"),
        "WHAT",
        "value, allowance or both. [default: both; value for public-allowance]",
        ALWAYS,
    )
    ties: str = flag(
        "any",
        ("any", "exclude", "only"),
        "WHICH",
        "any; exclude (all values differ); only (she ties a rival). [default: any]",
        ALWAYS,
    )
    randomness: str = flag(
        "universal",
        ("universal", "expectation"),
        "HOW",
        "universal or expectation. [default: universal]",
        ALWAYS,
    )
    params: dict[str, Fraction | Interval] = flag(
        {}, Form.PARAMS, "NAME=X", "A number; any for every positive value; 0..1 for every value between."
    )
    qualities: tuple[Fraction, ...] | str | None = flag(
        None, Form.QUALITIES, "QS", "One for each bidder, or any. [default: all 1]"
    )
    tolerance: Fraction = flag(
        Fraction(0), Form.NONNEGATIVE, "T", "A lie must gain more than T. [default: 0]"
    )
    tick: Fraction | None = flag(None, Form.POSITIVE, "T", "Values and bids are multiples of T.")
    max_value: Fraction | None = flag(None, Form.POSITIVE, "V", "Values and bids are at most V.")
    ratio: str | None = flag(
        None, Form.EXPRESSION, "R", "For welfare: the optimum is at most R times the welfare."
    )
    large_market: str | None = flag(
        None, Form.EXPRESSION, "RHO", "For welfare: assume that no bidder's worth reaches the optimum / RHO."
    )
    dominant_bidder: str | None = flag(
        None, Form.EXPRESSION, "RHO", "For welfare: assume that some bidder's does."
    )
    min_bid: Fraction | None = flag(
        None, Form.NUMBER, "X", "Values and bids are at least X. [default: above 0]"
    )
    values: Domain | None = flag(
        None,
        Form.VALUES,
        "X",
        "Values and bids lie in X: a range like 0..1, without its ends, or one-of:1,2.",
    )
    allowances: Domain | None = flag(
        None, Form.ALLOWANCES, "X", "The same for true and reported allowances, as in one-of:0,inf."
    )
    outcome: str = flag(
        "slots", ("slots", "shares"), "WHAT", "What it returns: slots, or shares of clicks. [default: slots]"
    )
    prior: tuple[Fraction, ...] | str | None = flag(
        None, Form.PRIOR, "P", "How values are drawn from --values: uniform, or a chance for each option."
    )
    public: dict[str, Domain | tuple[Entry, ...]] = flag(
        {},
        Form.PUBLIC,
        "NAME=X",
        "An input with an entry for each bidder: a list, any, nonnegative, 0..1 or one-of:a,b.",
    )
    private: dict[str, Domain] = flag(
        {}, Form.PRIVATE, "NAME=X", "The same, and she may misreport her entry."
    )
    owners: tuple[Entry, ...] | None = flag(
        None, Form.OWNERS, "OWNERS", "One for each bid: a,a,b,c. An owner reports her bids together."
    )
    assume: tuple[Target, ...] = flag(
        (), Form.FUNCTIONS, "FILE.py:NAME", "Only inputs on which this function is true."
    )
    clicks: Target | None = flag(
        None, Form.FUNCTION, "FILE.py:NAME", "Each bidder's clicks, from the slots, the CTRs and any input."
    )
    coalition: int = flag(
        2, Form.COALITION, "N", "For collusion-proof: the most who lie together. [default: 2]"
    )
    reference: Target | None = flag(None, Form.MECHANISM, "TARGET", "For same-as: the other mechanism.")
    floats: str = flag(
        "warn",
        ("warn", "fail"),
        "HOW",
        "A violation that only the rounding of floats causes: warn or fail. [default: warn]",
    )
    command: str | None = flag(
        None,
        Form.COMMAND,
        "TEXT",
        "In place of a target: a program that answers in JSON. It implies --search.",
    )
    search: bool = flag(False, Form.SWITCH, help="Only search the real program, with no analysis.")

    @builtins.property
    def property_name(self) -> str:
        return self.property.label if isinstance(self.property, Target) else self.property

    def inputs(self) -> dict[str, Input]:
        """Everything that has an entry for each bidder."""
        bids = self.values or Interval(
            self.min_bid or Fraction(0), self.max_value, self.min_bid is not None, with_high=True
        )
        if isinstance(bids, Interval):
            bids = replace(bids, step=self.tick)
        allowances = Input.of("allowances", self.allowances or NONNEGATIVE, private=True, built_in=True)
        qualities = self.qualities or OneOf((Fraction(1),))
        found = [
            Input.of("bids", bids, private=True, built_in=True),
            replace(allowances, hers=TRUE_ALLOWANCE.get(str(self.utility))),
            Input.of("qualities", POSITIVE if isinstance(qualities, str) else qualities, built_in=True),
            *(Input.of(name, entries) for name, entries in self.public.items()),
            *(Input.of(name, domain, private=True) for name, domain in self.private.items()),
            *([Input.of("owners", self.owners)] if self.owners else []),
        ]
        return {each.name: each for each in found}

    def misreported(self) -> tuple[str, ...]:
        """The inputs that she may lie about."""
        chosen = {"value": ("bids",), "allowance": ("allowances",), "both": ("bids", "allowances")}
        return (*chosen[self.misreport], *self.private)

    def holdings(self, bidders: int) -> list[tuple[int, ...]]:
        """The bids of each owner."""
        held: dict[Entry, tuple[int, ...]] = {}
        for i, owner in enumerate(self.owners or range(bidders)):
            held[owner] = (*held.get(owner, ()), i)
        return list(held.values())

    def restricted(self, bidders: Sequence[int], slots: Sequence[int]) -> "Claim":
        """The same claim of these bidders and slots alone."""

        def cut(entries: object, kept: Sequence[int] = bidders) -> Any:
            return tuple(entries[i] for i in kept) if isinstance(entries, tuple) else entries

        return replace(
            self,
            bidders=len(bidders),
            or_more=False,
            slots=len(slots),
            ctrs=cut(self.ctrs, slots),
            qualities=cut(self.qualities),
            owners=cut(self.owners),
            public={name: cut(entries) for name, entries in self.public.items()},
        )

    def targets(self) -> dict[str, Target]:
        """Every function that it names, by its key. Assumptions are numbered from 1."""
        named = {key: value for key, value in vars(self).items() if isinstance(value, Target)}
        return named | {f"assume {i}": target for i, target in enumerate(self.assume, 1)}

    def with_targets(self, change: Callable[[Target], Target]) -> "Claim":
        named: dict[str, Any] = {key: change(x) for key, x in vars(self).items() if isinstance(x, Target)}
        return replace(self, **named, assume=tuple(map(change, self.assume)))

    def scope(self, name: Callable[[Target], str] = lambda target: target.label) -> dict[str, Any]:
        """The scope as JSON, under the keys of a spec file. Options that were not used are left out."""
        usual, scope = Claim(mechanism=self.mechanism), {}
        for key, declared in flags_of(Claim).items():
            value, default = (getattr(claim, key.replace("-", "_")) for claim in (self, usual))
            if declared.in_scope is ALWAYS or declared.in_scope is InScope.IF_USED and value != default:
                scope[key] = _plain(value, name)
        if self.or_more:
            scope["bidders"] = "any" if self.bidders == 1 else f"{self.bidders}..inf"
        return scope


def _plain(value: object, name: Callable[[Target], str]) -> object:
    if isinstance(value, dict):
        return {key: _plain(entry, name) for key, entry in value.items()}
    if isinstance(value, tuple):
        return [_plain(entry, name) for entry in value]
    if isinstance(value, Target):
        return name(value)
    return str(value) if isinstance(value, Fraction | Interval | OneOf) else value
