"""What workers are asked to do. Each job imports what it needs, so that the parent never does."""

import contextlib
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeAlias

from verifier.common.measurement import Measurement
from verifier.common.result import Auction, Counterexample, Result
from verifier.kernel.claims.claim import Claim, Lemma, Target
from verifier.kernel.claims.outcome import Outcome
from verifier.options.targets import require_file
from verifier.running.shipping import Mirror, Survey

Progress: TypeAlias = Callable[[str, str | Result | None], None]


def decide(claim: Claim | Lemma, threads: int, progress: Progress) -> Result:
    _require_files(claim)
    from verifier import engine

    started = time.monotonic()
    result = _explained(engine.decide(claim, progress, threads), progress)
    if result.counterexample:
        from verifier.running.follow_ups import followed_up

        progress("trying variants of the claim", result)
        # The refutation stands whatever becomes of these, as it would if this process were killed.
        with contextlib.suppress(Exception):
            for result in followed_up(result, time.monotonic() - started):  # noqa: B020
                progress("trying variants of the claim", result)
    return result


def search(open_result: Result, progress: Progress) -> Result:
    """Searches the real program of a claim whose analysis was killed, and explains what it finds."""
    from verifier import engine

    return _explained(engine.searched(open_result, progress), progress)


def _explained(result: Result, progress: Progress) -> Result:
    if not result.counterexample:
        return result
    from verifier.explaining.explanation import explained
    from verifier.search.real.sandbox import SandboxViolation

    try:
        # Should time run out, the refutation stands as far as it is explained.
        return explained(result, lambda so_far: progress("explaining", so_far))
    except SandboxViolation:
        return result


def run_auction(claim: Claim, auction: Auction, seed: int) -> tuple[Outcome, str | None]:
    from verifier.search.real import one_auction

    _require_files(claim)
    outcome, on_floats = one_auction.play(claim, auction, seed)
    return outcome, on_floats


def measure_exactly(claim: Claim) -> Measurement | str:
    from verifier.engine import measuring

    _require_files(claim)
    return measuring.exactly(claim)


def estimate(claim: Claim, why: str, seed: int, seconds: float) -> Measurement:
    from verifier.engine import measuring

    return measuring.estimate(claim, why, seed, seconds)


def examples(claim: Claim) -> tuple[list[dict[str, object]], list[str]]:
    from verifier.conformance.examples import examples

    return examples(claim)


def replay(claim: Claim, counterexample: Counterexample) -> Counterexample | None:
    from verifier.frontend.loading.program import Program
    from verifier.search.real import replaying

    _require_files(claim)
    still = replaying.replay(claim, counterexample)
    if still is None and not counterexample.real and not claim.mechanism.command:
        # An exact copy leaves out a simulation at import. Code whose real import fails is not fixed.
        Program(claim.mechanism, "plain")
    return still


def check(
    path: Path, mechanism: Target | None, timeout: float, model_only: bool, progress: Callable[[str], None]
) -> tuple[str, str, Result | None]:
    from verifier.certificates import reviewing

    status, message, result = reviewing.review(path, mechanism, timeout, progress, model_only)
    return status, message, result


def export(path: Path, folder: Path) -> int:
    from verifier.certificates import storage

    return storage.export(path, folder)


def survey(targets: Sequence[Target], later: Sequence[str], mirror: Mirror) -> Survey:
    from verifier.running import surveying

    return surveying.survey(targets, later, mirror)


def _require_files(claim: Claim | Lemma) -> None:
    for target in claim.targets().values():
        require_file(target)
