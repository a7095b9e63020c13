"""Outcomes whose first list holds each bidder's clicks, as `--outcome shares` has it."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate, chain, repeat
from typing import Any

from verifier.kernel.arithmetic import Number, show
from verifier.kernel.claims.outcome import Outcome

USE_SHARES = "If these are shares of a divisible good, pass --outcome shares"


class Shares(Outcome):
    @property
    def clicks(self) -> Sequence[Any]:
        return self.slots


def oversold(shares: Sequence[Number], ctrs: Sequence[Number], slack: Fraction) -> str | None:
    """What is wrong with these shares, if anything. An excess of at most `slack` does not count."""
    for bidder, share in enumerate(shares):
        if share < -slack:
            return f"bidder {bidder} gets {_written(share, slack)} clicks, which is below 0"
    ranked = sorted(range(len(shares)), key=lambda i: -shares[i])
    supplies = accumulate(chain(ctrs, repeat(Fraction(0))))
    for count, (sold, supply) in enumerate(zip(accumulate(shares[i] for i in ranked), supplies), 1):
        if sold > supply + slack:
            who = ", ".join(map(str, sorted(ranked[:count])))
            given = f"bidder {who} gets" if count == 1 else f"bidders {who} together get"
            if count > 8:
                given = f"{count} bidders together get"
            return (
                f"{given} {_written(sold, slack)} clicks, but the CTRs allow only {_written(supply, slack)}"
            )
    return None


def _written(x: Number, slack: Fraction) -> str:
    return f"{float(x):.12g}" if slack else show(x)
