"""Why some profiles conflict, in words that a person can check.

A payment is tied only to those of the same bidder against the same rivals. So each step rules out one slot
for one bidder in one profile, by a few inequalities. Where no step is left, the argument takes cases.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

from verifier.common.designs import profile_name
from verifier.design.solving import Search, Solution, declarations, text_of
from verifier.kernel import terms
from verifier.kernel.arithmetic import show
from verifier.kernel.reductions.mechanisms import Allocation, Mechanisms, Profile
from verifier.kernel.terms import Op, Term
from verifier.kernel.terms.walk import Rewriter, substitute
from verifier.printing.terms import Printer

MOST_PROFILES = 100
MOST_STEPS = 400  # that are tried. The argument keeps only those that it needs
_Options = Mapping[Profile, Sequence[Allocation]]


class _Need(NamedTuple):
    """One thing that truthfulness asks of a bidder's payments."""

    words: str
    condition: Term
    profiles: tuple[Profile, ...]


class _Argument(NamedTuple):
    lines: list[str]
    profiles: set[Profile]  # those whose allocations it leans on


class _TooLong(Exception):
    pass


def argument(mechanisms: Mechanisms, conflict: Sequence[Profile], deadline: float) -> list[str]:
    """What the ratio forces in each profile, and which lies then pay."""
    arguer = _Arguer(mechanisms, conflict, deadline)
    options = {profile: mechanisms.allowed(profile) for profile in conflict}
    lines = ["The ratio leaves only these allocations, as each bidder's slot:"]
    for profile, allocations in options.items():
        values, allowances = (", ".join(show(mechanisms.types[t][k]) for t in profile) for k in (0, 1))
        optimum = max(mechanisms.welfare(profile, slots) for slots in mechanisms.allocations)
        about = f"values {values}; allowances {allowances}; optimum {show(optimum)}"
        lines.append(f"  {arguer.names[profile]}  {about}: {arguer.listed(allocations)}")
    if not all(options.values()):
        return lines
    try:
        steps = arguer.refuted(options).lines
    except _TooLong:
        return [*lines, "", "The cases are too many to follow by hand. The certificate has the proof."]
    return [
        *lines,
        "",
        f"Below, pay_{arguer.names[conflict[0]]} is her payment in that profile, and so on.",
        *steps,
    ]


