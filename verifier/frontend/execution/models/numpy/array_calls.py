"""The way in: what to call for a function, a method or an operator of NumPy or SciPy."""

import operator
from functools import partial

import numpy as np

from verifier.frontend.execution import foreign, policy, session
from verifier.frontend.execution.models import methods_of
from verifier.frontend.execution.models.guard import accepts
from verifier.frontend.execution.models.numpy import (  # noqa: F401  (they register models)
    arrays,
    assignment,
    calling,
    formulas,
    generators,
    indexing,
    making,
    operators,
    sorting,
    ufuncs,
)
from verifier.frontend.execution.models.numpy.arrays import Array, Operand, to_real
from verifier.frontend.execution.models.numpy.calling import Function, call_real
from verifier.frontend.execution.models.numpy.rehearsal import Rehearsal, as_array
from verifier.frontend.execution.models.numpy.scalars import Entry
from verifier.frontend.execution.session import Method, current, refuse
from verifier.frontend.numerics.number_types import rules_of

_REACH_OUTSIDE = frozenset(
    """load save savez savez_compressed loadtxt savetxt genfromtxt fromfile fromregex tofile dump memmap
    DataSource""".split()
)
_SCIPY_REACHES_OUTSIDE = ("scipy.io", "scipy.datasets")
_OF_SCIPY = frozenset({"linear_sum_assignment", "rankdata"})


def find(function: Operand) -> Function:
    """What to call in place of a function, a class or a bound method of NumPy or SciPy."""
    receiver, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    home = getattr(function, "__module__", None) or type(receiver).__module__
    if home.startswith("numpy.random"):
        return generators.find(function)
    if isinstance(function, np.ufunc) and function is not np.matmul:
        return partial(ufuncs.call, function, function)
    if isinstance(receiver, np.ufunc):
        return partial(ufuncs.method, receiver, name)
    if isinstance(function, np.vectorize):
        return partial(making.vectorized, function)
    if isinstance(function, type) and issubclass(function, np.integer | np.floating | np.bool_):
        return partial(making.number_of, function)
    if getattr(function, "__objclass__", None) is np.ndarray:
        return lambda array, *args, **kwargs: _method(array, name)(*args, **kwargs)
    if function in (np.errstate, np.vectorize, np.dtype) or isinstance(function, np.errstate):
        return partial(function)
    if getattr(np, name, None) is function or name in _OF_SCIPY:
        return _modelled(function, name)
    return partial(_unmodelled, function)


def _modelled(function: Function, name: str) -> Function:
    if name in calling.RAW_MODELS:
        return partial(_call_raw, calling.RAW_MODELS[name], function)
    return (
        partial(calling.call_model, calling.MODELS[name], function)
        if name in calling.MODELS
        else partial(_unmodelled, function)
    )


def _call_raw(model: Function, function: Function, /, *args: Operand, **kwargs: Operand) -> Operand:
    args, kwargs = calling.normalized(function, args, kwargs, ())
    is_covered = accepts(model, 1 + len(args), tuple(kwargs)) and not calling.has_foreign(*args)
    return (model if is_covered else call_real)(function, *args, **kwargs)


def _unmodelled(function: Function, /, *args: Operand, **kwargs: Operand) -> Operand:
    name, home = getattr(function, "__name__", ""), getattr(function, "__module__", None) or ""
    if function is np.seterr:
        return _set_errors(*args, **kwargs)
    if function is np.set_printoptions:
        with np.printoptions(*args, **kwargs):  # it raises on a bad option, and leaves no trace
            return None
    if current.draw is None:
        has_generator = any(map(foreign.is_generator, (*args, *kwargs.values())))
        return (foreign.run if has_generator else call_real)(function, *args, **kwargs)
    if name in _REACH_OUTSIDE or home.startswith(_SCIPY_REACHES_OUTSIDE):
        session.refuse_with(policy.outside(f"{name}()"))
    if function is np.nditer:
        refuse("nditer() is not modelled. Loop over the array, or over np.ndenumerate() of it")
    return (generators.from_scipy if name == "rvs" else call_real)(function, *args, **kwargs)


