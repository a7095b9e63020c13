"""A market of any number of bidders. Her own entries are variables, and her rivals' are symbols."""

from functools import partial

from verifier.kernel import terms
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import OneOf
from verifier.kernel.errors import Undecided
from verifier.kernel.market import Market, within
from verifier.kernel.model.record import Call
from verifier.kernel.properties.definition import Incentive
from verifier.kernel.properties.table import property_of
from verifier.kernel.symbols.amounts import Read, read
from verifier.kernel.symbols.facts import Facts
from verifier.kernel.symbols.orders import everyone
from verifier.kernel.symbols.table import HER, SOMEONE, Index, Size, index, meaning, named, same
from verifier.kernel.terms import Term

# Any two bidders, in the goal that no slot is sold twice.
ONE, OTHER = index("earlier"), index("later")


def why_not(claim: Claim) -> str | None:
    """The part of a claim that `Columns` cannot express, in words, or None if there is none."""
    claimed, bids = property_of(claim), claim.inputs()["bids"].domain
    is_for_each_draw = isinstance(claimed.definition, Incentive) and claimed.definition.each_draw_suffices
    if not is_for_each_draw or claimed.most_reports(claim) > 1:
        return f"the property {claim.property_name}"
    if claim.owners or claim.targets().keys() - {"mechanism", "utility"}:
        return "owners, an assumption or a click model"
    if claim.outcome == "shares":
        return "shares"
    are_few = isinstance(bids, OneOf) or (bids.step and bids.high is not None) or not bids.has_two()
    if claim.ties == "exclude" and are_few:
        return "distinct values, of which there are only so many"
    for each in claim.inputs().values():
        if each.domain.has_two() and (each.fixed or each.whole):
            return f"the entries of {each.name}"
    return None if claim.bidders else "the empty auction"


class Columns:
    """The market in which each input is a column: a list whose length is the symbol `size`."""

    def __init__(self, claim: Claim, most: int | None = None) -> None:
        """`most` cuts a claim about every size down to the sizes up to that one."""
        if what := why_not(claim):
            raise Undecided(f"The analysis for every number of bidders does not take {what}.")
        self.claim = claim
        self.least, self.most = claim.bidders, most if claim.or_more else claim.bidders
        self.size = named(Size(self.least, self.most))
        self.everyone = everyone(self.size)
        self.market = Market(claim.restricted([0], range(claim.slots)))
        self.hers = {name: row[0] for name, row in self.market.rows.items() if row[0].free}
        domains = {name: partial(self.within, name) for name in self.hers}
        self.facts = Facts(self.size, domains)
        # With ties excluded, no rival's bid equals her true value.
        self.facts_at_her_seat = Facts(self.size, domains, self._apart if claim.ties == "exclude" else None)

    def within(self, name: str, entry: Term) -> Term:
        return terms.all_of(within(self.market.inputs[name].domain, entry))

    def _apart(self, someone: Term) -> Term:
        return same(someone, HER) | ~terms.equal(read("bids", someone), self.hers["bids"])

    def allows(self, var: Term, call: Call) -> bool:
        """Whether an outcome may read this variable. It knows of her only if her entry is infinite."""
        match meaning(var):
            case Index() if var is HER:
                return any(None in row for _, row in call.arguments)
            case Index(name, apart_from):  # SOMEONE, or the index that a rule binds
                return apart_from is None and (var is SOMEONE or name.startswith("each"))
            case Read(name):
                return name in self.market.inputs
            case Size() | None:
                return var is self.size
        return True
