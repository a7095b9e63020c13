"""The examples in the README and the docs run, and their links lead somewhere."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
from fractions import Fraction
from pathlib import Path

import pytest
from command_line import COMMAND, verify

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def examples(language, wanted=lambda _: True):
    return [
        pytest.param(block, id=f"{page.stem}-{i}")
        for page in PAGES
        for i, block in enumerate(blocks(page, language))
        if wanted(block)
    ]


def is_local(block):
    """Not an installation, a cluster, or a long built-in spec, which has a test of its own."""
    is_long = "spec paper" in block or "spec literature" in block
    return not is_long and all(line.startswith("verify ") for line in block.splitlines())


@pytest.mark.slow
def test_the_readme_shows_a_real_proof():
    command, *shown = blocks(PAGES[0], "console")[0].splitlines()
    assert verify(*shlex.split(command)[2:]).out.splitlines()[: len(shown)] == shown


def test_the_readme_shows_a_real_counterexample(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("auction.py").write_text(blocks(PAGES[0], "python")[0])
    command, *shown = blocks(PAGES[0], "console")[1].splitlines()
    ran = verify(*shlex.split(command)[2:])
    assert (ran.code, ran.out.splitlines()[0]) == (1, shown[0])
    # Another release of Z3 may find other numbers, so the table is checked against the function.
    rows = [[side.split() for side in line.split("|")[1:]] for line in shown if re.match(r"  \d", line)]
    ctrs = [Fraction(x) for x in next(line for line in shown if "CTRs:" in line).split(":")[1].split(",")]
    for auction in zip(*rows):
        slots, payments = runpy.run_path("auction.py")["mechanism"](
            [Fraction(row[0]) for row in auction], ctrs
        )
        assert [str(slot).replace("None", "-") for slot in slots] == [row[1] for row in auction]
        assert payments == [Fraction(row[2]) for row in auction]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bash"), reason="the examples are for a Unix shell")
@pytest.mark.parametrize("block", examples("sh", is_local))
def test_commands_succeed(block, tmp_path):
    script = f'verify() {{ {shlex.join(COMMAND)} "$@"; }}\n{block}'
    environment = {name: value for name, value in os.environ.items() if not name.startswith("GITHUB_")}
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("block", examples("python"))
def test_python_runs(block, tmp_path):
    (tmp_path / "example.py").write_text(block, encoding="utf-8")
    done = subprocess.run([COMMAND[0], "example.py"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
@pytest.mark.parametrize("block", examples("toml", lambda block: "[[claim]]" in block))
def test_specs_pass(block, tmp_path):
    (tmp_path / "auctions").mkdir()
    shutil.copy(ROOT / "mechanisms" / "vcg.py", tmp_path / "auctions")
    (tmp_path / "released").mkdir()
    for name in ("auction.py", "released/auction.py"):
        shutil.copy(ROOT / "mechanisms" / "gsp.py", tmp_path / name)
    (tmp_path / "spec.toml").write_text(block, encoding="utf-8")
    assert verify("spec", tmp_path / "spec.toml").code == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(
        r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")
    ):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
