"""The search of the real program: for refused code, for code that runs out of time, and when asked."""

from fractions import Fraction

import pytest
from real_programs import claim_of, second_price

from verifier import engine
from verifier.common.result import Result, Verdict
from verifier.kernel.errors import ReachesOutside
from verifier.running.local import decide_alone
from verifier.search.real import searching
from verifier.search.real.replaying import replay

IN_SQL = """
db = sqlite3.connect(":memory:")
db.execute("create table bids (bidder, bid)")
db.executemany("insert into bids values (?, ?)", enumerate(bids))
(first, top), (second, price) = db.execute("select * from bids order by bid desc, bidder limit 2")
"""
FAULTS = {
    "a cent too much": ("price += 0.01", {}),
    "a cent too little": ("price -= 0.01", {"tick": "0.01"}),
    "free on a tie": ("price *= top != price", {}),
    "above a constant": ("price = top if top > 12345 else price", {}),
    "at a constant": ("price *= 2 if price == 7.31 else 1", {}),
    "in a band of cents": ("price *= 0.9 if 4200 <= round(price * 100) < 4205 else 1", {}),
    "at a low CTR": ("price = top if ctrs[0] < 0.1 else price", {}),
    "for one bidder": ("price *= 0.99 if first == 2 else 1", {}),
    "in a large market": ("price = top if len(bids) > 37 else price", {"bidders": "any"}),
    "on some draws": ("price = top if random.gauss(0, 1) > 1 else price", {}),
    "past a hidden threshold": (
        "first = first if top > price * math.pi / 3 else second",
        {"property": "monotone"},
    ),
    "a crash": ("1 / (top - price)", {}),
    "two at once": ("", {"property": "collusion-proof"}),
    "one owner": ("", {"owners": "a,a,b"}),
    "a shill": ("price *= 3 / len(bids)", {"property": "shill-proof"}),
    "a deficit": ("price -= 0.05", {"property": "no-deficit"}),
    "a bid of 0": ("price = price or top", {"min_bid": 0}),
    "welfare": ("first = second if price > 50 else first", {"property": "welfare", "ratio": 1}),
}


@pytest.mark.parametrize(("steps", "keywords"), FAULTS.values(), ids=FAULTS)
def test_a_search_finds_the_fault(tmp_path, steps, keywords):
    claim = claim_of(tmp_path, second_price(steps), search=True, **keywords)
    result = engine.decide(claim)
    assert result.verdict == "refuted" and result.counterexample.real and result.searched
    assert replay(claim, result.counterexample).kind == result.counterexample.kind
    assert (result.counterexample.shill is not None) == (claim.property == "shill-proof")


@pytest.mark.parametrize("name", ["allowances", "budgets"])
def test_a_search_lies_about_other_inputs(tmp_path, name):
    source = second_price(f"price /= 1 + {name}[first]", arguments=f", {name}")
    private = {} if name == "allowances" else {"private": {name: "any"}}
    claim = claim_of(tmp_path, source, search=True, misreport="allowance", **private)
    case = engine.decide(claim).counterexample
    assert case.kind == "misreport" and case.report.bid == case.values[case.bidder]


@pytest.mark.parametrize(
    "steps",
    ["math.exp(top)", "1 / math.exp(-top)", "import numpy\nprice *= numpy.exp(top) / numpy.exp(top)"],
)
def test_overflow_and_underflow_refute_nothing(tmp_path, monkeypatch, steps):
    monkeypatch.setattr(searching, "ASKED", 0.2)
    assert (
        engine.decide(claim_of(tmp_path, second_price(steps, header="BIG = 900"), search=True)).verdict
        == "sampled"
    )


def test_a_search_repeats(tmp_path):
    claim = claim_of(tmp_path, second_price("price *= random.choice([1, 1, 1.1])"), search=True)
    first, second = (engine.decide(claim) for _ in range(2))
    assert first.counterexample and (first.counterexample, first.searched) == (
        second.counterexample,
        second.searched,
    )


@pytest.mark.slow
def test_rounding_alone_only_warns_where_the_analysis_left_the_claim_open(tmp_path):
    claim = claim_of(tmp_path, second_price("price = math.ceil(price * 100) / 100"), tick="0.01")
    result = engine.searched(Result(claim=claim, verdict=Verdict.UNKNOWN))
    assert result.verdict == "unknown" and result.warning.real


