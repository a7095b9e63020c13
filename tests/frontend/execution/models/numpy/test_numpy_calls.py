"""NumPy's calls against the real ones, on ties, negative numbers and empty arrays."""

import differential
import pytest
from differential import assert_programs_agree, saved
from numpy_fuzzing import HEADER, check

from verifier.frontend.loading.program import Program
from verifier.kernel import terms
from verifier.search import tie_breaks

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

IMPORTS = """
import math, statistics
from decimal import Decimal
from fractions import Fraction
from scipy import special, stats
from scipy.optimize import brentq, linear_sum_assignment
"""
# In these, `v` is an array of floats and `order` its stable descending order.
LINES = """
np.array(xs), np.asarray(xs, dtype=float), np.array([1, 2], dtype=float) / 4, np.array([xs, xs]).T
np.zeros(2), np.ones(2), np.zeros_like(v), np.ones_like(order), np.full(2, 0.5), np.full_like(v, 2)
np.full_like(order, 2.5), np.zeros_like(v, dtype=int), np.arange(len(v)) * v, np.arange(0, 1, 0.25)
np.append(v, 0), np.concatenate([v, [1]]), np.hstack([v, v]), np.vstack([v, v]), np.stack([v, v], axis=1)
np.column_stack([v, v]), np.flip(v), v.copy(), v.tolist(), v.ravel(), v.flatten(), v.reshape(-1, 1)
np.transpose(v), np.atleast_1d(v), np.asanyarray(v), v[:1].item(), np.shape(v), np.size(v), np.ndim(v)
np.sort(v), np.sort(v)[::-1], v.sort(), v
np.argsort(v, kind="stable"), v.argsort(kind="stable")[::-1], order, np.lexsort((-np.arange(len(v)), v))
np.argsort(np.array([v, -v]), kind="stable"), np.sort(np.array([v, -v]), axis=0)
np.argmax(v), np.argmin(v), v.argmax(), np.max(v), np.min(v), v.max(), np.amax(v), np.amin(v)
np.max(v, initial=0), np.array([v, -v]).max(axis=0), np.argmax(v > 0)
np.argpartition(-v, 1), np.partition(v, 0), v.argpartition(-1)
np.argpartition(np.concatenate([v[:1], [0.5, 2, -1, 1, 0, 3]]), 5)
np.maximum(v, 0.5), np.minimum(v, -v), np.clip(v, 0, 1), v.clip(min=0), np.clip(v, 1, 0)
np.maximum.accumulate(v), np.add.reduce(v), np.minimum.reduce(v, initial=1)
np.where(v > 0, v, 0), np.where(v > 0), np.where(v, 1, 2), np.where(v > 0, v, -np.inf)
np.sum(v), v.sum(), np.cumsum(v), np.prod(v), np.cumprod(v), np.diff(v), np.sum(v > 0)
np.dot(v, v), v @ v, np.inner(v, v), np.outer(v, v), np.matmul(v, v), v.dot(np.arange(len(v)))
np.mean(v), v.mean()
np.add(v, 1), np.subtract(1, v), np.multiply(v, v), np.negative(v), np.abs(v), np.square(v), abs(v)
v / 2, 1 / v, v / v, np.divide(v, 0), order / 2
v // 0.75, v % 0.75, np.floor_divide(v, 2), np.mod(v, 2), np.remainder(v, -2), v**2, np.power(v, 2)
v // v, 1 % v
np.floor(v), np.ceil(v), np.round(v), np.around(v / 4, 1), v.round(), np.sign(v), np.sqrt(np.abs(v))
np.sqrt(v)
v.astype(int), v.astype(bool), order.astype(float) / 2, (v > 0).astype(int), np.array(xs, dtype=int)
np.isclose(v, 1), np.allclose(v, 1), np.isinf(v), np.isnan(v), np.isfinite(v), np.log(np.ones(2))
v[v > 0], v[~(v > 0)], v[(v > 0) & (v < 2)], v[order], v[order[:2]], v[order][::-1], order[order]
v[order[0]], v[[0, -1]], np.take(v, order), np.take_along_axis(v, order, 0), np.array([v, v])[1, order[0]]
np.delete(v, order[0]), np.insert(v, 0, 0.5), np.roll(v, 1), np.repeat(v, 2), np.tile(v, 2), np.pad(v, 1)
np.nonzero(v), np.flatnonzero(v > 0), np.argwhere(v > 0), np.count_nonzero(v), np.any(v), np.all(v > 0)
np.unique(v), np.searchsorted(np.sort(v), 1), np.array_equal(v, v[::-1]), np.isin(v, [1, 2])
np.logical_and(v > 0, v < 2)
np.logical_and(v, 2), np.logical_or(v, 0), np.logical_not(v)
np.greater(v, 0), np.greater_equal(v, 0), np.less(v, 0), np.less_equal(v, 0), np.equal(v, 0), v != 0
np.triu(np.outer(v, v)), np.tril(np.eye(2)), np.identity(2), np.bincount(order), np.setdiff1d(order, [0])
np.fromiter((x for x in xs), dtype=float), np.fromiter(xs, float), np.float64(1) / 4, np.int64(2.5)
operator.setitem(v, order[:2], [7, 8]), v
operator.setitem(v, v > 0, 0), v, v.fill(1), operator.setitem(z := np.zeros_like(v), 0, 0.5), z
operator.setitem(z := np.full(len(v), -1), order[:2], np.arange(len(v))[:2]), z, z >= 0, v[z]
operator.setitem(z := np.zeros(3, dtype=int), order[0], 2.5), z
operator.setitem(z := np.zeros(3, dtype=bool), order[0], True), z
operator.setitem(v, 0, 1), operator.setitem(np.flip(v), 0, 5), v
np.add(v, 1, out=v), v
np.random.default_rng(5).shuffle(xs), xs, np.random.default_rng(5).shuffle(order), order
operator.setitem(order, ..., [x > 0 for x in xs]), np.add(order, order), order.fill(True), v[order - 1]
np.insert(np.array([max(0, x) for x in xs]), 0, 0.5), np.pad(np.array([max(0, x) for x in [0, *xs]]), 1)
np.flip(z := np.array([max(1, x) for x in xs])).sort(), z
[a.dtype.kind for a in (np.floor([*order, 1]), np.ceil(v), np.floor(np.array([max(1, x) for x in xs])))]
operator.setitem(np.zeros(3, dtype=int), order[0], 1), np.append(np.zeros(0, dtype=int), 1).dtype.kind
np.median(v), np.sum(v, where=v > 0), np.isscalar(v[0]), np.isscalar(v), np.issubdtype(v.dtype, np.floating)
v.dtype.kind, order.dtype.kind, (v > 0).dtype.kind, order[:0].dtype.kind, v[:0].dtype.kind
[a.dtype.kind for a in (np.where(v > 9, v, 0), np.where(v, order, 0), np.sign(v), np.append(v[:0], 0))]
[a.dtype.kind for a in (np.minimum(v, -9), np.clip(v, 8, 9), np.append(order[:0], 0), np.pad(v[:0], 1))]
[np.array([x]).dtype.kind for x in (np.sum(v[:0]), np.max(v, initial=9), np.count_nonzero(v), np.size(v))]
np.array([max(1, x) for x in xs]).dtype.kind, np.full_like(np.array([x if x > 0 else 0 for x in xs]), 0.5)
order.astype(np.uint8) - 1, np.array(order, dtype=np.int8) * 100, np.uint8(order[0]) + np.uint8(255)
np.argsort(v), np.argsort(v)[::-1]
np.argsort(np.append(v > 0, True))
np.argsort(v[order] > 0)
np.argsort(np.where(v > 0, v, np.nan))
np.argsort(np.where(v > 0, -np.inf, v))
typed((order.astype(np.uint8) - order[::-1].astype(np.uint8), -order.astype(np.uint32), v.astype(np.float32)))
order**-1
np.int64(2) ** -order[0]
np.array([300 * (x > 0) for x in xs], dtype=np.int8)
order.astype(np.uint8) + 300 * int(xs[0] > 0)
raising(lambda: 1 / v)
raising(lambda: v[0] // v[-1])
typed((v[0] / v[-1], order[0] // order[-1], (v[0] > 0) + (v[-1] > 0), ~(v[0] > 0), xs == v.max()))
typed((v[0].round(1), v[0].item(), v[0].astype(int), v[0].clip(0, 1), v[0].is_integer(), round(v[0])))
typed((np.int64(2) * xs[0], np.int64(2) < xs[0], np.bool_(True) + xs[0], np.float32(2) * v[0]))
type(v) is np.ndarray, type(v[0]).__name__, (v[0] > 0) is True, isinstance(order[0], int), list(v.flat)
xs[v[0] > 0]
Decimal(order[0])
float(v[:1])
written(np.full(len(v), None), order[:1], 0), np.where(v > 0, 0, None), np.array(["a", "b", "c"])[order]
np.array(xs, dtype=object) * 2, np.array(xs, dtype=object).dtype == object, np.sort(np.array(xs, object))
written(np.zeros((3, 3)), (order, np.arange(len(v))), v), np.outer(v, v)[order[0], order[-1]]
np.outer(v, v)[order][:, order[::-1]], changed(np.eye(3), lambda a: a[order[0]].fill(7))
changed(np.zeros((1, 3)), lambda a: np.put_along_axis(a, order[None, :1], 1, axis=1))
changed(np.ones((3, 3)), lambda a: np.fill_diagonal(a, v)), changed(v, lambda a: np.putmask(a, a > 0, 9))
np.percentile(v, [10, 50]), np.nanargmax(np.where(v > 0, v, np.nan)), np.average(v, weights=[1, 2, 3])
np.einsum("i,j->ij", v, v), np.select([v > 1, v > 0], [v, 1]), np.var(v), np.std(v[:2]), np.ptp(v)
np.linspace(1, 0, 4), np.trace(np.outer(v, v)), np.convolve(v, [1, 1])
np.r_[v, 0], np.r_[0:2, order], np.c_[v, v], np.array_split(v, 2), np.r_[v, 0].dtype.name
np.linalg.norm([3, 4]) * v, xs[np.gcd(4, 6)], np.polyval([1, 0.5], 2) * v, np.logspace(0, 1, 2).round()
stats.norm.cdf(0) * v, special.comb(4, 2, exact=True), stats.rankdata(order), stats.uniform(0, 2).mean()
brentq(lambda x: x - 0.5, 0, 1) * v
np.outer(v, [2, 1])[linear_sum_assignment(np.outer(v, [2, 1]), maximize=True)].sum()
np.sort(a=v), np.take(a=v, indices=order), v.sum(0, float), np.cumsum(v, 0, int)
v.take(order - 1), np.take(np.outer(v, v), order, axis=1), np.outer(v, v)[np.ix_(order, v > 0)]
list(np.ndenumerate(v)), sorted(range(len(v)), key=v.__getitem__), np.searchsorted(v, 1)
np.nan_to_num(np.where(v > 0, v, np.nan)), np.nan_to_num(1 / v, posinf=9), np.nan_to_num(order)
np.nanprod(w := np.where(v > 0, v, np.nan)), np.nancumsum(w), np.nanmean(w), np.nanmin(w)
np.outer(v > 0, v < 2), np.diff(v, prepend=0), np.diff(v > 0, 2)
np.interp(v, [0, 1], [2, 4]), np.interp(v, [0, 1, 2], [1, 0, 5]), np.reciprocal(v)
np.take(v, 0.5), np.take(v, v[0])
np.reciprocal(order + 1), np.reciprocal(order - 3)
[stats.rankdata(v, method) for method in ("average", "min", "max", "ordinal", "dense")]
np.shares_memory(v, v[1:]), np.shares_memory(v, v[order]), np.asfortranarray(v), np.require(v, int)
np.rollaxis(m := np.array([v, -v]), 1), np.matrix_transpose(m), np.unstack(m)
np.diagflat(v), np.atleast_3d(v)
np.vectorize(lambda x, floor: max(x, floor))([*v, 1], 0.5), np.errstate(divide="ignore")(lambda: 1 / v)()
setattr(v, "shape", (-1, 1)), v
v.setflags(write=xs[0] > 0), written(v, 0, 1)
written(np.broadcast_to(v, (2, len(v))), 0, 1)
written(np.diag(np.outer(v, v)), 0, 1)
np.add.at(w := np.zeros(3) if xs[0] > 0 else np.ones(3), order // 2, v), w
linear_sum_assignment(np.where(np.eye(3) > 0, np.inf, np.outer(v, [4, 2, 1])))
typed(statistics.mean(order[:2])), math.trunc(v[0])
math.trunc(order[0])
Fraction(np.float32(xs[0]))
""".strip().splitlines()


