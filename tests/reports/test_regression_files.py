"""`--regression-test`, and the action and the hook that CI recipes use."""

import os
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from command_line import FIRST_PRICE, SECOND_PRICE, SMALL, verify
from examples import case, claim_for

from verifier.common.result import Result, Verdict
from verifier.kernel.errors import InputError
from verifier.options import specs
from verifier.reports import regression
from verifier.search.real.replaying import replay

ROOT = Path(__file__).parents[2]
SPEC = '[defaults]\nslots = 1\nutility = "quasilinear"\n[[claim]]\nmechanism = "auction.py"\n'
NO_SOLVERS = "import sys\nsys.modules.update(z3=None, cvc5=None)\n"


@pytest.fixture
def project(tmp_path, monkeypatch):
    (folder := tmp_path / "project").mkdir()
    (folder / "auction.py").write_text(FIRST_PRICE)
    monkeypatch.chdir(folder)
    return folder


def generated(path):
    return [value for name, value in runpy.run_path(str(path)).items() if name.startswith("test_")]


@pytest.mark.slow
def test_it_fails_until_the_repair_with_no_solver_and_in_a_moved_project(project, tmp_path):
    assert verify("auction.py", *SMALL, "--regression-test", "tests/test_lie.py").code == 1
    moved = shutil.copytree(project, tmp_path / "moved")
    (moved / "conftest.py").write_text(NO_SOLVERS)

    def run_pytest():
        command = [sys.executable, "-m", "pytest", "-q", moved]
        environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout

    failed = run_pytest()
    assert "1 failed" in failed and "AssertionError: Bidder" in failed
    (moved / "auction.py").write_text(SECOND_PRICE)
    assert "1 passed" in run_pytest()


def test_a_run_after_the_repair_keeps_the_test(project):
    verify("auction.py", *SMALL, "--regression-test", "test_lie.py")
    written = Path("test_lie.py").read_text()
    Path("auction.py").write_text(SECOND_PRICE)
    assert verify("auction.py", *SMALL, "--regression-test", "test_lie.py").code == 0
    assert Path("test_lie.py").read_text() == written
    Path("auction.py").unlink()
    with pytest.raises(InputError, match="no such file"):
        generated("test_lie.py")[0]()


@pytest.mark.slow
def test_every_property_and_kind_of_target_is_replayed(project, monkeypatch):
    Path("taste.py").write_text(
        "def profit(value, allowance, clicks, payment): return value*clicks - payment"
    )
    claims = [
        'mechanism = "auction:mechanism"\nutility = "taste.py:profit"',
        'mechanism = "auction.py"\nutility = "taste:profit"',
        f'mechanism = "{ROOT.as_posix()}/tests/cases/malformed.py:crashes"',
        'mechanism = "vcg"\nproperty = "unit-price"\nslots = 2\nbidders = 3',
        'mechanism = "single-slot"\nproperty = "welfare"\nratio = "1"',
        'mechanism = "large-market-blind"\nslots = 2\nbidders = 3',
    ]
    Path("all.toml").write_text("[defaults]\nslots = 1\n" + "".join(f"[[claim]]\n{c}\n" for c in claims))
    assert verify("spec", "all.toml", "--regression-test", "tests/test_all.py").code == 1
    monkeypatch.chdir(project.parent)
    tests = generated(project / "tests/test_all.py")
    assert len(tests) == len(claims)
    for test in tests:
        with pytest.raises(AssertionError, match="[Bb]id"):
            test()


