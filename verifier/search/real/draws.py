"""Runs the unchanged program with its generators on a tape, which notes their choices or dictates them.

The real generators still run, with their own checks of the arguments and their own types.
"""

import operator
import random
import secrets
import sys
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from functools import partial, wraps
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import MethodType, ModuleType
from typing import Any, NamedTuple

from verifier.search.real.tape import Tape, listening

_METHODS = {
    name: method
    for name in dir(random.Random)
    if not name.startswith("_") and callable(method := getattr(random.Random, name))
}
_SYSTEM, _RANDBITS = random.SystemRandom(), secrets.randbits
# These are Python code on top of `random` and `_randbelow`, and use them just as the models use draws.
_BUILT_ON_TWO = frozenset({"uniform", "randrange", "randint", "choice", "choices", "shuffle"})


class Recording(Tape):
    @property
    def rng(self) -> random.Random:
        """The `rng` argument."""
        return random.Random()


@contextmanager
def recorded(given: Sequence[Fraction] = (), seed: int | None = None) -> Iterator[Recording]:
    """To be put around the program's import and around each of its runs.

    The draws after the given ones are the real generators' choices under the seed. Without one they are 0.
    """
    tape, before = Recording(given, seed), (Tape.playing, vars(random)["_urandom"])
    with hooked():
        Tape.playing, vars(random)["_urandom"] = tape, tape.entropy
        try:
            yield tape
        finally:
            Tape.playing, vars(random)["_urandom"] = before


@contextmanager
def hooked() -> Iterator[None]:
    """Puts the hooks in place, which do nothing while no tape plays. Around many runs, it saves time."""
    if random.Random.choice is not _METHODS["choice"]:
        yield
        return
    with ExitStack() as undo:

        def replace(owner: object, name: str, value: object) -> None:
            if name in vars(owner):
                undo.callback(setattr, owner, name, vars(owner)[name])
            else:
                undo.callback(delattr, owner, name)
            setattr(owner, name, value)

        def hook_numpy() -> None:
            from verifier.search.real import numpy_draws

            for name, hook in numpy_draws.HOOKS.items():
                replace(sys.modules["numpy.random"], name, hook)

        for owner, name, hook in _HOOKS:
            replace(owner, name, hook)
        if "numpy.random" in sys.modules:
            hook_numpy()
        else:
            sys.meta_path.insert(0, finder := _AfterImport("numpy.random", hook_numpy))
            undo.callback(sys.meta_path.remove, finder)
        yield


class _AfterImport(MetaPathFinder):
    def __init__(self, name: str, action: Callable[[], None]) -> None:
        self.name, self.action = name, action

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == self.name else None
        if spec and spec.loader:
            execute = spec.loader.exec_module

            def execute_and_act(module: ModuleType) -> None:
                # The import happens in one run only, so it must leave no mark on the tape.
                tape, Tape.playing = Tape.playing, None
                # NumPy keeps `randbits` to seed itself with, which must not be taken for a draw.
                hook, secrets.randbits = secrets.randbits, _RANDBITS
                try:
                    execute(module)
                finally:
                    Tape.playing, secrets.randbits = tape, hook
                self.action()

            vars(spec.loader)["exec_module"] = execute_and_act
        return spec


class _Source(NamedTuple):
    engine: random.Random

    def state(self) -> Hashable:
        is_system = isinstance(self.engine, random.SystemRandom)
        return None if is_system else hash(_METHODS["getstate"](self.engine))

    def reseed(self, seed: int) -> None:
        if self.state() is not None:
            _METHODS["seed"](self.engine, seed)


class _Taped:
    """Takes the place of `self` in the methods of `random.Random`."""

    def __init__(self, generator: Any, tape: Tape) -> None:
        self._generator, self._tape = generator, tape

    def __getattr__(self, name: str) -> Callable[..., object]:
        return MethodType(_METHODS[name], self)

    def random(self) -> float:
        return self._tape.uniform(self._generator.random())

    def _randbelow(self, count: int) -> int:
        return self._tape.between(range(count), self._generator._randbelow(count))

    def getrandbits(self, k: int, /) -> int:
        chosen = self._generator.getrandbits(k)
        return self._tape.between(range(2**k), chosen)

    def randint(self, a: int, b: int) -> int:
        chosen = self._generator.randint(a, b)
        return self._tape.between(range(int(a), int(b) + 1), chosen)

    def sample(self, population: Sequence[object], k: int, *, counts: Any = None) -> list[object]:
        counts = None if counts is None else list(counts)
        self._generator.sample(population, k, counts=counts)
        pool = [x for x, times in zip(population, counts) for _ in range(times)] if counts else population
        return [pool[i] for i in self._tape.sample(len(pool), self._generator.sample(range(len(pool)), k))]


def _hook(name: str, method: Callable[..., object]) -> Callable[..., object]:
    @wraps(method)
    def hook(generator: random.Random, /, *args: object, **kwargs: object) -> object:
        if (tape := listening()) is None:
            return method(generator, *args, **kwargs)
        real, source = partial(method, generator, *args, **kwargs), _Source(generator)
        if name == "getstate":
            tape.saved(source)
            return real()
        if name == "seed":
            real()
            tape.seeded(source, args[0] if args else kwargs.get("a"))
            return None
        if name == "setstate":
            real()
            tape.restored(source)
            return None
        is_modelled = name in _BUILT_ON_TWO or name in vars(_Taped)
        is_ordinary = type(generator) in (random.Random, random.SystemRandom)
        taped = partial(getattr(_Taped(generator, tape), name), *args, **kwargs)
        return tape.call(source, name, real, taped if is_modelled and is_ordinary else None)

    return hook


def _secret_below(exclusive_upper_bound: int) -> int:
    if exclusive_upper_bound <= 0:
        raise ValueError("Upper bound must be positive.")
    return _SYSTEM.randrange(operator.index(exclusive_upper_bound))


def _hooks() -> Iterator[tuple[object, str, object]]:
    for name, method in _METHODS.items():
        yield random.Random, name, (hook := _hook(name, method))
        if hasattr(random, name):
            yield random, name, MethodType(hook, getattr(random, name).__self__)
    for name in ("random", "getrandbits"):
        yield random.SystemRandom, name, _hook(name, getattr(random.SystemRandom, name))
    yield secrets, "choice", MethodType(_hook("choice", random.Random.choice), _SYSTEM)
    yield secrets, "randbits", MethodType(_hook("getrandbits", random.SystemRandom.getrandbits), _SYSTEM)
    yield secrets, "randbelow", _secret_below


_HOOKS = list(_hooks())
