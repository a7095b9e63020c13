"""Whole claims about code whose verdict turns on NumPy's types, on an open order, or on its generators."""

from fractions import Fraction
from textwrap import indent

import pytest
from differential import saved, verdict

from verifier.engine import analysed
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import ReachesOutside, Unsupported
from verifier.search.ladder import FEW_BIDDERS

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

TEMPLATE = """import copy, random
import numpy as np
{top}
def mechanism(bids, ctrs, rng):
    b, n = np.array(bids), len(bids)
    winner, price = b.argmax(), np.sort(b)[-2]
{body}
    slots, payments = [None] * n, [0] * n
    slots[winner], payments[winner] = 0, price * ctrs[0]
    return slots, payments
"""
FIRST_LINE = 7
TWINS = "A, B = random.Random(1), random.Random(1)"
TWO_CLASSES = "A, B = np.random.default_rng(7), np.random.RandomState(np.random.PCG64(7))"


def auction(folder, body, top=""):
    return saved(folder, TEMPLATE.format(top=top, body=indent(body, "    ")))


@pytest.mark.parametrize(
    "body",
    [
        "winner, second = np.argsort(-b)[:2]; price = b[second]",
        "winner = np.argsort(b)[-1]",
        "price = b[np.argsort(b)[-2]]",
        "winner, price = np.argsort(-b)[0], b[np.argsort(-b)[1]]",
        "winner, second = np.argpartition(-b, 1)[:2]; price = b[second]",
        "price = np.partition(b, -2)[-2]",
        "winner, second = np.argsort(-2 * b - 1)[:2]; price = b[second]",
    ],
)
def test_second_price_is_proved_for_every_order_of_ties_in_one_argument(tmp_path, body):
    # Larger markets go by columns, which have tests of their own.
    claim = Claim(mechanism=auction(tmp_path, body), slots=1, bidders=FEW_BIDDERS, utility="quasilinear")
    result = analysed(claim)
    assert result.verdict == "proved" and "all bidders at once" in result.proof.route


@pytest.mark.slow
@pytest.mark.parametrize(
    "body",
    [
        # She pays the least bid that wins if the lower index wins a tie.
        "winner, second = np.argsort(-b)[:2]; price = b[second] + int(second < winner)",
        "winner, second = np.argpartition(-b, 0)[:2]; price = b[second]",
    ],
)
def test_a_rule_that_leans_on_an_open_order_is_not_proved(tmp_path, body):
    claim = Claim(
        mechanism=auction(tmp_path, body), slots=1, bidders=3, utility="quasilinear", tick=Fraction(1)
    )
    result = analysed(claim)
    assert result.verdict == "refuted" or f"auction.py:{FIRST_LINE}" in result.message


@pytest.mark.slow
def test_the_order_of_her_rivals_may_change_with_her_bid(tmp_path):
    source = """import numpy as np
def mechanism(bids, ctrs):
    order = np.argsort(bids, kind={kind!r}).tolist()
    rivals_tie = bids[1] == bids[2]
    return [None] * 3, [-1 if rivals_tie and order.index(1) < order.index(2) else 0, 0, 0]
"""
    assert verdict(saved(tmp_path, source.format(kind="stable"))) == "proved"
    assert verdict(saved(tmp_path, source.format(kind=None), "open.py")) in ("unknown", "misreport")


@pytest.mark.slow
def test_the_same_rule_is_proved_with_a_stable_sort(tmp_path):
    body = "winner, second = np.argsort(-b, kind='stable')[:2]; price = b[second] + int(second < winner)"
    assert verdict(auction(tmp_path, body), tick=Fraction(1)) == "proved"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("top", "body", "expected"),
    [
        ("", "price = price.round(2)", "misreport overcharge"),
        ("", "whole = np.zeros(n, dtype=int); whole[winner] = price; price = whole[winner]", "misreport"),
        ("", "price += (np.uint8(winner) - np.uint8(1) > 200)", "misreport overcharge"),
        ("", "price += ((b[0] > 0) + (b[1] > 0)) - 1", "proved"),
        ("", "price = min(price, 1 / (b[0] - b[0]))", "proved"),
        ("", "with np.errstate(divide='raise'): 1 / (b - b[::-1] + np.eye(3)[1])", "crash"),
        ("np.seterr(all='raise')", "1 / (b[0] - b[1])", "crash"),
        ("", "np.seterr(divide='ignore'); 1 / (b[0] - b[1])", "proved"),
        ("", "np.array([2]) ** (winner - 1)", "crash"),
        ("", "price = np.sort(b.astype(np.float32))[-2]", "proved"),
        ("", "np.random.default_rng().choice(n, p=(b >= 1) / (b >= 1).sum())", "crash"),
        ("", "views = np.random.poisson(100 * b); noise = rng.gauss(price, 1) + views.sum()", "proved"),
        ("", "np.random.default_rng().normal(0, price - 1)", "crash"),
        ("", "np.random.default_rng(7).binomial(1000, b / b.sum())", "proved"),
        ("from scipy import stats", "stats.norm.rvs(size=2); price *= 2 * stats.norm.cdf(0)", "proved"),
        (TWINS, "price += A.randrange(3) - B.randrange(3)", "proved"),
        ("random.seed(3); B = random.Random(3)", "price += random.random() - B.random()", "proved"),
        ("np.random.seed(3); B = np.random.RandomState(3)", "price += np.random.rand() - B.rand()", "proved"),
        ("", "price += abs(copy.deepcopy(rng).random() - rng.random())", "proved"),
        ("", "price += abs(rng.random() - rng.random())", "misreport overcharge"),
    ],
)
def test_the_verdict_is_that_of_the_real_numpy(tmp_path, top, body, expected):
    assert verdict(auction(tmp_path, body, top)) in expected.split()


