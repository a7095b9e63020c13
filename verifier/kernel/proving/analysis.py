"""One claim's functions as terms, without the branches that a solver rules out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from enum import Enum
from functools import cached_property
from typing import Protocol

from verifier.common.result import Result, Verdict
from verifier.frontend.encoding.encoder import Encoder
from verifier.frontend.encoding.runs import Trace
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.execution.rewrite import Mode
from verifier.kernel import terms
from verifier.kernel.arithmetic import expressions
from verifier.kernel.arithmetic.exact import is_finite
from verifier.kernel.claims.claim import Claim
from verifier.kernel.market import Market, draw_bounds
from verifier.kernel.properties import truthful
from verifier.kernel.proving.ladder import FEW_BIDDERS
from verifier.kernel.reductions.sorts import sorts_in
from verifier.kernel.smt.oracle import Oracle, Question
from verifier.kernel.terms import Op, Term
from verifier.kernel.terms.walk import subterms

# From this many paths on, a result names the line that forks most: if it is `unknown`, and always.
SOME_PATHS, MANY_PATHS = 8, 64
SIMPLE_CONDITION = 25
LONGEST_DEFAULT = 60
_PRUNED = "No input takes a branch that the analysis left out"

# It gets a few words on the stage, and what to tell the user should the process now be killed.
Progress = Callable[[str, str | Result | None], None]


class Guide(Protocol):
    """Says which branches are worth a question. It can only keep a branch, or shorten the question."""

    def suspects(self, condition: Term) -> Term | None:
        """Some of its conjuncts that seem impossible together, or None if it seems possible."""


class Analysis(Encoder):
    def __init__(
        self,
        claim: Claim,
        oracle: Oracle,
        progress: Progress,
        *,
        guide: Callable[[Market], Guide] | None = None,
        merging: bool = True,
        mode: Mode = "symbolic",
    ) -> None:
        self.oracle, self.progress, self._guide = oracle, progress, guide
        self.fork_hint: str | None = None
        self._paths = 0
        self._possible: dict[Term, bool] = {}
        super().__init__(claim, merging, mode)

    @cached_property
    def samples(self) -> Guide | None:
        return self._guide(self.market) if self._guide else None

    @cached_property
    def _assumed(self) -> set[Term]:
        return set(self.market.domain)

    def possible(self, condition: Term) -> bool:
        if condition is terms.TRUE or condition in self._assumed or ~condition in self._assumed:
            return ~condition not in self._assumed
        if condition not in self._possible:
            self._possible[condition] = not self._ruled_out(condition)
        return self._possible[condition]

    def _ruled_out(self, condition: Term) -> bool:
        """Keeping a path is always safe. One is dropped only if a part of it is proved impossible."""
        if (suspects := self.samples.suspects(condition) if self.samples else condition) is None:
            return False
        if not set(terms.conjuncts(suspects)) <= set(terms.conjuncts(condition)):
            suspects = condition
        assumptions = (*self.market.domain, *draw_bounds(condition.free))
        exact = len(self.market.bids) <= FEW_BIDDERS and bool(sorts_in([condition]) or self.market.claim.tick)
        # A hard question is not worth it: the path would only add a branch that is never taken.
        simple = len(list(subterms([suspects], lambda term: term.op is not Op.LIST))) <= SIMPLE_CONDITION
        questions = (
            Question(_PRUNED, suspects, assumptions, exact=False, effort=1, nonlinear=simple),
            Question(_PRUNED, condition, assumptions, exact=exact, effort=1, nonlinear=False),
        )
        return any(map(self.oracle.impossible, questions))

    @property
    def pruned(self) -> int:
        return list(self._possible.values()).count(False)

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

    def after_trace(self, trace: Trace) -> None:
        observe, lots = self.oracle.observe, enumerate(zip(trace.slots, trace.payments))
        observe("Paths", ((f"path {i}", guard) for i, guard in enumerate(trace.guards, 1)))
        observe("Faults", ((fault.what, fault.condition) for fault in trace.faults))
        rows = (row for i, (slot, paid) in lots for row in ((f"slot[{i}]", slot), (f"payment[{i}]", paid)))
        observe(f"Outcome (slot {len(self.market.ctrs)} is none)", rows)

    def with_context(self, result: Result) -> Result:
        """The result, with what running the code has shown."""
        roles, claim = self.cast.by_role(), self.market.claim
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
            proof=result.proof and replace(result.proof, assumes=assumes),
        )

    def _hints(self, result: Result) -> Iterator[str]:
        claim, case = self.market.claim, result.counterexample
        for target in claim.targets().values():
            if file := target.namesake:
                yield f"This is the built-in {target.label}, and not the file {file}. For that, write {file}."
        if self.fork_hint and (self._paths >= MANY_PATHS or result.verdict == Verdict.UNKNOWN):
            yield self.fork_hint
        if case and claim.qualities and not self.convention.takes("qualities"):
            yield "The mechanism has no argument `qualities`, so it never sees them."
        has_allowance = case and case.kind is truthful.Kinds.MISREPORT and case.allowances[case.bidder or 0]
        if has_allowance and claim.utility == "allowance" and not self.convention.takes("allowances"):
            yield "This bidder has an allowance. For classical bidders, pass --utility quasilinear."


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
