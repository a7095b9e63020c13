"""Keywords and spec files become claims, or a message that names the cause."""

from decimal import Decimal
from fractions import Fraction as F
from pathlib import Path

import pytest

from verifier.kernel.claims.claim import Interval, Lemma
from verifier.kernel.errors import InputError
from verifier.options import claims, targets
from verifier.options.specs import read_spec

SPEC = """[defaults]
utility = "quasilinear"
slots = 2

[[claim]]
name = "enchère"
mechanism = "my auction.py:clear"
tolerance = 0.1000000000000000000001
"""


def build(**keywords):
    return claims.build(claims.read_keywords({"mechanism": "vcg", **keywords}, Path.cwd()))


def spec(tmp_path, text):
    path = tmp_path / "claims.toml"
    path.write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_spec(str(path))


def test_defaults():
    (claim,) = build()
    assert (claim.slots, claim.bidders, claim.ctrs, claim.misreport) == (3, 4, "any", "both")
    assert build(mechanism="Public_Allowance")[0].misreport == "value"
    assert build(mechanism="public-allowance", misreport="both")[0].misreport == "both"


@pytest.mark.parametrize(
    "written",
    [
        "30%, 20%, 10%",
        "0.3,1/5,.1",
        "30 % 1 / 5 1e-1",
        "[0.3, 0.2, 0.1]",
        "0.3;0.2;0.1;",
        (0.3, Decimal("0.2"), "1/10"),
    ],
)
def test_ctrs_as_people_write_them(written):
    (claim,) = build(ctrs=written)
    assert (claim.ctrs, claim.slots, claim.bidders) == ((F(3, 10), F(1, 5), F(1, 10)), 3, 4)


def test_ctrs_may_be_large_equal_or_zero():
    assert build(ctrs="200,200,0", bidders=1)[0].ctrs == (200, 200, 0)


def test_words_in_any_case_and_with_any_separator():
    (claim,) = build(utility="Quasi-Linear", max_value="10", ctrs="Non_Negative", property="Unit Price")
    assert (claim.utility, claim.max_value, claim.ctrs) == ("quasilinear", 10, "nonnegative")
    assert claim.property == "unit-price"
    assert build(utility="value_max")[0].utility == build(utility="Ｖalue–max")[0].utility == "value-max"


def test_sweeps():
    assert [(c.slots, c.bidders) for c in build(slots="1..3")] == [(1, 2), (2, 3), (3, 4)]
    assert [(c.slots, c.bidders) for c in build(slots=[2], bidders="1..2, 5")] == [(2, 1), (2, 2), (2, 5)]
    assert [c.bidders for c in build(bidders=range(1, 3))] == [1, 2]


