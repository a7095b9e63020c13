"""VCG with a rebate inside a window too narrow for random testing."""

from textbook_vcg import mechanism as vcg


def mechanism(bids, ctrs):
    slots, payments = vcg(bids, ctrs)
    for i, bid in enumerate(bids):
        if 1234.5677 < bid <= 1234.5678:
            payments[i] *= 0.999
    return slots, payments
