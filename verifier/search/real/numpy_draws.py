"""NumPy's generators on a tape. Each call is made for real first, so errors, shapes and types are NumPy's."""

import copy
import pickle
from collections.abc import Callable, Hashable, Iterator
from functools import partial
from types import MethodType
from typing import Any, NamedTuple

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState, SeedSequence, default_rng, mtrand
from numpy.typing import ArrayLike

from verifier.frontend.execution.models.randomness import MAX_TRIALS
from verifier.search.real.tape import Tape, listening


class _Source(NamedTuple):
    generator: Generator | RandomState

    @property
    def engine(self) -> BitGenerator:
        generator = self.generator
        return generator.bit_generator if isinstance(generator, Generator) else generator._bit_generator

    def state(self) -> Hashable:
        return hash(pickle.dumps(self.engine.state))

    def reseed(self, seed: int) -> None:
        if isinstance(self.generator, RandomState):
            RandomState.set_state(self.generator, RandomState(seed).get_state())
        else:
            self.engine.state = type(self.engine)(seed).state


class _Taped:
    """Each method gets a call's arguments, which are the user's own, and gives its result on the tape."""

    def __init__(self, generator: Any, tape: Tape, real: Callable[[], Any]) -> None:
        self._generator, self._tape, self._real = generator, tape, real

    def _each(self, choose: Callable[..., object], *bounds: ArrayLike) -> object:
        """The real result, with `choose(entry, *bounds)` for each entry."""
        real = self._real()
        columns = (np.broadcast_to(x, np.shape(real)).ravel().tolist() for x in (real, *bounds))
        entries = [choose(*row) for row in zip(*columns)]
        if not isinstance(real, np.ndarray):
            return type(real)(entries[0])
        real.flat[:] = entries
        return real

    def random(self, *_: object, **__: object) -> object:
        return self._each(self._tape.uniform)

    rand = random_sample = random

    def uniform(self, low: ArrayLike = 0.0, high: ArrayLike = 1.0, size: object = None) -> object:
        def between(x: float, a: float, b: float) -> float:
            return a + (b - a) * self._tape.uniform((x - a) / (b - a) if a != b else 0.0)

        return self._each(between, low, high)

    def integers(
        self,
        low: ArrayLike,
        high: ArrayLike | None = None,
        size: object = None,
        dtype: object = None,
        endpoint: bool = False,
    ) -> object:
        def between(x: int, a: float, b: float) -> int:
            return self._tape.between(range(int(a), int(b) + bool(endpoint)), x)

        return self._each(between, *((0, low) if high is None else (low, high)))

    randint = integers

    def binomial(self, n: ArrayLike, p: ArrayLike, size: object = None) -> object:
        if np.any(np.greater(n, MAX_TRIALS)):
            self._tape.unmodelled = True
            return self._real()
        return self._each(lambda x, trials, chance: self._tape.successes(int(trials), chance, x), n, p)

    def choice(
        self,
        a: object,
        size: Any = None,
        replace: bool = True,
        p: Any = None,
        axis: int = 0,
        shuffle: bool = True,
    ) -> object:
        real, population = self._real(), np.asarray(a)
        count = population.shape[axis] if population.ndim else int(population)
        indices = np.array(self._generator.choice(count, size, replace, p))
        indices.flat[:] = list(self._indices(count, indices.ravel().tolist(), replace, p))
        if population.ndim:
            return population.take(indices if size is not None else int(indices), axis)
        return indices if isinstance(real, np.ndarray) else type(real)(indices)

    def _indices(self, count: int, chosen: list[int], replace: bool, p: object) -> Iterator[int]:
        if p is None and replace:
            yield from (self._tape.between(range(count), i) for i in chosen)
        elif p is None:
            yield from self._tape.sample(count, chosen)
        else:
            weights = np.asarray(p, dtype=float).tolist()
            for i in chosen:
                # After a dictated draw, the real generator's next choice may be gone.
                yield (
                    index := self._tape.weighted(weights, i if weights[i] else weights.index(max(weights)))
                )
                weights[index] *= bool(replace)

    def _order(self, count: int) -> list[int]:
        return self._tape.shuffled(self._generator.permutation(count).tolist())

    def permutation(self, x: Any, axis: int = 0) -> object:
        real = self._real()
        return (np.asarray(x) if np.ndim(x) else np.sort(real)).take(self._order(real.shape[axis]), axis)

    def shuffle(self, x: Any, axis: int = 0) -> None:
        before = copy.copy(x)
        self._real()
        if isinstance(x, np.ndarray):
            x[...] = before.take(self._order(x.shape[axis]), axis)
        else:
            for place, i in enumerate(self._order(len(x))):
                x[place] = before[i]


