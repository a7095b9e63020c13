"""Makes a counterexample easy to check by hand. Every step is replayed, and the result is always the same."""

import math
import random
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple, TypeAlias

from verifier.common.result import Counterexample
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import Entry, Input, Interval
from verifier.search import digits, editing, moves

# Runs a case, and gives it back with its runs and its kind if it breaks the claim.
Judge: TypeAlias = Callable[[Counterexample], Counterexample | None]

# Replays are counted, not timed, and each counts for its size.
WORK = 30_000
MIN_REPLAYS = 60
PATIENCE = 600  # replays in a row that do not help
DIGITS_PER_REPLAY = 40  # an input with so many more digits counts as a further replay
ROUNDS = 4
PLAINEST = 5  # of the bids that would pass another
FEW = 10  # bidders
FRESH_STARTS = 150
MAX_EXCESS = 4000
_NUDGE = Fraction(1, 10**6)
_SHORT_MOVES = [sign * Fraction(1, d) for d in (2, 10, 20) for sign in (1, -1)]


def shrunk(claim: Claim, judge: Judge, case: Counterexample) -> Counterexample:
    """A counterexample of the same size and kind, with no more ties, and as few digits as were found."""
    shrinker = _Shrinker(claim, judge, case)
    shrinker.tidy()
    # On floats the long numbers are rounding's, and no other input is likely to be rid of them.
    if not case.real:
        shrinker.start_afresh()
    shrinker.descend()
    if not case.real and not claim.tick:
        shrinker.leave_hidden_ties()
        shrinker.step_off_the_edge()
    return shrinker.best


def untied(claim: Claim, judge: Judge, case: Counterexample) -> Counterexample:
    """With equal numbers moved apart, where the violation survives it."""
    shrinker = _Shrinker(claim, judge, case)
    shrinker.untie()
    return shrinker.best


def equal_bids(case: Counterexample) -> int:
    """How many ties there are: among the values, and between a second bid and any other."""
    bids = [*case.values, *editing.second_bids(case)]
    return len(bids) - len(set(bids))


class _Effort(NamedTuple):
    """What it takes to check a counterexample. The fields count in this order."""

    lies: int
    excess_digits: int
    needs_fractions: bool
    odd_ctrs: bool  # those that halve are more like a real page than equal ones
    input_size: int
    all_digits: int

    @property
    def length(self) -> tuple[int, int, bool]:
        """The fields that a change made for the sake of clarity may not worsen."""
        return self.lies, self.excess_digits, self.needs_fractions


def _effort(case: Counterexample) -> _Effort:
    shown = list(digits.shown_numbers(case))
    as_decimals = digits.suit_decimals(shown)
    return _Effort(
        lies=len(editing.lies(case)),
        excess_digits=digits.excess(shown),
        needs_fractions=not as_decimals,
        odd_ctrs=case.ctrs != moves.halving(case),
        input_size=sum(map(moves.size, (*digits.given_numbers(case), *case.draws))),
        all_digits=sum(digits.digits(x, as_decimals) for x in shown),
    )


