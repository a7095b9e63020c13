"""The auctions of some buckets, as arrays with an entry for each bid."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
from numpy.typing import NDArray

from verifier.auditing.records import NO_SLOT, Audit, Entries, Layout, Logged, Piece
from verifier.kernel.errors import InputError
from verifier.options import values
from verifier.tables.table import connect, literally

MAX_BIDDERS = 200_000
_ROWS = "read_parquet($1, hive_partitioning = false)"


class Buckets:
    """The bids of an auction are adjacent, and in the order of the logs."""

    def __init__(
        self, audit: Audit, layout: Layout, pieces: Sequence[Piece], limit: int | None = None
    ) -> None:
        """With a `limit`, it holds only so many auctions: those with the least hashes, as a sample."""
        self.layout = layout
        self._files = [literally(piece.file) for piece in pieces]
        self._folder = pieces[0].file.parent
        inputs = "".join(f", input{index}" for index in range(len(layout.inputs)))
        sample = "" if limit is None else f"ORDER BY hash(auction), auction LIMIT {limit}"
        with self._database() as database:
            columns: Any = database.execute(
                f"""SELECT first, position, bid, slot, amount{inputs} FROM {_ROWS} JOIN
                    (SELECT auction, min(position) AS first FROM {_ROWS} GROUP BY auction {sample})
                    USING (auction)""",
                [self._files],
            ).fetchnumpy()
        order = np.lexsort((columns["position"], columns["first"]))
        self.positions: NDArray[np.int64] = columns["position"][order]
        self.bids: NDArray[np.float64] = columns["bid"][order]
        self.slots: NDArray[np.int32] = columns["slot"][order]
        self.inputs: dict[str, NDArray[Any]] = {}
        for index, (argument, entries) in enumerate(layout.inputs.items()):
            column = columns[f"input{index}"][order]
            self.inputs[argument.name] = column.astype(np.int64) if entries is Entries.WHOLE else column
        # Auction i has the bids from starts[i] up to starts[i + 1].
        self.starts = np.append(np.flatnonzero(self.positions == columns["first"][order]), len(order))
        # Without a logged slot, nobody has more clicks than the best slot gives.
        rates = np.array([*audit.ctrs, 0.0 if layout.has_slots else audit.ctrs[0]])
        self.clicks: NDArray[np.float64] = rates[self.slots] * self.inputs.get("qualities", 1.0)
        amounts = columns["amount"][order]
        self.payments: NDArray[np.float64] = amounts * self.clicks if "price" in layout.headings else amounts
        self._check()

    def __len__(self) -> int:
        return len(self.starts) - 1

    def auction(self, index: int) -> Logged:
        """Without its names, which `named` adds."""
        rows = slice(self.starts[index], self.starts[index + 1])
        inputs = {each.name: self.inputs[each.name][rows].tolist() for each in self.layout.inputs}
        inputs |= {each.name: inputs[each.name][0] for each in self.layout.inputs if not each.is_list}
        slots = [None if slot == NO_SLOT else slot for slot in self.slots[rows].tolist()]
        return Logged(
            rows=self.positions[rows].tolist(),
            bids=self.bids[rows].tolist(),
            slots=slots if self.layout.has_slots else None,
            payments=self.payments[rows].tolist() if self.layout.has_payments else None,
            inputs=inputs,
        )

    def named(self, auctions: Sequence[Logged]) -> list[Logged]:
        """With the names of the auctions and of their bidders."""
        if not auctions:
            return []
        query = f"SELECT position, auction, bidder FROM {_ROWS} WHERE position IN (SELECT unnest($2))"
        with self._database() as database:
            found = database.execute(query, [self._files, [row for each in auctions for row in each.rows]])
            names = {position: (auction, bidder) for position, auction, bidder in found.fetchall()}
        return [
            replace(each, name=names[each.rows[0]][0], bidders=[names[row][1] for row in each.rows])
            for each in auctions
        ]

    def _check(self) -> None:
        sizes = np.diff(self.starts)
        if sizes.max() > MAX_BIDDERS:
            raise InputError(
                f"the auction {self._name(int(sizes.argmax()))} has {sizes.max():,} bids, which is past "
                f"the limit of {MAX_BIDDERS:,}. Check that the column "
                f"{values.quoted(self.layout.headings['auction'])} names each auction"
            )
        for name in (each.name for each in self.layout.inputs if not each.is_list):
            column, firsts = self.inputs[name], self.starts[:-1]
            uneven = np.flatnonzero(
                np.minimum.reduceat(column, firsts) != np.maximum.reduceat(column, firsts)
            )
            if len(uneven):
                raise InputError(
                    f"the mechanism takes one number for '{name}', but the rows of the auction "
                    f"{self._name(uneven[0])} have several. Set it with --param {name}=X"
                )

    def _name(self, index: int) -> str:
        return values.quoted(self.named([self.auction(index)])[0].name)

    @contextmanager
    def _database(self) -> Iterator[duckdb.DuckDBPyConnection]:
        with (
            tempfile.TemporaryDirectory(dir=self._folder) as scratch,
            closing(connect(Path(scratch))) as database,
        ):
            try:
                yield database
            except duckdb.OutOfMemoryException:
                raise MemoryError from None


def sample(audit: Audit, layout: Layout, pieces: Sequence[Piece]) -> list[Logged]:
    """The auctions of the sample. Their names alone choose them, however the logs are cut or run."""
    found: list[Logged] = []
    for _, bucket in groupby(sorted(pieces), key=lambda piece: piece.bucket):
        if len(found) >= audit.sample:
            break
        buckets = Buckets(audit, layout, list(bucket), limit=audit.sample - len(found))
        found += buckets.named([buckets.auction(index) for index in range(len(buckets))])
    return sorted(found, key=lambda auction: auction.rows[0])
