"""One claim's mechanism and utility, run on symbolic inputs."""

from collections.abc import Callable
from typing import Any

from verifier import expressions, surds
from verifier.claim import Claim
from verifier.errors import InputError
from verifier.exact import rational
from verifier.loading.convention import MECHANISM_INPUTS, Convention
from verifier.loading.program import Program
from verifier.properties import runs
from verifier.properties.market import Market, draw_bounds
from verifier.properties.preferences import Preferences
from verifier.solving.oracle import Oracle, Question
from verifier.symbolic import terms
from verifier.symbolic.explorer import Explorer
from verifier.symbolic.terms import Term
from verifier.symbolic.walk import subterms

# Up to this many bidders, tying a sort to its inputs is cheap.
FEW_BIDDERS = 6
MANY_PATHS = 64
_PRUNED = "No input takes a branch that the analysis left out"


class Analysis:
    def __init__(
        self,
        claim: Claim,
        oracle: Oracle,
        progress: Callable[[str, str | None], None],
        *,
        merging: bool = True,
    ) -> None:
        self.oracle, self.progress, self.merging = oracle, progress, merging
        self.market = Market(claim)
        self.program = Program(claim.mechanism, "symbolic")
        self.convention = Convention(self.program, MECHANISM_INPUTS, list(claim.params))
        self.fork_hint: str | None = None
        self.pruned: set[Term] = set()
        self._assumed = set(self.market.domain)
        self._traces: dict[int | None, runs.Trace] = {}
        self.preferences = Preferences(claim, self._possible)

    def trace(self, unlimited: int | None = None) -> runs.Trace:
        """The outcome. The bidder `unlimited`, if there is one, reports an infinite allowance."""
        unlimited = unlimited if self.convention.takes("allowances") else None
        if unlimited not in self._traces:
            market = self.market
            allowances = [None if i == unlimited else x for i, x in enumerate(market.allowances)]
            inputs: dict[str, Any] = {"bids": market.bids, "ctrs": market.ctrs, "allowances": allowances}
            explorer = Explorer(self._possible, merging=self.merging, on_path=self._after_path)
            self._traces[unlimited] = runs.trace(
                self.program,
                self.convention,
                explorer,
                inputs | {"qualities": market.qualities},
                market.params,
            )
        return self._traces[unlimited]

    @property
    def traces(self) -> list[runs.Trace]:
        return list(self._traces.values())

    def _possible(self, condition: Term) -> bool:
        if condition is terms.TRUE or condition in self._assumed or ~condition in self._assumed:
            return ~condition not in self._assumed
        assumptions = (*self.market.domain, *draw_bounds(condition.free))
        exact = len(self.market.bids) <= FEW_BIDDERS
        if self.oracle.impossible(Question(_PRUNED, condition, assumptions, exact, effort=1)):
            self.pruned.add(condition)
        return condition not in self.pruned

    def _after_path(self, explorer: Explorer) -> None:
        self.oracle.check_time()
        count = explorer.forks.total() + 1
        where = explorer.forks.most_common(1)[0][0] if count >= MANY_PATHS else None
        if where:
            self.fork_hint = (
                f"The code forks into {count} paths or more, most often at {where}: `{where.source}`. "
                "sorted(), min(), max() and lists of fixed length do not fork."
            )
            self.progress(f"following path {count}", self.fork_hint)

    def expression(self, text: str) -> Term:
        """A ratio, over the mechanism's parameters."""
        names: dict[str, Any] = {name: rational(x) for name, x in self.convention.defaults.items()}
        names |= {name: x if x.free else rational(x.data) for name, x in self.market.params.items()}
        value = terms.number(expressions.evaluate(text, names, _root))
        for part in subterms([value]):
            if part.free and part.op in ("inverse", "sqrt"):
                if self._possible(terms.equal(part.args[0], 0) if part.op == "inverse" else part.args[0] < 0):
                    raise InputError(f"'{text}' has no value for some of the parameters' values. Narrow them")
        return value


def _root(x: Any) -> Any:
    return terms.sqrt(x) if isinstance(x, Term) else surds.sqrt(x)
