"""Every modelled call against the real one, on ties, negative numbers and empty lists."""

import random

import pytest
from differential import assert_programs_agree, saved

from verifier.frontend.execution.models.randomness import _Source
from verifier.frontend.loading.program import Program

IMPORTS = """
import bisect, collections, copy, functools, heapq, itertools, json, math, operator, random, statistics
from decimal import ROUND_DOWN, ROUND_HALF_UP, Decimal
from fractions import Fraction
"""

# In these, `a` and `b` are numbers.
NUMBERS = """
a + b, a - b, a * b, -a, +a, abs(a), 1 - a
a / b
a // b, a % b
divmod(a, b), divmod(3, b)
a // 0.75, a % 0.75, a // -2, a % -2
a**2, a**0, a**3, pow(a, 2), math.pow(a, 2)
a**-1
2 ** (a > b), 2 ** -(a > b)
round(a), round(a / 2), round(a / 4, 1), round(a * 10, -1)
math.floor(a), math.ceil(a), math.trunc(a), int(a), int(a > b), float(a), float(a > b), bool(a)
a.is_integer(), math.fabs(a), math.isnan(a), math.isinf(a), math.isfinite(a)
math.sqrt(a)
abs(a) ** 0.5
math.isclose(a, b), math.isclose(a, b, abs_tol=0.5), math.isclose(a, b, rel_tol=0.25)
math.isclose(a, math.inf), a < math.inf, a > float("-inf"), a == math.nan, a != math.nan
a + math.inf, a * math.inf, a / math.inf, math.inf - a, min(a, math.inf), max(a, -math.inf)
math.inf / a
(a > 0) & (b > 0), (a > 0) | (b > 0), (a > 0) ^ (b > 0), (a > 0) + (b > 0), not a, a and b, a or b
a < b <= 1, a == b != 0, (a > b) is True, (a > b) is not False
1 << (a > b), ((a > b) + 2) >> 1, (a > b) << 2, ((a > b) + 1) & 2, ~((a > b) + 1)
Fraction(a) + Fraction(1, 3), Fraction("0.25") * Fraction(b), Fraction(str(a))
float(Decimal(str(a)) * Decimal("1.5")), float(Decimal(a) + 1)
[float(Decimal(a / 4).quantize(Decimal("0.1"), rounding=r)) for r in (None, ROUND_DOWN, ROUND_HALF_UP)]
isinstance(a, float), isinstance(a, int), isinstance(a, int | float), isinstance(a > b, bool)
type(a) is float, type(int(a)) is int, a.__class__ is float, isinstance(a, b.__class__)
isinstance(a if a > b else 0, int), type(max(a, 0)).__name__
callable(a if a > b else None), hasattr(a if a > b else None, "__len__")
operator.truediv(1, 4) * a, operator.neg(a), operator.lt(a, b), operator.is_(a, None)
math.copysign(a, b + 0.25), math.copysign(2, -math.inf), math.copysign(a, 0)
math.fabs(str(a))
pow(base=a, exp=2), pow(3, 2, mod=4), len([json.dumps(obj=a)])
round(1.5, a)
math.log(2) * a, math.exp(1) * a, math.copysign(1, -2) * a
str(a > b), f"{(a > b) + 1:03d}", "%s-%d" % ("x", a > b), "{}".format(None if a > b else "y")
len([f"{a if a > b else None:.2f}"])
len([f"{a:d}"])
len(["pays " + str(a) + 1])
len([("pays " + f"{a:.2f}".rjust(8)).upper(), f"{a > b}".lower() == "true" and 1 / 0])
len(["%.2f" % (a if a > 0 else "none")])
len([json.dumps({"bid": a}), f"{a:.2f}", "%.2f" % a, repr([a]), " ".join([str(a), str(b)])])
"ab" * (a > b), [a] * ((a > b) + 1), "xyz"[a > b], range(5)[(a > b) + 1]
"""

