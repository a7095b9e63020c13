"""The plugin in other people's test runs. OTHER_PYTESTS lists folders that hold other releases of pytest."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SPEC = """
[[claim]]
mechanism = "vcg"
utility = "quasilinear"
slots = 1

[[claim]]
mechanism = "first-price"
slots = 1
"""


@pytest.fixture(params=["", *filter(None, os.environ.get("OTHER_PYTESTS", "").split(os.pathsep))])
def run(request, tmp_path):
    def run(files, *options, python=()):
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        environment = {name: x for name, x in os.environ.items() if not name.startswith("PYTEST_")}
        environment |= {"PYTHONPATH": os.pathsep.join(filter(None, [request.param, str(ROOT)]))}
        environment |= {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
        command = [sys.executable, *python, "-m", "pytest", "-p", "pytest_auction_verifier", *options]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        return done.stdout + done.stderr

    return run


@pytest.mark.parametrize("options", [(), ("-p", "verifier.pytest_plugin")])
@pytest.mark.slow
def test_each_claim_is_one_test(run, options):
    out = run({"ads.verify.toml": SPEC}, *options)
    assert "1 failed, 1 passed" in out and "FAILED ads.verify.toml::first-price" in out, out


@pytest.mark.parametrize("python", [(), ("-P",)], ids=["python -m pytest", "pytest"])
def test_a_project_keeps_its_own_verifier(run, python):
    files = {"verifier.py": "MINE = 1", "test_it.py": "import verifier\ndef test_it(): assert verifier.MINE"}
    assert "1 passed" in run(files, python=python)


def test_a_spec_that_cannot_be_checked_is_no_pass(run):
    assert "another `verifier` hides" in run({"verifier.py": "", "ads.verify.toml": SPEC})


def test_another_tools_file_is_skipped_and_a_misspelt_spec_is_not(run):
    files = {"keys.verify.toml": "[signing]\nrequired = true", "test_it.py": "def test_it(): assert 1"}
    assert "1 passed, 1 skipped" in run(files)
    assert "1 error" in run({"ads.verify.toml": SPEC.replace("claim", "Claims")})
