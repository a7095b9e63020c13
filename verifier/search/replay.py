"""Judges a proposed counterexample by running it. An average is a weighted sum of such runs."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple, assert_never
from weakref import WeakKeyDictionary

from verifier.common.result import Auction, Chance, Counterexample, Estimate, Further, Report, Run, rows_of
from verifier.frontend.loading.cast import binds_lies
from verifier.frontend.loading.convention import needs_a_list
from verifier.kernel.arithmetic import Number, expressions, rational
from verifier.kernel.averages.regions import NotExact
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError
from verifier.kernel.properties.definition import Comparison, Guarantee, Incentive, Lot, Promise, Test
from verifier.kernel.properties.table import property_of
from verifier.search import sampling, scope
from verifier.search.chances import among, chances, with_lottery
from verifier.search.evaluating import CaseEvaluator
from verifier.search.interim import Interim
from verifier.search.runner import Malfunction, Runner
from verifier.search.sampling import Margins
from verifier.search.shares import Shares

_interims: WeakKeyDictionary[Runner, dict[object, Interim]] = WeakKeyDictionary()


class Malfunctioning(Exception):
    """A run that crashed or was ill formed, as a counterexample of its own."""

    def __init__(self, case: Counterexample) -> None:
        self.case = case


class _Lots(NamedTuple):
    """What her party gets from one report."""

    average: Lot
    each: list[Lot]  # in each run
    shown: Run


def replay(claim: Claim, counterexample: Counterexample) -> Counterexample | None:
    """The counterexample as it turns out on today's code, or None if it no longer holds."""
    case, runner = counterexample, Runner(claim)
    if case.lottery_varies:
        try:
            return judge(runner, with_lottery(runner, case))
        except NotExact as reason:
            raise InputError(
                f"the code has no exact average any more: {reason.reason}. Verify it anew"
            ) from None
    found = None if case.lottery else judge(runner, case)
    broke_down = case.kind in tuple(Breakdown)
    needs_average = not found and not broke_down and runner.has_drawn and property_of(claim).averages(claim)
    if case.lottery or needs_average:
        # The code may use its draws otherwise by now, so the saved cases prove nothing.
        found = judge(runner, replace(case, lottery=chances(claim, case.auctions())))
    return None if found and broke_down and not isinstance(found.kind, Breakdown) else found


def in_scope(runner: Runner, case: Counterexample) -> bool:
    """Whether the mechanism may be called on its auctions, users' assumptions included."""
    return scope.may_be_run(runner.claim, case) and CaseEvaluator(runner, case).meets_assumptions()


def is_covered(runner: Runner, case: Counterexample) -> bool:
    """Whether the claim says anything of it, beyond that the outcome is well formed."""
    if binds_lies(runner.claim, runner.cast) and not scope.has_a_lie(runner.claim, case):
        return False
    return in_scope(runner, case) and _meets_premises(runner, case)


def _meets_premises(runner: Runner, case: Counterexample) -> bool:
    claim = runner.claim
    sizes = ((claim.large_market, True), (claim.dominant_bidder, False))
    return scope.has_true_types(claim, case) and all(
        (_value_of(rho, runner, case) * max(_scores(case)) * case.ctrs[0] < _optimum(case)) == wanted
        for rho, wanted in sizes
        if rho and case.values
    )


def judge(runner: Runner, case: Counterexample) -> Counterexample | None:
    """The case with its runs and its kind filled in, if it breaks the claim.

    Raises InputError if a function of the claim other than the mechanism is at fault.
    """
    if not in_scope(runner, case):
        return None
    case = replace(case, truthful=None, lying=None, further=(), detail=None, location=None)
    definition = property_of(runner.claim).definition
    try:
        case = _with_its_own_lottery(runner, case)
        match definition:
            case Incentive():
                return _judge_incentive(runner, case, definition)
            case Promise():
                return _judge_promise(runner, case, definition)
            case Guarantee():
                return _judge_guarantee(runner, case, definition)
            case _:
                assert_never(definition)
    except Malfunctioning as failure:
        return failure.case
    except NotExact:
        return None


