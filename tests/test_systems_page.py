"""The servers and the commands of docs/systems.md run as the page says."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from command_line import verify

PAGE = (Path(__file__).parents[1] / "docs" / "systems.md").read_text(encoding="utf-8")
FILES = {"python": "model.py", "javascript": "server.mjs", "c": "server.c", "csv": "log.csv"}

pytestmark = pytest.mark.slow


def needs(program):
    """CI must run these, so there a missing program is a failure."""
    return pytest.mark.skipif(not shutil.which(program) and "CI" not in os.environ, reason=f"no {program}")


@pytest.fixture(autouse=True)
def the_files_of_the_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, name in FILES.items():
        Path(name).write_text(re.search(rf"^```{language}\n(.*?)^```", PAGE, re.M | re.S)[1])


def words_of(start):
    (line,) = re.findall(rf"^\$ ({re.escape(start)}.*?)(?: > .*)?$", PAGE, re.M)
    return shlex.split(line)


def run(start, *more):
    return verify(*words_of(start)[1:], *more)


def test_the_model_is_proved():
    assert run("verify model.py").code == 0


@pytest.mark.parametrize(
    ("source", "start"),
    [
        pytest.param("server.mjs", 'verify --command "node', marks=needs("node")),
        pytest.param("server.c", "verify --command ./server", marks=needs("cc")),
    ],
)
def test_a_server_agrees_until_its_floor_is_strict(source, start):
    def compared():
        if source == "server.c":
            subprocess.run(words_of("cc "), check=True)
        return run(start, "--json")

    assert compared().json["verdict"] == "sampled"
    Path(source).write_text(Path(source).read_text().replace(">= FLOOR", "> FLOOR"))
    assert "1/4" in compared().json["counterexample"]["values"]


@needs("node")
def test_the_examples_are_test_cases_for_a_server():
    lines = run("verify examples").out
    answers = subprocess.run(["node", "server.mjs"], input=lines, capture_output=True, text=True).stdout
    examples = [json.loads(line) for line in lines.splitlines()]
    assert any(max(example["bids"]) == 0.25 for example in examples)
    expected = [{"slots": example["slots"], "payments": example["payments"]} for example in examples]
    assert [json.loads(line) for line in answers.splitlines()] == expected


def test_the_audit_prints_what_the_page_shows():
    shown = re.search(r"^\$ verify audit .*?\n(.*?)^```", PAGE, re.M | re.S)[1]
    ran = run("verify audit")
    assert ran.code == 1 and ran.out.startswith(shown)
