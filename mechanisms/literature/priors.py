"""Auctions of one item, for values that are independent and uniform between 0 and 1.

An auction in which bidders shade their bids is written with its equilibrium built in: each reports her
value, and the mechanism bids for her. The equilibrium is one exactly if the truth then is.
"""

from verifier import Outcome


def _sold(bids: list[float], ctrs: list[float], price: float) -> Outcome:
    winner = bids.index(max(bids))
    slots = [0 if i == winner else None for i in range(len(bids))]
    return Outcome(slots, [price * ctrs[0] if i == winner else 0 for i in range(len(bids))])


def second_price(bids: list[float], ctrs: list[float], reserve: float = 0) -> Outcome:
    if max(bids) < reserve:
        return Outcome([None] * len(bids), [0] * len(bids))
    return _sold(bids, ctrs, max([reserve, *sorted(bids)[-2:-1]]))


def first_price(bids: list[float], ctrs: list[float]) -> Outcome:
    return _sold(bids, ctrs, max(bids))


def first_price_equilibrium(bids: list[float], ctrs: list[float]) -> Outcome:
    """Each of n bidders bids (n - 1) / n of her value."""
    n = len(bids)
    return first_price([value * (n - 1) / n for value in bids], ctrs)


def all_pay_equilibrium(bids: list[float], ctrs: list[float]) -> Outcome:
    """Each of n bidders pays (n - 1) / n of the n-th power of her value, win or lose."""
    n = len(bids)
    slots, _ = _sold(bids, ctrs, 0)
    return Outcome(slots, [ctrs[0] * value**n * (n - 1) / n for value in bids])


def virtual_surplus(bids: list[float], ctrs: list[float]) -> Outcome:
    """No auction, but a yardstick: its revenue is the highest virtual value, 2 * value - 1, or else 0."""
    return _sold(bids, ctrs, max(0, 2 * max(bids) - 1))
