"""A Parquet log in which each auction's rows are adjacent needs no buckets: its stretches are read in place.

That is the usual large log, and copying its rows would take longer than running a small mechanism on them.
"""

import math
from pathlib import Path

import numpy as np

from verifier.auditing.records import Piece, Stretch
from verifier.tables.table import Table

ROWS = 1_000_000  # in one stretch
MOST_ROWS = 50_000_000  # in the log, since all of its auctions are listed in memory here


def cut(
    table: Table, rows: str, folder: Path, workers: int, sample: int
) -> tuple[list[Piece], list[Piece]] | None:
    """The log's stretches, and a piece that holds its sample. None if it must be copied after all.

    `rows` is a query with the columns of a bucket. Their cells are checked only as the stretches are read.
    """
    assert table.original
    ((count,),) = table.query("SELECT count(*) FROM cells")
    if not 0 < count <= MOST_ROWS:
        return None
    auctions = table.arrays(
        f"""SELECT min(position) AS first, max(position) - min(position) + 1 = count(*) AS is_adjacent,
                   hash(auction) AS hash
            FROM ({rows}) GROUP BY auction"""
    )
    if not auctions["is_adjacent"].all():
        return None
    starts = np.append(np.sort(auctions["first"]), count + 1)
    parts = min(workers * math.ceil(count / ROWS / workers), math.ceil(count / (ROWS // 40)))
    ends = np.unique(np.searchsorted(starts, np.linspace(1, count + 1, parts + 1)))
    pieces = []
    for number, (low, high) in enumerate(zip(ends, ends[1:])):
        first, last, file = int(starts[low]), int(starts[high]) - 1, folder / f"starts{number}.npy"
        np.save(file, starts[low : high + 1] - first)
        stretch = Stretch(f"SELECT * FROM ({rows}) WHERE position BETWEEN {first} AND {last}", file)
        pieces.append(Piece(number, table.original, last - first + 1, stretch))
    hashes = np.sort(auctions["hash"])[: max(sample, 1)]
    file = folder / "sample.parquet"
    copy = f"COPY (SELECT * FROM ({rows}) WHERE hash(auction) <= {hashes[-1]}) TO ? (FORMAT parquet)"
    ((sampled,),) = table.query(copy, str(file))
    return pieces, [Piece(0, file, sampled)]
