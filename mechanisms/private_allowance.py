"""Algorithm 4 of Xu, Peng, Xu and Yang: a lottery between Algorithms 2 and 3."""

import math
from collections.abc import Sequence
from fractions import Fraction
from random import Random

import large_market
import single_slot

from verifier import Outcome

Numbers = Sequence[float]

SINGLE_SLOT_CHANCE = math.sqrt(3) / (12 + math.sqrt(3))


def mechanism(
    bids: Numbers, ctrs: Numbers, allowances: Numbers, rng: Random, epsilon: Fraction = Fraction(1, 10)
) -> Outcome:
    """Over the repaired Algorithm 2."""
    if rng.random() < SINGLE_SLOT_CHANCE:
        return single_slot.mechanism(bids, ctrs, epsilon)
    return large_market.mechanism(bids, ctrs, allowances, rng)


def printed(
    bids: Numbers, ctrs: Numbers, allowances: Numbers, rng: Random, epsilon: Fraction = Fraction(1, 10)
) -> Outcome:
    """Over the printed Algorithm 2."""
    if rng.random() < SINGLE_SLOT_CHANCE:
        return single_slot.printed(bids, ctrs, epsilon)
    return large_market.mechanism(bids, ctrs, allowances, rng)
