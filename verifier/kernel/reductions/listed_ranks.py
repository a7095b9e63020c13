"""Her menus in a market whose bidders are listed one by one."""

from collections import deque
from collections.abc import Sequence
from itertools import permutations, product

from verifier.kernel import terms
from verifier.kernel.market import Market
from verifier.kernel.model.record import Trace
from verifier.kernel.reductions.menus import Entry, Menu
from verifier.kernel.reductions.seats import ME, Seat, input_lists
from verifier.kernel.reductions.sorts import sorts_in
from verifier.kernel.terms import COMPARISONS, FALSE, TRUE, Op, Term, open_orders, selection
from verifier.kernel.terms.walk import Rewriter, substitution, subterms

MAX_MENUS = 64


def menus(market: Market, trace: Trace, seat: Seat, clicks: Sequence[Term] | None = None) -> list[Menu]:
    """Her outcome, unchanged, in cases.

    1. The conditions are all the cases of some comparisons that hold no variable of her report.
    2. Her report moves one element of the sort, and the others keep their order. So at rank r she has
       place r, and each other place holds the rival that the sort without her has there, or one earlier.
    3. She has rank r or better exactly if her key precedes that of the rival in place r.
    4. Between two places that the outcome reads, it is the same term at every rank, so those are one entry.
    5. The last entry is reached by every report. What remains of her report in an entry stays in its terms.
    """
    report, whole = terms.mask_of(market.report_of(seat.position).values()), seat.outcome(trace, clicks)
    cases = _by_condition(whole, report) if seat.identity is not ME else None
    return [
        Menu(condition, _entries(market, seat, outcome, report))
        for condition, outcome in cases or [(TRUE, whole)]
    ]


def _by_condition(outcome: list[Term], report: int) -> list[tuple[Term, list[Term]]] | None:
    """The outcome in each case of the gates, or None if there are too many."""
    done, stack = [], [(TRUE, outcome)]
    while stack:
        condition, outcome = stack.pop()
        if (gate := _gate(outcome, report)) is None:
            done.append((condition, outcome))
        elif len(done) + len(stack) >= MAX_MENUS:
            return None
        else:
            for side, value in ((~gate, FALSE), (gate, TRUE)):
                stack.append((condition & side, list(map(substitution({gate: value}), outcome))))
    return done


def _gate(outcome: list[Term], report: int) -> Term | None:
    """A condition beyond her control that settles which sort she enters, where in it, or whether she does."""
    sorts = [sort for sort in sorts_in(outcome) if sort.free & report]
    keys = [entry for sort in sorts[:1] for key in sort.args for entry in key.args if entry.free & report]
    return _first_gate(outcome if len(sorts) > 1 else keys, report)


def _first_gate(roots: list[Term], report: int) -> Term | None:
    """The outermost comparison that chooses between amounts of hers, and has no sort or report in it."""
    queue, seen = deque(roots), set(roots)
    while queue:
        term = queue.popleft()
        is_beyond_her = term.op in COMPARISONS and not term.free & report and not sorts_in([term])
        # Her report can change how a library breaks ties.
        if is_beyond_her and not open_orders.variables_in(term.free):
            return term
        if term.op in (Op.NOT, Op.AND) or term.op in (Op.ITE, Op.SUM) and term.free & report:
            queue += [arg for arg in term.args if arg not in seen]
            seen.update(term.args)
    return None


def _entries(market: Market, seat: Seat, outcome: list[Term], report: int) -> list[Entry]:
    """Her outcome at each rank where it changes: steps 2 to 5 of `menus`."""
    inputs = input_lists(market, outcome)
    sort, position = _her_sort(seat, outcome, report)
    rivals = selection.places(sort, position) if sort is not None else []
    identity = seat.identity if seat.identity is ME else terms.number(position)

    def at(rank: int) -> Rewriter:
        def before(term: Term) -> Term | None:
            if term.op is Op.NTH and term.args[0] is sort:
                place = term.data
                return identity if place == rank else selection.skip(rivals[place - (place > rank)], identity)
            return term if term in inputs else None

        mask = terms.mask_of([ME, *inputs]) if seat.identity is ME else report
        return Rewriter(mask, before=before, after=lambda term, args: seat.rebuild(term, args, inputs))

    if sort is None:
        return [Entry("any report", TRUE, tuple(map(at(0), outcome)))]
    parts = subterms(outcome, lambda term: term is not sort)
    used = {part.data for part in parts if part.op is Op.NTH and part.args[0] is sort}
    steps: list[tuple[int, tuple[Term, ...]]] = []
    for rank in sorted({0, *used, *(place + 1 for place in used)} - {len(rivals) + 1}):
        there = tuple(map(at(rank), outcome))
        if not steps or there != steps[-1][1]:
            steps.append((rank, there))
    rename = at(0)
    hers = list(map(rename, selection.key_of(sort, identity)))
    rivals_keys = [
        selection.key_of(sort, selection.skip(rivals[rank - 1], identity)) for rank, _ in steps[1:]
    ]
    reaches = [*(selection.precedes(hers, list(map(rename, his))) for his in rivals_keys), TRUE]
    entries = [
        Entry(f"rank {rank}", reach, there) for (rank, there), reach in zip(steps, reaches, strict=True)
    ]
    return _with_reserve(entries, hers, report, set(market.domain)) or entries


def _with_reserve(
    entries: list[Entry], key: list[Term], report: int, domain: set[Term]
) -> list[Entry] | None:
    """If her outcome or her key has one test of her report, the entries with a last one for failing it.

    1. Who fails the test gets one outcome, whatever her rank: that is checked.
    2. Who passes it gets her rank's outcome, with the test taken as true.
    3. A comparison that the domain settles may be replaced by its answer.
    """
    outcomes = [term for entry in entries for term in entry.outcome]
    alone = [found[0] for found in (_tests_in(outcomes, report), _tests_in(key, report)) if len(found) == 1]
    for test, (passed, failed) in product(dict.fromkeys(alone), permutations((TRUE, FALSE))):
        passing, failing = (substitution({test: value}) for value in (passed, failed))
        left_out, *others = (tuple(map(failing, entry.outcome)) for entry in entries)
        if any(outcome != left_out for outcome in others):
            continue
        passes, left = test if passed is TRUE else ~test, _tests_in(list(map(passing, outcomes)), report)
        settle = substitution({x: terms.truth(x in domain) for x in left if {x, ~x} & domain})
        kept = []
        for entry in entries:
            outcome = tuple(settle(passing(term)) for term in entry.outcome)
            kept.append(Entry(entry.label, passing(entry.reaches) & passes, outcome))
        if kept[-1].outcome == left_out:
            kept.pop()
        return [*kept, Entry("the bottom", TRUE, left_out)]
    return None


def _tests_in(roots: list[Term], report: int) -> list[Term]:
    parts = subterms(roots, lambda term: bool(term.free & report))
    return [term for term in parts if term.op in (Op.LE, Op.LT) and term.free & report]


def _her_sort(seat: Seat, outcome: list[Term], report: int) -> tuple[Term | None, int]:
    """The first sort in which her report moves one element alone, and which element that is."""
    for sort in sorts_in(outcome):
        moved = {i for key in sort.args for i, entry in enumerate(key.args) if entry.free & report}
        if seat.identity is ME or len(moved) == 1:
            return sort, 0 if seat.identity is ME else moved.pop()
    return None, 0
