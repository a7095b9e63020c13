"""NumPy's generators, on the same draws as `random`."""

import copy
import math
import pickle
from collections.abc import Callable, Hashable
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.random import BitGenerator, Generator, RandomState, SeedSequence, mtrand

from verifier.frontend.execution import unknowns
from verifier.frontend.execution.models import arithmetic, randomness, streams, unmodelled_draws
from verifier.frontend.execution.models.guard import accepts
from verifier.frontend.execution.models.numpy import arrays, indexing
from verifier.frontend.execution.models.numpy.arrays import Array, Operand, entries_of, readable, to_real
from verifier.frontend.execution.models.numpy.calling import Function, call_real, overwrite
from verifier.frontend.execution.models.numpy.rehearsal import Rehearsal, as_array
from verifier.frontend.execution.models.numpy.scalars import Entry, bool_to_int
from verifier.frontend.execution.models.numpy.ufuncs import select
from verifier.frontend.execution.models.randomness import MAX_TRIALS, SavedState
from verifier.frontend.execution.models.streams import Nature, draw
from verifier.frontend.execution.numbers import Sym, is_so, kind_of, term_of
from verifier.frontend.execution.session import current, refuse
from verifier.frontend.execution.values import force

_TOLERANCE = Fraction(1, 2**26)  # NumPy's own, for the sum of probabilities
_MOVE_ENTRIES = ("choice", "permutation", "shuffle")
_INDEX = (np.dtype(np.intp),)


class _Source(NamedTuple):
    generator: Operand  # a Generator or a RandomState

    @property
    def engine(self) -> BitGenerator:
        engine: BitGenerator = self.generator._bit_generator  # RandomState has no public name for it
        return engine

    def state(self) -> Hashable:
        return pickle.dumps(self.engine.state)

    def restore(self, state: Hashable) -> None:
        assert isinstance(state, bytes)
        self.engine.state = pickle.loads(state)

    def step(self) -> None:
        self.engine.random_raw()


