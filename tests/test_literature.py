"""The literature's mechanisms are those of their sources, and the docs report each claim.

test_specs.py decides the claims.
"""

import re
from fractions import Fraction
from pathlib import Path

import yaml

import verifier
from verifier.kernel.claims.claim import Lemma
from verifier.options.specs import read_spec
from verifier.version import VERSION

ROOT = Path(__file__).parents[1]
CLAIMS = read_spec("literature")
HALF = Fraction(1, 2)


def test_private_classes_give_the_prices_of_the_papers_example():
    ctrs = [Fraction(tenths, 10) for tenths in (4, 3, 2, 1)]
    mechanism = verifier.load("literature/mixed:private_classes")
    slots, payments = mechanism([6, 7, 8, 9, 10], ctrs, ["vm", "vm", "vm", "um", "um"])
    assert slots == [None, 3, 1, 2, 0]
    assert [payments[i] / ctrs[slots[i]] for i in (1, 3, 2, 4)] == [6, 7, Fraction(23, 3), 8]


def test_the_ladder_charges_the_least_bid_for_each_step():
    # Scores 6, 4 and 1. The first pays for half a click at 4/2 and half at 1/2.
    outcome = verifier.load("literature/laddered")([3, 4, 1], [1, HALF], [2, 1, 1])
    assert outcome == ([0, 1, None], [Fraction(5, 4), HALF, 0])


def test_only_an_eager_reserve_passes_the_slot_on():
    auction = {"bids": [5, 3, 2], "ctrs": [1], "reserves": [6, 1, 1]}
    assert verifier.load("literature/reserves:eager")(**auction) == ([None, 0, None], [0, 2, 0])
    assert verifier.load("literature/reserves:lazy")(**auction) == ([None] * 3, [0] * 3)


def test_a_rebate_is_a_share_of_the_second_bid_among_the_others():
    _, payments = verifier.load("literature/rebates")([Fraction(x) for x in (9, 6, 3)], [Fraction(1)])
    assert payments == [6 - 1, -1, -2]


def test_the_cascade_puts_first_an_ad_that_users_read_past():
    slots, _ = verifier.load("literature/cascade")(
        [4, 3, 1], [1, 1], [Fraction(1, 10), Fraction(9, 10), HALF]
    )
    assert slots == [1, 0, None]


def test_each_claim_has_a_row_in_the_docs_and_a_source_in_their_list():
    page = (ROOT / "docs" / "literature.md").read_text(encoding="utf-8")
    sources = re.findall(r'^\| "?(\w+)', page.partition("## Sources")[2], re.MULTILINE)[1:]
    assert len(CLAIMS) >= 25
    for claim in CLAIMS:
        verdict = "proved" if claim.expect == "proved" else "**refuted**"
        size = r"\d to \d × 1" if isinstance(claim, Lemma) else f"{claim.bidders} × {claim.slots}"
        row = re.escape(f"| {claim.name} | {claim.says} | ") + size + re.escape(f" | {verdict} |")
        assert re.search(row, page), claim.name
        assert any(source in claim.says for source in sources), claim.name


def test_the_citation_is_of_this_release_and_names_no_person():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == VERSION
    assert [set(author) for author in citation["authors"]] == [{"name"}]
