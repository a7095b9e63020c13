"""Runs a saved counterexample where it was found: on exact numbers, or on the real program."""

from contextlib import nullcontext
from dataclasses import replace

from verifier.common.result import Counterexample
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.errors import InputError, Unsupported
from verifier.search import hash_seeds
from verifier.search import replay as exactly
from verifier.search.real.commands import real_runner
from verifier.search.real.sandbox import Sandbox
from verifier.search.runner import Runner


def runner_for(claim: Claim, case: Counterexample) -> Runner:
    """To run it at many other bids. Raises SandboxViolation where a search would."""
    if case.hash_seed is not None:
        raise InputError(f"it needs a process with PYTHONHASHSEED={case.hash_seed}")
    claim = _at_its_size(claim, case)
    if not case.real:
        return Runner(claim)
    return real_runner(claim, nullcontext if claim.search else Sandbox().active, remembers=False)


def replay(claim: Claim, case: Counterexample) -> Counterexample | None:
    """The counterexample as it turns out on today's code, or None if it no longer holds."""
    if case.hash_seed is not None:
        found = hash_seeds.under(case.hash_seed, claim.timeout, replay, claim, replace(case, hash_seed=None))
        return found and replace(found, hash_seed=case.hash_seed)
    claim = _at_its_size(claim, case)
    if not case.real and not claim.mechanism.command:
        try:
            return exactly.replay(claim, case)
        except Unsupported:
            if case.lottery:  # only the analysis can list the cases of the draws
                raise
    found = real_runner(claim).judge(case)
    is_another = found and isinstance(case.kind, Breakdown) and not isinstance(found.kind, Breakdown)
    return None if is_another else found


def _at_its_size(claim: Claim, case: Counterexample) -> Claim:
    return replace(claim, bidders=len(case.values), or_more=False) if claim.or_more else claim