# In these, `xs` is a list of numbers, and `ids` has its indices.
CONTAINERS = """
sorted(xs), sorted(xs, reverse=True), sorted(xs, key=abs), sorted(xs, key=abs, reverse=True)
sorted(xs, reverse=0.5)
sorted(ids, key=xs.__getitem__), sorted(ids, key=lambda i: xs[i], reverse=True)
sorted(ids, key=lambda i: (-xs[i], -i)), sorted(ids, key=lambda i: (xs[i] > 0, "ba"[i % 2]))
sorted(zip(xs, ids), reverse=True), sorted(sorted(zip(xs, ids)), key=lambda p: (p[1] % 2, p))
sorted(ids, key=lambda i: xs[i] if xs[i] > 0 else -math.inf)
sorted(x if x else None for x in xs)
xs.sort(key=abs, reverse=True), xs
max(xs), min(xs), max(xs, key=abs), min(xs, key=abs)
max(ids, key=lambda i: xs[i]), min(ids, key=xs.__getitem__), max(zip(xs, ids)), min(zip(xs, ids))
max(xs, default=None), min((x for x in xs if x > 0), default=7), max(0, 1, *xs), min(1, 2, *xs, key=abs)
heapq.nlargest(2, ids, key=xs.__getitem__), heapq.nsmallest(2, xs), heapq.nlargest(-1, xs)
heapq.heapify(xs), xs, heapq.heappush(xs, 0.5), heapq.heappushpop(xs, 1), heapq.heappop(xs), xs
heapq.heapify(h := list(zip(xs, ids))), heapq.heapreplace(h, (1, 1)), heapq.heappop(h), h
heapq.heapify(xs), [heapq.heappop(xs) for _ in ids], xs
heapq.heapify(h := list(zip(xs, ids))), h[:1], len(h), heapq.heappop(h), heapq.heappop(h)
heapq.heapify(h := list(zip(xs, ids))), heapq.heappop(h), heapq.heappush(h, (0, 9)), heapq.heappop(h)
(h := []) or [heapq.heappush(h, (-x, i, {})) or h[0] for i, x in enumerate(xs)], heapq.heappop(h)
(h := []) or [heapq.heappush(h, (x, [i])) for i, x in enumerate(xs)], h[0][1].append(1), heapq.heappop(h)
heapq.heapify(xs), xs.index(xs[-1]), xs.reverse(), heapq.heappop(xs)
heapq.heapify(xs), xs.append(-9), heapq.heappop(xs), heapq.heappop(xs)
heapq.heapify(xs), (h := xs.copy()), heapq.heappop(h), h.clear(), xs[-1] + 1, xs.clear()
sorted(ids, key=sorted(ids, key=xs.__getitem__).__getitem__)
list(heapq.merge(sorted(xs), [0, 1]))
bisect.bisect_left(xs, 0.5), bisect.bisect(sorted(xs), 1), bisect.bisect_right(xs, 0, 1, key=abs)
[bisect.insort(h, (x, -i)) or h[:] for h in [[]] for i, x in enumerate(xs)]
bisect.insort_left(xs, 1, key=abs), xs, [bisect.bisect_left([0, 1, 2], x, hi=2) for x in xs]
sum(xs), sum(xs, 1), sum(x > 0 for x in xs), math.fsum(xs), math.prod(xs), sum([[x] for x in xs], [])
statistics.mean(xs), statistics.fmean(xs), statistics.median(xs)
statistics.fmean(xs, weights=xs[::-1]), statistics.fmean(xs, [1, 2, 1])
statistics.variance(xs), statistics.pvariance(xs), statistics.pstdev(xs[:2]), statistics.variance([1, 2])
all(xs), any(xs), all(x > 0 for x in xs), any([x > 1 for x in xs])
xs.index(max(xs)), xs.index(min(xs)), tuple(xs).index(xs[-1])
xs.index(1)
xs.index(1, 1)
[1, 2].index(xs[0])
[sorted(ids, key=xs.__getitem__).index(i) for i in ids]
[[j for j in order if j != i] for order in [sorted(ids, key=xs.__getitem__)] for i in [*ids, 7, *order]]
xs.count(1), 1 in xs, 0.5 not in tuple(xs), None in xs, [x in range(2) for x in xs]
xs[sum(x > 0 for x in xs)]
xs[-sum(x > 0 for x in xs)], xs[: sum(x > 0 for x in xs)]
xs.remove(max(xs)), xs.insert(xs.count(1), 9), xs.pop(xs.index(9)), xs
list(map(float, xs)), list(filter(None, xs)), list(reversed(xs)), list(enumerate(xs, 1))
list(itertools.accumulate(xs, max)), functools.reduce(operator.sub, xs, 0)
[(k, len(list(g))) for k, g in itertools.groupby(sorted(xs))]
len(set(xs)), sorted(set(xs) | {1}), 1 in set(xs), [x in {0.5, 2} for x in xs]
dict(zip(xs, ids)), {x: 1 for x in xs}.get(1), [{1: "one"}.get(x) for x in xs]
[(x, "one") in {1: "one"}.items() for x in xs]
[collections.ChainMap({1: "one"}).get(x) for x in xs], [x in collections.UserDict({2: 0}) for x in xs]
statistics.multimode([*xs, 1]), statistics.mode(x for x in [1, *xs])
collections.Counter(xs).most_common(1), collections.Counter(xs)[1]
{i: j for j, i in enumerate(sorted(ids, key=xs.__getitem__)[:2])}
[{i: j for j, i in enumerate(sorted(ids, key=xs.__getitem__)[:2])}[i] for i in ids]
[dict(zip(sorted(ids, key=xs.__getitem__), "ab")).get(i, "-") for i in ids]
{x > 0: i for i, x in enumerate(xs)}, {f"ad{int(x > 0)}": x for x in xs}, {(x > 0, 1): x for x in xs}
copy.deepcopy([sorted(xs)]), copy.copy(xs), collections.deque(xs, 2), operator.itemgetter(0)(xs)
[random.Random(1).random() * x for x in xs], random.Random(2).sample(xs, len(xs))
"""

CASES = [
    *(("a, b = xs", line, (2,)) for line in NUMBERS.strip().splitlines()),
    *(("ids = range(len(xs))", line, (0, 1, 3)) for line in CONTAINERS.strip().splitlines()),
]


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    functions = [
        f"def f{i}(xs):\n    {setup}\n    return {line}\n" for i, (setup, line, _) in enumerate(CASES)
    ]
    listing = f"def mechanism(i):\n    return [{', '.join(f'f{i}' for i in range(len(CASES)))}][i]\n"
    target = saved(tmp_path_factory.mktemp("models"), "\n".join([IMPORTS, *functions, listing]))
    return [Program(target, mode) for mode in ("plain", "exact", "symbolic")]


@pytest.mark.parametrize("number", range(len(CASES)), ids=[line[:50] for _, line, _ in CASES])
def test_a_call_gives_what_the_real_one_does(programs, number):
    assert_programs_agree(*programs, lambda program: program.function(number), CASES[number][2])


def test_the_states_of_a_generator_share_their_words():
    """A run keeps one for each draw, so a large auction would otherwise fill the memory."""
    source = _Source(random.Random(1))
    source.step()
    first, expected = source.state(), source.engine.random()
    assert source.state() != first and source.state()[1] is first[1]
    source.restore(first)
    assert source.engine.random() == expected
