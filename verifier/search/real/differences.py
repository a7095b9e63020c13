"""How the real program's outcome differs from an expected one, and the words for that."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from verifier.common.result import Auction, rows_of
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.inputs import Entry
from verifier.kernel.claims.outcome import Outcome
from verifier.search.real import noise
from verifier.search.runner import Malfunction
from verifier.search.shares import Shares

# The slot or share and the payment of some bidders, or of all.
Expected: TypeAlias = Mapping[int, tuple[Any, Number]]
_SHOWN, _LISTED = 12, 24  # bidders of an outcome, and entries of an input


def by_bidder(outcome: Outcome, bidders: Iterable[int] | None = None) -> Expected:
    return {i: (outcome.slots[i], outcome.payments[i]) for i in bidders or range(len(outcome.slots))}


def differing(
    auction: Auction, expected: Expected, real: Outcome, share: Fraction = noise.NOISE
) -> list[int]:
    """The bidders who get another slot, or a payment that is off by more than noise."""
    slack = float(share * noise.scale(auction, real.payments))
    return [
        i
        for i, (slot, payment) in expected.items()
        if _gets_another(real, i, slot, auction, share)
        or abs(float(real.payments[i]) - float(payment)) > slack
    ]


def _gets_another(real: Outcome, bidder: int, expected: Any, auction: Auction, share: Fraction) -> bool:
    if not isinstance(real, Shares):
        return bool(real.slots[bidder] != expected)
    return abs(float(real.clicks[bidder]) - float(expected)) > float(share) * float(sum(auction["ctrs"]))


def alike(
    auction: Auction, one: Outcome | Malfunction, other: Outcome | Malfunction, share: Fraction = noise.NOISE
) -> bool:
    if isinstance(one, Malfunction) or isinstance(other, Malfunction):
        return isinstance(one, Malfunction) and isinstance(other, Malfunction) and one.kind is other.kind
    return not differing(auction, by_bidder(one), other, share)


def change(auction: Auction, exact: Outcome | Malfunction, real: Outcome | Malfunction) -> str:
    """A clause on the first thing that the real program does otherwise."""
    if isinstance(real, Malfunction):
        return f"the auction fails: {real.detail}"
    if isinstance(exact, Malfunction):
        return "the outcome is well formed"
    bidder = differing(auction, by_bidder(exact), real)[0]
    if _gets_another(real, bidder, exact.slots[bidder], auction, noise.NOISE):
        return f"bidder {bidder} gets {_slot(real.slots[bidder])}"
    return f"bidder {bidder} pays {float(real.payments[bidder])!r}"


def account(auction: Auction, unread: Iterable[str], outcomes: Mapping[str, Expected | Malfunction]) -> str:
    """Lines with the input, but for the lists that the code never reads, and with each outcome."""
    rows = {**rows_of(auction), "ctrs": auction["ctrs"]}
    given = [f"{name} ({_listed(row)})" for name, row in rows.items() if name not in unread]
    given += [f"{name} {_entry(x)}" for name, x in auction["params"].items()]
    lines = {"Input": ", ".join(given), **{title: _outcome(x) for title, x in outcomes.items()}}
    return "".join(f"\n  {title}: {text}" for title, text in lines.items())


def _outcome(outcome: Expected | Malfunction) -> str:
    if isinstance(outcome, Malfunction):
        return f"it fails: {outcome.detail}"
    notable = [(i, slot, paid) for i, (slot, paid) in sorted(outcome.items()) if slot is not None or paid]
    lots = (f"bidder {i} gets {_slot(slot)} and pays {_entry(paid)}" for i, slot, paid in notable[:_SHOWN])
    return "; ".join(lots) + "; ..." * (len(notable) > _SHOWN) or "nobody gets a slot or pays"


def _slot(slot: Number | None) -> str:
    if slot is not None and not isinstance(slot, int):
        return f"{_entry(slot)} clicks"
    return "no slot" if slot is None else f"slot {slot}"


def _listed(row: Sequence[Entry]) -> str:
    rest = f", and {len(row) - _LISTED:,} more" if len(row) > _LISTED else ""
    return ", ".join(map(_entry, row[:_LISTED])) + rest


def _entry(x: Entry) -> str:
    return x if isinstance(x, str) else f"{float(x):.12g}"
