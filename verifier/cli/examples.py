"""`verify examples`: test cases for another implementation of a mechanism."""

import json
from pathlib import Path
from typing import Any

import click

from verifier.cli import flags, output
from verifier.cli.progress import ProgressDisplay
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.options import claims, targets
from verifier.reports import terminal_text
from verifier.running import exit_codes, jobs
from verifier.running.pool import Pool

_NO_PART_OF_A_SCOPE = ("command", "reference", "property", "expect")


@click.command()
@click.argument("target")
@flags.claim
@flags.limits("Seconds for each size. [default: 60]")
@click.pass_obj
def examples(pool: Pool, /, target: str, as_json: bool, **given: Any) -> int:
    """Print auctions that reach each branch, boundary, tie and rank of a model, with its outcomes.

    Each line is a JSON object with the keys of a request and of its answer. It takes the flags of a scope.
    """
    for key in _NO_PART_OF_A_SCOPE:
        if given[key] is not None:
            raise InputError(f"examples come from the target alone, so they take no --{key}")
    for claim in claims.build(claims.read_keywords({"mechanism": target, **given}, Path.cwd(), prefix="--")):
        assert isinstance(claim, Claim)
        for function in claim.targets().values():
            targets.require_file(function)
        with ProgressDisplay([claim.mechanism.label]) as display:
            display.update(0, "finding examples")
            found, notes = pool.call(jobs.examples, claim, timeout=claim.timeout)
        # As in every JSON that is printed, nothing may look like a command to a CI runner.
        output.say("\n".join(map(json.dumps, found)).replace("##[", "##\\u005b"))
        for note in notes:
            output.say(terminal_text.line(note), err=True)
    return exit_codes.PASSED
