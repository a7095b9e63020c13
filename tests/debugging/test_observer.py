"""`--debug` shows each stage on standard error, and changes nothing."""

import re

import pytest
from command_line import verify

from verifier.debugging.observer import MAX_LINES, ObservedOracle
from verifier.kernel.smt.oracle import Question
from verifier.kernel.smt.z3_solver import Z3
from verifier.kernel.terms import FALSE, variable

CLAIM = ("vcg", "--utility", "quasilinear", "--bidders", "3", "--slots", "1")


@pytest.mark.slow
def test_it_shows_the_paths_the_outcome_the_menu_and_the_goals(tmp_path):
    plain = verify(*CLAIM, "--certificate", tmp_path / "plain.json")
    watched = verify(*CLAIM, "--certificate", tmp_path / "watched.json", "--debug")
    assert (tmp_path / "plain.json").read_text() == (tmp_path / "watched.json").read_text()
    assert watched.out == plain.out.replace("plain.json", "watched.json") and "Goal" not in plain.err
    for part in (
        "Paths\n  path 1: True",
        "payment[",
        "Menu of any bidder",
        "Goal 1: ",
        "Goal 1 is impossible",
    ):
        assert part in watched.err


def test_a_goal_is_shown_once_and_each_answer_to_it():
    x, said = variable("x"), []
    oracle = ObservedOracle(Z3(), 60, 2, said.append)
    questions = [Question("x is small", x > 1), Question("", FALSE), Question("again", x > 1, (x < 0,), True)]
    assert [script is not None for script in oracle.unsat_scripts(questions)] == [False, True, True]
    assert said == [
        "Goal 1: x is small\n  fails if: x > 1",
        "Goal 1 is still open, with local facts.",
        "Goal 1 is impossible, with exact facts.",
    ]


def test_a_long_list_is_cut_short():
    said = []
    ObservedOracle(Z3(), 60, 1, said.append).observe(
        "Bids", (("a", variable("x", i)) for i in range(MAX_LINES + 5))
    )
    assert said[0].splitlines()[-2:] == [f"  a: x[{MAX_LINES - 1}]", "  ... and 5 more"]


def test_the_symbols_of_a_large_market_have_short_names_and_definitions():
    err = verify("vcg", "--utility", "quasilinear", "--bidders", "any", "--slots", "1", "--debug").err
    assert re.search(r"^  where place\d = Place\(", err, re.MULTILINE)
    assert not re.search("[0-9a-f]{12}", err)
