"""The quick way to run one auction gives what the usual way gives, or leaves the auction to it."""

from fractions import Fraction

import pytest
from command_line import SECOND_PRICE
from examples import claim, written

from verifier.common.result import Auction
from verifier.search.real import large_auction
from verifier.search.runner import Runner

BIDS = tuple(Fraction(cents, 100) for cents in (29, 7, 290, 29, 113, 5, 57, 290))
CTRS = (Fraction(7, 10), Fraction(1, 3))
AUCTION = Auction(ctrs=CTRS, bids=BIDS, allowances=(Fraction(0),) * 8, qualities=None, inputs={}, params={})


@pytest.mark.parametrize("name", ["vcg", "uniform-price", "large-market"])
def test_it_gives_the_exact_outcome_of_the_seed(name):
    ours = claim(mechanism=name, bidders=8)
    for seed in range(3):
        assert large_auction.outcome(ours, AUCTION, seed) == Runner(ours).run(**AUCTION, seed=seed)


@pytest.mark.parametrize(
    "price", ["rng.choice(bids)", "__import__('copy').deepcopy(rng).random()", "int(bids[0] * 100)", "1 / 0"]
)
def test_other_draws_and_what_floats_change_are_left_to_the_usual_way(price, tmp_path):
    source = SECOND_PRICE.replace("ctrs):", "ctrs, rng):").replace("bids[order[1]]", price)
    assert (
        large_auction.outcome(claim(mechanism=str(written(tmp_path, source)), bidders=8), AUCTION, 0) is None
    )
