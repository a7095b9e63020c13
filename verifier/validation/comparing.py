"""The first witness: the real program must give the answers that a proof is about, in every function."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from typing import NamedTuple, Protocol

from verifier.common.result import Counterexample
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError
from verifier.kernel.smt.oracle import OutOfTime
from verifier.kernel.terms import Term
from verifier.search import replay, scope
from verifier.search.real import differences, stages
from verifier.search.real.differences import Expected
from verifier.search.real.generating import PER_CONSTANT, AuctionGenerator
from verifier.search.real.numbers import is_everyday_auction
from verifier.search.real.program import RealProgram, work_of, work_of_digits
from verifier.search.real.real_runner import BeyondLimits
from verifier.search.real.searching import Found, Fuzzer
from verifier.search.runner import Malfunction
from verifier.validation import counters, functions
from verifier.validation.finding import TOO_SLOW, Finding
from verifier.validation.functions import Function

# In runs of a small auction. Code that rounds gets more, since floats go wrong on a few amounts only.
WORK, WORK_IF_ROUNDING = 40, 160
MIN_AUCTIONS, MAX_TRIES, AGAIN = 8, 600, 3
MAX_SWEEPS, SWEPT_BIDDERS, SWEPT_CONSTANTS = 12, 3, 8
_ROUNDS = r"\b(int|a?round|rint|floor|ceil|trunc|divmod|floor_divide|astype|Decimal)\(|//| % \w*\d|\.\d+f\b"
_NONE_COMPARED = "No auction was found in which to compare the real program with the analysis."


class Predictor(Protocol):
    """What the terms of one route say of concrete auctions. A case holds the real program's draws."""

    @property
    def functions(self) -> Sequence[Function]:
        """Those of the claim other than the mechanism."""

    def predict(self, case: Counterexample, real: Outcome) -> Expected:
        """Some bidders' slots and payments, under the order of ties that the real libraries give.

        The real outcome says which bidders are worth a look.
        """

    def values(self, case: Counterexample, roots: Sequence[Term]) -> Iterator[Mapping[Term, object]]:
        """The variables of these terms in this auction, once for each order that a library may give."""

    def probes(self, generator: AuctionGenerator) -> Iterable[Counterexample]:
        """Auctions for the branches and boundaries that no auction has reached so far."""

    @property
    def note(self) -> str | None:
        """A sentence on what the probes have left out."""


class _Departure(NamedTuple):
    case: Counterexample
    expected: Expected | None
    real: Outcome | Malfunction


class _Unexplained(Exception):
    """A difference that rounding does not explain, in words."""


def compare(program: RealProgram, predictor: Predictor) -> Finding:
    """Where the two differ, the real program is searched, since a counterexample says more than an error."""
    program.allow(stages.seconds_for(program.claim.timeout, asked=False))
    check = _CrossCheck(program, predictor)
    try:
        try:
            check.run()
        except _Unexplained as unexplained:
            with suppress(OutOfTime):
                check.fuzzer.everywhere(check.fuzzer.budget())
            return Finding(error=str(unexplained), auctions=check.compared)
    except Found as found:
        return Finding(counterexample=found.case, auctions=check.compared)
    except OutOfTime:
        return Finding(unfinished=TOO_SLOW, auctions=check.compared)
    notes = [*check.notes, predictor.note, None if check.compared else _NONE_COMPARED]
    return Finding(
        compared=f"the real program's outcomes in {check.compared:,} auctions" if check.compared else None,
        auctions=check.compared,
        note=" ".join(filter(None, notes)) or None,
        warning=check.fuzzer.warning,
    )


