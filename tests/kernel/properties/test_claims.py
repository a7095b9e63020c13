"""What the flags of a claim mean, and what a counterexample says beyond that it holds."""

from fractions import Fraction
from pathlib import Path

import pytest

from verifier import engine
from verifier.common.result import LargestGain
from verifier.kernel.arithmetic.roots import sqrt
from verifier.kernel.errors import InputError
from verifier.kernel.smt.oracle import Answer
from verifier.kernel.smt.z3_solver import Z3
from verifier.options import claims
from verifier.search.replay import replay

CASES = Path(__file__).parents[2] / "cases"
SELL = """
def sell(bids, ctrs, winner, price):
    slots, payments = [None] * len(bids), [0] * len(bids)
    slots[winner], payments[winner] = 0, price * ctrs[0]
    return slots, payments

def mechanism(bids, ctrs, rng):
    first, second = sorted(range(len(bids)), key=lambda i: -bids[i])[:2]
"""
ONE_SLOT = {"slots": 1, "utility": "quasilinear"}


def decide(mechanism, solver=None, **keywords):
    (claim,) = claims.build(claims.read_keywords({"mechanism": mechanism, **keywords}, CASES))
    return engine.analysed(claim, solver=solver)


@pytest.fixture
def auction(tmp_path):
    def write(*lines):
        (tmp_path / "auction.py").write_text(SELL + "".join(f"    {line}\n" for line in lines))
        return str(tmp_path / "auction.py")

    return write


@pytest.mark.parametrize(
    ("mechanism", "keywords", "ties"),
    [
        ("vcg", {"slots": 1}, "only"),
        ("vcg", {"slots": 1, "ties": "only"}, "only"),
        ("gsp", {"utility": "value-max", "ties": "only"}, "only"),
        ("vcg", {"slots": 2}, "none"),
        ("vcg", {"slots": 2, "ties": "only"}, "not-only"),
        ("running_top_two.py", {**ONE_SLOT, "bidders": 3}, "matched-bid"),
    ],
)
def test_the_part_that_ties_play(mechanism, keywords, ties):
    case = decide(mechanism, **keywords).counterexample
    assert case.ties == ties
    assert (len(set(case.values)) < len(case.values)) == ties.endswith("only")


@pytest.mark.slow
@pytest.mark.parametrize("mechanism", ["gsp", "vcg", "single-slot-printed", "large-market-blind"])
def test_a_counterexample_is_small_repeatable_and_about_one_lie(mechanism):
    result = decide(mechanism)
    case = result.counterexample
    assert decide(mechanism).counterexample == case
    assert replay(result.claim, case).lying.utility > case.truthful.utility
    assert (case.report.bid == case.values[case.bidder]) != (
        case.report.allowance == case.allowances[case.bidder]
    )
    assert all(x.numerator < 100 and x.denominator < 100 for x in (*case.values, *case.ctrs, case.report.bid))


@pytest.mark.slow
def test_a_tick_can_make_an_auction_truthful():
    assert decide("one_cent.py", **ONE_SLOT, tick="0.005").verdict == "refuted"
    assert decide("needle.py", **ONE_SLOT, tick="0.01").verdict == "proved"
    assert decide("needle.py", **ONE_SLOT, max_value=1000).verdict == "proved"
    assert decide("needle.py", **ONE_SLOT, tick="0.0001").counterexample.kind == "misreport"


@pytest.mark.slow
def test_a_tolerance_is_exact():
    assert decide("one_cent.py", **ONE_SLOT, tolerance="0.01").verdict == "proved"
    assert decide("one_cent.py", **ONE_SLOT, tolerance="0.00999").verdict == "refuted"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mechanism", "keywords", "gain"),
    [
        ("gsp", {"ctrs": [1, "1/2"], "max_value": 10}, LargestGain(5, "supremum")),
        ("one_cent.py", {"slots": 1, "max_value": 10}, LargestGain(Fraction(1, 100), "reached")),
        ("first-price", {"slots": 1, "max_value": 5, "tick": "1/4"}, LargestGain(Fraction(19, 4), "reached")),
    ],
)
def test_the_largest_gain(mechanism, keywords, gain):
    assert decide(mechanism, utility="quasilinear", **keywords).counterexample.largest_gain == gain


@pytest.mark.parametrize(
    "keywords",
    [
        {"bidders": 1, "ties": "only"},
        {"tick": 2, "max_value": 1},
        {"tick": 1, "max_value": 3, "ties": "exclude"},
        {"property": "welfare", "ratio": "1", "large_market": "3"},
    ],
)
def test_assumptions_that_nothing_meets(keywords):
    assert decide("vcg", **keywords).verdict == "vacuous"


