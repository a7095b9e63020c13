"""The search for a truthful mechanism whose allocations are among some allowed ones."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Protocol, TypeAlias

from verifier.design.solving import Solution, declarations, is_linear, text_of
from verifier.kernel import terms
from verifier.kernel.claims.claim import Target
from verifier.kernel.reductions.mechanisms import Allocation, Mechanisms, Profile
from verifier.kernel.terms.walk import substitute

Allowed: TypeAlias = Mapping[Profile, Sequence[Allocation]]
Table: TypeAlias = dict[Profile, tuple[Allocation, tuple[Fraction, ...]]]  # with each bidder's payment


def switch(profile: Profile) -> str:
    """The name of the flag under which a profile must be served."""
    return f"serves_{'_'.join(map(str, profile))}"


class Encoding(Protocol):
    linear: bool  # whether its scripts are known to be

    def script(self, allowed: Allowed) -> str: ...

    def table(self, allowed: Allowed, solution: Solution) -> Table: ...


class ByPayments:
    """Each profile has payments of its own. These are the kernel's constraints, and lose no mechanism."""

    linear = False

    def __init__(self, mechanisms: Mechanisms) -> None:
        self._mechanisms = mechanisms

    def script(self, allowed: Allowed, *more: terms.Term) -> str:
        """`more` has further conditions on the unknowns."""
        constraints = [each for each in self._mechanisms.constraints(allowed) if each is not terms.TRUE]
        lines = [declarations([*constraints, *more])]
        lines += [f"(declare-const {switch(profile)} Bool)" for profile in allowed]
        for constraint in constraints:
            owners = self._mechanisms.profiles_in(constraint)
            # Only a profile with no allocation gives a constraint with no unknown.
            owners = owners or [next(profile for profile in allowed if not allowed[profile])]
            lines.append(f"(assert (=> (and true {' '.join(map(switch, owners))}) {text_of(constraint)}))")
        return "\n".join([*lines, *(f"(assert {text_of(condition)})" for condition in more)])

    def table(self, allowed: Allowed, solution: Solution) -> Table:
        mechanisms, table = self._mechanisms, {}
        for profile, allocations in allowed.items():
            slots = next(
                slots
                for slots in allocations
                if all(
                    mechanisms.gets(profile, i, j).data in solution.true_flags for i, j in enumerate(slots)
                )
            )
            payments = (solution.number(mechanisms.pays(profile, i).data) for i in range(len(slots)))
            table[profile] = slots, tuple(payments)
        return table


class ByMenus:
    """Her rivals' reports fix a menu, with one price for each slot that it offers. That is far smaller.

    It loses no allocation if her utility never rises with her payment, and a loser cannot pay. That need not
    be known: a mechanism that is found is run, and a conflict is put to the kernel.
    """

    def __init__(self, mechanisms: Mechanisms) -> None:
        self._mechanisms, self._none = mechanisms, mechanisms.none
        self._menus: dict[object, int] = {}
        self._menus_at: dict[Profile, list[int]] = {}
        # A built-in utility is 0 without a slot, so a truth that does not lose never prefers that.
        self._offered = self._none + isinstance(mechanisms.design.market.utility, Target)
        self.linear = True
        self._choices = "\n".join(
            self._choice(type_, slot)
            for type_ in range(len(mechanisms.types))
            for slot in range(self._none + 1)
        )

    def _choice(self, type_: int, slot: int) -> str:
        """A function of a menu: that this type gets this slot from it, and wants no other."""
        mechanisms = self._mechanisms
        prices = [*(terms.variable(f"price{j}") for j in range(self._none)), terms.ZERO]
        offers = [terms.variable(f"offers{j}", boolean=True) for j in range(self._offered)]
        hers = slot, prices[slot]
        parts = [*offers[slot : slot + 1], mechanisms.is_fair(type_, *hers)]
        parts += [
            ~(offer & mechanisms.prefers(type_, hers, (j, prices[j]))) for j, offer in enumerate(offers)
        ]
        choice = terms.all_of(parts)
        if self._offered == self._none:
            # A built-in utility has no jump at the price 0, and no price is lower, so that needs no case.
            choice = substitute(choice, {price <= 0: terms.FALSE for price in prices[:-1]})
        self.linear &= is_linear([choice])
        arguments = [*(f"({x.data} Real)" for x in prices[:-1]), *(f"({x.data} Bool)" for x in offers)]
        return f"(define-fun takes_{type_}_{slot} ({' '.join(arguments)}) Bool {text_of(choice)})"

    def _menus_of(self, profile: Profile) -> list[int]:
        """Each bidder's menu, by its number."""
        if profile not in self._menus_at:
            situations = (self._mechanisms.situation(profile, i) for i in range(len(profile)))
            self._menus_at[profile] = [self._menus.setdefault(each, len(self._menus)) for each in situations]
        return self._menus_at[profile]

    def script(self, allowed: Allowed) -> str:
        lines, arguments = [self._choices], {}
        for profile, allocations in allowed.items():
            menus = self._menus_of(profile)
            for menu in (menu for menu in menus if menu not in arguments):
                names = {f"price_{menu}_{j}": "Real" for j in range(self._none)}
                names |= {f"offers_{menu}_{j}": "Bool" for j in range(self._offered)}
                lines += [f"(declare-const {name} {sort})" for name, sort in names.items()]
                arguments[menu] = " ".join(names)
            for i, slot in sorted({pair for slots in allocations for pair in enumerate(slots)}):
                flag, takes = _flag(menus[i], profile[i], slot), f"takes_{profile[i]}_{slot}"
                lines.append(
                    f"(declare-const {flag} Bool)(assert (=> {flag} ({takes} {arguments[menus[i]]})))"
                )
            ways = " ".join(f"(and true {' '.join(self._flags(profile, slots))})" for slots in allocations)
            lines.append(
                f"(declare-const {switch(profile)} Bool)(assert (or (not {switch(profile)}) {ways}))"
            )
        return "\n".join(lines)

    def _flags(self, profile: Profile, slots: Allocation) -> list[str]:
        return list(map(_flag, self._menus_of(profile), profile, slots))

    def table(self, allowed: Allowed, solution: Solution) -> Table:
        table, prices = {}, dict[tuple[int, int], Fraction]()
        for profile, allocations in allowed.items():
            slots = next(
                each for each in allocations if solution.true_flags.issuperset(self._flags(profile, each))
            )
            entries = list(zip(self._menus_of(profile), slots, strict=True))
            for menu, slot in (entry for entry in entries if entry not in prices):
                prices[menu, slot] = (
                    solution.number(f"price_{menu}_{slot}") if slot < self._none else Fraction(0)
                )
            table[profile] = slots, tuple(prices[entry] for entry in entries)
        return table


def _flag(menu: int, type_: int, slot: int) -> str:
    return f"takes_{menu}_{type_}_{slot}"
