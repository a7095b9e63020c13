"""Users' own inputs and functions. tests/cases/open/ has the verdicts; here is what goes with them."""

import textwrap
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from verifier import engine
from verifier.common.result import Counterexample, Partner, Report
from verifier.kernel.errors import InputError
from verifier.options import claims
from verifier.search.real import searching
from verifier.search.replay import in_scope, judge, replay
from verifier.search.runner import Runner

OPEN = Path(__file__).parents[2] / "cases" / "open"


def claim_of(mechanism, **keywords):
    usual = {"mechanism": mechanism, "utility": "quasilinear"}
    usual |= {} if "ctrs" in keywords else {"slots": 2}
    (claim,) = claims.build(claims.read_keywords(usual | keywords, OPEN))
    return claim


def decide(mechanism, **keywords):
    return engine.decide(claim_of(mechanism, **keywords))


@pytest.fixture
def function(tmp_path):
    def write(source):
        (tmp_path / "own.py").write_text(textwrap.dedent(source))
        return f"{tmp_path / 'own.py'}:f"

    return write


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
@pytest.mark.parametrize(
    ("role", "source", "message"),
    [
        ("property", "def f(outcome):\n    sum(outcome.payments) >= 0", "states nothing"),
        (
            "property",
            "def g(x):\n    assert x\n    return x\ndef f(values):\n    g(values) == 1",
            "states nothing",
        ),
        ("property", "def f(values):\n    if values[0] < 100:\n        return True", "states nothing"),
        ("property", "def f(outcome):\n    return (x >= 0 for x in outcome.payments)", "no truth value"),
        ("property", "def f(outcome):\n    return [x >= 0 for x in outcome.payments]", "no truth value"),
        ("property", "def f(outcome):\n    return sum(outcome.payments)", "no truth value"),
        ("property", "def f(outcome):\n    return outcome.prices[0] >= 0", "raises AttributeError"),
        (
            "property",
            "def f(ctrs, outcome):\n    return all(ctrs[j] > 0 for j in outcome.slots)",
            "TypeError",
        ),
        ("property", "def f(values):\n    return 1 / (values[0] - 77) != 0", "raises ZeroDivisionError"),
        ("property", "def f(outcom):\n    return True", "Did you mean 'outcome'"),
        ("property", "def f(mechanism, values):\n    return mechanism(values, x=1) != 0", "passes 'x'"),
        ("property", "def f(mechanism):\n    return mechanism(['a']) != 0", "runs"),
        ("property", "def f(reference):\n    return True", "--reference"),
        ("property", "def f(values):\n    assert values\n    all(v > 9 for v in values)", "states nothing"),
        ("property", "assert (f := lambda values: None)", "states nothing"),
        ("property", "def f(values):\n    assert (values[0] < 0, 'too high')", "always true"),
        ("property", "def f(values):\n    assert (v < 0 for v in values)", "always true"),
        ("property", "def f(values):\n    raise BaseException('no')", "raises BaseException: no"),
        ("assume", "def f(values):\n    values[0] > 1", "states nothing"),
        ("assume", "def f(values):\n    return values[9] > 1", "raises IndexError"),
        ("clicks", "def f(slots, ctrs):\n    return ctrs", "each of the 3 bidders"),
        ("clicks", "def f(slots):\n    return [None] * len(slots)", "a number for each"),
        ("clicks", "def f(slots):\n    return [-1 if j == 1 else 0 for j in slots]", "below 0"),
        ("clicks", "def f(slots, ctrs):\n    return [ctrs[j] for j in slots]", "raises TypeError"),
        ("utility", "def f(value, budget):\n    return value", "asks for 'budget'"),
        ("utility", "def f(value):\n    return value, 'high'", "tuple of numbers"),
    ],
)
def test_a_mistake_in_a_function_is_an_error_at_its_line(function, role, source, message):
    with pytest.raises(InputError, match=message) as error:
        decide("vcg", **{role: function(source)})
    assert error.value.location.file.endswith("own.py")


def test_a_mechanism_that_fails_outside_the_scope_is_not_refuted(function):
    scaled = function("def f(mechanism, values):\n    return mechanism([9 * v for v in values]) != 0")
    with pytest.raises(InputError, match=r"runs the mechanism on the bids .* AssertionError"):
        decide("edges.py:breaks_above_ten", property=scaled, max_value=10)


def test_an_assumption_may_not_condition_on_the_draws():
    with pytest.raises(InputError, match="depends on chance"):
        decide("edges.py:coin", assume="edges.py:sells_the_top_slot")