def _with_its_own_lottery(runner: Runner, case: Counterexample) -> Counterexample:
    """The real program only confirms an exact average, so it takes the cases as they are."""
    return with_lottery(runner, case) if case.lottery_varies and not case.real else case


def run(runner: Runner, case: Counterexample, report: Report | None) -> Run:
    """Her auction with this report, or with the truth. Over a lottery, its average."""
    if case.estimate:
        case = replace(case, estimate=Estimate(min(case.estimate.runs, 2 * sampling.LEAST_RUNS)))
    elif case.over_prior:
        value = case.values[case.bidder or 0]
        return interim_of(runner, case).run(value, report.bid if report else value)
    elif case.lottery_varies:
        case = _with_its_own_lottery(runner, replace(case, report=report))
    return _lots(runner, case, report).shown


def interim_of(runner: Runner, case: Counterexample) -> Interim:
    known = _interims.setdefault(runner, {})
    key = case.bidder, case.ctrs, tuple(case.params.items()), len(case.values)
    if key not in known:
        known[key] = Interim.of(runner.claim, case)
    return known[key]


def margins(runner: Runner, case: Counterexample) -> Margins:
    """For each run of an estimate, by how much it breaks the claim. There are none for a case out of scope.

    Raises Malfunctioning.
    """
    assert case.estimate
    claim, definition = runner.claim, property_of(runner.claim).definition
    if not in_scope(runner, case) or not case.values or not _meets_premises(runner, case):
        return Margins()
    if not isinstance(definition, Incentive):
        return _shortfalls(runner, case, _welfares(runner, case))
    test = definition.of_lie if case.report else definition.of_truth
    if not test or not scope.party(claim, case):
        return Margins()
    truth = _lots(runner, case, None)
    lie = _lots(runner, case, case.report) if case.report else truth
    return _margins(claim, case, test, truth, lie)


def _margins(claim: Claim, case: Counterexample, test: Test, truth: _Lots, lie: _Lots) -> Margins:
    assert case.estimate
    if test.kind not in sampling.ESTIMABLE:
        return Margins()
    her, runs = case.bidder or 0, case.estimate.runs
    most_clicks = float(max(case.ctrs) * (case.qualities[her] if case.qualities else 1))
    if test.kind == "non-monotone":
        before, after = ([float(lot.clicks) for lot in lots.each] for lots in (truth, lie))
        return Margins.of(before, after, runs, most_clicks)
    honest, lying = (list(map(_first_part, lots.each)) for lots in (truth, lie))
    tolerance = float(claim.tolerance)
    better = [0.0] * len(honest) if test.kind == "overcharge" else [amount - tolerance for amount in lying]
    return Margins.of(better, honest, runs, abs(float(case.values[her])) * most_clicks)


def _first_part(lot: Lot) -> float:
    return float(lot.utility.parts[0]) if lot.utility.finite else -math.inf


def _judge_incentive(runner: Runner, case: Counterexample, claimed: Incentive) -> Counterexample | None:
    claim = runner.claim
    if not scope.party(claim, case):
        _play(runner, case)
        return None
    truth = _lots(runner, case, None)
    lie = _lots(runner, case, case.report) if case.report else truth
    if not scope.has_true_types(claim, case):
        return None
    value, allowance = case.values[case.bidder or 0], case.allowances[case.bidder or 0]
    bid = case.report.bid if case.report else value
    her = Comparison(value, allowance, truth.average, bid, lie.average, claim.tolerance)

    def broken(test: Test, **changes: Any) -> Counterexample | None:
        if not test.fails(her):
            return None
        found = replace(case, kind=test.kind, truthful=truth.shown, **changes)
        return _beyond_chance(found, _margins(claim, case, test, truth, lie)) if case.estimate else found

    counts = not is_one_run_of_many(runner, case)
    # Beside a test of lies, the truth must be affordable for each draw, unless a prior draws her rivals.
    if claimed.of_truth and (counts or claimed.of_lie and not claim.prior):
        found = broken(claimed.of_truth, report=None, partners=(), shill=None)
        if found:
            return found
    return broken(claimed.of_lie, lying=lie.shown) if claimed.of_lie and case.report and counts else None


