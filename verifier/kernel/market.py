"""The inputs of a claim as terms, and what its flags assume of them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations, pairwise
from typing import TypeAlias

from verifier.kernel import terms
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import INFINITE, Domain, Input, Interval, OneOf
from verifier.kernel.properties.table import property_of
from verifier.kernel.terms import Term, any_of, equal, number, variable
from verifier.kernel.terms.selection import column, pick

# Each input's entries, by its name. None is an infinite allowance.
Rows: TypeAlias = Mapping[str, Sequence[Term | None]]

LIE_BID = variable("lie_bid")


def family_of(each: Input) -> str:
    """The name of an input's variables."""
    return each.singular if each.built_in else f"input_{each.name}"


def within(domain: Domain, x: Term) -> list[Term]:
    """What it means for x to be in a domain. Labels and infinity go by their codes."""
    if isinstance(domain, OneOf):
        codes = (i if isinstance(y, str) else y for i, y in enumerate(domain.options))
        return [any_of(equal(x, INFINITE if code == math.inf else code) for code in codes)]
    facts = [x >= domain.low if domain.with_low else x > domain.low]
    if domain.high is not None:
        facts.append(x <= domain.high if domain.with_high else x < domain.high)
    if domain.step is not None:
        facts.append(equal(terms.floor(x / domain.step), x / domain.step))
    return facts


def parameters(claim: Claim) -> dict[str, Term]:
    return {
        name: variable(f"param_{name}") if isinstance(x, Interval) else number(x)
        for name, x in claim.params.items()
    }


class Market:
    """A variable for each open entry, CTR and parameter of a claim, and for each entry of a lie."""

    def __init__(self, claim: Claim) -> None:
        self.claim, self.inputs = claim, claim.inputs()
        self.rows = {name: _row(each, claim.bidders) for name, each in self.inputs.items()}
        self.bids, self.allowances = self.rows["bids"], self.rows["allowances"]
        self.qualities = self.rows["qualities"]
        self.ctrs = (
            [variable("ctr", j) for j in range(claim.slots)]
            if isinstance(claim.ctrs, str)
            else list(map(number, claim.ctrs))
        )
        self.params = parameters(claim)
        # For each report that one lie can have, a variable for each private input.
        self.lies = [
            {
                name: variable(f"lie{i or ''}_{family_of(each)}")
                for name, each in self.inputs.items()
                if each.private
            }
            for i in range(property_of(claim).most_reports(claim))
        ]
        # What holds in every run, whether truthful or not.
        self.domain = tuple(fact for fact in self._domain() if fact is not terms.TRUE)

    def variables(self, name: str) -> list[Term]:
        """The variables that stand for an entry of this input, true or not."""
        return [*(x for x in self.rows[name] if x.free), *(lie[name] for lie in self.lies if name in lie)]

    def _domain(self) -> list[Term]:
        claim, facts = self.claim, []
        for name, each in self.inputs.items():
            facts += [fact for x in self.variables(name) for fact in within(each.domain, x)]
        if isinstance(claim.ctrs, str):
            facts += [ctr >= 0 if claim.ctrs == "nonnegative" else ctr > 0 for ctr in self.ctrs]
            facts += [ctr <= 1 for ctr in self.ctrs]
            facts += [a > b if claim.ctrs == "decreasing" else a >= b for a, b in pairwise(self.ctrs)]
        for name, interval in claim.params.items():
            facts += within(interval, self.params[name]) if isinstance(interval, Interval) else []
        return facts

    def ties(self, mode: str, party: Iterable[int] = ()) -> tuple[Term, ...]:
        """What is assumed of the true values. With no party in view, "only" means that some two tie."""
        if mode == "exclude":
            return tuple(~equal(a, b) for a, b in combinations(self.bids, 2))
        if mode == "only":
            pairs, members = combinations(enumerate(self.bids), 2), set(party or range(len(self.bids)))
            return (any_of(equal(a, b) for (i, a), (j, b) in pairs if members & {i, j}),)
        return ()

    def report_of(self, bidder: int) -> dict[str, Term]:
        """Her variables among the private inputs."""
        return {name: self.rows[name][bidder] for name in self.lies[0]}

    def clicks(self, slot: Term, quality: Term, ctrs: Sequence[Term] | None = None) -> Term:
        """The clicks of a bidder with this slot, or this share. The slot after the last stands for none."""
        if self.claim.outcome == "shares":
            return slot
        return pick(slot, column([*(self.ctrs if ctrs is None else ctrs), 0])) * quality


def _row(each: Input, count: int) -> list[Term]:
    if each.fixed is not None:
        return [number(each.code(x)) for x in each.fixed]
    if isinstance(each.domain, OneOf) and not each.domain.has_two() and not each.private:
        return [number(each.code(each.domain.simplest()))] * count
    return [variable(family_of(each), i) for i in range(count)]


def draws_in(mask: int) -> list[Term]:
    return [var for var in terms.variables_in(mask) if terms.family(var)[0] == "draw"]


def draw_bounds(mask: int) -> tuple[Term, ...]:
    return tuple(bound for draw in draws_in(mask) for bound in (draw >= 0, draw < 1))
