"""A claim about one bidder's reports, proved with the number of bidders as a variable.

The steps depend only on the oracle's answers to `impossible`, so a certificate's checker can take them again.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial
from itertools import chain, tee

from verifier.common.result import Proof, Result
from verifier.frontend.columns.tracing import DIALECT, Trace, trace
from verifier.kernel import terms
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import OneOf
from verifier.kernel.columns.proving import goals
from verifier.kernel.columns.proving.goals import Goal, Report, Viewpoint
from verifier.kernel.columns.proving.menus import Menu, menus
from verifier.kernel.columns.route import ROUTE
from verifier.kernel.errors import Location
from verifier.kernel.market import Market, within
from verifier.kernel.properties.definition import Incentive
from verifier.kernel.properties.table import property_of
from verifier.kernel.proving.analysis import Analysis, Guide
from verifier.kernel.proving.ladder import QUICK, Undecided
from verifier.kernel.proving.witness import meets
from verifier.kernel.reductions import cuts
from verifier.kernel.reductions.corners import at_corners
from verifier.kernel.smt.oracle import Oracle, Question
from verifier.kernel.symbols.amounts import read
from verifier.kernel.symbols.counting import as_ranges, only_count, tidy
from verifier.kernel.symbols.facts import Facts
from verifier.kernel.symbols.orders import everyone
from verifier.kernel.symbols.rules import moving
from verifier.kernel.symbols.table import HER, SOMEONE, Size, named, reach, same
from verifier.kernel.terms import FALSE, TRUE, ZERO, Term

THOROUGH = 4
_PRUNED = "No input takes a branch that the analysis left out"


class LeftOpen(Undecided):
    def __init__(self, goal: Goal, location: Location | None) -> None:
        super().__init__(f"For every number of bidders, this is left open: {goal.establishes}.")
        self.goal, self.location = goal, location


def why_not(claim: Claim) -> str | None:
    """What of a claim this route does not take."""
    definition = property_of(claim).definition
    if (
        not isinstance(definition, Incentive)
        or not definition.each_draw_suffices
        or property_of(claim).most_reports(claim) > 1
    ):
        return f"the property {claim.property_name}"
    if claim.owners or claim.targets().keys() - {"mechanism", "utility"}:
        return "owners, an assumption or a click model"
    bids = claim.inputs()["bids"].domain
    if claim.ties == "exclude" and (
        isinstance(bids, OneOf) or bids.step and bids.high is not None or not bids.has_two()
    ):
        return "distinct values, of which there are only so many"
    listed = (
        each.name for each in claim.inputs().values() if each.domain.has_two() and (each.fixed or each.whole)
    )
    return next((f"the entries of {name}" for name in listed), None if claim.bidders else "the empty auction")


class Prover:
    def __init__(
        self, claim: Claim, oracle: Oracle, guide: Callable[[Market], Guide], most: int | None = None
    ) -> None:
        """`most` cuts a claim about every size down to the sizes up to that one."""
        self.claim, self.oracle = claim, oracle
        # Her own variables are those of a market that has her alone.
        alone = claim.restricted([0], range(claim.slots))
        self.analysis = Analysis(alone, oracle, lambda *_: None, guide=guide, mode=DIALECT)
        self.market, self.convention = self.analysis.market, self.analysis.convention
        self.everyone = everyone(named(Size(claim.bidders, most if claim.or_more else claim.bidders)))
        self.hers = {name: row[0] for name, row in self.market.rows.items() if row[0].free}
        domains = {name: partial(self.within, name) for name in self.hers}
        self.facts = Facts(self.everyone.size, domains)
        self.facts_of_the_truth = (
            Facts(self.everyone.size, domains, self._apart) if claim.ties == "exclude" else self.facts
        )
        self.possible = cache(self._possible)
        self.traces: dict[bool, Trace] = {}
        self.steps: dict[str, None] = {}

    def within(self, name: str, entry: Term) -> Term:
        return terms.all_of(within(self.market.inputs[name].domain, entry))

    def _apart(self, someone: Term) -> Term:
        return same(someone, HER) | ~terms.equal(read("bids", someone), self.hers["bids"])

    def _possible(self, condition: Term) -> bool:
        self.oracle.check_time()
        if (condition := tidy(condition)).op is terms.Op.BOOL or only_count(
            condition.free
        ) is self.everyone.size:
            return as_ranges(condition) is not FALSE
        levels = (self.facts.local, self.facts.full)
        return not any(
            self.oracle.impossible(self._question(_PRUNED, level(condition), 1)) for level in levels
        )

    def _question(self, says: str, formula: Term, effort: float, thorough: bool = False) -> Question:
        return Question(says, formula, self.market.domain, exact=thorough, effort=effort, nonlinear=thorough)

    def trace(self, unlimited: bool = False) -> Trace:
        unlimited &= self.convention.takes("allowances")
        if unlimited not in self.traces:
            self.traces[unlimited] = trace(
                self.analysis.program, self.convention, self.market, self.everyone, self.possible, unlimited
            )
            found = self.traces[unlimited]
            self.oracle.observe("Faults", ((fault.what, fault.condition) for fault in found.faults))
            self.oracle.observe("Outcome of someone", [("slot", found.slot), ("payment", found.payment)])
        return self.traces[unlimited]

    @property
    def definition(self) -> Incentive:
        assert isinstance(definition := property_of(self.claim).definition, Incentive)
        return definition

    def with_context(self, result: Result) -> Result:
        self.analysis.randomized |= any(found.randomized for found in self.traces.values())
        return self.analysis.with_context(result)

    def prove(self, refute: Callable[[Goal], None] = lambda _: None) -> Proof:
        """Raises LeftOpen, or Unsupported for code that this analysis does not follow.

        `refute` sees each goal that no quick question proves. It may end the proof by raising.
        """
        witness = self.market.simple_input()
        if not meets(self.market.domain, witness):
            raise Undecided("No input was found that meets the assumptions, so the claim may be vacuous.")
        hard = []
        for goal in chain.from_iterable(map(self._hard, self._goals())):
            refute(goal)
            hard.append(goal)
        for goal in hard:
            falls = self.oracle.attempt(partial(self._falls_at_corners, goal))
            if not falls and not self.oracle.impossible(self._thorough(THOROUGH, goal)):
                self.oracle.check_time()
                raise LeftOpen(goal, goal.location or self.analysis.program.location)
        paths = sum(found.paths for found in self.traces.values())
        return self.oracle.proof("; ".join([ROUTE, f"paths: {paths}", *self.steps]), witness)

    def _goals(self) -> Iterator[Iterable[Goal]]:
        """All that is left to show, in groups. A menu whose neighbours settle it leaves nothing."""
        truth, lies = self._reports()
        unlimited = (x["allowances"] is None and self.convention.takes("allowances") for x in (truth, *lies))
        for case in dict.fromkeys(unlimited):
            yield goals.well_formed(self.trace(case), self.claim.slots)
        view = Viewpoint(self.market, self.analysis.preferences, self.definition, truth)
        for menu in self._menus(truth):
            may_chain = self.definition.by_neighbours and self._only_chooses(menu, truth, lies)
            if may_chain and self.oracle.attempt(partial(self._all_fall, view.neighbours(menu))):
                self.steps["by neighbours"] = None
                continue
            self.steps["by pairs"] = None
            yield view.singles(menu)
            for lie in lies:
                for other in [menu] if self._trace_of(lie) is self._trace_of(truth) else self._menus(lie):
                    yield view.pairs(menu, lie, other)

    def _reports(self) -> tuple[Report, list[Report]]:
        """Her truth, and each kind of lie. Only a value maximizer may report an infinite allowance."""
        truth: dict[str, Term | None] = {name: row[0] for name, row in self.market.rows.items()}
        truth["allowances"] = {"quasilinear": ZERO, "value-max": None}.get(
            str(self.claim.utility), truth["allowances"]
        )
        varies = property_of(self.claim).varies(self.claim)
        lie = {**truth, **{name: var for name, var in self.market.lies[0].items() if name in varies}}
        keeps_it = (
            truth["allowances"] is None
            and lie["allowances"] is not None
            and self.convention.takes("allowances")
        )
        return truth, [lie, {**lie, "allowances": None}] if keeps_it else [lie]

    def _trace_of(self, report: Report) -> Trace:
        return self.trace(report["allowances"] is None)

    def _report_mask(self) -> int:
        return terms.mask_of(
            self.hers[name]
            for name in ("bids", *property_of(self.claim).varies(self.claim))
            if name in self.hers
        )

    def _menus(self, report: Report) -> list[Menu]:
        found = self._trace_of(report)
        outcome = list(map(moving(SOMEONE, HER), (found.slot, found.payment)))
        each = list(menus(outcome, self.hers, self._report_mask(), self.claim.slots, self.possible))
        for menu in each:
            self.oracle.observe("Menu", menu.rows())
        return each

    def _only_chooses(self, menu: Menu, truth: Report, lies: list[Report]) -> bool:
        amounts = [term for entry in menu.entries for term in entry.outcome]
        return not reach(*amounts) & self._report_mask() and all(
            self._trace_of(lie) is self._trace_of(truth) for lie in lies
        )

    def _all_fall(self, some: Iterable[Goal]) -> bool:
        return next(self._left_by(partial(self._thorough, QUICK), self._hard(some)), None) is None

    def facts_for(self, goal: Goal) -> Facts:
        return self.facts if goal.truth is None else self.facts_of_the_truth

    def _falls_at_corners(self, goal: Goal) -> bool:
        corners = at_corners(goal.formula, self.market.ctrs)
        return corners is not None and self._all_fall(
            goal._replace(
                establishes=f"{goal.establishes}, at corner {i} of the CTRs", formula=formula, coarse=None
            )
            for i, formula in enumerate(corners)
        )

    def _hard(self, some: Iterable[Goal]) -> Iterator[Goal]:
        """Those that fall to none of these ever more exact, linear questions."""
        left = iter(some)
        for question in (self._first, self._local, self._logic, self._full):
            left = self._left_by(question, left)
        return left

    def _first(self, goal: Goal) -> Question:
        """Of the outcome's form, logic alone mostly says enough."""
        weakest = goal.formula if goal.coarse is None else goal.coarse
        return self._question(
            goal.establishes, weakest if goal.truth is None else self.facts_for(goal).local(weakest), QUICK
        )

    def _local(self, goal: Goal) -> Question:
        return self._question(goal.establishes, self.facts_for(goal).local(goal.formula), QUICK)

    def _logic(self, goal: Goal) -> Question:
        formula = cuts.logic_alone()(self.facts.full(goal.formula)) if goal.truth is None else TRUE
        return self._question(goal.establishes, formula, QUICK if goal.truth is None else 0)

    def _full(self, goal: Goal) -> Question:
        return self._question(goal.establishes, self.facts_for(goal).full(goal.formula), 2 * QUICK)

    def _thorough(self, effort: float, goal: Goal) -> Question:
        return self._question(
            goal.establishes, self.facts_for(goal).full(goal.formula), effort, thorough=True
        )

    def _left_by(self, question: Callable[[Goal], Question], some: Iterator[Goal]) -> Iterator[Goal]:
        mine, asked = tee(goal for goal in some if goal.formula is not FALSE)
        return (
            goal for goal, fell in zip(mine, self.oracle.each_impossible(map(question, asked))) if not fell
        )