def _beyond_chance(found: Counterexample, margins: Margins) -> Counterexample | None:
    """The estimated violation, unless chance can explain it."""
    runs = len(margins.each)
    if runs < sampling.LEAST_RUNS:
        return None
    paid = max((abs(run.payment) for run in (found.truthful, found.lying) if run), default=0)
    noise = margins.noise(runs) + sampling.ROUNDING * float(paid)
    if margins.mean <= noise:
        return None
    return replace(found, estimate=Estimate(runs, Fraction(f"{noise:.2g}")))


def _judge_promise(runner: Runner, case: Counterexample, claimed: Promise) -> Counterexample | None:
    one_run = replace(case, lottery=(), estimate=None)
    ((_, outcome),) = _play(runner, one_run)
    asks_for_average = scope.asks_for_average(runner.cast)
    if asks_for_average and is_one_run_of_many(runner, case):
        return None
    case = case if asks_for_average and runner.has_drawn else replace(one_run, lottery_varies=False)
    if not scope.has_true_types(runner.claim, case):
        return None
    evaluator = CaseEvaluator(runner, case)
    average = _average(runner, case) if asks_for_average else None
    if (denial := evaluator.denial(outcome, average)) is None:
        return None
    further = (*evaluator.further, *([average] if average and case.lottery else []))
    told = replace(case, kind=claimed.kind, truthful=_whole(outcome), further=further)
    if isinstance(runner.claim.property, Target):
        return replace(told, detail=denial.message or "it returns False", location=denial.location)
    return replace(told, detail=denial.message)


def _average(runner: Runner, case: Counterexample) -> Further:
    """Everyone's clicks and payment, on average over the lottery."""
    evaluator, truth = CaseEvaluator(runner, case), rows_of(case.auction(None))
    runs = [
        (chance, evaluator.clicks(outcome.slots, case.ctrs, truth), outcome.payments)
        for chance, outcome in _outcomes(runner, case, None)
    ]
    bidders = range(len(case.values))
    clicks = tuple(_sum(chance * clicks[i] for chance, clicks, _ in runs) for i in bidders)
    payments = tuple(_sum(chance * payments[i] for chance, _, payments in runs) for i in bidders)
    return Further("average", case.values, {}, (), payments, shares=clicks)


def _judge_guarantee(runner: Runner, case: Counterexample, claimed: Guarantee) -> Counterexample | None:
    welfares = _welfares(runner, case)
    if not case.values or not _meets_premises(runner, case) or is_one_run_of_many(runner, case):
        return None
    optimum, welfare = _optimum(case), _sum(weight * worth for weight, worth in welfares)
    ratio = _value_of(runner.claim.ratio or "1", runner, case)
    if not claimed.fails(optimum, ratio * welfare):
        return None
    found = replace(case, kind=claimed.kind, optimum=optimum, welfare=welfare, ratio=ratio)
    if case.estimate:
        found = replace(found, welfare=sampling.rounded(welfare))
        return _beyond_chance(found, _shortfalls(runner, case, welfares))
    return found if case.lottery else replace(found, truthful=_whole(_play(runner, case)[0][1]))


def _welfares(runner: Runner, case: Counterexample) -> list[tuple[Number, Number]]:
    """The weight and the welfare of each run of the truthful auction."""
    evaluator, truth, found = CaseEvaluator(runner, case), rows_of(case.auction(None)), []
    for weight, outcome in _outcomes(runner, case, None):
        clicks = evaluator.clicks(outcome.slots, case.ctrs, truth)
        found.append((weight, _sum(value * each for value, each in zip(case.values, clicks) if each)))
    return found


