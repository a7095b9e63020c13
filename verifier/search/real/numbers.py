"""The numbers that real runs are made of: everyday ones, short ones, and those that the source names."""

import ast
import math
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import cache
from itertools import islice

from verifier.common.result import Auction, rows_of
from verifier.kernel.arithmetic import Number, is_finite, rational

SMALLEST, LARGEST = Fraction(1, 10**6), Fraction(10**9)
MAX_CONSTANTS = 48
_MAX_ENTRIES, _EACH_WAY = 2000, 6


def is_everyday(x: Number) -> bool:
    return x == 0 or x == math.inf or SMALLEST <= abs(x) <= LARGEST


def last_place(x: Number, digits: int) -> Fraction:
    """The unit of the last of so many significant digits."""
    size = abs(x if type(x) is Fraction else rational(x))
    # Just over, so that a power of ten does not fall short of itself.
    exponent = math.floor(math.log10(size.numerator or 1) - math.log10(size.denominator) + 1e-13)
    return _power_of_ten(exponent + 1 - digits)


@cache
def _power_of_ten(exponent: int) -> Fraction:
    return Fraction(10) ** exponent


def short(x: Number, digits: int = 9) -> Fraction:
    """The nearest decimal of so many significant digits. A float stands for it, as for what users type."""
    x = x if type(x) is Fraction else rational(x)
    unit = last_place(x, digits)
    return x if unit.denominator % x.denominator == 0 and unit <= 1 else round(x / unit) * unit


def shortest_between(low: Fraction, high: Fraction) -> Fraction:
    """A decimal in the middle half."""
    middle = (low + high) / 2
    near = (short(middle, digits) for digits in range(1, 16))
    return next((x for x in near if 4 * abs(x - middle) <= high - low), middle)


@cache
def misread(unit: Fraction) -> list[Fraction]:
    """Amounts that floats take for just under or over a whole number of units: `0.29 * 100 < 29`."""
    stride, size, count = max(1, math.floor(Fraction(1, 1000) / unit)), float(unit), float(1 / unit)
    found: dict[tuple[int, bool], list[Fraction]] = {}
    for units in range(stride, _MAX_ENTRIES * stride, stride):
        amount = units * unit.numerator / unit.denominator
        for way, result in enumerate((amount * count, amount / size)):
            if result != units and len(alike := found.setdefault((way, result < units), [])) < _EACH_WAY:
                alike.append(units * unit)
    return [amount for alike in found.values() for amount in alike]


def constants_of(texts: Iterable[str], namespaces: Iterable[Mapping[str, object]]) -> list[Fraction]:
    """The everyday numbers written in these sources, and those that the modules worked out or read."""
    written = (
        _as_number(node.value) for text in texts for node in _nodes(text) if isinstance(node, ast.Constant)
    )
    held = (
        x for names in namespaces for name, value in names.items() if name[:2] != "__" for x in _in(value)
    )
    found = (abs(short(x, 12)) for x in (*written, *islice(held, _MAX_ENTRIES)) if x and is_everyday(x))
    return list(dict.fromkeys(found))


def _nodes(text: str) -> Iterable[ast.AST]:
    try:
        return ast.walk(ast.parse(text))
    except SyntaxError:  # a notebook's cell may hold what is no Python
        return ()


def _as_number(value: object) -> Fraction | None:
    if isinstance(value, str) and len(value) < 30:
        try:
            value = Decimal(value)
        except InvalidOperation:
            return None
    is_number = isinstance(value, int | float | Decimal | Fraction) and not isinstance(value, bool)
    if isinstance(value, Decimal) and (not value.is_finite() or abs(value.adjusted()) > 30):
        return None
    return rational(value) if is_number and is_finite(value) else None


def _in(value: object, depth: int = 3) -> Iterator[Fraction | None]:
    if type(value) is dict:
        value = [*value, *value.values()]
    if isinstance(value, list | tuple) and depth:
        for entry in value:
            yield from _in(entry, depth - 1)
    else:
        yield _as_number(value)


def in_other_units(constants: Iterable[Fraction]) -> list[Fraction]:
    """The constants, then what those in cents or in micros are as bids. Small counts matter least."""
    written = sorted(dict.fromkeys(map(abs, constants)), key=lambda x: x in (1, 2, 3))
    whole = [x for x in written if x.denominator == 1 and x > 10 and str(x).rstrip("0") != "1"]
    scaled = [x / 100 for x in whole] + [x / 10**6 for x in whole if x > 1000]
    return [x for x in dict.fromkeys([*written, *scaled]) if is_everyday(x)]


def is_everyday_auction(auction: Auction) -> bool:
    rows = (auction["ctrs"], auction["params"].values(), *rows_of(auction).values())
    return all(isinstance(x, str) or is_everyday(x) for row in rows for x in row)
