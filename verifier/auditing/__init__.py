"""Logged auctions, held against a mechanism. Nothing here proves anything.

1. `splitting` checks each log, and sorts its rows into buckets by their auction.
2. `replaying` runs the mechanism on the auctions of some buckets.
3. `gains` looks for better bids in a sample of the auctions.
"""
