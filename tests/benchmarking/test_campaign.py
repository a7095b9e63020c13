"""A slice of the campaign, and proof that the campaign can fail."""

import subprocess
import sys
from dataclasses import replace
from fractions import Fraction
from itertools import count

import pytest

from benchmarks.campaign import findings, ledger, programs, sizes
from benchmarks.campaign.findings import FAILURES, Finding
from benchmarks.campaign.forking import Died, Overran, forked
from benchmarks.campaign.mutants import generate
from benchmarks.campaign.subjects import ROOT, Subject
from benchmarks.campaign.trials import claim_about
from verifier.common.result import Result
from verifier.engine import decide
from verifier.frontend.execution.models import ordering
from verifier.kernel.proving.prover import Prover
from verifier.kernel.reductions.seats import each_bidder

RUNS = 400
SINGLE_SLOT = Subject("mechanisms/single_slot.py", {}, sizes=((2, 1),))


def campaign(folder, *arguments):
    command = [sys.executable, "-m", "benchmarks.campaign", "--keep", folder, *arguments]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return ledger.read(folder / "seed-0.jsonl")


@pytest.mark.slow
def test_a_slice_of_the_campaign(tmp_path):
    records = campaign(tmp_path, "--programs", "24", "--mutants", "6", "--crowds", "2", "--unbounded", "2")
    found = [record.finding for record in records if record.finding]
    assert len(found) == 34 and not set(found) & set(FAILURES)
    assert found.count(Finding.PROVED) >= 8 and found.count(Finding.REFUTED) >= 8


@pytest.mark.slow
def test_a_run_resumes_where_it_stopped(tmp_path):
    first = campaign(tmp_path, "--programs", "1")
    second = campaign(tmp_path, "--programs", "2")
    assert second[0] == first[0] and [record.number for record in second] == [0, 1]


def test_every_generated_program_is_python_and_few_repeat():
    trials = [make(0, number) for make in (programs.program, programs.crowd) for number in range(300)]
    for trial in trials:
        compile(trial.files[trial.target], trial.target, "exec")
    assert len({trial.digest for trial in trials}) > 580


@pytest.mark.slow
def test_a_child_that_spins_or_raises_is_reported():
    with pytest.raises(Overran):
        forked(lambda: any(number < 0 for number in count()), 1)
    with pytest.raises(Died, match="ZeroDivisionError"):
        forked(lambda: 1 / 0, 1)


def second_price(tmp_path, step, **keywords):
    (tmp_path / "auction.py").write_text(
        "import decimal\n"
        "import numpy as np\n"
        "SEEN = {}\n"
        "def mechanism(bids, ctrs):\n"
        "    first, *others = sorted(range(len(bids)), key=lambda i: -bids[i])\n"
        "    top, price = bids[first], bids[others[0]] if others else 0\n"
        f"    {step}\n"
        "    slots, payments = [None] * len(bids), [0] * len(bids)\n"
        "    slots[first], payments[first] = 0, float(price) * ctrs[0]\n"
        "    return slots, payments\n"
    )
    usual = {"bidders": 2, "slots": 1, "utility": "quasilinear"}
    return claim_about(tmp_path / "auction.py", **usual | keywords)


@pytest.mark.parametrize(
    "step, finding",
    [
        ("pass", Finding.PROVED),
        ("price = (price + 1000.1) - 1000.1", Finding.PROVED),
        ("price = int(price * 100) / 100", Finding.ROUNDING),
        ("price = price // 0.01 * 0.01", Finding.ROUNDING),
        ("price = price if 0.7 + 0.2 + 0.1 == 1 else top", Finding.ROUNDING),
        ("price = np.float32(price)", Finding.ROUNDING),
        ("assert 0.7 + 0.2 + 0.1 == 1", Finding.WRONG_PROOF),
        ("price = price if isinstance(price, decimal.Decimal) else top", Finding.WRONG_PROOF),
        ("price = top if price == 37 else price", Finding.WRONG_PROOF),
        ("price = SEEN.setdefault(first, price)", Finding.WRONG_PROOF),
        ("with decimal.localcontext(prec=2): price = +decimal.Decimal(str(price))", Finding.WRONG_PROOF),
        ("price = np.array([round(price * 100)]).astype(np.int16)[0] / 100", Finding.WRONG_PROOF),
    ],
)
def test_the_unchanged_code_tells_a_wrong_proof_from_rounding(step, finding, tmp_path):
    forged = Result(claim=second_price(tmp_path, step, tick="0.01"), verdict="proved")
    assert findings.on_floats(forged, 3000)[0] == finding