class _Methods:
    """The methods of one generator. Those of a constant one take their choices from the real generator."""

    def __init__(self, source: _Source, name: str, is_constant: bool) -> None:
        self._real = source.generator if is_constant else None
        is_legacy = isinstance(source.generator, RandomState)
        self._scratch = RandomState(0) if is_legacy else Generator(np.random.PCG64(0))
        self._name = name

    def _rehearse(self, *args: Operand, **kwargs: Operand) -> Rehearsal:
        return Rehearsal(getattr(self._scratch, self._name), list(map(readable, args)), kwargs)

    @staticmethod
    def _each(rehearsal: Rehearsal, make: Callable[..., Entry], *bounds: Operand) -> Operand:
        shape = np.shape(rehearsal.results[0])
        columns = [np.broadcast_to(arrays.entrywise(force, entries_of(x)), shape) for x in (0, *bounds)]
        return rehearsal.as_result(arrays.entrywise(lambda _, *row: make(*map(bool_to_int, row)), *columns))

    def random(self, *args: Operand, **kwargs: Operand) -> Operand:
        if kwargs.get("out") is not None or len(args) > 2 and self._name == "random":
            refuse("random() with `out` is not modelled. Assign its result")
        return self._each(self._rehearse(*to_real(args), **to_real(kwargs)), lambda: streams.wide(draw()))

    rand = random_sample = random

    def uniform(self, low: Operand = 0.0, high: Operand = 1.0, size: Operand = None) -> Operand:
        rehearsal = self._rehearse(*(np.zeros(entries_of(x).shape) for x in (low, high)), to_real(size))
        chosen = self._real and iter(entries_of(self._real.random(np.shape(rehearsal.results[0]))).flat)

        def between(a: Entry, b: Entry) -> Entry:
            if not (kind_of(a) and kind_of(b)):
                raise OverflowError("high - low range exceeds valid bounds")
            if isinstance(self._scratch, Generator) and is_so(b < a):
                raise ValueError("high - low < 0")
            return a + (b - a) * (next(chosen) if chosen else draw())

        return self._each(rehearsal, between, low, high)

    def integers(self, low: Operand, high: Operand = None, *args: Operand, **kwargs: Operand) -> Operand:
        low, high, args, kwargs = to_real((low, high, args, kwargs))
        more = bool(kwargs.get("endpoint") or args[2:] and args[2])
        rehearsal = Rehearsal(partial(getattr(self._scratch, self._name), low, high, *args, **kwargs), [], {})
        bounds = (0, low) if high is None else (low, high)
        return self._each(rehearsal, lambda a, b: randomness.within(range(int(a), int(b) + more)), *bounds)

    randint = integers

    def binomial(self, n: Operand, p: Operand, size: Operand = None) -> Operand:
        n = to_real(n)
        rehearsal = Rehearsal(partial(self._scratch.binomial, n), [readable(p), to_real(size)], {})

        def successes(trials: Entry, chance: Entry) -> Entry:
            if not kind_of(chance) or is_so((chance < 0) | (chance > 1)):
                raise ValueError("p < 0, p > 1 or p is NaN")
            return arithmetic.add_up(
                [bool_to_int(draw(term_of(chance)) < chance) for _ in range(int(trials))]
            )

        return self._each(rehearsal, successes, n, p)

    def choice(
        self, a: Operand, size: Operand = None, replace: Operand = True, p: Operand = None, axis: int = 0
    ) -> Operand:
        size, replace, population = to_real(size), to_real(replace), as_array(a)
        given = population if population.ndim else to_real(a)
        evenly = None if p is None else np.ones(entries_of(p).shape) / max(entries_of(p).size, 1)
        rehearsal = Rehearsal(
            self._scratch.choice, [given, size, replace, evenly, *([axis] if axis else [])], {}
        )
        count = population.shape[axis] if population.ndim else int(given)
        if self._real:
            indices = entries_of(self._real.choice(count, size, replace, to_real(p)))
        else:
            shape = () if size is None else np.empty(size).shape
            indices = arrays.object_array(_indices(count, math.prod(shape), replace, p), shape)
        if not population.ndim:
            return rehearsal.as_result(indices)
        key = (
            *[slice(None)] * (axis % population.ndim),
            indices.item() if size is None else arrays.new_array(indices, _INDEX),
        )
        picked = indexing.get(population, (*key, ...) if size == () else key)
        return picked.copy() if isinstance(picked, np.ndarray) else picked

    def permutation(self, x: Operand, **axis: int) -> Operand:
        array = as_array(x)
        like = Rehearsal(self._scratch.permutation, [array if array.ndim else to_real(x)], axis).results[0]
        before = [slice(None)] * (axis.get("axis", 0) % like.ndim)
        count = like.shape[len(before)]
        order = self._real.permutation(count).tolist() if self._real else randomness.shuffled(range(count))
        indices = arrays.new_array(arrays.object_array(order), _INDEX)
        return indexing.get(array, (*before, indices)) if array.ndim else indices

    def shuffle(self, x: Operand) -> None:
        x = force(x)
        if isinstance(x, np.ndarray):
            self._rehearse(x)
            overwrite(x, self.permutation(x))
            return
        self._rehearse(x if isinstance(x, tuple | range | str) else [0] * len(x))
        if not self._real:
            randomness.DICE.shuffle(x)
            return
        if current.explorer:
            current.explorer.touch(x)
        self._real.shuffle(x)


