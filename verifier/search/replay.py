"""Judges a proposed counterexample by running it. Nothing here knows of terms or solvers."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, assert_never

from verifier.common.result import Auction, Chance, Counterexample, Report, Run, rows_of
from verifier.frontend.loading.cast import binds_lies
from verifier.frontend.loading.convention import needs_a_list
from verifier.kernel.arithmetic import Number, expressions, rational
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError
from verifier.kernel.properties.definition import Comparison, Guarantee, Incentive, Lot, Promise
from verifier.kernel.properties.table import property_of
from verifier.search import scope
from verifier.search.asking import Asker
from verifier.search.auctioneer import Auctioneer, Malfunction
from verifier.search.chances import chances


class Malfunctioning(Exception):
    """A run that crashed or was ill formed, as a counterexample of its own."""

    def __init__(self, case: Counterexample) -> None:
        self.case = case


def replay(claim: Claim, counterexample: Counterexample) -> Counterexample | None:
    """The counterexample as it turns out on today's code, or None if it no longer holds."""
    case, auctioneer = counterexample, Auctioneer(claim)
    found = None if case.lottery else judge(auctioneer, case)
    broke_down = case.kind in tuple(Breakdown)
    needs_average = (
        not found and not broke_down and auctioneer.has_drawn and property_of(claim).averages(claim)
    )
    if case.lottery or needs_average:
        # The code may use its draws otherwise by now, so the saved cases prove nothing.
        found = judge(auctioneer, replace(case, lottery=chances(claim, case.auctions())))
    return None if found and broke_down and not isinstance(found.kind, Breakdown) else found


def in_scope(auctioneer: Auctioneer, case: Counterexample) -> bool:
    """Whether the mechanism may be called on its auctions, users' assumptions included."""
    return scope.may_be_run(auctioneer.claim, case) and Asker(auctioneer, case).meets_assumptions()


def is_covered(auctioneer: Auctioneer, case: Counterexample) -> bool:
    """Whether the claim says anything of it, beyond that the outcome is well formed."""
    if binds_lies(auctioneer.claim, auctioneer.cast) and not scope.has_a_lie(auctioneer.claim, case):
        return False
    return in_scope(auctioneer, case) and _meets_premises(auctioneer, case)


def _meets_premises(auctioneer: Auctioneer, case: Counterexample) -> bool:
    claim = auctioneer.claim
    sizes = ((claim.large_market, True), (claim.dominant_bidder, False))
    return scope.has_true_types(claim, case) and all(
        (_value_of(rho, auctioneer, case) * max(_scores(case)) * case.ctrs[0] < _optimum(case)) == wanted
        for rho, wanted in sizes
        if rho and case.values
    )


def judge(auctioneer: Auctioneer, case: Counterexample) -> Counterexample | None:
    """The case with its runs and its kind filled in, if it breaks the claim.

    Raises InputError if a function of the claim other than the mechanism is at fault.
    """
    if not in_scope(auctioneer, case):
        return None
    case = replace(case, truthful=None, lying=None, further=(), detail=None, location=None)
    definition = property_of(auctioneer.claim).definition
    try:
        match definition:
            case Incentive():
                return _judge_incentive(auctioneer, case, definition)
            case Promise():
                return _judge_promise(auctioneer, case, definition)
            case Guarantee():
                return _judge_guarantee(auctioneer, case, definition)
            case _:
                assert_never(definition)
    except Malfunctioning as failure:
        return failure.case


def run(auctioneer: Auctioneer, case: Counterexample, report: Report | None) -> Run:
    """Her auction with this report, or with the truth. Over a lottery, its average."""
    return _lot(auctioneer, case, report)[1]


