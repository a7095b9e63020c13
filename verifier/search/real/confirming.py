"""Before an exact counterexample is shown, the real program must confirm it, up to rounding."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from verifier.common.result import Auction, Chance, Counterexample
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.claims.outcome import Outcome
from verifier.search.chances import among
from verifier.search.real import differences
from verifier.search.real.program import RealProgram
from verifier.search.real.real_runner import BeyondLimits
from verifier.search.real.rounding import result_of
from verifier.search.real.searching import Fuzzer
from verifier.search.runner import Malfunction
from verifier.search.shares import Shares

_OTHERWISE = "On floats the code acts otherwise:"
_TOO_SLIGHT = "On floats this may not show: it rests on digits as fine as their rounding."
_OUT_OF_RANGE = "On floats this does not show: its numbers are beyond their range."


class _Change(NamedTuple):
    name: str
    auction: Auction
    draws: tuple[Number, ...]
    exact: Outcome | Malfunction
    real: Outcome | Malfunction


class Confirmer:
    def __init__(self, program: RealProgram) -> None:
        self._program = program
        self.contradiction: str | None = None  # an account of the first counterexample that was turned down

    def confirms(self, case: Counterexample) -> bool:
        return self.confirmed(case) is not None

    def confirmed(self, case: Counterexample) -> Counterexample | None:
        """The case, with a sentence if floats change it. None if the real program contradicts it.

        Raises Found if the real program acts otherwise and breaks the claim all the same.
        """
        real = self._program.runner
        try:
            found, changes = real.judge(case), list(self._changes(case))
            if found and not changes:
                return _with_the_real_error(case, found)
            if all(self._program.rounding.explains(change.auction, change.draws) for change in changes):
                if changes:
                    name, auction, _, exact, result = changes[0]
                    clause = differences.change(auction, exact, result)
                    return replace(case, on_floats=f"{_OTHERWISE} {name}{clause}.")
                if self._is_slight(case):
                    return replace(case, on_floats=_TOO_SLIGHT)
        except (BeyondLimits, OverflowError):
            is_the_crash = (case.detail or "").startswith("OverflowError")
            return case if is_the_crash else replace(case, on_floats=_OUT_OF_RANGE)
        if found and not found.lottery_varies:
            Fuzzer(self._program, proved=False).examine(
                replace(found, pays_on_average=None, largest_gain=None)
            )
        self.contradiction = self.contradiction or self._account(case, changes)
        return None

    def _changes(self, case: Counterexample) -> Iterator[_Change]:
        names = ("in the truthful auction, ", "in the lying auction, ") if case.truthful else ("", "")
        for name, played in zip(names, case.auctions()):
            for chance in case.lottery or [Chance(Fraction(1), case.draws)]:
                auction, draws = among(played, case.bidder or 0, chance.rivals), chance.draws
                real = self._program.runner.recall(auction, draws, None).result
                exact = _as_replayed(case, auction) or result_of(self._program.rounding.exact, auction, draws)
                if not differences.alike(auction, exact, real):
                    yield _Change(name, auction, draws, exact, real)

    def _is_slight(self, case: Counterexample) -> bool:
        """Given that the outcomes agree: whether noise hides the violation, and no other function differs."""
        if len(self._program.runner.programs) == 1:
            return True
        with suppress(OverflowError):
            if self._program.runner.judge(case, Fraction(0)):
                return True
        return self._program.rounding.judge(case) is None

    def _account(self, case: Counterexample, changes: list[_Change]) -> str:
        start = "the analysis finds a violation that the real program lacks, and rounding does not explain it"
        auction = changes[0].auction if changes else case.auction(None)
        unread = self._program.runner.unread(auction)
        if not changes:
            cause = "A utility, an assumption, a property or a click model is modelled wrongly."
            return f"{start}. {cause}{differences.account(auction, unread, {})}"
        outcomes = {
            title: result if isinstance(result, Malfunction) else differences.by_bidder(result)
            for title, result in (("The analysis", changes[0].exact), ("The real program", changes[0].real))
        }
        return f"{start}. This code is modelled wrongly.{differences.account(auction, unread, outcomes)}"


def _as_replayed(case: Counterexample, auction: Auction) -> Outcome | None:
    """The exact outcome, if the case holds it."""
    run = case.truthful if auction == case.auction(None) else case.lying
    if not run or case.lottery:
        return None
    return Shares(run.shares, run.payments) if run.shares else Outcome(run.slots, run.payments)


def _with_the_real_error(case: Counterexample, found: Counterexample) -> Counterexample:
    """The case, with the real program's exception if that is of another type. Users will look for it."""
    if (
        case.kind is not Breakdown.CRASH
        or found.kind is not case.kind
        or str(case.detail).split(":")[0] == str(found.detail).split(":")[0]
    ):
        return case
    return replace(case, detail=found.detail, location=found.location)
