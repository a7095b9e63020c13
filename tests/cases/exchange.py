"""VCG inside a class, with records, dictionaries, recursion and logging, behind a short adapter."""

import logging
from dataclasses import dataclass, field
from operator import attrgetter

log = logging.getLogger(__name__)


@dataclass
class Ad:
    name: str
    bid: float
    position: int | None = None


@dataclass
class Exchange:
    clicks: list[float]
    ads: list[Ad] = field(default_factory=list)

    def owed(self, position):
        if position >= min(len(self.clicks), len(self.ads) - 1):
            return 0.0
        below = self.clicks[position + 1] if position + 1 < len(self.clicks) else 0.0
        return (self.clicks[position] - below) * self.ads[position + 1].bid + self.owed(position + 1)

    def clear(self):
        self.ads.sort(key=attrgetter("bid"), reverse=True)
        invoices = {}
        for position, ad in enumerate(self.ads[: len(self.clicks)]):
            ad.position = position
            invoices[ad.name] = self.owed(position)
            log.debug("%s takes position %d", ad.name, position)
        return invoices


def mechanism(bids, ctrs):
    ads = [Ad(f"ad{i}", float(bid)) for i, bid in enumerate(bids)]
    invoices = Exchange(list(ctrs), list(ads)).clear()
    return [ad.position for ad in ads], [invoices.get(ad.name, 0.0) for ad in ads]
