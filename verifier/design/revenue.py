"""Looks for the truthful mechanism that earns the most under a prior.

A solver alone proves a bound on a sum of many payments very slowly. So each type gets a score, such that
nobody pays more on average than her score times her clicks: Myerson's ironed virtual value, or else the value
itself. Giving the slots to the best scores then bounds the revenue, and mostly attains the bound.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate

from verifier.design.encodings import Allowed, ByPayments, Table, switch
from verifier.design.solving import Search, Solution
from verifier.kernel import terms
from verifier.kernel.reductions.mechanisms import Allocation, Mechanisms, Profile
from verifier.kernel.terms import Term

_REVENUE = terms.variable("revenue")
# It gets the best mechanism so far, and a revenue that none can exceed.
OnBounds = Callable[[Table | None, Fraction | None], None]


class RevenueSearch:
    def __init__(self, mechanisms: Mechanisms, deadline: float) -> None:
        self._mechanisms, self._deadline = mechanisms, deadline
        self._encoding, self._profiles = ByPayments(mechanisms), list(mechanisms.profiles())
        self._chances = [mechanisms.chance((t,)) for t in range(len(mechanisms.types))]
        self.steps: list[Term] = []  # conditions that no truthful mechanism meets, as hints for the kernel

    def revenue_of(self, table: Table) -> Fraction:
        return sum((self._mechanisms.chance(p) * sum(paid) for p, (_, paid) in table.items()), Fraction(0))

    def best(self, on_bounds: OnBounds) -> Table | None:
        """None if no mechanism is truthful for this utility."""
        values = [value for value, _ in self._mechanisms.types]
        table, ceiling = None, None
        for scores in (_ironed_virtual_values(values, self._chances), values):
            if self._bounds_payments(scores):
                greedy = {profile: self._greedy(scores, profile) for profile in self._profiles}
                self.steps = self._steps(scores, greedy)
                chance = self._mechanisms.chance
                ceiling = sum((chance(p) * self._score(scores, p, greedy[p]) for p in greedy), Fraction(0))
                table = self._solved({profile: [slots] for profile, slots in greedy.items()}, maximizing=True)
                break
        anything = dict.fromkeys(self._profiles, self._mechanisms.allocations)
        while table is None or self.revenue_of(table) != ceiling:
            on_bounds(table, ceiling)
            wishes = [self._mechanisms.revenue() > self.revenue_of(table)] if table else []
            better = self._solved(anything, *wishes, *(~step for step in self.steps))
            if better is None:
                break
            dearer = self._solved({p: [slots] for p, (slots, _) in better.items()}, maximizing=True)
            table = max(better, dearer or better, key=self.revenue_of)
        return table

    def _solved(self, allowed: Allowed, *more: Term, maximizing: bool = False) -> Table | None:
        if maximizing:
            more = (*more, terms.equal(_REVENUE, self._mechanisms.revenue()))
        script = self._encoding.script(allowed, *more) + "".join(f"(assert {switch(p)})" for p in allowed)
        answer = Search(script, self._deadline, _REVENUE.data if maximizing else None).solve()
        return self._encoding.table(allowed, answer) if isinstance(answer, Solution) else None

    def _reports(self, profile: Profile, bidder: int) -> list[Profile]:
        return [(*profile[:bidder], t, *profile[bidder + 1 :]) for t in range(len(self._chances))]

    def _overpays(self, scores: Sequence[Fraction], profile: Profile, bidder: int) -> Term:
        """That against these rivals she pays more on average than her score times her clicks."""
        mechanisms, excess = self._mechanisms, []
        for t, told in enumerate(self._reports(profile, bidder)):
            above = mechanisms.pays(told, bidder) - mechanisms.clicks_of(told, bidder) * scores[t]
            excess.append(above * self._chances[t])
        return terms.total(excess) > 0

    def _bounds_payments(self, scores: Sequence[Fraction]) -> bool:
        allowed = dict.fromkeys(self._reports(self._profiles[0], 0), self._mechanisms.allocations)
        return self._solved(allowed, self._overpays(scores, self._profiles[0], 0)) is None

    def _greedy(self, scores: Sequence[Fraction], profile: Profile) -> Allocation:
        ranking = sorted(range(len(profile)), key=lambda i: -scores[profile[i]])
        none = self._mechanisms.none
        return tuple(min(ranking.index(i), none) if scores[t] > 0 else none for i, t in enumerate(profile))

    def _score(self, scores: Sequence[Fraction], profile: Profile, slots: Allocation) -> Fraction:
        clicks = self._mechanisms.clicks
        return sum((scores[t] * clicks[j] for t, j in zip(profile, slots, strict=True)), Fraction(0))

    def _steps(self, scores: Sequence[Fraction], greedy: dict[Profile, Allocation]) -> list[Term]:
        """That nobody overpays, and that no allocation scores more than the greedy one."""
        steps = []
        for profile, slots in greedy.items():
            steps += [self._overpays(scores, profile, i) for i, t in enumerate(profile) if t == 0]
            total = terms.total(
                self._mechanisms.clicks_of(profile, i) * scores[t] for i, t in enumerate(profile)
            )
            steps.append(total > self._score(scores, profile, slots))
        return [step for step in steps if step is not terms.FALSE]


def _ironed_virtual_values(values: Sequence[Fraction], chances: Sequence[Fraction]) -> list[Fraction]:
    """The slopes of the concave hull of the revenue curve (Myerson, 1981), for each type."""
    order = [t for t in sorted(range(len(values)), key=lambda t: -values[t]) if chances[t]]
    sold = list(accumulate((chances[t] for t in order), initial=Fraction(0)))
    earned = [Fraction(0), *(values[t] * sold[k] for k, t in enumerate(order, 1))]
    scores, start = [Fraction(0)] * len(values), 0
    while start < len(order):
        slope, end = max(
            ((earned[k] - earned[start]) / (sold[k] - sold[start]), k) for k in range(start + 1, len(sold))
        )
        for t in order[start:end]:
            scores[t] = slope
        start = end
    return scores
