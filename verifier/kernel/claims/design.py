"""A question about every deterministic truthful mechanism on a finite set of types."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from verifier.kernel.claims.claim import Claim, Lemma, Target

_OF_THE_MARKET = ("bidders", "ctrs", "values", "allowances", "utility", "misreport", "prior")


@dataclass(frozen=True, kw_only=True)
class Design(Lemma):
    lemma: str = "design"
    expect: str = "either"  # or "possible", or "impossible"
    market: Claim  # its types, CTRs, utility and lies. Its mechanism is a stand-in, and is never run
    ratio: str | None = None  # of the optimal welfare to the mechanism's: a number, or "best"
    maximize: str | None = None  # "revenue", in place of a ratio
    bound: Fraction | None = None  # in a theorem: the best ratio or revenue, which no mechanism beats

    def scope(self, name: Callable[[Target], str] = lambda target: target.label) -> dict[str, Any]:
        market, own = self.market.scope(name), {"ratio": self.ratio, "maximize": self.maximize}
        scope = {"design": True, **{key: market[key] for key in _OF_THE_MARKET if key in market}}
        return scope | {key: str(x) for key, x in (own | {"bound": self.bound}).items() if x is not None}

    def targets(self) -> dict[str, Target]:
        return {key: target for key, target in self.market.targets().items() if key != "mechanism"}

    def with_targets(self, change: Callable[[Target], Target]) -> "Design":
        changed: dict[str, Any] = {key: change(target) for key, target in self.targets().items()}
        return replace(self, market=replace(self.market, **changed))
