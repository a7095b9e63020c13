"""Seeded random terms, each with the value that plain Python finds for the same expression."""

import math
import random
from fractions import Fraction

from verifier import round_down
from verifier.kernel import terms
from verifier.kernel.terms import selection

XS = [terms.variable("bid", i) for i in range(3)]
RATES = [terms.variable("ctr", j) for j in range(2)]


def amount(rng, point, depth):
    """A random term, and its value at the point as plain Python finds it."""
    if depth == 0:
        leaf = rng.choice([*XS, *RATES, Fraction(rng.randint(-3, 3), 2)])
        return terms.number(leaf), point.get(leaf, leaf)
    (a, x), (b, y), (c, z) = (amount(rng, point, depth - 1) for _ in range(3))
    place = rng.randrange(3)
    index = selection.order([[a, b, c]])[place]
    options = [
        (a + b, x + y),
        (a - b, x - y),
        (a * b, x * y),
        (a / b, x / y) if y else (-a, -x),
        (terms.floor(a), Fraction(math.floor(x))),
        (terms.grid(a, terms.number(2)), round_down(x, 2)) if x > 0 else (a, x),
        (terms.ite((a < b) | terms.equal(b, c), a, c), x if x < y or y == z else z),
        (terms.ite((a <= b) & ~(c > a), b, c), y if x <= y and not z > x else z),
        (
            selection.pick(index, selection.column([c, a, b])),
            [z, x, y][sorted(range(3), key=[x, y, z].__getitem__)[place]],
        ),
    ]
    return rng.choice(options)


def example(seed, depth):
    rng = random.Random(seed)
    point = {var: Fraction(rng.randint(-2, 4), 2) for var in (*XS, *RATES)}
    return point, *amount(rng, point, depth)
