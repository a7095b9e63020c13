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

from verifier.auditing.records import NO_SLOT, UNREADABLE, Audit, Entries, Layout, Logged, Piece
from verifier.kernel.errors import InputError
from verifier.options import values
from verifier.tables.table import connect, literally

MAX_BIDDERS = 200_000
_WRITTEN = "SELECT * FROM read_parquet(getvariable('file'), hive_partitioning = false)"


class Buckets:
    """The bids of an auction are adjacent, and in the order of the logs."""

    def __init__(
        self, audit: Audit, layout: Layout, pieces: Sequence[Piece], limit: int | None = None
    ) -> None:
        """With a `limit`, it holds only so many auctions: those with the least hashes, as a sample."""
        self.layout = layout
        self._files = [literally(piece.file) for piece in pieces]
        stretch = pieces[0].stretch
        self._rows = stretch.query if stretch else _WRITTEN
        self._folder = (stretch.starts if stretch else pieces[0].file).parent
        inputs = "".join(f", input{index}" for index in range(len(layout.inputs)))
        names = f"position, bid, slot, amount{inputs}"
        # Auction i has the bids from starts[i] up to starts[i + 1].
        self.starts: NDArray[np.int64]
        if stretch:
            columns, self.starts = (
                self._arrays(f"SELECT {names} FROM ({self._rows})"),
                np.load(stretch.starts),
            )
        else:
            columns, self.starts = self._grouped(names, limit)
        self.positions: NDArray[np.int64] = columns["position"]
        self.bids: NDArray[np.float64] = columns["bid"]
        self.slots: NDArray[np.int32] = columns["slot"]
        self.inputs: dict[str, NDArray[Any]] = {}
        for index, (argument, entries) in enumerate(layout.inputs.items()):
            column = columns[f"input{index}"]
            self.inputs[argument.name] = column.astype(np.int64) if entries is Entries.WHOLE else column
        # Without a logged slot, nobody has more clicks than the best slot gives.
        rates = np.array([*audit.ctrs, 0.0 if layout.has_slots else audit.ctrs[0]])
        self.clicks: NDArray[np.float64] = rates[self.slots] * self.inputs.get("qualities", 1.0)
        amounts = columns["amount"]
        self.payments: NDArray[np.float64] = amounts * self.clicks if "price" in layout.headings else amounts
        self._check()

    def _grouped(self, names: str, limit: int | None) -> tuple[dict[str, Any], NDArray[np.int64]]:
        """These columns, with the rows of each auction brought together, and where each auction starts."""
        sample = "" if limit is None else f"ORDER BY hash(auction), auction LIMIT {limit}"
        columns = self._arrays(
            f"""SELECT first, {names} FROM ({self._rows}) JOIN
                (SELECT auction, min(position) AS first FROM ({self._rows}) GROUP BY auction {sample})
                USING (auction)"""
        )
        order = np.lexsort((columns["position"], columns["first"]))
        for name in columns:
            columns[name] = columns[name][order]
        return columns, np.append(np.flatnonzero(columns["position"] == columns["first"]), len(order))

    def _arrays(self, query: str) -> dict[str, Any]:
        with self._database() as database:
            return database.execute(query).fetchnumpy()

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
        query = f"SELECT position, auction, bidder FROM ({self._rows}) WHERE position IN (SELECT unnest(?))"
        with self._database() as database:
            found = database.execute(query, [[row for each in auctions for row in each.rows]])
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
                database.execute("SET VARIABLE file = ?", [self._files])
                yield database
            except duckdb.OutOfMemoryException:
                raise MemoryError from None
            except duckdb.Error as error:
                raise InputError(f"{UNREADABLE}: {str(error).splitlines()[0]}") from None


def sample(audit: Audit, layout: Layout, pieces: Sequence[Piece]) -> list[Logged]:
    """The auctions of the sample. Their names alone choose them, however the logs are cut or run."""
    found: list[Logged] = []
    for _, bucket in groupby(sorted(pieces), key=lambda piece: piece.bucket):
        if len(found) >= audit.sample:
            break
        buckets = Buckets(audit, layout, list(bucket), limit=audit.sample - len(found))
        found += buckets.named([buckets.auction(index) for index in range(len(buckets))])
    return sorted(found, key=lambda auction: auction.rows[0])
