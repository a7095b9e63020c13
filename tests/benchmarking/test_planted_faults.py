"""A slice of the campaign's part that plants faults in the verifier, and proof that it can fail."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.campaign import faults, planting
from benchmarks.campaign.false_claims import false_claims
from benchmarks.campaign.faults import Ending, Tried
from benchmarks.campaign.forking import forked
from benchmarks.campaign.subjects import ROOT
from verifier.kernel.terms import ONE, ZERO, selection

# In a new process, since a cache that other tests have filled would hide an edit.
SLICE = """
import sys
from pathlib import Path
from benchmarks.campaign import faults
from benchmarks.campaign.false_claims import false_claims

tried = list(faults.run(8, 0, list(false_claims())[:4], Path(sys.argv[1])))
print(faults.report(tried), *faults.proofs(tried, rare=False))
"""


@pytest.mark.slow
def test_a_slice_of_the_planted_faults(tmp_path):
    done = subprocess.run([sys.executable, "-c", SLICE, tmp_path], cwd=ROOT, capture_output=True, text=True)
    assert "There were 8 edits" in done.stdout and "PROVED" not in done.stdout, done.stdout + done.stderr


def test_an_edit_changes_the_function_in_the_child_alone():
    lines, first = inspect.getsourcelines(selection.precedes)
    edits = planting.faults_at(Path(selection.__file__), first + len(lines) - 2)
    fault = next(edit for edit in edits if "`a < b` -> `a > b`" in str(edit))
    codes = planting.replacements(fault)

    def answer(codes):
        planting.plant(codes)
        return bool(selection.precedes([ZERO], [ONE]).data)

    assert not forked(lambda: answer(codes), 5) and answer({})


@pytest.mark.slow
def test_a_fault_that_fools_the_kernel_is_told_from_one_that_fools_all(tmp_path, monkeypatch):
    false = next(false_claims())
    claim = false.trial.claim_in(tmp_path)
    assert faults.ending_of(claim, {}) is Ending.REFUTED
    monkeypatch.setattr("verifier.kernel.proving.prover.Prover._by_draw", lambda *_: iter(()))
    assert faults.ending_of(claim, {}) is Ending.STOPPED
    monkeypatch.setattr("verifier.engine.witnessed", lambda decision, solver: decision.result)
    tried = [Tried("kernel", "no goals", {false: faults.ending_of(claim, {})})]
    assert "no goals" in faults.proofs(tried, rare=False)[0] and "| Proved | 1 | 0 |" in faults.report(tried)