def _set_errors(*args: Operand, **kwargs: Operand) -> Operand:
    """`np.seterr`. It lasts beyond the run, so inside one it may only turn warnings on or off."""
    before = dict(np.geterr())
    with np.errstate():
        np.seterr(*args, **kwargs)
        changes = [{before[kind], after} for kind, after in np.geterr().items() if after != before[kind]]
    if current.draw is None:
        return np.seterr(*args, **kwargs)
    if any(change - {"ignore", "warn"} for change in changes):
        refuse("seterr() lasts from one auction to the next. Call it at import, or use `with np.errstate()`")
    return before


def _method(receiver: Operand, name: str) -> Function:
    def function(x: Operand, /, *args: Operand, **kwargs: Operand) -> Operand:
        return getattr(x, name)(*args, **kwargs)

    function.__name__ = name
    vars(function)["__wrapped__"] = getattr(np.ndarray, name, None)  # for the names of its arguments
    if name in ("sort", "partition") and not calling.has_foreign(receiver):
        return partial(sorting.in_place, name, function, receiver)
    if name == "resize":
        refuse("resize() in place is not modelled. Use numpy.resize")
    if name == "setflags":
        arrays.before_reshaping(receiver)
        return partial(function, receiver)
    if name in vars(Array) and type(receiver) is Array:
        return partial(function, receiver)
    if name == "is_integer":
        return lambda: as_array(receiver).entries.item() % 1 == 0
    if hasattr(operator, name) and name.startswith("__"):
        return partial(_operate, getattr(operator, name), receiver)
    return partial(_modelled(function, name), receiver)


@methods_of(np.ndarray | np.generic)
def _member(x: Operand, name: str) -> Function:
    if name == "operator":
        return _operate
    own: dict[str, Function] = {
        "__getitem__": indexing.get,
        "__setitem__": indexing.put,
        "dtype": lambda x: x.known_dtype if type(x) is Array else x.dtype,
        "flat": _flat,
        "to_real": to_real,
        "to_exact": arrays.to_exact,
    }
    return partial(own[name], x) if name in own else _method(x, name)


@methods_of(type(np.r_) | type(np.c_))
def _joiner_member(joiner: Operand, name: str) -> Function | None:
    return partial(making.side_by_side, joiner) if name == "__getitem__" else None


def _flat(x: Operand) -> Operand:
    if type(x) is Array and not x.flags.c_contiguous:
        refuse(".flat of a transposed or strided array is not modelled. Use ravel()")
    return _method(x, "ravel")()


@rules_of(np.generic, np.ndarray)
def _operate(operation: Function, *operands: Operand) -> Operand:
    return _attribute(*operands) if operation is getattr else operators.operate(operation, *operands)


def _attribute(x: Entry, name: str) -> Operand:
    """An attribute of a number that stands for one of NumPy's."""
    first, *others = Rehearsal(operator.attrgetter(name), [x], {}).results
    if callable(first):
        return Method(_method(x, name))
    if name in ("real", "T"):
        return x
    if any(other != first for other in others):
        session.merging_hides("the type of this number")
    is_of_its_class = name in ("dtype", "shape", "ndim", "size", "itemsize", "imag")
    return arrays.to_exact(first) if is_of_its_class else getattr(to_real(x), name)


def _as_text(show: Function, x: Array, *spec: str) -> str:
    return str(show(x.entries if arrays.is_symbolic(x) else to_real(x), *spec))


def _as_index(x: Array) -> int:
    Rehearsal(operator.index, [x], {})
    return operator.index(x.entries.item())


def _as_ufunc(_: Array, ufunc: np.ufunc, name: str, *args: Operand, **kwargs: Operand) -> Operand:
    return find(ufunc if name == "__call__" else getattr(ufunc, name))(*args, **kwargs)


# What CPython and NumPy call by themselves.
_SPECIAL_METHODS: dict[str, Function] = {
    "getitem": indexing.get,
    "setitem": indexing.put,
    "iter": indexing.each_row,
    "contains": lambda x, entry: _method(x == entry, "any")(),
    "index": _as_index,
    "repr": lambda x: _as_text(repr, x),
    "str": lambda x: _as_text(str, x),
    "format": lambda x, spec: _as_text(format, x, spec),
    "divmod": lambda x, other: (x // other, x % other),
    "rdivmod": lambda x, other: (other // x, other % x),
    "array_ufunc": _as_ufunc,
    "array_function": lambda _, function, types, args, kwargs: find(function)(*args, **kwargs),
}
for _name, _function in _SPECIAL_METHODS.items():
    arrays.define(_name, _function)
