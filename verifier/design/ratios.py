"""Looks for a truthful mechanism within a ratio of the optimal welfare, and for the least such ratio."""

from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction

from verifier.design.encodings import Allowed, Encoding, Table, switch
from verifier.design.solving import Search, Solution
from verifier.kernel.arithmetic import Number
from verifier.kernel.reductions.mechanisms import Allocation, Mechanisms, Profile

# It gets the best mechanism so far, and the largest ratio that has turned out to be too small.
OnBounds = Callable[[Table | None, Fraction | None], None]


class RatioSearch:
    def __init__(self, mechanisms: Mechanisms, encoding: Encoding, deadline: float) -> None:
        self._mechanisms, self._encoding, self._deadline = mechanisms, encoding, deadline
        self._known: dict[tuple[Number, ...], dict[Allocation, Fraction]] = {}

    def ratios(self, profile: Profile) -> dict[Allocation, Fraction]:
        """The optimum over the welfare of each allocation that has a ratio, with the best first."""
        mechanisms = self._mechanisms
        values = tuple(mechanisms.types[t][0] for t in profile)
        if values not in self._known:
            welfare = {slots: mechanisms.welfare(profile, slots) for slots in mechanisms.allocations}
            optimum = max(welfare.values())
            found = {
                s: optimum / own if optimum else Fraction(1)
                for s, own in welfare.items()
                if own or not optimum
            }
            self._known[values] = dict(sorted(found.items(), key=lambda item: item[1]))
        return self._known[values]

    def ratio_of(self, table: Table) -> Fraction:
        return max(self.ratios(profile)[slots] for profile, (slots, _) in table.items())

    def allowed(self, profiles: list[Profile], ratio: Number) -> Allowed:
        within: dict[int, list[Allocation]] = {}
        for ratios in map(self.ratios, profiles):
            if id(ratios) not in within:
                within[id(ratios)] = [slots for slots, own in ratios.items() if own <= ratio]
        return {profile: within[id(self.ratios(profile))] for profile in profiles}

    def _search(self, allowed: Allowed) -> Search:
        return Search(self._encoding.script(allowed), self._deadline, linear=self._encoding.linear)

    def within(self, ratio: Number) -> Table | list[Profile]:
        """A mechanism within the ratio, or else some profiles that conflict."""
        allowed = self.allowed(list(self._mechanisms.profiles()), ratio)
        by_switch = {switch(profile): profile for profile in allowed}
        answer = self._search(allowed).solve(list(by_switch))
        if isinstance(answer, Solution):
            return self._encoding.table(allowed, answer)
        return [by_switch[name] for name in answer]

    def minimal(self, conflict: list[Profile], ratio: Number, tell: Callable[[int], None]) -> list[Profile]:
        """Some of these profiles that conflict, and from which none can be dropped."""
        by_switch = {switch(profile): profile for profile in conflict}
        search = self._search(self.allowed(conflict, ratio))
        return [by_switch[name] for name in search.minimal(list(by_switch), tell)]

    def best(self, on_bounds: OnBounds) -> tuple[Table | None, list[Profile], Fraction | None]:
        """The best mechanism, if there is any; profiles that conflict below its ratio; and where they do.

        A mechanism's ratio is that of one of its allocations, so this is a bisection of a finite list.
        """
        profiles = list(self._mechanisms.profiles())
        candidates = sorted({ratio for profile in profiles for ratio in self.ratios(profile).values()})
        table, too_small = None, None
        conflict = [max(profiles, key=lambda profile: [self._mechanisms.types[t][0] for t in profile])]
        low, high = 0, len(candidates)
        while low < high:
            # Good ratios are near 1, and the larger ones are slower to search.
            middle = low + (high - low) // (2 if table else 4)
            answer = self.within(candidates[middle])
            if isinstance(answer, dict):
                table, high = answer, bisect_left(candidates, self.ratio_of(answer))
            else:
                conflict, too_small, low = answer, candidates[middle], middle + 1
            on_bounds(table, too_small)
        return table, conflict, too_small
