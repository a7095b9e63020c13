"""What `verify run` and `verify audit` share: a target or a command, and the names of a table's columns."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from verifier.cli import flags
from verifier.external import commands
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.options import targets, values

command: flags.Decorator = flags.flag(
    "--command", "TEXT", "In place of a target: a program that answers in JSON."
)


def claim_of(target: str | None, text: str | None, **fields: Any) -> Claim:
    """A claim with these fields about the target, or about the command with this text."""
    if (target is None) == (text is None):
        raise InputError("give a target, such as auction.py, or else a program with --command, but not both")
    if target is not None:
        return Claim(mechanism=targets.mechanism(target, Path.cwd()), **fields)
    with values.within("--command"):
        program = commands.target(text, Path.cwd())
    return Claim(mechanism=program, command=program.label, search=True, **fields)


def _headings(context: click.Context, option: click.Parameter, texts: Iterable[str]) -> dict[str, str]:
    headings: dict[str, str] = {}
    for text in texts:
        name, _, heading = (part.strip() for part in text.partition("="))
        if not name or not heading:
            raise InputError(f"--column takes NAME=HEADER, such as bid=cpm, not {values.quoted(text)}")
        if headings.setdefault(name, heading) != heading:
            raise InputError(f"--column {name} is given twice")
    return headings


column: flags.Decorator = flags.flag(
    "--column",
    "NAME=HEADER",
    "The table's own heading of a column: bid=cpm. Repeatable.",
    multiple=True,
    callback=_headings,
)
