"""Every fact, and every rule for her seat, holds in all auctions of up to 4 bidders on three levels of bids.

The terms are built here, so that the check reaches each branch of the rules. `coverage` confirms that.
"""

import json
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import coverage
import pytest

from verifier.kernel import terms
from verifier.kernel.reductions import column_ranks
from verifier.kernel.symbols import facts, seat
from verifier.kernel.symbols.amounts import ArbitraryKey, Loop, State, draw, read, total
from verifier.kernel.symbols.evaluation import SymbolEvaluator, seeded_keys
from verifier.kernel.symbols.orders import count, everyone, has_place, place, position
from verifier.kernel.symbols.rules import Rule, moving
from verifier.kernel.symbols.table import HER, SOMEONE, Size, index, named, same
from verifier.kernel.terms import TRUE, ZERO, equal, ite

LEVELS, FLOOR, SLOTS = (1, 2, 3), 2, 2
SIZE = named(Size(1, 4))
ALL, HER_BID, ANYONE = everyone(SIZE), terms.variable("her_bid_in_a_test"), index("inapass")
COIN = draw(ZERO) < Fraction(1, 2)


def bid(j):
    return read("bids", j)


BY_BID = ALL.by(lambda j: [-bid(j)])
LATE_FIRST = ALL.backwards.by(lambda j: [-bid(j)])
ELIGIBLE = BY_BID.where(lambda j: bid(j) >= FLOOR)
SHUFFLED = ALL.by(lambda j: [-bid(j), named(ArbitraryKey("shuffle", ALL, Rule.each(lambda _: [ZERO]), j))])
BY_DRAW = ALL.by(lambda j: [-bid(j), draw(j)])
# All rivals share the first key of these two, and she may not.
HER_FIRST = ALL.by(lambda j: [ite(same(j, HER), 0, 1), bid(j)])
HELD_OUT = ALL.by(lambda j: [ite(COIN, j, 0), -bid(j)])


def selling(order):
    """A loop that counts the slots sold, notes whether any are left, and keeps the last buyer."""
    kinds = ("whole", "truth", "bidder")
    sold, is_open, buyer = (named(State(ANYONE, part, kind)) for part, kind in enumerate(kinds))
    buys = (bid(ANYONE) >= FLOOR) & (sold < SLOTS)
    step = Rule.of(ANYONE, [ite(buys, sold + 1, sold), is_open & (sold < SLOTS), ite(buys, ANYONE, buyer)])
    return Loop(order, kinds, (ZERO, TRUE, ZERO), step, (1, -1, 0), (SLOTS, None, None))


def priced(order, rank):
    return ite(has_place(order, rank), bid(place(order, rank)), 0)


def by_places(order, price=None):
    """The slot and the payment of SOMEONE, where each winner pays the next bid."""
    slot, payment = terms.number(SLOTS), ZERO
    for rank in range(SLOTS):
        wins = same(SOMEONE, place(order, rank)) & has_place(order, rank)
        slot, payment = ite(wins, rank, slot), ite(wins, priced(price or order, rank + 1), payment)
    return slot, payment


def by_position(order):
    wins = order.present(SOMEONE) & (position(order, SOMEONE) < SLOTS)
    return ite(wins, position(order, SOMEONE), SLOTS), ite(wins, priced(order, SLOTS), 0)


def by_loop(order):
    loop = selling(order)
    sold, is_open, _ = loop.before(SOMEONE)
    wins = (bid(SOMEONE) >= FLOOR) & (sold < SLOTS) & is_open
    other = selling(ELIGIBLE).before(None)[0] + loop.before(ZERO)[0]
    return ite(wins, sold, SLOTS), loop.before(None)[0] + bid(loop.before(None)[2]) + other


def with_a_reserve(order):
    slot, payment = by_places(order)
    passes = bid(SOMEONE) >= FLOOR
    return ite(passes, slot, SLOTS), ite(passes, payment, 0)


OUTCOMES = {
    "places": by_places(BY_BID),
    "a filter": by_places(ELIGIBLE),
    "ties the other way": by_places(LATE_FIRST),
    "a shuffle": by_places(SHUFFLED),
    "a draw for each": (by_places(BY_DRAW)[0], draw(place(BY_DRAW, 0)) * 2),
    "her first": by_places(HER_FIRST),
    "a coin": by_places(HELD_OUT),
    "another order for prices": by_places(BY_BID, ELIGIBLE.backwards),
    "positions": by_position(ELIGIBLE),
    "two positions": (
        by_position(BY_BID)[0],
        position(BY_BID, ZERO) + position(ELIGIBLE, SOMEONE) + ite(position(ELIGIBLE, ZERO) > -1, 1, 0),
    ),
    "a position alone": (ite(position(LATE_FIRST, SOMEONE) - 1 < 0, 0, SLOTS), ZERO),
    "a sum and a count": (ZERO, total(SIZE, lambda j: bid(j) - FLOOR) + total(SIZE, bid) + count(ELIGIBLE)),
    "a loop": by_loop(ALL),
    "a loop down a ranking": by_loop(BY_BID),
    "a reserve": with_a_reserve(BY_BID),
    "her own bid": (by_places(BY_BID)[0], ite(bid(SOMEONE) > priced(BY_BID, 1), bid(SOMEONE), 0)),
    "the best of the others": (ZERO, priced(BY_BID.without([SOMEONE]), 0)),
}


