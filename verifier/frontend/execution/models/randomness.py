"""Random numbers. Draw t is a number u in [0, 1), and a choice among m options takes option floor(u * m)."""

import math
import operator
import random
import secrets
from bisect import bisect
from collections.abc import Callable, Hashable, Sequence
from functools import lru_cache, partial
from itertools import accumulate
from typing import Any, NamedTuple, TypeVar

from verifier.frontend.execution import unknowns
from verifier.frontend.execution.access import get_item, set_item
from verifier.frontend.execution.calls import native
from verifier.frontend.execution.foreign import exactly
from verifier.frontend.execution.iteration import consumed
from verifier.frontend.execution.journal import is_array
from verifier.frontend.execution.models import arithmetic, methods_of, models, streams, unmodelled_draws
from verifier.frontend.execution.models.streams import Nature
from verifier.frontend.execution.models.streams import draw as draw
from verifier.frontend.execution.numbers import Sym, is_so, kind_of, term_of, wrap
from verifier.frontend.execution.session import current, refuse
from verifier.frontend.execution.values import choose_each, force
from verifier.frontend.numerics.exact import Exact
from verifier.frontend.numerics.number_types import INT, Kind, StandIn, actual, sample, types_of
from verifier.kernel import terms
from verifier.kernel.terms import Op, Term, equal, ite, selection

Item = TypeVar("Item")
Number = Any  # exact or symbolic

MAX_OPTIONS = 1000  # that stay a list of cases. More are a formula
MAX_TRIALS = 100  # of a binomial draw


def below(count: Number) -> Number:
    """A whole number from 0 up to `count`, which is left out."""
    u = draw(count := operator.index(count))
    if type(u) is not Sym or count > MAX_OPTIONS:
        return math.floor(u * count)
    chosen = terms.number(count - 1)
    for option in reversed(range(count - 1)):
        chosen = ite(u.term < Exact(option + 1, count), option, chosen)
    return wrap(chosen, INT)


def within(options: range) -> Number:
    count = (options[-1] - options.start) // options.step + 1
    chosen = options.start + options.step * below(count)
    return streams.wide(chosen) if count > MAX_OPTIONS else chosen


def weighted(totals: Sequence[Number]) -> Number:
    """An index, given the running totals of weights that are not negative."""
    point = draw() * totals[-1]
    return arithmetic.add_up([arithmetic.whole(point >= total) for total in totals[:-1]])


def _after_swap(place: Term, i: int, j: Term) -> Term:
    # Built by hand, because the normal form would spell out every earlier swap.
    is_first = terms.node(Op.EQ, (place,), i) if place.free else equal(place, i)
    return ite(is_first, j, ite(equal(place, j), i, place))


def _swapped(items: Sequence[Item], swaps: Sequence[tuple[int, Number]]) -> list[Item]:
    """The items after these swaps. On symbolic draws it is a sort, so that a later sort can take it in."""
    if current.explorer and current.explorer.merging and swaps:
        places = [terms.number(i) for i in range(len(items))]
        for i, drawn in swaps:
            places = [_after_swap(place, i, term_of(drawn)) for place in places]
        return choose_each(selection.order([places]), items)
    items = list(items)
    for i, j in swaps:
        j = operator.index(j)
        items[i], items[j] = items[j], items[i]
    return items


def shuffled(items: Sequence[Item]) -> list[Item]:
    return _swapped(items, [(i, below(i + 1)) for i in reversed(range(1, len(items)))])


def sampled(items: Sequence[Item], count: int) -> list[Item]:
    return _swapped(items, [(i, i + below(len(items) - i)) for i in range(count)])[:count]


def example(x: object) -> Any:
    """A real value of the same type, on which a real call can check its arguments."""
    if type(x := force(x)) is Sym:
        return sample(max(types_of(x), key=str))
    return type(x)(map(example, x)) if type(x) is list or type(x) is tuple else actual(x)


def _decided(x: object) -> Any:
    if type(x := force(x)) is Sym and x.kind is Kind.INT:
        return operator.index(x)
    advice = "a count that depends on a bid has no bound. Scale rng.random() instead"
    return actual(x.concrete(advice) if type(x) is Sym else x)