@pytest.fixture(autouse=True)
def in_the_installed_order(monkeypatch):
    def value(point, term):
        given = {terms.variable("x", i): x for i, x in enumerate(point.xs)}
        return terms.Evaluator(next(tie_breaks.allowed(term.free, given)))(term)

    monkeypatch.setattr(differential.Point, "value", value)


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    start = "v = np.array(xs); order = np.argsort(-v, kind='stable')"
    functions = [f"def f{i}(xs):\n    {start}\n    return {line}\n" for i, line in enumerate(LINES)]
    listing = f"def mechanism(i):\n    return [{', '.join(f'f{i}' for i in range(len(LINES)))}][i]\n"
    target = saved(tmp_path_factory.mktemp("numpy"), "\n".join([IMPORTS, HEADER, *functions, listing]))
    return [Program(target, mode) for mode in ("plain", "exact", "symbolic")]


@pytest.mark.slow
@pytest.mark.parametrize("number", range(len(LINES)), ids=[line[:50] for line in LINES])
def test_a_call_gives_what_the_real_one_does(programs, number):
    assert_programs_agree(*programs, lambda program: program.function(number), (0, 1, 3))


@pytest.mark.slow
def test_seeded_programs_agree_with_numpy(tmp_path):
    compared = [check(seed, tmp_path) for seed in range(25)]
    assert sum(compared) >= 20