def _judge_incentive(
    auctioneer: Auctioneer, case: Counterexample, claimed: Incentive
) -> Counterexample | None:
    claim = auctioneer.claim
    if not scope.party(claim, case):
        _play(auctioneer, case)
        return None
    truth, truthful = _lot(auctioneer, case, None)
    lie, lying = _lot(auctioneer, case, case.report) if case.report else (truth, None)
    if not scope.has_true_types(claim, case):
        return None
    value, allowance = case.values[case.bidder or 0], case.allowances[case.bidder or 0]
    her = Comparison(value, allowance, truth, case.report.bid if case.report else value, lie, claim.tolerance)
    counts = not _is_one_draw_of_many(auctioneer, case)
    if claimed.of_truth and (counts or claimed.of_lie) and claimed.of_truth.fails(her):
        return replace(
            case, kind=claimed.of_truth.kind, truthful=truthful, report=None, partners=(), shill=None
        )
    if claimed.of_lie and lying and counts and claimed.of_lie.fails(her):
        return replace(case, kind=claimed.of_lie.kind, truthful=truthful, lying=lying)
    return None


def _judge_promise(auctioneer: Auctioneer, case: Counterexample, claimed: Promise) -> Counterexample | None:
    ((_, outcome),) = _play(auctioneer, case := replace(case, lottery=()))
    if not scope.has_true_types(auctioneer.claim, case):
        return None
    asker = Asker(auctioneer, case)
    if (denial := asker.denial(outcome)) is None:
        return None
    told = replace(case, kind=claimed.kind, truthful=_whole(outcome), further=tuple(asker.further))
    if isinstance(auctioneer.claim.property, Target):
        return replace(told, detail=denial.message or "it returns False", location=denial.location)
    return replace(told, detail=denial.message)


def _judge_guarantee(
    auctioneer: Auctioneer, case: Counterexample, claimed: Guarantee
) -> Counterexample | None:
    claim, outcomes = auctioneer.claim, _outcomes(auctioneer, case, None)
    if not case.values or not _meets_premises(auctioneer, case) or _is_one_draw_of_many(auctioneer, case):
        return None
    scores, optimum = _scores(case), _optimum(case)
    welfare = _sum(
        probability * score * case.ctrs[slot]
        for probability, outcome in outcomes
        for score, slot in zip(scores, outcome.slots)
        if slot is not None
    )
    ratio = _value_of(claim.ratio or "1", auctioneer, case)
    if not claimed.fails(optimum, ratio * welfare):
        return None
    shown = None if case.lottery else _whole(outcomes[0][1])
    return replace(case, kind=claimed.kind, optimum=optimum, welfare=welfare, ratio=ratio, truthful=shown)


def _scores(case: Counterexample) -> list[Number]:
    return [value * quality for value, quality in zip(case.values, case.qualities or [1] * len(case.values))]


def _optimum(case: Counterexample) -> Any:
    return _sum(score * ctr for score, ctr in zip(sorted(_scores(case), reverse=True), case.ctrs))


def _value_of(expression: str, auctioneer: Auctioneer, case: Counterexample) -> Any:
    defaults = {name: rational(x) for name, x in auctioneer.convention.defaults.items()}
    return expressions.evaluate(expression, defaults | case.params)


def _is_one_draw_of_many(auctioneer: Auctioneer, case: Counterexample) -> bool:
    """One draw says nothing of an average."""
    return (
        auctioneer.has_drawn and not case.lottery and property_of(auctioneer.claim).averages(auctioneer.claim)
    )


def _whole(outcome: Outcome) -> Run:
    """A run with no one bidder in view."""
    return Run(None, Fraction(0), Fraction(0), Fraction(0), tuple(outcome.slots), tuple(outcome.payments))


def _play(auctioneer: Auctioneer, case: Counterexample) -> list[tuple[Number, Outcome]]:
    """The truthful auction, with no bidder in view. A click model is asked too, in case it is at fault."""
    outcomes, asker = _outcomes(auctioneer, case, None), Asker(auctioneer, case)
    for _, outcome in outcomes if auctioneer.claim.clicks else ():
        asker.clicks(outcome.slots, case.ctrs, rows_of(case.auction(None)))
    return outcomes


