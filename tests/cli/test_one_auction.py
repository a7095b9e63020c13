"""`verify run` beside the real program, its lists, and saved evidence of the real program."""

import runpy
from pathlib import Path

import pytest
from command_line import SECOND_PRICE, SMALL, verify

from verifier.cli import columns
from verifier.kernel.errors import InputError

IN_CENTS = SECOND_PRICE.replace("bids[order[1]]", "{}(bids[order[1]] * 100) / 100")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "text",
    [
        "3\n2.5\n1\n",
        "bid\n3\n2.5\n1\n",
        '"Max CPC ($)"\r\n"3"\r\n"2.5"\r\n"1"\r\n\r\n',
        'Bids of May\n\nadvertiser,Bid,max bid\nA1,3,9\n"B, Inc.",2.5,9\n,,\nC,1,9\n',
        "id;bid_usd\n1;3\n2;2.5\n3;1\n",
        ",bids\n0,3\n1,2.5\n2,1\n",
    ],
)
def test_a_list_may_have_a_header_row(text):
    Path("bids.csv").write_text(text, newline="")
    assert [x.strip() for x in columns.entries("@bids.csv", "bids", 10)] == ["3", "2.5", "1"]


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("id,price\n1,3\n", "one column headed 'bids'"),
        ("bid\n2,5\n", "line 2.*decimals with a point"),
        ("id,bid\n1,3\n2,\n", "line 3 has no entry"),
        ("bid\n", "empty"),
        ("n/a\n2\n", "line 1.*must be numbers"),
        ("id,bid\nA,3\nTotal,3\n", "line 3 is a total"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, problem):
    Path("bids.csv").write_text(text)
    with pytest.raises(InputError, match=problem):
        columns.entries("@bids.csv", "bids", 10)


def test_a_run_warns_when_floats_give_another_outcome():
    Path("cents.py").write_text(IN_CENTS.format("int"))
    ran = verify("run", "cents.py", "--bids", "0.5,0.29", "--ctrs", "1", "--json")
    assert (ran.code, ran.json["payments"][0]) == (0, "29/100")
    assert "bidder 0 pays 0.28" in ran.json["on_floats"] and ran.json["on_floats"] in ran.err
    assert verify("run", "large-market", "--bids", "5,4,3,2,1", "--ctrs", "1,0.3", "--seed", "3").err == ""


def test_a_run_takes_further_inputs_and_code_that_needs_floats():
    source = SECOND_PRICE.replace("ctrs):", "ctrs, fees):\n    import sqlite3").replace(
        "bids[order[1]]", "sqlite3.connect('').execute('select ? + ?', (bids[1], fees[0])).fetchone()[0]"
    )
    Path("fees.py").write_text(source)
    ran = verify("run", "fees.py", "--bids", "3,2", "--ctrs", "1", "--public", "fees=0.5,0", "--json")
    assert ran.json["payments"] == ["5/2", "0"] and "on floats" in ran.err


def test_a_warning_is_replayed_and_guarded_until_it_is_mended():
    Path("cents.py").write_text(IN_CENTS.format("math.ceil").replace("def m", "import math\ndef m"))
    ran = verify("cents.py", *SMALL, "--tick", "0.01", "--json", "--regression-test", "test_it.py")
    assert (ran.code, ran.json["verdict"], ran.json["warning"]["real"]) == (0, "proved", True)
    Path("report.json").write_text(ran.out)
    (test,) = (x for name, x in runpy.run_path("test_it.py").items() if name.startswith("test_"))
    assert verify("replay", "report.json").code == 1
    with pytest.raises(AssertionError):
        test()
    Path("cents.py").write_text(IN_CENTS.format("round"))
    assert verify("replay", "report.json").code == 0
    test()
