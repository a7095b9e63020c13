"""Auctions that only look truthful are wrong in plain CPython, and are never proved."""

import re
import runpy
import sys
from itertools import product
from pathlib import Path

import pytest
from by_columns import about, is_proved

SIZES = Path(__file__).parents[2] / "sizes"
NAMES = re.findall(r"^def ([a-z]\w*)\(bids, ctrs\)", (SIZES / "lookalikes.py").read_text(), re.MULTILINE)
LEVELS, CTRS = (1.0, 2.0, 3.0), (1.0,)


@pytest.fixture(scope="module")
def lookalikes():
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(SIZES)
        yield runpy.run_path(str(SIZES / "lookalikes.py"))
        sys.modules.pop("idioms")


def is_wrong(mechanism):
    """Whether a small auction crashes it, leaves a truthful bidder with a loss, or rewards a lie."""

    def utility(values, her, bid):
        slots, payments = mechanism([*values[:her], bid, *values[her + 1 :]], list(CTRS))
        return (0 if slots[her] is None else values[her] * CTRS[slots[her]]) - payments[her]

    auctions = (values for size in range(1, 5) for values in product(LEVELS, repeat=size))
    try:
        return any(
            utility(values, her, values[her]) < max(0, *(utility(values, her, lie) for lie in LEVELS))
            for values in auctions
            for her in range(len(values))
        )
    except (AttributeError, TypeError, ValueError):
        return "crash"


@pytest.mark.parametrize("name", NAMES)
def test_a_lookalike_is_wrong_in_cpython(lookalikes, name):
    assert is_wrong(lookalikes[name]) == ("crash" if name.startswith("crash") else True)


def test_the_judge_passes_a_second_price(lookalikes):
    assert is_wrong(lookalikes["_second_price"]) is False


@pytest.mark.parametrize("name", NAMES)
def test_a_lookalike_is_not_proved(name):
    assert not is_proved(about(f"{SIZES / 'lookalikes.py'}:{name}"))
