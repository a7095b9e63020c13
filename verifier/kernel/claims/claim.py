"""What is claimed: one property of one mechanism at one size, or a lemma."""

import builtins
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from verifier.kernel.arithmetic import show
from verifier.kernel.claims.inputs import NONNEGATIVE, POSITIVE, Domain, Entry, Input, OneOf
from verifier.kernel.claims.inputs import Interval as Interval
from verifier.kernel.claims.utilities import TRUE_ALLOWANCE

CTR_FAMILIES = ("any", "decreasing", "nonnegative")
_ALWAYS_IN_SCOPE = ("slots", "bidders", "ctrs", "utility", "misreport", "ties", "randomness")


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

    name: str | None = None
    says: str | None = None  # the claim in its author's words, for tables
    expect: str = "proved"
    timeout: float = 60
    debug: bool = False
    spec: str | None = field(default=None, compare=False)  # the spec that holds it, as `verify spec` takes it
    line: int = field(default=1, compare=False)  # where it starts in that file


_NOT_IN_SCOPE = {"mechanism", "property", "or_more", "chose_utility", *(each.name for each in fields(Task))}


@dataclass(frozen=True, kw_only=True)
class Lemma(Task):
    """A fact about no one mechanism: a function of `specs/`, called with `params`."""

    lemma: str  # "module:function"
    params: dict[str, Fraction] = field(default_factory=dict)

    def scope(self) -> dict[str, object]:
        return {"params": {name: show(value) for name, value in self.params.items()}}

    def targets(self) -> dict[str, Target]:
        return {}

    def with_targets(self, change: Callable[[Target], Target]) -> "Lemma":
        return self


@dataclass(frozen=True, kw_only=True)
class Claim(Task):
    """A property of a mechanism, within a scope. `options.flags` says how each field is written."""

    mechanism: Target
    property: str | Target = "truthful"
    slots: int = 3
    bidders: int = 4
    chose_utility: bool = field(default=True, compare=False)  # False if the user left it at its default
    or_more: bool = False  # whether it is also about every larger number of bidders
    ctrs: tuple[Fraction, ...] | str = "any"  # or one of CTR_FAMILIES
    utility: str | Target = "allowance"
    misreport: str = "both"  # or "value", or "allowance"
    ties: str = "any"  # or "exclude", or "only"
    randomness: str = "universal"  # or "expectation"
    params: dict[str, Fraction | Interval] = field(default_factory=dict)
    qualities: tuple[Fraction, ...] | str | None = None
    tolerance: Fraction = Fraction(0)  # a lie must gain more than this
    tick: Fraction | None = None  # values and bids are its multiples
    max_value: Fraction | None = None
    ratio: str | None = None  # a formula over the parameters, as are the next two
    large_market: str | None = None
    dominant_bidder: str | None = None
    min_bid: Fraction | None = None
    values: Domain | None = None  # in place of `min_bid` and `max_value`
    allowances: Domain | None = None
    outcome: str = "slots"  # or "shares"
    prior: tuple[Fraction, ...] | str | None = None  # "uniform", or a chance for each option of `values`
    public: dict[str, Domain | tuple[Entry, ...]] = field(default_factory=dict)  # further inputs, by name
    private: dict[str, Domain] = field(default_factory=dict)  # those that she may misreport
    owners: tuple[Entry, ...] | None = None
    assume: tuple[Target, ...] = ()
    clicks: Target | None = None
    coalition: int = 2  # the most owners who lie together
    reference: Target | None = None
    floats: str = "warn"  # or "fail", where rounding alone causes a violation
    command: str | None = None  # the text of a mechanism that is a command
    search: bool = False  # whether only the real program is searched, with no analysis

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
        hers = TRUE_ALLOWANCE.get(str(self.utility))
        usual = OneOf((hers or Fraction(0),)) if self.prior else NONNEGATIVE
        allowances = Input.of("allowances", self.allowances or usual, private=True, built_in=True)
        qualities = self.qualities or OneOf((Fraction(1),))
        found = [
            Input.of("bids", bids, private=True, built_in=True),
            replace(allowances, hers=hers),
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
        for key in (each.name for each in fields(Claim) if each.name not in _NOT_IN_SCOPE):
            if key in _ALWAYS_IN_SCOPE or getattr(self, key) != getattr(usual, key):
                scope[key.replace("_", "-")] = _plain(getattr(self, key), name)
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
