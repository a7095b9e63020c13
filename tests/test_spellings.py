"""Common spellings of one auction get the same proof, and do not fork."""

import pytest
from differential import PROGRAMS, functions_in, traced, verdict

from verifier.proving.seats import seats

SPELLINGS = functions_in(PROGRAMS / "spellings.py")


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_spelling_is_proved_on_one_path_for_all_bidders_at_once(name):
    utility = "allowance" if "allowances" in name else "quasilinear"
    market, trace = traced(SPELLINGS[name], bidders=10, slots=4)
    assert (trace.paths, len(seats(market, trace))) == (1, 1)
    assert verdict(SPELLINGS[name], bidders=4, slots=2, utility=utility, misreport="value") == "proved"
