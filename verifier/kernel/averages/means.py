"""The mean of terms over a mechanism's draws, and over bids that a claim's prior draws."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from verifier.kernel import terms
from verifier.kernel.arithmetic import rational
from verifier.kernel.averages import integrals
from verifier.kernel.averages.regions import NotExact
from verifier.kernel.claims.claim import Claim
from verifier.kernel.claims.inputs import Interval
from verifier.kernel.market import draws_in
from verifier.kernel.terms import ZERO, Term, open_orders

MAX_PROFILES = 300_000


def chances_of(claim: Claim) -> dict[Fraction, Fraction]:
    """Each value of a finite prior that has a chance, with that chance. Empty for a range."""
    if claim.values is None or isinstance(claim.values, Interval):
        return {}
    options = list(map(rational, claim.values.numbers))
    chances = claim.prior if isinstance(claim.prior, tuple) else [Fraction(1, len(options))] * len(options)
    return {option: chance for option, chance in zip(options, chances, strict=True) if chance}


def ranges_of(claim: Claim, amounts: Sequence[Term], bids: Sequence[Term]) -> integrals.Ranges:
    """The continuous random variables: the draws in these amounts, then the bids if the prior is a range."""
    ranges = dict.fromkeys(draws_in(terms.mask_of(amounts)), (Fraction(0), Fraction(1)))
    if isinstance(claim.values, Interval) and bids:
        assert claim.prior == "uniform" and claim.values.high is not None and not claim.tick
        ranges |= dict.fromkeys(bids, (claim.values.low, claim.values.high))
    return ranges


def mean(claim: Claim, amounts: Sequence[Term], bids: Sequence[Term], domain: Sequence[Term]) -> list[Term]:
    """The mean of each amount over every draw, and over these variables, each drawn from the prior.

    The result is over the other variables, and is right where they meet `domain`. Raises NotExact.
    """
    ranges = ranges_of(claim, amounts, bids)
    others = terms.mask_of(amounts) & ~terms.mask_of([*ranges, *bids])
    known = [fact for fact in domain if not fact.free & ~others]
    listed = [bid for bid in bids if bid not in ranges]
    if len(chances_of(claim)) ** len(listed) > MAX_PROFILES:
        raise NotExact(f"the values have more than {MAX_PROFILES:,} profiles")
    # Profiles that give the same terms are integrated once.
    weights: dict[tuple[Term, ...], Fraction] = {}
    for profile in product(chances_of(claim).items(), repeat=len(listed)):
        values = {bid: value for bid, (value, _) in zip(listed, profile)}
        if others or ranges:
            fixed = tuple(map(open_orders.rerun(values), amounts))
        else:
            fixed = tuple(map(terms.number, map(terms.Evaluator(values), amounts)))
        weight = math.prod((chance for _, chance in profile), start=Fraction(1))
        weights[fixed] = weights.get(fixed, 0) + weight
    totals = [ZERO] * len(amounts)
    for fixed, weight in weights.items():
        means = integrals.mean(fixed, ranges, known) if ranges else fixed
        totals = [total + weight * each for total, each in zip(totals, means, strict=True)]
    return totals
