"""An input with an entry for each bidder, and the entries that it may have."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from verifier.kernel.arithmetic.expressions import Number

Entry: TypeAlias = Number | str  # a number, or a label


@dataclass(frozen=True)
class Interval:
    """The numbers between two ends. An end is left out, unless it is said to be in."""

    low: Fraction = Fraction(0)
    high: Fraction | None = None
    with_low: bool = False
    with_high: bool = False
    step: Fraction | None = None  # only its multiples

    def __contains__(self, x: Entry) -> bool:
        if isinstance(x, str) or x == math.inf:
            return False
        above = self.low < x or self.with_low and x == self.low
        below = self.high is None or x < self.high or self.with_high and x == self.high
        return bool(above and below and (self.step is None or x / self.step == math.floor(x / self.step)))

    def __str__(self) -> str:
        names = {POSITIVE: "any", NONNEGATIVE: "nonnegative"}
        return names.get(self) or f"{self.low}..{'inf' if self.high is None else self.high}"

    def simplest(self) -> Fraction:
        """A plain member, if there is any."""
        if self.step is not None:
            return self.step * max(1, math.ceil(self.low / self.step))
        if self.with_low and self.low >= 0:
            return self.low
        if 1 in self:
            return Fraction(1)
        return self.low + 1 if self.high is None else (self.low + self.high) / 2

    def has_two(self) -> bool:
        if self.high is None:
            return True
        if self.step is None:
            return self.low < self.high
        top = self.step * math.floor(self.high / self.step)
        return top in self and top - self.step in self


POSITIVE, NONNEGATIVE = Interval(), Interval(with_low=True)


@dataclass(frozen=True)
class OneOf:
    """A few numbers, or a few labels."""

    options: tuple[Entry, ...]

    def __contains__(self, x: Entry) -> bool:
        return x in self.options

    def __str__(self) -> str:
        return f"one-of:{','.join(map(str, self.options))}"

    def simplest(self) -> Entry:
        return self.options[0]

    def has_two(self) -> bool:
        return len(self.options) > 1


Domain: TypeAlias = Interval | OneOf


@dataclass(frozen=True)
class Input:
    name: str  # of the argument that gets the list
    singular: str  # of one entry
    domain: Domain
    private: bool = False  # whether she reports it herself
    fixed: tuple[Entry, ...] | None = None  # everyone's entries, if the claim lists them
    built_in: bool = False

    @classmethod
    def of(
        cls, name: str, entries: Domain | Sequence[Entry], private: bool = False, built_in: bool = False
    ) -> "Input":
        singular = _singular(name)
        if isinstance(entries, Interval | OneOf):
            return cls(name, singular, entries, private, None, built_in)
        return cls(name, singular, OneOf(tuple(dict.fromkeys(entries))), private, tuple(entries), built_in)

    @property
    def names_of_an_entry(self) -> tuple[str, ...]:
        """The arguments under which a utility may ask for her true entry."""
        return tuple(dict.fromkeys([self.singular, self.name.removesuffix("s") or self.name, self.name]))

    @property
    def labels(self) -> tuple[str, ...]:
        options = self.domain.options if isinstance(self.domain, OneOf) else ()
        return tuple(x for x in options if isinstance(x, str))

    @property
    def whole(self) -> bool:
        """Whether it is a user's choice among whole numbers. Those are passed as `int`, to count with."""
        options = self.domain.options if isinstance(self.domain, OneOf) and not self.built_in else ()
        return bool(options) and all(isinstance(x, Fraction) and x.denominator == 1 for x in options)

    def code(self, entry: Entry) -> Number:
        """The number that stands for an entry in terms: a label's is its place among the labels."""
        return Fraction(self.labels.index(entry)) if isinstance(entry, str) else entry

    def entry(self, code: Number) -> Entry:
        return self.labels[math.floor(code) % len(self.labels)] if self.labels else code


def _singular(name: str) -> str:
    for plural, single in (("ies", "y"), ("sses", "ss"), ("xes", "x"), ("ches", "ch"), ("shes", "sh")):
        if name.endswith(plural):
            return name.removesuffix(plural) + single
    return name if name.endswith(("ss", "us")) else name.removesuffix("s") or name
