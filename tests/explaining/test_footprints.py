"""The lines at which two auctions part, and at which her payment is set."""

from pathlib import Path

from command_line import FIRST_PRICE
from examples import CASES, case, claim_for

from verifier.explaining.footprints import footprints
from verifier.search.auctioneer import Auctioneer


def marked(mechanism, example):
    traced = footprints(Auctioneer(claim_for(mechanism, example)), example)
    places = [traced.parting, *traced.payments]
    return [place and Path(place[0]).read_text().split("\n")[place[1] - 1].strip() for place in places]


def test_the_runs_part_where_the_ranking_differs():
    parting, _, lying = marked("vcg", case([1, 1], 2, bidder=1))
    assert parting.startswith("order = sorted(") and lying.startswith("harm +=")


def test_the_runs_part_at_a_branch_and_the_payment_is_followed_into_other_files():
    parting, truthful, lying = marked(CASES / "needle.py", case([1234, 5, 3], "1234.5678"))
    assert parting.startswith("if 1234.5677") and lying == "payments[i] *= 0.999"
    assert truthful in (CASES / "textbook_vcg.py").read_text()


def test_the_runs_part_where_records_or_amounts_change_places():
    assert marked(CASES / "exchange.py", case([1, 2], 3))[0].startswith("self.ads.sort(")
    assert marked(f"{CASES}/malformed.py:sold_twice", case([1, 2], 3))[0].startswith("top, second = sorted(")


def test_runs_that_differ_only_in_amounts_do_not_part(tmp_path):
    (tmp_path / "first.py").write_text(FIRST_PRICE)
    payment = "payments[order[0]] = ctrs[0] * bids[order[0]]"
    assert marked(tmp_path / "first.py", case([3, 1], 2)) == [None, payment, payment]
