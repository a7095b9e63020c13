"""The table of models, and how a call goes through one, or to the real NumPy where there is none."""

import inspect
import re
from collections.abc import Callable, Container
from contextlib import suppress
from functools import cache
from typing import NamedTuple, TypeVar

import numpy as np

from verifier.frontend.execution import purity
from verifier.frontend.execution.models.guard import accepts
from verifier.frontend.execution.models.numpy import arrays
from verifier.frontend.execution.models.numpy.arrays import Array, Operand, to_real
from verifier.frontend.execution.models.numpy.rehearsal import Rehearsal, as_array, parts_of
from verifier.frontend.execution.numbers import LOGARITHM_ADVICE
from verifier.frontend.execution.session import current, note, refuse
from verifier.frontend.execution.values import force

Function = Callable[..., Operand]
Compute = TypeVar("Compute", bound=Function)

# By name, these arguments hold entries too. All others only steer the call, and must be decided.
_DATA = frozenset(
    """a arr x y b v object values weights initial where fill_value a_min a_max min max prepend append default
    constant_values nan posinf neginf q bins""".split()
)
# These only set the result's type or shape, so no model reads them.
_FOR_THE_REHEARSAL = frozenset({"dtype", "keepdims", "casting", "subok", "ndmin"})


class Model(NamedTuple):
    compute: Function  # it gets an Array for each argument that holds entries
    data: Container[int]  # the places of those arguments
    in_result_type: bool  # whether they are first converted to the type of the result
    wants_function: bool  # whether the real function comes first, and the arguments stay as they are


MODELS: dict[str, Model] = {}
# These take the real function and the arguments as they are, and rehearse by themselves.
RAW_MODELS: dict[str, Function] = {}


def models(
    names: str, data: Container[int] = (0,), *, in_result_type: bool = False, wants_function: bool = False
) -> Callable[[Compute], Compute]:
    """Marks the model of the functions and methods with these names."""

    def register(compute: Compute) -> Compute:
        MODELS.update(dict.fromkeys(names.split(), Model(compute, data, in_result_type, wants_function)))
        return compute

    return register


def raw_models(names: str) -> Callable[[Compute], Compute]:
    def register(model: Compute) -> Compute:
        RAW_MODELS.update(dict.fromkeys(names.split(), model))
        return model

    return register


def _arrays_in(x: Operand) -> list[np.ndarray]:
    return [part for part in parts_of(x) if isinstance(part, np.ndarray)]


def has_foreign(*operands: Operand) -> bool:
    """Whether there is a masked array, a matrix, a record or another library's array among them."""
    unusual = (
        type(x) not in (Array, np.ndarray) or not arrays.is_modelled(x.dtype) for x in _arrays_in(operands)
    )
    return any(unusual) or any(map(arrays.is_another_librarys, parts_of(operands)))


def call_model(model: Model, function: Function, /, *args: Operand, **kwargs: Operand) -> Operand:
    """Calls a model, which gives the values. The real function gives the errors and the result's type."""
    if has_foreign(*args, *kwargs.values()):
        return call_real(function, *args, **kwargs)
    args, kwargs = normalized(function, args, kwargs, {"out", *_FOR_THE_REHEARSAL})
    # Each call has rules of its own for where `out` or `dtype` makes it cut a float, or wrap around.
    if kwargs.get("out") is not None:
        return call_real(function, *args, **kwargs)
    given = [arrays.readable(x) if i in model.data else to_real(x) for i, x in enumerate(args)]
    named = {
        name: arrays.readable(x) if name in _DATA else to_real(x)
        for name, x in kwargs.items()
        if name != "out"
    }
    rehearsal = Rehearsal(function, given, named)
    read = {name: x for name, x in named.items() if name not in _FOR_THE_REHEARSAL}
    first = [function] if model.wants_function else []
    has_dtype = kwargs.get("dtype") is not None
    ignores_dtype = has_dtype and not (model.in_result_type or model.wants_function)
    is_known = accepts(model.compute, len(first) + len(given), tuple(read))
    if not is_known or has_foreign(rehearsal.results) or ignores_dtype and rehearsal.dtypes[0].kind != "f":
        return call_real(function, *args, **kwargs)
    of_objects = any(type(x) is Array and x.dtypes == arrays.OBJECT for x in given)

    def ready(x: Operand) -> Operand:
        if x is not None and model.in_result_type:
            return arrays.new_array(
                arrays.entries_of(x), arrays.OBJECT if of_objects and not has_dtype else rehearsal.dtypes
            )
        return x if x is None or model.wants_function else as_array(x)

    value = model.compute(
        *first,
        *(ready(x) if i in model.data else x for i, x in enumerate(given)),
        **{name: ready(x) if name in _DATA and name != "where" else x for name, x in read.items()},
    )
    if rehearsal.given_back is not None:
        return args[rehearsal.given_back]
    return rehearsal.as_result(value, of_objects=of_objects)


