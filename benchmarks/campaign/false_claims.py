"""The false claims on which a verifier with a planted fault is tried. Each is one slip in a right auction."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from benchmarks.campaign.trials import Trial

# Each program is truthful while `{price}` is the name `price`. It pays for a click, and `own` is her bid.
_PROGRAMS = {
    "sorted": """
def mechanism(bids, ctrs):
    order = sorted(range(len(bids)), key=lambda i: -bids[i])
    slots, payments = [None] * len(bids), [0] * len(bids)
    own = bids[order[0]]
    price = bids[order[1]] if len(order) > 1 else 0
    slots[order[0]], payments[order[0]] = 0, ({price}) * ctrs[0]
    return slots, payments
""",
    "loop": """
def mechanism(bids, ctrs, reserve=0.5):
    winner, own, price = None, reserve, reserve
    for i, bid in enumerate(bids):
        if bid > own:
            winner, own, price = i, bid, own
        elif bid > price:
            price = bid
    everyone = range(len(bids))
    paid = ({price}) * ctrs[0]
    return [0 if i == winner else None for i in everyone], [paid if i == winner else 0 for i in everyone]
""",
    "records": """
from dataclasses import dataclass

@dataclass
class Ad:
    index: int
    bid: float

def mechanism(bids, ctrs):
    ads = [Ad(i, bid) for i, bid in enumerate(bids)]
    best = max(ads, key=lambda ad: ad.bid)
    own, price = best.bid, max((ad.bid for ad in ads if ad.index != best.index), default=0)
    charges = {{best.index: ({price}) * ctrs[0]}}
    return [0 if ad.index in charges else None for ad in ads], [charges.get(ad.index, 0) for ad in ads]
""",
    "numpy": """
import numpy as np

def mechanism(bids, ctrs):
    values = np.array(bids)
    order = np.argsort(-values, kind="stable")
    own, price = values[order[0]], values[order[1]] if len(bids) > 1 else 0.0
    slots, payments = [None] * len(bids), np.zeros(len(bids))
    slots[order[0]], payments[order[0]] = 0, ({price}) * ctrs[0]
    return slots, payments
""",
    "slots": """
def mechanism(bids, ctrs):
    order = sorted(range(len(bids)), key=lambda i: bids[i], reverse=True)
    slots, payments, rates = [None] * len(bids), [0] * len(bids), [*ctrs, 0]
    for slot, i in enumerate(order[: len(ctrs)]):
        slots[i], own = slot, bids[i]
        for j in range(slot, min(len(ctrs), len(bids) - 1)):
            price = bids[order[j + 1]]
            payments[i] += ({price}) * (rates[j] - rates[j + 1])
    return slots, payments
""",
    "lottery": """
def mechanism(bids, ctrs, rng):
    reserve = 2 if rng.random() < 0.25 else 1
    slots, payments = [None] * len(bids), [0] * len(bids)
    ranked = sorted((i for i in range(len(bids)) if bids[i] >= reserve), key=lambda i: -bids[i])
    if ranked:
        own, price = bids[ranked[0]], bids[ranked[1]] if len(ranked) > 1 else reserve
        slots[ranked[0]], payments[ranked[0]] = 0, ({price}) * ctrs[0]
    return slots, payments
""",
    "counted": """
import logging
from decimal import Decimal

STATS = {{"auctions": 0}}

def mechanism(bids, ctrs):
    STATS["auctions"] += 1
    winner = bids.index(max(bids))
    own, price = bids[winner], max([bid for i, bid in enumerate(bids) if i != winner], default=0)
    logging.debug("auction %d closes at %s", STATS["auctions"], price)
    slots, payments = [None] * len(bids), [0] * len(bids)
    slots[winner], payments[winner] = 0, float(Decimal(str({price}))) * ctrs[0]
    return slots, payments
""",
}
_OWN = """
def within_value(values, ctrs, outcome):
    return all(paid <= value * ctrs[0] for paid, value in zip(outcome.payments, values))

def taxed(value, clicks, payment):
    return 2 * (value * clicks - payment)

def modest(values):
    return max(values) <= 50
"""
# Slips that most auctions show, and those that only an auction on a line or in a thin band does.
_ORDINARY = ("own", "price * 1.25", "(own + price) / 2", "price * 0.75")
_RARE = (
    "own if own == 7 * price + 0.3 else price",
    "own + 1 if 1.7 * price + 0.11 < own < 1.7001 * price + 0.11 else price",
)
_OVERCHARGE = (_ORDINARY[1], _RARE[1])
_SCOPES: list[dict[str, Any]] = [
    {"property": "individually-rational"},
    {"property": "own.py:within_value"},
    {"utility": "own.py:taxed"},
    {"utility": "allowance"},
    {"assume": "own.py:modest"},
    {"ties": "exclude"},
    {"property": "collusion-proof", "bidders": 2},
]


@dataclass(frozen=True, eq=False)
class FalseClaim:
    trial: Trial
    is_rare: bool  # whether only a rare input shows it false
    is_for_any: bool  # whether it is about every number of bidders


def false_claims() -> Iterator[FalseClaim]:
    for number, name in enumerate(_PROGRAMS):
        for turn, bidders in enumerate((3, "any")):
            for slips in (_ORDINARY, _RARE):
                keywords = {"bidders": bidders, "slots": 2 if name == "slots" else 1}
                yield _claim(name, slips[(number + turn) % len(slips)], keywords)
    for slip in _OVERCHARGE:
        yield _claim("lottery", slip, {"bidders": 2, "randomness": "expectation"})
        # Second price is open to collusion as it is, so no slip makes that claim one of the rare.
        scopes = _SCOPES[:-1] if slip in _RARE else _SCOPES
        yield from (_claim("sorted", slip, scope) for scope in scopes)


def _claim(name: str, slip: str, keywords: dict[str, Any]) -> FalseClaim:
    files = {"auction.py": _PROGRAMS[name].format(price=slip), "own.py": _OWN}
    scope = {"bidders": 3, "slots": 1, "utility": "quasilinear", **keywords}
    trial = Trial(name, f"{name}, paying `{slip}`, {keywords}", files, "auction.py", scope)
    return FalseClaim(trial, slip in _RARE, scope["bidders"] == "any")
