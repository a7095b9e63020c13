"""User-defined comparisons. Wrong: bids within a tenth of a cent count as equal, and age decides."""

from functools import total_ordering


@total_ordering
class Entry:
    def __init__(self, account, amount):
        self.account = account
        self.amount = amount

    def __eq__(self, other):
        return self.account == other.account

    def __lt__(self, other):
        if abs(self.amount - other.amount) < 0.001:
            return self.account > other.account
        return self.amount < other.amount


def mechanism(bids, ctrs):
    entries = [Entry(account, bid) for account, bid in enumerate(bids)]
    first = max(entries)
    entries.remove(first)
    slots, payments = [None] * len(bids), [0.0] * len(bids)
    slots[first.account] = 0
    payments[first.account] = min(first.amount, max(entries).amount) * ctrs[0]
    return slots, payments
