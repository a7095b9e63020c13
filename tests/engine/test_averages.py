"""Claims about shares, chances and priors, and `verify measure`, from the user's file to the verdict."""

from fractions import Fraction

import pytest

from tests.command_line import verify
from verifier import engine
from verifier.engine import measuring
from verifier.explaining.explanation import explained
from verifier.kernel.averages import means
from verifier.kernel.errors import InputError
from verifier.options import claims
from verifier.reports import json_format, saved, terminal
from verifier.search.real import replaying

SOURCE = """
import math
import random
import secrets


def sold(bids, price, winner=None):
    winner = bids.index(max(bids)) if winner is None else winner
    slots = [0 if i == winner else None for i in range(len(bids))]
    return slots, [price if i == winner else 0 for i in range(len(bids))]


def second_price(bids, reserve=0):
    return sold(bids, max(reserve, sorted(bids)[-2])) if max(bids) >= reserve else ([None] * 2, [0] * 2)


def shaded(bids):
    return sold(bids, max(bids) * (len(bids) - 1) / len(bids))


def narrow_in_her_bid(bids):
    return sold(bids, max(bids) / 2 * (0.99 if 0.7312 < max(bids) < 0.7313 else 1))


def narrow_in_his_bid(bids):
    return sold(bids, max(bids) / 2 * (0.5 if 0.3117 < min(bids) < 0.3118 else 1))


def narrow_crash(bids):
    assert not 0.4 < bids[1] < 0.4001
    return shaded(bids)


def squared(bids):
    return sold(bids, min(bids) ** 2)


def entry_fee(bids):
    slots, payments = second_price(bids)
    return slots, [paid + 0.01 for paid in payments]


def lottery(bids):
    return ([0], [2 * bids[0] / 3]) if random.random() < bids[0] ** 2 else ([None], [0])


def raffle(bids):
    (winner,) = random.choices(range(len(bids)), weights=bids)
    return sold(bids, bids[winner] / 2, winner)


def softmax(bids):
    (winner,) = random.choices(range(len(bids)), weights=[math.exp(bid - max(bids)) for bid in bids])
    return sold(bids, 0.9 * bids[winner], winner)


def secret_ties(bids):
    best = [i for i, bid in enumerate(bids) if bid == max(bids)]
    winner = secrets.choice(best) if secrets.randbits(1) else best[secrets.randbelow(len(best))]
    return sold(bids, min(bids), winner)


def by_allowance(bids, allowances):
    return sold(bids, 2 * max(bids) if min(allowances) == math.inf else min(bids))


def equal_shares(bids):
    return [1 / len(bids)] * len(bids), [0] * len(bids)


def two_large(bids):
    return [0.8, 0.8, 0], [0] * 3


def fair(values, average):
    return values[0] != values[1] or average.clicks[0] == average.clicks[1]


def own_average(average=2):
    return average == 2


def prestige(value, clicks, payment, slot):
    return value * clicks - payment + (0.1 if slot == 0 else 0)


def plain(value, clicks, payment, slot):
    return (0 if slot is None else value * clicks) - payment
"""
UNIFORM = {"values": "0..1", "prior": "uniform"}
BAYESIAN = {"property": "bayesian", **UNIFORM}
ON_AVERAGE, SHARES = {"randomness": "expectation"}, {"outcome": "shares"}
ALONE = {**ON_AVERAGE, "bidders": 1, "values": "0..1"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    found = tmp_path_factory.mktemp("averages")
    (found / "a.py").write_text(SOURCE)
    return found


def claim_of(folder, function, build=claims.build, **keywords):
    usual = {"mechanism": f"a.py:{function}", "ctrs": 1, "bidders": 2, "utility": "quasilinear"}
    (claim,) = build(claims.read_keywords(usual | keywords, folder))
    return claim


@pytest.mark.parametrize(
    ("function", "keywords"),
    [
        ("shaded", {**BAYESIAN, "bidders": 3}),
        ("lottery", ALONE),
        ("entry_fee", {"property": "incentive-compatible"}),
        ("secret_ties", {"property": "a.py:fair"}),
        ("second_price", {"property": "a.py:own_average"}),
        ("second_price", {"utility": "a.py:plain"}),
        ("by_allowance", {"allowances": "one-of:0,inf"}),
        ("equal_shares", {**SHARES, "bidders": 3}),
    ],
)
def test_proved(folder, function, keywords):
    assert engine.decide(claim_of(folder, function, **keywords)).verdict == "proved"


@pytest.mark.parametrize(
    ("function", "keywords", "kind"),
    [
        ("narrow_in_her_bid", BAYESIAN, "misreport"),
        ("narrow_in_his_bid", BAYESIAN, "misreport"),
        ("narrow_crash", BAYESIAN, "crash"),
        ("squared", BAYESIAN, "misreport"),
        ("entry_fee", BAYESIAN, "overcharge"),
        ("shaded", {**BAYESIAN, "values": "one-of:1,2", "prior": "9/10,1/10"}, "misreport"),
        ("raffle", ON_AVERAGE, "misreport"),
        ("raffle", {"property": "welfare", "ratio": 1.2}, "welfare"),
        ("second_price", {"property": "a.py:fair"}, "violation"),
        ("second_price", {"utility": "a.py:prestige"}, "misreport"),
        ("by_allowance", {"allowances": "one-of:0,inf", "utility": "value-max"}, "overcharge"),
        ("two_large", {**SHARES, "ctrs": "1,1/2,1/2", "bidders": 3}, "infeasible"),
        ("equal_shares", {**SHARES, "property": "shill-proof"}, "shill"),
        pytest.param("softmax", ON_AVERAGE, "misreport", marks=pytest.mark.slow),
    ],
)
def test_refuted_and_replayed_from_a_report(folder, function, keywords, kind):
    result = explained(engine.decide(claim_of(folder, function, **keywords)))
    assert result.counterexample.kind == kind
    assert "Reproduce" in terminal.describe(result)
    (stored,) = saved.from_json(json_format.to_json([result]), folder)
    assert replaying.replay(stored.claim, stored.counterexample).kind == kind


def test_a_bayesian_counterexample_has_her_averages_against_her_report(folder):
    result = explained(engine.decide(claim_of(folder, "squared", **BAYESIAN)))
    offers = result.explanation.offers
    assert len(offers) >= 4
    assert [(x.clicks, x.payment) for x in offers] == [(x.bid, x.bid**3 / 3) for x in offers]


def test_fractions_as_slots_are_pointed_to_shares(folder):
    assert "--outcome shares" in engine.decide(claim_of(folder, "equal_shares")).counterexample.detail


@pytest.mark.slow
def test_the_search_takes_no_noise_for_a_gain(folder):
    """A slightly lower bid pays less in nearly every run, and loses on a draw that few runs meet."""
    result = engine.decide(claim_of(folder, "lottery", search=True, **ALONE))
    assert result.verdict == "sampled"
    assert "estimated" in " ".join(result.notes)


@pytest.mark.slow
def test_the_search_says_when_it_could_not_test_a_claim(folder):
    result = engine.decide(claim_of(folder, "secret_ties", property="a.py:fair", search=True))
    assert (result.verdict, result.searched) == ("unknown", 0)


def test_runs_of_the_real_program_catch_a_wrong_mean(folder, monkeypatch):
    """Half of every mean leaves the equilibrium one, so only the witness can tell."""
    right = means.mean
    monkeypatch.setattr(means, "mean", lambda *given: [x / 2 for x in right(*given)])
    result = engine.decide(claim_of(folder, "shaded", **BAYESIAN))
    assert result.verdict == "error"
    assert "on average" in result.message


@pytest.mark.parametrize(
    ("keywords", "revenue"),
    [
        (UNIFORM, Fraction(1, 3)),
        ({**UNIFORM, "params": {"reserve": "1/2"}}, Fraction(5, 12)),
        ({"values": "one-of:1,2,3,4", "prior": "uniform", "bidders": 3}, Fraction(5, 2)),
        ({"values": "one-of:1,2", "prior": "9/10,1/10"}, Fraction(101, 100)),
        # At these CTRs the j-th highest of five values, (6 - j)/6 on average, is the price of slot j - 1.
        ({**UNIFORM, "mechanism": "gsp", "bidders": 5, "ctrs": "1,1/2,1/4"}, Fraction(1)),
    ],
)
def test_exact_revenue(folder, keywords, revenue):
    found = measuring.exactly(claim_of(folder, "second_price", claims.markets, **keywords))
    assert found.amounts["revenue"] == (revenue, None)


def test_no_average_is_given_of_a_mechanism_that_can_crash(folder):
    with pytest.raises(InputError, match="crashes"):
        measuring.exactly(claim_of(folder, "narrow_crash", claims.markets, **UNIFORM))


@pytest.mark.slow
def test_an_estimate_says_so_and_holds_the_true_value(folder):
    data = verify("measure", folder / "a.py:raffle", "--values", "0..1", "--ctrs", 1, "--json").json
    low, high = map(float, data["intervals"]["revenue"])
    assert not data["exact"]
    assert low < 0.29543 < high < low + 0.02  # (4 ln 2 - 1) / 6


@pytest.mark.slow
def test_a_sweep_is_plotted(folder, tmp_path):
    market = ["--values", "0..1", "--ctrs", 1, "--param", "reserve=0,1/2", "--jobs", 1]
    ran = verify("measure", folder / "a.py:second_price", *market, "--json", "--html", tmp_path / "m.html")
    assert [each["revenue"] for each in ran.json["results"]] == ["1/3", "5/12"]
    assert (tmp_path / "m.html").read_text(encoding="utf-8").count("<img") == 2


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({**BAYESIAN, "values": "one-of:1,2", "prior": "0.5,0.4"}, "add up to 9/10"),
        ({**BAYESIAN, "values": "one-of:1,2,3", "prior": "0.5,0.5"}, "a chance for each"),
        ({**BAYESIAN, "values": None}, "needs --values"),
        ({**BAYESIAN, "values": "0..inf"}, "a range with an end"),
        ({**BAYESIAN, "utility": "value-max"}, "quasi-linear"),
        ({**BAYESIAN, "prior": None}, "needs a prior"),
        ({**BAYESIAN, "ties": "exclude"}, "no --ties"),
        ({**BAYESIAN, "qualities": "any"}, "cannot be open"),
        ({"values": "1,2,3"}, "one-of:1,2,3"),
        ({"values": "0..1", "max_value": 2}, "Give one of them"),
        ({"allowances": "one-of:1,inf"}, "her true allowance is 0"),
        ({**SHARES, "qualities": "any"}, "Leave --qualities out"),
    ],
)
def test_bad_input(folder, keywords, words):
    with pytest.raises(InputError, match=words):
        claim_of(folder, "shaded", **keywords)