def test_parameters():
    (claim,) = build(mechanism="auction.py", params={"a": "any", "b": "0..1/2", "c": -0.1, "d": "2..inf"})
    assert claim.params == {
        "a": Interval(),
        "b": Interval(F(0), F(1, 2)),
        "c": F(-1, 10),
        "d": Interval(F(2)),
    }
    assert build(mechanism="auction.py", **claim.scope()) == [claim]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"mechanism": "vgc"}, "Did you mean 'vcg'"),
        ({"mechanism": "claims.toml"}, "verify spec"),
        ({"mechanism": 3}, "not text"),
        ({"slot": 3}, "Did you mean 'slots'"),
        ({"utility": "quasilnear"}, "Did you mean 'quasilinear'"),
        ({"ctrs": "0.5,1"}, "must not rise"),
        ({"ctrs": "1,-1"}, "0 or more"),
        ({"ctrs": "0,5;0,25"}, "decimals with a point"),
        ({"ctrs": "1,,0"}, "not a finite number"),
        ({"ctrs": "1,nan"}, "not a finite number"),
        ({"ctrs": []}, "empty"),
        ({"ctrs": "1,1/0"}, "divides by zero"),
        ({"ctrs": "1,1/2", "slots": 3}, "lists 2, but slots is 3"),
        ({"qualities": [1, 2], "bidders": 3}, "lists 2, but bidders is 3"),
        ({"slots": 0}, "at least 1"),
        ({"slots": 1.5}, "whole number"),
        ({"slots": True}, "not a number"),
        ({"slots": "3..1"}, "smaller end first"),
        ({"params": {"a": "1..1"}}, "nothing lies"),
        ({"params": ["a"]}, "table"),
        ({"tick": 0}, "above 0"),
        ({"expect": "unknown"}, "unknown value"),
        ({"expect": "welfare"}, "cannot end as"),
        ({"property": "welfare"}, "needs a ratio"),
        ({"ratio": 2}, "only with --property welfare"),
        ({"max-value": 1, "max_value": 2}, "twice"),
        ({"bidders": "1..1000000000"}, "past the limit"),
        ({"bidders": range(1, 10**12)}, "past the limit"),
        ({"bidders": "1..200", "slots": "1..200"}, "past the limit"),
        ({"tolerance": "1e999999999"}, "past the limit"),
        ({"tolerance": 10**5000}, "past the limit"),
        ({"timeout": "1e400"}, "past the limit"),
        ({"property": "welfare", "ratio": "9**9**9"}, "exponent"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_keywords(keywords, message):
    with pytest.raises(InputError, match=message):
        build(**keywords)


def test_targets(tmp_path):
    file = targets.mechanism("sub\\é a.py:Auction.clear", tmp_path)
    assert (file.path, file.function) == (tmp_path / "sub" / "é a.py", "Auction.clear")
    module = targets.mechanism("shop.ads:clear", tmp_path)
    assert (module.module, module.function, module.search) == ("shop.ads", "clear", (tmp_path,))


def test_a_missing_file_suggests_its_neighbour(tmp_path):
    (tmp_path / "auction.py").touch()
    with pytest.raises(InputError, match=r"no such file.*Did you mean 'auction.py'"):
        targets.require_file(targets.mechanism("auctoin.py", tmp_path))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_spec_as_people_save_it(tmp_path, encoding):
    (claim,) = spec(tmp_path, SPEC.replace("\n", "\r\n").encode(encoding))
    assert (claim.name, claim.utility, claim.slots) == ("enchère", "quasilinear", 2)
    assert claim.mechanism.path == tmp_path / "my auction.py"
    assert claim.tolerance == F(1, 10) + F(1, 10**22)


def test_a_glob_finds_every_file(tmp_path):
    (tmp_path / "auctions").mkdir()
    for name in ("b.py", "a.py", "__init__.py"):
        (tmp_path / "auctions" / name).touch()
    found = spec(tmp_path, '[[claim]]\nmechanism = "auctions/*.py:clear"')
    assert [claim.mechanism.label for claim in found] == ["auctions/a.py:clear", "auctions/b.py:clear"]


def test_defaults_yield_to_what_a_claim_implies(tmp_path):
    more = '[[claim]]\nmechanism = "gsp"\nctrs = [1]\n[[claim]]\nlemma = "matching:bound"\nparams = { n = 3 }'
    _, claim, lemma = spec(tmp_path, SPEC + more)
    assert claim.slots == 1
    assert lemma == Lemma(lemma="matching:bound", params={"n": F(3)})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            SPEC + "tise = 'any'",
            r"claims.toml: claim 1 \('enchère'\): unknown key 'tise'. Did you mean 'ties'",
        ),
        (SPEC + "expect = 'prooved'", r"claim 1 .*expect: .*Did you mean 'proved'"),
        (SPEC.replace("quasilinear", "quasi"), r"\[defaults\]: utility"),
        (SPEC.replace("[[claim]]", "[[claims]]"), "Did you mean 'claim'"),
        (SPEC.replace("[[claim]]", "[claim]"), "double brackets"),
        (SPEC.replace("my auction", "none/*"), "matches no file"),
        (SPEC.encode("cp1252"), r"claims.toml:6: .*legacy code page"),
        (SPEC + "bidders = 1..6", "line 9.*need straight quotes"),
        (SPEC + "ties =\u00a0'any'", r"The line is .ties =\\xa0"),
        (SPEC + "tick = 1e999999999", "past the limit"),
        (SPEC + "tick = " + "9" * 200_000, "digits"),
        (SPEC + "ctrs = " + "[" * 5000, "nested too deeply"),
        (SPEC + "#" * 5_000_000, "past the limit of 4 MiB"),
        ("[[claim]]\nslots = 1", "needs a mechanism"),
        ("[[claim]]\nlemma = 'a:b'\nslots = 1", "takes no 'slots'"),
        ("", "holds no"),
    ],
    ids=lambda value: ascii(value[-20:]),
)
def test_bad_specs(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        spec(tmp_path, text)