@pytest.mark.slow
def test_a_search_finds_the_tie_that_breaks_gsp_for_value_maximizers(tmp_path, monkeypatch):
    gsp = {"mechanism": "gsp", "slots": 2, "utility": "value-max", "search": True}
    case = engine.decide(claim_of(tmp_path, "", **gsp)).counterexample
    assert case.values.count(case.values[case.bidder]) > 1
    monkeypatch.setattr(searching, "ASKED", 0.3)
    assert engine.decide(claim_of(tmp_path, "", **gsp, ties="exclude")).verdict == "sampled"


@pytest.mark.slow
@pytest.mark.parametrize(
    "keywords",
    [
        {"mechanism": "vcg", "slots": 3, "bidders": 4},
        {"mechanism": "large-market", "utility": "allowance", "slots": 2},
        {"mechanism": "vcg", "property": "same-as", "reference": "auction.py:mechanism", "tick": "0.01"},
        {"property": "welfare", "ratio": 1},
    ],
)
def test_a_right_mechanism_is_only_sampled(tmp_path, monkeypatch, keywords):
    monkeypatch.setattr(searching, "ASKED", 0.3)
    result = engine.decide(claim_of(tmp_path, second_price("price = price / 7 * 7"), search=True, **keywords))
    assert (result.verdict, result.proof, result.passed) == ("sampled", None, False) and result.searched > 200


@pytest.mark.parametrize(
    "keywords",
    [
        {"assume": ["auction.py:never"]},
        {"min_bid": 2, "max_value": 1},
        {"tick": 1, "max_value": 2, "ties": "exclude"},
        {"property": "welfare", "ratio": 1, "large_market": 100},
    ],
)
def test_a_search_that_met_no_input_in_scope_is_no_pass(tmp_path, monkeypatch, keywords):
    monkeypatch.setattr(searching, "ASKED", 0.1)
    source = second_price(header="def never(values): return values[0] < 0")
    result = engine.decide(claim_of(tmp_path, source, search=True, expect="sampled", **keywords))
    assert (result.verdict, result.searched, result.passed) == ("unknown", 0, False)
    assert "may be vacuous" in result.message


@pytest.mark.slow
def test_refused_code_is_searched_and_shrunk(tmp_path):
    case = engine.decide(claim_of(tmp_path, second_price(IN_SQL + "price += 0.01"))).counterexample
    assert case.real and all(1000 % x.denominator == 0 and x <= 5 for x in case.values)
    assert -Fraction(1, 100) * case.ctrs[0] <= case.truthful.utility < 0
    right = engine.decide(claim_of(tmp_path, second_price(IN_SQL)))
    assert right.verdict == "error" and "sqlite3" in right.message and right.searched > 1000


def test_code_that_reaches_outside_is_searched_only_when_asked(tmp_path):
    log = tmp_path / "log.txt"
    writes = f"with open({str(log)!r}, 'a') as file:\n    file.write('x')\nprice = top"
    with pytest.raises(ReachesOutside):
        engine.decide(claim_of(tmp_path, second_price(writes)))
    # Here the write is inside a library, and the refusal is for something else.
    hidden = f"import pandas\ngetattr(pandas.Series(bids), 'to_' + 'csv')({str(log)!r})\nprice = top"
    result = engine.decide(claim_of(tmp_path, second_price(hidden)))
    assert (result.verdict, result.searched) == ("error", 0) and "--search" in result.message
    assert not log.exists()
    assert engine.decide(claim_of(tmp_path, second_price(writes), search=True)).verdict == "refuted"


def test_chance_that_no_seed_repeats_refutes_nothing(tmp_path):
    source = second_price("price *= 1 + uuid.uuid4().int % 10**6", header="import uuid")
    result = engine.decide(claim_of(tmp_path, source, search=True))
    assert result.verdict == "error" and "not again on a fresh copy" in result.message


@pytest.mark.slow
def test_an_analysis_that_has_to_be_killed_is_followed_by_a_search(tmp_path):
    # Only the analysis has bids that are no floats.
    stuck = "while type(top).__module__ != 'builtins' or '__verifier__' in GLOBALS:\n    pass\nprice = top"
    result = decide_alone(claim_of(tmp_path, second_price(stuck, header="GLOBALS = globals()"), timeout=0.5))
    assert result.verdict == "refuted" and result.counterexample.real and result.seconds > 2


@pytest.mark.slow
def test_a_search_that_never_ends_is_no_pass(tmp_path):
    source = second_price("while top > 100:\n    pass")
    result = decide_alone(claim_of(tmp_path, source, search=True, expect="sampled", timeout=0.5))
    assert result.verdict == "unknown" and "--timeout" in result.message
