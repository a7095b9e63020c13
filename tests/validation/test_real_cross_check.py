"""The real program judges proofs and counterexamples, also where a model is wrong."""

import math
from fractions import Fraction
from types import SimpleNamespace

import pytest
from real_programs import claim_of, second_price

from verifier import engine
from verifier.frontend.execution import models
from verifier.search.real.program import RealProgram
from verifier.search.real.replaying import replay
from verifier.validation.comparing import compare

CENTS = "cents = [{}(bid * 100) for bid in bids]\n" + (
    "first, second = sorted(range(len(bids)), key=lambda i: -cents[i])[:2]\nprice = cents[second] / 100"
)


@pytest.fixture
def planted(monkeypatch):
    """A wrong model: `math.copysign(a, b)` is taken for `b`."""
    monkeypatch.setitem(models._MODELS, id(math.copysign), lambda a, b: b)


# Each holds on few inputs. Only the solver finds the last three.
RARE = [
    "True",
    "top == price",
    "first == 2 and second == 0",
    "price == 7.31",
    "250 < price < 250.5",
    "ctrs[0] < 0.002",
    "top == 17 * price + 0.3",
    "1.7 * price < top < 1.7001 * price and first == 1",
    "random.random() < 0.0001",
]


@pytest.mark.parametrize("condition", RARE)
@pytest.mark.parametrize("bidders", [3, 12])
def test_a_fault_planted_in_a_model_is_caught(tmp_path, monkeypatch, planted, condition, bidders):
    source = second_price(f"if {condition}:\n    price = math.copysign(top + 1, price / 2)")
    claim = claim_of(tmp_path, source, bidders=bidders, property="individually-rational")
    result = engine.decide(claim)
    assert result.verdict == "refuted" and result.counterexample.real
    assert replay(claim, result.counterexample).kind == "overcharge"
    monkeypatch.setattr(engine, "witnessed", lambda decision, solver: decision.result)
    assert bidders > 3 or engine.decide(claim).verdict == "proved"


@pytest.mark.slow
def test_a_difference_that_breaks_nothing_is_an_error_with_both_outcomes(tmp_path, planted):
    source = second_price("price = math.copysign(0, price)")
    result = engine.decide(claim_of(tmp_path, source, property="individually-rational"))
    assert result.verdict == "error" and result.proof is None and result.searched > 1000
    assert "The analysis: bidder" in result.message and "gets slot 0 and pays 0" in result.message


@pytest.mark.slow
def test_a_counterexample_that_the_real_program_contradicts_is_not_shown(tmp_path, planted):
    result = engine.decide(claim_of(tmp_path, second_price("price = math.copysign(price, top)")))
    assert (result.verdict, result.counterexample) == ("error", None)
    assert "The real program: bidder" in result.message


@pytest.mark.parametrize(
    "keywords",
    [
        {"utility": "own.py:utility"},
        {"property": "own.py:holds"},
        {"property": "same-as", "reference": "own.py:reference"},
        {"clicks": "own.py:clicks"},
    ],
    ids=lambda keywords: next(iter(keywords.values())),
)
def test_the_other_functions_of_a_claim_are_checked_too(tmp_path, planted, keywords):
    (tmp_path / "own.py").write_text(
        "import math\nfrom auction import mechanism\n"
        "def utility(value, clicks, payment):\n"
        "    return value * clicks - math.copysign(2 * payment, payment)\n"
        "def holds(values, outcome):\n    return sum(outcome.payments) <= math.copysign(0, max(values))\n"
        "def reference(bids, ctrs):\n    return mechanism([math.copysign(1, x) for x in bids], ctrs)\n"
        "def clicks(slots, ctrs):\n"
        "    return [0 if j is None else math.copysign(ctrs[j] / 2, ctrs[j]) for j in slots]\n"
    )
    result = engine.decide(claim_of(tmp_path, second_price(), **keywords))
    assert result.verdict == "refuted" and result.counterexample.real


def test_an_outcome_that_depends_on_earlier_auctions_is_an_error(tmp_path):
    stale = second_price("price = SEEN.setdefault('price', price)", header="SEEN = {}")
    claim = claim_of(tmp_path, stale)

    def as_on_a_fresh_start(case, real):
        first, second = sorted(range(3), key=lambda i: -case.values[i])[:2]
        return {first: (0, case.values[second] * case.ctrs[0])}

    finding = compare(RealProgram(claim), SimpleNamespace(predict=as_on_a_fresh_start, functions=()))
    assert "after other auctions" in finding.error


