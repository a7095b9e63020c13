"""Utilities of a user's own, for the campaign's claims."""

import math


def budgeted(value: float, allowance: float, clicks: float, payment: float) -> float:
    return value * clicks - payment if payment <= 1 + allowance else -math.inf


def doubled(value: float, allowance: float, clicks: float, payment: float) -> float:
    """The same preferences as a quasi-linear bidder's."""
    return 2 * (value * clicks - payment)