def _shortfalls(runner: Runner, case: Counterexample, welfares: Sequence[tuple[Number, Number]]) -> Margins:
    assert case.estimate
    optimum, ratio = float(_optimum(case)), float(_value_of(runner.claim.ratio or "1", runner, case))
    bounds = [ratio * float(worth) for _, worth in welfares]
    return Margins.of([optimum] * len(bounds), bounds, case.estimate.runs, ratio * optimum)


def _scores(case: Counterexample) -> list[Number]:
    return [value * quality for value, quality in zip(case.values, case.qualities or [1] * len(case.values))]


def _optimum(case: Counterexample) -> Any:
    return _sum(score * ctr for score, ctr in zip(sorted(_scores(case), reverse=True), case.ctrs))


def _value_of(expression: str, runner: Runner, case: Counterexample) -> Any:
    defaults = {name: rational(x) for name, x in runner.convention.defaults.items()}
    return expressions.evaluate(expression, defaults | case.params)


def is_one_run_of_many(runner: Runner, case: Counterexample) -> bool:
    """One draw, or one set of rivals, says nothing of an average."""
    return not case.lottery and is_about_an_average(runner)


def is_about_an_average(runner: Runner) -> bool:
    """As far as the runs so far show whether the mechanism draws."""
    claim = runner.claim
    over_draws = property_of(claim).averages(claim) or scope.asks_for_average(runner.cast)
    return bool(claim.prior) or over_draws and runner.has_drawn


def _whole(outcome: Outcome) -> Run:
    """A run with no one bidder in view."""
    return _with_outcome(Run(None, Fraction(0), Fraction(0), Fraction(0), (), ()), outcome)


def _with_outcome(run: Run, outcome: Outcome) -> Run:
    if isinstance(outcome, Shares):
        return replace(run, shares=tuple(outcome.clicks), payments=tuple(outcome.payments))
    return replace(run, slots=tuple(outcome.slots), payments=tuple(outcome.payments))


def _play(runner: Runner, case: Counterexample) -> list[tuple[Number, Outcome]]:
    """The truthful auction, with no bidder in view. A click model is asked too, in case it is at fault."""
    outcomes, evaluator = _outcomes(runner, case, None), CaseEvaluator(runner, case)
    for _, outcome in outcomes if runner.claim.clicks else ():
        evaluator.clicks(outcome.slots, case.ctrs, rows_of(case.auction(None)))
    return outcomes


def _outcomes(runner: Runner, case: Counterexample, report: Report | None) -> list[tuple[Number, Outcome]]:
    """The outcome of each run that the case's average is made of, with its weight."""
    auction, her, outcomes = case.auction(report), case.bidder or 0, []
    for chance, seed in _runs(runner.claim, case):
        played = among(auction, her, chance.rivals)
        try:
            if case.estimate:
                outcome = runner.sample(played, chance.draws, seed)
            else:
                outcome = runner.run(**played, draws=chance.draws, seed=seed)
            outcomes.append((chance.probability, outcome))
        except Malfunction as fault:
            _reject_lists_as_parameters(runner, played, fault)
            values = among(case.auction(None), her, chance.rivals)["bids"]
            one_run = replace(case, values=values, seed=seed, over_prior=False, lottery_varies=False)
            found = _as_bids(runner, replace(one_run, estimate=None), report)
            told = replace(
                found, draws=chance.draws, kind=fault.kind, detail=fault.detail, location=fault.location
            )
            raise Malfunctioning(told) from None
    return outcomes


def _runs(claim: Claim, case: Counterexample) -> Iterator[tuple[Chance, int | None]]:
    """Each with its seed. After those of an estimate come the extreme ones, which have no weight."""
    if not case.estimate:
        yield from ((chance, case.seed) for chance in case.lottery or [Chance(Fraction(1), case.draws)])
        return
    rivals, runs = len(case.values) - 1 if case.over_prior else 0, case.estimate.runs
    weight = Fraction(1, runs)
    for sample in sampling.samples(claim, rivals, runs, case.seed or 0):
        yield Chance(weight, sample.draws, sample.bids), sample.seed
    for sample in sampling.extremes(claim, rivals) if runs >= sampling.LEAST_RUNS else ():
        yield Chance(Fraction(0), sample.draws, sample.bids), sample.seed


