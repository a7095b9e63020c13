"""A counterexample on the unchanged code, with floats: what an engineer will see in production."""

import math
from collections.abc import Sequence
from typing import Any

from verifier.claim import Claim
from verifier.errors import InputError
from verifier.evidence import replay
from verifier.evidence.auctioneer import Auctioneer, Malfunction
from verifier.outcome import Outcome
from verifier.result import Counterexample, Report, Run

_START = "On floats the code acts otherwise:"


def crashes_only_here(claim: Claim, case: Counterexample) -> bool:
    """Whether a crash comes from an exact number's type, which the code would never meet in use."""
    typed = (case.detail or "").startswith(("TypeError", "AttributeError", "UFunc", "_UFunc"))
    if case.kind != "crash" or not typed:
        return False
    try:
        _run(Auctioneer(claim, floats=True), case, None)
    except Malfunction as fault:
        return fault.kind != "crash"
    return True


def difference(claim: Claim, case: Counterexample, randomized: bool) -> str | None:
    """A sentence, if floats give another outcome. Only draws from `rng` can be handed to unchanged code."""
    try:
        auctioneer = Auctioneer(claim, floats=True)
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
