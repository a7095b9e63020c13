"""The errors that users see. Each becomes exit code 2 and one message, never a traceback."""

import difflib
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Location:
    """A line of users' code."""

    file: str
    line: int
    source: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class InputError(Exception):
    """Bad input, or code that is refused. The message names the cause and the way out."""

    def __init__(self, message: str, location: Location | None = None) -> None:
        super().__init__(message, location)
        self.message = message
        self.location = location

    def __str__(self) -> str:
        if self.location is None:
            return self.message
        source = f"\n    {self.location.source}" if self.location.source else ""
        return f"{self.location}: {self.message}{source}"


class Unsupported(InputError):
    """Code that CPython runs and the analysis cannot follow. The real program is searched instead."""


class ReachesOutside(Unsupported):
    """Code that touches files, the network or other processes. It is not run over and over unasked."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that names the nearest valid word, or all of them."""
    choices = list(known)
    if nearest := difflib.get_close_matches(word.lower(), choices, n=1):
        return f"Did you mean '{nearest[0]}'?"
    return f"Choose from: {', '.join(choices)}." if choices else "There are none."


class Undecided(Exception):
    """A proof cannot be completed. The message says what is left open, and why."""
