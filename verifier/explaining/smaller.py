"""The same fault in a smaller market, for a counterexample that is too much to check by hand."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, islice

from verifier.common.result import Counterexample
from verifier.kernel.arithmetic.rounding import TooManyDigits
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.kinds import Breakdown
from verifier.search import digits, editing, replay, shrinking
from verifier.search.real.replaying import runner_for
from verifier.search.runner import Runner

# The bidders and slots of the markets that are tried, in order.
SIZES = ((3, 2), (2, 1), (4, 3), (2, 2))
CHOICES = 12  # of bidders to keep, at each size


def in_a_smaller_market(claim: Claim, case: Counterexample) -> tuple[Runner, Counterexample] | None:
    """The same fault with fewer bidders, and the runner of that market, if its numbers are shorter."""
    # Too few bidders make many a mechanism crash, and an average needs cases of its own at each size.
    if isinstance(case.kind, Breakdown) or case.lottery or case.real:
        return None
    best, least = None, _excess(case)
    for bidders, slots in _markets(case) if least else ():
        runner = runner_for(claim.restricted(bidders, slots), case)
        judge = partial(replay.judge, runner)
        try:
            found = judge(editing.restricted(case, bidders, slots))
        except TooManyDigits:
            continue
        if found and found.kind == case.kind:
            found = shrinking.shrunk(runner.claim, judge, found)
            if _excess(found) < least:
                best, least = (runner, found), _excess(found)
            if not least or len(bidders) > 2:
                break
    return best and (best[0], replace(best[1], ties=_ties(case, best[1])))


def _excess(case: Counterexample) -> int:
    return digits.excess(digits.shown_numbers(case))


def _ties(case: Counterexample, small: Counterexample) -> str | None:
    """The `ties` of the smaller counterexample. A proof without ties holds only at the claim's size."""
    if not shrinking.equal_bids(small):
        return "none"
    return "matched-bid" if len(set(small.values)) == len(small.values) else case.ties


def _markets(case: Counterexample) -> Iterator[tuple[list[int], list[int]]]:
    """Her party with the rivals whose bids are nearest to hers, and a run of slots that holds hers."""
    party = editing.party(case)
    hers = [*(case.values[i] for i in party), *editing.second_bids(case)] or [max(case.values, default=0)]
    rivals = [i for i in range(len(case.values)) if i not in party]
    rivals.sort(key=lambda i: min(abs(case.values[i] - bid) for bid in hers))
    won = [run.slot for run in (case.truthful, case.lying) if run and run.slot is not None]
    for bidders, slots in SIZES:
        first = max(0, min(min(won, default=0), len(case.ctrs) - slots))
        kept_slots = list(range(first, min(first + slots, len(case.ctrs))))
        is_smaller = bidders < len(case.values) or len(kept_slots) < len(case.ctrs)
        if is_smaller and len(party) <= bidders <= len(case.values):
            for others in islice(combinations(rivals[: bidders + 1], bidders - len(party)), CHOICES):
                yield sorted([*party, *others]), kept_slots
