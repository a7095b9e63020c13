"""Only the kernel makes a theorem: faults planted around it lose a proof, and never make one."""

import ast
import dataclasses
from contextlib import suppress
from pathlib import Path

import pytest
from command_line import SECOND_PRICE

import verifier
from benchmarks.campaign.mutants import claim_about
from verifier import engine
from verifier.common.result import Result, Verdict
from verifier.common.simple_inputs import simple_input
from verifier.engine import driver, sizes
from verifier.kernel.errors import Undecided
from verifier.kernel.model.columns import Columns
from verifier.kernel.proving.prover import Prover
from verifier.kernel.proving.theorem import Theorem
from verifier.kernel.reductions import wellformed
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.smt.z3_solver import Z3
from verifier.search import ladder
from verifier.search.analysis import Analysis

SMALL = {"slots": 1, "utility": "quasilinear"}


@pytest.fixture(autouse=True)
def no_witnesses(monkeypatch):
    """They would catch these faults too, and hide whether the kernel does."""
    monkeypatch.setattr(engine, "witnessed", lambda decision, solver: decision.result)


def own(tmp_path, source, **keywords):
    (tmp_path / "auction.py").write_text(source)
    return claim_about(str(tmp_path / "auction.py"), **SMALL, **keywords)


def test_no_other_module_can_make_one():
    with pytest.raises(TypeError, match="only the kernel"):
        Theorem(object(), claim_about("gsp"), None)
    theorem = engine.analysed(claim_about("vcg", **SMALL)).theorem
    with pytest.raises(ValueError, match="key"):
        dataclasses.replace(theorem, claim=claim_about("gsp"))
    source = Path(verifier.__file__).parent
    holders = {file.parent for file in source.rglob("*.py") if "_KEY" in names_in(file)}
    assert holders == {source / "kernel" / "proving"}


def names_in(file):
    nodes = ast.walk(ast.parse(file.read_text(encoding="utf-8")))
    return {getattr(node, key, None) for node in nodes for key in ("id", "attr", "name")}


def test_a_result_cannot_say_more_than_its_theorem():
    result = engine.analysed(claim_about("vcg", bidders=2, **SMALL))
    with pytest.raises(ValueError, match="what its theorem says"):
        dataclasses.replace(result, claim=dataclasses.replace(result.claim, or_more=True))


def test_a_proof_that_stops_at_four_bidders_says_so(tmp_path, monkeypatch):
    source = SECOND_PRICE.replace("order[1]]", "order[0 if len(bids) > 50 else 1]]")
    monkeypatch.setattr(sizes, "Columns", lambda claim: Columns(claim, most=4))
    result = engine.analysed(own(tmp_path, source, bidders="2..inf"))
    assert (result.verdict, result.message) == ("unknown", "It is proved only for 2..4 bidders.")


def test_a_driver_that_skips_the_prover_proves_nothing(monkeypatch):
    def skipping(self, *_):
        return driver.Decision(Result(claim=self.analysis.claim, verdict=Verdict.PROVED))

    monkeypatch.setattr(driver.Driver, "prove", skipping)
    assert engine.analysed(claim_about("first-price", **SMALL)).verdict == "error"


@pytest.mark.parametrize("bidders", [2, "any"])
def test_a_tactic_that_claims_success_proves_nothing(monkeypatch, bidders):
    monkeypatch.setattr(ladder.Ladder, "settle", lambda *_, **__: None)
    monkeypatch.setattr(ladder.Ladder, "attempt", lambda *_: True)
    assert engine.analysed(claim_about("first-price", bidders=bidders, **SMALL)).verdict == "unknown"


def test_a_tactic_that_hides_an_error_proves_nothing(monkeypatch):
    class Hiding(ladder.Ladder):
        def settle(self, goals, subject):
            with suppress(ZeroDivisionError):
                super().settle(goals, subject)

    monkeypatch.setattr(wellformed, "goals", lambda *_: 1 / 0)
    problem = Analysis(claim_about("vcg", **SMALL), Oracle(Z3(), 60)).problem
    prover = Prover(problem, Oracle(Z3(), 60))
    with pytest.raises(Undecided, match="cut short"):
        prover.prove(Hiding(problem, prover.evidence), simple_input(problem.market))


def test_a_branch_that_was_wrongly_ruled_out_is_left_open(tmp_path, monkeypatch):
    source = SECOND_PRICE.replace("    return", "    if bids[0] == 1234.5:\n        return\n    return")
    monkeypatch.setattr(Analysis, "rules_out", lambda *_: True)
    result = engine.analysed(own(tmp_path, source, bidders=2))
    assert result.verdict == "unknown" and "a branch that the analysis left out" in result.message
