"""Asks a claim's utility, assumptions, property and click model about one concrete auction."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, NamedTuple

from verifier.common.result import Auction, Counterexample, Further, rows_of
from verifier.common.utilities import UTILITIES
from verifier.frontend.execution.numbers import kind_of
from verifier.frontend.loading import answers
from verifier.frontend.loading.answers import Rerun, Settled
from verifier.frontend.loading.cast import another_auction, passing
from verifier.frontend.loading.convention import Convention
from verifier.kernel.arithmetic import Number, show
from verifier.kernel.claims.claim import Target
from verifier.kernel.claims.inputs import Entry
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError, Location
from verifier.kernel.properties.definition import Mistake, Utility
from verifier.search.runner import Malfunction, Raised, Runner, described, plain_number
from verifier.search.shares import Shares

Rows = Mapping[str, Sequence[Any]]


class Denial(NamedTuple):
    """How a property said no."""

    message: str | None  # None if it returned False
    location: Location | None


class CaseEvaluator:
    """It keeps the auctions that the functions ran through their argument `mechanism` or `reference`."""

    def __init__(self, runner: Runner, case: Counterexample) -> None:
        self.runner, self.case, self.cast = runner, case, runner.cast
        self.further: list[Further] = []

    @contextmanager
    def _blaming(self, role: str, function: Convention) -> Iterator[None]:
        """A fault of the claim's own functions is bad input, and no counterexample to the mechanism."""
        where = function.program.location
        try:
            yield
            return
        except Raised as raised:
            error, where = raised.error, raised.location or where
            problem = str(error) if isinstance(error, Mistake) else f"raises {described(error)}"
        except Mistake as mistake:
            problem = str(mistake)
        values = ", ".join(map(show, self.case.values[:10]))
        raise InputError(f"the {role} {function.label} {problem}. The values were ({values})", where)

    def utility(self, bidder: int, clicks: Number, payment: Number, slot: int | None = None) -> Utility:
        claim, rows = self.runner.claim, rows_of(self.case.auction(None))
        hers = {"value": self.case.values[bidder], "allowance": self.case.allowances[bidder]}
        hers |= {"clicks": clicks, "payment": payment}
        if not isinstance(claim.utility, Target):
            parts = answers.utility_parts(UTILITIES[claim.utility](**hers))
        else:
            assert self.cast.utility
            given = {name: self.runner.number(x) for name, x in hers.items()}
            for each in self.cast.utility.lists.values():
                (entry,) = self.runner.handed(each.name, [rows[each.name][bidder]])
                given = dict.fromkeys(each.names_of_an_entry, entry) | given
            given.setdefault("slot", slot)
            with self._blaming("utility", self.cast.utility):
                parts = answers.utility_parts(self.runner.call(self.cast.utility, given, self.case.params))
        return Utility(parts is not None, tuple(map(plain_number, parts or (0,))))

    def clicks(self, slots: Sequence[Any], ctrs: Sequence[Number], truth: Rows) -> list[Number]:
        """Clicks follow the true inputs, whatever was reported."""
        if self.runner.claim.outcome == "shares":
            return list(slots)
        if (model := self.cast.clicks) is None:
            none = Fraction(0)
            return [
                none if j is None else ctrs[j] if q == 1 else ctrs[j] * q
                for j, q in zip(slots, truth["qualities"])
            ]
        given = {name: self.runner.handed(name, row) for name, row in {**truth, "ctrs": ctrs}.items()}
        with self._blaming("click model", model):
            result = self.runner.call(model, {**given, "slots": list(slots)}, self.case.params)
            clicks = list(map(plain_number, answers.each_bidders_clicks(result, len(slots))))
            if any(x < 0 for x in clicks):
                raise Mistake(f"gives {show(min(clicks))} clicks, which is below 0")
        return clicks

    def meets_assumptions(self) -> bool:
        truth, *lies = self.case.auctions()
        for assumption in self.cast.assumptions:
            for auction in (truth, *(lies if assumption.asks("bids") else ())):
                with self._blaming("assumption", assumption):
                    if self._assumption_fails(assumption, auction):
                        return False
        return True

    def meets(self, assumption: Convention) -> bool:
        """Whether the truthful auction meets this one assumption."""
        with self._blaming("assumption", assumption):
            return not self._assumption_fails(assumption, self.case.auction(None))

    def _assumption_fails(self, assumption: Convention, auction: Auction) -> bool:
        """One that needs the outcome cannot exclude an auction that has none."""
        try:
            return self._denial(assumption, auction, None) is not None
        except Malfunction:
            return False

    def denial(self, outcome: Outcome, average: Further | None = None) -> Denial | None:
        """Of the property, given the outcome of truthful bids."""
        assert self.cast.property
        with self._blaming("property", self.cast.property):
            return self._denial(self.cast.property, self.case.auction(None), outcome, average)

    def _denial(
        self, function: Convention, auction: Auction, outcome: Outcome | None, average: Further | None = None
    ) -> Denial | None:
        runner, case = self.runner, self.case
        values = list(case.values)
        if case.shill and len(auction["bids"]) > len(values):
            values.insert(case.shill.bidder, values[case.bidder or 0])
        lists = {**rows_of(auction), "ctrs": case.ctrs, "values": values}
        given: dict[str, object] = {name: runner.handed(name, row) for name, row in lists.items()}
        given |= {label: Rerun(self._runner(label, auction)) for label in ("mechanism", "reference")}
        if average:
            rows = (list(map(runner.number, row)) for row in (average.shares, average.payments))
            given["average"] = answers.Average(*rows)
        if function.takes("outcome"):
            outcome = outcome or runner.run(**auction, draws=case.draws, seed=case.seed)
            given["outcome"] = self._settled(outcome, case.ctrs, lists)
        try:
            holds = answers.truth_value(function.function, runner.call(function, given, case.params))
        except Raised as raised:
            if not isinstance(raised.error, AssertionError):
                raise
            return Denial(str(raised.error) or "the assertion is false", raised.location)
        return None if holds else Denial(None, None)

    def _settled(self, outcome: Outcome, ctrs: Sequence[Number], rows: Rows) -> Settled:
        amounts = outcome.payments, self.clicks(outcome.slots, ctrs, rows)
        payments, clicks = (list(map(self.runner.number, row)) for row in amounts)
        return Settled.of(clicks if isinstance(outcome, Shares) else outcome.slots, payments, clicks)

    def _runner(self, label: str, auction: Auction) -> Callable[..., Settled]:
        def run(bids: object, ctrs: Any = None, **changes: object) -> Settled:
            runner = self.runner.reference if label == "reference" else self.runner
            functions = runner.convention, self.cast.clicks
            lists, params = another_auction(functions, rows_of(auction), bids, changes)
            rows: dict[str, Any] = {
                name: tuple(_entry(x, runner.convention.lists[name].labels) for x in row)
                for name, row in lists.items()
            }
            rates: Any = tuple(map(_entry, auction["ctrs"] if ctrs is None else ctrs))
            other = Auction(
                ctrs=rates,
                bids=rows["bids"],
                allowances=rows["allowances"],
                qualities=rows["qualities"],
                inputs={name: rows[name] for name in auction["inputs"]},
                params=auction["params"] | {name: plain_number(x) for name, x in params.items()},
            )
            try:
                with passing(*functions, {"bids": bids, "ctrs": ctrs, **changes}, runner.unmarked):
                    outcome = runner.run(**other, draws=self.case.draws, seed=self.case.seed)
                    settled = self._settled(outcome, rates, rows)
            except Malfunction as fault:
                shown = ", ".join(map(show, other["bids"][:10]))
                raise Mistake(
                    f"runs the {label} on the bids ({shown}), where it fails: {fault.detail}"
                ) from None
            passed = {name: rows[name] for name in changes if name in rows}
            passed |= {"ctrs": rates} if rates != auction["ctrs"] else {}
            shares = tuple(outcome.clicks) if isinstance(outcome, Shares) else ()
            slots = () if shares else tuple(outcome.slots)
            self.further.append(Further(label, other["bids"], passed, slots, tuple(outcome.payments), shares))
            return settled

        return run


def _entry(x: object, labels: Sequence[str] = ()) -> Entry:
    if isinstance(x, str) and x in labels:
        return x
    if labels or not kind_of(x) and x != math.inf:
        raise Mistake(f"runs an auction on {x!r}, which is {f'none of {labels}' if labels else 'no number'}")
    return plain_number(x)
