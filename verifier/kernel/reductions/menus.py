"""What one bidder can get, as a menu: for each region of her reports, a slot and a payment.

The regions are her ranks in the sort that her report enters. At a known rank, every other place belongs to
the sort of her rivals alone, which her report cannot change, and most branches fold away.
`listed_ranks` finds them among listed bidders, and `column_ranks` among any number.
"""

from collections.abc import Iterator
from typing import NamedTuple

from verifier.kernel.terms import FALSE, TRUE, Term


class Entry(NamedTuple):
    label: str
    reaches: Term  # that her report gets this entry or an earlier one
    outcome: tuple[Term, ...]  # her slot, her payment and, under a click model, her clicks
    exists: Term = TRUE  # that she has enough rivals for this rank


class Menu(NamedTuple):
    condition: Term  # what her report cannot change, such as a coin
    entries: list[Entry]

    def regions(self) -> list[tuple[Entry, Term]]:
        """Each entry, with the reports that get it. Those regions cover every report."""
        earlier = [FALSE, *(entry.reaches for entry in self.entries[:-1])]
        return [(entry, entry.reaches & ~above) for entry, above in zip(self.entries, earlier, strict=True)]

    def rows(self) -> Iterator[tuple[str, Term]]:
        """Labelled terms, for `--debug`."""
        yield "given", self.condition
        for entry, region in self.regions():
            yield f"{entry.label}, if", region
            yield "  slot", entry.outcome[0]
            yield "  payment", entry.outcome[1]
