"""Her lot as her bid moves."""

import math
import random
from dataclasses import replace
from fractions import Fraction as F

import pytest
from examples import CASES, case, claim_for

from verifier.common.result import Chance, Report
from verifier.explaining.curves import curves
from verifier.reports import html, plots
from verifier.reports.notation import Notation
from verifier.search import replay
from verifier.search.runner import Runner


def rows(mechanism, example, **keywords):
    (curve,) = curves(Runner(claim_for(mechanism, example, **keywords)), example)
    return [
        (bids, start.clicks, start.payment, end.utility)
        for bids, start, end in html.ranges(curve, Notation())
    ]


@pytest.fixture
def paying(tmp_path):
    """Bidder 0 always wins, and pays this expression of her bid b."""

    def write(payment):
        header = "import math\ndef mechanism(bids, rng):\n    b = bids[0]\n"
        (tmp_path / "rule.py").write_text(f"{header}    return [0, None], [{payment}, 0]\n")
        return tmp_path / "rule.py"

    return write


def test_a_step_is_closed_on_the_side_that_wins_the_tie():
    assert rows("vcg", case([1, 1], 3, bidder=1, allowance="1/4")) == [
        ("0 < b ≤ 1", 0, 0, 0),
        ("1 < b ≤ 4", 1, 1, F(1, 4)),
    ]


def test_a_tie_is_a_single_point():
    assert rows("gsp", case([1, 1, 1], 3, bidder=1, ctrs=(1, "1/2")), utility="quasilinear") == [
        ("0 < b < 1", 0, 0, 0),
        ("b = 1", F(1, 2), F(1, 2), 0),
        ("1 < b ≤ 4", 1, 1, 0),
    ]


def test_a_window_too_narrow_to_sample_is_found():
    example = case([1234, 5, 3], "1234.5678", ctrs=(1, "1/2"))
    found = rows(CASES / "needle.py", example, utility="quasilinear")
    assert ("1234.5677 < b ≤ 1234.5678", 1, F(3996, 1000), 1234 - F(3996, 1000)) in found


def test_the_unaffordable_range_starts_where_her_payment_passes_her_value():
    example = case([2, 1], 3, allowance="3/2")
    (curve,) = curves(Runner(claim_for("first-price", example)), example)
    assert [point.bid for point in curve.points] == [1, F(3, 2), 2, 4]
    assert plots.unaffordable(curve)[0] == (2, 4)
    assert (curve.points[2].utility, curve.stretches[3][0].utility) == (F(3, 2), -math.inf)
    example = case([2, 1], 3)
    (curve,) = curves(Runner(claim_for("first-price", example, utility="quasilinear")), example)
    assert plots.unaffordable(curve)[0] == (2, 4)


@pytest.mark.parametrize(
    ("payment", "edges"),
    [
        ("math.floor(b)", [1, 2, 3, 4]),
        ("1 if b * b > 9 / 4 else 0", [F(3, 2), 4]),
        ("1 / (b - 2) * 0", [2, 4]),
        ("min(b, 1 / b)", [1, 4]),
    ],
)
def test_roundings_curves_and_crashes_give_breakpoints(paying, payment, edges):
    example = case([3, 1], 1)
    (curve,) = curves(Runner(claim_for(paying(payment), example, utility="quasilinear")), example)
    assert [point.bid for point in curve.points] == edges


@pytest.mark.parametrize(("payment", "options"), [("b", {"tick": "1/2"}), ("round(b, 4)", {})])
def test_a_tick_or_too_many_steps_gives_single_runs(paying, payment, options):
    example = case([3, 1], 1)
    (curve,) = curves(Runner(claim_for(paying(payment), example, **options)), example)
    assert not curve.stretches and len(curve.points) >= 8
    assert all(abs(point.payment - point.bid) < F(1, 10**4) for point in curve.points)


def test_an_average_covers_draws_that_matter_only_at_other_bids(paying):
    example = case([3, 1], 2, lottery=(Chance(F(1), ()),))
    found = rows(paying("rng.choice([0, 0, 3]) if b < 1 else 2"), example, utility="quasilinear")
    assert found == [("0 < b < 1", 1, 1, 2), ("1 ≤ b ≤ 4", 1, 2, 1)]


@pytest.mark.parametrize(
    "mechanism", ["public-allowance-printed", "single-slot-printed", "large-market-blind"]
)
def test_curves_agree_with_the_mechanism_at_random_bids(mechanism):
    example = replace(
        case(["7/4", 1, 2], allowance=1, ctrs=(1, "1/2")),
        draws=(F(3, 4), F(0), F(0)),
        report=Report(F(2), F(1, 3)),
    )
    ours, generator = claim_for(mechanism, example), random.Random(0)
    runner, found = Runner(ours), curves(Runner(ours), example)
    for curve, allowance in zip(found, [F(1), F(1, 3)], strict=True):
        for start, end in curve.stretches:
            for share in (F(1, 10**9), F(generator.random()), 1 - F(1, 10**9)):
                bid = start.bid + share * (end.bid - start.bid)
                run = replay.run(runner, example, Report(bid, allowance))
                assert run.slot == start.slot
                assert run.payment == start.payment + share * (end.payment - start.payment)
