"""From a goal that may be satisfiable to a counterexample that replays. No proof leans on anything here."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

from verifier.common.result import Counterexample, Partner, Report
from verifier.common.simple_inputs import simple_ctrs, simple_input, simple_params
from verifier.frontend.execution.explorer import may_be_ours, needs_a_number
from verifier.kernel import terms
from verifier.kernel.arithmetic import Number, rational
from verifier.kernel.arithmetic.rounding import exponent_below
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.kinds import Breakdown
from verifier.kernel.errors import Unsupported
from verifier.kernel.market import draws_in
from verifier.kernel.reductions.goals import Goal, Scene
from verifier.kernel.reductions.lotteries import as_sequence
from verifier.kernel.reductions.seats import ME
from verifier.kernel.reductions.sorts import sorts_in
from verifier.kernel.smt.oracle import ALL_THE_TIME, Status
from verifier.kernel.terms import Op, Term, all_of, any_of, equal, node, selection
from verifier.kernel.terms.walk import Rewriter, evaluate, substitute, subterms
from verifier.search import hash_seeds, tie_breaks
from verifier.search.analysis import Analysis
from verifier.search.ladder import FEW_BIDDERS
from verifier.search.real.searching import Found
from verifier.search.replay import judge, replay
from verifier.search.runner import Runner
from verifier.search.solutions import Model, Solution, solve

LINEAR_EFFORT = 5


class Search:
    def __init__(
        self, analysis: Analysis, claim: Claim, confirms: Callable[[Counterexample], bool] = lambda _: True
    ) -> None:
        """`confirms` has the last word on a counterexample that replays."""
        self.analysis, self.claim, self.confirms = analysis, claim, confirms
        self.market, self.oracle = analysis.market, analysis.oracle
        self._impossible_with_simple_ctrs: set[Term] = set()
        self._tried: list[Scene] = []
        self._unreplayed: list[Counterexample] = []

    @cached_property
    def runner(self) -> Runner:
        return Runner(self.claim)

    def plain_crash(self) -> Counterexample | None:
        """Code that crashes at every turn has very many paths, and one concrete run shows it."""
        # What is refused here, the analysis refuses too.
        with suppress(Unsupported):
            for draws in ((), (Fraction(3, 4),) * (2 * self.claim.bidders + 1)):
                found = judge(self.runner, replace(self.auction({}), draws=draws))
                if found and found.kind is Breakdown.CRASH and self.confirms(found):
                    # On a fresh copy too: it has not yet been shown that no state survives a run.
                    return replay(self.claim, found)
        return None

    def with_simple_ctrs(self, goal: Goal) -> Counterexample | None:
        """With the CTRs fixed, most goals are linear."""
        ctrs = simple_ctrs(self.market)
        ratios = self._ratios(goal.formula, simple_params(self.market))
        found, status = self._look(goal, ctrs | ratios, LINEAR_EFFORT)
        # Other CTRs are no news if an assumption may exclude these.
        is_plain = _without_roots(goal.formula) is goal.formula and not goal.given.free & terms.mask_of(ctrs)
        if status is Status.UNSAT and not ratios and is_plain:
            self._impossible_with_simple_ctrs.add(goal.formula)
        return found

    def proved_so_far(self, hard: list[Goal]) -> str | None:
        if simple_ctrs(self.market) and all(
            goal.formula in self._impossible_with_simple_ctrs for goal in hard
        ):
            rates = ",".join(map(str, simple_ctrs(self.market).values()))
            return (
                f"It is proved for the CTRs {rates}, though not for all. To claim that, pass --ctrs {rates}."
            )
        return None

    def anywhere(self, goal: Goal, has_model: bool) -> Counterexample | None:
        """With some other plain CTRs first, which is cheaper and gives plainer numbers. Then with any."""
        ctrs = list(simple_ctrs(self.market))
        ratios = self._ratios(goal.formula, simple_params(self.market))
        for fall in (
            (Fraction(9, 10), Fraction(1, 10)) if len(ctrs) > 1 and goal.scene not in self._tried else ()
        ):
            if found := self._look(goal, {ctr: fall**j for j, ctr in enumerate(ctrs)} | ratios, 1)[0]:
                return found
        self._tried.append(goal.scene)
        return self._look(goal, {}, ALL_THE_TIME)[0] if has_model else None

    def explain(self, goal: Goal) -> str:
        """Refuse the code, if it crashes on symbolic numbers and not on real ones.

        Raises Found if the goal rests on the order of a set, and another hash seed shows a violation.
        """
        error = goal.fault.error if goal.fault else None
        if goal.fault and error and (isinstance(error, TypeError | AttributeError) or may_be_ours(error)):
            raise needs_a_number(error, goal.fault.location)
        needs_a_set = tie_breaks.reads_a_set(goal.formula.free)
        if needs_a_set and (found := hash_seeds.refute(self.claim, self._unreplayed[::-1])):
            raise Found(found)
        return tie_breaks.blame(goal.formula.free)

    def _look(
        self, goal: Goal, fixed: dict[Term, Fraction], effort: float
    ) -> tuple[Counterexample | None, Status]:
        found, status = self._look_once(goal, fixed, effort)
        # A replay has the installed library's order of ties, and the model may lean on another.
        for stronger in tie_breaks.likelier(goal.formula) if status is Status.SAT and not found else ():
            if found := self._look_once(replace(goal, formula=stronger), fixed, effort)[0]:
                break
        return found, status

    def _look_once(
        self, goal: Goal, fixed: dict[Term, Fraction], effort: float
    ) -> tuple[Counterexample | None, Status]:
        formula = substitute(goal.exactly(), fixed)
        if fixed:
            formula = _without_roots(formula)
        if self.claim.bidders > FEW_BIDDERS and sorts_in([formula]) and effort != ALL_THE_TIME:
            # Find who stands where from the local question, and only then solve for every bid.
            local = solve(self.oracle, formula, goal.assumptions, exact=False, identities=True, effort=effort)
            if local.status is not Status.SAT:
                return None, local.status
            fixed = fixed | ({ME: local.model[ME]} if ME in local.model else {})
            formula = _in_this_order(formula, local.model, fixed)
            answer = solve(self.oracle, formula, goal.assumptions, effort=effort)
            answer = answer if answer.status is Status.SAT else Solution(Status.UNKNOWN, {})
        else:
            answer = solve(self.oracle, formula, goal.assumptions, effort=effort)
            answer = self._plainer(formula, goal, answer) if fixed else answer
        for model in (
            self._concrete(formula, goal, answer.model, effort) if answer.status is Status.SAT else ()
        ):
            candidate = self.candidate(goal, model | fixed)
            found = judge(self.runner, candidate)
            if found and self.confirms(found):
                return found, Status.SAT
            self._unreplayed.append(candidate)
        return None, answer.status

    def _plainer(self, formula: Term, goal: Goal, answer: Solution) -> Solution:
        """A model whose bids are neither huge nor tiny, if there is one."""
        bids = self.market.variables("bids")
        if all(Fraction(1, 10) <= answer.model.get(bid, 1) <= 20 for bid in bids):
            return answer
        modest = all_of((bid >= 1) & (bid <= 10) for bid in bids)
        plainer = solve(self.oracle, formula & modest, goal.assumptions, effort=1)
        return plainer if plainer.status is Status.SAT else answer

    def _ratios(self, formula: Term, values: Mapping[Term, Fraction]) -> dict[Term, Fraction]:
        """Of these values, those of the variables that set the ratio of a grid."""
        mask = terms.mask_of(term.args[1] for term in subterms([formula]) if term.op is Op.GRID)
        return {var: values[var] for var in terms.variables_in(mask) if var in values}

    def _concrete(self, formula: Term, goal: Goal, model: Model, effort: float) -> Iterator[Model]:
        """Models in which rounded numbers lie on the true grid of powers."""
        ratios = {var: x.limit_denominator(1000) or x for var, x in self._ratios(formula, model).items()}
        formula = substitute(formula, ratios)
        grids = [term for term in subterms([formula]) if term.op is Op.GRID and not term.args[1].free]
        if not grids:
            yield model
            return
        seen = [x for term, x in model.items() if term.op is Op.GRID and x > 0]
        for windows in (False, True):
            if windows:
                yield model  # it often replays as it is
                yield from (pinned | ratios for pinned in self._pinned(formula, goal, grids, model))
            on_grid = []
            for point in grids:
                ratio = rational(terms.value_of(point.args[1]))
                exponents = set(range(-8, 16) if windows else range(8))
                for x in seen if windows else ():
                    exponents |= set(range(exponent_below(x, ratio) - 3, exponent_below(x, ratio) + 5))
                powers = any_of(equal(point, ratio**z) for z in sorted(exponents))
                on_grid.append((point.args[0] <= 0) | powers)
            answer = solve(self.oracle, all_of([formula, *on_grid]), goal.assumptions, effort=max(effort, 2))
            if answer.status is Status.SAT:
                yield answer.model | ratios

    def _pinned(self, formula: Term, goal: Goal, grids: list[Term], model: Model) -> Iterator[Model]:
        """Models with one more point on the grid each. Choosing for all at once can take minutes."""
        model = self._plainer(formula, goal, Solution(Status.SAT, dict(model))).model
        for point in grids:
            ratio, near = rational(terms.value_of(point.args[1])), model.get(point, 0)
            if near <= 0:
                continue
            for steps in (0, 1, -1, 2, -2):
                pinned = formula & equal(point, ratio ** (exponent_below(rational(near), ratio) + steps))
                answer = solve(self.oracle, pinned, goal.assumptions, effort=1)
                if answer.status is Status.SAT:
                    formula, model = pinned, answer.model
                    yield model
                    break

    def auction(self, model: Mapping[Term, Number]) -> Counterexample:
        """The truthful auction on these values of the market's variables. The others are plain."""
        return self._read(Scene(self.market.rows), model, 0)

    def candidate(self, goal: Goal, model: Model) -> Counterexample:
        return self._read(goal.scene, model, goal.formula.free)

    def _read(self, scene: Scene, model: Mapping[Term, Number], mentioned: int) -> Counterexample:
        market, seat = self.market, scene.seat
        values = simple_input(market) | {term: x for term, x in model.items() if term.op is Op.VAR}

        def number(term: Term | None) -> Number:
            return math.inf if term is None else rational(evaluate(term, values))

        def entry(name: str, term: Term | None) -> Any:
            return market.inputs[name].entry(number(term))

        # From a seat that stands for anyone, her variables are the first; her index says where they belong.
        bidder = seat and (math.floor(values.get(ME, 0)) if seat.identity is ME else seat.position)

        def row(name: str) -> tuple[Any, ...]:
            entries = [entry(name, term) for term in scene.rows[name]]
            if seat and bidder is not None:
                entries.insert(bidder, entries.pop(seat.position))
            return tuple(entries)

        def report(stated: Mapping[str, Term | None]) -> Report:
            entries = {name: entry(name, term) for name, term in stated.items()}
            return Report(entries.pop("bids"), entries.pop("allowances"), entries)

        liars = [Partner(i, report(stated)) for i, stated in scene.reports.items()]
        return Counterexample(
            ctrs=tuple(map(number, market.ctrs)),
            values=row("bids"),
            allowances=row("allowances"),
            qualities=row("qualities") if self.claim.qualities else None,
            inputs={name: row(name) for name, each in market.inputs.items() if not each.built_in},
            params={name: number(x) for name, x in market.params.items()},
            draws=as_sequence({draw: values.get(draw, Fraction(0)) for draw in draws_in(mentioned)}),
            lottery=scene.lottery,
            lottery_varies=scene.lottery_varies,
            over_prior=scene.over_prior,
            bidder=bidder,
            report=liars[0].report if liars else None,
            partners=tuple(liars[1:]),
            shill=scene.shill and Partner(scene.shill[0], report(scene.shill[1])),
        )


def _without_roots(formula: Term) -> Term:
    """With a close fraction for each constant root. The replay has the last word."""
    roots = [term for term in subterms([formula]) if term.op is Op.SQRT and not term.free]
    return (
        Rewriter(known={root: terms.number(round(float(terms.value_of(root)), 6)) for root in roots})(formula)
        if roots
        else formula
    )


def _in_this_order(formula: Term, model: Model, fixed: dict[Term, Fraction]) -> Term:
    """The formula for one order of each sort: the model's, with its open places in index order."""
    replacements: dict[Term, Term | Fraction] = dict(fixed)
    conditions = []
    for sort in (term for term in subterms([formula]) if term.op is Op.SORT):
        places = [node(Op.NTH, (sort,), j) for j in range(selection.size(sort))]
        spare = iter(sorted(set(range(len(places))) - {model.get(place) for place in places}))
        order = [terms.number(model[place] if place in model else next(spare)) for place in places]
        replacements |= zip(places, order)
        conditions += [
            selection.precedes(a, b) for a, b in pairwise(selection.key_of(sort, i) for i in order)
        ]
    return substitute(all_of([formula, *conditions]), replacements)
