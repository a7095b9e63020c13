"""Gives terms Python's operators, and walks their constructors. Importing those there would be a cycle."""

from collections.abc import Callable

from verifier.kernel.terms import polynomials, selection, walk
from verifier.kernel.terms.comparisons import compare
from verifier.kernel.terms.graph import ZERO, Term, node, truth, variable
from verifier.kernel.terms.logic import all_of, any_of, ite, negate
from verifier.kernel.terms.operators import Op, for_every_operator
from verifier.kernel.terms.polynomials import add, inverse, multiply, number, product, weighted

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
        Op.CONST: lambda _, data: number(data),
        Op.BOOL: lambda _, data: truth(data),
        Op.VAR: lambda _, name: variable(name),
        Op.FLAG: lambda _, name: variable(name, boolean=True),
        Op.SUM: lambda args, weights: weighted(zip(args, weights, strict=True)),
        Op.PRODUCT: lambda args, _: product(args),
        Op.INVERSE: lambda args, _: inverse(*args),
        Op.FLOOR: lambda args, _: polynomials.floor(*args),
        Op.SQRT: lambda args, _: polynomials.sqrt(*args),
        Op.GRID: lambda args, _: polynomials.grid(*args),
        Op.ITE: lambda args, _: ite(*args),
        Op.NTH: lambda args, rank: selection.nth(args[0], rank),
        Op.SKIP: lambda args, _: selection.skip(*args),
        Op.PICK: lambda args, _: selection.pick(*args),
        Op.LE: lambda args, bound: compare(Op.LE, args[0], bound),
        Op.LT: lambda args, bound: compare(Op.LT, args[0], bound),
        Op.EQ: lambda args, bound: compare(Op.EQ, args[0], bound),
        Op.NOT: lambda args, _: negate(*args),
        Op.AND: lambda args, _: all_of(args),
        Op.LIST: lambda args, _: selection.column(args),
        Op.SORT: lambda args, _: node(Op.SORT, tuple(args)),
    }
)


def connect() -> None:
    """Fills in both tables. It runs once, when the package is imported."""
    for name, function in _NOTATION.items():
        setattr(Term, name, function)
    walk.BUILDERS.update(_BUILDERS)
