"""The parts of the campaign, and how one trial of each is decided and examined."""

import os
import shutil
from collections.abc import Callable, Iterator
from functools import partial
from itertools import count
from pathlib import Path
from typing import NamedTuple

from benchmarks.campaign import findings, mutants, programs, sizes, subjects
from benchmarks.campaign.findings import Examined, Finding
from benchmarks.campaign.forking import Died, Overran, decide, forked
from benchmarks.campaign.ledger import Record
from benchmarks.campaign.trials import Trial
from verifier.common.result import Result
from verifier.kernel.claims.claim import Claim

REFEREE_SECONDS = 120


class Part(NamedTuple):
    trials: Callable[[int], Iterator[Trial]]  # of a seed
    is_viable: Callable[[Claim], bool] | None  # None: every trial counts
    examine: Callable[[Result], Examined]
    cpu_seconds: int  # for the verifier, on one claim


PARTS = {
    "programs": Part(lambda seed: (programs.program(seed, n) for n in count()), None, findings.on_floats, 3),
    "mutants": Part(
        lambda seed: mutants.mutants([*subjects.CATALOGUE, *subjects.SAMPLES, *subjects.IDIOMS], seed),
        mutants.is_viable,
        findings.on_fractions,
        10,
    ),
    "crowds": Part(lambda seed: (programs.crowd(seed, n) for n in count()), None, sizes.at_every_size, 10),
    "unbounded": Part(
        lambda seed: mutants.mutants(subjects.UNBOUNDED, seed), mutants.is_viable, sizes.at_every_size, 10
    ),
}


def judge(name: str, number: int, trial: Trial, folder: Path) -> Record:
    """The files of a trial that fails stay in the folder."""
    home, part, start = folder / f"{name}-{number}", PARTS[name], _cpu_seconds()
    claim = trial.claim_in(home)
    finding, evidence = _examined(part, claim) or (None, "")
    if finding not in findings.FAILURES:
        shutil.rmtree(home)
    seconds = round(_cpu_seconds() - start, 2)
    return Record(name, number, trial.digest, trial.kind, trial.description, finding, evidence, seconds)


def _examined(part: Part, claim: Claim) -> Examined | None:
    if part.is_viable and not forked(partial(part.is_viable, claim), REFEREE_SECONDS):
        return None
    try:
        result = decide(claim, part.cpu_seconds)
    except Overran as overran:
        return Finding.UNDECIDED, str(overran)
    except Died as death:
        return Finding.FAULT, str(death)
    try:
        return forked(partial(part.examine, result), REFEREE_SECONDS)
    except (Overran, Died) as failure:
        return Finding.UNJUDGED, f"{result.verdict}: {failure}"


def _cpu_seconds() -> float:
    return sum(os.times()[:4])
