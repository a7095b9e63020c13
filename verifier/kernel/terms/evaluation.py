"""What each operator means: the exact value of a term on one input."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, TypeAlias

from verifier.kernel.arithmetic import Surd, rational, roots
from verifier.kernel.arithmetic.rounding import round_down
from verifier.kernel.terms.graph import Term
from verifier.kernel.terms.operators import VARIABLES, Op, for_every_operator

# An int, a Fraction or a Surd; a bool for a condition; a list for a sequence. The term's operator says which.
Value: TypeAlias = Any


def plain(x: object) -> Value:
    """A finite number in its quickest exact type. A float is read as its shortest decimal."""
    if type(x) is int or isinstance(x, Surd):
        return x
    fraction = rational(x)
    return fraction.numerator if fraction.denominator == 1 else fraction


def _unknown(var: Term, _: list[Value]) -> Value:
    raise ValueError(f"no value for {var}")


def _sum(term: Term, parts: list[Value]) -> Value:
    # Arithmetic on a Fraction is slow, even with 0 or 1.
    pairs = zip(term.data, parts, strict=True)
    scaled = [x if weight == 1 else -x if weight == -1 else weight * x for weight, x in pairs]
    return sum(scaled[1:], scaled[0])


def _in_range(index: Value, count: int) -> int:
    return int(index) if 0 <= index < count else 0


# Where an operator is undefined, only a branch that is never taken can read it, so any value will do.
MEANINGS: dict[Op, Callable[[Term, list[Value]], Value]] = for_every_operator(
    {
        (Op.CONST, Op.BOOL): lambda term, _: term.data,
        VARIABLES: _unknown,
        Op.SUM: _sum,
        Op.PRODUCT: lambda _, xs: math.prod(xs[1:], start=xs[0]),
        Op.INVERSE: lambda _, xs: Fraction(1) / xs[0] if xs[0] != 0 else 0,
        Op.FLOOR: lambda _, xs: math.floor(xs[0]),
        Op.SQRT: lambda _, xs: plain(roots.sqrt(max(xs[0], 0))),
        Op.GRID: lambda _, xs: round_down(*xs) if xs[0] > 0 and xs[1] > 1 else 0,
        Op.ITE: lambda _, xs: xs[1] if xs[0] else xs[2],
        Op.NTH: lambda term, xs: xs[0][term.data],
        Op.SKIP: lambda _, xs: xs[0] + (xs[0] >= xs[1]),
        Op.PICK: lambda _, xs: xs[1][_in_range(xs[0], len(xs[1]))],
        Op.LE: lambda term, xs: xs[0] <= term.data,
        Op.LT: lambda term, xs: xs[0] < term.data,
        Op.EQ: lambda term, xs: xs[0] == term.data,
        Op.NOT: lambda _, xs: not xs[0],
        Op.AND: lambda _, xs: all(xs),
        Op.LIST: lambda _, xs: xs,
        Op.SORT: lambda _, keys: sorted(range(len(keys[0])), key=list(zip(*keys, strict=True)).__getitem__),
    }
)


class Evaluator:
    """The values of terms on one input. It remembers them, and visits no branch or entry that is not chosen.

    `given` has a number or a truth value for each variable that is read. It may fix other terms too.
    """

    def __init__(self, given: Mapping[Term, object]) -> None:
        self.values = {term: bool(x) if term.boolean else plain(x) for term, x in given.items()}

    def __call__(self, root: Term) -> Value:
        values, stack = self.values, [root]
        ite, pick = Op.ITE, Op.PICK
        while stack:
            term = stack[-1]
            op, args = term.op, term.args
            if term in values:
                stack.pop()
            elif op is ite or op is pick:
                if args[0] not in values:
                    stack.append(args[0])
                    continue
                if op is ite:
                    chosen = args[1] if values[args[0]] else args[2]
                else:
                    chosen = args[1].args[_in_range(values[args[0]], len(args[1].args))]
                if chosen in values:
                    values[stack.pop()] = values[chosen]
                else:
                    stack.append(chosen)
            elif missing := [arg for arg in args if arg not in values]:
                stack += missing
            else:
                values[stack.pop()] = MEANINGS[op](term, [values[arg] for arg in args])
        return values[root]


def value_of(term: Term) -> Value:
    """The value of a term without variables."""
    return Evaluator({})(term) if term.args or term.free else term.data
