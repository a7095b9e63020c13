"""What a way of running claims must offer. `local` implements it with processes, `cluster` with Dask."""

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, TypeAlias

from verifier.common.result import Result
from verifier.kernel.claims.claim import Claim, Lemma

# Told the index of a claim and the stage that it has reached. It may be called from any thread.
Progress: TypeAlias = Callable[[int, str], None]


class Executor(Protocol):
    def decide(self, claims: Sequence[Claim | Lemma], progress: Progress) -> Iterator[tuple[int, Result]]:
        """Each claim's index and result, once, as they finish. A claim that fails is a result too."""

    def close(self) -> None:
        """Stop whatever still runs."""
