"""Lemma 3: a list split by fair coins has, at least half the time, a heavy matching between its halves."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise, product

from verifier.engine.experiments import size
from verifier.kernel.proving.lemmas import Implication
from verifier.kernel.terms import Term, ite, total, variable


def _best_matchings(weights: list[Term]) -> Iterator[Term]:
    """For each split, the sum of the smaller numbers when the halves are paired in order, which is best.

    Swapping the halves changes nothing, so the largest number stays in the first.
    """
    for coins in product((0, 1), repeat=len(weights) - 1):
        halves = ([i for i, coin in enumerate((0, *coins)) if coin == side] for side in (0, 1))
        yield total(weights[max(pair)] for pair in zip(*halves))


def heavy(
    numbers: Fraction = Fraction(6), share: Fraction = Fraction(1, 3), chance: Fraction = Fraction(1, 2)
) -> Implication:
    """For every list of up to so many numbers. `cap` stands for w/ρ, which keeps the statement linear."""
    weights, cap = [variable("w", i) for i in range(size("numbers", numbers, 12))], variable("cap")
    conclusions = {}
    for count in range(1, len(weights) + 1):
        bound = (total(weights[:count]) - cap) * share
        good = [ite(matched > bound, 1, 0) for matched in _best_matchings(weights[:count])]
        conclusions[f"enough splits of {count} numbers have a heavy matching"] = total(good) >= chance * len(
            good
        )
    return Implication(
        f"Every list of up to {len(weights)} numbers, and every ρ > 0.",
        [cap > weights[0], *(a >= b for a, b in pairwise(weights)), weights[-1] > 0],
        conclusions,
    )
