"""After a refutation, the nearest claim that holds: the same one, with a few flags changed.

Each rule looks at a counterexample and proposes flags that would set it aside. The engine decides that
variant, and a counterexample to it goes to the rules again. The verdict of the claim itself never changes.
"""

import itertools
import math
import re
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from verifier import engine
from verifier.common import files
from verifier.common.explanation import FollowUp
from verifier.common.result import Counterexample, Result, Verdict
from verifier.common.sentences import is_about_a_gain
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.errors import InputError
from verifier.search import editing, padding
from verifier.search.real.replaying import replay

MAX_VARIANTS = 8
# Follow-ups get what is left of the timeout, up to this or to the time that the claim itself took.
SECONDS = 15
# A variant of a claim with more slots than this is first tried in a small market, where it fails sooner.
FEW_SLOTS = 3
_LITERAL = re.compile(r"(?<![\w.])\d{0,9}\.?\d{1,9}(?![\w.])")


def followed_up(result: Result, seconds_spent: float) -> Iterator[Result]:
    """Yields the result with more follow-ups each time, so that those found are kept if time runs out."""
    original, case = result.claim, result.counterexample
    if not isinstance(original, Claim) or result.passed or result.explanation.always_raises:
        return
    deadline = time.monotonic() + min(original.timeout - seconds_spent, max(SECONDS, seconds_spent))
    claim, kept = original, list[FollowUp]()
    for _ in range(MAX_VARIANTS):
        variant = _variant(claim, case, result) if case else None
        if case is None or variant is None:
            return
        changes = _changes(original, variant)
        # What holds of larger markets is told whatever it is. Other variants are told only if proved.
        is_told = variant.bidders != claim.bidders and changes.keys() == {"bidders"}
        if is_told:
            yield _with(result, [*kept, FollowUp(changes, Verdict.UNKNOWN)])
        found = _decided(variant, deadline)
        # A fault that larger markets share is not the lone bidder's, so later variants keep her in scope.
        is_shared = is_told and found.counterexample and found.counterexample.kind == case.kind
        if not is_shared or isinstance(case.kind, Breakdown):
            claim = variant
        case = found.counterexample
        if is_told or found.verdict is Verdict.PROVED:
            example = (case.kind, len(case.values)) if case else (None, None)
            kept.append(FollowUp(changes, found.verdict, *example))
            yield _with(result, kept)


def _with(result: Result, follow_ups: list[FollowUp]) -> Result:
    return replace(result, explanation=replace(result.explanation, follow_ups=tuple(follow_ups)))


def _changes(original: Claim, variant: Claim) -> dict[str, str]:
    """The keys of a spec file in which they differ."""
    before, after = ({"property": x.property_name, **x.scope()} for x in (original, variant))
    return {key: str(value) for key, value in after.items() if value != before.get(key)}


def _variant(claim: Claim, case: Counterexample, result: Result) -> Claim | None:
    try:
        variant = _with_more_bidders(claim, case)
        if variant or claim.search or result.searched:  # the others need a proof, and the analysis found none
            return variant
        return _for_classical_bidders(claim, case) or _with_a_tolerance(claim, case, result)
    except InputError:
        return None  # the code is refused on a nearby input


def _with_more_bidders(claim: Claim, case: Counterexample) -> Claim | None:
    """Past a lone bidder; or past the markets that leave a slot or a price unfilled, if those break down."""
    size = len(case.values)
    if claim.or_more and size == 1:
        return replace(claim, bidders=2)
    if claim.or_more and isinstance(case.kind, Breakdown) and size <= claim.slots:
        return replace(claim, bidders=max(size + 1, claim.slots))
    return None


def _for_classical_bidders(claim: Claim, case: Counterexample) -> Claim | None:
    """If the user chose no utility, and the counterexample does not hold of a classical bidder."""
    if claim.chose_utility or claim.utility != "allowance" or claim.allowances or not case.truthful:
        return None
    if case.bidder is None:
        return None
    for bidder in editing.party(case):
        case = editing.with_true_entry(case, "allowances", bidder, Fraction(0))
    classical = replace(claim, utility="quasilinear")
    # Only this utility makes a gain infinite, where the truth costs her more than her clicks are worth.
    is_infinite = case.lying is not None and case.truthful is not None and case.truthful.utility == -math.inf
    return classical if is_infinite or not replay(classical, case) else None


