"""The real generators on a tape, against the models on the same draws."""

import random
import subprocess
import sys
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from differential import at, frozen, outcome, same, saved

from verifier.frontend.encoding.runs import explore
from verifier.frontend.execution import calls, session
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.execution.models.randomness import DICE
from verifier.frontend.loading.program import Program
from verifier.frontend.numerics.exact import Exact
from verifier.kernel import terms
from verifier.search.real.draws import recorded

HEADER = """
import copy, random
from decimal import Decimal
from random import random as coin
import numpy as np
from numpy.random import PCG64, Generator, RandomState, default_rng

A, B, G, H = random.Random(1), random.Random(1), default_rng(2), default_rng(2)
XS, NAN = [3.0, 1.5, 2.0], float("nan")


def mixed(shuffle, x, **options):
    shuffle(x, **options)
    return x


def typed(*xs):
    return [(x.dtype.name, x.shape, x) if isinstance(x, np.ndarray) else (type(x).__name__, x) for x in xs]


def again(get, put, draw):
    state, first = get(), draw()
    put(state)
    return first, draw()
"""
# `g` is a Generator and `s` a RandomState, both without a seed.
DRAWS = """
rng.random(), coin(), random.uniform(1, 3), rng.randrange(2, 11, 3), rng.randint(1, 4), rng.getrandbits(2)
rng.choice(XS), rng.choices(XS, k=2), rng.choices(XS, XS), rng.choices(XS, cum_weights=[1, 1, 4])
rng.choices("abc", [2, -1, 2]), rng.randrange(10**6), random.SystemRandom().choice("abc")
rng.sample(XS, 2), rng.sample("ab", 2, counts=[2, 1]), mixed(rng.shuffle, [1, 2, 3]), rng.sample([], 0)
mixed(random.shuffle, np.arange(3)), mixed(random.shuffle, np.eye(3))
typed(g.random(), g.random((1, 2)), s.rand(), s.rand(2), np.random.random_sample(), np.random.ranf(1))
typed(g.uniform(1, 2), s.uniform(2, 1), g.uniform([0, 1], 3), np.random.uniform(size=2))
typed(g.integers(3), s.randint(3), g.integers(1, 2, 2, np.int8, True), np.random.randint([0, 5], 7))
typed(g.binomial(2, 0.25), s.binomial([1, 2], [0, 0.5]), g.binomial(1, 1.0))
typed(g.choice(3), s.choice(3), g.choice(XS), g.choice(XS, 2), g.choice(["a", "b"]), g.choice([None, 1]))
typed(g.choice(3, p=[0.25, 0, 0.75]), s.choice(XS, 2, False), g.choice(3, 2, False, [0.5, 0.25, 0.25]))
typed(g.choice(np.eye(2)), g.choice(np.arange(4).reshape(2, 2), 1, axis=1), g.choice([], 0))
typed(g.permutation(3), s.permutation(XS), g.permutation(np.arange(4).reshape(2, 2), axis=1))
mixed(g.shuffle, np.arange(6).reshape(3, 2)), mixed(s.shuffle, [1, 2, 3]), mixed(np.random.shuffle, np.eye(2))
Generator(PCG64()).random(), default_rng(np.random.SeedSequence()).integers(4), default_rng(g).random()
random.Random(1).random(), default_rng(3).permutation(XS), RandomState(4).uniform(0, XS), rng.random()
Generator(PCG64(5)).choice(XS, 2), mixed(default_rng(6).shuffle, np.eye(3)), default_rng([1, 2]).normal()
random.seed(7), random.random(), np.random.seed(7), np.random.rand(), rng.seed(7), rng.choice(XS)
copy.deepcopy(r := random.Random(8)).random(), r.random(), copy.deepcopy(default_rng(8)).random()
""".strip().splitlines()
# Each of these gives the same thing twice.
TWINS = """
A.randrange(5), B.randrange(5)
G.permutation(3), H.permutation(3)
copy.deepcopy(rng).random(), rng.uniform(0, 1)
copy.copy(rng).choice(XS), rng.choice(XS)
[g.random(), copy.deepcopy({"dice": g})["dice"].integers(9), g.integers(9)][1:]
copy.deepcopy(s).rand(2), s.rand(2)
again(random.getstate, random.setstate, random.random)
again(np.random.get_state, np.random.set_state, np.random.rand)
random.Random(seed := rng.getrandbits(32)).random(), random.Random(seed).random()
default_rng(seed := g.integers(2**31)).integers(9), default_rng(seed).integers(9)
""".strip().splitlines()
REJECTED = """
rng.choice([])
rng.choice({1, 2})
rng.randrange(0)
rng.randrange(1, 5, 0)
rng.randint(2, 1)
rng.randint(0, 1.5)
rng.getrandbits(-1)
rng.sample({1, 2}, 1)
rng.sample(XS, 4)
rng.sample(XS, 1.0)
rng.sample(XS, 1, counts=[1])
rng.shuffle((1, 2))
rng.choices(XS, [0, 0, 0])
rng.choices(XS, [1, NAN, 1])
rng.choices(XS, [1, 1])
rng.choices(XS, 2)
rng.choices(XS, XS, cum_weights=XS)
rng.choices(XS, [Decimal(1)] * 3)
rng.expovariate(0)
random.Random([1])
g.choice(0)
g.choice(2.0)
g.choice(2, p=[NAN, 1])
g.choice(2, p=[0.5, 0.25])
g.choice(2, p=[1.5, -0.5])
g.choice(3, p=[0.5, 0.5])
g.choice(2, 3, False)
g.choice(2, 2, False, [1, 0])
s.choice(np.eye(2))
g.integers(0)
g.integers(300, dtype=np.int8)
s.randint(3, endpoint=True)
g.uniform(2, 1)
g.uniform(0, np.inf)
g.random(-1)
g.random(1.0)
g.binomial(1, 1.5)
g.binomial(1, NAN)
g.binomial(-1, 0.5)
g.permutation(2.5)
g.shuffle((1, 2))
g.normal(0, -1)
default_rng(-1)
default_rng(0.5)
""".strip().splitlines()
LINES = [*DRAWS, *TWINS, *REJECTED]


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    start = "g, s = default_rng(), RandomState()"
    functions = [f"def f{i}(rng):\n    {start}\n    return {line}\n" for i, line in enumerate(LINES)]
    listing = f"def mechanism(i):\n    return [{', '.join(f'f{i}' for i in range(len(LINES)))}][i]\n"
    target = saved(tmp_path_factory.mktemp("draws"), "\n".join([HEADER, *functions, listing]))
    with recorded(seed=0):
        plain = Program(target, "plain")
    return plain, Program(target, "exact"), Program(target, "symbolic")


