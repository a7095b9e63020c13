"""Any deterministic mechanism on a finite set of types, as unknowns: who gets each slot, and what each pays.

1. A truthful mechanism that meets the ratio gives these unknowns values that meet `constraints`. They are the
   definition of `truthful`, said of each profile and of each two that differ in one bidder's report.
2. So if the constraints on some of the profiles cannot all hold, there is no such mechanism.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import permutations, product
from typing import Any, TypeAlias

from verifier.kernel import terms
from verifier.kernel.arithmetic import expressions
from verifier.kernel.claims.design import Design
from verifier.kernel.claims.inputs import OneOf
from verifier.kernel.model import preferences
from verifier.kernel.model.problem import Problem
from verifier.kernel.properties.definition import Comparison, Lot
from verifier.kernel.properties.individually_rational import loses
from verifier.kernel.properties.truthful import gains
from verifier.kernel.terms import Term, all_of, any_of, implies, ite, number

Profile: TypeAlias = tuple[int, ...]  # each bidder's type, by its index
Allocation: TypeAlias = tuple[int, ...]  # each bidder's slot. The slot after the last stands for none


class Mechanisms:
    def __init__(self, design: Design, problem: Problem) -> None:
        """`problem` is that of the design's market. Its model has the user's utility, if there is one."""
        self.design, self.problem, market = design, problem, design.market
        assert isinstance(market.values, OneOf) and isinstance(market.allowances, OneOf)
        self.types: list[tuple[Any, Any]] = list(product(market.values.options, market.allowances.options))
        self.clicks = [*map(Fraction, market.ctrs), Fraction(0)]
        self.bidders, self.none = market.bidders, market.slots
        self._ratio = None if design.ratio in (None, "best") else expressions.read(str(design.ratio))
        self.allocations: list[Allocation] = [()]
        for _ in range(self.bidders):
            grown = ((*slots, j) for slots in self.allocations for j in range(self.none + 1))
            self.allocations = [
                slots for slots in grown if slots[-1] == self.none or slots[-1] not in slots[:-1]
            ]

    def profiles(self) -> Iterator[Profile]:
        return product(range(len(self.types)), repeat=self.bidders)

    def welfare(self, profile: Profile, slots: Allocation) -> Any:
        return sum(self.types[t][0] * self.clicks[j] for t, j in zip(profile, slots, strict=True))

    def allowed(self, profile: Profile) -> list[Allocation]:
        """The allocations that meet the ratio; for "best", those that beat the bound."""
        if self.design.ratio is None:
            return self.allocations
        welfare = {slots: self.welfare(profile, slots) for slots in self.allocations}
        optimum = max(welfare.values())
        if self._ratio is not None:
            return [slots for slots, own in welfare.items() if optimum <= self._ratio * own]
        return [slots for slots, own in welfare.items() if not optimum or optimum < self.design.bound * own]

    def situation(self, profile: Profile, bidder: int) -> tuple[object, ...]:
        """What a lie of hers leaves alone. She can move between two profiles exactly if they share it."""
        value, allowance = self.types[profile[bidder]]
        kept = {"value": allowance, "allowance": value, "both": None}[self.design.market.misreport]
        return bidder, profile[:bidder], profile[bidder + 1 :], kept

    def gets(self, profile: Profile, bidder: int, slot: int) -> Term:
        """The unknown condition that she gets this slot in this profile."""
        return self._unknown(f"gets_{bidder}_{slot}", profile, boolean=True)

    def pays(self, profile: Profile, bidder: int) -> Term:
        """Her unknown payment in this profile."""
        return self._unknown(f"pays_{bidder}", profile, boolean=False)

    def _unknown(self, name: str, profile: Profile, boolean: bool) -> Term:
        return terms.variable(f"{name}_at_{'_'.join(map(str, profile))}", boolean=boolean)

    def profiles_in(self, term: Term) -> list[Profile]:
        """Those of which it reads an unknown."""
        places = {var.data.partition("_at_")[2] for var in terms.variables_in(term.free)}
        return sorted(self._by_place[place] for place in places if place in self._by_place)

    @cached_property
    def _by_place(self) -> dict[str, Profile]:
        return {"_".join(map(str, profile)): profile for profile in self.profiles()}

    def clicks_of(self, profile: Profile, bidder: int) -> Term:
        return terms.total(ite(self.gets(profile, bidder, j), self.clicks[j], 0) for j in range(self.none))

    def chance(self, profile: Profile) -> Fraction:
        """Under the prior. There is one allowance, so a type's index is that of its value."""
        prior = self.design.market.prior
        chances = prior if isinstance(prior, tuple) else [Fraction(1, len(self.types))] * len(self.types)
        return math.prod((chances[t] for t in profile), start=Fraction(1))

    def revenue(self) -> Term:
        paid = ((p, i) for p in self.profiles() for i in range(self.bidders))
        return terms.weighted((self.pays(profile, i), self.chance(profile)) for profile, i in paid)

    def lot(self, type_: int, slot: int, payment: Term) -> Lot:
        inputs, (value, allowance) = self.problem.market.inputs, self.types[type_]
        entries = {"bids": value, "allowances": inputs["allowances"].code(allowance), "qualities": 1}
        hers = {name: number(entry) for name, entry in entries.items()}
        return preferences.lot(self.problem, hers, number(self.clicks[slot]), payment, number(slot))

    def is_fair(self, type_: int, slot: int, payment: Term) -> Term:
        """That the payment is not negative, and that the truth does not lose by it."""
        lot = self.lot(type_, slot, payment)
        lost: Term = loses(Comparison(None, None, lot, None, lot, 0))
        return (payment >= 0) & ~lost

    def prefers(self, type_: int, truth: tuple[int, Term], lie: tuple[int, Term]) -> Term:
        """That she gains by the second slot and payment, against the first."""
        gain: Term = gains(Comparison(None, None, self.lot(type_, *truth), None, self.lot(type_, *lie), 0))
        return gain

    def constraints(self, allowed: Mapping[Profile, Sequence[Allocation]]) -> Iterator[Term]:
        """That each of these profiles has one of its allocations, and that no truth loses or lie pays."""
        situations: dict[object, list[tuple[Profile, int, int]]] = {}
        for profile, allocations in allowed.items():
            yield any_of(self._has(profile, slots) for slots in allocations)
            for i in range(self.bidders):
                for j in sorted({slots[i] for slots in allocations}):
                    is_fair = self.is_fair(profile[i], j, self.pays(profile, i))
                    yield implies(self.gets(profile, i, j), is_fair)
                    situations.setdefault(self.situation(profile, i), []).append((profile, i, j))
        for alike in situations.values():
            for (true, i, j), (told, _, k) in permutations(alike, 2):
                if true != told:
                    gain = self.prefers(true[i], (j, self.pays(true, i)), (k, self.pays(told, i)))
                    yield ~all_of([self.gets(true, i, j), self.gets(told, i, k), gain])

    def _has(self, profile: Profile, slots: Allocation) -> Term:
        """That the profile has this allocation, and so nobody gets another slot."""
        pairs = product(range(self.bidders), range(self.none + 1))
        flags = {self.gets(profile, i, j): j == slots[i] for i, j in pairs}
        return all_of(flag if holds else ~flag for flag, holds in flags.items())
