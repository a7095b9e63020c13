"""Warnings, searches, claims of every size and users' own claims, in each format and back again."""

import html as entities
import json
import runpy
import shlex
from dataclasses import replace
from fractions import Fraction as F
from pathlib import Path
from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from examples import case, claim, refutation, written
from test_page import BROWSER, laid_out
from test_reports import Parsed, as_github_shows, published, valid_sarif

from verifier import engine
from verifier.cli.claiming import mechanism
from verifier.common.result import Partner, Report, Result, Verdict
from verifier.reports import (
    html,
    json_format,
    junit,
    markdown,
    notebook,
    regression,
    reproducing,
    sarif,
    saved,
    terminal,
)
from verifier.reports.rows import Rows, summary
from verifier.running.local import decide_alone, decide_in
from verifier.search import replay

OURS = """
def second_price(bids):
    winner = bids.index(max(bids))
    price = sorted([0, *bids])[-2]
    slots = [0 if i == winner else None for i in range(len(bids))]
    return slots, [0 if slot is None else price for slot in slots]

def rebated(bids):
    slots, payments = second_price(bids)
    return slots, [payment - 1 for payment in payments]

def by_tier(bids, tiers):
    slots, payments = second_price(bids)
    return slots, [0 if name == "gold" else payment for name, payment in zip(tiers, payments)]

def zero_is_no_bid(bids):
    return second_price([bid or 9 for bid in bids])

def picky(value, clicks, payment):
    return clicks, -payment

def halved(slots, ctrs):
    return [0 if slot is None else ctrs[slot] / 2 for slot in slots]

def modest(values):
    return max(values) < 10

def raising_never_pays_the_seller(mechanism, values):
    before, after = mechanism(values), mechanism([2 * value for value in values])
    assert sum(after.payments) <= sum(before.payments), "doubled bids earn more"
"""
LOW = Partner(1, Report(F(1), F(0)))
CLASSES = {"inputs": {"tiers": ("basic", "basic")}, "report": Report(F(3), F(0), {"tiers": "gold"})}
KINDS = {
    "by reporting gold for her tier instead of basic": (
        "ours.py:by_tier",
        replace(case([3, 2]), **CLASSES),
        {"private": {"tiers": "one-of:basic,gold"}},
    ),
    "Bidders 0 and 1 gain 2 together by bidding 1 instead of 3 as bidder 1": (
        "vcg",
        case([4, 3], 4, partners=(LOW,)),
        {"property": "collusion-proof"},
    ),
    "Owner a, who has bids 0 and 1, gains 1": (
        "vcg",
        case([4, 3, 2], 4, partners=(LOW,), inputs={"owners": ("a", "a", "b")}),
        {"owners": "a,a,b"},
    ),
    "by adding a second bid of 1, listed after bidder 0": (
        "ours.py:rebated",
        case([4, 3], 4, shill=LOW),
        {"property": "shill-proof"},
    ),
    "the payments add up to -0.5": (
        "ours.py:rebated",
        case([4, "3/2"], bidder=None),
        {"property": "no-deficit"},
    ),
    "bidder 0 gets slot 0 for 4 instead of slot 0 for 3": (
        "first-price",
        case([4, 3], bidder=None),
        {"property": "same-as", "reference": "ours.py:second_price"},
    ),
    "doubled bids earn more": (
        "vcg",
        case([4, 3], bidder=None),
        {"property": "ours.py:raising_never_pays_the_seller", "assume": ["ours.py:modest"]},
    ),
    "her utility rises from (1, -4) to (1, -3)": (
        "first-price",
        case([4, 2], 3),
        {"utility": "ours.py:picky"},
    ),
    "she pays 3 for clicks worth 2 to her": ("vcg", case([4, 3]), {"clicks": "ours.py:halved"}),
    "she pays 3 for clicks worth 0 to her": ("ours.py:zero_is_no_bid", case([0, 3]), {"min-bid": -1}),
    "On an empty list of bids the mechanism crashes": ("ours.py:second_price", case([], bidder=None), {}),
}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GITHUB_WORKSPACE", raising=False)
    written(tmp_path, OURS, "ours.py")
    return tmp_path


@pytest.fixture
def refutations(project):
    return {
        words: refutation(target, example, **{"utility": "quasilinear", **keywords})
        for words, (target, example, keywords) in KINDS.items()
    }


