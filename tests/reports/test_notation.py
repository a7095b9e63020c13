"""One notation for a whole report."""

import re
from fractions import Fraction as F
from xml.etree import ElementTree

import pytest
from command_line import verify
from examples import case, refutation

from verifier.common.catalogue import CATALOGUE
from verifier.reports import terminal
from verifier.reports.findings import counterexample_sentence
from verifier.reports.notation import Notation


def described(values, bid, **keywords):
    example = case(values, bid, ctrs=(1, "1/2"))
    return terminal.describe(refutation("gsp", example, utility="quasilinear", **keywords))


def test_one_number_that_is_no_short_decimal_makes_all_of_them_fractions():
    assert not re.search(r"\d/\d", described([4, 1, 3], "3/2"))
    assert not re.search(r"\d\.\d", described([4, 1, 3], "4/3"))


def test_bids_on_a_tick_of_a_cent_are_in_cents():
    text = described([4, 1, 3], "3/2", tick="0.01")
    assert "gains 0.50 by bidding 1.50 instead of her value 4.00" in text
    assert "CTRs: 1, 0.5\n" in text and text.endswith("--tick 0.01")


@pytest.mark.parametrize(
    ("x", "plain", "typeset"),
    [
        (F(11, 10) ** 7, "1.9487171", "1.9487171"),
        (F(11, 10) ** 40, "~45.259256", "≈45.259256"),
        (F(-1, 3), "-1/3", "−1/3"),
        (F(-1, 20), "-0.05", "−0.05"),
        (F(10**30), "1e+30", "1e+30"),
        (-float("inf"), "-inf", "−∞"),
    ],
)
def test_a_result_is_exact_unless_it_is_marked(x, plain, typeset):
    assert (Notation().number(x), Notation().on_the_page().number(x)) == (plain, typeset)


def test_numbers_that_rounding_would_make_equal_are_written_out():
    result = refutation(
        "gsp", case([4, 1, F(5, 2) + F(1, 10**25)], 2, ctrs=(1, "1/2")), utility="quasilinear"
    )
    text = counterexample_sentence(result.counterexample)
    assert "rises from 1.4999999999999999999999999 to 1.5." in text


def test_only_results_lose_the_noise_of_floats():
    noisy, notation = F("0.30000000000000004"), Notation(floats=True)
    assert (notation.money(noisy), notation.bid(noisy)) == ("~0.3", "0.30000000000000004")


def test_users_code_keeps_its_own_numbers():
    assert Notation().within("`u < 1/2` for `u` = 1/4") == "`u < 1/2` for `u` = 0.25"


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    """Its table; and each claim's text in full, which JUnit holds."""
    path = tmp_path_factory.mktemp("catalogue") / "junit.xml"
    table = verify("mechanism", "--slots", "3", "--junit", path).out.partition("Wrote")[0]
    return table, {
        each.get("classname"): each.findtext("system-out")
        for each in ElementTree.parse(path).iter("testcase")
    }


@pytest.mark.slow
def test_the_catalogue_fits_and_shows_findings_and_ties(catalogue):
    table, _ = catalogue
    assert max(map(len, table.splitlines())) <= 100
    assert table.count("4 bidders") == 1 and all(f" {name}" in table for name in CATALOGUE)
    refuted = [row for row in table.splitlines() if row.startswith("refuted")]
    assert len(refuted) == 7 and all("bidding gains" in row for row in refuted)
    # Algorithm 1 fails with and without a tie of rounded bids, so its example may have either.
    at_ties = {row.split()[1] for row in refuted if "tie" in row} - {"public-allowance-printed"}
    assert at_ties == {"single-slot-printed", "private-allowance-printed"}
    commands = re.findall(r"^ +verify (.*)", table, re.MULTILINE)
    assert [command.split()[1] for command in commands] == ["vcg", "gsp"]
    for command in commands:
        assert verify(*command.split(), "--json").json["counterexample"]["ties"] == "only"


@pytest.mark.slow
def test_no_refutation_of_the_catalogue_has_a_long_number(catalogue):
    table, texts = catalogue
    for name in re.findall(r"^refuted +(\S+)", table, re.MULTILINE):
        text = texts[name]
        numbers = re.findall(r"\d+(?:\.\d+)?", text)
        assert "~" not in text and max(len(x.replace(".", "").lstrip("0")) for x in numbers) <= 5, text
        assert ("epsilon = 0.1" in text) == bool(CATALOGUE[name].params)
