"""What one bidder can get, as a menu: for each region of her reports, a slot and a payment.

The regions are her ranks in the sort that her report enters. At a known rank, every other place belongs to
the sort of her rivals alone, which her report cannot change, and most branches fold away.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import permutations, product
from typing import NamedTuple

from verifier.frontend.encoding.runs import Trace
from verifier.kernel import terms
from verifier.kernel.market import Market
from verifier.kernel.reductions.seats import ME, Seat, input_lists
from verifier.kernel.reductions.sorts import sorts_in
from verifier.kernel.terms import COMPARISONS, FALSE, TRUE, Op, Term, open_orders, selection
from verifier.kernel.terms.walk import Rewriter, substitution, subterms

MAX_MENUS = 64


class Entry(NamedTuple):
    label: str
    region: Term
    slot: Term
    payment: Term
    reaches: Term  # that her report gets this entry or an earlier one
    clicks: Term | None = None  # under a click model


class Menu(NamedTuple):
    condition: Term  # what her report cannot change, such as a coin
    entries: list[Entry]  # their regions are disjoint and cover every report

    def rows(self) -> Iterator[tuple[str, Term]]:
        """For `--debug`."""
        yield "given", self.condition
        for entry in self.entries:
            yield from (
                (f"{entry.label}, if", entry.region),
                ("  slot", entry.slot),
                ("  payment", entry.payment),
            )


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
        slot, payment, *clicks = map(at(0), outcome)
        return [Entry("any report", TRUE, slot, payment, TRUE, *clicks)]
    used = {
        t.data for t in subterms(outcome, lambda t: t is not sort) if t.op is Op.NTH and t.args[0] is sort
    }
    steps: list[tuple[int, list[Term]]] = []
    for rank in sorted({0, *used, *(place + 1 for place in used)} - {len(rivals) + 1}):
        there = list(map(at(rank), outcome))
        steps += [] if steps and there == steps[-1][1] else [(rank, there)]
    rename = at(0)
    hers = list(map(rename, selection.key_of(sort, identity)))
    rivals_keys = [
        selection.key_of(sort, selection.skip(rivals[rank - 1], identity)) for rank, _ in steps[1:]
    ]
    reaches = [*(selection.precedes(hers, list(map(rename, his))) for his in rivals_keys), TRUE]
    ladder = [_Step(f"rank {rank}", there, reach) for (rank, there), reach in zip(steps, reaches)]
    ladder = _with_reserve(ladder, hers, report, set(market.domain)) or ladder
    earlier = [FALSE, *(step.reaches for step in ladder)]
    return [
        Entry(s.label, s.reaches & ~above, s.outcome[0], s.outcome[1], s.reaches, *s.outcome[2:])
        for s, above in zip(ladder, earlier)
    ]


class _Step(NamedTuple):
    label: str
    outcome: list[Term]
    reaches: Term


def _with_reserve(ladder: list[_Step], key: list[Term], report: int, domain: set[Term]) -> list[_Step] | None:
    """If her outcome or her key has one test of her report, the ladder with a last step for failing it.

    1. Who fails the test gets one outcome, whatever her rank: that is checked.
    2. Who passes it gets her rank's outcome, with the test taken as true.
    3. A comparison that the domain settles may be replaced by its answer.
    """
    outcomes = [term for step in ladder for term in step.outcome]
    alone = [found[0] for found in (_tests_in(outcomes, report), _tests_in(key, report)) if len(found) == 1]
    for test, (passed, failed) in product(dict.fromkeys(alone), permutations((TRUE, FALSE))):
        passing, failing = (substitution({test: value}) for value in (passed, failed))
        left_out, *others = (list(map(failing, step.outcome)) for step in ladder)
        if all(outcome == left_out for outcome in others):
            passes, left = test if passed is TRUE else ~test, _tests_in(list(map(passing, outcomes)), report)
            settle = substitution({x: terms.truth(x in domain) for x in left if {x, ~x} & domain})
            steps = [
                _Step(s.label, [settle(passing(x)) for x in s.outcome], passing(s.reaches) & passes)
                for s in ladder
            ]
            return [
                *steps[: len(steps) - (steps[-1].outcome == left_out)],
                _Step("the bottom", left_out, TRUE),
            ]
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
