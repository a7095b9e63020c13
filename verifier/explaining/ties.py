"""What part ties play in a counterexample whose values all differ. Each answer rests on runs that show it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import pairwise, product

from verifier.common.result import Chance, Counterexample, rows_of
from verifier.explaining.tracing import tracer
from verifier.frontend.execution.explorer import Explorer
from verifier.kernel import terms
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.errors import InputError
from verifier.kernel.market import draws_in
from verifier.kernel.terms import COMPARISONS, Evaluator, Op, Term
from verifier.search import editing, replay, tie_breaks
from verifier.search.real.real_runner import RealRunner
from verifier.search.runner import Runner

MOST_BIDDERS = 12
MOST_CASES = 16
NUDGE = Fraction(1, 10**6)


def with_ties_checked(runner: Runner, case: Counterexample) -> tuple[Counterexample, tuple[int, ...]]:
    """The counterexample with its `ties` made exact, and the bidders who tie on a derived number."""
    if len(set(case.values)) < len(case.values):
        return case, ()
    if any(len(set(auction["bids"])) < len(auction["bids"]) for auction in case.auctions()):
        return replace(case, ties=_part_of_the_match(runner, case)), ()
    if len(case.values) < 2:
        return replace(case, ties=None), ()
    # Without the terms of every run, all that is known is that the bids differ.
    runs_more = case.further or isinstance(runner.claim.property, Target)
    if not (case.real or runs_more or len(case.values) > MOST_BIDDERS or len(case.lottery) > MOST_CASES):
        with suppress(InputError):
            tied = min(_derived_ties(runner.claim, case), key=lambda tie: case.bidder not in tie, default=())
            return replace(case, ties="derived" if tied else "none"), tied
    return replace(case, ties="distinct"), ()


def _part_of_the_match(runner: Runner, case: Counterexample) -> str:
    """The `ties` of a lie that equals another bid. It moves each a little, and sees if the fault stays."""
    claim, bids = runner.claim, case.auctions()[-1]["bids"]
    matched = next(bid for bid in bids if bids.count(bid) > 1)
    step = claim.tick or NUDGE * min(b - a for a, b in pairwise(sorted({*bids, *case.values, matched + 1})))
    liars = [liar.bidder for liar in editing.liars(case)]
    movers: list[int | None] = [i for i, name, x in editing.lies(case) if name == "bids" and x == matched]
    movers += [None] if case.shill and case.shill.report.bid == matched else []
    rivals = [i for i, value in enumerate(case.values) if value == matched and i not in liars]
    moves = [matched + step, matched - step]
    nudged = [editing.with_reported(case, "bids", i, bid) for i in movers for bid in moves]
    nudged += [editing.with_true_entry(case, "bids", i, bid) for i in rivals for bid in moves]
    judge = runner.judge if isinstance(runner, RealRunner) else partial(replay.judge, runner)
    for other in nudged:
        if (found := judge(other)) and found.kind == case.kind:
            return "incidental"
    # A bid that is out of scope fails for that reason alone.
    in_scope = not claim.assume and all(bid in claim.inputs()["bids"].domain for bid in moves)
    return "matched-bid" if in_scope else "unsettled"


def _derived_ties(claim: Claim, case: Counterexample) -> Iterator[tuple[int, ...]]:
    """Follows each auction on symbolic numbers, and looks for equal ones in a comparison or a sort."""
    trace = tracer(claim)
    open_inputs = [name for name, each in claim.inputs().items() if not each.fixed and not each.labels]
    for auction, chance in product(case.auctions(), case.lottery or [Chance(Fraction(1), case.draws)]):
        rows, bidders = rows_of(auction), list(range(len(case.values)))
        if case.shill and len(auction["bids"]) > len(bidders):
            bidders.insert(case.shill.bidder, case.bidder or 0)
        places = [(name, i) for name in open_inputs for i, x in enumerate(rows[name]) if x != math.inf]
        variables = {(name, i): terms.variable(f"tied_{name}", i) for name, i in places}
        path = _Path({x: rows[name][i] for (name, i), x in variables.items()}, chance)
        run = trace(auction, variables, Explorer(path.holds, merging=False))
        for term in (*run.slots, *run.payments):
            path.holds(term)
        for mask in _equalities(path.values):
            if len(places_tied := {i for (_, i), x in variables.items() if x.free & mask}) > 1:
                yield tuple(sorted({bidders[i] for i in places_tied}))


class _Path:
    """Steers the explorer along one input, and keeps the value of every term that it meets."""

    def __init__(self, given: dict[Term, object], chance: Chance) -> None:
        self.values = given | {terms.variable("draw", t): draw for t, draw in enumerate(chance.draws)}

    def holds(self, condition: Term) -> bool:
        given = dict.fromkeys(draws_in(condition.free), 0) | self.values
        value = Evaluator(next(tie_breaks.allowed(condition.free, given)))
        self.values = value.values
        return bool(value(condition))


def _equalities(values: dict[Term, object]) -> Iterator[int]:
    """For each two equal numbers that a comparison or a sort met, the mask of their variables."""
    for term in values:
        if term.op in COMPARISONS and values[term.args[0]] == term.data:
            yield term.free
        elif term.op is Op.SORT:
            first: dict[object, Term] = {}
            for key in (key for key in term.args[0].args if key.free):
                if (other := first.setdefault(values[key], key)) is not key:
                    yield other.free | key.free