def read_back(result):
    (again,) = saved.from_json(json_format.to_json([result]), Path.cwd())
    return again


def claim_of_the_command(result):
    given = mechanism.make_context("verify", shlex.split(reproducing.command(result))[2:]).params
    keywords = {key: x for key, x in given.items() if key not in ("target", "as_json", "jobs") and x}
    return claim(mechanism=given["target"], **keywords)


@pytest.mark.slow
def test_each_kind_is_told_saved_and_reproduced(refutations):
    for words, result in refutations.items():
        assert words in terminal.describe(result)
        assert words in as_github_shows(markdown.render([result])).text
        assert claim_of_the_command(result) == result.claim
        again = read_back(result)
        assert again.claim == result.claim
        assert replay.replay(again.claim, again.counterexample).kind == result.counterexample.kind


@pytest.mark.slow
def test_each_kind_is_on_the_page_and_fits_a_phone(refutations, project):
    page = html.render(list(refutations.values()))
    text = Parsed(page).text.replace("−", "-")
    assert all(words in text for words in refutations) and "left out" not in text
    if not BROWSER:
        pytest.skip("there is no Chromium on PATH to lay the page out")
    assert [seen["overflow"] for seen in laid_out(page, project)] == [0, 0]


def test_each_kind_fails_its_regression_test_from_anywhere(refutations, project, monkeypatch):
    path = project / "tests" / "test_all.py"
    path.parent.mkdir()
    path.write_text(regression.render(list(refutations.values()), path))
    monkeypatch.chdir(project.parent)
    tests = [test for name, test in runpy.run_path(str(path)).items() if name.startswith("test_")]
    for words, test in zip(refutations, tests, strict=True):
        with pytest.raises(AssertionError) as failure:
            test()
        assert words in str(failure.value)


def test_the_scope_names_every_flag():
    flags = {"public": {"weights": "0..1", "floors": "1,2,0.5"}, "private": {"tiers": "one-of:um,vm"}}
    flags |= {"owners": "a,a,b", "assume": ["a.py:f", "a.py:g"], "clicks": "a.py:c", "min-bid": 0}
    ours = claim(mechanism="a.py", utility="quasilinear", randomness="expectation", floats="fail", **flags)
    result = Result(
        claim=ours, verdict=Verdict.PROVED, randomized=True, defaults={"mode": "'lazy'"}, compared=41
    )
    text = terminal.describe(result)
    for words in (
        "Public inputs: weights each anywhere strictly between 0 and 1; floors = 1, 2, 0.5",
        "Private inputs: tiers each one of um, vm",
        "Misreports: value, allowance and tier",
        "Owners: a, a, b",
        "Assumptions: a.py:f, a.py:g",
        "Clicks: as a.py:c gives them",
        "Values: all reals from 0",
        "her true allowance is 0",
        "mode = 'lazy' (default)",
        "the truth must be affordable for each draw",
        "rounding is seen to cause refutes the claim",
        "Checked against the real program in 41 auctions",
    ):
        assert words in text
    assert claim_of_the_command(result) == ours


@pytest.mark.parametrize(
    ("keywords", "suggests"),
    [
        ({}, True),
        ({"property": "monotone"}, True),
        ({"property": "individually-rational"}, True),
        ({"property": "unit-price"}, False),
        ({"property": "shill-proof"}, False),
        ({"property": "no-deficit"}, False),
        ({"qualities": "1,2,3"}, False),
        ({"owners": "a,b,c"}, False),
        ({"values": "one-of:1,2,3", "ties": "exclude"}, False),
        ({"bidders": "any"}, False),
    ],
)
def test_a_bounded_proof_suggests_every_number_of_bidders_where_that_can_be_claimed(keywords, suggests):
    text = terminal.describe(Result(claim=claim(**keywords), verdict=Verdict.PROVED))
    assert ("pass --bidders any" in text) == suggests


