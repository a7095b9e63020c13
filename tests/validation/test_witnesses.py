"""Each witness on its own, given a claim that is false or a model that is wrong."""

import math

import pytest
from real_programs import claim_of, second_price

from verifier import engine
from verifier.frontend.execution import models
from verifier.search.real import searching
from verifier.search.real.estimating import Estimator
from verifier.search.real.program import RealProgram
from verifier.validation import counters
from verifier.validation.falsifying import falsify

ANY_NUMBER = """
def mechanism(bids, ctrs):
    top = max(range(len(bids)), key=lambda i: bids[i])
    price = max((bid for i, bid in enumerate(bids) if i != top), default=0)
    if {}:
        price = bids[top] + 1
    everyone = range(len(bids))
    return [0 if i == top else None for i in everyone], [price * ctrs[0] if i == top else 0 for i in everyone]
"""


@pytest.fixture(autouse=True)
def brief_search_after_an_error(monkeypatch):
    monkeypatch.setattr(searching.Fuzzer, "budget", lambda self: 0)


def falsified(folder, source, **keywords):
    return falsify(RealProgram(claim_of(folder, source, **keywords)))


@pytest.mark.slow
def test_the_search_agrees_with_a_true_claim_and_repeats(tmp_path):
    finding = falsified(tmp_path, second_price())
    assert finding.agrees and finding.note is None and finding.auctions > 1000
    assert falsified(tmp_path, second_price()) == finding


@pytest.mark.parametrize(
    ("condition", "keywords"),
    [
        ("len(bids) == 1", {}),
        ("len(bids) > 70 * len(ctrs)", {"slots": 3}),
        ("len(bids) ** 2 > 5 ** 6", {}),
        ("len(bids) > 1 and price == bids[top]", {}),
        ("not all(bids)", {"min_bid": 0}),
        ("bids[top] > 4 ** 11", {}),
    ],
)
def test_the_search_meets_sizes_ties_and_extreme_bids(tmp_path, condition, keywords):
    finding = falsified(tmp_path, ANY_NUMBER.format(condition), bidders="any", **keywords)
    assert finding.counterexample.kind == "overcharge"


@pytest.mark.parametrize(
    ("steps", "keywords", "kind"),
    [
        ("price = (top + price) / 2", {}, "misreport"),
        ("price = -price", {"property": "no-deficit"}, "deficit"),
        ("first = second", {"property": "welfare", "ratio": "1"}, "welfare"),
        ("", {"property": "collusion-proof"}, "collusion"),
    ],
)
def test_the_search_knows_each_shape_of_property(tmp_path, steps, keywords, kind):
    assert falsified(tmp_path, second_price(steps), **keywords).counterexample.kind == kind


@pytest.mark.parametrize(
    ("header", "steps"),
    [
        ("SEEN = []", "SEEN.append(top)\nprice = top if len(SEEN) > 10_000 else price"),
        ("import queue\nLOG = queue.Queue(4096)", "LOG.put_nowait(top)"),
    ],
)
def test_a_long_history_shows_state(tmp_path, header, steps):
    assert "auctions in one process" in falsified(tmp_path, second_price(steps, header)).error


@pytest.mark.slow
def test_a_search_that_cannot_judge_says_so(tmp_path, monkeypatch):
    lottery = second_price("price = price if random.random() < 0.5 else price")
    with monkeypatch.context() as patch:
        patch.setattr(Estimator, "can_test", False)
        assert "average" in falsified(tmp_path, lottery, randomness="expectation").note
    (tmp_path / "own.py").write_text("def rare(values):\n    return values[0] == 7 * values[1] ** 3 + 0.37\n")
    assert "no input" in falsified(tmp_path, second_price(), assume="own.py:rare").note


def forced(folder, steps):
    header = "import itertools, time\nLOG, TICKS, START, HOOK = [], itertools.count(1), time.time(), None"
    program = RealProgram(claim_of(folder, second_price(f"LOG.append(top)\n{steps}", header)))
    return counters.force(program, list(program.generator().edges()))


@pytest.mark.parametrize(
    "steps",
    [
        "if len(LOG) % 10**7 == 0:\n    {}['price']",
        "due = not next(TICKS) & 0xFFFFFF\ndue and HOOK()",
        "price = top + 1 if next(TICKS) > 2**40 else price",
        "if time.time() - START > 3600:\n    HOOK.flush()",
        "assert len(LOG) < 10**8",
    ],
)
def test_a_test_that_will_turn_one_day_is_turned_now(tmp_path, steps):
    assert "a counter or the clock" in forced(tmp_path, steps).error


