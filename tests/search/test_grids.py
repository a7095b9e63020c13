"""A counterexample that needs three rounded bids far apart on a fine grid of powers."""

import pytest
from real_programs import claim_of

from verifier import engine
from verifier.search import candidates

SOURCE = """
from verifier import round_down

def mechanism(bids, ctrs):
    low, middle, high = (round_down(bid, 1.01) for bid in bids)
    is_spread = 1000 * low < middle and 2.5 * middle < high < 2.53 * middle and bids[2] < high * 1.0001
    return [0, None, None], [2 * bids[0] * ctrs[0] if is_spread else 0, 0, 0]
"""


@pytest.mark.slow
def test_high_powers_are_chosen_one_at_a_time(tmp_path, monkeypatch):
    solve, efforts = candidates.solve, []

    def noting(*arguments, **options):
        efforts.append(options.get("effort"))
        return solve(*arguments, **options)

    monkeypatch.setattr(candidates, "solve", noting)
    result = engine.analysed(claim_of(tmp_path, SOURCE, property="individually-rational", ctrs=[1]))
    assert result.counterexample.kind == "overcharge" and not result.counterexample.real
    assert efforts.count(5) <= 2, "the question with a choice of high powers for every point was asked"
