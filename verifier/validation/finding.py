"""What a witness reports about a proof."""

from dataclasses import dataclass

from verifier.common.result import Counterexample
from verifier.kernel.errors import Location

TOO_SLOW = (
    "A proof stands only once the real program agrees with it, and that ran out of time. Raise --timeout."
)


@dataclass(frozen=True, kw_only=True)
class Finding:
    """The proof stands only if there is no `counterexample`, no `error` and no `unfinished`."""

    compared: str | None = None  # words for the result's one line, such as "a search of 412 auctions"
    auctions: int = 0  # how many the real program ran for it
    note: str | None = None  # a sentence on what the witness could not check
    warning: Counterexample | None = None  # a violation that only the rounding of floats causes
    counterexample: Counterexample | None = None  # already replayed: the claim is refuted
    error: str | None = None  # the witness disagrees with the proof, and has no counterexample to show
    location: Location | None = None  # the line at fault in the `error`
    unfinished: str | None = None  # the witness ran out of time, so the verdict is `unknown`

    @property
    def agrees(self) -> bool:
        return not (self.counterexample or self.error or self.unfinished)
