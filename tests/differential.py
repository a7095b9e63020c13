"""Runs one function in plain CPython and through the engine, and compares what they give."""

import math
import random
import re
import warnings
from collections import deque
from fractions import Fraction
from functools import cache
from pathlib import Path

import numpy as np

from verifier.engine import analysed
from verifier.frontend.encoding.runs import explore
from verifier.frontend.execution import calls, session
from verifier.frontend.execution.explorer import Explorer
from verifier.frontend.execution.numbers import Sym, kind_of
from verifier.frontend.execution.values import Choice, Lazy, force
from verifier.frontend.loading.program import Program
from verifier.frontend.numerics.exact import Exact
from verifier.kernel import terms
from verifier.kernel.arithmetic import Surd
from verifier.kernel.claims.claim import Claim, Target
from verifier.kernel.smt.oracle import Oracle
from verifier.kernel.smt.z3_solver import Z3
from verifier.kernel.terms.walk import substitution
from verifier.search.analysis import Analysis

PROGRAMS = Path(__file__).resolve().parent / "programs"
# Floats hold these exactly, and there are few of them, so ties are common.
VALUES = [Fraction(x, 2) for x in (-3, -1, 0, 1, 2, 4, 5)]


class Point:
    """One concrete input."""

    def __init__(self, xs):
        self.xs = xs
        self._substitute = substitution({terms.variable("x", i): x for i, x in enumerate(xs)})

    def value(self, term):
        return terms.value_of(self._substitute(term))


@cache
def points(length, count=20):
    chooser = random.Random(length)
    drawn = {tuple(chooser.choices(VALUES, k=length)) for _ in range(count)}
    return [Point(xs) for xs in sorted(drawn | {(VALUES[4],) * length})]


def frozen(x):
    """A copy that later paths cannot change. Choices among numbers and constants stay open."""
    if type(x) is Choice and all(kind_of(o) or isinstance(o, str | float | None) for o in x.alternatives):
        return x
    x = force(x)
    if isinstance(x, np.ndarray | np.generic):
        return frozen(x.tolist())
    if isinstance(x, dict):
        return ["dict", *map(frozen, x.items())]
    return list(map(frozen, x)) if isinstance(x, list | tuple | deque | range) else x


def at(x, point):
    if isinstance(x, Lazy):
        return at(x.alternatives[point.value(x.selector)], point)
    if type(x) is list:
        return [at(item, point) for item in x]
    return point.value(x.term) if type(x) is Sym else x


def same(ours, real):
    if type(ours) is list and type(real) is list:
        return len(ours) == len(real) and all(map(same, ours, real))
    if (kind_of(ours) or isinstance(ours, Surd)) and kind_of(real):
        return math.isclose(ours, real, abs_tol=1e-12)
    return ours == real or ours != ours and real != real


def outcome(function, xs):
    try:
        with warnings.catch_warnings(action="ignore"):
            return frozen(function(xs))
    except Exception as error:
        return f"raises {type(error).__name__}"


def symbolic_paths(program, function, length, merging):
    """A branch that none of the points takes counts as impossible, so no solver is needed."""
    explorer = Explorer(lambda condition: any(p.value(condition) for p in points(length)), merging=merging)
    xs = [Sym(terms.variable("x", i)) for i in range(length)]
    return explore(program, explorer, lambda: frozen(calls.call(function)(list(xs))))


def assert_agrees(path, name, lengths=(3,)):
    """The function takes a list of numbers. Replays and both kinds of symbolic run must match CPython."""
    target = Target(path.name, path=path, function=name)
    plain, exact, symbolic = (Program(target, mode) for mode in ("plain", "exact", "symbolic"))
    assert_programs_agree(plain, exact, symbolic, lambda program: program.function, lengths)


def programs_of_lines(folder, prelude, setup, lines):
    """The plain, exact and symbolic program. `function(i)` of each runs `setup` on `xs` and gives line i."""
    functions = [f"def f{i}(xs):\n    {setup}\n    return {line}\n" for i, line in enumerate(lines)]
    listing = f"def mechanism(i):\n    return [{', '.join(f'f{i}' for i in range(len(lines)))}][i]\n"
    target = saved(folder, "\n".join([prelude, *functions, listing]))
    return [Program(target, mode) for mode in ("plain", "exact", "symbolic")]


def assert_programs_agree(plain, exact, symbolic, pick, lengths):
    for length in lengths:
        with plain.running():
            expected = {p: outcome(pick(plain), list(map(float, p.xs))) for p in points(length)}
        for point, real in expected.items():
            with exact.running(draw=lambda _: Exact(0)):
                session.current.begin_run()
                ours = outcome(calls.call(pick(exact)), list(map(Exact, point.xs)))
            assert same(ours, real), f"replay on {list(map(float, point.xs))}: {ours}, not {real}"
        for merging in (True, False):
            paths = [(p.guard, p) for p in symbolic_paths(symbolic, pick(symbolic), length, merging)]
            for point, real in expected.items():
                (taken,) = [p for guard, p in paths if point.value(guard)]
                ours = f"raises {type(taken.error).__name__}" if taken.error else at(taken.value, point)
                where = f"{merging=} on {list(map(float, point.xs))}"
                assert same(ours, real), f"{where}: {ours}, not {real} {taken.error or ''}"


def verdict(target, **fields):
    """The kind of counterexample, or the verdict if there is none."""
    usual = {"slots": 1, "bidders": 3, "utility": "quasilinear"}
    result = analysed(Claim(mechanism=target, **usual | fields))
    return result.counterexample.kind if result.counterexample else result.verdict


def saved(folder, source, name="auction.py"):
    (folder / name).write_text(source, encoding="utf-8")
    return Target(name, path=folder / name)


def traced(target, **fields):
    analysis = Analysis(Claim(mechanism=target, **fields), Oracle(Z3(), 60))
    return analysis.market, analysis.problem.trace()


def functions_in(path):
    """A target for each public function."""
    names = re.findall(r"^def ([a-z]\w*)", path.read_text(encoding="utf-8"), re.MULTILINE)
    return {name: Target(path.name, path=path, function=name) for name in names}
