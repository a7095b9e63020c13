"""Division, masks, shifts and packing of whole numbers that depend on the bids."""

from fractions import Fraction

import pytest
from differential import assert_programs_agree, programs_of_lines, saved, verdict

from verifier.kernel.errors import Unsupported

# In these, `a` and `b` are whole numbers of either sign, and `i` is 0 or 1.
LINES = """
a // 7, a % 7, a // -7, a % -7, divmod(a, 10), -(-a // 16), (a + 9) // 10 % 3
a & 0xFF, a & 0b10110, 0xF0 & a, a & ~0xF, a & -1, a & 0, ~a, a & (1 << 96) - 1
a | 0x0F, 0b1010 | a, a | -8, a ^ 0x55, a ^ -1, a ^ 2**255
a << 3, a >> 2, a << 0, a << i, a >> i + 1, 1 << i, 1024 >> i, (a << 128) >> 128, a >> 96
a << -i
a << 0.5
a & 1.5
a << 8 | i, (a << 8 | i) & 0xFF, (a << 8 | i) >> 8, a ^ i, a & i + 2, (a > 0) | 4, (a > 0) & b
a << 8 | b & 0xFF, (a << 16 | b & 0xF) | (b & 0xFF) << 8, a & 0xF ^ b & 0x3C, a & b % 32
[(key >> 4, key & 15, divmod(key, 16)) for key in sorted(x << 4 | j for j, x in enumerate([a, b, 3]))]
max(a << 1, b << 1 | 1) & 1, a & Width.BYTE, a << Width.BYTE, operator.iand(a, 6), operator.rshift(a, 1)
np.int64(a) >> 2, np.array([a, b]) << 3, np.array([a, b]) & 0xF0, np.array([a, b]).astype(np.uint8) << 4
""".strip().splitlines()
PRELUDE = "import enum, operator\nimport numpy as np\nWidth = enum.IntEnum('Width', {'BYTE': 8})"


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    setup = "a, b, i = int(xs[0] * 77), int(xs[1] * 51), int(xs[0] > xs[1])"
    return programs_of_lines(tmp_path_factory.mktemp("whole"), PRELUDE, setup, LINES)


@pytest.mark.parametrize("number", range(len(LINES)), ids=[line[:50] for line in LINES])
def test_an_operator_gives_what_cpython_does(programs, number):
    assert_programs_agree(*programs, lambda program: program.function(number), [2])


AUCTION = """
def mechanism(bids):
    first, second = sorted(({pack} for i, bid in enumerate(map(int, bids))), reverse=True)[:2]
    slots, payments = [None] * len(bids), [0] * len(bids)
    slots[{who}], payments[{who}] = 0, {price}
    return slots, payments
"""
LIES = "misreport overcharge"


@pytest.mark.parametrize(
    ("pack", "who", "price", "largest", "expected"),
    [
        ("bid << 8 | i", "first & 0xFF", "second >> 8", None, "proved"),
        ("bid * 1000 + i", "first % 1000", "second // 1000", None, "proved"),
        ("bid << 8 | 255 - i", "~first & 255", "second >> 8", None, "proved"),
        ("bid << 8 | i", "first & 0xFF", "second >> 7", None, LIES),
        ("(bid & 0xFFFFFFFF) << 8 | i", "first & 0xFF", "second >> 8", None, LIES),
        ("(bid & 0xFFFFFFFF) << 8 | i", "first & 0xFF", "second >> 8", 2**32 - 1, "proved"),
        ("(bid << 32 | bid) << 2 | i", "first & 3", "second >> 2 & 2**32 - 1", 10**9, "proved"),
    ],
)
def test_bids_that_are_packed_into_words(tmp_path, pack, who, price, largest, expected):
    target = saved(tmp_path, AUCTION.format(pack=pack, who=who, price=price))
    bound = {"max_value": Fraction(largest)} if largest else {}
    assert verdict(target, ctrs=(1,), tick=Fraction(1), **bound) in expected.split()


def test_the_bits_of_two_unbounded_numbers_are_refused_with_a_way_out(tmp_path):
    target = saved(tmp_path, AUCTION.format(pack="bid << 8 | i", who="0", price="first & second"))
    with pytest.raises(Unsupported, match="Mask one of them"):
        verdict(target, ctrs=(1,), tick=Fraction(1))