@cache
def _by_place(function: Function) -> list[inspect.Parameter]:
    with suppress(TypeError, ValueError):
        parameters = inspect.signature(function).parameters.values()
        return [x for x in parameters if x.kind in (x.POSITIONAL_ONLY, x.POSITIONAL_OR_KEYWORD)]
    return []


def normalized(
    function: Function, args: tuple[Operand, ...], kwargs: dict[str, Operand], by_name: Container[str]
) -> tuple[tuple[Operand, ...], dict[str, Operand]]:
    """The same call, with its required arguments by place, and all from the first in `by_name` by name."""
    parameters, named = _by_place(getattr(function, "__wrapped__", function)), dict(kwargs)
    for x in parameters[len(args) :]:
        if x.kind is x.POSITIONAL_ONLY or x.default is not x.empty or x.name not in named:
            break
        args += (named.pop(x.name),)
    cut = next((i for i, x in enumerate(parameters) if x.name in by_name), len(args))
    moved = {x.name: value for x, value in zip(parameters[cut:], args[cut:]) if x.kind != x.POSITIONAL_ONLY}
    if len(moved) < len(args[cut:]) or moved.keys() & named.keys():
        return args, named
    return args[:cut], moved | named


def overwrite(target: np.ndarray, value: Operand) -> None:
    """`target[...] = value`, for a value that is known to fit."""
    target = force(target)
    if current.explorer:
        current.explorer.touch(target)
    if type(target) is Array:
        if not target.flags.writeable:
            raise ValueError("assignment destination is read-only")
        dtypes = target.dtypes if type(value) is Array and value.dtypes == target.dtypes else None
        target.entries[...] = arrays.new_array(
            arrays.entries_of(value), dtypes or (target.known_dtype,)
        ).entries
    else:
        target[...] = constant_for(target, value)


def constant_for(target: np.ndarray, value: Operand) -> Operand:
    """What may be written to an array that is not an Array."""
    advice = "this array was made by other code, and can only hold constants. Copy it"
    constant = to_real(value, arrays.HOLDS_NO_BIDS if has_foreign(target) else advice)
    purity.check_call(np.array, [constant])  # an array of dates reads the clock for "today"
    return constant


def call_real(function: Function, /, *args: Operand, **kwargs: Operand) -> Operand:
    """Calls the real function on real arguments. It refuses a number with many possible values."""
    name = getattr(function, "__name__", type(function).__name__)
    is_logarithm = re.fullmatch(r"(log|exp)(2|10|1p|m1)?", name)
    advice = LOGARITHM_ADVICE if is_logarithm else "Try --search, which runs any code"
    problem = f"{name}() is not modelled with these arguments, on numbers that depend on the bids. {advice}"
    operands = [*args, *kwargs.values()]
    if has_foreign(operands) or (getattr(function, "__module__", None) or "").startswith("numpy.ma."):
        problem = arrays.HOLDS_NO_BIDS
    reals = [to_real(x, problem) for x in operands]
    purity.check_call(function, reals)
    pairs = [(x, copy, copy.copy()) for x, copy in zip(operands, reals) if isinstance(x, np.ndarray)]
    for x, copy, _ in pairs:
        if x is copy and current.explorer:
            current.explorer.touch(x)
    result = function(*reals[: len(args)], **dict(zip(kwargs, reals[len(args) :])))
    for x, copy, before in pairs:
        if x is not copy and copy.tobytes() != before.tobytes():
            overwrite(x, arrays.to_exact(copy))
        if result is copy:
            return x
    made = arrays.to_exact(result)
    for ours, theirs in zip(_arrays_in(made), _arrays_in(result)):
        # A write through a view would be lost, since this is a view of a copy.
        if any(x is not copy and np.may_share_memory(theirs, copy) for x, copy, _ in pairs):
            refuse(f"{name}() gives a view of an array, which is not modelled. Use slices and reshape")
        ours.flags.writeable = theirs.flags.writeable
    if any(isinstance(x, float) or getattr(x, "dtype", None) in ("f2", "f4", "f8") for x in parts_of(result)):
        note(f"{name}() was computed in floats, and its result read as the shortest decimal.")
    return made
