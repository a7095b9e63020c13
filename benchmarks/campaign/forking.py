"""Calls in a forked child, which starts warm, leaves no state behind, and has a limit on its CPU time."""

import os
import pickle
import resource
import signal
import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from verifier import InputError, engine
from verifier.common.result import Result, Verdict
from verifier.kernel.claims.claim import Claim

T = TypeVar("T")

# For a child that waits for ever. CPU time is the real limit, so that a busy machine finds the same.
_WALL_SECONDS = 1800


class Overran(Exception):
    """The child used up its time."""


class Died(Exception):
    """The child raised, or ended with no answer. The text says how."""


def decide(claim: Claim, cpu_seconds: int) -> Result:
    """The verifier's result, less its theorem."""

    def work() -> Result:
        try:
            return replace(engine.decide(claim), theorem=None)
        except InputError as refusal:
            return Result(claim=claim, verdict=Verdict.ERROR, message=refusal.message)

    return forked(work, cpu_seconds)


def forked(work: Callable[[], T], cpu_seconds: int) -> T:
    """What the child prints is discarded."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        try:
            os.close(reading)
            with os.fdopen(writing, "wb") as pipe:
                pipe.write(_answer(work, cpu_seconds))
        finally:
            os._exit(0)
    os.close(writing)
    with os.fdopen(reading, "rb") as pipe:
        answer = pipe.read()
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if -code in (signal.SIGXCPU, signal.SIGALRM):
        raise Overran(f"no answer in {cpu_seconds} s of CPU time")
    if not answer:
        raise Died(f"it ended with code {code}")
    failure, value = pickle.loads(answer)
    if failure:
        raise Died(failure)
    result: T = value
    return result


def _answer(work: Callable[[], object], cpu_seconds: int) -> bytes:
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (cpu_seconds, cpu_seconds + 1))
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(_WALL_SECONDS)
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    try:
        return pickle.dumps((None, work()))
    except BaseException:
        return pickle.dumps((traceback.format_exc(-3), None))
