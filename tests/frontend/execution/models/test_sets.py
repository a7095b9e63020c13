"""A set may be read in any order, unless it holds small whole numbers."""

from dataclasses import replace

import pytest
from differential import saved, verdict
from ordinary import cases, outcome

TABLE = """
== proved the order does not matter
--
price = min(x for x in {price, 2 * top})
== proved any tied name may win
--
named = dict(zip("abc", bids))
winner = "abc".index(max(set(named), key=named.get))
== proved small whole numbers are in order
--
price = price if list({2, 0, 1}) == [0, 1, 2] else top
== crash it changes during the loop
--
for name in (names := {"a", "b"}):
    names.remove(name)
"""


@pytest.mark.parametrize(("expected", "body"), cases(TABLE))
def test_the_order_of_a_set_is_open(tmp_path, expected, body):
    found = outcome(tmp_path, body)
    assert found.startswith(expected), found


@pytest.mark.parametrize("members", ["0.1, 0.7", "'a', 'b'", "8, 0"])
@pytest.mark.parametrize("end", ["min", "max"])
def test_a_rule_that_leans_on_the_order_is_not_proved(tmp_path, members, end):
    first = "set(members).pop()" if "a" in members else "next(iter(members))"
    body = f"--\nmembers = {{{members}}}\nprice = top if top > 99 and {first} == {end}(members) else price"
    assert outcome(tmp_path, body) != "proved"


TWO_SETS = """
def run(bids, names, filled):
    offers = dict(zip(names, bids))
    best = max(set(filled), key=offers.get)
    return [0 if name == best else None for name in names], [0] * len(bids)

def mechanism(bids):
    return run(bids, "ab", "ab")

def renamed(bids):
    return run(bids, "AB", "AB")

def refilled(bids):
    return run(bids, "ab", "ba")
"""


@pytest.mark.parametrize("reference", ["renamed", "refilled"])
def test_two_sets_share_no_order(tmp_path, reference):
    target = saved(tmp_path, TWO_SETS)
    claim = {"bidders": 2, "property": "same-as", "reference": replace(target, function=reference)}
    assert verdict(target, **claim) in ("unknown", "difference")
