"""Files that a release saved keep opening. Add samples to `stored/` for a new format, and rewrite none."""

from pathlib import Path

import pytest
from command_line import verify

STORED = Path(__file__).parent / "stored"


@pytest.mark.parametrize("spec", sorted(STORED.glob("*.toml")), ids=lambda path: path.name)
def test_a_stored_spec_still_passes(spec):
    assert verify("spec", spec).code == 0


@pytest.mark.parametrize("report", sorted(STORED.glob("*.report.json")), ids=lambda path: path.name)
def test_a_stored_report_still_replays(report):
    statuses = [result["status"] for result in verify("replay", report, "--json").json["results"]]
    assert statuses == ["holds"] * report.read_text(encoding="utf-8").count('"verdict": "refuted"') != []
