"""`verify design`: its answers, the evidence for each, and bad input."""

import json
import math
import runpy
from fractions import Fraction
from itertools import product
from pathlib import Path

import pytest
from command_line import verify

from verifier import engine
from verifier.certificates.reviewing import review
from verifier.design import encodings, ratios
from verifier.kernel.smt.oracle import OutOfTime
from verifier.options import claims

MIXED = {"bidders": 2, "ctrs": "1,1/2", "values": "one-of:1,2,3,4,6,8", "allowances": "one-of:0,inf"}
SMALL = MIXED | {"values": "one-of:1,2,3"}
REVENUE = {"bidders": 2, "ctrs": [1], "values": "one-of:1,2,3,4", "prior": "uniform", "maximize": "revenue"}
UTILITIES = """
def classical(value, clicks, payment):
    return value * clicks - payment

def likes_to_pay(value, clicks, payment):
    return -abs(payment - value) if clicks else -abs(payment - 1)
"""


def answer(folder=Path(), **keywords):
    (question,) = claims.build(claims.read_keywords({"design": True, **keywords}, folder))
    return engine.decide(question)


def flags(keywords):
    return [word for key, value in keywords.items() for word in (f"--{key}", str(value).strip("[]"))]


@pytest.mark.parametrize(("misreport", "best"), [("both", Fraction(8, 7)), ("value", 1)])
def test_the_best_ratio(misreport, best):
    result = answer(**MIXED, ratio="best", misreport=misreport)
    assert (result.verdict, result.design.best, result.theorem.claim.bound) == ("possible", best, best)


@pytest.mark.parametrize(
    ("changes", "best"),
    [
        ({"utility": "quasilinear"}, Fraction(19, 8)),
        ({"utility": "value-max"}, Fraction(25, 8)),
        # The middle value is ironed: selling at 1 or at 4 earns 1, and at 2 only 3/5.
        ({"utility": "quasilinear", "bidders": 1, "values": "one-of:1,2,4", "prior": "7/10,1/20,1/4"}, 1),
        ({"allowances": "one-of:2", "bidders": 1, "values": "one-of:1,3"}, Fraction(3, 2)),
    ],
)
def test_the_best_revenue(changes, best):
    assert answer(**REVENUE | changes).design.best == best


def test_a_conflict_has_no_profile_to_spare_and_comes_with_its_argument():
    result = answer(**MIXED, ratio="1.14")
    assert result.verdict == "impossible" and len(result.design.conflict) == 5
    assert "must not gain by reporting as in" in "\n".join(result.design.argument)
    assert "which leaves no allocation at all in" in result.design.argument[-1]


def test_the_kernel_refuses_a_conflict_that_is_none(monkeypatch):
    monkeypatch.setattr(ratios.RatioSearch, "minimal", lambda self, conflict, *_: conflict[:1])
    assert answer(**SMALL, ratio="1.14").verdict == "unknown"


def test_a_run_refuses_a_mechanism_that_is_not_truthful(monkeypatch):
    table = encodings.ByMenus.table

    def for_free(*arguments):
        return {profile: (slots, (Fraction(0),) * 2) for profile, (slots, _) in table(*arguments).items()}

    monkeypatch.setattr(encodings.ByMenus, "table", for_free)
    result = answer(**SMALL, ratio="1.2")
    assert result.verdict == "error" and "gains by a lie" in result.message


def test_a_users_utility_may_need_payments_that_no_menu_has(tmp_path):
    (tmp_path / "own.py").write_text(UTILITIES)
    market = {"bidders": 2, "ctrs": [1], "values": "one-of:1,2,3", "ratio": 1}
    assert answer(tmp_path, **market, utility="own.py:classical").verdict == "possible"
    mechanism = answer(tmp_path, **market, utility="own.py:likes_to_pay").design.mechanism
    assert mechanism[(2, 1), (0, 0)].payments == (2, 1) != mechanism[(3, 1), (0, 0)].payments


@pytest.mark.slow
def test_the_files_that_it_writes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = ["--write", "found.py", "--certificate", "best.json", "--html", "page.html"]
    ran = verify("design", *flags(SMALL), "--ratio", "best", "--json", *outputs)
    assert (ran.code, ran.json["verdict"], ran.json["ratio"]) == (0, "possible", "8/7")
    assert "verifier" not in (tmp_path / "found.py").read_text()
    mechanism = runpy.run_path("found.py")["mechanism"]
    for bids, allowances in product(product((1.0, 2.0, 3.0), repeat=2), product((0.0, math.inf), repeat=2)):
        assert 0 in mechanism(bids, [1.0, 0.5], allowances)[0]
    assert verify("found.py", *flags(SMALL)).code == 0
    assert (tmp_path / "page.html").read_text().count('<td class="winner') == 36

    path = tmp_path / "best.json"
    assert review(path, None, 60).status == review(path, None, 60, model_only=True).status == "valid"
    path.write_text(path.read_text().replace("8/7", "6/5"))
    assert review(path, None, 60).status == "invalid"


@pytest.mark.slow
def test_a_spec_asks_too_and_its_certificates_cover_a_users_utility(tmp_path):
    (tmp_path / "own.py").write_text(UTILITIES)
    (spec := tmp_path / "design.toml").write_text(
        '[defaults]\nmechanism = "vcg"\nvalues = "one-of:1,2"\nctrs = [1]\nutility = "own.py:classical"\n'
        '[[claim]]\ndesign = true\nprior = "uniform"\nmaximize = "revenue"\n'
        '[[claim]]\ndesign = true\nratio = 1\nexpect = "impossible"\n'
    )
    reports = [
        word for flag in ("html", "junit", "sarif", "markdown") for word in (f"--{flag}", tmp_path / flag)
    ]
    ran = verify("spec", spec, "--json", "--certificate", tmp_path / "proofs", *reports)
    assert (ran.code, [each["passed"] for each in ran.json["results"]]) == (1, [True, False])
    (path,) = (tmp_path / "proofs").iterdir()
    assert json.loads(path.read_text())["statement"]["scope"]["bound"] == "3/2"
    assert review(path, None, 60).status == "valid"
    (tmp_path / "own.py").write_text(UTILITIES.replace("- payment", "- payment / 2"))
    assert review(path, None, 60).status == "invalid"


def test_at_the_timeout_it_gives_the_bounds_so_far(monkeypatch):
    within, calls = ratios.RatioSearch.within, []

    def once(self, ratio):
        calls.append(ratio)
        if len(calls) > 1:
            raise OutOfTime
        return within(self, ratio)

    monkeypatch.setattr(ratios.RatioSearch, "within", once)
    result = answer(**MIXED, ratio="best")
    assert result.verdict == "unknown" and Fraction(8, 7) <= result.design.reached <= calls[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"values": "0..1"}, "list of values"),
        ({"ctrs": "any"}, "list of CTRs"),
        ({"allowances": "0..1"}, "list of allowances"),
        ({"bidders": 6}, "2,985,984 profiles"),
        ({"bidders": 2000}, "profiles"),
        ({"bidders": "any"}, "a number of bidders"),
        ({"ratio": "epsilon"}, "a number, or best"),
        ({"maximize": "revenue"}, "one question"),
        ({"expect": "proved"}, "possible, impossible"),
    ],
)
def test_bad_input(changes, message):
    ran = verify("design", *flags(MIXED | {"ratio": 2} | changes))
    assert ran.code == 2 and message in ran.err
