"""What is worth knowing about a counterexample beyond that it holds. None of it can change the verdict."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice

from verifier.common.result import Counterexample
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.errors import InputError, Undecided
from verifier.kernel.model.problem import Problem
from verifier.kernel.properties.truthful import Kinds
from verifier.kernel.proving.prover import Prover
from verifier.kernel.reductions import lotteries
from verifier.kernel.smt.oracle import Oracle, OutOfTime, Status
from verifier.search import examples, interim, replay, shrinking
from verifier.search.candidates import Search
from verifier.search.chances import chances
from verifier.search.ladder import FEW_BIDDERS, Ladder, Refuted
from verifier.search.largest_gain import largest_gain
from verifier.search.shrinking import equal_bids

# The share of the remaining time that one of these questions may take.
SHARE = 0.4
MAX_REPLAYED_CASES = 600


def polish(search: Search, case: Counterexample) -> Counterexample:
    if case.over_prior:
        plain = islice(interim.simplified(search.analysis.problem, case), 3)
        return next(filter(None, (replay.judge(search.runner, each) for each in plain)), case)
    search.analysis.progress("looking at ties", None)
    case, ties = _without_ties(search, case)
    search.analysis.progress("shrinking the counterexample", None)
    small = shrinking.shrunk(search.claim, partial(replay.judge, search.runner), case)
    if small.kind is Breakdown.CRASH and not replay.replay(search.claim, small):
        small = case  # it crashed only because of the runs before it
    return annotate(search, small, ties)


def annotate(search: Search, case: Counterexample, ties: str | None = None) -> Counterexample:
    """Add what part ties play, what other draws make of it, and the largest gain."""
    claim, analysis = search.claim, search.analysis
    if ties is None:
        case, ties = _without_ties(search, case)
    ties = _part_of_ties(case, ties)
    randomized = analysis.randomized
    case = replace(case, ties=ties)
    if case.kind is Kinds.MISREPORT and randomized and not case.lottery:
        case = replace(case, pays_on_average=_pays_on_average(search, case))
    if case.kind is Kinds.MISREPORT and claim.max_value is not None and case.truthful and case.lying:
        analysis.progress("finding the largest gain", None)
        gain = case.lying.utility - case.truthful.utility
        with _for_a_while(search.oracle):
            prover = Prover(analysis.problem, search.oracle)
            each = (
                party.on_average() if prover.averages() else party.of_lies() for party in prover.parties()
            )
            if isinstance(gain, Fraction) and gain > 0:
                goals = (goal for group in each for goal in group)
                case = replace(case, largest_gain=largest_gain(search.oracle, goals, gain))
    return case


@contextmanager
def _for_a_while(oracle: Oracle) -> Iterator[None]:
    deadline = oracle.deadline
    oracle.deadline = time.monotonic() + SHARE * (deadline - time.monotonic())
    try:
        with suppress(OutOfTime, Undecided, lotteries.TooManyCases):
            yield
    finally:
        oracle.deadline = deadline


def _without_ties(search: Search, case: Counterexample) -> tuple[Counterexample, str]:
    """A counterexample with distinct values, if there is one and the claim allows it. Else what is known."""
    claim = search.claim
    free = (
        Search(search.analysis, replace(claim, ties="any"), search.confirms)
        if claim.ties == "only"
        else search
    )
    untied = _untied(free, case)
    if _distinct(untied):
        return (case, "not-only") if claim.ties == "only" else (untied, "none")
    if isinstance(case.kind, Breakdown):
        return case, "unsettled"
    apart = replace(claim, ties="exclude")
    with _for_a_while(search.oracle):
        problem = Problem(apart, search.analysis.problem.model, search.analysis)
        status, example = examples.find(problem, search.oracle)
        if status is not Status.SAT:
            return case, "unsettled"  # a proof without ties might be vacuous
        try:
            prover, refuter = Prover(problem, search.oracle), Search(search.analysis, apart, search.confirms)
            prover.prove(Ladder(problem, prover.evidence, refuter), example)
        except Refuted as other:
            if claim.ties == "any" and other.counterexample.kind == case.kind:
                return _untied(search, other.counterexample), "none"
            return case, "not-only"
        else:
            return case, "only"
    return case, "unsettled"


def _untied(search: Search, case: Counterexample) -> Counterexample:
    return shrinking.untied(search.claim, partial(replay.judge, search.runner), case)


def _distinct(case: Counterexample) -> bool:
    return len(set(case.values)) == len(case.values)


def _part_of_ties(case: Counterexample, known: str) -> str | None:
    if _distinct(case):
        return "matched-bid" if equal_bids(case) else "none"
    return None if isinstance(case.kind, Breakdown) else known


def _pays_on_average(search: Search, case: Counterexample) -> bool | None:
    if len(case.values) > FEW_BIDDERS:
        return None
    try:
        lottery = chances(search.claim, case.auctions(), MAX_REPLAYED_CASES)
    except InputError:
        return None
    averaged = replay.judge(search.runner, replace(case, draws=(), lottery=lottery))
    return averaged is not None and averaged.kind is Kinds.MISREPORT
