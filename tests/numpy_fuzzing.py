"""Seeded programs of NumPy calls on arrays and scalars of many types, to compare with the real NumPy.

python tests/numpy_fuzzing.py FIRST_SEED COUNT
"""

import random
import re
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from differential import assert_programs_agree, points, saved

from verifier.frontend.execution.session import Refusal
from verifier.frontend.loading.program import Program
from verifier.kernel.errors import Unsupported

LENGTH = 3
HEADER = """
import operator
import numpy as np


def typed(x):
    if isinstance(x, np.ndarray):
        return "array", x.dtype.name, x.shape, x.tolist()
    return [typed(part) for part in x] if isinstance(x, list | tuple) else (type(x).__name__, x)


def written(a, key, value):
    a = a.copy()
    a[key] = value
    return a


def changed(a, change):
    a = a.copy()
    change(a)
    return a


def raising(compute):
    with np.errstate(all="raise"):
        return compute()
"""
# A: an array. S: a number. X: either, or a list. I: an index. The other capitals are in WORDS.
STARTS = """
np.array(xs)
np.array(xs, dtype=TYPE)
np.array([xs, xs[::-1]])
np.array(xs) > 0
np.argsort(xs, kind="stable")
np.argsort(xs, kind="stable").astype(TYPE)
np.array([max(0, x) for x in xs])
np.where(np.array(xs) > 0, xs, IRREGULAR)
np.arange(3, dtype=TYPE)
xs[0]
xs[1] > 0
xs.index(max(xs))
np.argmax(xs)
np.max(xs)
np.max(xs) if xs[0] > 0 else 0
np.max(xs) > 1 if xs[0] > 0 else False
""".strip().splitlines()
STEPS = [
    *(["X OPERATOR X", "S OPERATOR S", "X COMPARISON X", "SIGN X", "np.UNARY(X)", "np.BINARY(X, X)"] * 5),
    *(["A[I]", "written(A, I, X)", "np.FOLD(A AXIS)", "A.astype(TYPE)"] * 4),
    *"""
X ** POWER
X / X
X // X
X % X
abs(X)
round(S)
round(S, 1)
divmod(X, 2)
float(S)
int(S)
bool(X)
S in A
[5, 6, 7][S]
[0] * S
S is True
isinstance(S, int), isinstance(S, float), isinstance(S, np.integer), np.isscalar(X)
S.item()
S.round(1)
S.astype(TYPE)
S.clip(0, 1)
S.dtype.name, S.shape, S.sum()
TYPE(X)
np.array(X, dtype=TYPE)
np.array([S, S])
np.asarray(X)
np.full(2, S)
np.full(2, S, dtype=TYPE)
np.full_like(A, S)
np.zeros_like(A)
np.fromiter(A, TYPE)
sum(A)
max(A)
list(A)
A.tolist()
A.T
A.METHOD()
A.sum(dtype=TYPE)
A.max(initial=S)
A.sum(axis=0, keepdims=True)
np.sum(A, where=A > 0)
np.BINARY.reduce(A)
np.BINARY.accumulate(A)
np.BINARY.outer(A, A)
np.divide(A, A, out=np.zeros(3), where=A != 0)
np.add(A, X, dtype=TYPE)
changed(A, lambda a: operator.IN_PLACE(a, X))
changed(A, lambda a: a.sort())
changed(A, lambda a: a.fill(S))
changed(A, lambda a: a[::-1].put(0, S))
changed(A, lambda a: np.copyto(a, X, where=a > 0))
changed(A, lambda a: np.add.at(a, [0, 0], S))
changed(A, lambda a: np.put_along_axis(a, np.argsort(a, kind="stable")[..., :1], S, axis=-1))
changed(A, lambda a: np.multiply(a, X, out=a))
changed(A, lambda a: a.reshape(-1).fill(1))
np.where(X, X, X)
np.where(A > 0)
np.select([A > 1, A > 0], [X, X], S)
np.clip(A, X, X)
np.round(X, DIGITS)
np.sort(A AXIS)
np.argsort(A AXIS, kind="stable")
np.lexsort((A, A))
np.partition(A, 1)[1]
np.take(A, X)
np.take_along_axis(A, np.argsort(A, kind="stable"), -1)
np.append(A, X)
np.concatenate([A, A])
np.stack([A, A])
np.insert(A, 1, S)
np.delete(A, S)
np.pad(A, 1, constant_values=S)
np.roll(A, 1)
np.diff(A)
np.diff(A, append=S)
np.dot(A, A)
A @ A
np.outer(A, A)
np.einsum("i,i->", A, A)
np.average(A, weights=A)
np.percentile(A, 25 AXIS)
np.quantile(A, [0.5, 1])
np.interp(X, [0, 1, 3], [0, 2, 1])
np.searchsorted([0, 1, 2], X)
np.searchsorted(A, S, side="right")
np.digitize(A, [0, 1])
np.unique(A, return_counts=True)
np.isin(A, X)
np.isclose(X, X)
np.array_equal(A, A)
np.nan_to_num(A, posinf=9, neginf=-9)
np.bincount(A)
np.linspace(S, S, 3)
np.vectorize(lambda x: x if x > 0 else 0)(A)
np.union1d(A, A)
changed(A, lambda a: np.putmask(a, a > 0, X))
changed(A, lambda a: np.place(a, a > 0, X))
raising(lambda: X / X)
raising(lambda: np.sqrt(X))
""".strip().splitlines(),
]
WORDS = {
    "TYPE": "np.float64 np.float64 np.float32 np.int64 np.int64 np.int32 np.int8 np.uint8 np.uint64 np.bool_",
    "IRREGULAR": "np.inf -np.inf np.nan",
    "OPERATOR": "+ + - - * * / // % & | ^",
    "COMPARISON": "< <= == != > >=",
    "SIGN": "- + ~",
    "POWER": "2 3 0 -1 0.5 2.0",
    "DIGITS": "0 1 -1",
    "IN_PLACE": "iadd isub imul itruediv ifloordiv ior",
    "AXIS": "_ _ ,axis=0 ,axis=-1",
    "METHOD": "sum max min mean argmax any all cumsum copy flatten nonzero round",
    "UNARY": """abs sign square sqrt floor ceil trunc rint negative isnan isinf isfinite logical_not invert
        fabs""",
    "BINARY": """add subtract multiply maximum minimum fmax fmin logical_and logical_or logical_xor greater
        floor_divide fmod""",
    "FOLD": """sum prod max min any all cumsum cumprod mean median var argmax argmin ptp count_nonzero nansum
        nanmax nanmin nanargmax nanmean average nanmedian""",
}
CONSTANTS = "0 1 2 -1 100 300 0.5 -1.5 2.0 True np.int8(100) np.uint8(3) np.float32(0.5) np.int64(2)".split()
INDICES = "S|S|A|A > 0|:2|::-1|[0, S]|S, S|:, S|..., A|S, :|None|S:|[[0], [1]], A".split("|")


