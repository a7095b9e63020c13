"""The Python calls, and the pytest plugin."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from command_line import FIRST_PRICE, SECOND_PRICE

import verifier


def own_bid(bids, ctrs):
    winner = bids.index(max(bids))
    return verifier.Outcome.from_winners([winner], [bids[winner]], ctrs=ctrs, bidders=len(bids))


def test_a_function_and_a_utility_of_ones_own():
    result = verifier.verify(
        own_bid, slots=1, utility=lambda value, allowance, clicks, payment: value * clicks - payment
    )
    assert (result.verdict, result.counterexample.kind) == ("refuted", "misreport")
    assert result.counterexample.lying.utility > result.counterexample.truthful.utility


def test_assert_truthful_fails_readably_on_the_gravest_size():
    with pytest.raises(AssertionError, match=r"(?s)2 bidders.*Bidder \d gains.*her utility"):
        verifier.assert_truthful("vcg", slots=1, bidders=[1, 2], ties="only")


def test_assert_truthful_fails_on_a_vacuous_claim():
    with pytest.raises(AssertionError, match="VACUOUS"):
        verifier.assert_truthful("vcg", bidders=1, ties="only")


def test_bad_input_raises():
    with pytest.raises(verifier.InputError, match="Did you mean 'slots'"):
        verifier.verify("vcg", slot=1)
    with pytest.raises(verifier.InputError, match="no such file"):
        verifier.verify(Path("nowhere.py"))
    with pytest.raises(verifier.InputError, match="always expects a proof"):
        verifier.assert_truthful("gsp", expect="refuted")


def loaded_by(statement):
    script = f"import sys; {statement}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_the_plugin_and_the_command_load_nothing_heavy():
    ours = {name for name in loaded_by("import verifier.pytest_plugin") if name.startswith("verifier")}
    assert ours == {"verifier", "verifier.pytest_plugin"}
    heavy = {"z3", "cvc5", "sympy", "numpy", "rich", "matplotlib", "jinja2", "verifier.engine"}
    assert not heavy & loaded_by("import verifier.cli.commands, verifier.api")


@pytest.mark.slow
def test_the_plugin_makes_a_test_of_each_claim(tmp_path):
    (tmp_path / "first.py").write_text(FIRST_PRICE)
    (tmp_path / "second.py").write_text(SECOND_PRICE)
    (tmp_path / "ads.verify.toml").write_text(
        '[[claim]]\nmechanism = "*.py"\nslots = 1\nutility = "quasilinear"'
    )
    (tmp_path / "typo.verify.toml").write_text('[[claim]]\nmechanism = "vgc"')
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-p",
        "verifier.pytest_plugin",
        "--continue-on-collection-errors",
    ]
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    out = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout
    assert "1 failed, 1 passed, 1 error" in out and "FAILED ads.verify.toml::first.py" in out
    assert "her utility rises" in out and "Did you mean 'vcg'" in out
