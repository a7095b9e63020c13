"""Terms as one bidder sees them: her own entries apart, and every symbol about her rivals alone.

What is then left of her report in a symbol's definition is all that a lie can change.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from verifier.kernel import terms
from verifier.kernel.symbols.amounts import Carried, Draw, Read, Total, by_input_alone, read, total
from verifier.kernel.symbols.counting import tidy
from verifier.kernel.symbols.orders import Count, Order, Place, Position, count, has_place, place
from verifier.kernel.symbols.rules import Rule, Substitution, anyone
from verifier.kernel.symbols.table import HER, Symbol, by_cases, meaning, same, symbols_in
from verifier.kernel.terms import TRUE, Term, ite, number
from verifier.kernel.terms.selection import precedes

MAX_AT_ONE_PLACE = 32  # variables


class Split(NamedTuple):
    """An order as her own part in it, and the order of her rivals."""

    present: Term
    keys: tuple[Term, ...]
    rivals: Order
    # A rival's presence and keys, one for each of hers. `rivals` lacks the keys that all rivals share.
    of_a_rival: Rule

    def beats(self, rival: Term) -> Term:
        return precedes(self.keys, self.of_a_rival.at(rival)[1:])

    def reaches(self, rank: int) -> Term:
        """That she is present, with at most this many rivals ahead of her."""
        return self.present & (~has_place(self.rivals, rank) | self.beats(place(self.rivals, rank)))

    def ahead(self) -> Term:
        """How many rivals are ahead of her."""
        return count(self.rivals.where(lambda j: precedes(self.of_a_rival.at(j)[1:], self.keys)))


class Standing(NamedTuple):
    """What is known of her in one order: her rank or a bound on it, or for None that she is absent."""

    order: Order
    rank: int | None
    or_lower: bool = False


class FromHerSeat(Substitution):
    """Rewrites terms for the bidder HER, whose entry of each input is the variable in `hers`.

    Each rule is an identity, given her `standing`, the `settled` tests, and who holds the `places`:
    1. An input at an index is hers if the index is hers, and else a rival's.
    2. A place of an order is a rival's of the same rank if she comes after it, and of one less if before.
    3. A count or a sum is her own term, and the rest.
    4. The passes of a loop that come before hers are rivals' passes.
    """

    def __init__(
        self,
        hers: Mapping[str, Term],
        settled: Mapping[Term, Term],
        standing: Standing | None = None,
        places: Mapping[Term, Term] = {},
    ) -> None:
        super().__init__({**settled, **places}, mask=-1)
        self.hers, self.settled, self.standing, self.places = hers, settled, standing, places
        self._splits: dict[Order, Split] = {}

    def rebuilt(self, term: Term, args: Sequence[Term]) -> Term:
        result = super().rebuilt(term, args)
        if result.boolean and ~result in self.settled:
            return ~self.settled[~result]
        return self.settled.get(result, result)

    def visit(self, term: Term) -> Term | None:
        """A term about one place is rewritten for each who may hold it, so that her own case can fold."""
        found = _only_place(term.free) if term.args and term.free else None
        if found is None or found[0] in self.places or self._is_main(found[1].order):
            return super().visit(term)
        cases = []
        for condition, holder in self._holders(found[1]):
            seat = FromHerSeat(self.hers, self.settled, self.standing, {**self.places, found[0]: holder})
            cases.append((condition, seat(term)))
        return _first_that_holds(cases)

    def symbol(self, symbol: Symbol) -> Term:
        standing = self.standing
        match symbol:
            case Read(name, where) if name in self.hers:
                someone = self(self._in_main_order(name, where))
                return by_cases(someone, lambda j: ite(same(j, HER), self.hers[name], read(name, j)))
            case Place():
                return _first_that_holds(self._holders(symbol))
            case Count(order):
                split = self.split(order)
                if standing and order == standing.order.by_index:
                    return count(split.rivals) + int(standing.rank is not None)
                return count(split.rivals) + ite(split.present, 1, 0)
            case Position(order, someone) if self(someone) is HER:
                if standing is None or order != standing.order or standing.rank is None:
                    return self.split(order).ahead()
                ahead = self.split(order).ahead() if standing.or_lower else number(standing.rank)
                return ite(tidy(ahead > standing.rank), ahead, standing.rank)
            case Total(size, amount):
                rivals = self._of_rivals(amount)
                return self(amount.at(HER)[0]) + total(size, lambda j: ite(same(j, HER), 0, rivals.at(j)[0]))
            case Carried(loop, part, someone) if someone is not None and self(someone) is HER:
                split = self.split(loop.order)
                if split.keys == split.rivals.keys(HER):
                    return loop.over(split.rivals, self, self._of_rivals(loop.step)).before(HER)[part]
        return super().symbol(symbol)

    def split(self, order: Order) -> Split:
        if order not in self._splits:
            present, *keys = map(self, order.rule.at(HER))
            of_a_rival = self._of_rivals(order.rule)
            rivals = Order.each(order.size, of_a_rival.at).without([HER])
            self._splits[order] = Split(present, tuple(keys), rivals, of_a_rival)
        return self._splits[order]

    def _of_rivals(self, rule: Rule) -> Rule:
        """The rule, right for everybody but her."""
        with anyone(apart_from=HER) as rival:
            return Rule.of(rival, list(map(self, rule.at(rival))))

    def _is_main(self, order: Order) -> bool:
        """Whether her rank in this order is known, or in one that differs only in ties."""
        if self.standing is None:
            return False
        main = self.standing.order
        return order == main or any(order == by_input_alone(main, name) for name in self.hers)

    def _in_main_order(self, name: str, where: Term) -> Term:
        """The place of her standing's order that has the same entry of this input as `where`, or `where`."""
        symbol, standing = meaning(where), self.standing
        if standing and isinstance(symbol, Place) and symbol.order == by_input_alone(standing.order, name):
            return place(standing.order, symbol.rank)
        return where

    def _holders(self, symbol: Place) -> list[tuple[Term, Term]]:
        """Who may hold a place, each with a condition. The first whose condition is true does."""
        split, rank, standing = self.split(symbol.order), symbol.rank, self.standing
        if standing and standing.order == symbol.order:
            if standing.rank is None or rank < standing.rank:
                return [(TRUE, place(split.rivals, rank))]
            if not standing.or_lower:
                return [(TRUE, HER if rank == standing.rank else place(split.rivals, rank - 1))]
        holders = [(split.reaches(rank), HER), (TRUE, place(split.rivals, rank))]
        return [(split.reaches(rank - 1), place(split.rivals, rank - 1)), *holders] if rank else holders


def _first_that_holds(cases: list[tuple[Term, Term]]) -> Term:
    result = cases[-1][1]
    for condition, value in reversed(cases[:-1]):
        result = ite(condition, value, result)
    return result


@cache
def _only_place(mask: int) -> tuple[Term, Place] | None:
    """The place at which these variables are all read, if there is one."""
    if mask.bit_count() > MAX_AT_ONE_PLACE:
        return None
    indices = set()
    for var in terms.variables_in(mask):
        symbol = meaning(var)
        indices.add(symbol.parts()[0].free if isinstance(symbol, Read | Draw) else var.free)
    places = list(symbols_in(indices.pop(), Place))
    return places[0] if len(places) == 1 and not indices else None
