"""`verify check` and `verify replay`: saved evidence, held against today's code."""

import glob
import os
import textwrap
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import click

from verifier.cli import flags, output
from verifier.cli.progress import ProgressDisplay
from verifier.common import files, saving
from verifier.common.result import Result
from verifier.external import commands
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.errors import InputError
from verifier.options import targets, values
from verifier.reports import remarks, saved, terminal_text, wording
from verifier.reports.findings import counterexample_sentence
from verifier.reports.terminal_auctions import counterexample_lines
from verifier.running import exit_codes
from verifier.running import jobs as job
from verifier.running.local import GRACE_SECONDS
from verifier.running.pool import Pool, side_by_side
from verifier.running.worker import Failed, Overran, Stopped

# The checker stops itself on time where it can, and is killed this much later where it cannot.
OVERRUN_SECONDS = 0.5
_CODES = {
    "valid": exit_codes.PASSED,
    "fixed": exit_codes.PASSED,
    "invalid": exit_codes.FAILED,
    "holds": exit_codes.FAILED,
    "error": exit_codes.BAD_INPUT,
    "undecided": exit_codes.UNKNOWN,
}


class Answer(NamedTuple):
    status: str
    message: str


@click.command()
@click.argument("names", metavar="CERTIFICATE...", nargs=-1, required=True)
@flags.flag("--mechanism", "TARGET", "Where the source is, if not where the certificate says.")
@flags.flag("--export", "DIR", "Also write the obligations as .smt2 files, for any other solver.")
@click.option("--model-only", is_flag=True, help="Check only the theorem of the model. It reads no source.")
@flags.limits("Seconds for one certificate. [default: 120]", default=120)
@flags.jobs
@click.pass_obj
def check(
    pool: Pool,
    /,
    names: tuple[str, ...],
    mechanism: str | None,
    export: str | None,
    model_only: bool,
    timeout: float,
    **how: Any,
) -> int:
    """Check certificates, or folders of them, with a second solver. This runs the mechanism's source."""
    if model_only and mechanism is not None:
        raise InputError("--model-only reads no source, so it takes no --mechanism")
    paths = list(dict.fromkeys(path for name in names for path in _certificates(name)))
    target = _target(mechanism)
    if export is not None:
        saving.check_writable(Path(export, "obligation.smt2"))

    def answer(index: int) -> Answer:
        path, exported = paths[index], ""
        if export is not None:
            folder = Path(export, f"{index + 1}-{path.stem}" if len(paths) > 1 else "").absolute()
            count = pool.call(job.export, path, folder, timeout=timeout + GRACE_SECONDS)
            exported = f"\nWrote {wording.counted(count, 'obligation')} to {files.shown(folder)}"
        last_words = ["Out of time before the check began."]
        try:
            status, message, result = pool.call(
                job.check,
                path,
                target,
                timeout,
                model_only,
                timeout=timeout + OVERRUN_SECONDS,
                on_progress=last_words.append,
            )
        except Overran:
            status, message, result = "undecided", f"{last_words[-1]} --timeout sets the limit.", None
        return Answer(status, "\n".join([message, *_of_the_real_program(result)]) + exported)

    return _answer_all([files.shown(path) for path in paths], answer, **how)


def _of_the_real_program(result: Result | None) -> list[str]:
    if result is None:
        return []
    if result.counterexample:
        return [counterexample_sentence(result.counterexample)]
    lines = remarks.witnesses(result)
    warning = [f"Warning, on floats: {counterexample_sentence(result.warning)}"] if result.warning else []
    notes = [note for note in result.notes if result.theorem and note not in result.assumes]
    return [*lines, *notes, *warning]


def _certificates(name: str) -> list[Path]:
    if not os.path.exists(name) and (
        matches := glob.glob(name, recursive=True)
    ):  # Windows shells leave `*` to us
        return [path for match in sorted(matches) if os.path.exists(match) for path in _certificates(match)]
    path = Path(os.path.abspath(name))
    found = sorted(path.rglob("*.json")) if os.path.isdir(path) else [path]
    if not found:
        raise InputError(f"{name} holds no certificate (*.json)")
    return found


@click.command()
@click.argument("report", metavar="REPORT.json")
@flags.flag("--mechanism", "TARGET", "The code to run, if not the one that the report names.")
@flags.flag("--command", "TEXT", "The program to start. One that the report names is never started unasked.")
@flags.limits("Seconds for one counterexample. [default: 60]", default=60)
@flags.jobs
@click.pass_obj
def replay(
    pool: Pool, /, report: str, mechanism: str | None, command: str | None, timeout: float, **how: Any
) -> int:
    """Run saved counterexamples on today's code. Exit 1 if one still holds."""
    if mechanism is not None and command is not None:
        raise InputError("--command stands in place of --mechanism. Give only one of the two")
    cases = [
        (replace(result.claim, timeout=timeout), case)
        for result in saved.read_report(Path(report), _target(mechanism))
        if isinstance(result.claim, Claim) and (case := result.counterexample or result.warning)
    ]
    if not cases:
        raise InputError(f"{report} holds no counterexample")
    if command is not None:
        with values.within("--command"):
            program = commands.target(command, Path.cwd())
        cases = list(zip(commands.given_again([claim for claim, _ in cases], program), (x for _, x in cases)))

    def answer(index: int) -> Answer:
        again = pool.call(job.replay, *cases[index], timeout=timeout)
        if again is None:
            return Answer(
                "fixed", "The counterexample no longer holds. That is no proof: verify the claim again."
            )
        table = [f"  {text}".rstrip() for text in counterexample_lines(again)]
        sentence = counterexample_sentence(again)
        return Answer("holds", "\n".join([f"The counterexample still holds. {sentence}", "", *table]))

    labels = [
        f"{targets.typed(claim.mechanism)}: {claim.property_name} ({wording.size(claim)})"
        for claim, _ in cases
    ]
    return _answer_all(labels, answer, **how)


def _target(text: str | None) -> Target | None:
    if text is None:
        return None
    target = targets.mechanism(text, Path.cwd())
    targets.require_file(target)
    return target


def _answer_all(labels: Sequence[str], answer: Callable[[int], Answer], jobs: int, as_json: bool) -> int:
    answers: dict[int, Answer] = {}
    display = ProgressDisplay(labels)

    def attempt(index: int) -> tuple[int, Answer]:
        display.update(index, "running")
        try:
            return index, answer(index)
        except (InputError, Failed) as error:
            return index, Answer("error", str(error))
        except Stopped as stop:
            return index, Answer("undecided", f"The run {stop}. --timeout and --memory set the limits.")

    def accept(index: int, found: Answer) -> None:
        answers[index] = found
        if found.status == "error" or not as_json:
            heading = (
                f"{output.paint(found.status.upper(), found.status)}  {terminal_text.line(labels[index])}"
            )
            body = textwrap.indent(terminal_text.paragraph(found.message), "  ")
            output.say(f"{heading}\n{body}", err=found.status == "error")

    with display:
        display.in_order(side_by_side(attempt, range(len(labels)), jobs), accept)
    if as_json:
        output.say_json({"results": [{"name": labels[i], **found._asdict()} for i, found in answers.items()]})
    elif len(labels) > 1:
        tally = Counter(found.status for found in answers.values())
        output.say("\n" + ", ".join(f"{count} {status}" for status, count in tally.items()) + ".")
    return exit_codes.gravest(_CODES[found.status] for found in answers.values())
