"""A set may be read in any order, unless it holds small whole numbers."""

import pytest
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
