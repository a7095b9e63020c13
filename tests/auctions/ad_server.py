"""Classes: VCG with a reserve, in an ad server with an enum, properties and a subclass. Truthful."""

from enum import Enum, auto


class Status(Enum):
    PENDING = auto()
    REJECTED = auto()
    SERVED = auto()


class Campaign:
    def __init__(self, max_cpc):
        self.max_cpc = max_cpc
        self.status = Status.PENDING
        self.position = None
        self.spend = 0.0

    @property
    def in_play(self):
        return self.status is not Status.REJECTED


class AdServer:
    def __init__(self, positions, reserve):
        self.positions = list(positions)
        self.reserve = reserve

    def serve(self, campaigns):
        for campaign in campaigns:
            if campaign.max_cpc < self.reserve:
                campaign.status = Status.REJECTED
        queue = sorted((c for c in campaigns if c.in_play), key=lambda c: -c.max_cpc)
        for position, campaign in enumerate(queue[: len(self.positions)]):
            campaign.status, campaign.position = Status.SERVED, position
            campaign.spend = self.bill(queue, position)

    def bill(self, queue, position):
        raise NotImplementedError


class VcgServer(AdServer):
    def __init__(self, positions):
        super().__init__(positions, reserve=0.25)

    def bill(self, queue, position):
        total = 0.0
        while position < len(self.positions):
            try:
                price = queue[position + 1].max_cpc
            except IndexError:
                price = self.reserve
            total += price * (self.positions[position] - sum(self.positions[position + 1 : position + 2]))
            position += 1
        return total


def mechanism(bids, ctrs):
    campaigns = [Campaign(bid) for bid in bids]
    VcgServer(ctrs).serve(campaigns)
    return [c.position for c in campaigns], [c.spend for c in campaigns]
