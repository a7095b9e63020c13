"""A number has the class that it has in CPython, with that class's arithmetic and errors."""

import math
from fractions import Fraction

import pytest
from differential import assert_programs_agree, programs_of_lines, saved, verdict

from verifier.frontend.numerics.exact import Exact, rounding_as_floats
from verifier.kernel.errors import Unsupported

PRELUDE = """
import copy, decimal, json, math, numbers, statistics
from decimal import Context, Decimal, Decimal as Money, localcontext
from fractions import Fraction
from verifier import round_down

def names(*xs):
    return [type(x).__name__ for x in xs]

def under(work, **settings):
    with localcontext(**settings):
        return work()

def shape(x):
    match x:
        case bool(): return "truth"
        case Money(): return "money"
        case numbers.Integral(): return "whole"
        case numbers.Rational(): return "ratio"
        case float(y): return y + 1

class Price(float):
    def doubled(self):
        return 2 * float(self)
"""

# In these, `a` and `b` are floats, `c` and `d` the same as Decimals, and `f` is `a` as a Fraction.
LINES = """
names(a, c, f, c + 1, f + 1, f * a, f / 2, 1 / 2, -c, abs(c), c // 1, f // 1, a // 1, c % 2)
names(c**2, f**2, f**2.0, a**2, int(a) ** 2)
names(round(c), round(c, 1), round(f, 1), math.floor(c), float(c), int(c), sum([c, d]), sum([f, a]), sum([]))
names(Fraction(1, 3), Fraction(1, 3) * 0.5, Decimal(2) / 4, Fraction(2) ** -1, 2**-1, copy.deepcopy(c))
names(max(a, c), min(c, 1), c if a > b else 0, *sorted([1.0, Decimal(1), f]), round_down(abs(a) + 1, 2))
names(statistics.mean([c, d]), statistics.fmean([c, d]), statistics.mean([int(a), 1]), math.fsum([c]))
[isinstance(x, k) for x in (a, c, f) for k in (float, Decimal, Fraction, numbers.Real, numbers.Rational)]
[hasattr(x, k) for x in (a, c, f) for k in ("quantize", "numerator", "hex")], getattr(a, "numerator", None)
[shape(x) for x in (a, c, f, int(a), a > b, 0.5, Decimal(1), c if a > b else a)]
c * a
Decimal("0.5") + a
c - f
max(a, d) * b
sum([c, a])
Decimal(f)
Fraction(a, 2)
Fraction(int(a), int(b))
a.quantize(Decimal("0.1"))
a.numerator
json.dumps([c])
c < b, c == a, f <= d, c > Decimal("-Infinity"), min(c, Decimal("Infinity")), c * Decimal("Infinity") > 0
c / d
c // d
c % d
divmod(c, Decimal("-0.75")), c // 2, -7 % (abs(d) + 1), (c if a > b else -3) // 2
c**0
c**-1
abs(c).sqrt(), (c * c).sqrt() + d
c.sqrt()
under(lambda: c / d, traps=[])
under(lambda: Decimal(a), traps=[decimal.FloatOperation])
under(lambda: c < b, traps=[decimal.FloatOperation])
under(lambda: [c * Decimal("1.27"), c / 3, +c, d + 100, Decimal(1) / 3], prec=2)
under(lambda: [c / 7, -c, round(c / 8, 1), round(a / 8, 1)], prec=3, rounding=decimal.ROUND_UP)
under(lambda: (c * 100) // 1, prec=2)
under(lambda: c.quantize(Decimal("0.01")), prec=2)
[(c / 4).quantize(Decimal(1), r) for r in ("ROUND_UP", "ROUND_05UP", "ROUND_HALF_DOWN", "ROUND_CEILING")]
c.quantize(Decimal(0.01))
c.quantize(0.01)
(c / 8).quantize(Decimal(str(0.01))), (c * 7).quantize(Decimal(10) ** -1), c.quantize(1), round(c * 10, -1)
c.quantize(Decimal(1), rounding="nearest")
c.to_integral_value(), c.to_integral(decimal.ROUND_FLOOR), c.copy_abs(), c.max(d), c.scaleb(2), c.is_zero()
Decimal(1).min(d), c.normalize(), c.is_nan(), str(Decimal("1.50") * 2), str(Decimal(str(0.25)) * 2)
Decimal(f"{a / 8:.2f}"), float(f"{a / 8:.1f}"), Fraction(str(f))
float(repr(Decimal(1)))
(Price(0.5) if a > b else Price(2)).doubled()
under(lambda: statistics.mean([c * 7, d + 100, Decimal("0.55")]), prec=3), statistics.mean([f, 1])
math.pow(a, 0.5)
math.pow(a, -1)
math.fmod(a, b)
Context().plus(a)
Fraction.from_float(a), Decimal.from_float(b)
Fraction.from_decimal(a)
names(c / 3, c / 3 * 3), isinstance(c / 3 * 3, Decimal), (c / 3 + 1).quantize(Decimal("0.1"))
min(c / 3 * 3, d), max([c / 3 * 3, d, 0])
Decimal(str(0.1)) / 3 * 3 if a > 9 else 0, c / 4 * 4 == c, c / 3 * 100 > d
""".strip().splitlines()


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    setup = "a, b = xs; c, d, f = Decimal(str(a)), Decimal(b), Fraction(a)"
    return programs_of_lines(tmp_path_factory.mktemp("types"), PRELUDE, setup, LINES)


