"""How a field of a claim declares its flag. The command line, spec files, keywords and scope all follow."""

import dataclasses
from enum import Enum, auto
from typing import TypeVar

T = TypeVar("T")


class Form(Enum):
    """What a flag's value looks like. `options.readers` has a reader for each."""

    TEXT = auto()
    SWITCH = auto()
    SECONDS = auto()
    NUMBER = auto()
    POSITIVE = auto()
    NONNEGATIVE = auto()
    EXPRESSION = auto()
    EXPECTATION = auto()
    LEMMA = auto()
    FUNCTION = auto()
    FUNCTIONS = auto()
    COMMAND = auto()
    MECHANISM = auto()
    MECHANISMS = auto()
    PROPERTY = auto()
    UTILITY = auto()
    SLOTS = auto()
    BIDDERS = auto()
    CTRS = auto()
    QUALITIES = auto()
    PARAMS = auto()
    PUBLIC = auto()
    PRIVATE = auto()
    OWNERS = auto()
    COALITION = auto()
    VALUES = auto()
    ALLOWANCES = auto()
    PRIOR = auto()


class InScope(Enum):
    ALWAYS = auto()
    IF_USED = auto()
    NEVER = auto()


@dataclasses.dataclass(frozen=True)
class Flag:
    form: Form | tuple[str, ...]  # or the words to choose from
    metavar: str = ""
    help: str = ""  # without one, the key is not among the command line's flags of a claim
    in_scope: InScope = InScope.IF_USED


def flag(
    default: T,
    form: Form | tuple[str, ...],
    metavar: str = "",
    help: str = "",
    in_scope: InScope = InScope.IF_USED,
) -> T:
    """A field with this default."""
    metadata = {"flag": Flag(form, metavar, help, in_scope)}
    if isinstance(default, dict):
        return dataclasses.field(default_factory=type(default), metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


def flags_of(kind: type) -> dict[str, Flag]:
    """By their keys in a spec file."""
    fields = (field for field in dataclasses.fields(kind) if field.metadata)
    return {field.name.replace("_", "-"): field.metadata["flag"] for field in fields}