def _indices(count: int, wanted: int, replace: bool, p: Operand) -> list[Entry]:
    if p is None and replace:
        return [randomness.within(range(count)) for _ in range(wanted)]
    if p is None:
        return randomness.sampled(range(count), wanted)
    weights = [bool_to_int(force(x)) for x in entries_of(p)]
    if not all(map(kind_of, weights)):
        raise ValueError("Probabilities contain NaN")
    if any(is_so(x < 0) for x in weights) or is_so(abs(arithmetic.add_up(weights) - 1) > _TOLERANCE):
        raise ValueError("Probabilities are negative, or do not sum to 1")
    if not replace and is_so(arithmetic.add_up([bool_to_int(x > 0) for x in weights]) < wanted):
        raise ValueError("Fewer non-zero entries in p than size")
    chosen: list[Entry] = []
    for _ in range(wanted):
        chosen.append(randomness.weighted(list(accumulate(weights))))
        weights = weights if replace else [select(chosen[-1] == i, 0, x) for i, x in enumerate(weights)]
    return chosen


def _call(source: _Source, name: str, /, *args: Operand, **kwargs: Operand) -> Operand:
    """A method of a generator: for real if its seed is a constant, and otherwise on the run's draws."""
    if name in _OF_THE_STATE:
        return _OF_THE_STATE[name](source, *args, **kwargs)
    nature = streams.nature_of(source)
    model: Operand = getattr(_Methods(source, name, nature is Nature.CONSTANT), name, None)
    if model and not accepts(getattr(_Methods, name), 1 + len(args), tuple(kwargs)):
        Rehearsal(getattr(copy.deepcopy(source.generator), name), list(map(readable, args)), kwargs)
        refuse(f"{name}() is not modelled with these options. Leave `shuffle` out, or try --search")
    if nature is Nature.CONSTANT:
        if name in ("uniform", *_MOVE_ENTRIES):
            return streams.for_real(source, partial(model, *args, **kwargs))
        if _has_few_values([*args, *kwargs.values()]):
            return streams.for_real(
                source, partial(call_real, getattr(source.generator, name), *args, **kwargs)
            )
        streams.for_real(source, partial(streams.become, source, Nature.LOST))
    if nature is Nature.LOST and name in _MOVE_ENTRIES:
        refuse(streams.LOST)
    trials: Operand = entries_of(kwargs.get("n", args[0] if args else 0)).flat if name == "binomial" else ()
    if (
        nature is not Nature.RANDOM
        or not model
        or any(not _has_few_values(n) or n > MAX_TRIALS for n in trials)
    ):
        model = partial(_unknown, getattr(copy.deepcopy(source.generator), name))
    return streams.drawing(source, name, partial(model, *args, **kwargs))


def _has_few_values(x: Operand) -> bool:
    x = readable(x)
    if type(x) in (list, tuple):
        return all(map(_has_few_values, x))
    return not arrays.is_symbolic(x) or all(
        getattr(force(entry), "finite", True) for entry in entries_of(x).flat
    )


class _Examples:
    def symbols_in(self, argument: Operand) -> list[Sym]:
        entries = entries_of(argument).flat if arrays.is_symbolic(readable(argument)) else ()
        return [x for x in map(force, entries) if type(x) is Sym]

    def with_value(self, argument: Operand, value: float) -> Operand:
        if not self.symbols_in(argument):
            return to_real(argument)
        array = as_array(argument)
        entries = arrays.entrywise(lambda x: value if type(force(x)) is Sym else to_real(x), array.entries)
        return entries.astype(array.dtypes[-1])[()]


def _unknown(function: Function, /, *args: Operand, **kwargs: Operand) -> Operand:
    like = arrays.to_exact(unmodelled_draws.example_result(function, args, kwargs, _Examples()))
    if not current.explorer:
        return like
    if like is None or function.__name__ in ("spawn", "permuted"):
        way_out = "Draw from one generator" if function.__name__ == "spawn" else "Use permutation"
        refuse(f"{function.__name__}() is not modelled here. {way_out}")
    fresh = partial(unknowns.like, origin=unmodelled_draws.origin(function.__name__))
    return (
        arrays.view_of(arrays.entrywise(fresh, like.entries), like.dtypes)
        if type(like) is Array
        else fresh(like)
    )


