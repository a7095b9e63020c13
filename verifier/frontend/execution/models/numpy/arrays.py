"""An array of exact entries, and the way between it and a real one."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from verifier.frontend.execution import session
from verifier.frontend.execution.models.numpy import scalars
from verifier.frontend.execution.models.numpy.scalars import Dtypes, Entry, to_python
from verifier.frontend.execution.numbers import Sym
from verifier.frontend.execution.values import Choice, Lazy, force, is_rewritten, options_of, unpacked
from verifier.frontend.numerics.number_types import StandIn, types_of

Operand: TypeAlias = Any  # whatever users' code hands to NumPy, or gets back
Entries: TypeAlias = NDArray[np.object_]
OBJECT = (np.dtype(object),)
NEEDS_A_CONSTANT = "this argument of NumPy's is modelled only where it has few possible values. Try --search"
HOLDS_NO_BIDS = (
    "masked arrays, records and arrays of other kinds are not modelled where they hold bids. "
    "Use np.where, or a plain array for each field"
)


class Array(np.ndarray):
    """An array of objects that stands for one of `dtypes`. Its special methods are set by `define`."""

    stands_in_for = np.ndarray
    dtypes: Dtypes

    def __array_finalize__(self, source: object) -> None:
        self.dtypes = getattr(source, "dtypes", OBJECT)

    def __setattr__(self, name: str, value: object) -> None:
        if name in ("dtype", "flat", "real", "imag", "strides"):
            session.refuse(f"assigning to .{name} is not modelled. Use astype(), or assign to [...]")
        if name == "shape":
            before_reshaping(self)
        super().__setattr__(name, to_real(value) if name == "shape" else value)

    @property
    def known_dtype(self) -> np.dtype:
        if len(self.dtypes) > 1:
            session.merging_hides("the dtype of this array")
        return self.dtypes[0]

    @property
    def entries(self) -> Entries:
        """A view that NumPy treats as any array of objects."""
        return np.ndarray.view(self, np.ndarray)

    @property
    def itemsize(self) -> int:
        return self.known_dtype.itemsize

    @property
    def nbytes(self) -> int:
        return self.itemsize * self.size


def define(name: str, function: Callable[..., Operand]) -> None:
    """Gives Array a special method. It is found by its name where code passes it on, as the key of a sort."""

    def method(*args: Operand, **kwargs: Operand) -> Operand:
        return function(*args, **kwargs)

    method.__name__ = f"__{name}__"
    setattr(Array, method.__name__, method)


def before_reshaping(x: np.ndarray) -> None:
    """Call it before an array's shape or flags change. No scope can undo that, so merging stops."""
    if session.current.explorer:
        if session.current.lasting and session.current.lasting.holds(x):
            session.refuse_state("")
        session.current.explorer.stop_merging()


def object_array(items: Iterable[Entry], shape: Sequence[int] = (-1,)) -> Entries:
    return np.fromiter(items, object).reshape(shape)


def entrywise(function: Callable[..., Entry], *operands: Entries) -> Entries:
    columns = np.broadcast_arrays(*operands)
    rows = zip(*(column.ravel().tolist() for column in columns))
    return object_array([function(*row) for row in rows], columns[0].shape)


def _owning(entries: Entries, dtypes: Dtypes, layout: np.ndarray) -> Array:
    """A new array, laid out in memory as `layout` is. That decides whether `reshape` gives a view."""
    array = Array(entries.shape, object, strides=np.empty_like(layout, object, shape=entries.shape).strides)
    array.dtypes, array.entries[...] = dtypes, entries
    return array


def new_array(
    entries: Entries, dtypes: Dtypes, *, checked: bool = False, layout: np.ndarray | None = None
) -> Array:
    """A new array, with the entries converted to this type."""
    converted = entrywise(lambda x: scalars.cast(x, dtypes, checked=checked), entries)
    return _owning(converted, dtypes, entries if layout is None else layout)


def is_a_view(entries: Entries) -> bool:
    """Whether these entries are those of some Array."""
    base = entries.base
    while isinstance(base, np.ndarray) and type(base) is not Array:
        base = base.base
    return type(base) is Array


def view_of(entries: Entries, dtypes: Dtypes) -> Array:
    """An array of entries that have this type already. A view stays one."""
    if not is_a_view(entries):
        return _owning(entries, dtypes, entries)
    array = entries.view(Array)
    array.dtypes = dtypes
    return array


def is_modelled(dtype: np.dtype) -> bool:
    return dtype.kind in "biufOU"


def is_another_librarys(x: object) -> bool:
    return not isinstance(x, np.ndarray | np.generic) and hasattr(type(x), "__array__")


