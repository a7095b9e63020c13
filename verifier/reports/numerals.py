"""Numbers for the page: exact where that can be read."""

from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from verifier.expressions import show

MAX_LENGTH = 20


def numeral(x: Any) -> str:
    """None, which stands for no slot, is a dash."""
    if x is None:
        return "–"
    text = show(x).replace("inf", "∞")
    if len(text) > MAX_LENGTH:
        near = x if isinstance(x, Fraction) else Fraction(float(x))
        text = f"≈{Context(prec=8).divide(Decimal(near.numerator), near.denominator).normalize():,f}"
    return text.replace("-", "−")
