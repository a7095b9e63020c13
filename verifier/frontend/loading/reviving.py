"""A live function in the worker. Its code is rewritten, if a source compiles to that very code."""

import ast
import functools
import io
import pickle
from collections.abc import Callable
from contextlib import suppress
from types import CodeType, FunctionType

import cloudpickle

from verifier.frontend.execution import hooks, rewrite, session
from verifier.frontend.execution.syntax import THUNK
from verifier.frontend.loading import sourceless
from verifier.frontend.loading.sourceless import nested
from verifier.frontend.loading.sources import remember_lines

_WITHOUT_SOURCE = (
    "Some code has no source, so each float in it, 1/3 included, is read as its shortest decimal."
)
_LIVE_FLOATS = "Floats that were computed before the call are read as their shortest decimals."


def revive(pickled: bytes, mode: rewrite.Mode) -> list[Callable[..., object]]:
    """The functions that were captured together, in their order."""
    data, sources, modules = pickle.loads(pickled)
    # Otherwise a second copy would get the classes of the first.
    cloudpickle.cloudpickle._DYNAMIC_CLASS_TRACKER_BY_ID.clear()
    unpickler = pickle.Unpickler(io.BytesIO(data))
    captured: list[Callable[..., object]] = unpickler.load()
    functions: list[FunctionType] = unpickler.load()
    session.current.files.update(sources)
    session.current.modules.update(modules)
    for file, source in sources.items():
        remember_lines(file, source)
    for f in functions if mode != "plain" else ():
        f.__globals__[rewrite.HOOKS] = mode.hooks if isinstance(mode, rewrite.Dialect) else hooks
        if sourceless.make_floats_exact(f):
            session.note(_LIVE_FLOATS)
        file = f.__code__.co_filename
        if (code := _rewritten(sources[file], file, mode).get(f.__code__)) is not None:
            f.__code__ = code
        else:
            sourceless.adapt(f)
            session.note(_WITHOUT_SOURCE)
    return captured


@functools.lru_cache(maxsize=64)
def _rewritten(source: str, file: str, mode: rewrite.Mode) -> dict[CodeType, CodeType]:
    """For each function that this source compiles to, its rewritten code."""
    twins: dict[CodeType, CodeType] = {}
    with suppress(SyntaxError, ValueError):
        after = _by_place([rewrite.compiled(source, file, mode)])
        # A notebook compiles each statement by itself, which gives slightly different code.
        statements = [ast.Module([statement], []) for statement in ast.parse(source).body]
        for units in ([source], statements):
            for place, codes in _by_place(
                [compile(unit, file, "exec", dont_inherit=True) for unit in units]
            ).items():
                if len(codes) == len(after.get(place, ())):
                    twins.update(
                        pair
                        for pair in zip(codes, after[place])
                        if pair[0].co_freevars == pair[1].co_freevars
                    )
    return twins


def _by_place(modules: list[CodeType]) -> dict[tuple[str, int], list[CodeType]]:
    places: dict[tuple[str, int], list[CodeType]] = {}
    for code in (code for module in modules for code in nested(module) if THUNK not in code.co_varnames):
        places.setdefault((code.co_name, code.co_firstlineno), []).append(code)
    return places
