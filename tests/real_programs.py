"""Small programs for the tests of the real program, and claims about them."""

import textwrap

from verifier.options import claims

_SECOND_PRICE = """
import functools, math, random, sqlite3, sys
from decimal import Decimal
{header}

def mechanism(bids, ctrs{arguments}):
    first, second = sorted(range(len(bids)), key=lambda i: -bids[i])[:2]
    top, price = bids[first], bids[second]
{steps}
    slots, payments = [None] * len(bids), [0] * len(bids)
    slots[first], payments[first] = 0, price * ctrs[0]
    return slots, payments
"""


def second_price(steps="", header="", arguments=""):
    """The steps may change the winner, `first`, and her `price`."""
    steps = textwrap.indent(textwrap.dedent(steps), "    ")
    return _SECOND_PRICE.format(steps=steps, header=textwrap.dedent(header), arguments=arguments)


def claim_of(folder, source, **keywords):
    (folder / "auction.py").write_text(source)
    usual = {"mechanism": "auction.py:mechanism", "utility": "quasilinear", "slots": 1, "bidders": 3}
    (claim,) = claims.build(claims.read_keywords(usual | keywords, folder))
    return claim