@pytest.mark.parametrize(
    "condition",
    ["len(bids) == 77", "len(bids) > 300", "first == 299", "sum(bid > 2 for bid in bids) > 30"],
)
def test_a_fault_of_large_markets_spoils_a_proof_for_every_size(condition, tmp_path):
    claim = second_price(tmp_path, f"price = top if {condition} else price", bidders="any")
    assert sizes.at_every_size(Result(claim=claim, verdict="proved"))[0] == Finding.WRONG_PROOF


@pytest.mark.slow
def test_the_analysis_by_bidder_finds_what_the_search_misses(tmp_path):
    claim = second_price(tmp_path, "price = top if price == 1.2345 else price", bidders="any")
    finding, evidence = sizes.at_every_size(Result(claim=claim, verdict="proved"))
    assert finding == Finding.WRONG_PROOF and evidence.startswith("refuted at 2 bidders")


def finding_of(claim):
    return findings.on_fractions(decide(claim), RUNS)[0]


def plant_unstable_sort(patch):
    stable = ordering.order_of
    patch.setattr(ordering, "order_of", lambda keys, reverse: (x := stable(keys, not reverse)) and x[::-1])


def plant_skipped_bidder(patch):
    patch.setattr(Prover, "_seats", lambda self: each_bidder(self.market)[:-1])


@pytest.mark.slow
@pytest.mark.parametrize(
    "plant, kind", [(plant_unstable_sort, "tie order"), (plant_skipped_bidder, "dropped term")]
)
def test_with_no_cross_check_a_fault_in_the_engine_shows_as_a_wrong_proof(plant, kind, tmp_path, monkeypatch):
    claims = (mutant.claim for mutant in generate([SINGLE_SLOT], 0, tmp_path) if mutant.kind == kind)
    with monkeypatch.context() as patch:
        patch.setattr("verifier.engine.witnessed", lambda decision, solver: decision.result)
        plant(patch)
        caught = next(claim for claim in claims if finding_of(claim) == Finding.WRONG_PROOF)
    assert finding_of(caught) == Finding.REFUTED


@pytest.mark.parametrize(
    "target, keywords",
    [
        ("vcg", {"slots": 1}),
        ("gsp", {"slots": 2, "utility": "quasilinear", "ties": "exclude"}),
        ("public-allowance-printed", {"slots": 2, "params": {"epsilon": 1}}),
        ("public-allowance", {"slots": 2, "misreport": "allowance"}),
        ("single-slot-printed", {"slots": 1}),
        ("large-market-blind", {"slots": 2}),
        ("large-market", {"slots": 2, "property": "allowance-independent"}),
        ("vcg", {"slots": 2, "property": "unit-price"}),
        ("single-slot", {"slots": 1, "property": "welfare", "ratio": "1"}),
        ("tests/cases/malformed.py:crashes", {"slots": 1}),
    ],
)
def test_the_search_exposes_a_proof_of_what_is_known_to_be_false(target, keywords):
    result = Result(claim=claim_about(target, **keywords), verdict="proved")
    assert findings.on_fractions(result, 30_000)[0] == Finding.WRONG_PROOF


def test_a_counterexample_that_does_not_hold_is_reported():
    result = decide(claim_about("gsp", slots=2, utility="quasilinear"))
    case = result.counterexample
    assert findings.on_fractions(result)[0] == Finding.REFUTED
    for change in (
        {"report": replace(case.report, bid=case.values[case.bidder])},
        {"ctrs": tuple(ctr / case.ctrs[0] * 2 for ctr in case.ctrs)},
        {"allowances": (Fraction(1),) * 3},
        {"kind": "crash"},
    ):
        forged = replace(result, counterexample=replace(case, **change))
        assert findings.on_fractions(forged)[0] == Finding.WRONG_COUNTEREXAMPLE, change
