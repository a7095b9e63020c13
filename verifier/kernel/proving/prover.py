"""From a claim and its model to a Theorem.

The prover says which goals must fall, that is, be shown unsatisfiable. A tactic, which is not trusted,
chooses the questions to ask of them. The prover then looks in the evidence for each goal, and makes the
theorem only if all are there.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from itertools import chain, tee
from typing import Protocol, assert_never

from verifier.kernel import terms
from verifier.kernel.arithmetic import Number
from verifier.kernel.errors import InputError, Undecided
from verifier.kernel.market import draws_in
from verifier.kernel.model.problem import LIES, Problem
from verifier.kernel.properties.definition import Guarantee, Incentive, Promise
from verifier.kernel.properties.table import property_of
from verifier.kernel.proving import examples
from verifier.kernel.proving.evidence import Evidence
from verifier.kernel.proving.theorem import _KEY, Obligation, Proof, Theorem
from verifier.kernel.reductions import guarantees, priors, promises, wellformed
from verifier.kernel.reductions.goals import Goal
from verifier.kernel.reductions.incentives import Viewpoint
from verifier.kernel.reductions.parties import Party
from verifier.kernel.reductions.seats import Seat, each_bidder, seats
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.symbols.table import HER
from verifier.kernel.terms import Term

ON_AVERAGE, OVER_PRIOR = "each bidder, on average", "each bidder, on average over her rivals"


class Tactic(Protocol):
    """Each method adds to the prover's evidence. It can end a proof by raising, and never complete one."""

    def settle(self, goals: Iterable[Goal], subject: str) -> None:
        """Try hard to show these goals impossible: the proof needs them."""

    def attempt(self, goals: Iterable[Goal]) -> object:
        """Try briefly: these goals would be a shortcut."""

    def exclude(self, goals: Iterable[Goal]) -> None:
        """Show these impossible, as the front end did on its way to the model."""


