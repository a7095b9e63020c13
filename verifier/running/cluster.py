"""Claims on a Dask cluster. Dask schedules them, and runs again what a lost worker had."""

import contextlib
import logging
import time
import uuid
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from verifier.common.result import Result, Verdict
from verifier.kernel.claims.claim import Claim, Lemma
from verifier.kernel.errors import InputError
from verifier.running import shipping
from verifier.running.executor import Progress
from verifier.running.remote import Answer, ThisMachine, decide_there
from verifier.version import VERSION

CONNECT_SECONDS = 4
# A cluster that scales with its load has no workers at first, so an empty one gets this long.
EMPTY_SECONDS = 120
RETRIES = 2
# Each package's name in a message, and how many parts of its version count.
_MUST_MATCH = {"python": ("Python", 2), "dask": ("Dask", 3), "distributed": ("Dask distributed", 3)}


class ClusterExecutor:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--cluster needs Dask: install auction-verifier with [cluster]") from None
        # Dask logs tracebacks for faults that become results here.
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        example = "An address looks like tcp://scheduler:8786."
        if not address.strip():  # Dask would start a cluster of its own
            raise InputError(f"--cluster needs the address of a Dask scheduler. {example}")
        try:
            with warnings.catch_warnings(action="ignore"):  # of other versions, which are named below
                self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except Exception as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}. {example}") from None
        if mismatch := self._mismatch():
            self.close()
            raise InputError(mismatch)

    def _mismatch(self) -> str | None:
        """A sentence, if the cluster has another Python or Dask, which would misread pickled functions."""
        try:
            found = self._client.get_versions(check=False)
        except Exception:  # the claims will say what is wrong with this cluster
            return None
        return version_mismatch(found)

    def decide(self, claims: Sequence[Claim | Lemma], progress: Progress) -> Iterator[tuple[int, Result]]:
        parcels: dict[tuple[Path, ...], object] = {}
        futures = {}
        with contextlib.closing(ThisMachine()) as here:
            for index, claim in enumerate(claims):
                try:
                    roots = here.roots(claim)
                    if roots not in parcels:
                        # A task, unlike scattered data, is made again when its worker dies.
                        parcels[roots] = self._submit(dict, shipping.pack(roots))
                    futures[index] = self._submit(decide_there, claim, parcels[roots], Path.cwd(), VERSION)
                    progress(index, "on the cluster")
                except InputError as error:
                    yield index, Result(claim=claim, verdict=Verdict.ERROR, message=error.message)
                except Exception as error:
                    yield index, _lost(claim, repr(error))
            for index, (result, survey) in self._collect(claims, futures):
                yield index, here.accepted(result, survey)

    def _submit(self, function: object, *arguments: object) -> object:
        return self._client.submit(function, *arguments, key=f"verify-{uuid.uuid4().hex}", retries=RETRIES)

    def _collect(
        self, claims: Sequence[Claim | Lemma], futures: dict[int, Any]
    ) -> Iterator[tuple[int, Answer]]:
        staffed = time.monotonic()
        while futures and time.monotonic() - staffed < EMPTY_SECONDS:
            time.sleep(0.1)
            for index in [index for index, future in futures.items() if future.done()]:
                try:
                    answer = futures[index].result(timeout=CONNECT_SECONDS)
                except TimeoutError:
                    continue  # its worker died before handing it over, and Dask runs it again
                except Exception as error:
                    # A worker may have joined since the versions were compared.
                    answer = _lost(claims[index], self._mismatch() or repr(error)), None
                del futures[index]
                yield index, answer
            if self._has_workers():
                staffed = time.monotonic()
        for index in futures:
            yield index, (_lost(claims[index], f"it had no workers for {EMPTY_SECONDS} s"), None)

    def _has_workers(self) -> bool:
        try:
            return bool(self._client.nthreads())
        except Exception:  # the scheduler is gone, and Dask cancels the futures
            return False

    def close(self) -> None:
        self._client.close()


def version_mismatch(versions: Mapping[str, Any]) -> str | None:
    """A sentence on the first difference that matters in what Dask's `get_versions` gives."""
    places = {f"the worker {address}": found for address, found in versions["workers"].items()}
    for place, found in {"the scheduler": versions["scheduler"], **places}.items():
        for package, (title, parts) in _MUST_MATCH.items():
            ours, theirs = (
                ".".join(str(side["packages"].get(package)).split(".")[:parts])
                for side in (versions["client"], found)
            )
            if ours != theirs:
                return f"{place} has {title} {theirs}, and this machine has {ours}. Install the same on both"
    return None


def _lost(claim: Claim | Lemma, why: str) -> Result:
    return Result(
        claim=claim, verdict=Verdict.UNKNOWN, message=f"The cluster did not decide this claim: {why}."
    )