def really(program, line, given=(), seed=None):
    with program.running(), recorded(given, seed) as tape:
        return outcome(program.function(LINES.index(line)), tape.rng), tape.draws


def replayed(program, line, draws):
    with program.running(draw=lambda t: Exact(draws[t])):
        session.current.begin_run()
        found = outcome(calls.call(program.function(LINES.index(line))), DICE)
        return found, len(session.current.drawn)


def as_terms(program, line, draws):
    point = SimpleNamespace(
        value=terms.Evaluator({terms.variable("draw", t): u for t, u in enumerate(draws)})
    )

    def run():
        return frozen(calls.call(program.function(LINES.index(line)))(DICE))

    (path,) = explore(program, Explorer(point.value), run)
    return f"raises {type(path.error).__name__}" if path.error else at(path.value, point)


@pytest.mark.parametrize("line", LINES, ids=[line[:50] for line in LINES])
def test_the_models_give_the_real_result_on_the_recorded_draws(programs, line):
    plain, exact, symbolic = programs
    for seed in range(1 if line in REJECTED else 4):
        real, draws = really(plain, line, seed=seed)
        assert str(real).startswith("raises") == (line in REJECTED), real
        ours, count = replayed(exact, line, draws)
        assert same(ours, real) and count == len(draws), (ours, real, count, draws)
        assert same(ours := as_terms(symbolic, line, draws), real), (ours, real)
        assert line not in TWINS or real[0] == real[1]


@pytest.mark.parametrize("line", DRAWS + TWINS, ids=[line[:50] for line in DRAWS + TWINS])
def test_the_real_program_follows_given_draws(programs, line):
    plain, exact, _ = programs
    given = [Fraction(7 * t % 16 + 3, 19) for t in range(30)]
    assert same(replayed(exact, line, given)[0], really(plain, line, given, seed=5)[0])


def test_a_seed_repeats_what_is_not_modelled():
    lasting = random.Random()

    def run(seed):
        with recorded(seed=seed) as tape:
            fresh = np.random.default_rng().normal(), np.random.poisson(50), random.SystemRandom().gauss(0, 1)
            return *fresh, lasting.gauss(0, 1), random.expovariate(1), tape.draws, tape.unmodelled

    assert run(1) == run(1) != run(2)
    assert run(1)[-2:] == ((), True)


def test_numpy_is_hooked_only_once_the_program_imports_it():
    script = """
import random, sys
from verifier.search.real.draws import recorded
before = dict(vars(random.Random)), random.random
with recorded(seed=0) as tape:
    assert "numpy" not in sys.modules
    import numpy
    numpy.random.default_rng().random()
assert len(tape.draws) == 1 and before == (dict(vars(random.Random)), random.random)
assert numpy.random.Generator is numpy.random._generator.Generator
"""
    subprocess.run([sys.executable, "-c", script], check=True)
