"""A certificate's model is anybody's text. No edit of it may get a false claim proved."""

from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

from benchmarks.campaign.mutants import claim_about
from verifier.certificates.deriving import columns_of
from verifier.common.simple_inputs import simple_input
from verifier.kernel.errors import InputError, Undecided
from verifier.kernel.model import text
from verifier.kernel.model.columns import Columns
from verifier.kernel.model.problem import Problem
from verifier.kernel.proving.designs import prove_none
from verifier.kernel.proving.lemmas import Derivation, prove_derivation
from verifier.kernel.proving.prover import Prover
from verifier.kernel.reductions.goals import Level
from verifier.kernel.reductions.mechanisms import Mechanisms
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.smt.z3_solver import Z3
from verifier.options import claims

ANY_SIZE = """
reads('mechanism', ['bids'])
n = Size(2, None)
someone = Index('someone', None)
j = Index('each0', None)
everyone = Order(n, Rule(j, [True, j]))
by_bid = Order(n, Rule(j, [True, -Read('bids', j), j]))
first = Read('bids', Place(by_bid, 0))
second = Read('bids', Place(by_bid, 1))
{more}
def mechanism_for_someone(bidders=[n]):
    slots = [{slot} if someone == Place(by_bid, 0) else 1]
    payments = [({price}) if someone == Place(by_bid, 0) else 0]
"""
TWO_BIDDERS = """
reads('mechanism', ['bids'])
def mechanism(bids=bid[0:2]):
    slots = [{slots}]
    payments = [{payments}]
"""
HALF = (
    "half = Carried(Loop(everyone, ['whole'], [1/2], Rule(j, [State(j, 0, 'whole')]), [0], [None]), 0, None)"
)


class EveryQuestion:
    """A forger's tactic: it asks whatever the kernel lets it."""

    def __init__(self, evidence):
        self.evidence = evidence

    def settle(self, goals, subject=""):
        for level in (Level.LOCAL, Level.EXACT):
            goals = list(self.evidence.ask(goals, level, 5, True))
        for goal in goals:
            if cases := self.evidence.cases(goal):
                self.settle(cases)

    attempt = exclude = settle


def prove(written, **keywords):
    claim = claim_about("vcg", **{"ctrs": "1", "utility": "quasilinear", "bidders": 2, **keywords})
    model = text.read(written)
    problem = Problem(claim, model, columns=columns_of(claim, model))
    prover = Prover(problem, Oracle(Z3(), 60))
    return prover.prove(EveryQuestion(prover.evidence), simple_input(problem.market))


def any_size(price, more="", slot="0", **keywords):
    return prove(ANY_SIZE.format(price=price, more=more, slot=slot), bidders="2..inf", **keywords)


def test_the_honest_models_are_told_apart():
    assert any_size("second").scope()["bidders"] == "2..inf"
    assert prove(TWO_BIDDERS.format(slots="0, 1", payments="0, 0")).proof
    with pytest.raises(Undecided, match="Left open: Any bidder at rank 0 gains"):
        any_size("first")


def test_a_draw_of_listed_bidders_is_no_input_of_a_market_of_any_size():
    with pytest.raises(Undecided, match="depends on draw"):
        any_size("first if draw[0] < 1/2 else second", randomness="expectation")


def test_a_loop_must_keep_a_whole_number_whole():
    with pytest.raises(Undecided, match="Left open"):
        any_size("first if half > 0 and half < 1 else second", HALF)


def test_an_index_must_be_whole():
    with pytest.raises(Undecided, match="Left open"):
        any_size("first if Read('bids', 1/2) + Read('bids', 0) > 0 else second")


@pytest.mark.parametrize("name", ["lie_bid", "bid#0"])
def test_an_index_cannot_take_the_name_of_a_report(name):
    with pytest.raises(InputError, match="letters and digits"):
        any_size("first", f"unused = Index({name!r}, None)", values="0..1")


@pytest.mark.parametrize("price", ["Read('bids', Index('anyone1', None))", "Read('budgets', someone)"])
def test_an_outcome_reads_only_what_an_auction_has(price):
    with pytest.raises(Undecided, match="which is no input"):
        any_size(price)


@pytest.mark.parametrize("slot", ["-1", "2", "1/2", "bid[0]"])
def test_a_slot_must_exist(slot):
    slots = f"{slot} if bid[1] < 1 else {slot} * 3, {slot}"
    with pytest.raises(Undecided, match="a slot does not exist"):
        prove(TWO_BIDDERS.format(slots=slots, payments="0, 0"), property="no-deficit")


def test_a_slot_must_exist_in_a_market_of_any_size():
    with pytest.raises(Undecided, match="a slot does not exist"):
        any_size("0", slot="-1", property="individually-rational")


def test_a_constant_slot_is_read_by_its_value():
    """Both of these spell 1, which is no slot. She pays for nothing."""
    written = TWO_BIDDERS.format(slots="1, sqrt(1/2) * sqrt(2)", payments="0, bid[1]")
    with pytest.raises(Undecided, match="loses nothing"):
        prove(written, property="individually-rational")
    with pytest.raises(InputError, match="a sort needs a variable"):
        prove(TWO_BIDDERS.format(slots="1, argsort([3, 2], [0, 1])[0]", payments="0, bid[1]"))


def test_an_outcome_has_an_entry_for_each_bidder_although_it_reads_no_bids():
    with pytest.raises(Undecided, match="wrong shape"):
        prove("def mechanism():\n    pass", property="no-deficit")


def earns_nothing(steps):
    """The false theorem that a bidder of value 1 or 2 cannot be made to pay."""
    keywords = {"design": True, "values": "one-of:1,2", "ctrs": "1", "bidders": 1, "utility": "quasilinear"}
    keywords |= {"maximize": "revenue", "prior": "uniform"}
    (design,) = claims.build(claims.read_keywords(keywords, Path.cwd()))
    problem = Problem(design.market, text.read(f"def steps():\n    denials = [{steps}]"))
    return prove_none(Mechanisms(replace(design, bound=Fraction(0)), problem), Oracle(Z3(), 60))


def test_a_step_cannot_name_a_variable_of_the_lowering():
    """Each step would fall, as `v != v`, and the two together would rule out every mechanism."""
    with pytest.raises(InputError, match="kept for proofs"):
        earns_nothing("var('$floor#0') != floor(x), var('$floor#0') != floor(x + 5)")


def test_a_step_reads_no_undefined_value():
    with pytest.raises(Undecided, match="Step 1 is not linear"):
        earns_nothing("x * inverse(x) > 1")


def test_steps_of_algebra_prove_nothing_of_a_mechanism():
    with pytest.raises(TypeError, match="no lemma"):
        prove_derivation(claim_about("first-price"), Derivation("", {"1 = 1": True}))


def test_the_market_must_be_the_claims_own():
    narrower = Columns(claim_about("vcg", bidders="9..inf"))
    with pytest.raises(ValueError, match="another claim"):
        Problem(claim_about("vcg", bidders="any"), text.read(""), columns=narrower)
