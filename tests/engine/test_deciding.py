"""Verdicts for large markets, and for every number of bidders."""

import json
import re
from pathlib import Path

import pytest
from command_line import verify
from examples import claim

from verifier.engine import analysed, decide
from verifier.search import replay

SIZES = Path(__file__).parents[1] / "sizes"


def in_file(file):
    names = re.findall(r"^def ([a-z]\w*)\(bids, ctrs", (SIZES / file).read_text(), re.MULTILINE)
    return [f"{file}:{name}" for name in names]


def about(target, **keywords):
    given = {"utility": "quasilinear", "slots": 2, "bidders": "any", "timeout": 240, **keywords}
    return claim(mechanism=str(SIZES / target) if ":" in target else target, **given)


@pytest.mark.slow
@pytest.mark.parametrize("target", [*in_file("idioms.py"), *in_file("spellings.py")])
def test_an_idiom_is_proved_for_every_number_of_bidders(target):
    assert analysed(about(target)).verdict == "proved"


@pytest.mark.slow
@pytest.mark.parametrize("target", ["idioms.py:filtered", "idioms.py:masked", "vcg"])
def test_a_proof_for_a_page_is_as_long_as_one_for_a_crowd(target):
    page, crowd = (analysed(about(target, bidders=size)).proof for size in (100, 1000))
    assert page.route.startswith("columns")
    assert len(page.obligations) == len(crowd.obligations)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "slots"),
    [
        ("floor_forgotten_when_few_pass", 2),
        ("floor_forgotten_when_seven_pass", 7),
        ("place_taken_for_an_index", 2),
        ("masked_place_taken_for_an_index", 2),
        ("discount_when_many_pass", 2),
        ("rebate_by_how_many_pass", 2),
        ("one_late_bidder_pays_her_bid", 1),
        ("fee_far_down_the_ranking", 1),
        ("every_fiftieth_pays_a_fee", 1),
        ("runner_up_not_updated", 1),
        ("heap_never_put_in_order", 1),
        ("shuffled_and_not_sorted", 1),
        ("slot_never_marked_sold", 1),
        ("rebate_from_a_sum_that_has_hers", 1),
        ("reward_for_staying_out", 1),
    ],
)
def test_a_faulty_twin_is_refuted_at_page_size(name, slots):
    case = analysed(page := about(f"twins.py:{name}", bidders=100, slots=slots)).counterexample
    assert len(case.values) == 100
    assert replay.replay(page, case).kind == case.kind


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "least"),
    [
        ("crowds.py:needs_a_runner_up", 1),
        ("crowds.py:busy_shortcut", 51),
        ("crowds.py:demand_surcharge", 31),
        ("twins.py:one_late_bidder_pays_her_bid", 78),
        ("twins.py:fee_far_down_the_ranking", 41),
        ("twins.py:every_fiftieth_pays_a_fee", 50),
        ("twins.py:price_from_the_bidder_before", 91),
    ],
)
def test_a_fault_is_shown_at_the_least_size(target, least):
    assert len(decide(about(target, slots=1)).counterexample.values) == least


WITH_A_FEE = """
def mechanism(bids, ctrs):
    order = sorted(range(len(bids)), key=lambda i: -bids[i])
    slots, payments = [None] * len(bids), [0] * len(bids)
    slots[order[0]], payments[order[0]] = 0, ctrs[0] * sum(bids[i] for i in order[1:2])
    {}
    return slots, payments
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fee", "least"),
    [
        ("if len(order) > 128: payments[order[128]] = 1", 129),
        ("for i in order[300:]: payments[i] = 1", 301),
        ("if len(bids) == 5: payments[order[-1]] = 1", 5),
        (
            "left = 70\n    for i, bid in enumerate(bids):\n"
            "        left -= bid > 2\n        payments[i] += left < 0",
            71,
        ),
    ],
    ids=["far down", "from far down on", "just past the small sizes", "after many keen bidders"],
)
def test_a_late_fee_is_found(fee, least, tmp_path):
    (file := tmp_path / "auction.py").write_text(WITH_A_FEE.format(fee))
    assert len(decide(about(str(file), slots=1)).counterexample.values) == least


@pytest.mark.slow
@pytest.mark.parametrize("change", [{"params": {"mark": "0.001"}}, {"min_bid": -2}])
def test_striking_out_fails_where_a_bid_can_be_below_the_mark(change):
    assert analysed(about("spellings.py:struck_out", bidders="3..inf", **change)).verdict == "refuted"


@pytest.mark.slow
def test_the_sizes_below_a_lower_bound_do_not_count():
    assert analysed(about("crowds.py:needs_a_runner_up", slots=1, bidders="2..inf")).verdict == "proved"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["public-allowance", "single-slot", "private-allowance"])
def test_a_printed_algorithm_is_refuted(name):
    result = analysed(about(f"{name}-printed", utility="allowance"))
    assert result.counterexample.kind == "misreport"
    assert len(result.counterexample.values) == 2


@pytest.mark.parametrize("name", ["individually-rational", "monotone"])
def test_the_other_properties_of_one_bidder(name):
    assert analysed(about("public-allowance", utility="allowance", property=name)).verdict == "proved"


@pytest.mark.slow
def test_a_property_that_is_not_taken_names_itself_and_the_sizes_that_are_proved():
    result = analysed(about("vcg", property="no-deficit"))
    assert result.verdict == "unknown"
    assert "no-deficit" in result.message
    assert "1, 2, 3, 4 bidders" in result.message


def test_a_bounded_proof_suggests_every_size():
    assert "--bidders any" in verify("vcg", "--utility", "quasilinear").out


# The second is interrupted for a look at a small auction, and taken up again.
@pytest.mark.slow
@pytest.mark.parametrize("target", ["idioms.py:filtered", "idioms.py:one_pass"])
def test_a_second_solver_confirms_the_certificate(target, tmp_path):
    file = tmp_path / "proof.json"
    flags = ["--utility", "quasilinear", "--slots", "2", "--bidders", "any", "--certificate", file]
    assert verify(SIZES / target, *flags).code == 0
    checked = verify("check", file)
    assert checked.code == 0
    assert "bidders = any" in checked.out


@pytest.mark.slow
def test_a_certificate_for_one_size_does_not_pass_for_all(tmp_path):
    file = tmp_path / "proof.json"
    flags = ["--utility", "quasilinear", "--slots", "1", "--bidders", "40", "--certificate", file]
    assert verify(SIZES / "crowds.py:busy_shortcut", *flags).code == 0
    certificate = json.loads(file.read_text())
    certificate["statement"]["scope"]["bidders"] = "any"
    file.write_text(json.dumps(certificate))
    assert verify("check", file).code == 1
