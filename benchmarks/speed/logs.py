"""`write FILE COUNT` makes a seeded log of VCG auctions. `loop FILE` prints a bare loop's seconds on it."""

import gc
import sys
import time

import duckdb
import numpy as np

import verifier

BIDS, CTRS = 10, [1.0, 0.5, 0.25]


def write(file: str, count: int) -> None:
    """The outcomes are worked out here, so an audit that passes agrees with a second implementation."""
    bids = np.random.default_rng(0).integers(1, 1000, (count, BIDS)) / 100
    order = np.argsort(-bids, axis=1, kind="stable")
    everyone, slots, payments = np.arange(count), np.full(bids.shape, -1), np.zeros(bids.shape)
    harm = np.zeros(count)
    for slot in reversed(range(len(CTRS))):
        harm = harm + bids[everyone, order[:, slot + 1]] * (CTRS[slot] - [*CTRS, 0][slot + 1])
        slots[everyone, order[:, slot]], payments[everyone, order[:, slot]] = slot, harm
    database = duckdb.connect()
    columns = {"bid": bids, "slot": slots, "payment": payments, "place": np.arange(bids.size)}
    database.register("bids", {name: column.ravel() for name, column in columns.items()})
    database.execute(
        f"""COPY (SELECT 'a' || (place // {BIDS}) AS auction, 'buyer' || (place % {BIDS}) AS bidder, bid,
                         nullif(slot, -1) AS slot, round(payment, 6) AS payment FROM bids)
            TO ? (FORMAT parquet)""",
        [file],
    )


def loop(file: str) -> float:
    bids = duckdb.connect().execute("SELECT bid FROM read_parquet(?)", [file]).fetchnumpy()["bid"]
    auctions, mechanism = bids.reshape(-1, BIDS).tolist(), verifier.load("vcg")
    gc.freeze()  # or else collections would walk the auctions, and flatter the audit
    start = time.monotonic()
    for auction in auctions:
        mechanism(auction, CTRS)
    return time.monotonic() - start


if __name__ == "__main__":
    if sys.argv[1] == "write":
        write(sys.argv[2], int(sys.argv[3]))
    else:
        print(loop(sys.argv[2]))
