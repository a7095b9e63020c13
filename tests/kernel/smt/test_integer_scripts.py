"""Questions about whole numbers, which both solvers must decide with little effort."""

import random
from fractions import Fraction

import pytest
from random_terms import RATES, XS, amount

from verifier.kernel import terms
from verifier.kernel.smt.cvc5_solver import Cvc5
from verifier.kernel.smt.oracle import Oracle, Question
from verifier.kernel.smt.z3_solver import Z3
from verifier.kernel.terms import equal, floor, ite
from verifier.search.solutions import solve

a, b, c = XS


def in_ticks(tick):
    return tuple(fact for x in XS for fact in (x >= 0, equal(floor(x / tick), x / tick)))


def mod(x, m):
    return x - m * floor(x / m)


def cost(n):
    return floor((4321 * n + 9999) / 10_000)


def cheap(n):
    return floor(4321 * n / 10_000)


def fee(n):
    return floor(floor(n * 997 / 1000) * 25 / 10_000)


def low_bits(x, count):
    return mod(x, 2**count)


PACKED = a * 2**128 + b
TRUE = {
    "rounding up is subadditive": cost(a) + cost(b) >= cost(a + b),
    "rounding down is superadditive": cheap(a) + cheap(b) + cheap(c) <= cheap(a + b + c),
    "rounding loses less than a unit a part": cheap(a + b) <= cheap(a) + cheap(b) + 1,
    "a fee on a net amount never falls": (a > b) | (fee(a) <= fee(b)),
    "two divisions are one": equal(floor(floor(a / 100) / 100), floor(a / 10_000)),
    "a remainder of a sum": equal(mod(mod(a, 1000) + mod(b, 1000), 1000), mod(a + b, 1000)),
    "a packed field comes back": (b >= 2**128) | equal(low_bits(PACKED, 128), b),
    "the other field too": (b >= 2**128) | equal(floor(PACKED / 2**128), a),
    "a mask keeps what fits": (a > 79 * 10**9) | equal(low_bits(a * 10**18, 96), a * 10**18),
    "an even number is not odd": ~equal(2 * ite(a < b, a, b), 2 * c + 1),
    "micros": floor(a * 10**6 / 3) + floor(a * 2 * 10**6 / 3) >= a * 10**6 - 1,
}
FALSE = {
    "rounding down is subadditive": cheap(a) + cheap(b) >= cheap(a + b),
    "a mask keeps the order": (a > b) | (low_bits(a * 10**18, 96) <= low_bits(b * 10**18, 96)),
    "a packed field always comes back": equal(low_bits(PACKED, 128), b),
}


@pytest.mark.parametrize("solver", [Z3, Cvc5])
@pytest.mark.parametrize("name", TRUE)
def test_a_true_claim_is_proved(name, solver):
    assert Oracle(solver(), 60).impossible(Question("", ~TRUE[name], in_ticks(1), exact=True, effort=1))


@pytest.mark.parametrize("name", FALSE)
def test_a_false_claim_has_a_model(name):
    status, model = solve(Oracle(Z3(), 60), ~FALSE[name], in_ticks(1), effort=1)
    assert status == "sat" and not terms.Evaluator({x: model[x] for x in XS})(FALSE[name])


def test_a_model_gives_amounts_and_not_their_ticks():
    _, model = solve(Oracle(Z3(), 60), (a > 1) & (a < Fraction(102, 100)), in_ticks(Fraction(1, 100)))
    assert model[a] == Fraction(101, 100)


def test_whole_ticks_never_rule_out_a_true_value():
    oracle, tick = Oracle(Z3(), 60), Fraction(3, 2)
    for seed in range(80):
        rng = random.Random(seed)
        point = {x: tick * rng.randint(0, 4) for x in XS} | dict.fromkeys(RATES, Fraction(2, 7))
        term, value = amount(rng, point, 2)
        here = terms.all_of(equal(var, x) for var, x in point.items())
        gap = rng.choice([Fraction(1, 7), tick])
        holds = equal(term, value) & (term <= value) & (term < value + gap) & (term > value - gap)
        assert not oracle.impossible(Question("", here & holds, in_ticks(tick), exact=True, effort=1)), seed
