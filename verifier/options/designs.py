"""From keywords to questions of design."""

import math
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from verifier.kernel.arithmetic import expressions
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.claims.design import Design
from verifier.kernel.claims.inputs import OneOf
from verifier.kernel.claims.utilities import TRUE_ALLOWANCE
from verifier.kernel.errors import InputError
from verifier.options import targets, values

OF_THE_MARKET = ("values", "allowances", "bidders", "slots", "ctrs", "utility", "misreport", "prior")
OWN = ("ratio", "maximize", "bound", "name", "says", "expect", "timeout", "debug", "spec", "line")
MAX_PROFILES, MAX_OUTCOMES = 100_000, 3_000_000  # an outcome is an allocation in a profile
MAX_LIES = 200_000  # where each profile has payments of its own
_STAND_IN = "first-price"


def market_fields(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields of the claim that is a design's market. Raises InputError for a key that does not apply."""
    for key in fields.keys() - {"design", *OF_THE_MARKET, *OWN}:
        keys = ", ".join([*OF_THE_MARKET, "ratio", "maximize"])
        raise InputError(f"a question of design takes no '{key.replace('_', '-')}'. It takes {keys}.")
    market = {key: fields[key] for key in OF_THE_MARKET if key in fields}
    if not isinstance(market.get("values"), OneOf):
        raise InputError("a question of design needs a list of values, as in --values one-of:1,2,3")
    if not isinstance(market.get("ctrs"), tuple):
        raise InputError("a question of design needs a list of CTRs, as in --ctrs 1,1/2")
    utility = market.get("utility", Claim.utility)
    if isinstance(utility, Target) or utility in TRUE_ALLOWANCE:
        usual = TRUE_ALLOWANCE.get(str(utility)) or Fraction(0)
        market.setdefault("allowances", OneOf((usual,)))
    if not isinstance(market.get("allowances"), OneOf):
        way_out = "as in --allowances one-of:0,inf. For classical bidders, pass --utility quasilinear"
        raise InputError(f"a question of design needs a list of allowances, {way_out}")
    return market | {"mechanism": [targets.mechanism(_STAND_IN, Path())]}


def question(market: Claim, fields: dict[str, Any]) -> Design:
    """Raises InputError if it is no one question, or is too large."""
    hers = market.inputs()["allowances"].hers
    if hers is not None:  # every bidder has this utility, so that is everyone's allowance
        market = replace(market, allowances=OneOf((hers,)))
    design = Design(market=market, **{key: fields[key] for key in OWN if key in fields})
    if (design.ratio is None) == (design.maximize is None):
        raise InputError("ask one question: --ratio R, --ratio best, or --maximize revenue")
    if bool(design.maximize) != bool(market.prior):
        raise InputError("--maximize revenue and --prior go together, as in --prior uniform")
    if design.ratio is not None and design.ratio.lower() == "best":
        design = replace(design, ratio="best")
    elif design.ratio is not None:
        with values.within("--ratio takes a number, or best"):
            expressions.read(design.ratio)
    if design.expect not in ("possible", "impossible", Design.expect):
        raise InputError(
            f"a question of design cannot end as '{design.expect}'. Expect: possible, impossible."
        )
    _check_market(design)
    return design


def _check_market(design: Design) -> None:
    market = design.market
    assert isinstance(market.values, OneOf) and isinstance(market.allowances, OneOf)
    if market.or_more or not market.bidders:
        raise InputError("a question of design needs a number of bidders, from 1 up")
    if market.values.low < 0 or market.values.high == 0 or not any(market.ctrs):
        raise InputError("a question of design takes no negative value, and needs a value and a CTR above 0")
    types, bidders = len(market.values.options) * len(market.allowances.options), market.bidders
    size = f"{types:,} types and {bidders:,} bidders"
    if bidders * math.log10(types) > 15:
        raise _too_large(f"{size} make about 10^{bidders * math.log10(types):.0f} profiles", MAX_PROFILES)
    profiles = types**bidders
    if profiles > MAX_PROFILES:
        raise _too_large(f"{size} make {profiles:,} profiles", MAX_PROFILES)
    winners = range(min(bidders, market.slots, 12) + 1)
    outcomes = profiles * sum(math.comb(bidders, k) * math.perm(market.slots, k) for k in winners)
    if outcomes > MAX_OUTCOMES or bidders > 100:
        count = f"{min(outcomes, 10**15):,} allocations or more"
        raise _too_large(f"{size} make {profiles:,} profiles, with {count} in all", MAX_OUTCOMES)
    if design.maximize and (lies := profiles * bidders * types) > MAX_LIES:
        raise _too_large(f"{size} make {profiles:,} profiles, with {lies:,} lies in all", MAX_LIES)


def _too_large(size: str, limit: int) -> InputError:
    return InputError(f"{size}, and the limit is {limit:,}. Use fewer values, allowances, bidders or slots.")