@pytest.mark.parametrize(
    "steps",
    [
        "assert len(LOG) > 0 and time.time() - START >= 0",
        "if len(LOG) % 10**7 == 0 and HOOK is not None:\n    HOOK()",
        "if len(LOG) > 10**7:\n    LOG.clear()",
        "while len(LOG) > 10**7:\n    del LOG[:1]",
        "if top > 10**10:\n    HOOK()",
    ],
)
def test_a_harmless_counter_is_left_alone(tmp_path, steps):
    assert forced(tmp_path, steps) == (None, [])


def test_a_crash_that_forcing_may_have_caused_is_only_noted(tmp_path):
    error, (note,) = forced(tmp_path, "if len(LOG) > 10**7:\n    oldest = LOG[-10**7]")
    assert error is None and "auction.py" in note


@pytest.mark.slow
def test_a_counter_does_not_hide_a_call_that_a_model_accepts(tmp_path, monkeypatch):
    monkeypatch.setitem(models._MODELS, id(math.copysign), lambda *_: 0)
    steps = "STATS['runs'] += 1\nif STATS['runs'] % 10**9 == 0:\n    math.copysign(1, 'sign')"
    result = engine.decide(claim_of(tmp_path, second_price(steps, "STATS = {'runs': 0}")))
    assert result.verdict == "error" and "TypeError" in result.message


OWN = """
import math
def assumption(values):
    return math.copysign(1, 0) > 0 or values[0] > values[1] + 3
def rare(values):
    return values[0] != 17 * values[1] + 0.3 or math.copysign(1, 0) > 0
def utility(value, clicks, payment):
    return math.copysign(2, 1) * (value * clicks - payment)
def clicks(slots, ctrs):
    return [0 if j is None else ctrs[j] * math.copysign(2, 1) for j in slots]
def reference(bids, ctrs):
    return [None] * len(bids), [math.copysign(1, 0)] * len(bids)
def has_a_reference(values, reference):
    return len(reference(values).slots) == len(values)
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("role", "keywords"),
    [
        ("assumption", {"assume": "own.py:assumption"}),
        ("assumption", {"assume": "own.py:rare"}),
        ("utility", {"utility": "own.py:utility"}),
        ("click model", {"clicks": "own.py:clicks", "property": "individually-rational"}),
        ("reference", {"reference": "own.py:reference", "property": "own.py:has_a_reference"}),
    ],
)
def test_a_function_that_is_modelled_wrongly_is_named_though_the_claim_holds(
    tmp_path, monkeypatch, role, keywords
):
    (tmp_path / "own.py").write_text(OWN)
    claim = claim_of(tmp_path, second_price(), **keywords)
    monkeypatch.setitem(models._MODELS, id(math.copysign), lambda a, b: b)
    result = engine.decide(claim)
    assert result.verdict == "error" and result.message.startswith(f"the {role} own.py")


@pytest.mark.slow
def test_an_unstable_sort_excuses_no_other_difference(tmp_path, monkeypatch):
    monkeypatch.setitem(models._MODELS, id(math.copysign), lambda a, b: b)
    source = (
        "import math\nimport numpy as np\n"
        "def mechanism(bids, ctrs):\n"
        "    top = np.argsort(-np.array(bids))[0]\n"
        "    slots, payments = [None] * len(bids), [0] * len(bids)\n"
        "    slots[top], payments[top] = 0, math.copysign(0, 1) * ctrs[0] * bids[top]\n"
        "    return slots, payments\n"
    )
    result = engine.decide(claim_of(tmp_path, source, bidders="any", property="individually-rational"))
    assert result.verdict == "error" and "models wrongly" in result.message


TIES = {
    "a descending unstable sort": "np.argsort(-np.array(bids))[0]",
    "an ascending heapsort": "np.argsort(np.array(bids), kind='heapsort')[-1]",
    "a shuffle": "max(shuffled(len(bids), rng), key=lambda i: bids[i])",
    "a choice": "rng.choice([i for i in range(len(bids)) if bids[i] == best])",
    "a sample": "rng.sample([i for i in range(len(bids)) if bids[i] == best], 1)[0]",
    "a permutation": "max(np.random.permutation(len(bids)), key=lambda i: bids[i])",
}


@pytest.mark.slow
@pytest.mark.parametrize("top", TIES.values(), ids=TIES)
def test_an_open_order_is_followed_exactly_in_a_large_market(tmp_path, top):
    source = (
        "import numpy as np\n"
        "def shuffled(n, rng):\n    turn = list(range(n))\n    rng.shuffle(turn)\n    return turn\n"
        "def mechanism(bids, ctrs, rng):\n"
        f"    best = max(bids)\n    top = {top}\n"
        "    slots, payments = [None] * len(bids), [0] * len(bids)\n"
        "    slots[top] = 0\n"
        "    return slots, payments\n"
    )
    claim = claim_of(tmp_path, source, bidders="60..inf", property="individually-rational")
    result = engine.analysed(claim)
    assert result.verdict == "proved" and result.compared >= 8, result.message