def auctions():
    """An evaluator for each auction and each bidder in it. The draws and the shuffles vary along the way."""
    rows = (bids for size in range(1, 5) for bids in product(LEVELS, repeat=size))
    for turn, bids in enumerate(rows):
        draws = [Fraction((turn // 3 + turn * k) % 3, 3) for k in range(4)]
        for her in range(len(bids)):
            evaluator = SymbolEvaluator({"bids": bids}, {HER_BID: bids[her]}, draws, seeded_keys(turn))
            yield SimpleNamespace(
                bids=bids, her=her, values=lambda roots, at=evaluator, i=her: at.values(roots, {HER: i})
            )


AUCTIONS = list(auctions())


def is_possible(condition):
    return any(auction.values([condition])[0] for auction in AUCTIONS)


def derived(outcome):
    """All that the rules say of an outcome: her view of it, her menus, and facts."""
    hers = list(map(moving(SOMEONE, HER), outcome))
    seated = list(map(seat.FromHerSeat({"bids": HER_BID}, {}), hers))
    problem = SimpleNamespace(
        columns=SimpleNamespace(hers={"bids": HER_BID}),
        claim=SimpleNamespace(slots=SLOTS),
        possible=is_possible,
    )
    trace = SimpleNamespace(slots=outcome[:1], payments=outcome[1:])
    menus = column_ranks.menus(problem, trace, HER_BID.free)
    stated = facts.Facts(SIZE, {"bids": lambda x: x >= 1}, lambda j: bid(j) <= 3)
    for view in (hers, seated):
        stated.local(view[0] + view[1] >= 1)
        stated.full(view[0] + view[1] >= 1)
    return SimpleNamespace(hers=hers, seated=seated, menus=menus, facts=list(stated.stated))


def rarely_reached():
    """Identities and facts for the branches that no outcome above takes."""
    wide = terms.total(bid(place(BY_BID, rank)) for rank in range(seat.MAX_AT_ONE_PLACE + 1))
    test = HER_BID >= FLOOR
    settled = seat.FromHerSeat({"bids": HER_BID}, {test: TRUE})
    stated = facts.Facts(SIZE, {})
    stated.full(count(ELIGIBLE) <= 0)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(facts, "ROUNDS", 1)
        stated.local(place(BY_BID, 0) < place(BY_BID, 1))
    not_first = seat.FromHerSeat({"bids": HER_BID}, {}, seat.Standing(BY_BID, 1, or_lower=True))
    return [
        same(HER, place(BY_BID, 0)) | equal(not_first(priced(BY_BID, 2)), priced(BY_BID, 2)),
        equal(seat.FromHerSeat({"bids": HER_BID}, {})(wide), wide),
        ~test | ~settled(bid(HER) < FLOOR),
        ~test | ~settled(bid(HER) * 2 - HER_BID < FLOOR),
        *stated.stated,
    ]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    files = [facts.__file__, seat.__file__]
    measurement = coverage.Coverage(data_file=None, branch=True, include=files, config_file=False)
    with measurement.collect():
        found, rare = {name: derived(outcome) for name, outcome in OUTCOMES.items()}, rarely_reached()
    report = tmp_path_factory.mktemp("coverage") / "report.json"
    measurement.json_report(outfile=str(report))
    return SimpleNamespace(of=found, rare=rare, files=json.loads(report.read_text())["files"])


pytestmark = pytest.mark.slow


def assert_true_everywhere(statements):
    assert statements
    for auction in AUCTIONS:
        false = [x for x, holds in zip(statements, auction.values(statements)) if not holds]
        assert not false, (auction.bids, auction.her)


@pytest.mark.parametrize("name", OUTCOMES)
def test_every_fact_is_true(results, name):
    assert_true_everywhere(results.of[name].facts)


def test_the_rare_rules_hold(results):
    assert_true_everywhere(results.rare)


@pytest.mark.parametrize("name", OUTCOMES)
def test_her_seat_and_her_one_entry_of_the_menus_give_her_outcome(results, name):
    found = results.of[name]
    rows = [(menu.condition & region, entry) for menu in found.menus for entry, region in menu.regions()]
    for auction in AUCTIONS:
        outcome = auction.values(found.hers)
        (entry,) = [row[1] for row, holds in zip(rows, auction.values([x for x, _ in rows])) if holds]
        assert auction.values(found.seated) == outcome, (auction.bids, auction.her)
        assert auction.values([entry.exists, *entry.outcome]) == [True, *outcome], (auction.bids, auction.her)


def test_the_check_reaches_every_branch(results):
    missed = {
        name: function["missing_lines"] + function["missing_branches"]
        for report in results.files.values()
        for name, function in report["functions"].items()
        if name  # the module's own lines ran when it was imported
    }
    assert len(results.files) == 2
    assert [(name, lines) for name, lines in missed.items() if lines] == []