@pytest.mark.slow
def test_all_qualities():
    assert decide("quality.py:by_score", **ONE_SLOT, qualities="any").verdict == "proved"
    assert decide("quality.py:by_raw_bid", **ONE_SLOT, qualities="any").verdict == "refuted"


@pytest.mark.slow
def test_a_utility_of_ones_own(tmp_path):
    (tmp_path / "u.py").write_text(
        "def linear(value, clicks, payment): return 2 * (value * clicks - payment)\n"
        "def eager(value, clicks, payment): return value * clicks - payment / 2\n"
        "def per_click(value, clicks, payment): return value - payment / clicks\n"
    )
    assert decide("vcg", utility=f"{tmp_path}/u.py:linear").verdict == "proved"
    assert decide("vcg", utility=f"{tmp_path}/u.py:eager").counterexample.kind == "misreport"
    with pytest.raises(InputError, match="ZeroDivisionError"):
        decide("vcg", utility=f"{tmp_path}/u.py:per_click")


@pytest.mark.slow
@pytest.mark.parametrize(("chance", "average"), [("1/2", "proved"), ("499/1000", "refuted")])
def test_an_expectation_uses_exact_probabilities(auction, chance, average):
    """The price's two surprises cancel only for a fair coin."""
    mechanism = auction(
        f"surprise = (bids[first] - bids[second]) * (1 if rng.random() < {chance} else -1)",
        "return sell(bids, ctrs, first, bids[second] + surprise)",
    )
    assert decide(mechanism, **ONE_SLOT, randomness="expectation").verdict == average
    case = decide(mechanism, **ONE_SLOT).counterexample
    assert case.draws and case.pays_on_average == (average == "refuted")


@pytest.mark.slow
def test_the_chance_of_algorithm_4_is_exact():
    case = decide("private-allowance-printed", slots=1, randomness="expectation").counterexample
    assert sqrt(3) / (12 + sqrt(3)) in [chance.probability for chance in case.lottery]
    assert sum(chance.probability for chance in case.lottery) == 1


def test_a_replay_recounts_the_draws(auction):
    lines = (
        "surprise = (bids[first] - bids[second]) * (1 if {} else -1)",
        "return sell(bids, ctrs, first, bids[second] + surprise)",
    )
    result = decide(
        auction(lines[0].format("rng.random() < 1/4"), lines[1]), **ONE_SLOT, randomness="expectation"
    )
    assert replay(result.claim, result.counterexample)
    auction(lines[0].format("rng.random() < 1/2"), lines[1])
    assert replay(result.claim, result.counterexample) is None


@pytest.mark.slow
def test_a_mended_crash_is_not_judged_on_its_one_draw(auction):
    claim = {**ONE_SLOT, "property": "welfare", "ratio": "2"}
    sale = "return sell(bids, ctrs, first, 0) if rng.random() >= 1/4 else {}"
    result = decide(auction(sale.format("1 / 0")), **claim)
    assert result.counterexample.kind == "crash"
    assert decide(auction(sale.format("([None] * 2, [0] * 2)")), **claim).verdict == "proved"
    assert replay(result.claim, result.counterexample) is None


def test_a_plain_crash_needs_no_analysis(auction, monkeypatch):
    monkeypatch.delattr("verifier.frontend.encoding.runs.trace")
    assert decide(auction("return [][first]"), **ONE_SLOT).counterexample.detail.startswith("IndexError")


def test_a_crash_that_needs_an_earlier_run_is_no_counterexample(auction):
    mechanism = auction("sell.calls = 1 / (1 - hasattr(sell, 'calls'))", "return sell(bids, ctrs, first, 0)")
    with pytest.raises(InputError, match="survives between runs"):
        decide(mechanism, **ONE_SLOT)


def test_a_continuous_draw_is_integrated(auction):
    mechanism = auction("return sell(bids, ctrs, first, bids[first] * rng.random())")
    case = decide(mechanism, **ONE_SLOT, randomness="expectation").counterexample
    assert case.kind == "misreport" and not case.estimate
    assert case.lying.payment == case.lying.clicks * case.report.bid / 2


@pytest.mark.slow
def test_a_counterexample_that_floats_hide_says_so(auction):
    mechanism = auction("return sell(bids, ctrs, first, bids[first if 0.1 + 0.2 == 0.3 else second])")
    assert "floats" in decide(mechanism, **ONE_SLOT).counterexample.on_floats
    assert decide("gsp").counterexample.on_floats is None


def test_a_solver_that_gives_up_proves_nothing():
    class Helpless:
        name = "none"

        def check(self, *_):
            return Answer("unknown", {})

    assert decide("vcg", Helpless(), utility="quasilinear").verdict == "unknown"