def _with_a_tolerance(claim: Claim, case: Counterexample, result: Result) -> Claim | None:
    """If what is at stake does not grow with the bids, the next round amount that covers it."""
    stake = _stake(case)
    if stake is None:
        return None
    unbounded = replace(claim, max_value=None, values=None, allowances=None, tolerance=Fraction(0))
    scaled = case
    for name in ("bids", "allowances"):
        scaled = editing.mapped(scaled, name, lambda amount: 1000 * amount)
    larger = replay(unbounded, scaled)
    if larger and (_stake(larger) or math.inf) > 100 * stake:
        return None
    if case.kind == "overcharge":
        # No tolerance excuses that, so the variant claims only that no lie pays.
        if claim.property != "truthful":
            return None
        claim = replace(claim, property="incentive-compatible")
    amounts = (x for x in _round_amounts(claim, stake, result) if x >= stake and x > claim.tolerance)
    tolerance, highest = min(amounts, default=None), claim.inputs()["bids"].domain.high
    is_small = tolerance is not None and (highest is None or tolerance <= highest / 10)
    return replace(claim, tolerance=tolerance) if tolerance and is_small else None


def _stake(case: Counterexample) -> Fraction | None:
    """What the lie gains, or what she pays beyond the worth of her clicks."""
    stake: Any = None
    if case.truthful and case.lying and is_about_a_gain(case.kind):
        stake = case.lying.utility - case.truthful.utility
    elif case.truthful and case.kind == "overcharge" and case.bidder is not None:
        stake = case.truthful.payment - case.values[case.bidder] * case.truthful.clicks
    return stake if isinstance(stake, Fraction) and stake > 0 else None


def _round_amounts(claim: Claim, near: Fraction, result: Result) -> Iterator[Fraction]:
    """1, 2 and 5 times a power of ten; and the constants of the claim and its code, times the best CTR."""
    power = Fraction(10) ** (Decimal(near.numerator) / near.denominator).adjusted()
    yield from (digit * power for digit in (1, 2, 5, 10))
    written = (_LITERAL.findall(files.read_text(Path(file))) for file in result.sources)
    given = (x for x in claim.params.values() if isinstance(x, Fraction))
    for constant in (*given, *map(Fraction, itertools.chain.from_iterable(written))):
        yield constant * (1 if isinstance(claim.ctrs, str) else claim.ctrs[0])


class _Settled(BaseException):
    """Ends the engine's work on a variant. It is no Exception, so that nothing on the way catches it."""

    def __init__(self, result: Result) -> None:
        self.result = result


def _decided(variant: Claim, deadline: float) -> Result:
    """The engine's result, without the time that it would spend on making a counterexample readable."""
    undecided = Result(claim=variant, verdict=Verdict.UNKNOWN)
    if variant.slots > FEW_SLOTS and not variant.or_more and variant.bidders > padding.BIDDERS:
        small = _decided(padding.miniature(variant), deadline)
        if small.verdict is not Verdict.PROVED:
            return undecided
    seconds = deadline - time.monotonic()
    try:
        if seconds > 0:
            found = engine.decide(
                replace(variant, timeout=seconds, debug=False), _ending(undecided, deadline)
            )
            is_backed = found.theorem and found.theorem.covers(variant)
            return found if is_backed or found.verdict is not Verdict.PROVED else undecided
    except _Settled as settled:
        return settled.result
    except InputError:
        pass
    return undecided


def _ending(undecided: Result, deadline: float) -> Callable[[str, str | Result | None], None]:
    """A listener to the engine's progress, which stops it at the first counterexample or at the deadline."""
    thread = threading.current_thread()

    def listen(stage: str, news: str | Result | None) -> None:
        if isinstance(news, Result) and news.counterexample:
            raise _Settled(news)
        if time.monotonic() > deadline and threading.current_thread() is thread:
            raise _Settled(undecided)

    return listen
