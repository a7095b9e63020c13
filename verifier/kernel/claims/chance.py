"""One case of an average."""

from dataclasses import dataclass

from verifier.kernel.arithmetic import Number


@dataclass(frozen=True)
class Chance:
    """Draws that stand for a set of draws with this probability, on which the mechanism acts alike."""

    probability: Number
    draws: tuple[Number, ...]
    rivals: tuple[Number, ...] = ()  # their bids, in their order, where a prior draws those too
