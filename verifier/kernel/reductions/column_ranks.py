"""Her menus in a market of any size.

1. A gate is a test of draws and parameters alone. No report changes it, so each case has a menu of its own.
2. The regions are her ranks in one order, then her absence from it. They are disjoint and cover every report.
3. A rank exists if she has that many rivals in the order, which no report of hers changes either.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product

from verifier.kernel import terms
from verifier.kernel.model.problem import Problem
from verifier.kernel.model.record import Trace
from verifier.kernel.reductions.menus import Entry, Menu
from verifier.kernel.symbols.amounts import Draw, by_input_alone
from verifier.kernel.symbols.counting import assuming
from verifier.kernel.symbols.orders import Order, Place, Position, has_place
from verifier.kernel.symbols.ranks import at_each_rank
from verifier.kernel.symbols.rules import moving
from verifier.kernel.symbols.seat import FromHerSeat, Standing
from verifier.kernel.symbols.table import HER, SOMEONE, Index, Size, Symbol, reach, symbols_in
from verifier.kernel.terms import COMPARISONS, FALSE, TRUE, Op, Term, any_of, equal
from verifier.kernel.terms.walk import substitution, subterms

MAX_GATES, MAX_TESTS = 4, 4
Possible = Callable[[Term], bool]


def menus(problem: Problem, trace: Trace, report: int) -> list[Menu]:
    """`report` has a bit for each variable of hers that a lie can change."""
    outcome = list(map(moving(SOMEONE, HER), (*trace.slots, *trace.payments)))
    return list(_by_gates(problem, outcome, report, {}))


def _by_gates(
    problem: Problem, outcome: list[Term], report: int, gates: Mapping[Term, Term]
) -> Iterator[Menu]:
    """The menus in which these gates have these values."""
    assert problem.columns
    seat, outcome = FromHerSeat(problem.columns.hers, gates), list(map(substitution(gates), outcome))
    splits = {order: seat.split(order) for order in _orders(outcome)}
    orders = {order: split for order, split in splits.items() if reach(split.present, *split.keys) & report}
    own_parts = [term for split in orders.values() for term in (split.present, *split.keys)]
    if orders and len(gates) < MAX_GATES and (gate := _gate([*outcome, *own_parts], report)) is not None:
        for value in (TRUE, FALSE):
            yield from _by_gates(problem, outcome, report, {**gates, gate: value})
        return
    condition = terms.all_of(gate if value is TRUE else ~gate for gate, value in gates.items())
    # She gets ranks in an order whose other members no report of hers can change.
    steady = (order for order, split in orders.items() if not reach(split.rivals.rule.body[0]) & report)
    main = next(steady, None)
    if main is None:
        yield Menu(condition, [Entry("any report", TRUE, tuple(map(seat, outcome)))])
    else:
        entries = _by_rank(outcome, seat, main, problem.claim.slots)
        yield Menu(condition, _joined(_freed(entries, report, problem.possible)))


def _orders(outcome: Sequence[Term]) -> list[Order]:
    """Those that the outcome reads, with those that set her slot first."""
    masks = [*(term.free for term in outcome), reach(*outcome)]
    found = (symbol for mask in masks for _, symbol in symbols_in(mask, Symbol))
    return list(dict.fromkeys(symbol.order for symbol in found if isinstance(symbol, Place | Position)))


def _gate(roots: Sequence[Term], report: int) -> Term | None:
    """The first comparison that reads a draw, and nothing that a report could change."""
    for test in (term for term in subterms(roots) if term.op in COMPARISONS and not reach(term) & report):
        symbols = [symbol for _, symbol in symbols_in(reach(test), Symbol)]
        draws = [symbol for symbol in symbols if isinstance(symbol, Draw)]
        if draws and all(
            symbol in draws or isinstance(symbol, Size) or symbol == Index(HER.data) for symbol in symbols
        ):
            return test
    return None


def _by_rank(outcome: Sequence[Term], seat: FromHerSeat, main: Order, slots: int) -> list[Entry]:
    """An entry for each rank that the outcome reads, one for all lower ranks, and one for her absence."""
    split, mask = seat.split(main), reach(*outcome)
    alike = {main, *(by_input_alone(main, name) for name in seat.hers)}
    ranks = [symbol.rank for _, symbol in symbols_in(mask, Place) if symbol.order in alike]
    ranks += [slots for _, symbol in symbols_in(mask, Position) if symbol.order == main]
    depth = 1 + max(ranks)

    def seated(standing: Standing, known: Term) -> FromHerSeat:
        tests = {~x if x.op is Op.NOT else x: terms.truth(x.op is not Op.NOT) for x in terms.conjuncts(known)}
        return FromHerSeat(seat.hers, {**seat.settled, **tests}, standing)

    outcomes = list(at_each_rank(outcome, seated(Standing(main, 0), split.present), range(depth)))
    outcomes.append(list(map(seated(Standing(main, depth, or_lower=True), split.present), outcome)))
    entries = []
    for rank, there in enumerate(outcomes):
        exists = has_place(split.rivals, rank - 1) if rank else TRUE
        reaches = split.reaches(rank) if rank < depth else split.present
        entries.append(Entry(f"rank {rank}", reaches, tuple(map(assuming(exists), there)), exists))
    if split.present is not TRUE:
        absent = seated(Standing(main, None), ~split.present)
        entries.append(Entry("no rank", TRUE, tuple(map(absent, outcome))))
    return entries


def _freed(entries: list[Entry], report: int, possible: Possible) -> list[Entry]:
    """The same menu, with her report out of the entries where the solver shows that it has no say."""
    if not any(reach(*entry.outcome) & report for entry in entries):
        return entries
    entries = _with_reserve(entries, report, possible) or entries
    freed = []
    for entry, region in Menu(TRUE, entries).regions():
        for test in _tests_of_hers([entry], report)[:MAX_TESTS]:
            cases = ((TRUE, ~test), (FALSE, test))  # each answer, and what must be impossible for it
            value = next((answer for answer, other in cases if not possible(region & other)), test)
            entry = entry._replace(outcome=tuple(map(substitution({test: value}), entry.outcome)))
        freed.append(entry)
        if reach(*entry.outcome) & report:
            break
    return [*freed, *entries[len(freed) :]]


def _tests_of_hers(entries: list[Entry], report: int) -> list[Term]:
    parts = subterms((term for entry in entries for term in entry.outcome), lambda x: bool(x.free & report))
    return [term for term in parts if term.op in COMPARISONS and term.free & report]


def _with_reserve(entries: list[Entry], report: int, possible: Possible) -> list[Entry] | None:
    """If failing one test of her report gives one outcome at any rank, that is the last entry."""
    tests = [test for test in _tests_of_hers(entries, report) if not any(symbols_in(test.free, Symbol))]
    for test, passed in product(tests[:MAX_TESTS], (FALSE, TRUE)):
        passes = test if passed is TRUE else ~test
        passing, failing = (substitution({test: value}) for value in (passed, ~passed))
        left_out = tuple(map(failing, entries[-1].outcome))
        differs = (
            region & ~passes & any_of(~equal(failing(a), b) for a, b in zip(entry.outcome, left_out))
            for entry, region in Menu(TRUE, entries).regions()
        )
        if possible(~passes) and not any(map(possible, differs)):
            kept = (
                e._replace(reaches=e.reaches & passes, outcome=tuple(map(passing, e.outcome)))
                for e in entries
            )
            return [*kept, Entry("the bottom", TRUE, left_out)]
    return None


def _joined(entries: list[Entry]) -> list[Entry]:
    """Neighbours that give the same are one entry."""
    kept = entries[:1]
    for entry in entries[1:]:
        if entry.outcome == kept[-1].outcome:
            exists = TRUE if entry.exists is TRUE else kept[-1].exists
            kept[-1] = kept[-1]._replace(reaches=entry.reaches, exists=exists)
        else:
            kept.append(entry)
    return kept
