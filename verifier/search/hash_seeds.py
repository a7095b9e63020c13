"""Counterexamples that need another order of a set. Python fixes that order when a process starts."""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

from verifier.common.result import Counterexample
from verifier.kernel.claims.claim import Claim
from verifier.kernel.errors import InputError
from verifier.search.real import stages
from verifier.search.real.program import RealProgram
from verifier.search.real.searching import Found, Fuzzer

T = TypeVar("T")

SEEDS = range(1, 9)  # workers run under 0
MOST_CANDIDATES = 12
WORK = 150  # of the search under each seed, in runs of a small auction
# What users' code prints must not mix with the answer.
_CHILD = """
import os, pickle, sys
answer = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
sys.path[:] = pickle.load(sys.stdin.buffer)
function, arguments = pickle.load(sys.stdin.buffer)
try:
    outcome = None, function(*arguments)
except Exception as error:
    outcome = error, None
pickle.dump(outcome, answer)
answer.flush()
os._exit(0)
"""


def refute(claim: Claim, candidates: Sequence[Counterexample]) -> Counterexample | None:
    """A violation by the real program under some other hash seed: one of the candidates, or a search's."""
    deadline = time.monotonic() + stages.seconds_for(claim.timeout, asked=False)
    for seed in SEEDS:
        try:
            found = under(seed, deadline - time.monotonic(), _search, claim, candidates[:MOST_CANDIDATES])
        except InputError:
            return None
        if found:
            return replace(found, hash_seed=seed)
    return None


def _search(claim: Claim, candidates: Sequence[Counterexample]) -> Counterexample | None:
    fuzzer = Fuzzer(RealProgram(claim, sandboxed=True), proved=False)
    try:
        for candidate in candidates:
            fuzzer.examine(replace(candidate, real=True))
        fuzzer.everywhere(WORK, least_sweeps=1)
    except Found as found:
        return found.case
    return None


def under(seed: int, seconds: float, function: Callable[..., T], *arguments: object) -> T:
    """Calls the function in a new process with this hash seed. Raises InputError if that gives no answer."""
    try:
        child = subprocess.run(
            [sys.executable, "-P", "-c", _CHILD],
            input=pickle.dumps(sys.path) + pickle.dumps((function, arguments)),
            capture_output=True,
            env={**os.environ, "PYTHONHASHSEED": str(seed)},
            timeout=seconds,
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"the run under PYTHONHASHSEED={seed} ran out of time. Raise --timeout") from None
    if not child.stdout:
        raise InputError(f"the process for PYTHONHASHSEED={seed} ended with code {child.returncode}")
    error, result = pickle.loads(child.stdout)
    if error:
        raise error
    answer: T = result
    return answer
