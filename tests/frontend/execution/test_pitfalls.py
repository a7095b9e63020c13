"""Where a wrong "proved" would come from. No counterexample would show it, so these tests must."""

import dataclasses

import pytest
from differential import PROGRAMS, functions_in, saved, verdict

from verifier.engine import analysed
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.kernel.smt.oracle import Answer

PITFALLS = functions_in(PROGRAMS / "pitfalls.py")


@pytest.mark.parametrize("name", PITFALLS)
def test_an_untruthful_auction_is_refuted(name):
    malfunction = name.partition("_")[0]
    kinds = [malfunction] if malfunction in ("crash", "infeasible") else ["misreport", "overcharge"]
    assert verdict(PITFALLS[name], ctrs=(1,)) in kinds


def test_an_entry_that_is_left_unset_proves_nothing(tmp_path):
    source = "import numpy\ndef mechanism(bids):\n    return [None] * len(bids), numpy.empty(len(bids))"
    with pytest.raises(InputError, match="left unset"):
        verdict(saved(tmp_path, source))


def test_their_common_core_is_truthful():
    core = dataclasses.replace(PITFALLS["hashing"], function="_second_price")
    assert verdict(core, params={"unless": 0}) == "proved"


def test_a_solver_that_gives_up_proves_nothing():
    class GivesUp:
        name = "none"

        def check(self, script, effort, deadline, with_model):
            return Answer("unknown", {})

    claim = Claim(mechanism=PITFALLS["one_rare_path"], slots=1, bidders=3, utility="quasilinear")
    assert analysed(claim, solver=GivesUp()).verdict in ("unknown", "refuted")