class _CrossCheck:
    def __init__(self, program: RealProgram, predictor: Predictor) -> None:
        self._program, self._predictor, self._real = program, predictor, program.runner
        self._generator = program.generator()
        self._agreed: list[Counterexample] = []
        self._sweeps = 0
        self._spent = 0.0
        self.fuzzer = Fuzzer(program, proved=True)
        self.compared = 0
        self.notes: list[str] = []

    def run(self) -> None:
        constants = len(self._generator.constants)
        work = WORK_IF_ROUNDING if self._real.mentions(_ROUNDS) else WORK
        # Half of the auctions are around constants, and large ones get those of the first two patterns.
        least, work = MIN_AUCTIONS + 4 * constants, max(work, 2 * PER_CONSTANT * constants)
        for case in islice(self._auctions(), MAX_TRIES + math.ceil(work)):
            if self._spent >= work and (self.compared >= least or self._spent >= 8 * work):
                break
            self._compare(case)
        # The first few come again at the end, so that a stale cache shows.
        again = self._agreed[:AGAIN]
        for case in self._generator.edges():
            self._compare(case)
        for case in self._predictor.probes(self._generator):
            self._compare(case)
            # No search would come upon such an auction, so the claim itself is tried there too.
            self.fuzzer.glance(case)
        for case in again:
            self._compare(case)
        forced = counters.force(self._program, self._agreed)
        if forced.error:
            raise _Unexplained(forced.error)
        self.notes += forced.notes

    def _auctions(self) -> Iterator[Counterexample]:
        unlimited = self._program.claim.utility == "value-max" and self._real.convention.takes("allowances")
        for case in self._generator.auctions():
            if unlimited and case.values and self._generator.below(2):
                her = self._generator.below(len(case.values))
                allowances = (*case.allowances[:her], math.inf, *case.allowances[her + 1 :])
                case = replace(case, allowances=allowances)
            yield case

    def _compare(self, case: Counterexample) -> None:
        """Raises Found or _Unexplained. An auction that is out of scope is only shown to the assumptions."""
        self._program.check_time()
        too_tied = len(case.values) - len(set(case.values)) > self._generator.most_ties
        if too_tied or not scope.may_be_run(self._program.claim, case):
            return
        with suppress(BeyondLimits, TooManyDigits):
            self._compare_functions(case, assumptions=True)
            if not replay.in_scope(self._real, case):
                return
            real, draws, _ = self._real.observe(case.auction(None), case.draws, case.seed)
            case = replace(case, draws=draws)
            self._spent += work_of(len(case.values))
            if self._agrees(case, real):
                self._agreed.append(case)
                if self._real.cast.property:
                    self.fuzzer.examine(case)
                self._compare_functions(case, assumptions=False)

    def _agrees(self, case: Counterexample, real: Outcome | Malfunction) -> bool:
        """Whether the mechanism's outcome is the expected one. If not, the auction is followed up."""
        expected, suspects = None, list(range(len(case.values)))
        if isinstance(real, Outcome):
            expected = self._predictor.predict(case, real)
            self.compared += 1
            self._spent += work_of_digits(paid for _, paid in expected.values())
            suspects = differences.differing(case.auction(None), expected, real)
            if not suspects:
                return True
        self._follow_up(_Departure(case, expected, real), suspects)
        return False

    def _compare_functions(self, case: Counterexample, *, assumptions: bool) -> None:
        if math.inf in case.allowances or not is_everyday_auction(case.auction(None)):
            return
        for function in self._predictor.functions:
            if function.is_assumption != assumptions:
                continue
            values = self._predictor.values(case, function.terms)
            account = functions.disagreement(self._program, function, case, values)
            if account:
                self.fuzzer.around(case)
                raise _Unexplained(account)

    def _follow_up(self, departure: _Departure, bidders: list[int]) -> None:
        case, _, real = departure
        excused = self._is_excused(case)
        if excused and not is_everyday_auction(case.auction(None)):
            return
        may_sweep = self._sweeps < MAX_SWEEPS / work_of(len(case.values)) and not self.fuzzer.warning
        if isinstance(real, Malfunction):
            self.fuzzer.examine(case)
        elif may_sweep or not excused:
            self._sweeps += 1
            others = self._generator.some(range(len(case.values)), SWEPT_BIDDERS)
            for her in list(dict.fromkeys([*bidders[:2], *others]))[:SWEPT_BIDDERS]:
                self.fuzzer.around(case, her, SWEPT_CONSTANTS)
        if not excused or self.fuzzer.unsteady:
            raise _Unexplained(_account(self._program, departure))

    def _is_excused(self, case: Counterexample) -> bool:
        """By rounding, which may also be why an assumption let it in."""
        rounding, exact = self._program.rounding, replace(case, seed=None)
        try:
            if rounding.explains(case.auction(None), case.draws, case.seed):
                return True
            return not replay.in_scope(rounding.exact, exact)
        except InputError:
            return False


def _account(program: RealProgram, departure: _Departure) -> str:
    case, expected, real = departure
    auction = case.auction(None)
    fresh = program.fresh_copy().observe(auction, case.draws, case.seed).result
    if differences.alike(auction, fresh, real):
        cause = "does something that the analysis models wrongly, and rounding does not explain it"
    else:
        cause = (
            "gives another outcome after other auctions than on a fresh start: look for a cache or a global"
        )
    outcomes = {} if expected is None else {"The analysis": expected}
    actual = real if isinstance(real, Malfunction) else differences.by_bidder(real, expected)
    unread = program.runner.unread(auction)
    lines = differences.account(auction, unread, {**outcomes, "The real program": actual})
    return f"this code {cause}. So a proof would not be about your program.{lines}"
