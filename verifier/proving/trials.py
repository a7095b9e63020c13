"""Plain auctions, run before and after the analysis. They can stop a proof, and never make one."""

import time
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import takewhile

from verifier.errors import InputError
from verifier.evidence.floats import check_types, crashes_only_here
from verifier.evidence.replay import judge, replay
from verifier.exact import rational
from verifier.proving.goals import Goal, Scene
from verifier.proving.search import Search
from verifier.result import Counterexample
from verifier.rounding import TooManyDigits
from verifier.solving.oracle import Model
from verifier.symbolic.terms import TRUE

MAX_RUNS, MAX_SECONDS = 32, 2


def plain_crash(search: Search) -> Counterexample | None:
    """Code that crashes at every turn has very many paths, and one concrete run shows it."""
    # What is refused here, the analysis refuses too.
    with suppress(InputError):
        for draws in ((), (Fraction(3, 4),) * (2 * search.claim.bidders + 1)):
            found = judge(search.auctioneer, replace(_auction(search, {}), draws=draws))
            if found and found.kind == "crash" and not crashes_only_here(search.auctioneer, found):
                # On a fresh copy too: it has not yet been shown that no state survives a run.
                return replay(search.claim, found)
    return None


def try_unchanged_code(search: Search) -> None:
    """A last look before a proof is announced, for errors that the terms cannot show."""
    claim, analysis, end = search.claim, search.analysis, time.monotonic() + MAX_SECONDS
    rows = takewhile(lambda _: time.monotonic() < end, [{}, *analysis.samples.rows[:MAX_RUNS]])
    cases = (_auction(search, {var: rational(x) for var, x in row.items()}) for row in rows)
    in_scope = (c for c in cases if claim.ties != "exclude" or len(set(c.values)) == len(c.values))
    with suppress(TooManyDigits):
        check_types(claim, in_scope, "numpy" in analysis.program.state.libraries)


def _auction(search: Search, model: Model) -> Counterexample:
    return search.candidate(Goal("", TRUE, (), Scene(search.market.bids, search.market.allowances)), model)
