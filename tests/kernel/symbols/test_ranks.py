"""What is shared between ranks is what each rank would have got by itself."""

import random

import pytest

from verifier.kernel import terms
from verifier.kernel.smt.lowering import lower_linearly
from verifier.kernel.smt.oracle import Oracle, Question
from verifier.kernel.smt.z3_solver import Z3
from verifier.kernel.symbols.amounts import read
from verifier.kernel.symbols.counting import assuming, at_most, tidy
from verifier.kernel.symbols.orders import everyone, has_place, place, position
from verifier.kernel.symbols.ranks import at_each_rank, given_to_one_index, renumbered
from verifier.kernel.symbols.seat import FromHerSeat, Standing
from verifier.kernel.symbols.table import HER, SOMEONE, Size, named, same
from verifier.kernel.terms import Evaluator, equal, ite

SIZE = named(Size(1, None))
BY_BID = everyone(SIZE).by(lambda j: [-read("bids", j)])
HERS = {"bids": terms.variable("bid", 0)}


def bid_at(rank):
    return read("bids", place(BY_BID, rank))


def holds(someone, rank):
    return has_place(BY_BID, rank) & same(someone, place(BY_BID, rank))


def test_each_rank_gets_what_its_own_seat_gives():
    payment, below = terms.ZERO, terms.ZERO
    for rank in reversed(range(7)):
        below = ite(has_place(BY_BID, rank + 1), below + bid_at(rank + 1), 0)
        payment = ite(holds(HER, rank), below + bid_at(2), payment)
    outcome = [payment, position(BY_BID, HER) * bid_at(5)]
    seats = [FromHerSeat(HERS, {}, Standing(BY_BID, rank)) for rank in range(8)]
    assert list(at_each_rank(outcome, seats[0], range(8))) == [list(map(seat, outcome)) for seat in seats]


@pytest.mark.parametrize(
    ("slot", "safe"),
    [
        (ite(holds(SOMEONE, 0), 0, ite(holds(SOMEONE, 1), 1, 2)), {0, 1}),
        (ite(holds(SOMEONE, 0), 0, ite(holds(SOMEONE, 1), 0, 2)), set()),
        (ite(holds(SOMEONE, 0) | (read("bids", SOMEONE) > 1), 0, 1), set()),
        (ite(holds(SOMEONE, 0), 0, position(BY_BID, SOMEONE)), set()),
        (ite(same(SOMEONE, place(BY_BID.where(lambda j: j >= SOMEONE), 0)), 0, 1), set()),
        (terms.ZERO, set()),
    ],
)
def test_a_slot_is_safe_only_under_one_index_that_all_share(slot, safe):
    assert given_to_one_index(slot) == safe


def test_goals_that_differ_in_their_rank_give_one_script():
    goals = (
        has_place(BY_BID, r) & ~has_place(BY_BID, r + 2) & (bid_at(r) < bid_at(r + 1)) for r in range(1, 9)
    )
    assert len({lower_linearly(renumbered(goal), (), exact=False) for goal in goals}) == 1


@pytest.mark.parametrize(
    "possible",
    [(SIZE > 7) & (SIZE < 9), (SIZE > 7) & equal(bid_at(0), SIZE) & (bid_at(0) < 9) & (bid_at(0) > 7)],
)
def test_renumbering_loses_no_model(possible):
    assert not Oracle(Z3(), 60).impossible(Question("", renumbered(possible & (SIZE <= 8))))


def test_a_count_that_is_used_as_a_number_keeps_its_bounds():
    assert not Oracle(Z3(), 60).impossible(
        Question("", renumbered((SIZE <= 8) & (SIZE * bid_at(0) > 7) & equal(bid_at(0), 1)))
    )


def test_assuming_a_size_changes_no_value_at_that_size():
    rng, amount = random.Random(0), terms.variable("x")
    for step in range(40):
        amount = ite(at_most(SIZE, rng.randint(1, 8)), amount + step, rng.choice([2 * amount, terms.ONE]))
        low = rng.randint(1, 8)
        high = low + rng.choice([0, 1, 100])
        folded = assuming(tidy((low <= SIZE) & (high >= SIZE)))(amount)
        for size in {low, min(high, 9)}:
            value = Evaluator({SIZE: size, terms.variable("x"): 3})
            assert value(folded) == value(amount)
        assert low < high or not folded.free & SIZE.free
