"""The entries of arrays. Inside an array they are Python's numbers, and they leave it as NumPy's."""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from verifier.frontend.execution import numbers, session, unknowns
from verifier.frontend.execution.numbers import Sym, kind_of, retyped, wrap
from verifier.frontend.execution.session import Origin, current, note, refuse
from verifier.frontend.execution.values import Choice, choose, either, force
from verifier.frontend.numerics.exact import Exact
from verifier.frontend.numerics.number_types import BOOL, FLOAT, INT, Kind, StandIn, actual, only, types_of
from verifier.kernel import terms

# A number, an infinity, a NaN, or a Choice among those. In an array of objects it is whatever the user put.
Entry: TypeAlias = Any
# One dtype, or int64 and float64 where merged paths have made the array from ints or from floats.
Dtypes: TypeAlias = tuple[np.dtype, ...]
_FITS_64_BITS = (
    "NumPy's whole numbers are taken not to overflow 64 bits. "
    "They do not while inputs, and their sums, products and ratios, are at most 1e12."
)
_LEFT_UNSET = Origin(
    "an entry that NumPy left unset", "Start from np.zeros or np.full, and pass that as `out` with `where`"
)


class _Unset(float):
    """An entry that nothing has written yet, as in `np.empty`."""


UNSET = _Unset("nan")


def is_irregular(x: object) -> bool:
    return isinstance(x, float | np.floating) and not math.isfinite(x)


def is_number(x: object) -> bool:
    return (
        all(map(is_number, x.alternatives)) if type(x) is Choice else bool(kind_of(x)) or isinstance(x, float)
    )


def for_each_option(function: Callable[..., Entry], *operands: Entry) -> Entry:
    """`function(*operands)`. A choice stays open, unless an option raises: that may not be the chosen one."""
    place = next((i for i, x in enumerate(operands) if type(x) is Choice), None)
    if place is None:
        return function(*operands)

    def with_option(option: Entry) -> Entry:
        return for_each_option(function, *operands[:place], option, *operands[place + 1 :])

    try:
        return choose(operands[place].selector, list(map(with_option, operands[place].alternatives)))
    except (ArithmeticError, ValueError, Warning):
        return with_option(force(operands[place]))


def to_python(x: Entry) -> Entry:
    """A number of NumPy's as the one of Python's that `item()` gives. Anything else stays as it is."""
    if isinstance(x, np.floating):
        return Exact(Fraction(str(x) if x.itemsize > 2 else float(x))) if np.isfinite(x) else float(x)
    if isinstance(x, np.generic):
        return x.item()
    if type(x) is float:
        return to_python(np.float64(x))
    if isinstance(x, StandIn):
        types = frozenset(type(cls(1).item()) if issubclass(cls, np.generic) else cls for cls in x.types)
        return x if types == x.types else retyped(x, types)
    return for_each_option(to_python, x) if type(x) is Choice and is_number(x) else x


def may_be_unset(x: Entry) -> bool:
    return x is UNSET or type(x) is Choice and any(option is UNSET for option in x.alternatives)


def as_read(x: Entry, dtypes: Dtypes) -> Entry:
    """An entry that is still unset when it is read is an unknown value, which must not reach the outcome."""
    if not may_be_unset(x):
        return x
    if x is not UNSET and not numbers.is_so(wrap(x.condition_that(lambda option: option is UNSET), BOOL)):
        written = next(option for option in x.alternatives if option is not UNSET)
        return choose(x.selector, [written if option is UNSET else option for option in x.alternatives])
    kind = dtypes[-1].kind
    if not current.explorer:
        current.accidents += [_LEFT_UNSET] if current.draw is None else []
        return math.nan if kind == "f" else dtypes[-1].type(0).item()
    number = unknowns.number({"f": FLOAT, "b": BOOL}.get(kind, INT), _LEFT_UNSET)
    return either(unknowns.number(BOOL, _LEFT_UNSET).term, number, math.nan) if kind == "f" else number


