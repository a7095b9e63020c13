"""What a lemma's function in `specs/` returns. Each kind has a `scope`: in words, what it covers."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from verifier.kernel.errors import InputError
from verifier.kernel.terms import Term


class Implication(NamedTuple):
    """For all real values of the variables, the hypotheses give each conclusion. A solver decides."""

    scope: str
    hypotheses: Sequence[Term]
    conclusions: Mapping[str, Term]  # by what each says


class Derivation(NamedTuple):
    """Steps of algebra, each with SymPy's answer: true, false, or None where it could not tell."""

    scope: str
    steps: Mapping[str, bool | None]


class Experiment(NamedTuple):
    """In every case, a random quantity between 0 and 1 has a mean of at least `bound`."""

    scope: str
    bound: float
    cases: Iterable[Sequence[Fraction]]  # independent, seeded observations of each


def size(name: str, value: Fraction, most: int) -> int:
    """A parameter that counts something, checked before any work depends on it."""
    if value.denominator != 1 or not 1 <= value <= most:
        raise InputError(f"'{name}' must be a whole number from 1 to {most}, not {value}")
    return int(value)