@pytest.mark.parametrize(
    ("bidders", "words"), [("any", "every number of bidders"), ("3..inf", "3 or more bidders")]
)
@pytest.mark.slow
def test_a_claim_of_every_size_has_a_counterexample_of_its_own_size(project, bidders, words):
    found = refutation("first-price", case([5, 1, 2, 3], 4), utility="quasilinear")
    result = replace(
        found, claim=claim(mechanism="first-price", slots=1, bidders=bidders, utility="quasilinear")
    )
    text = terminal.describe(result)
    assert (
        f"({words}, 1 slot)" in text and "It fails with 4 bidders." in text and f"--bidders {bidders}" in text
    )
    assert read_back(result).counterexample == result.counterexample
    assert "left out" not in html.render([result])
    test = runpy.run_path(str(written(project, regression.render([result], project / "t.py"), "t.py")))
    with pytest.raises(AssertionError, match="Bidder 0 gains 1"):
        next(function for name, function in test.items() if name.startswith("test_"))()


@pytest.mark.slow
def test_a_warning_is_in_every_format_and_fails_nothing(project, monkeypatch, capsys):
    found = refutation("ours.py:zero_is_no_bid", case([0, 3]), utility="quasilinear", min_bid=0)
    warning = replace(found.counterexample, real=True)
    result = Result(claim=found.claim, verdict=Verdict.PROVED, warning=warning)
    loss = "she pays 3 for clicks worth 0 to her"
    (case_in_junit,) = ElementTree.fromstring(junit.render([result]).encode())[0]
    (in_sarif,) = valid_sarif([result])["results"]
    (annotation,) = published([result], project, monkeypatch, capsys)
    for text in (
        terminal.describe(result),
        Rows([result.claim], marks=True).row(result),
        as_github_shows(markdown.render([result, result])).text,
        Parsed(html.render([result])).text,
        case_in_junit.find("system-out").text,
        in_sarif["message"]["text"],
        annotation,
    ):
        assert loss in text and "floats" in text
    assert "1 warning about floats" in summary([result], marks=True)
    assert (in_sarif["level"], annotation[:10]) == ("warning", "::warning ")
    assert case_in_junit.find("failure") is None and json.loads(json_format.to_json([result]))["passed"]
    assert read_back(result).warning == warning
    assert "'floats': 'fail'" in regression.render([result]) and "'real': True" in regression.render([result])


@pytest.mark.parametrize("verdict", [Verdict.SAMPLED, Verdict.UNKNOWN, Verdict.ERROR])
def test_a_search_says_how_many_auctions_it_tried(verdict):
    ours = claim(search=verdict == Verdict.SAMPLED)
    result = Result(claim=ours, verdict=verdict, message="why", searched=2500)
    for text in (terminal.describe(result), Rows([ours], marks=True).row(result), markdown.render([result])):
        assert "no violation in 2,500 auctions" in text
    assert read_back(result) == result and claim_of_the_command(result) == ours


@pytest.mark.slow
def test_a_notebook_shows_the_page_with_its_plots():
    result = refutation("gsp", case([4, 1, 3], 2, ctrs=(1, "1/2")), utility="quasilinear")
    shown = notebook.displayed(result)
    assert isinstance(shown, Result) and vars(shown) == vars(result)
    frame = shown._repr_html_()
    page = entities.unescape(frame.partition('srcdoc="')[2].partition('"')[0])
    assert Parsed(frame).tags == ["iframe"] and Parsed(page).tags.count("img") == 3
    assert "Myerson's price, which would be truthful" in Parsed(page).text


def test_every_format_gives_a_proof_with_its_scope_and_witnesses(project):
    ours = claim(mechanism="vcg", slots=1, utility="quasilinear", expect="refuted")
    proof = decide_alone(ours)
    assert proof.theorem and proof.witnesses
    expected = replace(proof, claim=replace(ours, expect="proved"))
    texts = [terminal.describe(proof), terminal.describe(read_back(proof)), Rows([ours], True).row(proof)]
    texts += [report.render([proof]) for report in (html, junit, markdown, sarif)]
    for text in [*texts, markdown.render([expected, expected])]:
        assert "2 bidders, 1 slot" in text and "quasi" in text and "Checked against the real program" in text


@pytest.mark.parametrize("wider", [{"or_more": True}, None], ids=["a narrower theorem", "none"])
def test_proved_is_never_said_beyond_a_theorem(wider):
    ours = claim(mechanism="vcg", slots=1, utility="quasilinear")
    given = engine.decide(ours) if wider else Result(claim=ours, verdict=Verdict.PROVED)
    worker = SimpleNamespace(call=lambda *arguments, **keywords: given)
    assert decide_in(worker, replace(ours, **(wider or {}))).verdict == "error"