def from_scipy(function: Function, /, *args: Operand, **kwargs: Operand) -> Operand:
    """`rvs` of a distribution of SciPy's."""
    given = kwargs.get("random_state")
    if any(isinstance(x, Generator | RandomState) for x in args):
        refuse("rvs() is modelled only where its generator is passed by name. Write random_state=")
    # With a constant seed it is pure. In a `partial`, it is not looked up in the list of pure calls.
    if given is not None and not isinstance(given, Generator | RandomState):
        return call_real(partial(function), *args, **kwargs)
    source = _Source(mtrand._rand if given is None else given)
    if streams.nature_of(source) is Nature.CONSTANT:
        return streams.for_real(source, partial(call_real, partial(function), *args, **kwargs))
    return streams.drawing(source, "rvs", partial(_unknown, function, *args, **kwargs | {"random_state": 0}))


def _real_seed(seed: Operand) -> tuple[Operand, Nature]:
    seed = force(seed)
    drawn = streams.random_seed(seed)
    if drawn is not None:
        Rehearsal(SeedSequence, [seed], {})
        return drawn, Nature.RANDOM
    if isinstance(seed, BitGenerator | SeedSequence):
        if id(seed) not in current.seeded and current.draw is not None:
            refuse("make this in the mechanism, or make the whole generator at import. Or take `rng`")
        return seed, current.seeded.get(id(seed), (seed, Nature.RANDOM))[1]
    seed = to_real(
        streams.constant_seed(seed), "a seed must be a constant, or a number that was drawn. Use `rng`"
    )
    return seed, Nature.RANDOM if seed is None else Nature.CONSTANT


def _seed(source: _Source, seed: Operand = None) -> None:
    streams.before_a_change(source)
    seed, nature = _real_seed(seed)
    source.generator.seed(seed)
    streams.become(source, nature)


def _get_state(source: _Source, *args: Operand, **kwargs: Operand) -> Operand:
    state = source.generator.get_state(*args, **kwargs)
    return state if streams.nature_of(source) is Nature.CONSTANT else SavedState(state)


def _set_state(source: _Source, state: Operand) -> None:
    streams.before_a_change(source)
    state = force(state)
    source.generator.set_state(state._state if type(state) is SavedState else to_real(state))
    streams.become(source, Nature.RANDOM if type(state) is SavedState else Nature.CONSTANT)


_OF_THE_STATE: dict[str, Function] = {"seed": _seed, "get_state": _get_state, "set_state": _set_state}


def _create(make: Function, /, *args: Operand, **kwargs: Operand) -> Operand:
    """A generator, or a part of one. With a constant seed it is not random at all."""
    given = [*args, *kwargs.values()]
    if len(given) > 1:
        refuse(f"{make.__name__}() is modelled with a seed alone. Leave out the other arguments")
    if given and isinstance(force(given[0]), Generator | RandomState):
        return make(force(given[0]))
    seed, nature = _real_seed(given[0] if given else None)
    made = make(**dict.fromkeys(kwargs, seed)) if kwargs else make(*[seed] * len(args))
    if isinstance(made, BitGenerator | SeedSequence):
        current.seeded[id(made)] = made, nature
    elif current.draw is not None:
        streams.become(_Source(made), nature)
    return made


def find(function: Operand) -> Function:
    name, receiver = function.__name__, getattr(function, "__self__", None)
    if isinstance(receiver, Generator | RandomState):
        return partial(_call, _Source(receiver), name)
    if function is np.random.default_rng or isinstance(function, type):
        return partial(_create, function)
    if getattr(np.random, name, None) is function and name in ("seed", "sample", "ranf"):
        return partial(_call, _Source(mtrand._rand), name if name == "seed" else "random_sample")
    return refuse(f"{name}() is not modelled. Draw through the methods of numpy.random.default_rng()")
