"""Answers a question of design. "Impossible" is a theorem, and "possible" is confirmed by a run."""

from dataclasses import replace
from fractions import Fraction

from verifier.common.designs import DesignAnswer, Sale, Types
from verifier.common.result import Result, Verdict
from verifier.design import arguments, confirming, writing
from verifier.design.confirming import Contradiction
from verifier.design.encodings import ByMenus, ByPayments, Encoding, Table
from verifier.design.ratios import RatioSearch
from verifier.design.revenue import RevenueSearch
from verifier.kernel.arithmetic import Number, expressions, show
from verifier.kernel.claims.claim import Target
from verifier.kernel.claims.design import Design
from verifier.kernel.errors import Undecided
from verifier.kernel.model.record import Trace
from verifier.kernel.proving import designs
from verifier.kernel.reductions.mechanisms import Mechanisms, Profile
from verifier.kernel.smt.oracle import Oracle, OutOfTime
from verifier.printing import models
from verifier.search.analysis import Analysis, Progress

# A conflict behind a best ratio is shrunk, to make its proof quick, if it has at most this many profiles.
WORTH_SHRINKING = 300


def decide_design(design: Design, oracle: Oracle, progress: Progress) -> Result:
    """Raises InputError for a utility that is at fault, or that cannot be analysed."""
    designer = _Designer(design, oracle, progress)
    try:
        result = designer.by_revenue() if design.maximize else designer.by_ratio()
    except OutOfTime:
        result = designer.so_far
    except Undecided as gap:
        result = replace(designer.so_far, message=str(gap))
    except Contradiction as contradiction:
        message = f"no answer is given, because {contradiction}"
        result = Result(claim=design, verdict=Verdict.ERROR, message=message)
    return with_utility(result, designer.analysis)


def with_utility(result: Result, analysis: Analysis) -> Result:
    """The result, with the files and the notes of the user's utility."""
    if not analysis.cast.utility:
        return result
    known = analysis.with_context(result)
    return replace(known, location=None, sources=analysis.cast.utility.program.sources)


