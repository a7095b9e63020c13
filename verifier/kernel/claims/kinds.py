"""Kinds of counterexample. Each property's file declares its own, and `properties.table` lists them all."""

from enum import StrEnum
from typing import Self


class Kind(StrEnum):
    """A member is its name in reports, a heading, and a sentence in full and in brief.

    `reports.findings` fills their blanks.
    """

    title: str  # type: ignore[assignment]
    finding: str
    brief: str

    def __new__(cls, name: str, title: str, finding: str, brief: str) -> Self:
        member = str.__new__(cls, name)
        member._value_, member.title, member.finding, member.brief = name, title, finding, brief
        return member

    def __repr__(self) -> str:
        return repr(self.value)


class Breakdown(Kind):
    """What any property can end in."""

    INFEASIBLE = (
        "infeasible",
        "The outcome is ill formed",
        "on {bids} the outcome is infeasible: {detail}",
        "{detail}",
    )
    CRASH = "crash", "The mechanism crashes", "on {bids} the mechanism crashes{where}: {detail}", "{detail}"


class Proposed(Kind):
    """The kind of a candidate that has not been replayed."""

    UNJUDGED = "", "", "", ""
