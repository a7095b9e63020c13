"""The answer to a question of design."""

from dataclasses import dataclass, field
from fractions import Fraction
from string import ascii_uppercase
from typing import NamedTuple

from verifier.kernel.arithmetic import Number


def profile_name(index: int) -> str:
    """A to Z, then A1 to Z1, and so on."""
    lap, letter = divmod(index, len(ascii_uppercase))
    return f"{ascii_uppercase[letter]}{lap or ''}"


class Types(NamedTuple):
    """A profile: each bidder's value and allowance."""

    values: tuple[Number, ...]
    allowances: tuple[Number, ...]


class Sale(NamedTuple):
    slots: tuple[int | None, ...]
    payments: tuple[Fraction, ...]


@dataclass(frozen=True, kw_only=True)
class DesignAnswer:
    best: Fraction | None = None  # the least ratio, or the most revenue
    # If time ran out: what a mechanism that was found reaches, and what none was found to reach or beat.
    reached: Fraction | None = None
    out_of_reach: Fraction | None = None
    mechanism: dict[Types, Sale] = field(default_factory=dict, repr=False)
    source: str = field(default="", repr=False)  # the mechanism as a Python file
    conflict: tuple[Types, ...] = ()  # profiles that no mechanism serves together, and none is spare
    argument: tuple[str, ...] = ()  # why, in lines that a person can check
