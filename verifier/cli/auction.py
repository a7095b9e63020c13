"""`verify run`: one auction on given bids."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any, TypeVar

import click

from verifier.cli import columns, flags, output
from verifier.cli.progress import ProgressDisplay
from verifier.common.result import Auction
from verifier.kernel.arithmetic import Number, show
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.options import readers, targets, values
from verifier.options.flags import CLAIM_FLAGS
from verifier.reports import terminal_text
from verifier.reports.terminal_auctions import auction_lines
from verifier.running import exit_codes, jobs
from verifier.running.pool import Pool

T = TypeVar("T")

MAX_BIDDERS = 200_000
MAX_SLOTS = 10_000


@click.command()
@click.argument("target")
@flags.flag("--bids", "BIDS", "One for each bidder, per click: 3,2,1. @FILE reads a list.", required=True)
@flags.flag("--ctrs", "CTRS", "One for each slot, best first: 1,1/2.", required=True)
@flags.flag(
    "--allowances", "AS", "One for each bidder, or one for all; inf is allowed. [default: 0]", default="0"
)
@flags.flag("--qualities", "QS", "One for each bidder. [default: all 1]")
@flags.table("--public", "A further input, with an entry for each bidder.")
@flags.flag("--owners", "OWNERS", "The owner of each bid: a,a,b.")
@flags.param("A number.")
@flags.flag("--seed", "N", "For a randomized mechanism. [default: 0]", type=int, default=0)
@flags.limits("Seconds for the auction. [default: 60]", default=60)
@click.pass_obj
def run(pool: Pool, /, target: str, seed: int, timeout: float, as_json: bool, **given: object) -> int:
    """Run one auction, and show who gets what."""
    claim, auction = _auction(Claim(mechanism=targets.mechanism(target, Path.cwd()), timeout=timeout), given)
    with ProgressDisplay([claim.mechanism.label]) as display:
        display.update(0, "running")
        outcome, on_floats = pool.call(jobs.run_auction, claim, auction, seed, timeout=timeout)
    if as_json:
        rows = {
            "ctrs": auction["ctrs"],
            "bids": auction["bids"],
            "allowances": auction["allowances"],
            "qualities": auction["qualities"],
            "payments": outcome.payments,
        }
        numbers = {key: list(map(show, row)) for key, row in rows.items() if row}
        warning = {"on_floats": on_floats} if on_floats else {}
        output.say_json(
            {"mechanism": claim.mechanism.label, **numbers, "slots": list(outcome.slots), **warning}
        )
    else:
        output.say("\n".join(auction_lines(outcome, auction)))
    if on_floats:
        output.say(f"Warning: {terminal_text.line(on_floats)}", err=True)
    return exit_codes.PASSED


def _auction(claim: Claim, given: dict[str, Any]) -> tuple[Claim, Auction]:
    """With a claim of that very auction, since that says how its mechanism is called."""

    def row(key: str, read: Callable[[str], T]) -> tuple[T, ...]:
        with values.within(f"--{key}"):
            return tuple(map(read, columns.entries(given[key], key, MAX_BIDDERS)))

    def as_in_a_claim(key: str) -> Any:
        with values.within(f"--{key}"):
            return given[key] and readers.reader(CLAIM_FLAGS[key], Path.cwd())(given[key])

    with values.within("--ctrs"):
        ctrs = readers.fixed_ctrs(columns.entries(given["ctrs"], "ctrs", MAX_SLOTS), MAX_SLOTS)
    bids, allowances = row("bids", values.positive), row("allowances", _allowance)
    allowances *= len(bids) if len(allowances) == 1 else 1
    qualities = None if given["qualities"] is None else row("qualities", values.positive)
    public, owners = as_in_a_claim("public") or {}, as_in_a_claim("owners")
    inputs = {**public, **({"owners": owners} if owners else {})}
    for key, entries in {"allowances": allowances, "qualities": qualities or bids, **inputs}.items():
        flag = f"--public {key}" if key in public else f"--{key}"
        if not isinstance(entries, tuple):
            raise InputError(f"{flag}: one auction needs a list, with an entry for each bidder")
        if len(entries) != len(bids):
            raise InputError(
                f"{flag} lists {len(entries)}, but --bids lists {len(bids)}. Give one for each bidder."
            )
    with values.within("--param"):
        params: dict[str, Fraction] = {name: values.number(x) for name, x in (given["param"] or {}).items()}
    sized = replace(claim, slots=len(ctrs), bidders=len(bids), ctrs=ctrs, qualities=qualities)
    auction = Auction(
        ctrs=ctrs, bids=bids, allowances=allowances, qualities=qualities, inputs=inputs, params={**params}
    )
    return replace(sized, public=public, owners=owners, params={**params}), auction


def _allowance(text: str) -> Number:
    return math.inf if values.match(text, ["inf", "infinity"]) else values.nonnegative(text)
