"""The cross-check: before a proof is announced, the real program must give the outcomes that it is about."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import NamedTuple, TypeAlias

from verifier.common.result import Counterexample, Result, Verdict, rows_of
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError
from verifier.kernel.smt.oracle import OutOfTime
from verifier.search import replay
from verifier.search.auctioneer import Malfunction
from verifier.search.real import differences
from verifier.search.real.auctioneer import BeyondLimits
from verifier.search.real.differences import Expected
from verifier.search.real.inventing import PER_CONSTANT, Inventor
from verifier.search.real.numbers import is_everyday_auction
from verifier.search.real.program import RealProgram, work_of
from verifier.search.real.searching import Found, Hunt, refuted

# From an auction (a case with no report, and with the draws that the real program made) to what the analysis
# expects, or None for no opinion. It also gets the real outcome: to choose the bidders that it speaks of, and
# to give that outcome where several are allowed.
Predictor: TypeAlias = Callable[[Counterexample, Outcome], Expected | None]
# Auctions that the analysis wants tried. It is called once the seeded ones have been predicted.
Probes: TypeAlias = Callable[[Inventor], Iterable[Counterexample]]

# In runs of a small auction. Code that rounds gets more, since floats go wrong on a few amounts only.
WORK, WORK_IF_ROUNDING, WORK_ON_HELPERS = 40, 160, 160
MIN_AUCTIONS, MAX_TRIES, AGAIN = 8, 600, 3
MAX_HUNTS, HUNTED_BIDDERS, HUNTED_CONSTANTS = 12, 3, 8
_BITS_PER_UNIT = 1500
_TOO_SLOW = (
    "A proof stands only once the real program agrees with it, and that ran out of time. Raise --timeout."
)
_ROUNDS = r"\b(int|a?round|rint|floor|ceil|trunc|divmod|floor_divide|astype|Decimal)\(|//| % \w*\d|\.\d+f\b"


class _Departure(NamedTuple):
    case: Counterexample
    expected: Expected | None
    real: Outcome | Malfunction


class _Unexplained(Exception):
    def __init__(self, departure: _Departure) -> None:
        self.departure = departure


def cross_check(
    program: RealProgram,
    proved: Result,
    predict: Predictor,
    probes: Probes = lambda _: (),
) -> Result:
    """The proved result with its count and any warning; or a refutation, an error or `unknown`."""
    check = _CrossCheck(program, predict)
    try:
        try:
            check.run(probes, WORK_IF_ROUNDING if program.auctioneer.mentions(_ROUNDS) else WORK)
        except _Unexplained as unexplained:
            message = _account(program, unexplained.departure)
            with suppress(OutOfTime):
                check.hunt.everywhere(check.hunt.budget())
            return replace(check.counted(proved), verdict=Verdict.ERROR, message=message, proof=None)
    except Found as found:
        return refuted(check.counted(proved), found.case)
    except OutOfTime:
        return replace(check.counted(proved), verdict=Verdict.UNKNOWN, message=_TOO_SLOW, proof=None)
    return replace(proved, compared=check.compared, warning=check.hunt.warning)


class _CrossCheck:
    def __init__(self, program: RealProgram, predict: Predictor) -> None:
        self._program, self._predict, self._real = program, predict, program.auctioneer
        self._inventor = program.inventor()
        self.hunt = Hunt(program, proved=True)
        self.compared = self._hunts = 0
        self._spent = 0.0

    def counted(self, result: Result) -> Result:
        return replace(result, compared=self.compared, searched=self._real.runs)

    def run(self, probes: Probes, work: float) -> None:
        constants, earliest = len(self._inventor.constants), []
        # Half of the auctions are around constants, and large ones get those of the first two patterns.
        least, work = MIN_AUCTIONS + 4 * constants, max(work, 2 * PER_CONSTANT * constants)
        for case in islice(self._auctions(), MAX_TRIES + math.ceil(work)):
            if self._spent >= work and (self.compared >= least or self._spent >= 8 * work):
                break
            earliest += [case] * self._compare(case)
        for case in (*probes(self._inventor), *earliest[:AGAIN]):
            self._compare(case)
        if len(self._real.programs) > 1:
            # The claim's other functions have no outcome to compare, so their verdicts are tested.
            self.hunt.everywhere(WORK_ON_HELPERS)

    def _auctions(self) -> Iterator[Counterexample]:
        unlimited = self._program.claim.utility == "value-max" and self._real.convention.takes("allowances")
        for case in self._inventor.auctions():
            if unlimited and case.values and self._inventor.below(2):
                her = self._inventor.below(len(case.values))
                case = replace(
                    case, allowances=(*case.allowances[:her], math.inf, *case.allowances[her + 1 :])
                )
            yield case

    def _compare(self, case: Counterexample) -> bool:
        """Whether the auction was in scope."""
        self._program.check_time()
        with suppress(BeyondLimits, TooManyDigits):
            too_tied = len(case.values) - len(set(case.values)) > self._inventor.most_ties
            if too_tied or not replay.in_scope(self._real, case):
                return False
            auction = case.auction(None)
            real, draws, _ = self._real.observe(auction, case.draws, case.seed)
            case, expected, hunted = replace(case, draws=draws), None, list(range(len(case.values)))
            self._spent += work_of(len(case.values))
            if isinstance(real, Outcome) and (expected := self._predict(case, real)) is not None:
                self.compared += 1
                self._spent += _work_of_digits(expected)
                if not (hunted := differences.differing(auction, expected, real)):
                    return True
            self._follow_up(_Departure(case, expected, real), hunted)
        return True

    def _follow_up(self, departure: _Departure, bidders: list[int]) -> None:
        case, expected, real = departure
        has_no_opinion = expected is None and isinstance(real, Outcome)
        excused = has_no_opinion or self._is_excused(case)
        if excused and not is_everyday_auction(case.auction(None)):
            return
        if isinstance(real, Malfunction):
            self.hunt.examine(case)
        elif not excused or self._hunts < MAX_HUNTS / work_of(len(case.values)) and not self.hunt.warning:
            self._hunts += 1
            others = self._inventor.some(range(len(case.values)), HUNTED_BIDDERS)
            for her in list(dict.fromkeys([*bidders[:2], *others]))[:HUNTED_BIDDERS]:
                self.hunt.around(case, her, HUNTED_CONSTANTS)
        if not excused or self.hunt.unsteady:
            raise _Unexplained(departure)

    def _is_excused(self, case: Counterexample) -> bool:
        """By rounding, which may also be why an assumption let it in."""
        rounding, exact = self._program.rounding, replace(case, seed=None)
        try:
            if rounding.explains(case.auction(None), case.draws, case.seed):
                return True
            return not replay.in_scope(rounding.exact, exact)
        except InputError:
            return False


def _work_of_digits(expected: Expected) -> float:
    """Powers of a ratio near 1 are very long, and arithmetic on them takes quadratic time."""
    bits = (paid.denominator.bit_length() for _, paid in expected.values() if isinstance(paid, Fraction))
    return (max(bits, default=0) / _BITS_PER_UNIT) ** 2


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
    unread = [name for name in rows_of(auction) if not program.auctioneer.convention.takes(name)]
    lines = differences.account(auction, unread, {**outcomes, "The real program": actual})
    return f"this code {cause}. So a proof would not be about your program.{lines}"
