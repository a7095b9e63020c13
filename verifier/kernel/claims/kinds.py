"""Kinds of counterexample. Each property's file declares its own, and `properties.table` lists them all."""

from enum import StrEnum


class Kind(StrEnum):
    """A member's value is its name in reports."""

    def __repr__(self) -> str:
        return repr(self.value)


class Breakdown(Kind):
    """What any property can end in."""

    INFEASIBLE = "infeasible"
    CRASH = "crash"


class Proposed(Kind):
    """The kind of a candidate that has not been replayed."""

    UNJUDGED = ""
