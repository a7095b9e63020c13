"""One claim's model as it is being made: the front end, with a solver to rule branches out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import Enum
from functools import cached_property

from verifier.common.result import Result, Verdict
from verifier.common.sentences import TRY_CLASSICAL
from verifier.frontend.encoding.runs import Run
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.source import Source
from verifier.kernel import terms
from verifier.kernel.arithmetic import expressions, is_finite
from verifier.kernel.claims.claim import Claim
from verifier.kernel.model.columns import Columns
from verifier.kernel.properties import truthful
from verifier.kernel.reductions.wellformed import exclusion
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.symbols.table import Symbol, symbols_in
from verifier.kernel.terms import Term
from verifier.search import hints
from verifier.search.ladder import rungs_to_exclude
from verifier.search.samples import Samples

# From this many paths on, a result names the line that forks most: if it is `unknown`, and always.
SOME_PATHS, MANY_PATHS = 8, 64
LONGEST_DEFAULT = 60

# It gets a few words on the stage, and what to tell the user should the process now be killed.
Progress = Callable[[str, str | Result | None], None]


def silent(stage: str, news: str | Result | None) -> None:
    """Progress that nobody hears."""


class Analysis(Source):
    def __init__(
        self,
        claim: Claim,
        oracle: Oracle,
        progress: Progress = silent,
        *,
        columns: Columns | None = None,
        merging: bool = True,
    ) -> None:
        self.oracle, self.progress = oracle, progress
        oracle.hints = hints.suggest
        self.fork_hint: str | None = None
        self._paths = 0
        self._possible: dict[Term, bool] = {}
        self._ruled_out: dict[Term, bool] = {}
        super().__init__(claim, columns, merging)
        self.check_utility()

    @cached_property
    def samples(self) -> Samples:
        return Samples(self.market)

    def possible(self, condition: Term) -> bool:
        """To keep a path is always safe. Samples tell which to ask about, and which part of it."""
        if condition not in self._possible:
            self.oracle.check_time()
            self._possible[condition] = all(map(self.problem.possible, self._suspects(condition)))
        return self._possible[condition]

    def _suspects(self, condition: Term) -> list[Term]:
        """Conditions that this one implies, and that may be impossible."""
        if condition.op is terms.Op.BOOL or any(symbols_in(condition.free, Symbol)):
            return [condition]
        part = self.samples.suspects(condition)
        if part is None:
            return []
        is_implied = set(terms.conjuncts(part)) <= set(terms.conjuncts(condition))
        return [part, condition] if is_implied else [condition]

    def rules_out(self, condition: Term) -> bool:
        if condition not in self._ruled_out:
            goal, rungs = exclusion(self.problem, condition), rungs_to_exclude(self.problem, condition)
            self._ruled_out[condition] = any(self.oracle.impossible(goal.question(*rung)) for rung in rungs)
        return self._ruled_out[condition]

    def after_path(self, explorer: Explorer) -> None:
        self.oracle.check_time()
        count = explorer.forks.total() + 1
        if where := explorer.forks.most_common(1)[0][0] if count >= SOME_PATHS else None:
            self.fork_hint = (
                f"The code forks into {count} paths or more, most often at {where}: `{where.source}`. "
                "sorted(), min(), max() and lists of fixed length do not fork."
            )
            self._paths = max(self._paths, count)
            self.progress(f"following path {count}", self.fork_hint)

    def after_trace(self, trace: Run) -> None:
        observe, lots = self.oracle.observe, enumerate(zip(trace.slots, trace.payments))
        observe("Paths", ((f"path {i}", guard) for i, guard in enumerate(trace.guards, 1)))
        observe("Faults", ((fault.what, fault.condition) for fault in trace.faults))
        rows = (row for i, (slot, paid) in lots for row in ((f"slot[{i}]", slot), (f"payment[{i}]", paid)))
        observe(f"Outcome (slot {len(self.market.ctrs)} is none)", rows)

    def with_context(self, result: Result) -> Result:
        """The result, with what running the code has shown."""
        roles, claim = self.cast.by_role(), self.claim
        if claim.property_name == claim.property:
            roles.pop("property", None)  # a built-in one is part of the verifier
        programs = [function.program for function in roles.values()]
        notes = list(dict.fromkeys(note for program in programs for note in program.state.notes))
        defaults = {
            name if role == "mechanism" else f"{name} ({role})": _shown(x)
            for role, function in roles.items()
            for name, x in function.all_defaults.items()
            if name not in claim.params
        }
        assumes = (*(f"The parameter {name} has its default, {x}." for name, x in defaults.items()), *notes)
        return replace(
            result,
            notes=(*notes, *self._hints(result)),
            location=self.program.location,
            randomized=self.randomized,
            defaults=defaults,
            sources={file: digest for program in programs for file, digest in program.sources.items()},
            assumes=assumes if result.theorem else (),
        )

    def _hints(self, result: Result) -> Iterator[str]:
        claim, case = self.claim, result.counterexample
        for target in claim.targets().values():
            if file := target.namesake:
                yield f"This is the built-in {target.label}, and not the file {file}. For that, write {file}."
        if self.fork_hint and (self._paths >= MANY_PATHS or result.verdict == Verdict.UNKNOWN):
            yield self.fork_hint
        if case and claim.qualities and not self.convention.takes("qualities"):
            yield "The mechanism has no argument `qualities`, so it never sees them."
        has_allowance = case and case.kind is truthful.Kinds.MISREPORT and case.allowances[case.bidder or 0]
        if has_allowance and claim.utility == "allowance" and not self.convention.takes("allowances"):
            yield TRY_CLASSICAL


def _shown(default: object) -> str:
    """The same text in every process, so with no address and no order of a set."""
    if isinstance(default, Enum):
        return f"{type(default).__name__}.{default.name}"
    if is_finite(default) and not isinstance(default, bool):
        return expressions.show(default)
    if isinstance(default, dict):
        text = "{" + ", ".join(f"{_shown(key)}: {_shown(x)}" for key, x in default.items()) + "}"
    elif isinstance(default, set | frozenset):
        text = "{" + ", ".join(sorted(map(_shown, default))) + "}"
    elif isinstance(default, list | tuple):
        text = "(" + ", ".join(map(_shown, default)) + ")"
    elif isinstance(default, str | bytes | bool | float | None):
        text = repr(default)
    else:
        text = getattr(default, "__qualname__", None) or f"one {type(default).__name__}"
    return text if len(text) <= LONGEST_DEFAULT else f"{text[: LONGEST_DEFAULT - 3]}..."
