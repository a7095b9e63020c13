"""A function that reads an input out of **kwargs gets it, and one that only forwards them keeps working."""

import textwrap

import pytest

from verifier import engine
from verifier.options import claims

PRICES = """
def plain(bids, ctrs, reserve=0):
    first, second = sorted(range(len(bids)), key=lambda i: -bids[i])[:2]
    slots, payments = [None] * len(bids), [0] * len(bids)
    slots[first], payments[first] = 0, bids[second] * ctrs[0]
    return slots, payments

def cap(outcome, limits):
    slots, payments = outcome
    return slots, list(map(min, payments, limits)) if limits else payments
"""
CAPPED = "def capped(bids, ctrs, allowances=None):\n    return cap(plain(bids, ctrs), allowances)\n"

READS = {
    "get": "return cap(plain(bids, ctrs), more.get('allowances'))",
    "pop, then forward": "x = more.pop('allowances', None)\nreturn cap(plain(bids, ctrs, **more), x)",
    "a computed key": "return cap(plain(bids, ctrs), more.get('allow' + 'ances'))",
    "a loop": "return cap(plain(bids, ctrs), next((x for k, x in more.items() if k[0] == 'a'), None))",
    "forward to a reader": "return capped(bids, ctrs, **more)",
    "forward to a later import": "import later\nreturn later.capped(bids, ctrs, **more)",
}
IGNORES = {
    "unused": "return plain(bids, ctrs)",
    "forward": "return plain(bids, ctrs, **more)",
    "forward beside a reader": "assert capped\nreturn plain(bids, ctrs, **more)",
    "reject": "more.pop('reserve', 0)\nif more:\n    raise ValueError(more)\nreturn plain(bids, ctrs)",
    "fall back": "try:\n    return plain(bids, ctrs, **more)\nexcept TypeError:\n    return [], []",
}


def verdict(folder, body):
    (folder / "later.py").write_text(PRICES + CAPPED)
    mechanism = f"def mechanism(bids, ctrs, **more):\n{textwrap.indent(body, '    ')}\n"
    beside = CAPPED if "capped" in body and "later" not in body else ""
    (folder / "auction.py").write_text(PRICES + beside + mechanism)
    keywords = {"mechanism": "auction.py", "slots": 1, "utility": "quasilinear"}
    result = engine.decide(*claims.build(claims.read_keywords(keywords, folder)))
    return result.counterexample.kind if result.counterexample else result.verdict


@pytest.mark.parametrize("name", READS)
def test_a_cap_by_the_reported_allowance_is_seen(name, tmp_path):
    assert verdict(tmp_path, READS[name]) == "misreport"


@pytest.mark.parametrize("name", IGNORES)
def test_code_that_reads_no_input_from_them_is_proved(name, tmp_path):
    assert verdict(tmp_path, IGNORES[name]) == "proved"