@pytest.mark.slow
@pytest.mark.parametrize(
    ("steps", "kind", "keywords"),
    [
        (CENTS.format("int"), "misreport", {"tick": "0.01"}),
        (CENTS.format("math.ceil"), "overcharge", {"tick": "0.01", "property": "individually-rational"}),
        ("price = price // 0.01 * 0.01", "misreport", {"tick": "0.01"}),
        ("price = int(price * 1000) / 1000", "misreport", {"tick": "0.001"}),
        ("price = price if 0.1 * 3 == 0.3 else 2 * top", "overcharge", {}),
    ],
)
def test_a_violation_through_rounding_warns_or_fails(tmp_path, steps, kind, keywords):
    warned = engine.decide(claim_of(tmp_path, second_price(steps), **keywords))
    assert warned.verdict == "proved" and warned.compared > 30 and warned.warning.real
    claim = claim_of(tmp_path, second_price(steps), floats="fail", **keywords)
    failed = engine.decide(claim)
    assert failed.verdict == "refuted" and failed.counterexample == warned.warning
    assert replay(claim, failed.counterexample).kind in (kind, "overcharge")


@pytest.mark.parametrize("utility", ["quasilinear", "allowance", "value-max"])
@pytest.mark.parametrize(
    "steps", ["price = price / 3 * 3", "price = sum(bids) - (sum(bids) - price)", CENTS.format("round")]
)
def test_noise_is_no_violation(tmp_path, steps, utility):
    claim = claim_of(
        tmp_path,
        second_price(steps),
        utility=utility,
        ties="exclude",
        tick="0.01",
        floats="fail",
        property="individually-rational",
    )
    assert engine.decide(claim).verdict == "proved"


@pytest.mark.parametrize(
    "check", ["0.7 + 0.2 + 0.1 == 1", "price / 49 * 49 == price", "(top + price) - price == top"]
)
def test_a_crash_through_rounding_is_a_crash(tmp_path, check):
    case = engine.decide(claim_of(tmp_path, second_price(f"assert {check}"))).counterexample
    assert (case.kind, case.real, case.location.source) == ("crash", True, f"assert {check}")


@pytest.mark.slow
@pytest.mark.parametrize("bidders", [3, 12])
def test_a_rare_branch_that_only_floats_can_feel_is_visited(tmp_path, bidders):
    steps = "if 3.3 * price + 11 < top < 3.3 * price + 11.5:\n    assert 0.7 + 0.2 + 0.1 == 1"
    assert (
        engine.decide(claim_of(tmp_path, second_price(steps), bidders=bidders)).counterexample.kind == "crash"
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("steps", "keywords"),
    [
        ("assert 1 + fine > 1", {"params": {"fine": "1e-20"}}),
        ("share = price / (top * 1e-200 * 1e-200)", {}),
    ],
)
def test_the_range_of_floats_is_not_the_programs_fault(tmp_path, steps, keywords):
    result = engine.decide(claim_of(tmp_path, second_price(steps, arguments=", fine=1"), **keywords))
    assert (result.verdict, result.warning) == ("proved", None)


def test_a_power_that_overflows_on_everyday_bids_is_a_crash(tmp_path):
    case = engine.decide(claim_of(tmp_path, second_price("huge = (top * 1e200) ** 2"))).counterexample
    assert (case.kind, case.on_floats) == ("crash", None) and "OverflowError" in case.detail


@pytest.mark.parametrize("extra", ["1e-12", "1e-20"])
def test_an_exact_counterexample_stands_however_small(tmp_path, extra):
    case = engine.decide(claim_of(tmp_path, second_price(f"price += {extra}"), tick=1)).counterexample
    assert not case.real and -Fraction(extra) <= case.truthful.utility < 0
    assert "On floats this may not show" in case.on_floats


def test_an_exact_counterexample_says_what_rounding_makes_of_it(tmp_path):
    source = second_price("price = 2 * top if 0.1 * 3 == 0.3 else price")
    case = engine.decide(claim_of(tmp_path, source)).counterexample
    assert case.kind == "overcharge" and case.on_floats.startswith("On floats the code acts otherwise")