@pytest.mark.skipif(not shutil.which("bash"), reason="the action's steps need bash")
@pytest.mark.slow
def test_the_action_reports_on_a_spec_with_a_broken_claim(project):
    Path("our claims.toml").write_text(SPEC + '[[claim]]\nmechanism = "missing.py"\n')
    script = yaml.safe_load((ROOT / "action.yml").read_text())["runs"]["steps"][-1]["run"]
    environment = os.environ | {
        "PATH": os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]]),
        "SPECS": "our claims.toml\n",
        "REPORTS": "out",
        "GITHUB_ACTIONS": "true",
        "GITHUB_WORKSPACE": str(project),
        "GITHUB_STEP_SUMMARY": str(project / "summary.md"),
    }
    ran = subprocess.run(["bash", "-ec", script], env=environment, capture_output=True, text=True)
    assert ran.returncode == 2
    assert "::error file=auction.py,line=6," in ran.stderr
    assert "::error file=our claims.toml,line=6," in ran.stderr
    assert len(os.listdir("out")) == 4
    assert "1 refuted, 1 error" in Path("summary.md").read_text()


def test_the_hook_runs_the_specs_that_it_is_given_or_else_finds(project):
    (hook,) = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    Path("claims.toml").write_text(SPEC)
    program, *arguments = shlex.split(hook["entry"])
    assert (program, verify(*arguments, "claims.toml").code) == ("verify", 1)
    Path("claims.toml").rename("claims.verify.toml")
    assert verify(*arguments).code == 1 and hook["always_run"] and hook["stages"] == ["pre-commit"]


@pytest.mark.skipif(not shutil.which("git"), reason="it needs Git")
def test_a_spec_in_a_hidden_folder_counts_once_it_is_tracked(project):
    for name in (".ci/a.verify.toml", ".cache/b.verify.toml", "c.verify.toml", "gone.verify.toml"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(SPEC)
    for command in (["init", "-q"], ["add", ".ci", "c.verify.toml", "gone.verify.toml"]):
        subprocess.run(["git", *command], check=True)
    Path("gone.verify.toml").unlink()
    assert specs.expanded([]) == [".ci/a.verify.toml", "c.verify.toml"]


def test_earlier_tests_stay_and_none_is_added_twice(project):
    def add(*values):
        examples = [case(bids, 2) for bids in values]
        claim = claim_for(project / "auction.py", examples[0], utility="quasilinear")
        results = [
            Result(claim=claim, verdict=Verdict.REFUTED, counterexample=replay(claim, x)) for x in examples
        ]
        path.write_text(regression.render(results, path), "utf-8")

    path = project / "test_lie.py"
    path.write_text(regression.render([], path))
    add([3, 1], [3, 1])
    assert len(generated(path)) == 1
    # As a formatter and an editor on Windows would leave it, with a test of the user's own.
    edited = path.read_text().replace("'", '"') + "\n\ndef test_mine():\n    assert False\n"
    path.write_bytes(edited.replace("\n", "\r\n").encode("utf-8-sig"))
    add([3, 1], [4, 1])
    assert len(generated(path)) == 3 and path.read_text().startswith(edited)
    path.write_text("<<<<<<< ours")
    with pytest.raises(InputError, match="is not Python"):
        add([5, 1])


def test_a_long_message_is_cut_and_its_escape_codes_are_written_out(project):
    Path("auction.py").write_text("def mechanism(bids):\n    raise ValueError('\\x1b[2J' + 'x' * 10**6)\n")
    ran = verify("auction.py", *SMALL, "--json", "--regression-test", "test_it.py", "--junit", "j.xml")
    assert max(len(ran.out), os.path.getsize("j.xml"), os.path.getsize("test_it.py")) < 4000
    with pytest.raises(AssertionError) as failure:
        generated("test_it.py")[0]()
    assert "\x1b" not in str(failure.value) and len(str(failure.value)) < 600


@pytest.mark.slow
def test_each_guard_of_the_guide_catches_a_doubled_price(project):
    guide = (ROOT / "docs/ci.md").read_text()
    Path("guards.verify.toml").write_text(guide.split("# guards.verify.toml")[1].split("```")[0])
    Path("released").mkdir()
    gsp = (ROOT / "mechanisms/gsp.py").read_text()
    Path("released/auction.py").write_text(gsp)
    Path("auction.py").write_text(gsp.replace("bids[i] for", "2 * bids[i] for"))
    assert [result["verdict"] for result in verify("spec", "--jobs", "1", "--json").json["results"]] == [
        "refuted"
    ] * 3
