"""Expected revenues of one item, for values that are independent and uniform between 0 and 1.

Each revenue is the kernel's exact mean over a mechanism of `literature/priors`, which the real program has
confirmed. The solver then compares them.
"""

from fractions import Fraction
from pathlib import Path

from verifier.engine import measuring
from verifier.kernel.proving.lemmas import Implication
from verifier.kernel.terms import Term, equal, variable
from verifier.kernel.terms.walk import substitute
from verifier.options import claims

RESERVE = variable("param_reserve")
ANY_RESERVE = [RESERVE > 0, RESERVE < 1]


def _revenue(function: str, bidders: int, **params: str) -> Term:
    market = {"values": "0..1", "prior": "uniform", "ctrs": 1, "bidders": bidders, "params": params}
    keywords = {"mechanism": f"literature/priors:{function}", "utility": "quasilinear", **market}
    (claim,) = claims.markets(claims.read_keywords(keywords, Path.cwd()))
    return measuring.expected(claim)[0]["revenue"]


def equivalence(most: Fraction = Fraction(4)) -> Implication:
    hypotheses, conclusions = [], {}
    for n in range(2, int(most) + 1):
        for auction in ("second_price", "first_price_equilibrium", "all_pay_equilibrium"):
            revenue = variable(auction, n)
            hypotheses.append(equal(revenue, _revenue(auction, n)))
            says = f"{auction} earns {n - 1}/{n + 1} from {n} bidders"
            conclusions[says] = equal(revenue, Fraction(n - 1, n + 1))
    return Implication(
        f"2 to {most} bidders, uniform on 0..1: each earns (n - 1)/(n + 1)", hypotheses, conclusions
    )


def optimal_reserve(most: Fraction = Fraction(4), best: Fraction = Fraction(1, 2)) -> Implication:
    conclusions = {}
    for n in range(1, int(most) + 1):
        revenue = _revenue("second_price", n, reserve="0..1")
        at_best = substitute(revenue, {RESERVE: best})
        conclusions[f"no reserve earns more than {best} does with {n} bidding"] = revenue <= at_best
        bound = _revenue("virtual_surplus", n)
        conclusions[f"it earns the highest virtual value with {n} bidding"] = equal(at_best, bound)
    return Implication(f"1 to {most} bidders, uniform on 0..1, and every reserve", ANY_RESERVE, conclusions)


def bulow_klemperer(most: Fraction = Fraction(4)) -> Implication:
    conclusions = {}
    for n in range(1, int(most) + 1):
        larger = _revenue("second_price", n + 1)
        conclusions[f"{n + 1} bidders earn what {n} do at any reserve"] = (
            _revenue("second_price", n, reserve="0..1") <= larger
        )
        conclusions[f"{n + 1} bidders earn the highest virtual value of {n}"] = (
            _revenue("virtual_surplus", n) <= larger
        )
    return Implication(f"1 to {most} bidders, uniform on 0..1, and every reserve", ANY_RESERVE, conclusions)
