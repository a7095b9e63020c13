"""The two ends of deciding a claim on another machine, whatever carries the messages between them."""

import contextlib
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from verifier.common.result import Result, Verdict
from verifier.kernel.claims.claim import Claim, Lemma, Target
from verifier.kernel.errors import InputError
from verifier.running import jobs, shipping
from verifier.running.local import decide_in
from verifier.running.pool import PROVER, Pool
from verifier.running.shipping import Mirror, Parcel, Survey
from verifier.running.worker import Failed, Stopped
from verifier.version import VERSION

# A result, and the survey of the program that it is about, or else why that could not be imported.
Answer: TypeAlias = tuple[Result, Survey | str | None]


def decide_there(claim: Claim | Lemma, parcel: Parcel, folder: Path, version: str) -> Answer:
    """Decides the claim on a copy of its files, from the copy of `folder`. The answer names the originals."""
    if version != VERSION:
        message = f"a cluster worker has auction-verifier {VERSION}. Install {version} there, as it is here."
        return Result(claim=claim, verdict=Verdict.ERROR, message=message), None
    with tempfile.TemporaryDirectory(prefix="verify-") as name:
        mirror = Mirror.under(Path(name).resolve(), [folder, *parcel, *_places(claim)])
        mirror.unpack(parcel)
        mirror.copy_of(folder).mkdir(parents=True, exist_ok=True)
        copy = claim.with_targets(mirror.target)
        with Pool(warm=PROVER, folder=mirror.copy_of(folder)) as pool:
            result = replace(mirror.restored(decide_in(pool, copy)), claim=claim)
            return result, _survey(pool, copy, tuple(result.sources), mirror)


class ThisMachine:
    """Says which files a claim needs, and whether an answer is about the program that the user has."""

    def __init__(self) -> None:
        # Two imports in unrelated processes tell the values that differ each time from those that do not.
        self._pools = [Pool(warm=["verifier.running.surveying"]) for _ in range(2)]
        self._surveys: dict[object, Survey | str | None] = {}

    def roots(self, claim: Claim | Lemma) -> tuple[Path, ...]:
        """The files and folders to pack. Raises InputError if a function's file is missing."""
        folders = shipping.folders(claim)
        survey = self._survey(claim, (), 0)
        return tuple(dict.fromkeys([*folders, *(survey.needed if isinstance(survey, Survey) else ())]))

    def accepted(self, result: Result, there: Survey | str | None) -> Result:
        """The result, or an error in its place if it may be about another program."""
        problem = self._difference(result, there) or self._failure_to_replay(result)
        return Result(claim=result.claim, verdict=Verdict.ERROR, message=problem) if problem else result

    def close(self) -> None:
        for pool in self._pools:
            pool.close()

    def _difference(self, result: Result, there: Survey | str | None) -> str | None:
        if there is None:
            return None
        here, again = (self._survey(result.claim, tuple(result.sources), turn) for turn in range(2))
        if isinstance(here, Survey) and isinstance(again, Survey) and isinstance(there, Survey):
            return shipping.difference(here, again, there)
        if isinstance(here, Survey) and isinstance(there, str):
            return f"the import works here, and fails on the cluster: {there}"
        if result.verdict in (Verdict.ERROR, Verdict.UNKNOWN):
            return None
        failure = here if isinstance(here, str) else again
        return f"the cluster's program cannot be compared with yours, since the import fails here: {failure}"

    def _failure_to_replay(self, result: Result) -> str | None:
        """Code that is only searched may read files and variables as it runs, which no import shows."""
        if result.counterexample and result.counterexample.real:
            with contextlib.suppress(InputError, Failed, Stopped):
                case = result.counterexample
                if self._pools[0].call(jobs.replay, result.claim, case, timeout=result.claim.timeout):
                    return None
            return "the cluster's counterexample does not hold here. Run this claim without --cluster"
        return None

    def _survey(self, claim: Claim | Lemma, later: tuple[str, ...], turn: int) -> Survey | str | None:
        key = _own_targets(claim), later, turn
        if key not in self._surveys:
            self._surveys[key] = _survey(self._pools[turn], claim, later, Mirror())
        return self._surveys[key]


def _survey(pool: Pool, claim: Claim | Lemma, later: Sequence[str], mirror: Mirror) -> Survey | str | None:
    """Why it failed, if it did. None if the claim has no function of the user's."""
    if not _own_targets(claim):
        return None
    try:
        return pool.call(jobs.survey, _own_targets(claim), later, mirror, timeout=claim.timeout)
    except (InputError, Failed) as error:
        return mirror.original(str(error))
    except Stopped as stop:
        return f"it {stop}. --timeout sets the limit on time"


def _own_targets(claim: Claim | Lemma) -> tuple[Target, ...]:
    targets = claim.targets().values()
    return tuple(target for target in targets if not target.built_in)


def _places(claim: Claim | Lemma) -> list[Path]:
    targets = claim.targets().values()
    return [path for target in targets for path in (target.path, *target.search) if path]