def _reject_lists_as_parameters(runner: Runner, auction: Auction, fault: Malfunction) -> None:
    """A crash that a list in place of a parameter's number would mend is a mistake in the claim."""
    names = [name for name in auction["params"] if name not in runner.convention.defaults]
    if not names or not fault.detail.startswith(("TypeError", "IndexError", "AttributeError")):
        return
    for chosen in (*([name] for name in names), names):
        lists: dict[str, Any] = {name: [auction["params"][name]] * len(auction["bids"]) for name in chosen}
        other = auction.copy()
        other["params"] = auction["params"] | lists
        with suppress(Malfunction, InputError):
            runner.run(**other)
            break
    else:
        return
    raise InputError(f"{runner.convention.label} {needs_a_list(chosen[0])}", fault.location)


def _as_bids(runner: Runner, case: Counterexample, report: Report | None) -> Counterexample:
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
    keeps_truth = report and (case.shill or not in_scope(runner, alone))
    return replace(case, lottery=(), report=report) if keeps_truth else alone


def _lots(runner: Runner, case: Counterexample, report: Report | None) -> _Lots:
    her, evaluator = case.bidder or 0, CaseEvaluator(runner, case)
    truth = {name: list(row) for name, row in rows_of(case.auction(None)).items()}
    places = {i: [i] for i in scope.party(runner.claim, case) or (her,)}
    if report and case.shill:
        places = {her: [her + (case.shill.bidder <= her), case.shill.bidder]}
        for row in truth.values():
            row.insert(case.shill.bidder, row[her])

    def lot_in(outcome: Outcome) -> Lot:
        """With a shill she uses the better of two slots, or both of two shares."""
        everyones, lots = evaluator.clicks(outcome.slots, case.ctrs, truth), []
        for bidder, hers in places.items():
            clicks = (_sum if isinstance(outcome, Shares) else max)(everyones[i] for i in hers)
            payment = _sum(outcome.payments[i] for i in hers)
            utility = evaluator.utility(bidder, clicks, payment, _best_slot(outcome, hers))
            lots.append((1, Lot(clicks, payment, utility)))
        return Lot.total(lots)

    outcomes = _outcomes(runner, case, report)
    # Many runs end alike, and share one lot.
    kinds: dict[Outcome, int] = {}
    indices = [kinds.setdefault(outcome, len(kinds)) for _, outcome in outcomes] if case.lottery else [0]
    last = outcomes[-1][1]
    lots = list(map(lot_in, kinds or [last]))
    weights: list[Number] = [0] * len(lots)
    for index, (weight, _) in zip(indices, outcomes):
        weights[index] += weight
    lot = Lot.total([pair for pair in zip(weights, lots) if pair[0]])
    lot = lot._replace(everyone=(*last.slots, *last.payments))
    first, *rest = lot.utility.parts if lot.utility.finite else (-math.inf,)
    amounts = [_sum([amount]) for amount in (lot.clicks, lot.payment, first)]
    clicks, payment, utility = map(sampling.rounded, amounts) if case.estimate else amounts
    shown = Run(None, clicks, payment, utility, (), (), tuple(rest))
    if not case.lottery:
        shown = _with_outcome(replace(shown, slot=_best_slot(last, places[her])), last)
    return _Lots(lot, [lots[index] for index in indices], shown)


def _best_slot(outcome: Outcome, places: Sequence[int]) -> int | None:
    slots = [] if isinstance(outcome, Shares) else [outcome.slots[i] for i in places]
    return min((slot for slot in slots if slot is not None), default=None)


def _sum(parts: Iterable[Any]) -> Any:
    total = sum(parts)
    return rational(total) if isinstance(total, Fraction | int) else total
