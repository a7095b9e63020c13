"""Guesses: plain values for a market's variables, from which searches and examples start."""

import math
from fractions import Fraction

from verifier.kernel.arithmetic import Number
from verifier.kernel.claims.inputs import Input, Interval, OneOf
from verifier.kernel.market import Market
from verifier.kernel.terms import Term


def simple_ctrs(market: Market) -> dict[Term, Fraction]:
    """Falling rates for the CTRs that are variables."""
    count = market.claim.slots
    rates = (Fraction(1, 2**j) if count <= 4 else Fraction(count - j, count) for j in range(count))
    return {ctr: rate for ctr, rate in zip(market.ctrs, rates) if ctr.free}


def simple_params(market: Market) -> dict[Term, Fraction]:
    """A value for each parameter that is a range."""
    return {
        market.params[name]: x.simplest()
        for name, x in market.claim.params.items()
        if isinstance(x, Interval)
    }


def simple_input(market: Market) -> dict[Term, Number]:
    """A plain input. It meets the domain and the assumption on ties, if anything does."""
    values: dict[Term, Number] = {}
    for name, each in market.inputs.items():
        values |= dict.fromkeys(market.variables(name), each.code(each.domain.simplest()))
    bids = _rising(market.inputs["bids"], market.claim.bidders)
    values |= dict.fromkeys(market.variables("bids"), bids[0])
    if market.claim.ties == "exclude":
        values |= dict(zip(market.bids, bids))
    return {**values, **simple_ctrs(market), **simple_params(market)}


def _rising(each: Input, count: int) -> list[Number]:
    """Plain members of a domain: at least one, and `count` different ones if it has that many."""
    domain, count = each.domain, max(count, 1)
    if isinstance(domain, OneOf):
        return sorted(map(each.code, domain.options))
    lowest = domain.low if domain.high is not None and domain.high <= 0 else max(domain.low, Fraction(0))
    room = math.inf if domain.high is None else domain.high - lowest
    step = domain.step or min(Fraction(1), room / (count if domain.with_high else count + 1))
    first = step * math.ceil(lowest / step) if domain.step else lowest
    if first == 0 or first not in domain:
        first += step
    return [first + step * i for i in range(count)]
