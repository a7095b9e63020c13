"""One divisible good, of which there is `ctrs[0]`. A bidder has one value for each unit, up to her demand."""

from verifier import Outcome


def _filled(bids: list[float], demands: list[float], supply: float) -> list[float]:
    shares: list[float] = [0] * len(bids)
    for i in sorted(range(len(bids)), key=lambda i: -bids[i]):
        shares[i] = min(demands[i], supply)
        supply -= shares[i]
    return shares


def vickrey(bids: list[float], ctrs: list[float], demands: list[float]) -> Outcome:
    """She pays what her rivals would have made of her share."""
    shares, payments = _filled(bids, demands, ctrs[0]), []
    for her in range(len(bids)):
        without = _filled(bids, [0 if i == her else demand for i, demand in enumerate(demands)], ctrs[0])
        payments.append(sum(bids[i] * (without[i] - shares[i]) for i in range(len(bids)) if i != her))
    return Outcome(shares, payments)


def uniform_price(bids: list[float], ctrs: list[float], demands: list[float]) -> Outcome:
    """Each unit costs the highest bid whose demand is not met in full."""
    shares = _filled(bids, demands, ctrs[0])
    price = max(bid if share < demand else 0 for bid, share, demand in zip(bids, shares, demands))
    return Outcome(shares, [price * share for share in shares])
