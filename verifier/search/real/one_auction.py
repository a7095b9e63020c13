"""`verify run`: one auction on exact numbers, beside what the real program makes of it."""

import random
from typing import NamedTuple

from verifier.common.result import Auction
from verifier.kernel.arithmetic import rational
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.errors import InputError, Unsupported
from verifier.search.real import differences, large_auction
from verifier.search.real.commands import CommandRunner
from verifier.search.real.real_runner import BeyondLimits, RealRunner
from verifier.search.runner import Malfunction, Runner


class Played(NamedTuple):
    outcome: Outcome
    on_floats: str | None  # a sentence, if the real program acts otherwise, or is all that could be run


def play(claim: Claim, auction: Auction, seed: int) -> Played:
    """Raises InputError for a crash or an ill-formed outcome."""
    result, on_floats = (
        _of_a_command(claim, auction, seed) if claim.command else _of_code(claim, auction, seed)
    )
    if isinstance(result, Outcome):
        return Played(result, on_floats)
    what = "crashes" if result.kind is Breakdown.CRASH else "gives an infeasible outcome"
    message = f"the mechanism {what} on these bids: {result.detail}"
    raise InputError(f"{message}. {on_floats}" if on_floats else message, result.location)


def _of_a_command(claim: Claim, auction: Auction, seed: int) -> tuple[Outcome | Malfunction, None]:
    try:
        return CommandRunner(claim).answer(auction, seed), None
    except BeyondLimits:
        raise InputError("these numbers are beyond the range of floats, which a command is sent") from None


def _of_code(claim: Claim, auction: Auction, seed: int) -> tuple[Outcome | Malfunction, str | None]:
    if len(auction["bids"]) >= large_auction.LEAST_BIDDERS:
        agreed = large_auction.outcome(claim, auction, seed)
        if agreed is not None:
            return agreed, None
    result: Outcome | Malfunction
    try:
        try:
            result = Runner(claim).run(**auction, seed=seed)
        except Malfunction as fault:
            result = fault
        on_floats = _on_floats(claim, auction, seed, result)
    except Unsupported:
        on_floats = "This code cannot run on exact numbers, so it ran unchanged, on floats."
        try:
            result = RealRunner(claim).run(**auction, seed=seed)
        except Malfunction as fault:
            result = fault
        except BeyondLimits:
            raise InputError(
                "these numbers are beyond the range of floats, and this code runs on no others"
            ) from None
    return result, on_floats


def _on_floats(claim: Claim, auction: Auction, seed: int, exact: Outcome | Malfunction) -> str | None:
    try:
        real, draws, _ = RealRunner(claim).observe(auction, (), seed)
        if draws:
            generator = random.Random(seed)  # as the exact run drew, with some to spare for another path
            same = [rational(generator.random()) for _ in range(2 * len(draws) + len(auction["bids"]))]
            real = RealRunner(claim).observe(auction, same, seed).result
        if differences.alike(auction, exact, real):
            return None
    except (BeyondLimits, OverflowError):
        return "These numbers are beyond the range of floats."
    return f"On floats the code acts otherwise: {differences.change(auction, exact, real)}."
