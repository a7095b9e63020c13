"""Rows of a table that are no bidders of one auction: totals, and the rows of other auctions."""

import math
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from verifier.kernel.arithmetic import Number
from verifier.kernel.errors import InputError
from verifier.options import values
from verifier.tables import choosing

if TYPE_CHECKING:
    from verifier.tables.table import Table

_TOTAL = r"(grand\s*|sub-?)?totals?|sum|summe|gesamt(summe|ergebnis)?|totale|totaal|итого|合计|合計|总计"
_SUMMARY = re.compile(
    rf"\W*({_TOTAL}|average|avg|mean|median|overall)\W*($|[:(].*|\s[-–]\s.*|\s(of|for|all|bids?)\b.*)"
    r"|.*\s(sub-?)?totals?\W*",
    re.IGNORECASE,
)
# With these, a row is a total only if its amount says so too: `Total Wine` is a bidder.
_PERHAPS_A_SUMMARY = re.compile(rf".*\b({_TOTAL}|all)\b.*|\W*", re.IGNORECASE)
_IDS = {"id", "no", "number", "key", "name", "uuid"}
# What is sold in one auction. Several of each, with several bids for some, make a log.
_LOTS = {"request", "impression", "imp", "round", "lot", "item", "query", "session"}


def refuse_a_log(table: "Table", rows: Sequence[Sequence[str | None]]) -> None:
    """Raises InputError if a column shows that the rows belong to several auctions."""
    for column, heading in enumerate(table.headings):
        subject = "".join(word for word in choosing.words(heading) if word not in _IDS).removesuffix("id")
        if subject not in {"auction", *_LOTS}:
            continue
        count = len({row[column] for row in rows if row[column]})
        if count > 1 and (subject == "auction" or count < len(rows)):
            raise InputError(
                f"{table.name} holds {count:,} auctions, by its column {values.quoted(heading)}, and this "
                "command runs one. Keep the rows of one auction, or check them all with `verify audit`"
            )


def find_a_total(labels: Sequence[Sequence[str]], amounts: Sequence[Number]) -> int | None:
    """The index of a row that sums up others. `labels` are each row's other cells."""
    for index, cells in enumerate(labels):
        if any(_SUMMARY.fullmatch(cell) for cell in cells if not cell.isdigit()):
            return index
    if len(amounts) < 3 or not labels[0]:
        return None
    everything = math.fsum(float(min(amount, 1e300)) for amount in amounts)
    for index in (len(amounts) - 1, 0):
        others = (cells[0] for other, cells in enumerate(labels) if other != index)
        is_odd = _PERHAPS_A_SUMMARY.fullmatch(labels[index][0]) and any(others)
        if is_odd and math.isclose(2 * float(min(amounts[index], 1e300)), everything, rel_tol=1e-4):
            return index
    return None
