"""Calls of libraries that need real numbers. They get floats, and the floats that they give become exact."""

import random
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum
from types import FunctionType, MethodType
from typing import Any

from verifier.frontend.execution import journal, models, policy, reach, session
from verifier.frontend.execution.numbers import Sym
from verifier.frontend.execution.session import Origin, current
from verifier.frontend.execution.unknowns import Opaque
from verifier.frontend.execution.values import force
from verifier.frontend.numerics.exact import Digits, Exact
from verifier.frontend.numerics.number_types import Kind, StandIn, actual, only
from verifier.kernel.arithmetic import is_finite, rational

UNSEEDED = Origin("a number that is drawn at import", "Seed the generator, or draw inside the mechanism")
_MOVING = frozenset({"shuffle", "choice", "choices", "sample"})


def exactly(result: object) -> Any:
    is_float = isinstance(result, float) and is_finite(result) and not reach.is_users(type(result))
    return Exact.of(rational(result), only(type(result))) if is_float else result


def _converted(x: object, convert: Callable[[Any], Any]) -> Any:
    """With `convert` applied all through lists, tuples and dictionaries, which are copied only if changed."""
    x = force(x)
    if type(x) not in (list, tuple, dict):
        return convert(x)
    old = [part for entry in x.items() for part in entry] if type(x) is dict else x
    new = [_converted(part, convert) for part in old]
    if all(a is b for a, b in zip(old, new)):
        return x
    return dict(zip(new[::2], new[1::2])) if type(x) is dict else type(x)(new)


def _lifted(x: object) -> Any:
    to_exact = journal.is_array(x) and models.find_method(x, "to_exact")
    return to_exact() if to_exact else exactly(x)


def run(function: Any, /, *args: object, **kwargs: object) -> Any:
    def lowered(x: Any) -> Any:
        if type(x) is Sym:
            x = x.concrete("") if x.finite or x.kind is Kind.BOOL else policy.refuse_symbolic(function)
        if journal.is_array(x) and (to_real := models.find_method(x, "to_real")):
            if any(type(item) is Sym for item in x.flat):
                policy.refuse_symbolic(function)
            return to_real()
        is_code = isinstance(x, FunctionType | MethodType | Iterator) or reach.is_users(type(x))
        if current.explorer and (is_code and not isinstance(x, Enum) or names_the_time(x)):
            policy.refuse_symbolic(function)
        if names_the_time(x) and current.draw is None:
            current.accidents.append(session.CLOCK)
        if is_generator(x):
            _drawn_from(x, function)
        return x._look() if type(x) is Opaque else str.__str__(x) if type(x) is Digits else actual(x)

    given = _converted((args, kwargs), lowered)
    pairs = zip((*args, *kwargs.values()), (*given[0], *given[1].values()))
    copies = [(x, copy, _state(copy)) for x, copy in pairs if x is not copy and _state(copy) is not None]
    with watching_draws(function):
        result = function(*given[0], **given[1])
    for original, copy in ((x, copy) for x, copy, before in copies if _state(copy) != before):
        if type(copy) is list:
            force(original)[:] = _converted(copy, _lifted)
        else:
            models.find_method(original, "__setitem__")(..., copy)
    return _converted(result, _lifted)


def names_the_time(x: object) -> bool:
    """pandas and NumPy read the clock for these words."""
    return type(x) is str and x in ("now", "today")


def _state(x: Any) -> object:
    """What shows that a library has changed a list or an array in place."""
    return list(map(id, x)) if type(x) is list else x.tobytes() if journal.is_array(x) else None


@contextmanager
def watching_draws(function: object) -> Iterator[None]:
    before = _shared_draws()
    yield
    for generator, state in _shared_draws().items():
        if state != before.get(generator, state):
            _drawn_from(generator, function)


def _drawn_from(generator: object, function: object) -> None:
    if current.draw is not None:
        session.refuse(f"{policy.name_of(function)} draws unseen random numbers. Take the draws from `rng`")
    if id(generator) not in current.seeded_at_import:
        current.accidents.append(UNSEEDED)


def is_generator(x: object) -> bool:
    is_numpys = type(x).__name__ in ("Generator", "RandomState") and type(x).__module__.startswith("numpy")
    return is_numpys or isinstance(x, random.Random)


def _shared_draws() -> dict[Any, object]:
    """The state of the generators that a library draws from unless it is given one."""
    pythons, *others = _shared_generators()
    states: dict[Any, object] = {pythons: pythons.getstate()}
    for numpys in others:
        state = numpys.get_state()
        states[numpys] = (state[1].tobytes(), *state[2:])
    return states


def is_shared(engine: object) -> bool:
    """Whether this is what the functions of `random` or `numpy.random` draw from."""
    return any(engine is x or engine is getattr(x, "_bit_generator", None) for x in _shared_generators())


def _shared_generators() -> list[Any]:
    numpys = getattr(sys.modules.get("numpy.random.mtrand"), "_rand", None)
    return [vars(random)["_inst"], *filter(None, [numpys])]


def draws(function: object) -> bool:
    home = getattr(function, "__module__", None) or ""
    is_maker = home == "random" or home.startswith("numpy.random")
    return is_maker or is_generator(getattr(function, "__self__", None))


def draw_at_import(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    """The real generator. Unless it was seeded, what it gives is an accident of this process."""
    generator, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    if function is getattr(sys.modules.get("numpy.random"), "seed", None):
        generator = sys.modules["numpy.random.mtrand"]._rand
    is_draw = is_generator(generator) and name != "seed"
    if is_draw:
        _drawn_from(generator, function)
    if isinstance(generator, random.Random) and name in _MOVING:
        return function(*args, **kwargs)
    seeds = [x for x in (*args, *kwargs.values()) if x is not None]
    is_fixed = bool(seeds) and all(map(_is_constant, seeds)) and function is not random.SystemRandom
    # Seeding and drawing change the shared generators, which is no surprise here.
    with session.running(accidents=[]):
        result = run(function, *args, **kwargs)
    if is_draw and any(type(x) is Opaque for x in seeds):
        current.accidents.append(UNSEEDED)
    made = generator if name == "seed" else result
    if is_fixed and not is_draw and not current.accidents:
        current.seeded_at_import[id(made)] = made
    elif not is_draw:
        current.seeded_at_import.pop(id(made), None)
    return result


def _is_constant(seed: object) -> bool:
    if isinstance(seed, list | tuple):
        return all(map(_is_constant, seed))
    return isinstance(seed, int | str | bytes | StandIn) or id(seed) in current.seeded_at_import
