"""Requests and answers as JSON objects."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from verifier.common.result import Auction
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import Entry
from verifier.kernel.claims.outcome import Outcome

Request: TypeAlias = dict[str, Any]

ANSWER = 'An answer is one line, such as {"slots": [0, null], "payments": [1.2, 0]} or {"error": "..."}'
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}


class Crash(NamedTuple):
    detail: str


class Nonsense(Exception):
    """A line that is no answer. The text says why, as a clause."""


def request(claim: Claim, auction: Auction, seed: int | None) -> Request:
    """The request for one auction of the claim. Raises OverflowError for a number that no float holds."""
    declared = claim.inputs()
    inputs = {"qualities": entries(auction["qualities"])} if claim.qualities and auction["qualities"] else {}
    for name, row in auction["inputs"].items():
        inputs[name] = entries(row, whole=declared[name].whole)
    return {
        "bids": entries(auction["bids"]),
        "ctrs": entries(auction["ctrs"]),
        "allowances": entries(auction["allowances"]),
        "inputs": inputs,
        "params": dict(zip(auction["params"], entries(auction["params"].values(), whole=True))),
        "seed": seed or 0,
    }


def entries(row: Iterable[Entry], whole: bool = False) -> list[object]:
    """Labels and numbers as JSON holds them. With `whole`, 2 is not written 2.0, which some types refuse."""
    written: list[object] = []
    for entry in row:
        value = entry if isinstance(entry, str) else float(entry)
        if isinstance(value, float) and math.isinf(value):
            written.append(str(value))
        elif isinstance(value, float) and whole and value.is_integer():
            written.append(int(value))
        else:
            written.append(value)
    return written


def answer(line: bytes) -> Outcome | Crash:
    """What a line says. Whether its outcome is feasible is left to the caller. Raises Nonsense."""
    try:
        data = json.loads(line)
    except (ValueError, RecursionError):
        raise Nonsense("is not JSON") from None
    if not isinstance(data, dict):
        raise Nonsense("is not a JSON object")
    if data.get("error"):
        return Crash(str(data["error"]))
    if "error" in data and "slots" not in data:
        return Crash("an error with no message")
    return Outcome(_numbers(data, "slots"), _numbers(data, "payments"))


def _numbers(data: Mapping[str, object], key: str) -> Sequence[Any]:
    """A null stays, also among payments: JavaScript writes one for NaN, and that outcome is infeasible."""
    row = data.get(key)
    if not isinstance(row, list):
        raise Nonsense(f'has no list "{key}"')
    if set(map(type, row)) <= {int, float, type(None)}:
        return row
    for entry in row:
        if entry is not None and type(entry) not in (int, float) and str(entry) not in _INFINITIES:
            raise Nonsense(f'has an entry in "{key}" that is no number')
    return [_INFINITIES.get(entry, entry) for entry in row]
