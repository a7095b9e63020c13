"""Single values as people write them. Each reader takes text, or the Python or TOML value itself."""

import contextlib
import functools
import numbers
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from verifier.kernel.arithmetic import expressions
from verifier.kernel.claims.inputs import Interval
from verifier.kernel.errors import InputError, suggestion

_DECIMAL = re.compile(r"[0-9]+\.?[0-9]*")
_TOO_LONG = 10 ** (expressions.MAX_DIGITS + 1)
_TYPOGRAPHY = str.maketrans("\u2212\u2010\u2011\u2013\u00a0\u202f", "----  ")


@contextlib.contextmanager
def within(place: str) -> Iterator[None]:
    """Say where an error was found: in a key, a claim or a file."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error.message}", error.location) from None


def quoted(value: object) -> str:
    text = str(value)
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


@functools.lru_cache(maxsize=1024)  # each key of a long spec is compared with every known one
def spelling(word: str) -> str:
    """A word without its case and separators: `Quasi-Linear` and `quasilinear` are one spelling."""
    return re.sub(r"[-_\s]", "", unicodedata.normalize("NFKC", word).translate(_TYPOGRAPHY)).lower()


def match(word: object, known: Iterable[str]) -> str | None:
    if not isinstance(word, str):
        return None
    return next((choice for choice in known if spelling(choice) == spelling(word)), None)


def choice(word: object, known: Iterable[str], what: str = "value") -> str:
    choices = list(known)
    if found := match(word, choices):
        return found
    raise InputError(f"unknown {what} {quoted(word)}. {suggestion(str(word)[:100], choices)}")


def text(value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{quoted(value)} is not text; put it in quotes")
    return value


def switch(value: object) -> bool:
    if isinstance(value, bool):
        return value
    if word := match(value, ["true", "false"]):
        return word == "true"
    raise InputError(f"must be true or false, not {quoted(value)}")


def number(value: object) -> Fraction:
    """`0.1`, `1/3` or `30%`, exactly. A float is read as its shortest decimal."""
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real | Decimal):
        raise InputError(f"{quoted(value)} is not a number")
    if isinstance(value, numbers.Rational):
        if max(abs(int(value.numerator)), int(value.denominator)) > _TOO_LONG:
            raise InputError(f"a number is past the limit of {expressions.MAX_DIGITS} digits")
        return Fraction(int(value.numerator), int(value.denominator))
    written = str(value).translate(_TYPOGRAPHY).strip()
    if written.endswith("%"):
        return number(written.rstrip("%")) / 100
    if _DECIMAL.fullmatch(written):
        return expressions.decimal_literal(written)
    if not re.fullmatch(r"[-+*/^().\d\s_eE]*\d[-+*/^().\d\s_]*", written[: expressions.MAX_LENGTH]):
        raise InputError(f"{quoted(value)} is not a finite number. Write it like 2, 0.25, 1/3 or 30%.")
    return Fraction(expressions.evaluate(written, {}))


def positive(value: object) -> Fraction:
    if (x := number(value)) <= 0:
        raise InputError(f"must be above 0, not {x}")
    return x


def nonnegative(value: object) -> Fraction:
    if (x := number(value)) < 0:
        raise InputError(f"must be 0 or more, not {x}")
    return x


def count(value: object, limit: int, least: int = 1) -> int:
    x = number(value)
    if x.denominator != 1 or x < least:
        raise InputError(f"must be a whole number of at least {least}, not {quoted(value)}")
    if x > limit:
        raise InputError(f"{quoted(value)} is past the limit of {limit:,}")
    return int(x)


def items(value: object, limit: int) -> list[Any]:
    """The entries of a list, or of text that separates them by commas, semicolons or spaces."""
    if isinstance(value, str):
        inner = re.sub(r"^\[(.*)\]$|^\(([^()]*)\)$", r"\1\2", value.strip(), flags=re.DOTALL).strip()
        if ";" in inner and "," in inner:
            raise InputError(f"{quoted(value)} mixes commas and semicolons. Write decimals with a point: 0.5")
        if "," in inner or ";" in inner:
            value = re.split(r"[,;]", inner.rstrip(",;"))
        else:
            value = re.sub(r" ?(/|\.\.) ?| (%)", r"\1\2", " ".join(inner.split())).split()
    elif isinstance(value, Mapping) or not isinstance(value, Iterable):
        value = [value]
    found = [item for item, _ in zip(value, range(limit + 1))]
    if not found:
        raise InputError("the list is empty")
    if len(found) > limit:
        raise InputError(f"the list is past the limit of {limit:,} entries")
    return found


def sweep(value: object, limit: int, least: int = 1) -> list[int]:
    """Sizes: `3`, `1..6`, or a list of either."""
    sizes: dict[int, None] = {}
    for item in items(value, limit):
        if isinstance(item, str) and re.fullmatch(r"\d+ *[-:] *\d+", item):
            raise InputError(f"{quoted(item)} is not a whole number. Write a range as 1..6.")
        ends = [
            count(end, limit, least) for end in (item.split("..", 1) if isinstance(item, str) else [item])
        ]
        if ends[0] > ends[-1]:
            raise InputError(f"the range {quoted(item)} is empty. Write the smaller end first.")
        sizes |= dict.fromkeys(range(ends[0], ends[-1] + 1))
    return list(sizes)


def parameter(value: object) -> Fraction | Interval:
    """A number, `any`, or `low..high`."""
    if match(value, ["any"]):
        return Interval()
    if not isinstance(value, str) or ".." not in value:
        try:
            return number(value)
        except InputError as error:
            raise InputError(
                f"{error.message} A parameter may also be 'any', or a range like 0..1."
            ) from None
    return interval(value)


def interval(value: str) -> Interval:
    low, high = value.split("..", 1)
    found = Interval(number(low), None if match(high, ["inf"]) else number(high))
    if found.high is not None and found.low >= found.high:
        raise InputError(f"nothing lies strictly inside {quoted(value)}. Write the smaller end first.")
    return found


def expression(value: object) -> str:
    """A positive number or a formula. One that names parameters is evaluated when they are known."""
    if not isinstance(value, str) or value.strip().endswith("%"):
        return str(positive(value))
    written = value.translate(_TYPOGRAPHY).strip()
    if not re.search(r"\b(?!sqrt\b)[^\W\d]", written) and expressions.evaluate(written, {}) <= 0:
        raise InputError(f"must be above 0, not {quoted(value)}")
    return written
