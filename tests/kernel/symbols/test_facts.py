"""What the solver is told about symbols is true in concrete auctions."""

import random
from fractions import Fraction
from pathlib import Path

import pytest
from examples import claim

from verifier.common.simple_inputs import simple_ctrs
from verifier.kernel import terms
from verifier.kernel.model.columns import Columns
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.smt.z3_solver import Z3
from verifier.kernel.symbols.evaluation import SymbolEvaluator
from verifier.kernel.symbols.rules import moving
from verifier.kernel.symbols.seat import FromHerSeat
from verifier.kernel.symbols.table import HER, SOMEONE
from verifier.search.analysis import Analysis

SIZES = Path(__file__).parents[2] / "sizes"
TARGETS = [
    "idioms.py:filtered",
    "idioms.py:best_again",
    "idioms.py:counted",
    "idioms.py:left_out",
    "spellings.py:by_rank",
    "spellings.py:posted_until_sold_out",
    "spellings.py:rebated_by_the_others",
    "twins.py:every_fiftieth_pays_a_fee",
]


@pytest.fixture(params=TARGETS, scope="module")
def problem(request):
    ours = claim(mechanism=str(SIZES / request.param), utility="quasilinear", bidders="any")
    return Analysis(ours, Oracle(Z3(), 240), columns=Columns(ours)).problem


def auctions(problem):
    """Few levels, so that bids tie with each other and with the floor."""
    rng = random.Random(0)
    for _ in range(40):
        bids = [Fraction(rng.randint(1, 6), 4) for _ in range(rng.randint(1, 6))]
        her = rng.randrange(len(bids))
        constants = simple_ctrs(problem.market) | {problem.columns.hers["bids"]: bids[her]}
        yield SymbolEvaluator({"bids": bids}, constants), {HER: her, SOMEONE: rng.randrange(len(bids))}


def her_outcome(problem):
    trace = problem.trace()
    return list(map(moving(SOMEONE, HER), (*trace.slots, *trace.payments)))


def test_her_seat_changes_no_value(problem):
    outcome = her_outcome(problem)
    seated = list(map(FromHerSeat(problem.columns.hers, {}), outcome))
    assert seated != outcome
    for reading, indices in auctions(problem):
        assert reading.values(seated, indices) == reading.values(outcome, indices)


def test_every_fact_is_true(problem):
    trace = problem.trace()
    hers = list(map(FromHerSeat(problem.columns.hers, {}), her_outcome(problem)))
    about = terms.total([*trace.slots, *trace.payments, *hers]) >= -1000
    facts = problem.columns.facts.full(about)
    assert len(terms.conjuncts(facts)) > 3
    for reading, indices in auctions(problem):
        assert reading.values([facts], indices) == [True]
