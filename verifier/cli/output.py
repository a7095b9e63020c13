"""Standard output and standard error, which may be closed, full or ASCII-only."""

import errno
import io
import os
import sys
from collections.abc import Mapping

import click

from verifier.common.result import Verdict
from verifier.kernel.errors import InputError, Location
from verifier.reports import json_format, terminal

MAX_DIGITS = 100_000  # an exact price can be far longer than any input, and than Python will print
CLOSED_PIPE = 141  # as the shell reports SIGPIPE

# For each verdict, and each answer of `verify check` and `verify replay`.
_COLOURS = {
    **dict.fromkeys([Verdict.PROVED, Verdict.POSSIBLE, Verdict.IMPOSSIBLE, "valid", "fixed"], "green"),
    **dict.fromkeys([Verdict.REFUTED, Verdict.ERROR, "invalid", "holds"], "red"),
    **dict.fromkeys([Verdict.UNKNOWN, Verdict.VACUOUS, Verdict.SAMPLED, "undecided"], "yellow"),
}


def prepare() -> None:
    sys.set_int_max_str_digits(MAX_DIGITS)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def paint(word: str, verdict: str) -> str:
    """The word in its verdict's colour. Click removes the colour if the output is no terminal."""
    plain = os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return word if plain else click.style(word, fg=_COLOURS[verdict], bold=True)


def say(text: str = "", err: bool = False) -> None:
    stream = sys.stderr if err else sys.stdout
    try:
        click.echo(text, file=stream, err=err)
    except OSError as error:
        # Python flushes once more on its way out, and must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if err:
            return
        if is_closed_pipe(error):
            sys.exit(CLOSED_PIPE)
        raise InputError(f"cannot write to standard output: {error.strerror}") from None


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because the reader has gone. Windows calls that an invalid argument."""
    return isinstance(error, BrokenPipeError) or sys.platform == "win32" and error.errno == errno.EINVAL


def say_json(data: Mapping[str, object]) -> None:
    say(json_format.dumps({"format": json_format.FORMAT, **data}))


def complain(message: str, location: Location | None = None) -> None:
    say(terminal.error_text(message, location), err=True)
