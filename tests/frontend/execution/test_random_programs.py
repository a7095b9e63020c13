"""Generated programs give on symbolic numbers what they give in CPython, with merging on and off.

Set RANDOM_PROGRAMS to a count for a longer run on fresh seeds.
"""

import os
import re

import pytest
from differential import assert_agrees, saved
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

OPENING = """
from dataclasses import dataclass

@dataclass
class Box:
    value: float
    items: list

def mechanism(xs):
    a, b, i, j = xs[0], 1, 0, 2
    p = q = [xs[1], 0.5]
    box, other = Box(0, xs), Box(xs[2], [2])
    rank = sorted(range(3), key=xs.__getitem__)
    table, seen, maybe = {}, set(), None

    def bump(x):
        nonlocal b
        if x > b:
            b = x
            return True
        p[0] -= 1

    def body():
        nonlocal a, b, i, j, p, q, box, other, maybe
"""
CLOSING = """
    try:
        result = body()
    except (ArithmeticError, LookupError, ValueError, TypeError, NameError) as error:
        result = "name" if isinstance(error, NameError) else type(error).__name__
    return result, a, b, i, j, p, q, p is q, xs, box.value, box.items, other.value, table, sorted(seen), maybe
"""

# A capital letter stands for a number, a condition, an index, a list, or a block of statements.
GRAMMAR = {
    "N": "a; b; xs[0]; xs[1]; xs[2]; 0; 0.5; 2; box.value | xs[I]; L[I]; (N + N); (N - N); (N * 2); abs(N); "
    "min(N, N); max(L); sum(L); (N if C else N); (N or N); (N // 1); (1 // N); len(L); table.get(I, N); "
    "table[I]; (maybe or 0); sum(table.values()); L.count(N); round(N); max(L, key=abs, default=0)",
    "C": "a > b; xs[0] < xs[1]; xs[2] >= 0.5; xs[1] == xs[2]; maybe is None; i == j | N < N; N <= N; N == N; "
    "(C and C); (C or C); (not C); N in L; I in table; I in seen; p is q; bump(N); N < N <= N; "
    "any(y > N for y in L); (N, I) < (N, I); L == L",
    "I": "i; j; 0; 1; -1 | xs.index(max(xs)); (I if C else I); sorted(range(3), key=lambda k: -xs[k])[I]; "
    "min(range(3), key=lambda k: (xs[k], -k)); sum(y > 0 for y in L); L.index(N)",
    "L": "p; q; xs; box.items; other.items | sorted(L); sorted(L, key=abs, reverse=True); [N, N]; L[1:]; "
    "L[:I]; (L if C else L); [y for y in L if y > N]; (L + L); list(table.values()); [y + N for y in L]; "
    "[k for k in rank if k != i]",
    "S": "a = N; b += N; i = I; j = I; p = L; q = L; p, q = q, p; p[I] = N; xs[I] -= N; q.append(N); "
    "q.pop(); p.sort(); xs.sort(key=abs); p.reverse(); box.value = N; other.items = L; "
    "box, other = other, box; late = N; a = late; "
    "box = Box(N, L); box = max([box, other], key=lambda o: o.value); table[I] = N; table.pop(I, None); "
    "seen.add(I); maybe = N; maybe = None; bump(N); del q[I]; p += [N] | "
    "if C:B; if C:B\nelse:B; if C:B\nelif C:B; if C: return N; if C: raise ValueError(f'{a}'); "
    "for x in list(L):\n    a += x\n    if C: break\n    if C: continueB\nelse:B; "
    "for j in range(2):B; for i, a in list(table.items()):B; "
    "try:B\nexcept (LookupError, ValueError):B; try:B\nfinally:B",
}


@st.composite
def expansions(draw, symbol, depth):
    if symbol == "B":
        lines = "\n".join(draw(st.lists(expansions("S", depth), min_size=1, max_size=2)))
        return f"\n{lines}".replace("\n", "\n    ")
    simple, nested = (part.split("; ") for part in GRAMMAR[symbol].split(" | "))
    rule = draw(st.sampled_from(nested if depth > 0 and draw(st.booleans()) else simple))
    return re.sub(r"\b[NCIL]\b|B\b", lambda found: draw(expansions(found[0], depth - 1)), rule)


COUNT = int(os.environ.get("RANDOM_PROGRAMS", 0))


@pytest.mark.slow
@settings(
    max_examples=COUNT or 20,
    derandomize=not COUNT,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
@given(st.lists(expansions("S", 3), min_size=3, max_size=6))
def test_a_random_program_gives_what_cpython_does(tmp_path_factory, statements):
    body = "\n".join(["if False: late = 0", *statements]).replace("\n", "\n        ")
    target = saved(tmp_path_factory.mktemp("program"), f"{OPENING}        {body}\n{CLOSING}")
    assert_agrees(target.path, "mechanism")