@pytest.mark.parametrize("number", range(len(LINES)), ids=[line[:50] for line in LINES])
def test_a_number_acts_as_its_class_does(programs, number):
    assert_programs_agree(*programs, lambda program: program.function(number), [2])


AUCTION = """
from decimal import Decimal, localcontext

def price(second, first, ctr):
    {body}

def mechanism(bids, ctrs):
    slots, payments = [None] * len(bids), [0] * len(bids)
    first, second = sorted(range(len(bids)), key=lambda i: -bids[i])[:2]
    slots[first], payments[first] = 0, price(bids[second], bids[first], ctrs[0])
    return slots, payments
"""
LIES = ("misreport", "overcharge")


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("return Decimal(str(second)) * Decimal(str(ctr))", ("proved",)),
        ("return (first if isinstance(second, Decimal) else second) * ctr", ("proved",)),
        ("return (second if isinstance(second, Decimal) else first) * ctr", LIES),
        ("return Decimal(str(second)) * ctr", ("crash",)),
        ("return max(second, Decimal(0)) * ctr", ("proved",)),
        ("return max(second, Decimal('0.0001')) * ctr", ("crash",)),
        ("try: return Decimal(second) * ctr\n    except Exception: return first * ctr", LIES),
        ("(Decimal(str(first)) * 10**18).quantize(1); return second * ctr", ("crash",)),
        ("Decimal(str(first)).quantize(Decimal('1e-16')); return second * ctr", ("crash",)),
        ("Decimal(str(first)) // Decimal('1e-18'); return second * ctr", ("crash",)),
        ("Decimal(str(first)).quantize(Decimal('0.01')); return second * ctr", ("proved",)),
        ("with localcontext(prec=2): return Decimal(str(second)) * Decimal(str(ctr))", LIES),
    ],
)
def test_the_verdict_follows_the_classes(tmp_path, body, expected):
    assert verdict(saved(tmp_path, AUCTION.format(body=body)), ctrs=(1,)) in expected


@pytest.mark.parametrize("test", ["x == y", "int(x) == int(y)", "x // 1 == y // 1", "round(x) == round(y)"])
def test_the_last_digit_of_a_decimal_never_decides_a_proof(tmp_path, test):
    body = f"y = Decimal(str(second)); x = y / 3 * 3\n    return second if {test} else first"
    with pytest.raises(Unsupported, match="Divide last"):
        verdict(saved(tmp_path, AUCTION.format(body=body)), ctrs=(1,))


@pytest.mark.slow
def test_a_price_that_is_rounded_to_the_cent_is_truthful_within_a_cent(tmp_path):
    target = saved(tmp_path, AUCTION.format(body="return min(round(second, 2), first) * ctr"))
    assert verdict(target, ctrs=(1,), tolerance=Fraction(1, 100)) == "proved"
    assert verdict(target, ctrs=(1,), tolerance=Fraction(1, 1000)) == "misreport"


def test_a_fraction_is_compared_with_the_binary_value_of_a_float():
    with rounding_as_floats():
        assert Fraction(101, 100) < Exact("1.01") and Exact("0.3") < Fraction(3, 10)
    assert Fraction(101, 100) == Exact("1.01")


def test_a_number_beyond_the_range_of_floats_is_still_below_infinity():
    huge = Exact(10**309)
    assert -math.inf < -huge < huge < math.inf and repr(huge) == "inf"
