"""What a refutation says of nearby claims. Each piece of advice is followed."""

import dataclasses
import shlex
from pathlib import Path

import pytest
from command_line import FIRST_PRICE, SECOND_PRICE, verify

from verifier import engine
from verifier.options import claims
from verifier.reports import saved, terminal
from verifier.running import follow_ups, jobs

PLUS_A_FEE = SECOND_PRICE.replace("bids[order[1]]", "min(bids[order[0]], bids[order[1]] + FEE)")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(follow_ups, "SECONDS", 120)


def decided(source, **keywords):
    Path("auction.py").write_text(source)
    (claim,) = claims.build(claims.read_keywords({"mechanism": "auction.py", **keywords}, Path.cwd()))
    return jobs.decide(claim, 1, lambda stage, news: None)


def told(result):
    return [(each.changes, each.verdict) for each in result.explanation.follow_ups]


def following_the_last_command(text):
    commands = [line for line in text.split("\n") if line.startswith("  verify ")]
    return verify(*shlex.split(commands[-1])[1:])


@pytest.mark.slow
def test_a_second_price_is_said_to_hold_for_classical_bidders_and_still_fails():
    Path("auction.py").write_text(SECOND_PRICE)
    ran = verify("auction.py", "--slots", "1", "--json")
    assert ran.code == 1 and ran.json["verdict"] == "refuted"
    text = terminal.describe(saved.from_json(ran.out, Path.cwd())[0])
    assert "For classical (quasi-linear) bidders, the claim is proved" in text.split("\n\n")[1]
    assert "she loses that tie" in text and "a price that she can afford" in text
    assert following_the_last_command(text).code == 0


@pytest.mark.slow
def test_a_lone_bidder_is_not_the_last_word():
    result = decided(SECOND_PRICE, slots=1, bidders="any")
    assert result.verdict == "refuted" and len(result.counterexample.values) == 1
    larger = {"bidders": "2..inf"}
    assert told(result) == [(larger, "refuted"), (larger | {"utility": "quasilinear"}, "proved")]
    assert following_the_last_command(terminal.describe(result)).code == 0


@pytest.mark.slow
@pytest.mark.parametrize(("fee", "ctrs", "tolerance"), [("0.01", "any", "1/100"), ("0.03", "1/2", "3/200")])
def test_a_constant_gain_is_named_as_the_tolerance(fee, ctrs, tolerance):
    result = decided(PLUS_A_FEE.replace("FEE", fee), slots=1, ctrs=ctrs, utility="quasilinear")
    assert told(result) == [({"tolerance": tolerance}, "proved")]
    assert following_the_last_command(terminal.describe(result)).code == 0


@pytest.mark.parametrize(
    ("source", "keywords"),
    [(FIRST_PRICE, {}), (SECOND_PRICE, {"utility": "allowance"}), (SECOND_PRICE, {"expect": "refuted"})],
    ids=["the gain has no bound", "the utility was chosen", "it is as expected"],
)
def test_no_variant_is_decided_where_none_would_help(monkeypatch, source, keywords):
    asked, decide = [], engine.decide
    monkeypatch.setattr(engine, "decide", lambda claim, *more: asked.append(claim) or decide(claim, *more))
    result = decided(source, slots=1, **keywords)
    assert result.verdict == "refuted" and told(result) == [] and len(asked) == 1


def test_without_time_for_larger_markets_their_command_is_still_given(monkeypatch):
    result = decided(SECOND_PRICE, slots=1, bidders="any", expect="refuted")
    failed = dataclasses.replace(result, claim=dataclasses.replace(result.claim, expect="proved"))
    *_, last = follow_ups.followed_up(failed, seconds_spent=failed.claim.timeout)
    assert told(last) == [({"bidders": "2..inf"}, "unknown")]
    assert "From 2 bidders up, the claim is not decided" in terminal.describe(last)


def test_an_error_on_all_bids_is_put_down_to_the_environment():
    source = "import math\n" + SECOND_PRICE.replace("    order =", "    math.removed\n    order =")
    first = terminal.describe(decided(source, slots=1, bidders="any")).split("\n\n")[1]
    assert first.startswith("Every one of the") and "AttributeError" in first and "environment" in first
    assert "environment" not in terminal.describe(decided(SECOND_PRICE, slots=1, bidders=1))


def test_code_that_takes_records_is_told_to_get_an_adapter():
    source = SECOND_PRICE.replace("-bids[i]", "-bids[i].cpm")
    assert "write a function `mechanism(bids, ctrs)`" in terminal.describe(decided(source, slots=1))


@pytest.mark.slow
def test_a_lone_bidder_stays_in_scope_if_larger_markets_share_her_fault():
    source = PLUS_A_FEE.replace("bids[order[1]] + FEE", "(bids[order[1]] if len(bids) > 1 else 0) + 0.01")
    result = decided(source, slots=1, bidders="any", utility="quasilinear")
    assert told(result) == [({"bidders": "2..inf"}, "refuted"), ({"tolerance": "1/100"}, "proved")]


@pytest.mark.slow
def test_a_fee_that_can_overcharge_her_leaves_a_bound_on_the_gain():
    result = decided(SECOND_PRICE.replace("bids[order[1]]", "(bids[order[1]] + 0.01)"), slots=1)
    weaker = {"property": "incentive-compatible", "utility": "quasilinear", "tolerance": "1/100"}
    assert told(result) == [(weaker, "proved")]