def _outcomes(
    auctioneer: Auctioneer, case: Counterexample, report: Report | None
) -> list[tuple[Number, Outcome]]:
    auction, outcomes = case.auction(report), []
    for chance in case.lottery or [Chance(Fraction(1), case.draws)]:
        try:
            outcomes.append(
                (chance.probability, auctioneer.run(**auction, draws=chance.draws, seed=case.seed))
            )
        except Malfunction as fault:
            _reject_lists_as_parameters(auctioneer, auction, fault)
            found = _as_bids(auctioneer, case, report)
            told = replace(
                found, draws=chance.draws, kind=fault.kind, detail=fault.detail, location=fault.location
            )
            raise Malfunctioning(told) from None
    return outcomes


def _reject_lists_as_parameters(auctioneer: Auctioneer, auction: Auction, fault: Malfunction) -> None:
    """A crash that a list in place of a parameter's number would mend is a mistake in the claim."""
    names = [name for name in auction["params"] if name not in auctioneer.convention.defaults]
    if not names or not fault.detail.startswith(("TypeError", "IndexError", "AttributeError")):
        return
    for chosen in (*([name] for name in names), names):
        lists: dict[str, Any] = {name: [auction["params"][name]] * len(auction["bids"]) for name in chosen}
        other = auction.copy()
        other["params"] = auction["params"] | lists
        with suppress(Malfunction, InputError):
            auctioneer.run(**other)
            break
    else:
        return
    raise InputError(f"{auctioneer.convention.label} {needs_a_list(chosen[0])}", fault.location)


def _as_bids(auctioneer: Auctioneer, case: Counterexample, report: Report | None) -> Counterexample:
    """The failing auction alone, unless only the truth behind it shows that it is in scope."""
    auction = case.auction(report)
    alone = Counterexample(
        ctrs=case.ctrs,
        values=auction["bids"],
        allowances=auction["allowances"],
        qualities=auction["qualities"],
        inputs=auction["inputs"],
        params=case.params,
        real=case.real,
        seed=case.seed,
    )
    keeps_truth = report and (case.shill or not in_scope(auctioneer, alone))
    return replace(case, lottery=(), report=report) if keeps_truth else alone


def _lot(auctioneer: Auctioneer, case: Counterexample, report: Report | None) -> tuple[Lot, Run]:
    her, asker = case.bidder or 0, Asker(auctioneer, case)
    truth = {name: list(row) for name, row in rows_of(case.auction(None)).items()}
    places = {i: [i] for i in scope.party(auctioneer.claim, case) or (her,)}
    if report and case.shill:
        places = {her: [her + (case.shill.bidder <= her), case.shill.bidder]}
        for row in truth.values():
            row.insert(case.shill.bidder, row[her])
    shares = []
    for probability, (slots, payments) in _outcomes(auctioneer, case, report):
        everyones = asker.clicks(slots, case.ctrs, truth)
        for bidder, hers in places.items():
            clicks, payment = max(everyones[i] for i in hers), _sum(payments[i] for i in hers)
            shares.append((probability, Lot(clicks, payment, asker.utility(bidder, clicks, payment))))
    lot = Lot.total(shares)._replace(everyone=(*slots, *payments))
    first, *rest = lot.utility.parts if lot.utility.finite else (-math.inf,)
    amounts = _sum([lot.clicks]), _sum([lot.payment]), _sum([first])
    if case.lottery:
        return lot, Run(None, *amounts, (), (), tuple(rest))
    best = max(places[her], key=everyones.__getitem__)
    return lot, Run(slots[best], *amounts, tuple(slots), tuple(payments), tuple(rest))


def _sum(parts: Iterable[Any]) -> Any:
    total = sum(parts)
    return rational(total) if isinstance(total, Fraction | int) else total
