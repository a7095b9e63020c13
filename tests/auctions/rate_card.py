"""bisect: bids fall into the tiers of a rate card; the winner pays the least tier that wins. Truthful."""

from bisect import bisect_right, insort

RATES = [0.10, 0.25, 0.50, 1.00]


def mechanism(bids, ctrs):
    board = []
    for bidder, bid in enumerate(bids):
        if tier := bisect_right(RATES, bid):
            insort(board, (-tier, bidder))
    slots, payments = [None] * len(bids), [0.0] * len(bids)
    if board:
        winner = board[0][1]
        needed = -board[1][0] + (board[1][1] < winner) if len(board) > 1 else 1
        slots[winner], payments[winner] = 0, RATES[needed - 1] * ctrs[0]
    return slots, payments
