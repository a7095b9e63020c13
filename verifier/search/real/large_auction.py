"""A quick way to run one large auction, for the usual code that draws only with `rng.random()`, if at all.

The usual way follows the state of every generator, which costs more than the rest of such an auction. This
way does not, so its outcome counts only if the real program gives the same.
"""

import random
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from typing import NoReturn

from verifier.common.result import Auction
from verifier.frontend.execution.models import streams
from verifier.frontend.execution.session import Method
from verifier.frontend.numerics.exact import Exact
from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import Entry
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import Unsupported
from verifier.search.real import differences
from verifier.search.real.real_runner import BeyondLimits, RealRunner
from verifier.search.runner import Malfunction, Runner

LEAST_BIDDERS = 2000


def outcome(claim: Claim, auction: Auction, seed: int) -> Outcome | None:
    """The exact outcome, on which floats agree. None if the auction must be run in the usual way."""
    with suppress(Malfunction, Unsupported, BeyondLimits, OverflowError):
        quick = _QuickRunner(claim)
        quick.program.passed = {"rng": _Uniform()}
        exact = quick.run(**auction, seed=seed)
        real = RealRunner(claim)
        with real.program.running():
            random.seed(seed)
            on_floats = real.outcome_of(real.prepared(auction, random.Random(seed))(), auction)
        if _is_alike(auction, exact, on_floats):
            return exact
    return None


def _is_alike(auction: Auction, exact: Outcome, on_floats: Outcome) -> bool:
    """Losers share one zero, so only the few others need be compared."""
    if exact.slots != on_floats.slots:
        return False
    pairs = enumerate(zip(exact.payments, on_floats.payments))
    unequal = [bidder for bidder, (ours, theirs) in pairs if ours is not theirs and ours != theirs]
    return not unequal or not differences.differing(auction, differences.by_bidder(exact, unequal), on_floats)


class _Uniform:
    """An `rng` with only `random()`. Any other use of it is a crash, which leads to the usual way."""

    random = Method(streams.draw)

    def __reduce_ex__(self, protocol: object) -> NoReturn:
        raise TypeError("a copy would not repeat the draws")


class _QuickRunner(Runner):
    def number(self, x: Number) -> object:
        if type(x) is float and 0 <= x < 1:  # a draw
            return Exact(*Decimal(repr(x)).as_integer_ratio())
        return Exact(x) if type(x) is Fraction else super().number(x)

    def handed(self, name: str, row: Sequence[Entry]) -> list[object]:
        """Entries that are one object, as equal ones mostly are, are converted once."""
        distinct = {id(entry): entry for entry in row}
        converted = dict(zip(distinct, super().handed(name, list(distinct.values()))))
        return [converted[id(entry)] for entry in row]
