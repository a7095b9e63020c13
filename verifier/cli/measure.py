"""`verify measure`: the expected revenue and welfare of truthful bids."""

from pathlib import Path
from typing import Any

import click

from verifier.cli import flags, output
from verifier.cli.progress import ProgressDisplay
from verifier.cli.writing import Files
from verifier.common import files, saving
from verifier.common.measurement import Measurement
from verifier.kernel.claims.claim import Claim
from verifier.options import markets
from verifier.reports import measurements
from verifier.reports.terminal_text import line
from verifier.running import exit_codes, jobs
from verifier.running.pool import Pool, side_by_side
from verifier.running.worker import Overran, Stopped

# The share of the timeout after which an estimate takes over, and what that may take beyond the timeout.
EXACT_SHARE, GRACE_SECONDS = 0.7, 10


@click.command()
@click.argument("target", required=False)
@flags.flag("--values", "X", "A range like 0..1, or one-of:1,2,3.")
@flags.flag("--prior", "P", "uniform, or a chance for each option. [default: uniform]")
@flags.flag("--ctrs", "CTRS", "One for each slot, best first: 1,1/2.")
@flags.flag("--bidders", "N", "Bidders; 2..6 sweeps a range. [default: one more than the slots]")
@flags.flag("--slots", "K", "Use the first K CTRs; 1..3 sweeps a range. [default: all]")
@flags.param("A number; a list such as 0,1/4,1/2 sweeps.")
@flags.flag("--utility", "U", "It fixes the allowance that all report. [default: quasilinear]")
@flags.flag("--allowances", "X", "Everyone's allowance, where the utility leaves it open. [default: 0]")
@flags.flag("--outcome", "WHAT", "slots or shares. [default: slots]")
@flags.flag("--qualities", "QS", "One for each bidder. [default: all 1]")
@flags.table("--public", "A further input, with an entry for each bidder.")
@flags.flag("--owners", "OWNERS", "The owner of each bid: a,a,b.")
@flags.flag("--clicks", "FILE.py:NAME", "Each bidder's clicks, from the slots, the CTRs and any input.")
@flags.flag("--command", "TEXT", "In place of a target: a program that answers in JSON. It is estimated.")
@click.option("--search", is_flag=True, help="Only estimate, from runs of the real program.")
@flags.flag("--seed", "N", "For an estimate. [default: 0]", type=int, default=0)
@flags.limits("Seconds for one market. [default: 60]")
@flags.jobs
@flags.flag("--html", "FILE", "Write a page with the table, and plots of a sweep.")
@click.pass_obj
def measure(
    pool: Pool, /, target: str | None, seed: int, as_json: bool, jobs: int, html: str | None, **given: Any
) -> int:
    """Give the expected revenue and welfare of truthful bids, where a prior draws the values.

    The answer is exact where it can be, and else an estimate with its interval.
    """
    claims = markets.read({"mechanism": target, **given}, Path.cwd())
    page = Files(claims, {"html": html} if html is not None else {}, None, several=False).path_of("html")
    found: list[Measurement] = []
    with ProgressDisplay([measurements.title(claim) for claim in claims]) as display:

        def work(index: int) -> tuple[int, Measurement]:
            display.update(index, "measuring")
            return index, _measured(pool, claims[index], seed)

        display.in_order(side_by_side(work, range(len(claims)), jobs), lambda _, each: found.append(each))
    if as_json:
        output.say_json(measurements.as_data(found))
    else:
        output.say("\n".join(map(line, measurements.lines(found))))
    if page:
        from verifier.reports import measurement_page

        saving.write_atomically(page, measurement_page.render(found))
        output.say(line(f"Wrote {files.shown(page)}"), err=as_json)
    return exit_codes.PASSED


def _measured(pool: Pool, claim: Claim, seed: int) -> Measurement:
    """Raises InputError for bad input, and for a mechanism that fails."""
    seconds = claim.timeout * EXACT_SHARE
    try:
        answer = pool.call(jobs.measure_exactly, claim, timeout=seconds)
    except Overran:
        answer = f"none was found in {seconds:g} s. A larger --timeout may find it"
    except Stopped as stop:
        answer = f"the analysis {stop}"
    if isinstance(answer, Measurement):
        return answer
    return pool.call(jobs.estimate, claim, answer, seed, seconds, timeout=claim.timeout + GRACE_SECONDS)
