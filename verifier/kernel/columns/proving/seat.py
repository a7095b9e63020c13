"""Terms as one bidder sees them: her own entries apart, and every symbol about her rivals alone.

What is then left of her report in a symbol's definition is all that a lie can change.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

from verifier.kernel import terms
from verifier.kernel.columns.proving.tracing import ME
from verifier.kernel.symbols.amounts import Carried, Read, Total, by_input_alone, read, total
from verifier.kernel.symbols.counting import tidy
from verifier.kernel.symbols.orders import Count, Order, Place, Position, count, has_place, place
from verifier.kernel.symbols.rules import Rule, Substitution, anyone
from verifier.kernel.symbols.table import Symbol, meaning, same, symbols_in
from verifier.kernel.terms import FALSE, TRUE, Term, ite, number
from verifier.kernel.terms.selection import precedes


class Split(NamedTuple):
    """An order as her own part in it, and the order of her rivals."""

    present: Term
    keys: tuple[Term, ...]
    rivals: Order

    def reaches(self, rank: int) -> Term:
        """That she is present, with at most this many rivals ahead of her."""
        if rank < 0:
            return FALSE
        beats = precedes(self.keys, self.rivals.keys(place(self.rivals, rank)))
        return self.present & (~has_place(self.rivals, rank) | beats)

    def ahead(self) -> Term:
        return count(self.rivals.where(lambda j: precedes(self.rivals.keys(j), self.keys)))


class Standing(NamedTuple):
    """What is known of her in one order: her rank or a bound on it, or that she is absent."""

    order: Order
    rank: int | None
    or_lower: bool = False


class Seat(Substitution):
    """Each rule here is an identity, given the `standing` and the `settled` tests:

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
        """What is said of one place is said of each who may hold it, so that her own case can fold."""
        there = _only_place(term.free) if term.args and term.free else None
        symbol = there is not None and there not in self.places and meaning(there)
        if isinstance(symbol, Place) and not self._is_main(symbol.order):
            assert there is not None
            *cases, (_, result) = (
                (
                    condition,
                    Seat(self.hers, self.settled, self.standing, {**self.places, there: holder})(term),
                )
                for condition, holder in self._holders(symbol)
            )
            for condition, value in reversed(cases):
                result = ite(condition, value, result)
            return result
        return super().visit(term)

    def symbol(self, symbol: Symbol) -> Term:
        standing = self.standing
        match symbol:
            case Read(name, where) if name in self.hers:
                someone = self(self._in_main_order(name, where))
                return self._entry(name, someone)
            case Place():
                *cases, (_, result) = self._holders(symbol)
                for condition, holder in reversed(cases):
                    result = ite(condition, holder, result)
                return result
            case Count(order):
                split = self.split(order)
                is_known = standing is not None and order == standing.order.by_index
                present = terms.truth(standing.rank is not None) if standing and is_known else split.present
                return ite(present, 1, 0) + count(split.rivals)
            case Position(order, someone) if self(someone) is ME:
                if standing is None or order != standing.order or standing.rank is None:
                    return self.split(order).ahead()
                ahead = self.split(order).ahead() if standing.or_lower else number(standing.rank)
                return ite(tidy(ahead > standing.rank), ahead, standing.rank)
            case Total(size, amount):
                rivals = self._of_rivals(amount)
                return self(amount.at(ME)[0]) + total(size, lambda j: ite(same(j, ME), 0, rivals.at(j)[0]))
            case Carried(loop, part, someone) if someone is not None and self(someone) is ME:
                split = self.split(loop.order)
                if split.keys == split.rivals.keys(ME):
                    return loop.over(split.rivals, self, self._of_rivals(loop.step)).before(ME)[part]
        return super().symbol(symbol)

    def _entry(self, name: str, someone: Term) -> Term:
        if someone.op is terms.Op.ITE:
            return ite(someone.args[0], *(self._entry(name, side) for side in someone.args[1:]))
        return ite(same(someone, ME), self.hers[name], read(name, someone))

    def _is_main(self, order: Order) -> bool:
        """Whether her rank in this order is known, or in one that differs only in ties."""
        main = self.standing and self.standing.order
        return main is not None and (
            order == main or any(order == by_input_alone(main, x) for x in self.hers)
        )

    def _in_main_order(self, name: str, where: Term) -> Term:
        symbol = meaning(where)
        if (
            self.standing
            and isinstance(symbol, Place)
            and symbol.order == by_input_alone(self.standing.order, name)
        ):
            return place(self.standing.order, symbol.rank)
        return where

    def _holders(self, symbol: Place) -> list[tuple[Term, Term]]:
        """Who may hold a place. The first whose condition is true does."""
        split, rank, standing = self.split(symbol.order), symbol.rank, self.standing
        if (
            standing
            and standing.order == symbol.order
            and not (standing.or_lower and rank >= (standing.rank or 0))
        ):
            if standing.rank is None or rank < standing.rank:
                return [(TRUE, place(split.rivals, rank))]
            return [(TRUE, ME if rank == standing.rank else place(split.rivals, rank - 1))]
        holders = [(split.reaches(rank), ME), (TRUE, place(split.rivals, rank))]
        return [(split.reaches(rank - 1), place(split.rivals, rank - 1)), *holders] if rank else holders

    def split(self, order: Order) -> Split:
        if order not in self._splits:
            present, *keys = map(self, order.rule.at(ME))
            rivals = self._of_rivals(order.rule)
            self._splits[order] = Split(present, tuple(keys), Order.each(order.size, rivals.at).without([ME]))
        return self._splits[order]

    def _of_rivals(self, rule: Rule) -> Rule:
        """The rule, right for everybody but her."""
        with anyone(apart_from=ME) as rival:
            return Rule.of(rival, list(map(self, rule.at(rival))))


@cache
def _only_place(mask: int) -> Term | None:
    """The place at which these variables are all read, if there is one."""
    about = (
        symbol.where if isinstance(symbol := meaning(var), Read) else var for var in terms.variables_in(mask)
    )
    first, *others = {term.free for term in about}
    places = [var for var, _ in symbols_in(first, Place)]
    return places[0] if len(places) == 1 and not others else None
