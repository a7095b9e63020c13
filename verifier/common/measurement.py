"""What `verify measure` found out about one market."""

from dataclasses import dataclass
from typing import NamedTuple

from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.claim import Claim

QUANTITIES = ("revenue", "welfare")
CONFIDENCE = 0.99


class Amount(NamedTuple):
    value: Number
    interval: tuple[Number, Number] | None = None  # of an estimate, at CONFIDENCE


@dataclass(frozen=True)
class Measurement:
    claim: Claim
    amounts: dict[str, Amount]  # by quantity
    runs: int  # of the real program: for the estimate, or to compare with the exact answer
    why_estimated: str | None = None  # None if the amounts are exact
    seed: int = 0