def _hook(name: str, method: Callable[..., object]) -> Callable[..., object]:
    def hooked(generator: Generator | RandomState, /, *args: object, **kwargs: object) -> object:
        if (tape := listening()) is None:
            return method(generator, *args, **kwargs)
        real, source = partial(method, generator, *args, **kwargs), _Source(generator)
        if name == "get_state":
            tape.saved(source)
            return real()
        if name == "seed":
            real()
            _seeded(generator, next(iter([*args, *kwargs.values()]), None))
            return None
        if name == "set_state":
            real()
            tape.restored(source)
            return None
        taped = getattr(_Taped(generator, tape, real), name, None)
        return tape.call(source, name, real, taped and partial(_checked, taped, real, args, kwargs))

    hooked.__name__ = name
    return hooked


def _checked(
    taped: Callable[..., object],
    real: Callable[[], object],
    args: tuple[object, ...],
    kwargs: dict[str, object],
) -> object:
    """Where the arguments fit no signature, the error is NumPy's own."""
    try:
        return taped(*args, **kwargs)
    except TypeError:
        real()
        raise


def _seeded(generator: Generator | RandomState, seed: object) -> None:
    if tape := listening():
        seed = seed.seed_seq if isinstance(seed, BitGenerator) else seed
        seed = seed.entropy if isinstance(seed, SeedSequence) else seed
        tape.seeded(_Source(generator), seed if np.isscalar(seed) or seed is None else "several numbers")


class _AsItsBase(type):
    """Generators that were made without the hooks still pass for instances."""

    def __instancecheck__(cls, x: object) -> bool:
        is_ours = cls.__module__ == cls.__mro__[1].__module__
        return isinstance(x, cls.__mro__[1]) if is_ours else super().__instancecheck__(x)


def _on_tape(kind: Any) -> Any:
    """NumPy's classes are compiled, so the hooks go into a subclass."""

    def initialise(generator: Generator | RandomState, /, *args: object, **kwargs: object) -> None:
        kind.__init__(generator, *args, **kwargs)
        _seeded(generator, next(iter([*args, *kwargs.values()]), None))

    def reduce(generator: Generator | RandomState) -> tuple[object, ...]:
        if tape := listening():
            tape.saved(_Source(generator))
        _, *parts = kind.__reduce__(generator)
        return _restored, (kind is Generator, _Source(generator).engine), *parts[1:]

    names = (name for name in dir(kind) if not name.startswith("_") and callable(getattr(kind, name)))
    members = {name: _hook(name, getattr(kind, name)) for name in names}
    own = {"__init__": initialise, "__reduce__": reduce, "__module__": kind.__module__}
    return _AsItsBase(kind.__name__, (kind,), members | own)


def _restored(is_generator: bool, bits: BitGenerator) -> object:
    generator = (_Generator if is_generator else _RandomState)(bits)
    if tape := listening():
        tape.restored(_Source(generator))
    return generator


_Generator, _RandomState = _on_tape(Generator), _on_tape(RandomState)


def _default_rng(seed: Any = None) -> object:
    made = default_rng(seed)
    return made if made is seed else _Generator(made.bit_generator)


HOOKS: dict[str, object] = {
    **{
        name: MethodType(getattr(_RandomState, name), mtrand._rand)
        for name in vars(mtrand)
        if name in vars(_RandomState) and not name.startswith("_")
    },
    **dict.fromkeys(("sample", "ranf"), MethodType(_RandomState.random_sample, mtrand._rand)),
    "Generator": _Generator,
    "RandomState": _RandomState,
    "default_rng": _default_rng,
}
