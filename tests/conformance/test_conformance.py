"""Systems that depart from their model in one small way each."""

from fractions import Fraction
from pathlib import Path

import pytest
from servers import MODEL, server

from verifier import engine
from verifier.conformance.auctions import ModelAuctions
from verifier.external.server import close_servers
from verifier.options import claims

OF_THE_MEAN = MODEL.replace("7 / 20", "0.6 * sum(bids) / len(bids) + 0.25")
WITH_A_FEE = MODEL.replace(
    "price * ctrs[0]", "price * ctrs[0] + (0.1 if bids[ranked[0]] >= 3 * price + 1 else 0)"
)
NEEDLE = MODEL.replace(
    "    return", "    if 0.41 < bids[0] - 3 * bids[1] < 0.4101:\n        payments[1] = 1\n    return"
)
RANDOM = "import random\n" + MODEL.replace("-bids[i]", "(-bids[i], random.random())")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    close_servers()


def claim(**keywords):
    return claims.build(claims.read_keywords({"slots": 1, **keywords}, Path.cwd()))[0]


def compared(model, system, first="pass", **keywords):
    Path("model.py").write_text(model)
    return engine.decide(
        claim(command=server(system, first), property="same-as", reference="model.py", **keywords)
    )


def test_a_strict_floor_is_refuted_at_the_floor():
    result = compared(MODEL, MODEL.replace(">= floor", "> floor"))
    assert result.counterexample.kind == "difference" and Fraction(7, 20) in result.counterexample.values


@pytest.mark.parametrize(
    ("model", "right", "wrong"),
    [
        (MODEL, "-bids[i]", "(-bids[i], -i)"),
        (MODEL, "-bids[i]", "(-bids[i], -i if len(set(bids)) == 1 else i)"),
        (OF_THE_MEAN, ">= floor", "> floor"),
        (WITH_A_FEE, ">= 3", "> 3"),
        (NEEDLE, "payments[1] = 1", "pass"),
    ],
)
def test_a_small_departure_is_refuted(model, right, wrong):
    assert compared(model, model.replace(right, wrong), bidders=3).counterexample.kind == "difference"


@pytest.mark.slow
def test_a_fault_that_needs_many_bidders_is_shown_with_the_fewest():
    result = compared(MODEL, MODEL.replace("enumerate(bids)", "enumerate(bids[:110])"), bidders="any")
    assert len(result.counterexample.values) == 111


@pytest.mark.slow
def test_any_outcome_that_the_model_could_draw_agrees():
    assert compared(RANDOM, RANDOM.replace("random.random()", "-random.random()")).verdict == "sampled"
    close_servers()
    assert compared(RANDOM, RANDOM.replace(">= floor", "> floor")).verdict == "refuted"


def test_a_fault_under_some_seeds_keeps_its_seed():
    system = MODEL.replace("if ranked:", "if ranked and (not request['seed'] or random.random() < 0.9):")
    assert compared(MODEL, system).counterexample.seed


def test_one_seed_does_not_refute_an_average():
    """She gets half a click for nothing, whatever she bids, though on each seed her bid decides."""
    slot = "0 if (bids[0] > 1) == (random.random() < 0.5) else None"
    lottery = f"def mechanism(bids, ctrs):\n    return [{slot}], [0]"
    keywords = {"command": server(lottery), "bidders": 1, "ctrs": "1", "utility": "quasilinear"}
    assert engine.decide(claim(**keywords)).verdict == "refuted"
    assert engine.decide(claim(**keywords, randomness="expectation", timeout=1)).verdict != "refuted"


@pytest.mark.slow
def test_a_crash_is_a_counterexample_and_silence_is_unknown():
    assert compared(MODEL, MODEL, "assert len(set(bids)) > 1").counterexample.kind == "crash"
    close_servers()
    result = compared(MODEL, MODEL, "time.sleep(600)", timeout=0.5)
    assert result.verdict == "unknown" and "no answer" in result.message


def test_python_that_is_only_searched_gets_the_same_auctions():
    Path("model.py").write_text(NEEDLE)
    Path("real.py").write_text(MODEL)
    result = engine.decide(claim(mechanism="real.py", search=True, property="same-as", reference="model.py"))
    assert result.counterexample.kind == "difference"


def test_the_auctions_stay_in_scope():
    Path("model.py").write_text(MODEL)
    auctions = list(ModelAuctions(claim(mechanism="model.py", tick="0.1", max_value=5, ties="exclude")))
    assert {Fraction(3, 10), Fraction(4, 10)} <= {max(case.values) for case in auctions}
    for case in auctions:
        assert len(set(case.values)) == 2 and all(
            0 < x <= 5 and (10 * x).denominator == 1 for x in case.values
        )