@pytest.mark.parametrize(
    ("mechanism", "keywords", "message"),
    [
        ("auctions.py:laddered", {"public": {"weigths": "any"}}, "Did you mean 'weigths'"),
        ("auctions.py:laddered", {}, "--public weights=any"),
        ("auctions.py:laddered", {"params": {"weights": "any"}}, "as a list.*--public weights=any"),
        ("auctions.py:capped", {"params": {"budgets": 2}}, "as a list.*--public budgets=any"),
        ("auctions.py:laddered", {"params": {"weights": "any"}, "search": True}, "--public weights=any"),
        ("auctions.py:priced_by_others", {}, "--owners"),
        ("vcg", {"private": {"budgets": "any"}}, "no function of this claim asks for the input 'budgets'"),
        ("vcg", {"property": "edges.py:repeats", "params": {"x": 1}}, "no parameter 'x'"),
        ("vcg", {"property": "edges.py:repeats", "reference": "gsp"}, "no argument `reference`"),
        ("edges.py:coin", {"property": "no-deficit", "randomness": "expectation"}, "about each draw"),
    ],
)
def test_a_claim_that_does_not_fit_its_functions(mechanism, keywords, message):
    with pytest.raises(InputError, match=message):
        decide(mechanism, **keywords)


@pytest.mark.parametrize(
    "keywords",
    [
        {"assume": "edges.py:impossible"},
        {"assume": "edges.py:everyone_has_an_allowance"},
        {"assume": "edges.py:values_to_ten", "min_bid": 11},
        {"assume": "edges.py:equal_ctrs", "ctrs": "1,1/2"},
        {"min_bid": 2, "max_value": 1},
        {"property": "unit-price", "utility": "value-max"},
        {"property": "unit-price"},
        {"property": "unit-price", "utility": "allowance", "slots": 1},
        {"property": "unit-price", "utility": "allowance", "ctrs": "1,1,0"},
        {"property": "monotone", "tick": 1, "max_value": 1.5},
        {"property": "monotone", "ctrs": "0,0"},
        {"property": "welfare", "ratio": 1, "ctrs": "0"},
        {"property": "collusion-proof", "bidders": 1},
        {"property": "collusion-proof", "owners": "a,a"},
        {"misreport": "value", "min_bid": 1, "max_value": 1},
    ],
    ids=str,
)
def test_a_scope_in_which_nothing_could_fail_is_vacuous(keywords):
    assert decide("first-price", **keywords).verdict == "vacuous"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("claimed", "condition"),
    [
        ("truthful", "bids == values"),
        ("collusion-proof", "bids == values"),
        ("monotone", "all(bid <= value for bid, value in zip(bids, values))"),
        ("shill-proof", "len(bids) == 3"),
    ],
)
def test_an_assumption_that_leaves_no_lie_proves_nothing(function, monkeypatch, claimed, condition):
    keywords = {"property": claimed, "assume": function(f"def f(bids, values):\n    return {condition}")}
    result = decide("gsp", **keywords)
    assert result.verdict == "vacuous" and "a lie" in result.message
    monkeypatch.setattr(searching, "ASKED", 0.1)
    assert decide("gsp", search=True, **keywords).verdict == "unknown"


@pytest.mark.slow
def test_an_assumption_sees_her_value_beside_her_shill(function):
    source = """
        def f(bids, values):
            return len(bids) == len(values) and all(b == v or b < v / 4 for b, v in zip(bids, values))
    """
    claim = claim_of("gsp", property="shill-proof", assume=function(source))
    case = engine.decide(claim).counterexample
    assert case.kind == "shill" and replay(claim, case)


@pytest.mark.parametrize("coalition", [2, 3])
def test_collusion_is_not_taken_for_a_lone_lie_at_every_size(coalition):
    case = decide("vcg", property="collusion-proof", bidders="any", coalition=coalition).counterexample
    assert case.kind == "collusion"


def test_no_outcome_for_the_empty_auction_is_a_counterexample(function):
    mechanism = function("def f(bids):\n    if bids:\n        return [None] * len(bids), [0] * len(bids)")
    assert decide(mechanism, bidders=0).counterexample.kind == "infeasible"


@pytest.mark.slow
def test_a_property_in_numpy_is_judged_on_the_floats_of_the_real_program(function):
    source = """
        import numpy as np
        def f(outcome, values):
            return np.all(np.array(outcome.payments) <= np.array(values) * np.array(outcome.clicks))
    """
    assert decide("auctions.py:second_price", property=function(source)).verdict == "proved"


def test_unit_price_has_a_premise_with_two_ctrs():
    assert decide("gsp", property="unit-price", utility="allowance").counterexample.kind == "unit-price"


def test_an_assumption_on_values_leaves_her_lie_free(function):
    poor = function("def f(values, budgets, **others):\n    return max(budgets) <= 1")
    keywords = {"private": {"budgets": "any"}, "utility": "claims.py:within_budget", "assume": poor}
    found = decide("auctions.py:charges_at_most_the_budget", **keywords).counterexample
    assert max(found.inputs["budgets"]) <= 1
    lie = replace(found, report=replace(found.report, inputs={"budgets": Fraction(5)}))
    claim = claim_of("auctions.py:charges_at_most_the_budget", **keywords)
    assert in_scope(Runner(claim), lie)