@pytest.mark.slow
def test_twins_are_not_independent_on_average(tmp_path):
    body = "price += (2 * A.randrange(2) - 1) * (2 * B.randrange(2) - 1)"
    claim = {"randomness": "expectation", "property": "individually-rational"}
    assert verdict(auction(tmp_path, body, TWINS), **claim) == "overcharge"
    assert verdict(auction(tmp_path, body, TWINS.replace("1)", "2)", 1)), **claim) == "proved"


@pytest.mark.parametrize(
    ("top", "body", "way_out"),
    [
        ("", "np.linalg.norm(b)", "--search"),
        ("", "np.log(b)", "round_down"),
        ("", "np.ma.masked_less(b, 1)", "np.where"),
        ("", "np.nditer(b)", "ndenumerate"),
        ("", "b.flat = 0", "assign to [...]"),
        ("RATES = np.ones(2)", "RATES.shape = (1, 2)", "Create it inside"),
        ("", "np.random.default_rng().choice(3, 2, replace=False, shuffle=False)", "Leave `shuffle` out"),
        ("", "np.percentile(np.where(b > 1, 100, -100).astype(np.int8), 25)", "astype(float)"),
        ("", "b.astype(np.int32)", "--max-value"),
        ("", "b.astype(np.float16)", "float32"),
        ("", "np.seterr(all='raise')", "errstate"),
        ("", "np.arange(3).view(np.uint64)", "slices"),
        ("", "price += np.random.normal()", "normal()"),
        ("", "np.random.default_rng(int(price))", "`rng`"),
        ("", "copy.copy(rng).random(); rng.choice(bids)", "a seed of its own"),
        (TWINS, "A.random(); B.random(); A.random()", "a seed of its own"),
        (
            "A = random.Random(7); B = np.random.RandomState([7])",
            "A.random(); B.random()",
            "a seed of its own",
        ),
        (f"{TWINS}; A.random()", "A.random(); B.random(); B.random()", "a seed of its own"),
        (TWO_CLASSES, "A.choice(3); B.choice(3)", "a seed of its own"),
        ("FRESH = random.Random(1)", "copy.copy(FRESH).random(); FRESH.getstate()", "a seed of its own"),
    ],
)
def test_a_refusal_gives_a_way_out_in_the_users_terms(tmp_path, top, body, way_out):
    with pytest.raises(Unsupported) as refusal:
        verdict(auction(tmp_path, body, top))
    message = refusal.value.message
    assert way_out in message and not any(word in message for word in ("Sym", "dtype('O')", "Array"))


def test_code_that_writes_a_file_is_never_searched(tmp_path):
    with pytest.raises(ReachesOutside):
        verdict(auction(tmp_path, f"np.save({str(tmp_path / 'bids')!r}, np.ones(2))"))
    assert not (tmp_path / "bids.npy").exists()


@pytest.mark.slow
def test_vcg_by_some_optimal_assignment_is_proved_and_pay_your_bid_is_not(tmp_path):
    source = """import numpy as np
from scipy.optimize import linear_sum_assignment
def mechanism(bids, ctrs):
    worth = np.outer(bids, ctrs)
    rows, columns = linear_sum_assignment(-worth)
    slots, payments = [None] * len(bids), [0] * len(bids)
    for i, j in zip(rows, columns):
        rest = np.delete(worth, i, axis=0)
        alone = rest[linear_sum_assignment(rest, maximize=True)].sum()
        slots[i], payments[i] = j, alone - worth[rows, columns].sum() + worth[i, j]
    return slots, payments
"""
    assert verdict(saved(tmp_path, source), slots=2) == "proved"
    source = source.replace("alone - worth[rows, columns].sum() + ", "")
    assert verdict(saved(tmp_path, source, "first_price.py"), slots=2) == "misreport"