class Dice(random.Random):
    """The `rng` argument, and what stands in for every generator that a run did not seed.

    The arguments are the user's own. What is not overridden is CPython's code, with its checks.
    """

    def random(self) -> Any:
        return streams.wide(draw())

    def _randbelow(self, count: int) -> Any:
        return below(count)

    def randrange(self, *args: Any, **kwargs: Any) -> Any:
        args, kwargs = tuple(map(_decided, args)), {name: _decided(x) for name, x in kwargs.items()}
        _SCRATCH.randrange(*args, **kwargs)
        start, stop, step = _bounds(*args, **kwargs)
        return within(range(int(start)) if stop is None else range(int(start), int(stop), int(step)))

    def randint(self, a: Any, b: Any) -> Any:
        _SCRATCH.randint(*(type(example(x))(0) for x in (a, b)))
        return self.randrange(a, b + 1)

    def getrandbits(self, k: int, /) -> Any:
        _SCRATCH.getrandbits(k := operator.index(k))
        return within(range(2**k))

    def choice(self, seq: Any) -> Any:
        if not len(seq):
            raise IndexError("Cannot choose from an empty sequence")
        return get_item(seq, below(len(seq)))

    def choices(
        self, population: Any, weights: Any = None, *, cum_weights: Any = None, k: int = 1
    ) -> list[Any]:
        count, weights = len(population), force(weights)
        if weights is None and cum_weights is None:
            return [self.choice(population) for _ in range(k)]
        if weights is not None and cum_weights is not None or kind_of(weights):
            raise TypeError("give either weights or cum_weights, and k by name")
        totals = cum_weights if weights is None else list(accumulate(consumed(weights)))
        if len(totals) != count:
            raise ValueError("The number of weights does not match the population")
        totals = [force(get_item(totals, i)) for i in range(count)]
        if not kind_of(total := totals[-1] + Exact(0)) or is_so(total <= 0):
            raise ValueError("Total of weights must be finite and greater than zero")
        if any(is_so(a > b) for a, b in zip(totals, totals[1:])):
            # CPython takes negative weights, and searches as if there were none.
            return [population[bisect(totals, draw() * total, 0, count - 1)] for _ in range(k)]
        return [get_item(population, weighted(totals)) for _ in range(k)]

    def shuffle(self, x: Any) -> None:
        if is_array(x) and x.ndim > 1:
            # The rows are views, so a swap loses one of them.
            for i in reversed(range(1, len(x))):
                set_item(x, i, get_item(x, below(i + 1)))
            return
        for i, item in enumerate(shuffled([get_item(x, i) for i in range(len(x))]) if len(x) > 1 else ()):
            set_item(x, i, item)

    def sample(self, population: Any, k: Any, *, counts: Any = None) -> list[Any]:
        if not isinstance(population := force(population), Sequence):
            raise TypeError("Population must be a sequence.  For dicts or sets, use sorted(d).")
        k, *times = map(_decided, (k, *consumed(() if counts is None else counts)))
        _SCRATCH.sample(range(len(population)), k, counts=None if counts is None else times)
        if any(x < 0 for x in times):
            refuse("sample() with a negative count is not modelled. Leave that member out")
        return sampled([x for x, n in zip(population, times) for _ in range(n)] if times else population, k)


_SCRATCH = random.Random(0)
_MODELLED = frozenset({"uniform", *vars(Dice)})
DICE = Dice()


def _bounds(start: int, stop: int | None = None, step: int = 1) -> tuple[int, int | None, int]:
    return start, stop, step


@lru_cache(maxsize=8)
def _shared(words: tuple[int, ...]) -> tuple[int, ...]:
    """A run keeps a state for each draw, and hundreds in a row differ only in their position."""
    return words


class _Source(NamedTuple):
    engine: random.Random

    def state(self) -> Hashable:
        if isinstance(self.engine, random.SystemRandom):
            return None
        version, words, spare = self.engine.getstate()
        return version, _shared(words[:-1]), words[-1], spare

    def restore(self, state: Any) -> None:
        if state is not None:
            version, words, position, spare = state
            self.engine.setstate((version, (*words, position), spare))

    def step(self) -> None:
        random.Random.random(self.engine)