def test_a_crash_that_takes_a_lie_keeps_the_truth_that_meets_the_assumption():
    claim = claim_of("edges.py:breaks_above_ten", assume="edges.py:values_to_ten")
    found = engine.decide(claim).counterexample
    assert max(found.values) <= 10 < max(found.auctions()[-1]["bids"])
    assert replay(claim, found).kind == "crash"


def case(values, **fields):
    values = tuple(map(Fraction, values))
    return Counterexample(
        ctrs=(Fraction(1),), values=values, allowances=(Fraction(0),) * len(values), **fields
    )


def bid(x):
    return Report(Fraction(x), Fraction(0))


def test_a_coalition_adds_up_its_utilities():
    runner = Runner(claim_of("vcg", slots=1, property="collusion-proof"))
    joint = case([5, 4, 1], bidder=0, report=bid(5), partners=(Partner(1, bid(2)),))
    found = judge(runner, joint)
    assert (found.kind, found.truthful.utility, found.lying.utility) == ("collusion", 1, 3)
    three = replace(joint, partners=(*joint.partners, Partner(2, bid(1))))
    assert judge(runner, three) is None


def test_an_owner_cannot_change_the_bid_of_another():
    runner = Runner(claim_of("vcg", slots=1, owners="a,a,b"))
    joint = case([5, 4, 3], inputs={"owners": ("a", "a", "b")}, bidder=0, report=bid(5))
    assert judge(runner, replace(joint, partners=(Partner(1, bid(1)),))).lying.payment == 3
    assert judge(runner, replace(joint, partners=(Partner(1, bid(1)), Partner(2, bid(1))))) is None


def test_she_pays_for_her_shill_and_uses_the_better_slot():
    runner = Runner(claim_of("gsp", ctrs="1,1/2", bidders=2, property="shill-proof"))
    both = case([9, 8], bidder=0, report=bid(2), shill=Partner(0, bid(1)))
    found = judge(runner, replace(both, ctrs=(Fraction(1), Fraction(1, 2))))
    assert found.auctions()[1]["bids"] == (1, 2, 8)
    assert (found.lying.slot, found.lying.clicks, found.lying.payment) == (1, Fraction(1, 2), Fraction(1, 2))


def test_a_lie_without_a_shill_does_not_refute_shill_proofness():
    lie = case([9, 1], bidder=0, report=bid(2))
    assert judge(Runner(claim_of("first-price", slots=1)), lie)
    assert judge(Runner(claim_of("first-price", slots=1, property="shill-proof")), lie) is None


@pytest.mark.slow
def test_an_assumption_about_every_rival_is_used_in_a_large_auction(function):
    keywords = {"private": {"budgets": "any"}, "utility": "claims.py:within_budget", "bidders": 7, "slots": 1}
    assert decide("auctions.py:capped", **keywords, assume="claims.py:distinct_offers").verdict == "proved"
    all_but_the_last = function("""
        def f(bids, ctrs, budgets):
            offers = [min(bid, budget / ctrs[0]) for bid, budget in zip(bids, budgets)]
            return all(a != b for i, a in enumerate(offers) for j, b in enumerate(offers[:i]) if j < 5)
    """)
    found = decide("auctions.py:capped", **keywords, assume=all_but_the_last).counterexample
    assert (found.kind, found.bidder) == ("misreport", 6)


def test_a_public_input_cannot_be_misreported():
    runner = Runner(claim_of("auctions.py:laddered", slots=1, public={"weights": "any"}))
    lie = Report(Fraction(2), Fraction(0), {"weights": Fraction(9)})
    heavier = case([2, 1], inputs={"weights": (Fraction(1),) * 2}, bidder=0, report=lie)
    assert judge(runner, heavier) is None
    private = Runner(claim_of("auctions.py:laddered", slots=1, private={"weights": "any"}))
    assert judge(private, heavier).kind == "misreport"


def test_a_failed_assertion_gives_its_message_and_line():
    found = decide("gsp", property="claims.py:earns_at_most_vcg").counterexample
    assert found.detail == "it earns more than VCG" and "assert" in found.location.source


def test_a_result_names_every_default_and_hashes_every_file(function):
    mechanism = function("""
        def f(bids, ctrs, rule="second", strict=True, cap=None, steps=(1, 0.5), key=abs):
            return [None] * len(bids), [0] * len(bids)
    """)
    result = decide(mechanism, clicks="claims.py:cascade")
    assert result.defaults == {
        "rule": "'second'",
        "strict": "True",
        "cap": "None",
        "steps": "(1, 1/2)",
        "key": "abs",
        "going_on (clicks)": "1/2",
    }
    assert {Path(file).name for file in result.sources} == {"own.py", "claims.py", "auctions.py"}


@pytest.mark.slow
def test_a_built_in_name_says_that_it_hides_a_file(tmp_path):
    (tmp_path / "vcg.py").write_text("")
    (claim,) = claims.build(claims.read_keywords({"mechanism": "vcg", "utility": "quasilinear"}, tmp_path))
    assert any("built-in vcg, and not the file vcg.py" in note for note in engine.decide(claim).notes)
    assert not decide("vcg").notes