def readable(x: Operand) -> Operand:
    """The operand with each array as an Array, and each choice decided unless it is among numbers."""
    if type(x) is np.ndarray:
        return to_exact(x)
    if type(x) is Array and any(map(scalars.may_be_unset, x.entries.flat)):
        read = entrywise(lambda entry: scalars.as_read(entry, x.dtypes), x.entries)
        if not x.flags.writeable:
            return view_of(read, x.dtypes)
        if session.current.explorer:
            session.current.explorer.touch(x)
        x.entries[...] = read
    if isinstance(x, Lazy) and not scalars.is_number(x):
        x = unpacked(x) or force(x)
        return x if isinstance(x, Lazy) else readable(x)
    if isinstance(x, Sequence) and not isinstance(x, str | bytes | range):
        return (tuple if isinstance(x, tuple) else list)(map(readable, x))
    return x


def writable(x: Operand) -> Operand:
    """As `readable`, for a call that takes only an array's shape and type, or writes to it."""
    return x if type(x) is Array else readable(x)


def entries_of(x: Operand) -> Entries:
    """The entries of the array that NumPy would make from x."""
    x = readable(np.asarray(x) if is_another_librarys(x) else x)
    if type(x) is Array:
        return x.entries
    if isinstance(x, Sequence) and not isinstance(x, str | bytes):
        rows = [entries_of(row) for row in x]
        if len({row.shape for row in rows}) > 1:
            return object_array(x)  # only an array of objects can be ragged
        return np.stack(rows) if any(row.ndim for row in rows) else object_array(row[()] for row in rows)
    return object_array([to_python(x)], ())


def stored(x: Operand, dtypes: Dtypes) -> Entries:
    """What an array of this type holds once x is assigned to it."""
    x = readable(x)
    if type(x) is Array or dtypes[0].kind not in "iu":
        return new_array(entries_of(x), dtypes).entries
    if isinstance(x, Sequence) and not isinstance(x, str | bytes) and len(x):
        return np.stack([stored(row, dtypes) for row in x])
    # NumPy checks that a lone number fits, unless it is one of its own and the array is unsigned.
    are_numpys = {issubclass(cls, np.generic) for option in options_of(x) for cls in types_of(option)}
    if dtypes[0].kind == "u" and len(are_numpys) > 1:
        session.merging_hides("the type of this number")
    return new_array(entries_of(x), dtypes, checked=dtypes[0].kind != "u" or not all(are_numpys)).entries


def as_given(x: Operand, *dtypes: np.dtype, layout: np.ndarray | None = None) -> Array:
    """`np.array(x, dtype)`. Unlike an assignment, it casts a lone number of NumPy's without a check."""
    x = readable(x)
    is_numpys = all(issubclass(cls, np.generic) for cls in types_of(x))
    entries = new_array(entries_of(x), dtypes).entries if is_numpys else stored(x, dtypes)
    if layout is None:
        return _owning(entries, dtypes, entries)
    return _owning(entries.reshape(layout.shape), dtypes, layout)


def is_symbolic(x: Operand) -> bool:
    if isinstance(x, np.ndarray):
        return x.dtype == object and any(map(is_symbolic, np.asarray(x).flat))
    return any(map(is_symbolic, x)) if type(x) in (list, tuple) else type(x) in (Sym, Choice)


def to_real(x: Operand, otherwise: str = NEEDS_A_CONSTANT) -> Operand:
    """What the real program has in its place on this path. It decides what has few values, or refuses."""
    x = force(x)
    if type(x) is Array:
        made = np.empty_like(x.entries, dtype=x.known_dtype)
        made[...] = entrywise(lambda entry: to_real(entry, otherwise), readable(x).entries)
        return made
    if type(x) in (list, tuple):
        return type(x)(to_real(part, otherwise) for part in x)
    if type(x) is slice:
        return slice(*to_real((x.start, x.stop, x.step), otherwise))
    if type(x) is dict:
        return {key: to_real(part, otherwise) for key, part in x.items()}
    if is_rewritten(getattr(x, "__func__", x) if callable(x) else None):
        return lambda *args: to_real(x(*to_exact(args)), otherwise)
    return scalars.concrete(x, otherwise) if isinstance(x, StandIn) else x


def to_exact(x: Operand) -> Operand:
    """What stands for a real result. A float is read as its shortest decimal."""
    if type(x) is np.ndarray and is_modelled(x.dtype):
        if x.dtype.kind != "f":
            return view_of(x.astype(object), (x.dtype,)) if x.dtype != object else new_array(x, OBJECT)
        levels, places = np.unique(x, return_inverse=True)
        return _owning(object_array(map(to_python, levels))[places.ravel()].reshape(x.shape), (x.dtype,), x)
    if isinstance(x, np.floating):
        return scalars.to_numpy(to_python(x), (x.dtype,))
    if type(x) is list or isinstance(x, tuple):
        with suppress(TypeError):
            return getattr(x, "_make", type(x))(map(to_exact, x))
    return to_python(x) if type(x) is float else x
