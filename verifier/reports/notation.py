"""One way of writing numbers for a whole report: decimals where all are short and exact, else fractions."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from fractions import Fraction
from typing import Self

from verifier.common.result import Counterexample, Result
from verifier.kernel.arithmetic import Number, show
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.search import digits

ROUNDED_DIGITS = 8
MOST_ROOM = 100
# The last digits of a float are rounding's.
FLOAT_DIGITS = 12
_FRACTION = re.compile(r"`[^`]*`|(?<![\w/])-?\d{1,900}/[1-9]\d{0,900}(?![\w/*])")
_NUMBER_OR_RANGE = re.compile(r"-?\d+(/\d+)?(\.\.(-?\d+(/\d+)?|inf))?")


@dataclass(frozen=True)
class Notation:
    decimals: bool = True
    places: int = 0  # the least that money has: 2 where bids are in cents
    floats: bool = False  # whether the numbers came from floats
    room: int = 20  # the characters that a result may have before it is rounded
    typeset: bool = False  # for the page, which has signs such as ∞ and little room

    @classmethod
    def suiting(cls, numbers: Iterable[Number], tick: Fraction | None = None, floats: bool = False) -> Self:
        numbers, places = set(numbers), digits.decimal_places(tick) or 0 if tick else 0
        in_cents = places >= 2
        notation = cls(floats or in_cents or digits.suit_decimals(numbers), places if in_cents else 0, floats)
        # A gain that rounding would hide is shown with all of its digits.
        are_apart = len({notation.number(x).lstrip("~") for x in numbers}) == len(numbers)
        return notation if are_apart or floats else replace(notation, room=MOST_ROOM)

    @classmethod
    def of_example(cls, example: Counterexample, tick: Fraction | None = None) -> Self:
        return cls.suiting(digits.shown_numbers(example), tick, example.real)

    @classmethod
    def of(cls, result: Result) -> Self:
        claim, example = result.claim, shown_example(result)
        numbers = [*_numbers_in(claim.scope()), *_numbers_in(result.defaults)]
        numbers += digits.shown_numbers(example) if example else ()
        if diagnosis := result.explanation.diagnosis:
            numbers += digits.diagnosed_numbers(diagnosis)
        tick = None if isinstance(claim, Lemma) else claim.tick
        return cls.suiting(numbers, tick, bool(example and example.real))

    def on_the_page(self) -> Self:
        return replace(self, typeset=True, room=self.room if self.room == MOST_ROOM else 12)

    def exact(self, x: Number, places: int = 0) -> str:
        """A number as text, never rounded, with at least `places` decimals if this notation has decimals."""
        needed = digits.decimal_places(x) if self.decimals and isinstance(x, Fraction) else None
        if needed is None or not isinstance(x, Fraction):
            text = show(x)
        else:
            places = max(places, needed)
            whole, rest = divmod(abs(x.numerator) * 10**places // x.denominator, 10**places)
            text = "-" * (x < 0) + str(whole) + (f".{rest:0{places}}" if places else "")
        text = _without_a_run_of_zeros(text)
        return text.replace("inf", "∞").replace("-", "−") if self.typeset else text

    def bid(self, x: Number) -> str:
        """An amount of money as text, never rounded."""
        return self.exact(x, self.places)

    def number(self, x: Number, places: int = 0) -> str:
        """A computed number as text. One that is too long to read is rounded, and marked as such."""
        text = self.exact(x, places)
        is_noisy = self.floats and digits.digits(x, as_decimal=True) > FLOAT_DIGITS
        if len(text) <= self.room and not is_noisy:
            return text
        near = x if isinstance(x, Fraction) else Fraction(float(x))
        rounded = Context(prec=ROUNDED_DIGITS).divide(Decimal(near.numerator), near.denominator).normalize()
        text = f"{rounded:f}" if abs(rounded.adjusted()) < 9 else f"{rounded:e}"
        text = text if Fraction(rounded) == x else f"~{text}"
        return text.replace("~", "≈").replace("-", "−") if self.typeset else text

    def money(self, x: Number) -> str:
        return self.number(x, self.places)

    def listed(self, numbers: Iterable[Number]) -> str:
        return ", ".join(map(self.exact, numbers))

    def within(self, sentence: str) -> str:
        """One of our own sentences, with its fractions in this notation. Backticks enclose users' code."""
        return _FRACTION.sub(lambda m: m[0] if m[0][0] == "`" else self.number(Fraction(m[0])), sentence)

    def setting(self, value: object) -> object:
        """A value of a claim's scope, with its numbers in this notation."""
        if isinstance(value, dict):
            return {name: self.setting(entry) for name, entry in value.items()}
        if isinstance(value, list):
            return list(map(self.setting, value))
        if isinstance(value, str) and _NUMBER_OR_RANGE.fullmatch(value):
            return _FRACTION.sub(lambda found: self.exact(Fraction(found[0])), value)
        return value


def _without_a_run_of_zeros(text: str) -> str:
    """`1e+309` for a number that would be hundreds of zeros. It is still exact, and flags still read it."""
    if re.fullmatch(r"-?(\d+0{20}|0\.0{20}\d+)", text):
        return f"{Decimal(text).normalize(Context(prec=len(text))):e}"
    return text


def shown_example(result: Result) -> Counterexample | None:
    """The counterexample that a report for people is about."""
    return result.smaller or result.counterexample or result.warning


def of_claims(claims: Iterable[Claim | Lemma]) -> Notation:
    return Notation.suiting(x for claim in claims for x in _numbers_in(claim.scope()))


def _numbers_in(value: object) -> Iterator[Number]:
    if isinstance(value, dict | list):
        for entry in value.values() if isinstance(value, dict) else value:
            yield from _numbers_in(entry)
    elif isinstance(value, str) and _NUMBER_OR_RANGE.fullmatch(value):
        yield from (Fraction(found) for found in _FRACTION.findall(value))


def is_infinite(x: Number) -> bool:
    return abs(x) == math.inf
