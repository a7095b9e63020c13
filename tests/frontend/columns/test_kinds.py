"""Kinds of code that are proved for every number of bidders, and faults that only a crowd shows."""

import re
from pathlib import Path

import pytest
from by_columns import about, is_proved
from examples import claim

from verifier.engine import analysed

SIZES = Path(__file__).parents[2] / "sizes"
QUICK = ("ranking_enumerated", "book_tested_for_truth", "row_of_a_batch", "heap_trimmed", "tied_in_an_array")


def in_file(file):
    for name in re.findall(r"^def ([a-z]\w*)\(bids, ctrs", (SIZES / file).read_text(), re.MULTILINE):
        yield pytest.param(f"{SIZES / file}:{name}", id=name, marks=() if name in QUICK else pytest.mark.slow)


@pytest.mark.parametrize("target", [*in_file("reruns.py"), *in_file("kinds.py")])
def test_a_spelling_is_proved_for_every_number_of_bidders(target):
    assert is_proved(about(target, slots=2))


IN_A_CROWD = """
import dataclasses

@dataclasses.dataclass(frozen=True)
class Offer:
    bid: float

def mechanism(bids, ctrs):
    rows, offers = [{{"bid": bid}} for bid in bids], [Offer(bid) for bid in bids]
    if len(bids) > 30:
        {}
    return [None] * len(bids), [0] * len(bids)
"""


@pytest.mark.parametrize(
    "line",
    [
        "rows[0].seen = True",
        "rows[0].bid",
        "rows[0]['seen']",
        "offers[0].bid = 1",
        "offers[0].seen",
        "rows.seen = 1",
    ],
)
def test_a_crash_in_a_crowd_is_shown(line, tmp_path):
    (file := tmp_path / "auction.py").write_text(IN_A_CROWD.format(line))
    case = analysed(about(file)).counterexample
    assert (case.kind, len(case.values)) == ("crash", 31)


TIES = """
import numpy as np

def mechanism(bids, ctrs):
    levels = np.array([bid > 1 for bid in bids], dtype=float)
    first, second = np.argsort(levels)[0], np.argsort({})[0]
    return [None] * len(bids), [int(first != second)] * len(bids)
"""


@pytest.mark.parametrize(
    ("other", "is_shared"),
    [("levels", True), ("levels.astype(np.float32)", False), ("levels, kind='heapsort'", False)],
)
def test_unstable_sorts_share_their_ties_only_if_they_are_the_same_call(other, is_shared, tmp_path):
    (file := tmp_path / "auction.py").write_text(TIES.format(other))
    assert is_proved(about(file)) is is_shared


def test_an_input_named_draw_is_no_draw(tmp_path):
    (file := tmp_path / "auction.py").write_text(
        "def mechanism(bids, ctrs, draw):\n"
        "    return [None] * len(bids), [int(len(bids) > 30 and x > 1) for x in draw]\n"
    )
    ours = claim(mechanism=str(file), utility="quasilinear", slots=1, bidders="any", public={"draw": "any"})
    assert analysed(ours).verdict == "refuted"
