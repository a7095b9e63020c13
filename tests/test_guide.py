"""The examples of docs/writing-mechanisms.md run as they stand."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from differential import saved, traced, verdict

GUIDE = (Path(__file__).parents[1] / "docs" / "writing-mechanisms.md").read_text(encoding="utf-8")
EXAMPLES = re.findall(r"```python\n(.*?)```", GUIDE, flags=re.DOTALL)


@pytest.mark.parametrize("example", EXAMPLES, ids=range(len(EXAMPLES)))
def test_an_example_is_truthful_and_does_not_fork(tmp_path, example):
    target = saved(tmp_path, example)
    assert verdict(target) == "proved"
    assert len(traced(target, bidders=6, slots=1)[1].guards) == 1


@pytest.mark.slow
def test_the_double_auction_is_truthful_for_all_asks(tmp_path):
    command = re.search(r"`verify FILE (--utility quasilinear --ctrs 1,1 .*?)`", GUIDE)[1]
    target = saved(tmp_path, next(example for example in EXAMPLES if "asks[last]" in example))
    assert subprocess.run([sys.executable, "-m", "verifier", target.path, *command.split()]).returncode == 0


@pytest.mark.slow
def test_an_adapter_reaches_code_in_another_folder(tmp_path):
    for folder in ("exchange", "checks"):
        (tmp_path / folder).mkdir()
    saved(tmp_path / "exchange", next(x for x in EXAMPLES if "def second_price" in x), "clearing.py")
    adapter = re.search(r"```py\n(.*?)```", GUIDE, flags=re.DOTALL)[1]
    assert verdict(saved(tmp_path / "checks", adapter)) == "proved"


@pytest.mark.slow
def test_the_last_example_runs_with_no_source():
    assert subprocess.run([sys.executable, "-"], input=EXAMPLES[-1], text=True).returncode == 0
