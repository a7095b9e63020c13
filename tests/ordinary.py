"""A second-price auction with a line of ordinary code in it, which may set `winner` or `price`."""

import textwrap

import pytest
from differential import saved, verdict

from verifier.kernel.errors import Unsupported

TEMPLATE = """import collections, dataclasses, datetime, functools, itertools, json, logging, math
import random, sys, threading, time, uuid, warnings
from decimal import Decimal
{outside}

def mechanism(bids, ctrs):
    winner, price, top = bids.index(max(bids)), sorted(bids)[-2], max(bids)
{inside}
    slots, payments = [None] * len(bids), [0] * len(bids)
    slots[winner], payments[winner] = 0, price * ctrs[0]
    return slots, payments
{below}
"""


def cases(table):
    """Blocks that begin `== verdict title`. `--` parts what is before, inside and below."""
    blocks = [block.partition("\n") for block in f"\n{table.strip()}".split("\n== ")[1:]]
    return [pytest.param(head.split()[0], body, id=head) for head, _, body in blocks]


def outcome(folder, body):
    """One of proved, crash, refuted and unknown, or else the refusal."""
    outside, inside, below = (*f"\n{body}".split("\n--\n"), "")[:3]
    source = TEMPLATE.format(outside=outside, inside=textwrap.indent(inside, "    "), below=below)
    try:
        found = verdict(saved(folder, source), ctrs=(1,), timeout=20)
    except Unsupported as refusal:
        return f"refused: {refusal.message}"
    return "refuted" if found in ("misreport", "overcharge") else found
