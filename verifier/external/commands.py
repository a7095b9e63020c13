"""From the text of `--command` to a Target. Nothing is started here."""

import shlex
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from verifier.kernel.claims.claim import Claim, Command, Target
from verifier.kernel.errors import InputError

MAX_LENGTH = 32_000


def target(text: object, folder: Path) -> Target:
    """The program that `text` starts in `folder`. The text is split as a POSIX shell would split it."""
    if isinstance(text, Target) and text.command:
        return text
    if not isinstance(text, str):
        raise InputError('must be one line of text, such as "node exchange.mjs"')
    if len(text) > MAX_LENGTH:
        raise InputError(f"it is past the limit of {MAX_LENGTH:,} characters")
    if "\0" in text:
        raise InputError("a command cannot hold a NUL character")
    try:
        words = shlex.split(text)
    except ValueError as error:
        raise InputError(f"it cannot be split into words: {str(error).lower()}") from None
    if not words or not words[0]:
        raise InputError('it is empty. Name a program, such as "node exchange.mjs"')
    return Target(text.strip(), command=Command(tuple(words), folder))


def recalled(text: str) -> Target:
    """A command that a saved report names. Anyone may have written that file, so it can never be started."""
    return Target(text, command=Command((), Path()))


def given_again(claims: Sequence[Claim], program: Target) -> list[Claim]:
    """The claims of a report, with the program that the user gave in place of those that it stands for.

    It stands for the same command if the report has that, else for every command, else for every function.
    """
    recorded = {claim.mechanism.label for claim in claims if claim.mechanism.command}
    replaced = {program.label} if program.label in recorded else recorded
    return [
        replace(claim, mechanism=program, command=program.label, search=True)
        if not recorded or claim.command in replaced
        else claim
        for claim in claims
    ]
