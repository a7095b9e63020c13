"""Dictionaries: a book keyed by price. Wrong: the winner pays the next level, though hers may be shared."""

from collections import defaultdict


def clear(orders):
    book = defaultdict(list)
    for name, price in orders.items():
        book[price].append(name)
    buyer = book.pop(max(book))[0]
    return {buyer: {"slot": 0, "cpc": max(book, default=0)}}


def mechanism(bids, ctrs):
    orders = {f"buyer-{i}": bid for i, bid in enumerate(bids)}
    fills = clear(orders)
    slots = [fills.get(name, {}).get("slot") for name in orders]
    return slots, [fills[name]["cpc"] * ctrs[0] if name in fills else 0 for name in orders]
