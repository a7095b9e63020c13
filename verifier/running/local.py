"""Claims on this machine's cores. Whatever becomes of a claim's worker, the claim gets a result."""

import contextlib
import dataclasses
import sys
import time
from collections.abc import Callable, Iterator, Sequence

from verifier.common import text
from verifier.common.result import Counterexample, Result, Verdict
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.errors import InputError
from verifier.running import jobs
from verifier.running.executor import Progress
from verifier.running.pool import PROVER, Pool, cores, side_by_side
from verifier.running.worker import Failed, Overran, Stopped
from verifier.search.real import stages

# The engine stops itself at the time limit where it can, and then has more to say than a killed process.
GRACE_SECONDS = 2


def decide_alone(claim: Claim | Lemma) -> Result:
    """One claim, in a worker of its own."""
    with Pool(warm=PROVER) as pool:
        return decide_in(pool, claim)


def decide_all(claims: Sequence[Claim | Lemma]) -> list[Result]:
    """The results, in the order of the claims."""
    with Pool(warm=PROVER) as pool:
        results = dict(LocalExecutor(pool).decide(claims, lambda index, stage: None))
    return [results[index] for index in range(len(claims))]


class LocalExecutor:
    def __init__(self, pool: Pool, jobs: int | None = None) -> None:
        self._pool = pool
        self._jobs = jobs or cores()

    def decide(self, claims: Sequence[Claim | Lemma], progress: Progress) -> Iterator[tuple[int, Result]]:
        threads = self._jobs if len(claims) == 1 else 1

        def work(index: int) -> tuple[int, Result]:
            return index, decide_in(self._pool, claims[index], threads, lambda stage: progress(index, stage))

        return side_by_side(work, range(len(claims)), self._jobs)

    def close(self) -> None:
        self._pool.close()


class _Watch:
    """What a claim's worker has said, which is all that is known should it be killed."""

    def __init__(self, claim: Claim | Lemma, show: Callable[[str], None]) -> None:
        self._claim, self._show = claim, show
        self.stage, self.hint = "starting", ""
        self.rough: Result | None = None  # a refutation that is being polished, or a search so far
        self.runs_the_real_program = False

    def note(self, stage: str, news: str | Result | None = None) -> float | None:
        """Records a worker's progress. Returns the seconds that it has from now, if a stage sets new ones."""
        if stage == "debug":
            print(news, file=sys.stderr, flush=True)
            return None
        is_new, self.stage = stage != self.stage, stage
        if isinstance(news, Result):
            self.rough = news
        else:
            self.hint = news or self.hint
        self._show(stage)
        if is_new and stage in (stages.COMPARING, stages.SEARCHING) and isinstance(self._claim, Claim):
            self.runs_the_real_program = True
            return stages.seconds_for(self._claim.timeout, self._claim.search) + GRACE_SECONDS
        return None


def decide_in(
    pool: Pool, claim: Claim | Lemma, threads: int = 1, show: Callable[[str], None] = lambda stage: None
) -> Result:
    """Decides a claim on a worker of the pool, and tells `show` each stage. A failure is a result too."""
    started, watch = time.monotonic(), _Watch(claim, show)
    limit = claim.timeout + GRACE_SECONDS
    show(watch.stage)
    try:
        result = pool.call(jobs.decide, claim, threads, timeout=limit, on_progress=watch.note)
    except InputError as error:
        result = Result(claim=claim, verdict=Verdict.ERROR, message=error.message, location=error.location)
    except Failed as error:
        result = Result(claim=claim, verdict=Verdict.ERROR, message=str(error))
    except Stopped as stop:
        message = f"The check {stop} (last stage: {watch.stage}). {watch.hint}".strip()
        if isinstance(stop, Overran):
            message += f" The limit was {claim.timeout:g} s; --timeout raises it."
        result = Result(claim=claim, verdict=Verdict.UNKNOWN, message=message)
        if watch.rough is None and isinstance(stop, Overran) and isinstance(claim, Claim):
            if not watch.runs_the_real_program:
                with contextlib.suppress(InputError, Failed, Stopped):
                    watch.rough = pool.call(jobs.search, result, timeout=limit, on_progress=watch.note)
        elif watch.rough is not None and watch.rough.verdict is Verdict.SAMPLED:
            # A run that never ended is no pass.
            watch.rough = dataclasses.replace(result, searched=watch.rough.searched)
        result = result if watch.rough is None else watch.rough
    result = _backed_by_a_theorem(result, claim)
    return _readable(dataclasses.replace(result, claim=claim, seconds=time.monotonic() - started))


def _backed_by_a_theorem(result: Result, claim: Claim | Lemma) -> Result:
    """Every report prints the claim's scope under "proved", so that must be the scope of a theorem."""
    if result.verdict != Verdict.PROVED or result.theorem and result.theorem.covers(claim):
        return result
    proved = f"only {result.theorem.scope()}" if result.theorem else "nothing"
    message = (
        f"internal error in the verifier: the engine calls the claim proved, and the kernel proved {proved}"
    )
    return Result(claim=claim, verdict=Verdict.ERROR, message=message)


def _readable(result: Result) -> Result:
    """With the messages of users' exceptions cut short, for every report alike."""

    def cut(case: Counterexample | None) -> Counterexample | None:
        return case and dataclasses.replace(
            case, detail=case.detail and text.shortened(case.detail, text.DETAIL)
        )

    return dataclasses.replace(
        result,
        counterexample=cut(result.counterexample),
        warning=cut(result.warning),
        smaller=cut(result.smaller),
        message=result.message and text.shortened(result.message, text.MESSAGE),
    )
