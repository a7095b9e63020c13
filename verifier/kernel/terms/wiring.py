"""The two tables that point upwards, to functions which are themselves built on terms and on walks."""

from collections.abc import Callable

from verifier.kernel.terms import selection, walk
from verifier.kernel.terms.comparisons import compare
from verifier.kernel.terms.graph import ZERO, Term, node
from verifier.kernel.terms.logic import all_of, any_of, ite, negate
from verifier.kernel.terms.operators import COMPARISONS, VARIABLES, Op, for_every_operator
from verifier.kernel.terms.polynomials import (
    add,
    floor,
    grid,
    inverse,
    multiply,
    number,
    product,
    sqrt,
    weighted,
)

_NOTATION: dict[str, Callable[..., Term]] = {
    "__add__": lambda a, b: add(a, number(b), 1),
    "__radd__": lambda a, b: add(a, number(b), 1),
    "__sub__": lambda a, b: add(a, number(b), -1),
    "__rsub__": lambda a, b: add(number(b), a, -1),
    "__neg__": lambda a: add(ZERO, a, -1),
    "__mul__": lambda a, b: multiply(a, number(b)),
    "__rmul__": lambda a, b: multiply(a, number(b)),
    "__truediv__": lambda a, b: multiply(a, inverse(number(b))),
    "__rtruediv__": lambda a, b: multiply(number(b), inverse(a)),
    "__pow__": lambda a, exponent: product([a if exponent > 0 else inverse(a)] * abs(exponent)),
    "__le__": lambda a, b: compare(Op.LE, add(a, number(b), -1)),
    "__lt__": lambda a, b: compare(Op.LT, add(a, number(b), -1)),
    "__ge__": lambda a, b: negate(compare(Op.LT, add(a, number(b), -1))),
    "__gt__": lambda a, b: negate(compare(Op.LE, add(a, number(b), -1))),
    "__invert__": negate,
    "__and__": lambda a, b: all_of([a, b]),
    "__or__": lambda a, b: any_of([a, b]),
}

_BUILDERS: dict[Op, walk.Builder] = for_every_operator(
    {
        (Op.CONST, Op.BOOL, *VARIABLES): lambda term, _: term,
        Op.SUM: lambda term, args: weighted(zip(args, term.data)),
        Op.PRODUCT: lambda _, args: product(args),
        Op.INVERSE: lambda _, args: inverse(*args),
        Op.FLOOR: lambda _, args: floor(*args),
        Op.SQRT: lambda _, args: sqrt(*args),
        Op.GRID: lambda _, args: grid(*args),
        Op.ITE: lambda _, args: ite(*args),
        Op.NTH: lambda term, args: selection.places(args[0])[term.data],
        Op.SKIP: lambda _, args: selection.skip(*args),
        Op.PICK: lambda _, args: selection.pick(*args),
        COMPARISONS: lambda term, args: compare(term.op, args[0], term.data),
        Op.NOT: lambda _, args: negate(*args),
        Op.AND: lambda _, args: all_of(args),
        (Op.LIST, Op.SORT): lambda term, args: node(term.op, tuple(args)),
    }
)


def connect() -> None:
    for name, function in _NOTATION.items():
        setattr(Term, name, function)
    walk.BUILDERS.update(_BUILDERS)