class _Arguer:
    def __init__(self, mechanisms: Mechanisms, conflict: Sequence[Profile], deadline: float) -> None:
        self._mechanisms, self._deadline = mechanisms, deadline
        self.names = {profile: profile_name(i) for i, profile in enumerate(conflict)}
        self._known: dict[object, list[_Need] | None] = {}
        self._tried = 0

    def listed(self, allocations: Sequence[Allocation]) -> str:
        none = self._mechanisms.none
        texts = (", ".join("none" if j == none else str(j) for j in slots) for slots in allocations)
        return " or ".join(f"({text})" for text in texts) or "no allocation at all"

    def refuted(self, options: _Options) -> _Argument:
        """The argument that no truthful mechanism keeps to these options."""
        step = next(self._steps(options), None)
        if step is None:
            return self._by_cases(options)
        profile, bidder, slots, needs = step
        left = [each for each in options[profile] if each[bidder] != slots[profile]]
        rest = self.refuted({**options, profile: left}) if left else _Argument([], {profile})
        if profile not in rest.profiles:
            return rest
        others = sorted({p for need in needs for p in need.profiles if p != profile})
        given = " and ".join(f"{self._slot(slots[p])} in {self.names[p]}" for p in others)
        lines = [f"Bidder {bidder} cannot get {self._slot(slots[profile])} in {self.names[profile]}."]
        lines[0] += f" Against the same rivals she gets {given}, so:" if others else " She would need:"
        lines += [f"  {need.words}{_in_words(need.condition)}" for need in needs]
        ending = "That cannot be" if len(needs) == 1 else "These cannot all hold"
        lines.append(f"  {ending}, which leaves {self.listed(left)} in {self.names[profile]}.")
        return _Argument([*lines, *rest.lines], {*others, *rest.profiles})

    def _by_cases(self, options: _Options) -> _Argument:
        profile = min((p for p in options if len(options[p]) > 1), key=lambda p: len(options[p]))
        lines, used = [], {profile}
        for slots in options[profile]:
            case = self.refuted({**options, profile: [slots]})
            if profile not in case.profiles:
                return case
            lines += [
                f"Suppose {self.listed([slots])} in {self.names[profile]}.",
                *(f"  {x}" for x in case.lines),
            ]
            used |= case.profiles
        return _Argument(lines, used)

    def _steps(self, options: _Options) -> Iterator[tuple[Profile, int, dict[Profile, int], list[_Need]]]:
        """Each slot that a bidder cannot get in a profile, given the slots that she is sure of in others."""
        self._tried += 1
        if self._tried > MOST_STEPS or len(options) > MOST_PROFILES:
            raise _TooLong
        situation = self._mechanisms.situation
        for profile in sorted(options, key=lambda p: len(options[p])):
            for i in range(len(profile)):
                alike = [p for p in options if p != profile and situation(p, i) == situation(profile, i)]
                sure = {p: options[p][0][i] for p in alike if len({slots[i] for slots in options[p]}) == 1}
                for slot in sorted({slots[i] for slots in options[profile]}):
                    if needs := self._unmet(i, {**sure, profile: slot}):
                        yield profile, i, {**sure, profile: slot}, needs

    def _unmet(self, bidder: int, slots: dict[Profile, int]) -> list[_Need] | None:
        """Some needs that no payments meet together, if she has these slots in these profiles."""
        key = bidder, *sorted(slots.items())
        if key not in self._known:
            needs = {f"need{k}": need for k, need in enumerate(self._needs(bidder, slots))}
            script = declarations(need.condition for need in needs.values())
            for name, need in needs.items():
                script += f"(declare-const {name} Bool)(assert (=> {name} {text_of(need.condition)}))"
            search = Search(script, self._deadline)
            core = search.solve(list(needs))
            self._known[key] = (
                None if isinstance(core, Solution) else [needs[x] for x in search.minimal(core)]
            )
        return self._known[key]

    def _needs(self, bidder: int, slots: dict[Profile, int]) -> Iterator[_Need]:
        mechanisms = self._mechanisms
        lots = {p: (slot, terms.variable(f"pay_{self.names[p]}")) for p, slot in slots.items()}
        for profile, (slot, payment) in lots.items():
            yield _Need("no payment is negative", payment >= 0, (profile,))
            fair = substitute(mechanisms.is_fair(profile[bidder], slot, payment), {payment >= 0: terms.TRUE})
            yield _Need(f"the truth in {self.names[profile]} must not lose", _plainer(fair), (profile,))
        for true, told in permutations(lots, 2):
            gains = mechanisms.prefers(true[bidder], lots[true], lots[told])
            finite = mechanisms.lot(true[bidder], *lots[true]).utility.finite  # since the truth does not lose
            gains = substitute(gains, {finite: terms.TRUE}) if finite.free else gains
            words = f"in {self.names[true]} she must not gain by reporting as in {self.names[told]}"
            yield _Need(words, _plainer(~gains), (true, told))

    def _slot(self, slot: int) -> str:
        return "no slot" if slot == self._mechanisms.none else f"slot {slot}"


def _plainer(condition: Term) -> Term:
    """Without the case of a payment of 0, where the other case gives the same. No payment is less."""

    def before(term: Term) -> Term | None:
        if term.op is Op.ITE and (test := term.args[0]).op is Op.LE and test.args[0].op is Op.VAR:
            at_zero = [substitute(branch, {test.args[0]: 0}) for branch in term.args[1:]]
            if test.data == 0 and at_zero[0] is at_zero[1]:
                return term.args[2]
        return None

    return Rewriter(before=before)(condition)


def _in_words(condition: Term) -> str:
    if condition is terms.FALSE:
        return ", but she does at any payments"
    printer = Printer([condition])
    return f": {printer.text(condition)}" + "".join(f", where {line}" for line in printer.definitions())
