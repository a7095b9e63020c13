"""Calls of libraries that need real numbers. They get floats, and the floats that they give become exact."""

import ast
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import Enum
from functools import cache
from types import FunctionType, MethodType, ModuleType
from typing import Any

from verifier.frontend.execution import journal, models, policy, purity, reach, session, unknowns
from verifier.frontend.execution.numbers import Sym, kind_of
from verifier.frontend.execution.session import Origin, current
from verifier.frontend.execution.syntax import parsed
from verifier.frontend.execution.unknowns import Opaque, Stale
from verifier.frontend.execution.values import force
from verifier.frontend.numerics.exact import Digits, Exact
from verifier.frontend.numerics.number_types import Kind, StandIn, actual, only
from verifier.kernel.arithmetic import is_finite, rational

WITH_OPERATORS = ("pandas", "sympy", "mpmath", "scipy", "networkx")  # whose operators need real numbers too
UNSEEDED = Origin("a number that is drawn at import", "Seed the generator, or draw inside the mechanism")
_MOVING = frozenset({"shuffle", "choice", "choices", "sample"})


def exactly(result: object) -> Any:
    """A float as its shortest decimal. Anything else stays as it is."""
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
    """Calls the function on real numbers. Its result, and what it writes to a list or array, become exact."""

    def lowered(x: Any) -> Any:
        if type(x) is Sym:
            x = x.concrete("") if x.finite or x.kind is Kind.BOOL else policy.refuse_symbolic(function)
        if journal.is_array(x) and (to_real := models.find_method(x, "to_real")):
            if any(type(item) is Sym for item in x.flat):
                policy.refuse_symbolic(function)
            return to_real()
        is_code = isinstance(x, FunctionType | MethodType | Iterator) or reach.is_users(type(x))
        if current.explorer and is_code and not isinstance(x, Enum):
            policy.refuse_symbolic(function)
        if is_generator(x) and current.draw is not None:
            session.refuse(
                f"{policy.name_of(function)} draws unseen random numbers. Take the draws from `rng`"
            )
        if is_generator(x) and id(x) not in current.imports.seeded:
            current.accidents.append(UNSEEDED)
        return x.look() if type(x) is Opaque else str.__str__(x) if type(x) is Digits else actual(x)

    given = _converted((args, kwargs), lowered)
    pairs = zip((*args, *kwargs.values()), (*given[0], *given[1].values()))
    copies = [(x, copy, _state(copy)) for x, copy in pairs if x is not copy and _state(copy) is not None]
    if policy.package_of(function) in ("numpy", "pandas", "operator"):
        purity.check_call(function, [getattr(function, "__self__", None), *given])
    result = function(*given[0], **given[1])
    for original, copy in ((x, copy) for x, copy, before in copies if _state(copy) != before):
        if type(copy) is list:
            force(original)[:] = _converted(copy, _lifted)
        else:
            models.find_method(original, "__setitem__")(..., copy)
    return _converted(result, _lifted)


def _state(x: Any) -> object:
    """What shows that a library has changed a list or an array in place."""
    return list(map(id, x)) if type(x) is list else x.tobytes() if journal.is_array(x) else None


def is_generator(x: object) -> bool:
    is_numpys = type(x).__name__ in ("Generator", "RandomState") and type(x).__module__.startswith("numpy")
    return is_numpys or isinstance(x, random.Random)


def is_shared(engine: object) -> bool:
    """Whether this is what the functions of `random` or `numpy.random` draw from."""
    numpys = getattr(sys.modules.get("numpy.random.mtrand"), "_rand", None)
    return engine is vars(random)["_inst"] or numpys is not None and engine in (numpys, numpys._bit_generator)


def draws(function: object) -> bool:
    home = getattr(function, "__module__", None) or ""
    is_maker = home == "random" or home.startswith("numpy.random")
    return is_maker or is_generator(getattr(function, "__self__", None))


def draw_at_import(function: Any, /, *args: Any, **kwargs: Any) -> Any:
    """The real generator. Unless it was seeded with constants, what it gives is unknown."""
    generator, name = getattr(function, "__self__", None), getattr(function, "__name__", "")
    seeded = current.imports.seeded
    if function is getattr(sys.modules.get("numpy.random"), "seed", None):
        generator = sys.modules["numpy.random.mtrand"]._rand
    is_moving = isinstance(generator, random.Random) and name in _MOVING  # these must keep the items exact
    with session.running(accidents=[]):
        result = function(*args, **kwargs) if is_moving else run(function, *args, **kwargs)
        is_repeatable = not current.accidents
    if is_generator(generator) and name not in ("seed", "setstate", "set_state"):
        if is_repeatable and id(generator) in seeded:
            return result
        seeded.pop(id(generator), None)
        if kind_of(result) and not is_moving:
            return Opaque(result, UNSEEDED._replace(location=session.here()))
        current.accidents.append(UNSEEDED)
        return result
    made = generator if is_generator(generator) else result
    seeds = [x for x in (*args, *kwargs.values()) if x is not None]
    if is_repeatable and seeds and all(map(_is_constant, seeds)) and function is not random.SystemRandom:
        seeded[id(made)] = made
    else:
        seeded.pop(id(made), None)
        if not is_generator(made):  # a seed, whose entropy could be read
            current.accidents.append(UNSEEDED)
    return result


def from_library(module: object, name: str, x: object) -> Any:
    """What users' code gets for `module.name`, which is `x`. It is unknown if a library may compute it."""
    is_data = not (isinstance(x, ModuleType) or callable(x))
    if type(module) is not ModuleType or module.__name__ in current.modules or not is_data:
        return x
    package = module.__name__.partition(".")[0]
    if not purity.is_known_package(package):
        if not _is_a_literal(module, name):
            origin = Origin(
                f"{module.__name__}.{name}, a library's variable,", "Write its value as a constant"
            )
            return Stale(origin) if x is None else unknowns.like(exactly(x), origin)
        x = exactly(x)
    if policy.is_stateless(x):
        return x
    changer = purity.changer_of(package)
    if changer:
        return Stale(changer)
    if current.explorer and current.lasting and x is not sys.modules and not policy.reaches_outside(x):
        current.lasting.watch((x,))
    return x


@cache
def _is_a_literal(module: ModuleType, name: str) -> bool:
    """Whether the module's source sets this variable once, to a literal."""
    tree = parsed(getattr(module, "__file__", None) or "")
    uses = [
        x
        for x in ast.walk(tree)
        if isinstance(x, ast.Name) and x.id == name and not isinstance(x.ctx, ast.Load)
    ]
    for statement in tree.body if len(uses) == 1 else ():
        if uses[0] in ast.iter_child_nodes(statement) and isinstance(statement, ast.Assign | ast.AnnAssign):
            with suppress(ValueError, TypeError):
                return bool(ast.literal_eval(statement.value or "") == getattr(module, name))
    return False


def _is_constant(seed: object) -> bool:
    if isinstance(seed, list | tuple):
        return all(map(_is_constant, seed))
    return isinstance(seed, int | str | bytes | StandIn) or id(seed) in current.imports.seeded
