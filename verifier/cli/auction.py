"""`verify run`: one auction on given bids."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from verifier.cli import flags, output, subjects
from verifier.cli.progress import ProgressDisplay
from verifier.common.result import Auction
from verifier.kernel.arithmetic import Number, show
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.options import domains, readers, values
from verifier.options.flags import CLAIM_FLAGS
from verifier.reports import terminal_text
from verifier.reports.terminal_auctions import auction_lines
from verifier.running import exit_codes, jobs
from verifier.running.pool import Pool
from verifier.tables import choosing, lists

MAX_BIDDERS = 200_000
MAX_SLOTS = 10_000
_LISTS = ("bids", "ctrs", "allowances", "qualities")


@click.command()
@click.argument("target", required=False)
@subjects.command
@flags.flag("--bids", "BIDS", "One for each bidder, per click: 3,2,1. @FILE reads a list.", required=True)
@flags.flag("--ctrs", "CTRS", "One for each slot, best first: 1,1/2.", required=True)
@flags.flag(
    "--allowances", "AS", "One for each bidder, or one for all; inf is allowed. [default: 0]", default="0"
)
@flags.flag("--qualities", "QS", "One for each bidder. [default: all 1]")
@flags.flag("--outcome", "WHAT", "slots, or shares of clicks. [default: slots]", default="slots")
@subjects.column
@flags.table("--public", "A further input, with an entry for each bidder.")
@flags.flag("--owners", "OWNERS", "The owner of each bid: a,a,b.")
@flags.param("A number.")
@flags.flag("--seed", "N", "For a randomized mechanism. [default: 0]", type=int, default=0)
@flags.limits("Seconds for the auction. [default: 60]", default=60)
@click.pass_obj
def run(pool: Pool, /, target: str | None, seed: int, timeout: float, as_json: bool, **given: Any) -> int:
    """Run one auction, and show who gets what."""
    reader = _Lists(given)
    claim, auction = _auction(subjects.claim_of(target, given["command"], timeout=timeout), given, reader)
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
        data: dict[str, object] = {"mechanism": claim.mechanism.label}
        data |= {key: _shown(row) for key, row in rows.items() if row}
        data |= (
            {"shares": _shown(outcome.slots)} if claim.outcome == "shares" else {"slots": list(outcome.slots)}
        )
        remarks = {"on_floats": on_floats, "columns": reader.headings}
        output.say_json(data | {key: remark for key, remark in remarks.items() if remark})
    else:
        sources = [
            terminal_text.line(f"The {key} are the column '{heading}' of {given[key][1:]}.")
            for key, heading in reader.headings.items()
        ]
        output.say("\n".join([*sources, *[""] * bool(sources), *auction_lines(outcome, auction)]))
    if on_floats:
        output.say(f"Warning: {terminal_text.line(on_floats)}", err=True)
    return exit_codes.PASSED


class _Lists:
    """Reads the flags that hold a list, which is typed out or in a file."""

    def __init__(self, given: dict[str, Any]) -> None:
        self.headings: dict[str, str] = {}  # of the columns that were read
        self._given = given
        self._chosen: dict[str, str] = {}
        keys = {spelling: key for key in _LISTS for spelling in sorted(choosing.spellings(key))}
        for name, heading in given["column"].items():
            with values.within("--column"):
                key = keys[values.choice(name, keys, "column")]
            if not (given[key] or "").startswith("@"):
                raise InputError(f"--column {name} names a column of a file. Give that as --{key} @FILE")
            if self._chosen.setdefault(key, heading) != heading:
                raise InputError(f"--column {name} is given twice")

    def read(self, key: str, number: Callable[[Any], Number], limit: int = MAX_BIDDERS) -> tuple[Any, ...]:
        text = self._given[key]
        with values.within(f"--{key}"):
            if not text.startswith("@"):
                return tuple(map(number, values.items(text, limit)))
            column = lists.read(Path(os.path.expanduser(text[1:])), key, self._chosen.get(key), limit, number)
        if column.heading is not None:
            self.headings[key] = column.heading
        return column.entries


def _auction(claim: Claim, given: dict[str, Any], reader: _Lists) -> tuple[Claim, Auction]:
    """With a claim of that very auction, since that says how its mechanism is called."""

    def as_in_a_claim(key: str) -> Any:
        with values.within(f"--{key}"):
            return given[key] and readers.reader(CLAIM_FLAGS[key], Path.cwd())(given[key])

    rates = reader.read("ctrs", values.nonnegative, MAX_SLOTS)
    with values.within("--ctrs"):
        ctrs = readers.fixed_ctrs(rates, MAX_SLOTS)
    bids, allowances = reader.read("bids", values.positive), reader.read("allowances", _allowance)
    allowances *= len(bids) if len(allowances) == 1 else 1
    qualities = None if given["qualities"] is None else reader.read("qualities", values.positive)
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
    sized = domains.settled(replace(sized, outcome=as_in_a_claim("outcome")))
    auction = Auction(
        ctrs=ctrs, bids=bids, allowances=allowances, qualities=qualities, inputs=inputs, params={**params}
    )
    return replace(sized, public=public, owners=owners, params={**params}), auction


def _allowance(text: str) -> Number:
    return math.inf if values.match(text, ["inf", "infinity"]) else values.nonnegative(text)


def _shown(row: Sequence[Number]) -> list[str]:
    """Equal entries are mostly one object, which is written once."""
    texts = {key: show(entry) for key, entry in {id(entry): entry for entry in row}.items()}
    return [texts[id(entry)] for entry in row]