@pytest.mark.slow
def test_a_proof_for_fixed_ctrs_alone_is_unknown_and_names_the_flag():
    class OnlySearches(Z3):
        def check(self, script, effort, deadline, with_model):
            easy = with_model or "Real" not in script
            return super().check(script, effort, deadline, with_model) if easy else Answer("unknown", {})

    result = decide("vcg", OnlySearches(), utility="quasilinear")
    assert result.verdict == "unknown" and "--ctrs 1,1/2,1/4" in result.message


@pytest.mark.slow
@pytest.mark.parametrize("mechanism", ["textbook_vcg.py", "public-allowance", "single-slot"])
def test_a_real_page_is_proved_for_all_bidders_at_once(mechanism):
    utility = "quasilinear" if "vcg" in mechanism else "allowance"
    result = decide(mechanism, slots=20, bidders=100, utility=utility)
    assert result.proof.route.startswith("columns;") and result.proof.route.endswith("at once, by neighbours")


@pytest.mark.slow
def test_a_filter_before_the_sort_leaves_a_menu_for_each_set_of_rivals(auction):
    mechanism = auction(
        "eligible = sorted([i for i, bid in enumerate(bids) if bid >= 2], key=lambda i: -bids[i])",
        "if not eligible: return [None] * len(bids), [0] * len(bids)",
        "return sell(bids, ctrs, eligible[0], bids[eligible[1]] if eligible[1:] else 2)",
    )
    assert "pairs" not in decide(mechanism, **ONE_SLOT, bidders=4).proof.route


def test_a_reserve_takes_the_fast_route(auction):
    mechanism = auction(
        "if bids[first] < 2: return [None] * len(bids), [0] * len(bids)",
        "return sell(bids, ctrs, first, max(2, bids[second]))",
    )
    assert decide(mechanism, **ONE_SLOT, bidders=30).proof.route.endswith("by neighbours")


@pytest.mark.parametrize("mechanism", ["gsp", "vcg", "public-allowance-printed"])
def test_a_real_page_is_refuted(mechanism):
    result = decide(mechanism, slots=20, bidders=100)
    assert len(result.counterexample.values) == 100
    assert replay(result.claim, result.counterexample).kind == "misreport"


@pytest.mark.parametrize(("tick", "verdict"), [("0.01", "proved"), ("1e-7", "refuted")])
def test_micros_are_exact_where_the_tick_is_a_whole_number_of_them(auction, tick, verdict):
    mechanism = auction("return sell(bids, ctrs, first, round(bids[second] * 10**6) / 10**6)")
    assert decide(mechanism, **ONE_SLOT, tick=tick).verdict == verdict


@pytest.mark.slow
@pytest.mark.parametrize("epsilon", ["0.0001", "1e-6"])
def test_a_ratio_near_one_gives_numbers_that_can_be_written(epsilon):
    assert decide("single-slot", slots=1, params={"epsilon": epsilon}).verdict == "proved"
    case = decide("single-slot-printed", slots=1, params={"epsilon": epsilon}).counterexample
    assert len(str(case.truthful.payment)) < 2001


def test_a_result_is_true_only_if_it_is_as_expected():
    assert decide("vcg", **ONE_SLOT) and not decide("first-price", **ONE_SLOT)


def test_a_refutation_names_the_flag_that_may_be_to_blame():
    assert "--utility quasilinear" in decide("vcg", slots=1).notes[0]
    assert "never sees" in decide("vcg", **ONE_SLOT, qualities="1,1/2", property="welfare", ratio=1).notes[0]
    assert decide("gsp", utility="quasilinear").notes == ()


def test_a_crash_without_draws_shows_none(auction):
    case = decide(auction("return bids[9]"), **ONE_SLOT).counterexample
    assert (case.kind, case.draws) == ("crash", ())


@pytest.mark.parametrize("params", [{"epsilon": 0}, {"epsilon": "-1..1"}, {"epsilom": 1}])
def test_a_bad_parameter_of_the_catalogue_is_refused_before_solving(params):
    with pytest.raises(InputError, match="epsilon"):
        claims.build(claims.read_keywords({"mechanism": "single-slot", "params": params}, CASES))


@pytest.mark.slow
def test_a_large_auction_is_searched_in_more_than_one_order(tmp_path):
    (tmp_path / "auction.py").write_text("""def mechanism(bids, ctrs, allowances):
    order = sorted(range(len(bids)), key=lambda i: (-bids[i], allowances[i]))
    slots = [None] * len(bids)
    for slot, winner in enumerate(order[: len(ctrs)]):
        if bids[winner] > 1:
            slots[winner] = slot
    return slots, [0] * len(bids)
""")
    found = decide(tmp_path / "auction.py", slots=2, bidders=7, property="welfare", ratio=1, ties="exclude")
    assert found.counterexample.kind == "welfare"
