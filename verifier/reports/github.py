"""Annotations and a job summary, when the verifier runs under GitHub Actions."""

import os
import sys
from collections.abc import Sequence

from verifier.common.result import Result
from verifier.reports import markdown, rows, terminal, terminal_text, wording
from verifier.reports.blame import blamed_line
from verifier.running import exit_codes

# GitHub drops the whole of a step's summary once it passes 1 MiB.
MAX_SUMMARY_BYTES = 2**20
# It shows no more than this for one step, and drops the rest without a word.
MAX_ANNOTATIONS = 10

_IN_MESSAGE = str.maketrans({"%": "%25", "\r": "%0D", "\n": "%0A"})
_IN_PROPERTY = _IN_MESSAGE | str.maketrans({":": "%3A", ",": "%2C"})


def publish(results: Sequence[Result]) -> None:
    """Prints annotations and appends to the job summary, if this is GitHub Actions.

    The runner reads both streams, so annotations go to standard error and leave `--json` clean.
    """
    if os.environ.get("GITHUB_ACTIONS") != "true":
        return
    noted = [result for result in results if not result.passed or result.warning]
    noted.sort(key=lambda result: (result.passed, exit_codes.of(result) != exit_codes.FAILED))
    shown = noted if len(noted) <= MAX_ANNOTATIONS else noted[: MAX_ANNOTATIONS - 1]
    for result in shown:
        print(_annotation(result), file=sys.stderr)
    if rest := noted[len(shown) :]:
        failed = sum(not result.passed for result in rest)
        count = f"{len(rest)} more: {failed} not as expected, and {len(rest) - failed} with a warning"
        print(f"::{'error' if failed else 'warning'}::{count}. See the job summary.", file=sys.stderr)
    if path := os.environ.get("GITHUB_STEP_SUMMARY"):
        try:
            _append_summary(results, path)
        except OSError as error:
            print(f"::warning::The job summary could not be written: {error.strerror}", file=sys.stderr)


def _annotation(result: Result) -> str:
    properties = {"title": terminal_text.line(wording.title(result))}
    if blamed := blamed_line(result):
        properties = {"file": blamed.path.as_posix(), "line": str(blamed.number), **properties}
    listed = ",".join(f"{key}={value.translate(_IN_PROPERTY)}" for key, value in properties.items())
    level = "warning" if result.passed else "error"
    return f"::{level} {listed}::{terminal.describe(result).translate(_IN_MESSAGE)}"


def _append_summary(results: Sequence[Result], path: str) -> None:
    with open(path, "ab") as file:
        text = f"{markdown.render(results)}\n".encode()
        if file.tell() + len(text) > MAX_SUMMARY_BYTES:
            text = f"{rows.summary(results, True)} The details are too long for a job summary.\n\n".encode()
        file.write(text)
