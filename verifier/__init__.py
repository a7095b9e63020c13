"""Prove or refute that an ad auction, written as a Python function, is truthful."""

from verifier.outcome import Outcome
from verifier.rounding import round_down

__all__ = ["Outcome", "round_down"]
