"""Run claims, print their results in order, and have the files written."""

import contextlib
import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Self

from verifier.cli import output
from verifier.cli.progress import ProgressDisplay
from verifier.cli.writing import REPORTS, Files
from verifier.common.result import Result, Verdict
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.options.claims import build, read_keywords
from verifier.reports import json_format, rows, terminal, wording
from verifier.running import exit_codes
from verifier.running.executor import Executor
from verifier.running.local import LocalExecutor
from verifier.running.pool import Pool

# The catalogue's table shows these beside its own claims, which fail even without a tie.
TIE_CASES = (
    {
        "mechanism": "vcg",
        "slots": 1,
        "utility": "allowance",
        "says": "VCG with one slot, for bidders with allowances",
    },
    {"mechanism": "gsp", "slots": 2, "utility": "value-max", "says": "GSP, for value maximizers"},
)


@dataclasses.dataclass(frozen=True)
class Settings:
    """The flags that say how to run and what to write, as against what is claimed."""

    as_json: bool
    jobs: int
    cluster: str | None
    certificate: str | None
    reports: dict[str, str]

    @classmethod
    def take(cls, given: dict[str, Any]) -> Self:
        """Builds the settings from a command's flags, and removes those flags from `given`."""
        reports = {flag: path for flag in REPORTS if (path := given.pop(flag)) is not None}
        return cls(
            given.pop("as_json"), given.pop("jobs"), given.pop("cluster"), given.pop("certificate"), reports
        )


def decide(
    claims: Sequence[Claim | Lemma], pool: Pool, settings: Settings, several: bool, any_verdict: bool = False
) -> int:
    """Decides the claims, prints the results, writes the reports, and returns the exit code.

    With `any_verdict`, a claim passes once it is decided.
    """
    files = Files(claims, settings.reports, settings.certificate, several)
    table = rows.Rows(claims, marks=not any_verdict, paint=output.paint)
    results: list[Result] = []
    ties: list[Result] = []
    beside = TIE_CASES if any_verdict and not settings.as_json else ()
    everything = [*claims, *(claim for case in beside for claim in build(read_keywords(case, Path.cwd())))]

    def accept(index: int, result: Result) -> None:
        if index >= len(claims):
            ties.append(result)
            return
        if any_verdict and result.verdict == Verdict.REFUTED:
            result = dataclasses.replace(result, claim=dataclasses.replace(result.claim, expect="refuted"))
        files.write_certificate(result)
        results.append(dataclasses.replace(result, theorem=result.theorem and result.theorem.without_proof()))
        if several and not settings.as_json:
            if index == 0 and (heading := table.heading()):
                output.say(heading)
            output.say(table.row(result))

    labels = [wording.subject(claim) for claim in everything]
    with contextlib.closing(_executor(pool, settings)) as executor, ProgressDisplay(labels) as display:
        display.in_order(executor.decide(everything, display.update), accept)
    files.write_reports(results)
    _print(results, settings.as_json, several, marks=not any_verdict, ties=ties)
    for note in files.notes():
        output.say(note, err=settings.as_json)
    codes = [exit_codes.of(result) for result in results]
    return exit_codes.gravest([*codes, exit_codes.BAD_INPUT] if files.failed else codes)


def _executor(pool: Pool, settings: Settings) -> Executor:
    if settings.cluster is None:
        return LocalExecutor(pool, settings.jobs)
    from verifier.running.cluster import ClusterExecutor

    pool.close()
    return ClusterExecutor(settings.cluster)


def _print(
    results: Sequence[Result], as_json: bool, several: bool, marks: bool, ties: Sequence[Result]
) -> None:
    for result in results:
        if result.verdict == Verdict.ERROR:
            if several:
                output.say(f"\n{terminal.describe(result, output.paint)}", err=True)
            else:
                output.complain(terminal.error_message(result), result.location)
        elif not as_json and (len(results) == 1 or not result.passed):
            output.say("\n" * several + terminal.describe(result, output.paint))
    if as_json:
        output.say(json_format.to_json(results, several))
    elif several:
        for block in filter(None, [rows.tie_lines(ties), rows.closing_lines(results, marks)]):
            output.say("\n".join(["", *block]))
        if not marks:
            output.say("`verify NAME` with the same flags shows one in full, with its counterexample.")
