"""Each call is first made for real, on stand-ins. That gives NumPy's own errors, and the result's type."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided

from verifier.frontend.execution import session
from verifier.frontend.execution.models.numpy import arrays
from verifier.frontend.execution.models.numpy.arrays import Array, Entries, Operand
from verifier.frontend.execution.models.numpy.scalars import Dtypes, cast, to_numpy, to_python
from verifier.frontend.execution.numbers import Sym, is_so, known_type
from verifier.frontend.execution.session import refuse
from verifier.frontend.execution.values import Choice, options_of
from verifier.frontend.numerics.number_types import StandIn, actual, sample, types_of

_EITHER = (np.dtype(np.int64), np.dtype(np.float64))


def _width(cls: type) -> tuple[int, bool, str]:
    return "biufO".index(np.dtype(cls).kind), issubclass(cls, np.generic), cls.__name__


def _ones(entries: Entries, dtype: np.dtype) -> np.ndarray:
    """A real array of ones with the strides of these entries, which decide whether a result is a view."""
    if entries.flags.forc or not entries.size:
        return np.ones_like(entries, dtype=dtype)
    steps = [stride // entries.itemsize for stride in entries.strides]
    reach = sum(abs(step) * size for step, size in zip(steps, entries.shape))
    middle = np.ones(2 * reach + 1, dtype)[reach:]
    return as_strided(middle, entries.shape, [step * dtype.itemsize for step in steps])


def parts_of(x: Operand) -> Iterator[Operand]:
    """What lists and tuples hold, at any depth."""
    if isinstance(x, list | tuple):
        for part in x:
            yield from parts_of(part)
    else:
        yield x


class _ExampleMaker:
    """Makes a real example of an operand. Of several types it takes the narrowest (0) or the widest (-1)."""

    def __init__(self, which: int, instead: tuple[Sym, int] | None = None) -> None:
        self.which, self.had_a_choice, self._instead = which, False, instead
        self.arrays: list[np.ndarray] = []

    def __call__(self, x: Operand) -> Operand:
        if self._instead and x is self._instead[0]:
            return self._instead[1]
        if type(x) is Array:
            self.had_a_choice |= len(x.dtypes) > 1
            self.arrays.append(_ones(x.entries, x.dtypes[self.which]))
            return self.arrays[-1]
        if type(x) in (list, tuple):
            return type(x)(map(self, x))
        if type(x) in (Sym, Choice):
            classes = sorted({cls for option in options_of(x) for cls in types_of(option)}, key=_width)
            self.had_a_choice |= len(classes) > 1
            return sample(classes[self.which])
        return actual(x) if isinstance(x, StandIn) else x


class Rehearsal:
    """A call of the real function on examples. It raises the call's errors, and knows the result's type.

    1. The errors and the types of a call depend on its operands' shapes and types, and on its other
       arguments, which are real here. A model raises by itself those errors that depend on entries.
    2. A wider operand never gives a narrower result, so the two extremes bound every mixture.
    """

    def __init__(
        self, function: Callable[..., Operand], args: Sequence[Operand], kwargs: Mapping[str, Operand]
    ) -> None:
        self._call = function, args, kwargs
        self.results: list[Operand] = []
        self.given_back: int | None = None  # the argument that is itself the result
        errors: list[Exception] = []
        for stand_in in (_ExampleMaker(0), _ExampleMaker(-1)):
            try:
                given, result = self._made(stand_in)
            except Exception as error:
                errors.append(error)
            else:
                self.results.append(result)
                same = (i for i, x in enumerate(given) if x is result and type(args[i]) is Array)
                self.given_back = next(same, None)
                self._arrays = stand_in.arrays
            if not stand_in.had_a_choice:
                break
        if errors and self.results:
            session.merging_hides("the dtype of this array")
        if errors:
            raise errors[0]
        self._check_whole_numbers()

    def _made(self, stand_in: _ExampleMaker) -> tuple[list[Operand], Operand]:
        function, args, kwargs = self._call
        given = list(map(stand_in, args))
        with np.errstate(all="ignore"):
            return given, function(*given, **{name: stand_in(x) for name, x in kwargs.items()})

    def _check_whole_numbers(self) -> None:
        """Some calls reject one of Python's ints that does not fit a narrow or unsigned type."""
        typed = (x for x in parts_of([self._arrays, self.results]) if isinstance(x, np.ndarray | np.generic))
        narrow = dict.fromkeys(x.dtype for x in typed if x.dtype.kind in "iu" and x.dtype != np.int64)
        given = parts_of([self._call[1], list(self._call[2].values())]) if narrow else ()
        for x in (x for x in given if type(x) is Sym and int in x.types):
            for limits in (np.iinfo(dtype.name) for dtype in narrow):
                beyond = {limits.min - 1: x < limits.min, limits.max + 1: limits.bits < 64 and x > limits.max}
                for example, is_beyond in beyond.items():
                    try:
                        self._made(_ExampleMaker(0, (x, example)))
                    except OverflowError:
                        if is_so(is_beyond) and known_type(x) is int:
                            raise

    def is_view(self, result: Operand) -> bool:
        """Whether this part of the last result shares its memory with an operand."""
        return isinstance(result, np.ndarray) and any(np.may_share_memory(result, x) for x in self._arrays)

    @property
    def dtypes(self) -> Dtypes:
        return _dtypes(self.results)

    def as_result(self, value: Operand, *, of_objects: bool = False) -> Operand:
        """A model's value in the type of the real result."""
        return self._as_result(value, self.results, of_objects)

    def _as_result(self, value: Operand, results: Sequence[Operand], of_objects: bool) -> Operand:
        like = results[-1]
        if isinstance(like, list | tuple):
            rows = zip(value, *results, strict=True)
            parts = (self._as_result(part, likes, of_objects) for part, *likes in rows)
            return getattr(like, "_make", type(like))(parts)
        entries: Entries = (
            np.asarray(value) if isinstance(value, np.ndarray) else arrays.object_array([value], ())
        )
        if isinstance(like, np.ndarray):
            entries = entries.astype(object, copy=False)
            entries = entries.reshape(like.shape) if entries.ndim != like.ndim else entries
            if not self.is_view(like):
                array = arrays.new_array(entries, _dtypes(results), layout=like)
            elif arrays.is_a_view(entries):
                array = arrays.view_of(entries, _dtypes(results))
            else:
                refuse("this call gives a view of an array, which is not modelled. Use slices, T and reshape")
            if not like.flags.writeable:
                array.flags.writeable = False
            return array
        entry = entries.item()
        if isinstance(like, np.generic):
            return to_numpy(cast(entry, _dtypes(results)), _dtypes(results))
        return entry if of_objects or like is None else cast(to_python(entry), _dtypes(results))


def _dtypes(results: Sequence[Operand]) -> Dtypes:
    dtypes = tuple(dict.fromkeys(np.asarray(result).dtype for result in results))
    if len(dtypes) > 1 and dtypes != _EITHER:
        session.merging_hides("the dtype of this array")
    return dtypes


def as_array(x: Operand) -> Array:
    """`np.asarray(x)`."""
    x = arrays.readable(x)
    return (
        x
        if type(x) is Array
        else arrays.new_array(arrays.entries_of(x), Rehearsal(np.asarray, [x], {}).dtypes)
    )