class _Designer:
    def __init__(self, design: Design, oracle: Oracle, progress: Progress) -> None:
        self.design, self.oracle, self.progress = design, oracle, progress
        self.analysis = Analysis(design.market, oracle)
        self.mechanisms = Mechanisms(design, self.analysis.problem)
        self.so_far = self._unfinished(DesignAnswer())

    def by_ratio(self) -> Result:
        try:
            return self._by_ratio(ByMenus(self.mechanisms))
        except Undecided:
            if not isinstance(self.design.market.utility, Target):
                raise
        # For a user's utility, menus may lose a mechanism. The kernel then finds no conflict where they do.
        return self._by_ratio(ByPayments(self.mechanisms))

    def _by_ratio(self, encoding: Encoding) -> Result:
        search = RatioSearch(self.mechanisms, encoding, self.oracle.deadline)
        self.progress("searching for a mechanism", None)
        if self.design.ratio != "best":
            ratio = expressions.read(str(self.design.ratio))
            answer = search.within(ratio)
            return (
                self._possible(answer, ratio)
                if isinstance(answer, dict)
                else self._impossible(search, answer)
            )
        table, conflict, too_small = search.best(
            lambda found, low: self._note(search.ratio_of(found) if found else None, low)
        )
        if table is None:
            raise Undecided("No truthful mechanism was found that gives some welfare on every profile.")
        if too_small and len(conflict) <= WORTH_SHRINKING:
            conflict = search.minimal(conflict, too_small, self._shrinking)
        return self._best(table, search.ratio_of(table), conflict)

    def by_revenue(self) -> Result:
        search = RevenueSearch(self.mechanisms, self.oracle.deadline)
        self.progress("searching for a mechanism", None)
        table = search.best(
            lambda found, ceiling: self._note(search.revenue_of(found) if found else None, ceiling)
        )
        if table is None:
            raise Undecided("No mechanism was found that is truthful for this utility.")
        self.analysis.problem.model.calls[designs.STEPS] = Trace(denials=search.steps)
        return self._best(table, search.revenue_of(table), [])

    def _note(self, reached: Fraction | None, out_of_reach: Fraction | None) -> None:
        """Keeps the bounds, and tells them, since this process may be killed."""
        self.so_far = self._unfinished(DesignAnswer(reached=reached, out_of_reach=out_of_reach))
        bounds = [
            f"{word} {float(x):.5g}" for word, x in (("reached", reached), ("bound", out_of_reach)) if x
        ]
        self.progress(f"searching: {', '.join(bounds)}", self.so_far)

    def _unfinished(self, answer: DesignAnswer) -> Result:
        message = (
            f"Out of time after {self.design.timeout:g} s. A larger --timeout or fewer types may decide it."
        )
        return Result(claim=self.design, verdict=Verdict.UNKNOWN, message=message, design=answer)

    def _shrinking(self, size: int) -> None:
        self.progress(f"shrinking a conflict of {size} profiles", None)

    def _types(self, profile: Profile) -> Types:
        return Types(*zip(*(self.mechanisms.types[t] for t in profile), strict=True))

    def _possible(self, table: Table, goal: Number) -> Result:
        """Raises Contradiction unless a run shows the written mechanism truthful, and reaching the goal."""
        self.progress("running the mechanism on every profile", None)
        none, market = self.mechanisms.none, self.design.market
        mechanism = {
            self._types(profile): Sale(tuple(None if j == none else j for j in slots), payments)
            for profile, (slots, payments) in table.items()
        }
        if self.design.maximize:
            achievement = f"It earns {show(goal)} on average."
        else:
            achievement = f"The optimal welfare is never more than {show(goal)} times its own."
        source = writing.source(self.design, mechanism, achievement)
        outcomes = confirming.run_everywhere(market, source, list(mechanism))
        if self.design.maximize:
            paid = (self.mechanisms.chance(p) * sum(outcomes[self._types(p)][1]) for p in table)
            falls_short = sum(paid) < goal
        else:
            falls_short = confirming.worst_ratio(market, outcomes) > goal
        if falls_short:
            raise Contradiction(f"the mechanism that was found does not reach {show(goal)} when it is run")
        ran = f"a run of the mechanism on all {len(table):,} profiles and every lie"
        answer = DesignAnswer(mechanism=mechanism, source=source)
        return Result(claim=self.design, verdict=Verdict.POSSIBLE, design=answer, witnesses=(ran,))

    def _proved(self, design: Design, conflict: list[Profile], result: Result) -> Result:
        """The result, with the kernel's theorem that no mechanism does what `design` asks."""
        self.progress("proving that no mechanism does better", None)
        problem = self.analysis.problem
        problem.model.calls |= {designs.conflict(profile): Trace() for profile in conflict}
        mechanisms = Mechanisms(design, problem)
        try:
            theorem = designs.prove_none(mechanisms, self.oracle).with_text(models.write(problem.model))
        except Undecided:
            self.oracle.check_time()
            raise
        witnesses = (*result.witnesses, *compared_utility(mechanisms))
        return replace(result, theorem=theorem, witnesses=witnesses)

    def _best(self, table: Table, best: Fraction, conflict: list[Profile]) -> Result:
        result = self._possible(table, best)
        assert result.design and self.so_far.design
        self._note(best, self.so_far.design.out_of_reach)
        result = replace(result, design=replace(result.design, best=best))
        return self._proved(replace(self.design, bound=best), conflict, result)

    def _impossible(self, search: RatioSearch, conflict: list[Profile]) -> Result:
        conflict = search.minimal(conflict, expressions.read(str(self.design.ratio)), self._shrinking)
        result = self._proved(self.design, conflict, Result(claim=self.design, verdict=Verdict.IMPOSSIBLE))
        argument = arguments.argument(self.mechanisms, conflict, self.oracle.deadline)
        answer = DesignAnswer(conflict=tuple(map(self._types, conflict)), argument=tuple(argument))
        return replace(result, design=answer)


def compared_utility(mechanisms: Mechanisms) -> tuple[str, ...]:
    """Words for the witness of a user's utility, if there is one. Raises Contradiction."""
    count = confirming.compare_utility(mechanisms)
    return (f"the real utility in {count:,} cases",) if count else ()
