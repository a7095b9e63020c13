"""NumPy's generators, on the same draws as `random`."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from verifier.symbolic.models import arrays
from verifier.symbolic.models.randomness import DICE, create, draw, generator_method
from verifier.symbolic.numbers import Sym, kind_of
from verifier.symbolic.session import current, refuse


def _filled(size: Any, make: Callable[[], Any]) -> Any:
    if size is None:
        return make()
    return _vector([make() for _ in range(math.prod(np.atleast_1d(size).tolist()))]).reshape(size)


def _vector(items: list[Any]) -> Any:
    array = arrays.objects(items)
    return array if Sym in map(type, items) else arrays.decided(array)


def _population(a: Any) -> list[Any]:
    return list(range(a)) if kind_of(a) else a.tolist() if isinstance(a, np.ndarray) else list(a)


class ArrayDice:
    def random(self, size: Any = None) -> Any:
        return _filled(size, draw)

    random_sample = random

    def rand(self, *shape: int) -> Any:
        return _filled(shape or None, draw)

    def uniform(self, low: Any = 0, high: Any = 1, size: Any = None) -> Any:
        return _filled(size, partial(DICE.uniform, low, high))

    def integers(self, low: Any, high: Any = None, size: Any = None, *, endpoint: bool = False) -> Any:
        low, high = (0, low) if high is None else (low, high)
        return _filled(size, partial(DICE.randrange, low, high + endpoint))

    randint = integers

    def choice(self, a: Any, size: Any = None, replace: bool = True, p: Any = None) -> Any:
        population = _population(a)
        if not population:
            raise ValueError("a cannot be empty unless no samples are taken")
        if p is not None and sum(p) != 1:
            raise ValueError("probabilities do not sum to 1")
        if replace or size is None:
            return _filled(size, lambda: DICE.choices(population, None if p is None else list(p))[0])
        if p is not None:
            refuse("a weighted sample without replacement is not modelled. Draw one at a time")
        return _vector(DICE.sample(population, math.prod(np.atleast_1d(size).tolist()))).reshape(size)

    def permutation(self, x: Any) -> Any:
        DICE.shuffle(items := _population(x))
        return _vector(items)

    def shuffle(self, x: Any) -> None:
        if isinstance(x, np.ndarray) and x.ndim > 1:
            refuse("shuffling the rows of a matrix is not modelled. Index it with a permutation")
        DICE.shuffle(x)


def find(function: Any) -> Any:
    if function is np.random.default_rng or function is np.random.RandomState:
        return partial(create, function)
    generator = getattr(function, "__self__", None)
    if function is np.random.seed:
        generator = np.random.rand.__self__  # type: ignore[attr-defined]
    if not isinstance(generator, np.random.Generator | np.random.RandomState):
        return (
            function if current.draw is None else refuse("make the generator with numpy.random.default_rng()")
        )
    if id(generator) in current.seeded and function.__name__ != "seed":
        return partial(arrays.run, getattr(current.seeded[id(generator)][1], function.__name__))
    return generator_method(generator, function.__name__, ArrayDice())
