"""The unchanged code on floats: what an engineer will see in production."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from verifier.claim import Claim
from verifier.errors import InputError
from verifier.evidence import replay
from verifier.evidence.auctioneer import Auctioneer, Malfunction
from verifier.outcome import Outcome
from verifier.result import Counterexample, Report, Run

_START = "On floats the code acts otherwise:"
_OF_TYPES = ("TypeError", "AttributeError", "UFunc", "_UFunc")
_OTHER_TYPES = [("Fractions", Fraction), ("Decimals", lambda x: Decimal(x.numerator) / x.denominator)]


def crashes_only_here(auctioneer: Auctioneer, case: Counterexample) -> bool:
    """Whether a crash comes from an exact number's type, which the code would never meet in use."""
    # NumPy's numbers divide by zero without raising.
    typed = (*_OF_TYPES, *(["ZeroDivisionError"] if auctioneer.uses_numpy else []))
    is_suspect = case.kind == "crash" and (case.detail or "").startswith(typed)
    return is_suspect and _crash(Auctioneer(auctioneer.claim, plain=float), case) is None


def check_types(claim: Claim, cases: Iterable[Counterexample], uses_numpy: bool) -> str | None:
    """Refuse code that runs only because one exact type stands for all. A note, if it cannot take floats."""
    on_floats = Auctioneer(claim, plain=float)
    for case in cases:
        if (crash := _crash(on_floats, case)) and crash.detail.startswith(_OF_TYPES):
            for name, kind in () if uses_numpy else _OTHER_TYPES:
                if not _crash(Auctioneer(claim, plain=kind), case):
                    return f"The code needs its inputs as {name}. On floats it raises {crash.detail}."
            bids = ", ".join(f"{float(bid):g}" for bid in case.values[:10])
            message = f"in plain Python, on the bids {bids}, this raises {crash.detail}. Mend that first"
            raise InputError(message, crash.location)
    return None


def _crash(auctioneer: Auctioneer, case: Counterexample) -> Malfunction | None:
    try:
        _run(auctioneer, case, None)
    except Malfunction as fault:
        return fault if fault.kind == "crash" else None
    return None


def difference(claim: Claim, case: Counterexample, randomized: bool) -> str | None:
    """A sentence, if floats give another outcome. Only draws from `rng` can be handed to unchanged code."""
    try:
        auctioneer = Auctioneer(claim, plain=float)
    except InputError:
        return None
    if case.lottery or randomized and not auctioneer.convention.takes("rng"):
        return None
    for name, report, exact in (("truthful", None, case.truthful), ("lying", case.report, case.lying)):
        if name == "lying" and report is None:
            break
        try:
            found = _run(auctioneer, case, report)
        except Malfunction as fault:
            return None if fault.kind == case.kind else f"{_START} {fault.detail}."
        if exact is None:
            return f"{_START} the outcome is well formed."
        if change := _change(exact, *found):
            return f"{_START} in the {name} auction, {change}."
    return None


def _change(exact: Run, slots: Sequence[int | None], payments: Sequence[Any]) -> str | None:
    for bidder, (slot, payment) in enumerate(zip(slots, payments)):
        if slot != exact.slots[bidder]:
            return f"bidder {bidder} gets {'no slot' if slot is None else f'slot {slot}'}"
        if not math.isclose(payment, exact.payments[bidder], rel_tol=1e-9, abs_tol=1e-12):
            return f"bidder {bidder} pays {float(payment)!r}"
    return None


def _run(auctioneer: Auctioneer, case: Counterexample, report: Report | None) -> Outcome:
    return auctioneer.run(**replay.inputs(case, report), draws=case.draws)