class SavedState:
    """What `getstate` gives for a random generator. Its numbers cannot be read."""

    def __init__(self, state: object) -> None:
        self._state = state

    def __getitem__(self, _: object) -> None:
        refuse("the state of a random generator can be saved and restored, but not read. Draw from it")


@methods_of(random.Random)
def _method(generator: random.Random, name: str) -> Callable[..., object]:
    own: dict[str, Callable[..., object]] = {"seed": _seed, "getstate": _get_state, "setstate": _set_state}
    if name in own:
        is_system = isinstance(generator, random.SystemRandom)
        return getattr(generator, name) if is_system else partial(own[name], _Source(generator))
    return partial(_call, _Source(generator), name)


def _call(source: _Source, name: str, /, *args: object, **kwargs: object) -> object:
    generator, nature = source.engine, streams.nature_of(source)
    if type(generator) not in (random.Random, random.SystemRandom, Dice):
        refuse("a class of generators of your own is not modelled. Keep a random.Random in it instead")
    is_symbolic = any(map(_Examples().symbols_in, (*args, *kwargs.values())))
    if nature is Nature.CONSTANT and is_symbolic and name not in _MODELLED:
        streams.for_real(source, partial(streams.become, source, Nature.LOST))
    elif nature is Nature.CONSTANT:
        return streams.for_real(source, partial(_really, source, name, *args, **kwargs))
    if nature is Nature.LOST and name in _MODELLED:
        refuse(streams.LOST)
    if name in _MODELLED:
        return streams.drawing(source, name, partial(getattr(DICE, name), *args, **kwargs))
    return streams.drawing(source, name, partial(_unknown, name, *args, **kwargs))


def _really(source: _Source, name: str, /, *args: object, **kwargs: object) -> object:
    """Through a plain generator, since the methods of `rng` are models."""
    (plain := random.Random(0)).setstate(source.engine.getstate())
    try:
        return native(getattr(plain, name), *args, **kwargs)
    finally:
        source.engine.setstate(plain.getstate())


class _Examples:
    def symbols_in(self, argument: object) -> list[Sym]:
        return [x] if type(x := force(argument)) is Sym else []

    def with_value(self, argument: object, value: float) -> object:
        return type(example(argument))(value) if self.symbols_in(argument) else example(argument)


def _unknown(name: str, /, *args: object, **kwargs: object) -> object:
    like = unmodelled_draws.example_result(getattr(random.Random(0), name), args, kwargs, _Examples())
    return unknowns.like(like, unmodelled_draws.origin(name)) if current.explorer else exactly(like)


def _seed(source: _Source, a: object = None, version: int = 2) -> None:
    streams.before_a_change(source)
    _plant(source, a, version)


def _plant(source: _Source, seed: object, version: int = 2) -> None:
    """A seed at import fixes nothing, because each run goes on from where the last one stopped."""
    drawn = streams.random_seed(seed := force(seed))
    seed = streams.constant_seed(seed) if drawn is None else drawn
    source.engine.seed(actual(seed) if isinstance(seed, StandIn) else seed, version)
    if current.draw is not None:
        streams.become(source, Nature.RANDOM if seed is None or drawn is not None else Nature.CONSTANT)


def _get_state(source: _Source) -> object:
    is_constant = streams.nature_of(source) is Nature.CONSTANT
    return source.engine.getstate() if is_constant else SavedState(source.engine.getstate())


def _set_state(source: _Source, given: object) -> None:
    streams.before_a_change(source)
    state = force(given)
    source.engine.setstate(force(state._state) if type(state) is SavedState else state)
    streams.become(source, Nature.RANDOM if type(state) is SavedState else Nature.CONSTANT)


@models(random.Random)
def _create(x: object = None) -> random.Random:
    _plant(source := _Source(random.Random()), x)
    return source.engine


models(random.SystemRandom)(lambda x=None: random.SystemRandom())


@models(secrets.randbelow)
def _secret_below(exclusive_upper_bound: Any) -> object:
    if is_so(exclusive_upper_bound <= 0):
        raise ValueError("Upper bound must be positive.")
    return _call(_Source(random.SystemRandom()), "randrange", operator.index(exclusive_upper_bound))
