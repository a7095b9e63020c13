"""No model accepts a call that raises in CPython, and none raises where CPython does not."""

import itertools
import random

import pytest
from differential import assert_programs_agree, saved

from verifier.frontend.execution.session import Refusal
from verifier.frontend.loading.program import Program
from verifier.kernel.errors import Unsupported

PRELUDE = """
import bisect, heapq, json, math, operator, statistics, textwrap
from decimal import Decimal
from fractions import Fraction
"""
# Each function, with the names that are tried for its arguments: its own, and some that it lacks.
FUNCTIONS = {
    "float": "x",
    "int": "x base",
    "bool": "x",
    "round": "number ndigits",
    "pow": "base exp mod",
    "sum": "iterable start",
    "sorted": "key reverse",
    "max": "key default",
    "all": "iterable",
    "isinstance": "x classes",
    "hasattr": "x name",
    "callable": "x",
    "len": "x",
    "vars": "x",
    "type": "x",
    "Fraction": "numerator denominator",
    "Fraction.from_float": "x",
    "Decimal": "value context",
    "Decimal(a).quantize": "exp rounding",
    "Decimal(a).scaleb": "other places",
    "Decimal(a).max": "other",
    "Decimal(a).is_zero": "x",
    "Decimal(a).to_integral": "rounding",
    "list(xs).index": "x",
    "list(xs).count": "x",
    "list(xs).sort": "key reverse",
    "{1: a}.get": "default",
    "dict.get": "key",
    "'-'.join": "pieces",
    "math.sqrt": "x",
    "math.trunc": "x",
    "math.fabs": "x",
    "math.pow": "base",
    "math.fmod": "x",
    "math.isinf": "x",
    "math.isclose": "a b rel_tol",
    "math.fsum": "items",
    "operator.truediv": "a b",
    "operator.contains": "x",
    "statistics.mean": "data",
    "statistics.fmean": "data weights",
    "heapq.nlargest": "n key",
    "heapq.heappush": "heap",
    "bisect.bisect": "lo key",
}
ARGUMENTS = "a|a|int(b)|Decimal(b)|list(xs)|list(xs)|[a, None]|None|2|0|1.5|'1'|abs|float|{}".split("|")


def calls_of(function, count):
    """Seeded calls with up to three arguments, of which the last may go by name."""
    chooser = random.Random(function)
    for _ in range(count):
        arguments = chooser.choices(ARGUMENTS, k=chooser.choice([1, 1, 2, 2, 3]))
        if chooser.random() < 0.4:
            arguments[-1] = f"{chooser.choice(FUNCTIONS[function].split())}={arguments[-1]}"
        yield f"{function}({', '.join(arguments)})"


def differences(folder, lines):
    """The lines that raise in CPython or in the engine, but not in both. A refusal is no difference."""
    body = "    a, b = xs\n    try:\n        {}\n    except Exception:\n        return 'raises'\n"
    functions = [f"def f{i}(xs):\n{body.format(line)}" for i, line in enumerate(lines)]
    target = saved(
        folder,
        "\n".join(
            [
                PRELUDE,
                *functions,
                "def mechanism(i): return ALL[i]",
                f"ALL = [{', '.join(f'f{i}' for i in range(len(lines)))}]",
            ]
        ),
    )
    programs = [Program(target, mode) for mode in ("plain", "exact", "symbolic")]
    found = []
    for i, line in enumerate(lines):
        try:
            assert_programs_agree(*programs, lambda program, i=i: program.function(i), [2])
        except (Unsupported, Refusal):
            continue
        except AssertionError as difference:
            found.append(f"{line}: {difference}")
    return found


@pytest.mark.slow
def test_seeded_calls_raise_where_the_real_ones_do(tmp_path):
    assert not differences(tmp_path, list(itertools.chain(*(calls_of(name, 6) for name in FUNCTIONS))))


def test_calls_that_a_model_could_take_for_harmless(tmp_path):
    lines = """
    float(x=a)
    math.sqrt(x=abs(a))
    math.isclose(a, b, rel_tol="0")
    math.fsum([a, math.inf, -math.inf])
    math.pow(10, 400)
    float(10**400)
    1.5**5000
    list(xs).index(a, None)
    list.index(tuple(xs), a)
    heapq.nlargest(-1.5, xs)
    bisect.bisect(xs, a, key=0)
    max(a, b, default=0)
    max(xs, key=None if a > b else abs)
    round(a, None if a > b else 1)
    float(None if a > b else a)
    Decimal(a).scaleb(places=2)
    Decimal(a).is_zero(1)
    statistics.mean([Decimal(a), b])
    assert not hasattr(a, "mro")
    a.kind
    a.term
    """
    assert not differences(tmp_path, [line.strip() for line in lines.strip().splitlines()])
