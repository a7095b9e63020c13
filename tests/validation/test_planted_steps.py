"""A fault is planted in one step of a proof. Each witness that watches that step must object on its own."""

import os

import pytest
from real_programs import claim_of

from verifier import engine
from verifier.engine import second_route
from verifier.kernel.errors import InputError, Location
from verifier.kernel.model.problem import Problem
from verifier.kernel.reductions import incentives
from verifier.kernel.smt import lowering
from verifier.kernel.symbols import facts, seat
from verifier.kernel.terms import FALSE
from verifier.validation import background, comparing, falsifying, reasoning
from verifier.validation.finding import Finding

WITNESSES = {
    "compare": (comparing, "compare"),
    "steps": (reasoning, "check"),
    "route": (second_route, "check"),
    "search": (falsifying, "falsify"),
}
AUCTION = """
def mechanism(bids, ctrs):
    order = sorted(range(len(bids)), key=lambda i: -bids[i])
    slots, payments = [None] * len(bids), [0] * len(bids)
    own, price = bids[order[0]], bids[order[1]] if len(bids) > 1 else 0
    slots[order[0]], payments[order[0]] = 0, ({}) * ctrs[0]
    return slots, payments
"""


def decided(folder, patch, price, kept, **keywords):
    for name, (module, function) in WITNESSES.items():
        if name not in kept:
            patch.setattr(module, function, lambda *_: Finding())
    return engine.analysed(claim_of(folder, AUCTION.format(price), **keywords))


def keys_compared_in_part(patch):
    """As if her keys were zipped with fewer of a rival's: she then never comes first."""
    whole = seat.precedes
    patch.setattr(seat, "precedes", lambda one, other: whole(one[:0], other[:0]))


def false_fact_of_ranks(patch):
    patch.setattr(facts.Facts, "_sorted", lambda *_: iter([FALSE]))


def false_fact_of_a_script(patch):
    patch.setattr(lowering._Closure, "_sorts", lambda *_: iter([FALSE]))


def menu_with_nothing_to_win(patch):
    right = incentives.Viewpoint.menus_of

    def wrong(self, trace):
        menus = right(self, trace)
        return [x._replace(entries=[x.entries[-1]]) for x in menus]

    patch.setattr(incentives.Viewpoint, "menus_of", wrong)


FAULTS = [
    (keys_compared_in_part, "any", ["steps", "route", "search"]),
    (false_fact_of_ranks, "any", ["steps", "route", "search"]),
    (false_fact_of_a_script, 3, ["steps", "search"]),
    (menu_with_nothing_to_win, 3, ["steps", "search"]),
    (menu_with_nothing_to_win, "any", ["steps", "search"]),
]


@pytest.mark.parametrize(("plant", "bidders", "objecting"), FAULTS)
def test_each_witness_alone_stops_a_wrong_proof(tmp_path, plant, bidders, objecting):
    for kept in ([], *([name] for name in objecting)):
        with pytest.MonkeyPatch.context() as patch:
            plant(patch)
            result = decided(tmp_path, patch, "1.25 * price", kept, bidders=bidders)
        expected = "proved" if not kept else "error" if kept == ["steps"] else "refuted"
        assert result.verdict == expected, kept


@pytest.mark.slow
@pytest.mark.parametrize("bidders", [3, "any"])
@pytest.mark.parametrize("rare", ["own", "price / 2"])
def test_the_claim_is_tried_on_the_rare_auctions_that_the_solver_finds(tmp_path, monkeypatch, bidders, rare):
    monkeypatch.setattr(Problem, "filling", lambda *_: lambda term: term)  # every lie is taken for the truth
    price = f"{rare} if own == 7 * price + 0.3 else price"
    assert decided(tmp_path, monkeypatch, price, ["compare"], bidders=bidders).verdict == "refuted"
    assert decided(tmp_path, monkeypatch, price, [], bidders=bidders).verdict == "proved"


@pytest.mark.slow
def test_a_witness_that_stops_leaves_the_others_their_say(tmp_path, monkeypatch):
    def stop(*_):
        raise InputError("the utility raises", Location("own.py", 7, "return 1 / 0"))

    monkeypatch.setattr(comparing, "compare", stop)
    result = decided(tmp_path, monkeypatch, "price", WITNESSES)
    assert (result.verdict, result.message, result.location.line) == ("error", "the utility raises", 7)
    menu_with_nothing_to_win(monkeypatch)
    assert decided(tmp_path, monkeypatch, "own", WITNESSES).verdict == "refuted"


def test_a_second_route_that_finds_no_proof_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(second_route, "SHARE", 0)
    result = decided(tmp_path, monkeypatch, "price", ["route"], bidders="any")
    assert result.verdict == "proved" and not result.witnesses and "No second proof" in result.notes[-1]


@pytest.mark.slow
def test_a_proof_names_all_four(tmp_path):
    result = engine.analysed(claim_of(tmp_path, AUCTION.format("price"), bidders="any"))
    assert len(result.witnesses) == 4 and not result.notes


def test_a_witness_whose_fork_dies_runs_again_here():
    here = os.getpid()

    def witness():
        return Finding(compared="here") if os.getpid() == here else os._exit(1)

    with background.started(witness) as wait:
        assert wait().compared == "here"
