"""`verify design`: whether any truthful mechanism exists."""

from pathlib import Path
from typing import Any

import click

from verifier.cli import flags, output
from verifier.cli.progress import ProgressDisplay
from verifier.cli.writing import Files
from verifier.common import files, saving
from verifier.common.result import Result, Verdict
from verifier.kernel.claims.design import Design
from verifier.kernel.errors import InputError
from verifier.options import claims
from verifier.reports import json_format, terminal, wording
from verifier.reports.terminal_text import line
from verifier.running import exit_codes
from verifier.running.local import decide_in
from verifier.running.pool import Pool


@click.command()
@flags.flag("--values", "X", "Every bidder's possible values, as in one-of:1,2,3.")
@flags.flag("--allowances", "X", "The same, as in one-of:0,inf. [default: what the utility implies]")
@flags.flag("--bidders", "N", "Bidders. [default: one more than the slots]")
@flags.flag("--ctrs", "CTRS", "One for each slot, best first: 1,1/2.")
@flags.flag("--slots", "K", "The number of CTRs.", hidden=True)
@flags.flag("--utility", "U", "Every bidder's: allowance, quasilinear, value-max or file.py:name.")
@flags.flag("--misreport", "WHAT", "value, allowance or both. [default: both]")
@flags.flag("--ratio", "R", "Is one always within R of the optimal welfare? `best` asks for the least R.")
@flags.flag("--maximize", "revenue", "What is the most that one can earn on average under --prior?")
@flags.flag("--prior", "P", "uniform, or a chance for each value.")
@flags.flag("--expect", "VERDICT", "possible or impossible. [default: either]")
@flags.limits("Seconds for the question. [default: 60]")
@flags.jobs
@flags.flag("--write", "FILE", "Save the mechanism as a Python file.")
@flags.flag("--certificate", "FILE", "Save the proof that no mechanism does better.")
@flags.flag("--html", "FILE", "Write a page that shows who wins, or the conflict.")
@click.pass_obj
def design(pool: Pool, /, as_json: bool, jobs: int, certificate: str | None, **given: Any) -> int:
    """Ask about every deterministic truthful mechanism on a finite set of types."""
    wanted = {flag: path for flag in ("write", "html") if (path := given.pop(flag)) is not None}
    question, *others = claims.build(claims.read_keywords({"design": True, **given}, Path.cwd(), prefix="--"))
    if others or not isinstance(question, Design):
        raise InputError("--bidders takes one number here. A spec file can ask several questions")
    outputs = Files([question], wanted, certificate, several=False)
    with ProgressDisplay([wording.subject(question)]) as display:
        result = decide_in(pool, question, show=lambda stage: display.update(0, stage))
    if result.verdict == Verdict.ERROR:
        output.complain(terminal.error_message(result), result.location)
    if as_json:
        output.say(json_format.to_json([result]))
    elif result.verdict != Verdict.ERROR:
        output.say(terminal.describe(result, output.paint))
    outputs.write_certificate(result)
    for note in (*_saved(result, question, outputs), *outputs.notes()):
        output.say(line(note), err=as_json)
    return exit_codes.BAD_INPUT if outputs.failed else exit_codes.of(result)


def _saved(result: Result, question: Design, outputs: Files) -> list[str]:
    """Writes the mechanism and the page, where they were asked for, and says so."""
    notes = []
    if path := outputs.path_of("write"):
        if result.design and result.design.source:
            saving.write_atomically(path, result.design.source)
            notes.append(f"Wrote {files.shown(path)}")
        else:
            notes.append(f"There is no mechanism to write to {files.shown(path)}")
    if path := outputs.path_of("html"):
        from verifier.reports import design_page

        saving.write_atomically(path, design_page.render(result, question))
        notes.append(f"Wrote {files.shown(path)}")
    return notes
