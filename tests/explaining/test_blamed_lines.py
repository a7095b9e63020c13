"""The lines at which two auctions part, and at which her payment is set."""

from pathlib import Path

import pytest
from command_line import FIRST_PRICE
from examples import CASES, case, claim_for

from verifier.explaining.parting import compare_paths
from verifier.explaining.pricing import price_line
from verifier.search.runner import Runner


def marked(mechanism, example):
    runner = Runner(claim_for(mechanism, example))
    prices = [price_line(runner, example, report) for report in (None, example.report)]
    places = [compare_paths(runner, example).parting, *prices]
    return [place and Path(place[0]).read_text().split("\n")[place[1] - 1].strip() for place in places]


def test_the_runs_part_where_the_ranking_differs():
    parting, truthful, _ = marked("vcg", case([4, 1, 3], 2, ctrs=[1, "1/2"]))
    assert parting.startswith("order = sorted(") and truthful.startswith("harm +=")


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


ADAPTER = """
from engine import clear

def mechanism(bids, ctrs):
    slots, payments = [None] * len(bids), [0] * len(bids)
    for slot, (winner, price) in enumerate(clear(bids, len(ctrs))):
        slots[winner] = slot
        payments[winner] = price * ctrs[slot]
    return slots, payments
"""
ENGINES = {
    "records": """
class Ad:
    def __init__(self, index, bid):
        self.index = index
        self.bid = bid

class Award:
    def __init__(self, ad, price):
        self.ad = ad
        self.price = price

def clear(bids, count):
    ads = sorted((Ad(i, bid) for i, bid in enumerate(bids)), key=lambda ad: -ad.bid)
    awards = []
    for rank in range(count):
        awards.append(Award(ads[rank], ads[rank + 1].bid))  # here
    return [(award.ad.index, award.price) for award in awards]
""",
    "a helper": """
def bump(bid):
    return bid * 1.1  # here

def clear(bids, count):
    order = sorted(range(len(bids)), key=lambda i: -bids[i])
    prices = {}
    for rank in range(count):
        prices[order[rank]] = bump(bids[order[rank + 1]])
    return list(prices.items())
""",
    "cents": """
def clear(bids, count):
    cents = [bid * 100 for bid in bids]
    order = sorted(range(len(bids)), key=lambda i: -cents[i])
    sold = []
    for rank in range(count):
        due = cents[order[rank + 1]] + 1  # here
        sold.append((order[rank], due / 100))
    return sold
""",
    "her own bid": """
def clear(bids, count):
    best = max(bids)
    winner = bids.index(best)
    cost = best  # here
    return [(winner, cost)]
""",
    "a nameless bid": """
def clear(bids, count):
    order = sorted(range(len(bids)), key=lambda i: -bids[i])
    below = bids[order[1]]  # here
    return [(order[0], below)]
""",
}


@pytest.mark.parametrize("engine", ENGINES)
def test_the_price_is_followed_from_the_adapter_to_where_it_is_computed(tmp_path, engine):
    (tmp_path / "engine.py").write_text(ENGINES[engine])
    (tmp_path / "adapter.py").write_text(ADAPTER)
    assert marked(tmp_path / "adapter.py", case([4, 1, 3], 2))[1].endswith("# here")