class Writer:
    """Adds one line at a time, and runs it for real to learn what the next may use."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.lines, self.arrays, self.numbers = [], [], []
        self.scopes = [{"xs": list(map(float, point.xs))} for point in points(LENGTH)]
        for scope in self.scopes:
            exec(HEADER, scope)

    def _pick(self, options):
        return options[int(self.random.random() * len(options))]

    def _fill(self, match):
        word = match[0]
        if word in WORDS:
            return (
                self._pick(WORDS[word].split()).strip("_")
                if word == "AXIS"
                else self._pick(WORDS[word].split())
            )
        if word == "I":
            return f"np.s_[{self.expanded(self._pick(INDICES))}]"
        numbers = [*self.numbers * 6, *(f"({x})" for x in CONSTANTS)]
        return self._pick(
            {"A": self.arrays[-3:], "S": numbers, "X": [*self.arrays * 8, *numbers, "xs"]}[word]
        )

    def expanded(self, template):
        return re.sub(rf"\b({'|'.join(WORDS)}|[ASXI])\b", self._fill, template)

    def add(self, template, may_raise):
        name, line = f"v{len(self.lines)}", self.expanded(template)
        try:
            with warnings.catch_warnings(action="ignore"):
                values = [eval(line, scope) for scope in self.scopes]
        except Exception:
            self.lines += [line] * may_raise
            return may_raise
        if not all(map(_is_in_reach, values)):
            return False
        self.lines.append(line)
        for scope, value in zip(self.scopes, values):
            scope[name] = value
        if all(isinstance(x, np.ndarray) and x.ndim and _is_exact(x) for x in values):
            self.arrays.append(name)
        elif all(np.isscalar(x) and _is_exact(x) for x in values):
            self.numbers.append(name)
        return True

    def program(self):
        self.add(self._pick(STARTS[:9]), False) or self.add(STARTS[0], False)
        for _ in range(3):
            self.add(self._pick(STARTS), False)
        self.arrays or self.add(STARTS[0], False)
        for last in (False, False, True):
            while not self.add(self._pick(STEPS), last and self.random.random() < 0.4):
                pass
        # To ask for a type ends the merging, so half of the programs do not.
        show = "typed" if self.random.random() < 0.5 else "list"
        body = "".join(f"    v{i} = {line}\n" for i, line in enumerate(self.lines))
        names = ", ".join(f"v{i}" for i in range(len(self.lines)))
        return f"{HEADER}\n\ndef mechanism(xs):\n{body}    return {show}([{names}])\n"


def _is_exact(x):
    """Whether no rounding has happened, nor a negative zero, which exact numbers do not have."""
    x = np.asarray(x)
    if x.dtype.kind != "f":
        return x.dtype.kind in "biu"
    finite = x[np.isfinite(x)].astype(float)
    return not np.any(finite * 256 % 1) and not np.any(np.signbit(finite) & (finite == 0))


def _is_in_reach(x):
    """Overflow of 64 bits and the rounding of narrow floats are outside the models."""
    if isinstance(x, list | tuple):
        return all(map(_is_in_reach, x))
    x = np.asarray(x)
    if x.dtype.kind == "f" and x.itemsize < 8:
        return _is_exact(x + x.dtype.type(0)) and not np.any(abs(x[np.isfinite(x)].astype(float)) > 2000)
    return x.dtype.kind not in "if" or not np.any(abs(x[np.isfinite(x)].astype(float)) > 1e12)


def check(seed, folder):
    """Raises AssertionError where the models differ from NumPy. False if the program is refused."""
    source = Writer(seed).program()
    target = saved(folder, source, f"fuzzed_{seed}.py")
    programs = [Program(target, mode) for mode in ("plain", "exact", "symbolic")]
    try:
        assert_programs_agree(*programs, lambda program: program.function, (LENGTH,))
    except (Unsupported, Refusal):
        return False
    except AssertionError as difference:
        raise AssertionError(f"seed {seed}:{source.removeprefix(HEADER)}{difference}") from None
    return True


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    tally = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(first, first + count):
            try:
                tally["agree" if check(seed, Path(folder)) else "refused"] += 1
            except AssertionError as difference:
                tally["differ"] += 1
                print(difference)
    print(dict(tally))
    sys.exit(tally["differ"] > 0)
