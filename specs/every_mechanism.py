"""Lemmas 1 and 2, which speak of every mechanism.

What a mechanism gives one bidder at one bid is a pair of unknowns. Each argument needs only a few bids,
so what holds for all values of those unknowns holds for every mechanism.
"""

from fractions import Fraction
from itertools import permutations
from typing import NamedTuple

from verifier.kernel.proving.lemmas import Implication
from verifier.kernel.terms import Term, all_of, equal, implies, ite, number, variable


class _Point(NamedTuple):
    """Her bid, and the clicks and payment that the mechanism answers with."""

    bid: Term
    clicks: Term
    payment: Term


def _point(name: str, bid: Term) -> _Point:
    return _Point(bid, variable(f"clicks_{name}"), variable(f"payment_{name}"))


def _affordable(value: Term, at: _Point) -> Term:
    return at.payment <= value * at.clicks


def _utility(value: Term, allowance: Term, at: _Point) -> Term:
    return value * at.clicks - ite(at.payment > allowance, at.payment - allowance, 0)


def _truthful(points: list[_Point], allowance: Term) -> Term:
    """With any of these bids as her value, she can afford the truth and gains by none of the others."""
    return all_of(_affordable(truth.bid, truth) for truth in points) & all_of(
        implies(
            _affordable(truth.bid, lie),
            _utility(truth.bid, allowance, lie) <= _utility(truth.bid, allowance, truth),
        )
        for truth, lie in permutations(points, 2)
    )


def _two_bids() -> tuple[_Point, _Point, Term, list[Term]]:
    low, high = (_point(name, variable(f"bid_{name}")) for name in ("low", "high"))
    allowance = variable("allowance")
    model = [low.bid > 0, low.bid < high.bid, low.clicks >= 0, high.clicks >= 0, allowance >= 0]
    return low, high, allowance, [*model, _truthful([low, high], allowance)]


def monotone(extra_clicks: Fraction = Fraction(0)) -> Implication:
    """Lemma 1, first part. The paper's has no `extra_clicks`."""
    low, high, _, hypotheses = _two_bids()
    return Implication(
        "Every mechanism, of any size; all values and allowances.",
        hypotheses,
        {"the higher bid gets enough clicks": high.clicks >= low.clicks + extra_clicks},
    )


def unit_price(covered: Fraction = Fraction(1)) -> Implication:
    """Lemma 1, second part, where her allowance exceeds the share `covered` of her value at the lower bid.

    The paper also asks for some clicks at the lower bid. Lemma 2 applies it with none, so this does not.
    """
    low, high, allowance, hypotheses = _two_bids()
    straddled = [low.bid * low.clicks * covered < allowance, allowance < low.bid * high.clicks]
    return Implication(
        "Every mechanism, of any size; all values and allowances; also with no clicks at the lower bid.",
        hypotheses + straddled,
        {"the higher bid pays more than the lower bid per click": high.payment > low.bid * high.clicks},
    )


def never_optimal(allowance: Fraction = Fraction(1, 2)) -> Implication:
    """Lemma 2. Two bidders want one slot of CTR 1, and each in turn faces a bid of 1."""
    hypotheses, truthful, at_the_tie = [], [], []
    for bidder in ("first", "second"):
        tie, clear = _point(f"{bidder}_tie", number(1)), _point(f"{bidder}_clear", number(2))
        # A winning bid below what the clear win costs, if there is room for one.
        narrow = _point(f"{bidder}_narrow", (1 + ite(clear.payment > 1, clear.payment, 2)) / 2)
        optimal = equal(clear.clicks, 1) & equal(narrow.clicks, 1)
        hypotheses += [optimal, equal(tie.clicks, 0) | equal(tie.clicks, 1)]
        at_the_tie.append(tie.clicks)
        truthful.append(_truthful([tie, clear, narrow], number(allowance)))
    return Implication(
        f"Every deterministic mechanism; it already fails with 1 slot, 2 bidders and allowances {allowance}.",
        [*hypotheses, equal(sum(at_the_tie), 1)],
        {"a mechanism that always sells to the highest bid is not truthful": ~all_of(truthful)},
    )
