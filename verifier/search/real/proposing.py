"""Candidates around one auction: her bid is swept, and each outcome that she can get is tried as a lie."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice, pairwise

from verifier.common.result import Counterexample, Partner, Report, rows_of
from verifier.kernel.arithmetic import rational
from verifier.kernel.claims.inputs import Entry
from verifier.kernel.claims.outcome import Outcome
from verifier.kernel.properties.definition import Incentive
from verifier.kernel.properties.table import property_of
from verifier.search.moves import put
from verifier.search.real.generating import AuctionGenerator
from verifier.search.real.numbers import short, shortest_between
from verifier.search.real.real_runner import RealRunner
from verifier.search.runner import Malfunction
from verifier.search.shares import Shares

RIVALS, CONSTANTS, HALVINGS, LIES, JOINT_LIES = 3, 2, 10, 5, 3
_MAX_PARTIES = 2000


class Proposer:
    def __init__(self, real: RealRunner, generator: AuctionGenerator) -> None:
        self._real, self._generator, self._claim = real, generator, real.claim
        self._property = property_of(real.claim)
        varies = self._property.varies(real.claim)
        self._lies_in_bids = "bids" in varies
        self._plain_lies = LIES if self._lies_in_bids and not self._property.adds_shill else 0
        self._other_lies = [name for name in varies if name != "bids" and real.convention.takes(name)]

    def around(
        self, auction: Counterexample, her: int | None = None, constants: int = CONSTANTS
    ) -> Iterator[Counterexample]:
        """Truthful auctions and lies, with the bid of `her` moved, or of a bidder who matters."""
        generator, result = self._generator, self._result(auction)
        if isinstance(result, Malfunction) or not auction.values:
            yield auction
            return
        involved = [i for i, slot in enumerate(result.slots) if slot is not None or result.payments[i]]
        if her is None:
            her = generator.choice(
                involved if involved and generator.below(2) else range(len(auction.values))
            )
        parties = self._parties(auction)
        for other in generator.some(involved, RIVALS + 1) if parties else ():
            if party := self._party_of(other, parties):
                yield self._seated(auction, other, party)
        party = self._party_of(her, parties)
        base = self._seated(auction, her, party)
        menu = self._menu(base, her, constants)
        offers = list({self._offer(result, party): bid for bid, result in menu.items()}.values())
        for value in self._values(menu, party):
            truth = _with_bid(base, her, value)
            yield truth
            if not party or not self._property.varies(self._claim):
                continue
            lies = (bid for bid in offers if self._offer(menu[bid], party) != self._offer(menu[value], party))
            for bid in sorted(lies, key=lambda bid: abs(bid - value))[: self._plain_lies]:
                yield replace(truth, report=self._report(truth, her, {"bids": bid}))
            if self._other_lies or len(party) > 1 or self._property.adds_shill:
                yield from (self._joint_lie(truth, her, party, list(menu)) for _ in range(JOINT_LIES))

    def at(self, auction: Counterexample) -> Iterator[Counterexample]:
        """The truth, and a winner's bid set against those beside the next lower one, as truth and as lie."""
        result = self._result(auction)
        if isinstance(result, Malfunction) or len(auction.values) < 2:
            yield auction
            return
        winners = [i for i, slot in enumerate(result.slots) if slot is not None]
        her = self._generator.choice(winners or range(len(auction.values)))
        parties = self._parties(auction)
        party = self._party_of(her, parties)
        truth = self._seated(auction, her, party)
        yield truth
        if party and self._plain_lies:
            lower = [x for x in truth.values if x < truth.values[her]]
            mark = rational(max(lower, default=truth.values[her]))
            for sign in (1, -1):
                bid = self._generator.bid(mark + sign * self._generator.step(mark, 4))
                yield replace(truth, report=self._report(truth, her, {"bids": bid}))
                yield replace(_with_bid(truth, her, bid), report=self._report(truth, her, {}))

    def _result(self, case: Counterexample) -> Outcome | Malfunction:
        return self._real.recall(case.auction(None), case.draws, case.seed).result

    def _parties(self, auction: Counterexample) -> list[tuple[int, ...]]:
        return list(islice(self._property.parties(self._claim, len(auction.values)), _MAX_PARTIES))

    def _party_of(self, her: int, parties: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
        """One of the parties that she is in, or the empty one."""
        hers = [party for party in parties if her in party]
        return self._generator.choice(hers) if hers else ()

    def _seated(self, case: Counterexample, her: int, party: tuple[int, ...]) -> Counterexample:
        """The case with her as its bidder, and with the true allowances that her party's utility fixes."""
        if not party:
            return case
        definition = self._property.definition
        is_free = isinstance(definition, Incentive) and definition.sees_everyone
        each = self._generator.inputs["allowances"]
        allowances = [x if x in each.domain else Fraction(0) for x in case.allowances]
        if each.hers is not None and not is_free:
            for i in party:
                allowances[i] = each.hers
        return replace(case, bidder=her, allowances=tuple(allowances))

    def _menu(self, base: Counterexample, her: int, constants: int) -> dict[Fraction, Outcome | Malfunction]:
        """The outcome at bids of hers: at and beside each bid that may matter, and where her slot changes."""
        generator, menu = self._generator, {}

        def add(*amounts: Fraction) -> None:
            for bid in map(generator.bid, amounts):
                menu[bid] = self._result(_with_bid(base, her, bid))

        bids = sorted({rational(x) for i, x in enumerate(base.values) if i != her}, reverse=True)
        marks = [*bids[:1], *generator.some(bids[1 : self._claim.slots + 1], RIVALS - 1)]
        for mark in (*marks, *generator.some(generator.constants, constants)):
            step = generator.step(mark, 4)
            add(mark - step, mark, mark + step)
        own = rational(base.values[her])
        add(own, short(max([own, *bids]) * 2), short(min([own, *bids]) / 2))
        # What she pays for a click is where a wrong price shows.
        prices = [_price_of_a_click(base, her, result) for result in menu.values()]
        for price in generator.some([x for x in dict.fromkeys(prices) if x is not None], 2):
            add(price, price - generator.step(price, 5))
        gaps = [(a, b) for a, b in pairwise(sorted(menu)) if _slot(menu[a], her) != _slot(menu[b], her)]
        for low, high in generator.some(gaps, RIVALS):
            for _ in range(HALVINGS):
                middle = generator.bid(shortest_between(low, high))
                if high - low <= generator.step(high, 4) or not low < middle < high:
                    break
                add(middle)
                if _slot(menu[middle], her) == _slot(menu[low], her):
                    low = middle
                else:
                    high = middle
        return dict(sorted(menu.items()))

    def _values(self, menu: dict[Fraction, Outcome | Malfunction], party: tuple[int, ...]) -> list[Fraction]:
        """The true values to try: those next to a change of the outcome, where the truth is least sure."""
        if not party:
            return list(menu)
        changes = (pair for pair in pairwise(menu) if len({self._offer(menu[x], party) for x in pair}) > 1)
        edges = list(dict.fromkeys(x for pair in changes for x in pair))
        return list(dict.fromkeys([*edges, *self._generator.some(list(menu), 2)]))

    def _offer(self, result: Outcome | Malfunction, party: tuple[int, ...]) -> Hashable:
        """What the party gets. It is equal for two outcomes between which they cannot care."""
        if isinstance(result, Malfunction):
            return result.kind
        if self._claim.clicks:  # her clicks may depend on everyone's slot
            return tuple(result.slots), *(float(result.payments[i]) for i in party)
        return tuple((result.slots[i], f"{float(result.payments[i]):.11g}") for i in party)

    def _report(self, truth: Counterexample, bidder: int, changes: dict[str, Entry]) -> Report:
        entries = {name: row[bidder] for name, row in rows_of(truth.auction(None)).items()} | changes
        bid, allowance = entries["bids"], entries["allowances"]
        assert not isinstance(bid, str) and not isinstance(allowance, str)
        return Report(bid, allowance, {name: entries[name] for name in self._claim.private})

    def _joint_lie(
        self, truth: Counterexample, her: int, party: tuple[int, ...], bids: list[Fraction]
    ) -> Counterexample:
        """A random lie in several entries, by several bidders, or with a second bid."""
        generator = self._generator

        def lie(bidder: int, must_bid: bool = False) -> Report:
            changes = {
                name: generator.entry(generator.inputs[name].domain, bids if generator.below(2) else ())
                for name in self._other_lies
                if len(self._other_lies) == 1 or generator.below(2)
            }
            if self._lies_in_bids and (must_bid or generator.below(2)):
                changes["bids"] = generator.choice(bids if generator.below(2) else (bids[0], bids[-1]))
            return self._report(truth, bidder, changes)

        shill = Partner(generator.below(len(truth.values) + 1), lie(her, True))
        partners = tuple(Partner(i, lie(i)) for i in party if i != her)
        return replace(
            truth, report=lie(her), partners=partners, shill=shill if self._property.adds_shill else None
        )


def _with_bid(case: Counterexample, her: int, bid: Fraction) -> Counterexample:
    return replace(case, values=put(case.values, her, bid))


def _price_of_a_click(case: Counterexample, her: int, result: Outcome | Malfunction) -> Fraction | None:
    """None if she gets no clicks."""
    if isinstance(result, Malfunction):
        return None
    slot, quality = result.slots[her], case.qualities[her] if case.qualities else 1
    if slot is None:
        return None
    clicks = result.clicks[her] if isinstance(result, Shares) else case.ctrs[slot] * quality
    return short(result.payments[her] / clicks, 6) if clicks else None


def _slot(result: Outcome | Malfunction, her: int) -> Hashable:
    return result.kind if isinstance(result, Malfunction) else result.slots[her]
