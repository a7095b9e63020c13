"""The built-in specs: they pass, they cover the catalogue, and the docs report them."""

from pathlib import Path

import pytest
from command_line import verify

from verifier.common.catalogue import CATALOGUE, MECHANISMS
from verifier.kernel.claims.claim import Claim
from verifier.options.specs import BUILT_IN, read_spec

TESTS = Path(__file__).parent
CLAIMS = [claim for spec in BUILT_IN for claim in read_spec(spec)]


@pytest.mark.slow
@pytest.mark.parametrize(
    "spec",
    [*BUILT_IN, *sorted((TESTS / "cases").rglob("*.toml")), TESTS / "auctions" / "auctions.toml"],
    ids=lambda s: Path(s).stem,
)
def test_every_claim_gets_the_verdict_it_expects(spec):
    ran = verify("spec", spec, "--json")
    assert [result for result in ran.json["results"] if not result["passed"]] == []
    assert ran.code == 0


def test_every_catalogue_mechanism_has_a_claim_about_truthfulness():
    claimed = {c.mechanism.label for c in CLAIMS if isinstance(c, Claim) and c.property == "truthful"}
    assert set(CATALOGUE) <= claimed


def test_every_file_with_a_mechanism_is_in_the_catalogue():
    files = {path.name for path in MECHANISMS.glob("*.py") if b"def mechanism(" in path.read_bytes()}
    assert files == {entry.file for entry in CATALOGUE.values()}


def test_a_crash_cannot_pass_for_a_refutation():
    assert [claim.name for claim in CLAIMS if claim.expect in ("refuted", "crash", "infeasible")] == []


def test_the_docs_have_a_row_for_each_claim_of_the_paper():
    page = (TESTS.parent / "docs" / "paper.md").read_text(encoding="utf-8")
    for claim in read_spec("paper"):
        words = {"proved": "proved", "sampled": "sampled", "impossible": "**impossible**"}
        verdict = words.get(claim.expect, "**refuted**")
        assert f"| {claim.name} | {claim.says} | {verdict} |" in page