class Prover:
    def __init__(self, problem: Problem, oracle: Oracle) -> None:
        self.problem, self.claim, self.market = problem, problem.claim, problem.market
        self.claimed = property_of(self.claim)
        self.evidence = Evidence(oracle, self.market.ctrs)
        self.viewpoints: list[Viewpoint] = []  # those whose menus the proof has used
        self._obligations: list[Obligation] = []
        self._steps: dict[str, None] = {}  # the arguments used, in order

    def prove(self, tactic: Tactic, example: Mapping[Term, Number]) -> Theorem:
        """Raises Undecided unless every goal falls, and the example meets the claim's assumptions."""
        problem, columns = self.problem, self.problem.columns
        if self.claim.or_more and not columns:
            raise Undecided("A proof at one size says nothing of larger ones.")
        if why := self.claimed.vacuous(self.claim):
            raise Undecided(f"The claim is vacuous. {why}")
        if why := self.claimed.unfit(self.claim):
            raise Undecided(f"The property does not fit the scope: {why}.")
        # These come first, because where one fails the outcome's terms mean nothing.
        self._require(self._form(tactic), partial(tactic.settle, subject="the outcome"))
        self._require(self._goals(tactic), partial(tactic.settle, subject="the property"))
        values = examples.checked(examples.assumptions(problem), example)
        # These come last, because the steps above add to the model as they read it.
        self._require(wellformed.of_model(problem), tactic.exclude)

        route = ["columns"] if columns else []
        route += [f"branches ruled out: {len(problem.model.exclusions)}", *self._steps]
        solver = self.evidence.oracle.solver.name
        proof = Proof("; ".join(route), distinct(self._obligations), values, solver)
        return Theorem(_KEY, self.claim, proof, columns.most if columns and self.claim.or_more else None)

    def _require(self, goals: Iterable[Goal], offer: Callable[[Iterable[Goal]], object]) -> None:
        """Offer the goals to the tactic, and keep their scripts. Raises Undecided unless all have fallen."""
        is_whole = False

        def each_goal() -> Iterator[Goal]:
            nonlocal is_whole
            yield from goals
            is_whole = True

        offered, needed = tee(each_goal())
        offer(offered)
        obligations = self.evidence.obligations(needed)
        if not is_whole:  # an error ended the list, and the tactic hid it
            raise Undecided("The list of goals was cut short.")
        self._obligations += obligations

    def _all_fall(self, goals: Iterable[Goal], tactic: Tactic) -> bool:
        """Whether a shortcut works. Only then do its scripts become part of the proof."""
        try:
            self._require(goals, tactic.attempt)
        except Undecided:
            return False
        return True

    def _form(self, tactic: Tactic) -> Iterator[Goal]:
        """That no auction in scope has a fault.

        1. An assumption that binds lies, and does not read `values`, holds in every run. Under those alone,
           the market's own outcome stands for every auction among these bidders.
        2. If that has no fault, the other assumptions are not needed. Else each party's auctions are taken
           one by one, with all that is assumed of them.
        3. A click model that reads a private input tells the truth from the report, so it needs the same.
        """
        problem, everywhere = self.problem, self._clicks_are_private()
        parties = [Party(problem, members) for members in self.claimed.parties(self.claim, problem.bidders)]
        of_truth = any(problem.reads(x, "values") or not problem.reads(x, LIES) for x in problem.assumptions)
        if not parties or not of_truth:
            yield from wellformed.of_market(problem, assuming=True)
        else:
            if not self._all_fall(wellformed.of_market(problem, assuming=False), tactic):
                everywhere = True
            yield from wellformed.of_assumptions(problem)
        if everywhere or len(self.market.lies) > 1:
            for party in parties:
                yield from party.form(everywhere)

    def _clicks_are_private(self) -> bool:
        return any(self.problem.reads("clicks", name) for name in self.market.lies[0])

    def _goals(self, tactic: Tactic) -> Iterator[Goal]:
        """That the property holds."""
        problem, definition = self.problem, self.claimed.definition
        match definition:
            case Incentive(over_prior=True) if not problem.columns:
                yield from self._over_prior(tactic)
            case Incentive():
                if definition.sees_everyone:
                    self._reject_average()
                for party in self.parties():
                    argument = self._averaged if self.averages() else self._by_draw
                    yield from argument(party, tactic)
            case Promise():
                self._reject_average()
                for unlimited in problem.unlimited():
                    yield from promises.goals(problem, definition, unlimited)
            case Guarantee():
                for unlimited in problem.unlimited() if problem.bidders else ():
                    goal, easier = guarantees.goals(problem, definition, unlimited)
                    corners = easier.corners(self.market.ctrs) if easier else None
                    if corners is not None and self._all_fall(corners, tactic):
                        self._steps["by the likeliest draws"] = None
                    else:
                        yield goal
            case _:
                assert_never(definition)

    def averages(self) -> bool:
        """Whether to average over the draws. Columns prove more: that the claim holds for each draw."""
        if self.claim.randomness != "expectation":
            return False
        traces = map(self.problem.trace, self.problem.unlimited())
        return any(draws_in(terms.mask_of([*trace.slots, *trace.payments])) for trace in traces)

    def has_averaged(self) -> bool:
        """Whether the proof of an incentive has taken a mean so far, where no shortcut would do."""
        return ON_AVERAGE in self._steps or OVER_PRIOR in self._steps

    def _reject_average(self) -> None:
        if self.averages():
            raise InputError(f"{self.claimed.name} is about each draw. Use --randomness universal")

    def parties(self) -> Iterator[Party]:
        """Everyone who may lie. A bidder who lies alone, and cares only for what she gets, has a menu."""
        problem, definition = self.problem, self.claimed.definition
        parties = list(self.claimed.parties(self.claim, problem.bidders))
        sees_everyone = isinstance(definition, Incentive) and definition.sees_everyone
        by_menu = not (sees_everyone or self.claimed.adds_shill or self._clicks_are_private())
        if by_menu and parties and all(len(members) == 1 for members in parties):
            yield from (Viewpoint(problem, seat) for seat in self._seats())
            return
        for members in parties:
            if by_menu and len(members) == 1:
                yield Viewpoint(problem, each_bidder(self.market)[members[0]])
            else:
                yield Party(problem, members)

    def _seats(self) -> list[Seat]:
        """Every bidder's. One seat stands for all only if nothing but the outcome could tell them apart."""
        problem = self.problem
        if problem.columns:
            return [Seat(0, HER)]
        if self.averages() or len(problem.unlimited()) > 1 or self.claim.assume:
            return each_bidder(self.market)
        trace = problem.trace()
        clicks = problem.clicks(trace.slots, self.market.rows).clicks if self.claim.clicks else None
        return seats(self.market, trace, clicks)

    def _by_draw(self, party: Party, tactic: Tactic) -> Iterator[Goal]:
        """That the party's tests pass for each draw: by neighbours if that works, and else by pairs."""
        if not isinstance(party, Viewpoint):
            yield from chain(party.of_truth(), party.of_lies())
            return
        self.viewpoints.append(party)
        who = "all bidders at once" if party.seat.identity.free else "each bidder"
        for menu in party.menus:
            self.evidence.oracle.observe(f"Menu of {party.seat}", menu.rows())
            may_chain = party.definition.by_neighbours and party.only_chooses(menu)
            if may_chain and self._all_fall(party.neighbours(menu), tactic):
                self._steps[f"{who}, by neighbours"] = None
            else:
                self._steps[f"{who}, by pairs"] = None
                yield from party.entry_by_entry(menu)

    def _over_prior(self, tactic: Tactic) -> Iterator[Goal]:
        """What holds among any rivals and for each draw holds on average, and takes no integral."""
        steps = dict(self._steps)
        if not self._all_fall((x for party in self.parties() for x in self._by_draw(party, tactic)), tactic):
            self._steps = {**steps, OVER_PRIOR: None}
            yield from priors.goals(self.problem)

    def _averaged(self, party: Party, tactic: Tactic) -> Iterator[Goal]:
        """That a lie does not pay on average. Beside a test of lies, that of the truth is for each draw."""
        definition = party.definition
        if isinstance(party, Viewpoint):
            self.viewpoints.append(party)
        if definition.of_lie:
            yield from party.of_truth()
        # What holds for each draw is far easier to show.
        each = party.of_lies() if definition.of_lie else party.of_truth()
        if definition.each_draw_suffices and self._all_fall(each, tactic):
            self._steps["each bidder, for each draw"] = None
        else:
            self._steps[ON_AVERAGE] = None
            yield from party.on_average()


def distinct(obligations: Iterable[Obligation]) -> tuple[Obligation, ...]:
    """Each script once, in an order that does not depend on which answers came first."""
    by_script: dict[str, Obligation] = {}
    for obligation in sorted(obligations, key=lambda each: (each.establishes, each.script)):
        by_script.setdefault(obligation.script, obligation)
    return tuple(by_script.values())