def to_numpy(x: Entry, dtypes: Dtypes) -> Entry:
    """The scalar of NumPy's that reading this entry gives."""
    if dtypes[0].kind == "O":
        return x
    x = as_read(x, dtypes)
    if type(x) is Choice:
        return for_each_option(lambda option: to_numpy(option, dtypes), x)
    return retyped(x, frozenset(dtype.type for dtype in dtypes)) if kind_of(x) else dtypes[-1].type(x)


def concrete(x: Entry, otherwise: str) -> object:
    """What the real program has in place of a number on this path."""
    x = force(x)
    if type(x) is Sym:
        # Whether an index is Python's or NumPy's changes nothing, and merged paths often disagree on it.
        x = (retyped(x, INT) if x.kind is Kind.INT and len(x.types) > 1 else x).concrete(otherwise)
    return actual(x)


def cast(x: Entry, dtypes: Dtypes, *, checked: bool = False) -> Entry:
    """What an array of this type holds for x. A lone number is `checked`, and raises if it does not fit."""
    dtype = dtypes[-1]
    if dtype.kind == "O" or x is UNSET:
        return x
    if type(x) is Choice:
        if dtype.kind in "iu" and is_number(x) and not may_be_unset(x):
            return cast(force(x), dtypes, checked=checked)
        return for_each_option(lambda option: cast(option, dtypes, checked=checked), x)
    if isinstance(x, np.floating) or type(x) is float:
        x = to_python(x)
    if len(dtypes) > 1:
        if kind_of(x) in (Kind.REAL, None):
            session.merging_hides("the dtype of this array")
        return retyped(x, INT | FLOAT)
    if dtype.kind == "U" or not kind_of(x):
        return _by_numpy(x, dtype, checked)
    if dtype.kind == "b":
        return wrap(numbers.condition_of(x), BOOL)
    if dtype.kind == "f":
        return _as_float(x, dtype)
    return _as_whole(x, dtype, checked)


def _by_numpy(x: Entry, dtype: np.dtype, checked: bool) -> Entry:
    if is_irregular(x) and dtype.kind in "iu" and not checked:
        refuse(f"NumPy does not say which {dtype} an infinity or a NaN becomes. Mask it first")
    holder = np.empty((), dtype)
    holder[()] = concrete(x, "the text of a number that depends on the bids cannot be stored in an array")
    return to_python(holder[()])


def _as_float(x: Entry, dtype: np.dtype) -> Entry:
    if dtype == np.float16:
        advice = "float16 keeps only three digits, which is not modelled. Use float32 or float64"
        return to_python(np.array(concrete(x, advice), dtype)[()])
    if dtype == np.float32:
        note("float32 is taken as exact, like any float, though it keeps only seven digits.")
    return x if types_of(x) == FLOAT else retyped(x, FLOAT)


def _as_whole(x: Entry, dtype: np.dtype, checked: bool) -> Entry:
    was_whole = kind_of(x) in numbers.WHOLE
    x = (x if types_of(x) == INT else retyped(x, INT)) if was_whole else math.trunc(to_python(x))
    bits = 8 * dtype.itemsize
    low = -(2 ** (bits - 1)) if dtype.kind == "i" else 0
    values = terms.possible_values(x.term) if type(x) is Sym else {x}
    if values is not None and low <= min(values) and max(values) < low + 2**bits:
        return x
    is_outside = (x < low) | (x >= low + 2**bits)
    if values is None and bits == 64 and not numbers.outgrows(x, 2**63, 10**12, _FITS_64_BITS):
        is_outside = low == 0 and x < 0
    if not numbers.is_so(is_outside):
        return x
    if checked:
        raise OverflowError(f"Python integer out of bounds for {dtype}")
    if not was_whole:
        refuse(
            f"NumPy does not say which {dtype} a float becomes that does not fit. "
            "Use dtype=int, or bound the bids with --max-value"
        )
    return (x - low) % 2**bits + low


def sign_of(x: Entry) -> Entry:
    """A constant with the sign of x, where nothing else about it can matter."""
    if type(x) is not Sym:
        return x
    return retyped(1 if x > 0 else -1 if x < 0 else 0, only(float if x.kind is Kind.REAL else int))


def bool_to_int(x: Entry) -> Entry:
    """With 0 or 1 for a truth value."""
    return wrap(numbers.term_of(x), INT) if kind_of(x) is Kind.BOOL else x