class _Shrinker:
    def __init__(self, claim: Claim, judge: Judge, case: Counterexample) -> None:
        self.claim, self.judge, self.best = claim, judge, case
        cost = max(1, len(case.values) + len(case.ctrs) ** 2 // 2) * max(1, len(case.lottery))
        self.replays = max(MIN_REPLAYS, WORK // cost)
        self._in_vain = 0.0  # replays since the last one that helped
        self._tried: set[tuple[Entry, ...]] = set()

    @property
    def is_long(self) -> bool:
        return _effort(self.best).excess_digits > 0

    def _take_first(self, candidates: Iterable[Counterexample], *, only_easier: bool = True) -> bool:
        """Makes the first candidate that shows the fault the best, and returns whether there was one."""
        for candidate in candidates:
            if self.replays <= 0 or self._in_vain >= PATIENCE:
                break
            if equal_bids(candidate) > equal_bids(self.best) or not self._is_new(candidate):
                continue
            found = self._judged(candidate)
            self._in_vain += 1 + digits.excess(digits.given_numbers(candidate)) / DIGITS_PER_REPLAY
            if found and (not only_easier or _effort(found) < _effort(self.best)):
                self.best, self._in_vain = found, 0
                return True
        return False

    def _is_new(self, candidate: Counterexample) -> bool:
        """The best only gets better, so what was turned down once need not run again."""
        count = len(self._tried)
        self._tried.add((*digits.given_entries(candidate), *candidate.draws))
        return len(self._tried) > count

    def _judged(self, candidate: Counterexample) -> Counterexample | None:
        """The candidate, if it shows the same fault and its powers are short enough to write down."""
        self.replays -= 1
        try:
            found = self.judge(candidate)
        except TooManyDigits:
            return None
        if not found or (found.kind, found.location) != (self.best.kind, self.best.location):
            return None
        return found if digits.excess(digits.shown_numbers(found)) < MAX_EXCESS else None

    def untie(self) -> None:
        """Moves equal values apart, and then each lie that matches another bid."""
        if not self.best.values:
            return
        take = partial(self._take_first, only_easier=False)
        take(moves.with_a_lie_less(self.best))
        scale = min((abs(x) for x in self.best.values if x), default=1) / Fraction(len(self.best.values))
        unit = Fraction(10) ** math.floor(math.log10(min(max(scale, 1e-300), 1e300)))
        steps = [self.claim.tick] if self.claim.tick else [unit / 10**places for places in (0, 1, 3, 6)]
        if len(set(self.best.values)) < len(self.best.values):
            take(spread for step in steps for spread in moves.spreads(self.best, step))
        for bidder, name, bid in moves.second_entries(self.best) if equal_bids(self.best) else ():
            bids = [*self.best.values, *editing.second_bids(self.best)]
            if name == "bids" and not isinstance(bid, str) and bids.count(bid) > 1:
                moved = (bid + sign * step for step in steps for sign in (1, -1))
                take(editing.with_reported(self.best, name, bidder, x) for x in moved)

    def tidy(self) -> None:
        """Drops needless lies and allowances, and puts small whole numbers for the bids."""
        while self._take_first(moves.with_a_lie_less(self.best)):
            pass
        self._take_first([moves.without_allowances(self.best)])
        self._take_first(moves.by_rank(self.best))

    def descend(self) -> None:
        """Change one thing at a time, for as long as that helps."""
        for _ in range(ROUNDS):
            before = self.best
            self._take_first([replace(self.best, ctrs=moves.halving(self.best))])
            self._take_first(moves.rescalings(self.best, self.claim.inputs()))
            self._simplify_each_number()
            self._take_first(moves.with_a_lie_less(self.best))
            if self.best == before:
                break

    def _simplify_each_number(self) -> None:
        for name in (name for name, x in self.claim.params.items() if isinstance(x, Interval)):
            settings = moves.simpler(self.best.params[name])
            self._take_first(replace(self.best, params=self.best.params | {name: x}) for x in settings)
        inputs = self.claim.inputs()
        for name in (name for name, each in inputs.items() if not each.fixed):
            for i in range(len(self.best.values)):
                options = self._worth_trying(inputs[name], editing.true_rows(self.best)[name][i])
                self._take_first(moves.with_entry(self.best, name, i, x) for x in options)
        for bidder, name, entry in moves.second_entries(self.best):
            options = self._worth_trying(inputs[name], entry)
            self._take_first(editing.with_reported(self.best, name, bidder, x) for x in options)
        for t, draw in enumerate(self.best.draws):
            self._take_first(
                replace(self.best, draws=moves.put(self.best.draws, t, x)) for x in moves.simpler(draw)
            )
        if isinstance(self.claim.ctrs, str) and (self.best.ctrs != moves.halving(self.best) or self.is_long):
            for j, ctr in enumerate(self.best.ctrs):
                self._take_first(
                    replace(self.best, ctrs=moves.put(self.best.ctrs, j, x)) for x in moves.simpler(ctr)
                )

    def _worth_trying(self, of: Input, entry: Entry) -> list[Entry]:
        """A bid that passes another seldom keeps the fault, so only the plainest few of those are tried."""
        options = moves.simpler_in(of, entry)
        if of.name != "bids" or isinstance(entry, str):
            return options
        low = max((bid for bid in moves.all_bids(self.best) if bid < entry), default=-math.inf)
        high = min((bid for bid in moves.all_bids(self.best) if bid > entry), default=math.inf)
        return [x for i, x in enumerate(options) if i < PLAINEST or not isinstance(x, str) and low < x < high]

    def leave_hidden_ties(self) -> None:
        """Moves away from a tie of rounded bids, suspected where reversing the bidders hides the fault."""
        case = self.best
        has_lists = case.draws or case.lottery or case.inputs or case.qualities or case.partners or case.shill
        if has_lists or not case.lying or not editing.second_bids(case) or len(case.values) > FEW:
            return
        if not equal_bids(case) and not self._judged(moves.mirrored(case)):
            self._take_if_as_short(moves.leapfrogs(case))

    def _take_if_as_short(
        self, candidates: Iterable[Counterexample], suits: Callable[[Counterexample], bool] = bool
    ) -> None:
        found = filter(None, (self._judged(x) for x in candidates if not equal_bids(x)))
        as_short = (x for x in found if _effort(x).length <= _effort(self.best).length)
        self.best = next(filter(suits, as_short), self.best)

    def step_off_the_edge(self) -> None:
        """Moves her value and her lie off the exact bids at which her slot changes, which floats may miss."""
        her = self.best.bidder
        if her is None or not self.best.truthful or equal_bids(self.best) or len(self.best.values) > FEW:
            return
        lies_in_her_bid = any(lie.bidder == her and lie.name == "bids" for lie in editing.lies(self.best))
        for moved in (moves.with_value_moved, *([moves.with_bid_moved] if lies_in_her_bid else [])):
            if not self._is_steady(self.best, moved):
                candidates = [moved(self.best, by) for by in _SHORT_MOVES]
                self._take_if_as_short(candidates, partial(self._is_steady, moved=moved))

    def _is_steady(
        self, case: Counterexample, moved: Callable[[Counterexample, Fraction], Counterexample]
    ) -> bool:
        return all(_slots(self._judged(moved(case, by))) == _slots(case) for by in (_NUDGE, -_NUDGE))

    def start_afresh(self) -> None:
        """Tries random short bids while long numbers are left: a short bid can round to a long power."""
        generator = random.Random(0)
        starts = (
            moves.redrawn(self.best, generator, self.claim.tick)
            for _ in range(min(FRESH_STARTS, self.replays // 2))
        )
        while self.is_long and self._take_first(starts):
            pass


def _slots(case: Counterexample | None) -> list[tuple[int | None, ...]]:
    return [run.slots for run in (case.truthful, case.lying) if run] if case else []
