"""`verify run` beside the real program, its lists, and saved evidence of the real program."""

import runpy
from pathlib import Path

import pytest
from command_line import SECOND_PRICE, SMALL, verify

IN_CENTS = SECOND_PRICE.replace("bids[order[1]]", "{}(bids[order[1]] * 100) / 100")


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_run_names_the_column_that_it_took():
    Path("bids.csv").write_text("bid_id,amount,quality\n1,3.5,1\n2,2.25,2\n")
    flags = ["run", "gsp", "--bids", "@bids.csv", "--ctrs", "1"]
    assert "--column bid=HEADER" in verify(*flags).err
    ran = verify(*flags, "--column", "bid=amount")
    assert ran.code == 0 and ran.out.startswith("The bids are the column 'amount' of bids.csv.")
    ran = verify(*flags, "--column", "bid=amount", "--qualities", "@bids.csv", "--json")
    assert ran.json["bids"] == ["7/2", "9/4"]
    assert ran.json["columns"] == {"bids": "amount", "qualities": "quality"}
    assert "--ctrs @FILE" in verify(*flags, "--column", "ctr=amount").err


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


@pytest.mark.slow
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
