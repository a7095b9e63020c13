"""An input with an entry for each bidder, and the entries that it may have."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

from verifier.kernel.arithmetic import Number

Entry: TypeAlias = Number | str  # a number, or a label

# What stands for infinity in terms. An input that lists `inf` among its options has no negative one.
INFINITE = Fraction(-1)


@dataclass(frozen=True)
class Interval:
    """The numbers between two ends. An end is left out, unless it is said to be in."""

    low: Fraction = Fraction(0)
    high: Fraction | None = None
    with_low: bool = False
    with_high: bool = False
    step: Fraction | None = None  # only its multiples

    def __contains__(self, x: Entry) -> bool:
        if isinstance(x, str) or isinstance(x, float) and x == math.inf:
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
            above = math.ceil(self.low / self.step) if self.with_low else self.low // self.step + 1
            return self.step * (max(1, above) if self.step * max(1, above) in self else above)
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
        if top not in self:
            top -= self.step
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

    @property
    def numbers(self) -> list[Number]:
        return [x for x in self.options if not isinstance(x, str)]

    @property
    def low(self) -> Number:
        return min(self.numbers)

    @property
    def high(self) -> Number:
        return max(self.numbers)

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
    # The true entry of the bidder in view, where her utility fixes it. If it is infinite, she may report
    # that too, although her rivals stay in the domain.
    hers: Number | None = None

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

    @property
    def lists_infinity(self) -> bool:
        """Whether anyone's entry may be infinite. Its variable then equals INFINITE."""
        return math.inf in self.domain

    def code(self, entry: Entry) -> Number:
        """The number that stands for an entry in terms: a label's is its place among the labels."""
        if isinstance(entry, str):
            return Fraction(self.labels.index(entry))
        return INFINITE if entry == math.inf and self.lists_infinity else entry

    def entry(self, code: Number) -> Entry:
        """The reverse of `code`."""
        if self.labels:
            return self.labels[math.floor(code) % len(self.labels)]
        return math.inf if code == INFINITE and self.lists_infinity else code


def _singular(name: str) -> str:
    for plural, single in (("ies", "y"), ("sses", "ss"), ("xes", "x"), ("ches", "ch"), ("shes", "sh")):
        if name.endswith(plural):
            return name.removesuffix(plural) + single
    return name if name.endswith(("ss", "us")) else name.removesuffix("s") or name
